//! Turns a binary tree into the cheapest wide one, by the dynamic programme of Ylitie et al. (2017).

use super::node::{Child, Node, Tree};
use crate::math::Bounds;

/// A node of a binary tree stored in pre-order: its left child comes next.
#[derive(Clone, Copy)]
pub struct Branch {
    pub bounds: Bounds,
    /// How far on the right child is.
    pub right: u32,
    /// The items below it.
    pub first: u32,
    pub count: u32,
    /// Nibble `n`: of `n + 1` slots, how many go to the left child; 0 if one slot fewer does as well.
    /// The lowest is 1 if, given a single slot, this is a leaf.
    plan: u32,
}

/// The least cost of a subtree that may fill 1 to 7 slots of a wide node.
pub type Costs = [f32; 7];

impl Branch {
    pub fn leaf(bounds: Bounds, first: u32, count: u32) -> Self {
        Self { bounds, right: 0, first, count, plan: 1 }
    }

    /// Makes this the parent of two subtrees. Stepping into it as a node costs `as_node`.
    pub fn join(&mut self, right: usize, [a, b]: [Costs; 2], as_node: f32, as_leaf: Option<f32>) -> Costs {
        let share = |slots: usize| {
            let cost = |left: usize| (a[left - 1] + b[slots - left - 1], left as u32);
            (2..slots).map(cost).fold(cost(1), |best, next| if next.0 < best.0 { next } else { best })
        };
        let (below, left) = share(8);
        let as_leaf = as_leaf.filter(|&cost| cost <= as_node + below);
        let mut costs = [as_leaf.unwrap_or(as_node + below); 7];
        (self.right, self.plan) = (right as u32, u32::from(as_leaf.is_some()) | left << 28);
        for n in 1..7 {
            let (cost, left) = share(n + 1);
            costs[n] = cost.min(costs[n - 1]);
            self.plan |= if cost < costs[n - 1] { left << (4 * n) } else { 0 };
        }
        costs
    }

    fn is_leaf(&self) -> bool {
        self.plan & 1 == 1
    }
}

pub fn collapse(branches: &[Branch]) -> Tree {
    let mut nodes = vec![Node::EMPTY];
    let stack_size = if branches.is_empty() { 0 } else { fill(branches, 0, 0, &mut nodes) };
    Tree { nodes, stack_size }
}

/// The branches that fill one wide node, and each one's rank from far to near, a nibble for each octant.
#[derive(Default)]
struct Slots {
    branches: [usize; 8],
    ranks: [u32; 8],
    used: usize,
}

impl Slots {
    fn take(&mut self, branches: &[Branch], at: usize, mut slots: u32) {
        let branch = &branches[at];
        let left_share = |slots: u32| branch.plan >> (4 * (slots - 1)) & 15;
        while slots > 1 && (left_share(slots) == 0 || branch.is_leaf() && slots == 8) {
            slots -= 1;
        }
        if slots == 1 {
            self.branches[self.used] = at;
            self.used += 1;
            return;
        }
        let (left, right, start) = (at + 1, at + branch.right as usize, self.used);
        self.take(branches, left, left_share(slots));
        let middle = self.used;
        self.take(branches, right, slots - left_share(slots));
        // Bit `axis` of an octant is set when the ray runs backwards along it.
        let apart = branches[right].bounds.center() - branches[left].bounds.center();
        let axis = apart.abs().max_position();
        let backwards = [0x1010_1010, 0x1100_1100, 0x1111_0000][axis];
        let right_is_nearer = if apart[axis] > 0.0 { backwards } else { backwards ^ 0x1111_1111 };
        let (lefts, rights) = ((middle - start) as u32, (self.used - middle) as u32);
        self.ranks[start..middle].iter_mut().for_each(|rank| *rank += (right_is_nearer ^ 0x1111_1111) * rights);
        self.ranks[middle..self.used].iter_mut().for_each(|rank| *rank += right_is_nearer * lefts);
    }
}

/// Writes the node for branch `at` to `nodes[index]`, and gives the stack that walking it needs.
fn fill(branches: &[Branch], at: usize, index: usize, nodes: &mut Vec<Node>) -> usize {
    let mut slots = Slots::default();
    slots.take(branches, at, 8);
    let (mut node, mut deepest) = (Node::EMPTY, 0);
    for slot in 0..8 {
        let ranks = if slot < slots.used { slots.ranks[slot] } else { slot as u32 * 0x1111_1111 };
        for shift in (0..32).step_by(4) {
            node.order[(ranks >> shift & 7) as usize] |= (slot as u32) << shift;
        }
    }
    for (slot, &at) in slots.branches[..slots.used].iter().enumerate() {
        let branch = &branches[at];
        node.set_bounds(slot, branch.bounds);
        node.children[slot] =
            if branch.is_leaf() { Child::leaf(branch.first, branch.count).0 } else { nodes.len() as u32 };
        if !branch.is_leaf() {
            nodes.push(Node::EMPTY);
            deepest = deepest.max(fill(branches, at, nodes.len() - 1, nodes));
        }
    }
    nodes[index] = node;
    slots.used + deepest
}
