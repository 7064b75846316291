//! Turns a binary tree into the cheapest wide one, by the dynamic programme of Ylitie et al. (2017).

use std::sync::{Mutex, PoisonError};

use super::node::{Child, Node, Tree};
use crate::math::Bounds;
use crate::memory;

/// A node of a binary tree stored in pre-order: its left child comes next.
#[derive(Clone, Copy)]
pub struct Branch {
    pub bounds: Bounds,
    /// How far on the right child is.
    pub right: u32,
    /// What a wide node holds if this is a leaf.
    pub child: Child,
    /// Nibble `n`: of `n + 1` slots, how many go to the left child; 0 if one slot fewer does as well.
    /// The lowest is 1 if, given a single slot, this is a leaf.
    plan: u32,
}

/// The least cost of a subtree that may fill 1 to 7 slots of a wide node.
pub type Costs = [f32; 7];

impl Branch {
    /// Holds the place of a parent until its children are known.
    pub const PENDING: Self = Self::leaf(Bounds::EMPTY, Child::ROOT);

    pub const fn leaf(bounds: Bounds, child: Child) -> Self {
        Self { bounds, right: 0, child, plan: 1 }
    }

    /// Makes this the parent of two subtrees. Stepping into it as a node costs `as_node`.
    pub fn join(&mut self, right: usize, [a, b]: [Costs; 2], as_node: f32, as_leaf: Option<f32>) -> Costs {
        // The low bits of a cost carry the left share, so that one comparison picks both.
        let mut best = [u32::MAX; 9];
        for (left, a) in (1..).zip(a) {
            for (right, b) in (1..).zip(b).take(8 - left) {
                best[left + right] = best[left + right].min((a + b).to_bits() & !7 | left as u32);
            }
        }
        let share = |slots: usize| (f32::from_bits(best[slots] & !7), best[slots] & 7);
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

/// A wide tree in the making. Its subtrees may come first, from any thread and in any order.
pub struct Collapse(Mutex<Tree>);

impl Collapse {
    pub fn new(items: usize) -> Self {
        let mut nodes = memory::with_capacity(1 + items / 8);
        nodes.push(Node::EMPTY);
        Self(Mutex::new(Tree { nodes, stack_size: 0 }))
    }

    /// Makes nodes of all but the top of a subtree, and adds that top to `out` with them as its leaves.
    pub fn subtree(&self, branches: &[Branch], area: &impl Fn(Bounds) -> f32, out: &mut Vec<Branch>) -> Costs {
        let (mut top, slots) = Slots::node(branches, 0);
        let mut nodes = Vec::with_capacity(branches.len() / 6);
        // Index 0 means no child, so these count from 1.
        nodes.push(Node::EMPTY);
        let stack_size = slots.fill(branches, &mut top, &mut nodes);
        let mut tree = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let start = tree.nodes.len() as u32 - 1;
        let moved = |child: u32| if child as i32 > 0 { child + start } else { child };
        tree.nodes.extend(nodes[1..].iter().map(|node| Node { children: node.children.map(moved), ..*node }));
        tree.stack_size = tree.stack_size.max(stack_size);
        drop(tree);
        let child = |at: usize| slots.branches[..slots.used].iter().position(|&own| own == at);
        prune(branches, 0, &|at| child(at).map(|slot| Child(moved(top.children[slot]))), area, out)
    }

    /// The whole tree, of which `branches` are the top.
    pub fn finish(self, branches: &[Branch]) -> Tree {
        let mut tree = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        if !branches.is_empty() {
            let (mut root, slots) = Slots::node(branches, 0);
            tree.stack_size += slots.used + slots.fill(branches, &mut root, &mut tree.nodes);
            tree.nodes[0] = root;
        }
        tree
    }
}

/// Copies the subtree of branch `at`, down to the branches that `child` has finished.
fn prune(
    branches: &[Branch],
    at: usize,
    child: &impl Fn(usize) -> Option<Child>,
    area: &impl Fn(Bounds) -> f32,
    out: &mut Vec<Branch>,
) -> Costs {
    let (Branch { bounds, right, .. }, own) = (branches[at], out.len());
    out.push(Branch::leaf(bounds, child(at).unwrap_or(Child::ROOT)));
    if child(at).is_some() {
        // It fills one slot whatever is planned above, so its cost decides nothing.
        return [0.0; 7];
    }
    let left = prune(branches, at + 1, child, area, out);
    let offset = out.len() - own;
    let right = prune(branches, at + right as usize, child, area, out);
    out[own].join(offset, [left, right], area(bounds), None)
}

/// The branches that fill one wide node, and each one's rank from far to near, a nibble for each octant.
#[derive(Default)]
struct Slots {
    branches: [usize; 8],
    ranks: [u32; 8],
    used: usize,
}

impl Slots {
    /// The wide node for branch `at`, with its leaves in place.
    fn node(branches: &[Branch], at: usize) -> (Node, Self) {
        let (mut node, mut slots) = (Node::EMPTY, Self::default());
        slots.take(branches, at, 8);
        for slot in 0..8 {
            let ranks = if slot < slots.used { slots.ranks[slot] } else { slot as u32 * 0x1111_1111 };
            for shift in (0..32).step_by(4) {
                node.order[(ranks >> shift & 7) as usize] |= (slot as u32) << shift;
            }
        }
        for (slot, branch) in slots.branches[..slots.used].iter().map(|&at| &branches[at]).enumerate() {
            node.set_bounds(slot, branch.bounds);
            node.children[slot] = if branch.is_leaf() { branch.child.0 } else { 0 };
        }
        (node, slots)
    }

    /// Adds the nodes below `node`, and gives the stack that walking them needs.
    fn fill(&self, branches: &[Branch], node: &mut Node, nodes: &mut Vec<Node>) -> usize {
        let mut deepest = 0;
        for slot in (0..self.used).filter(|&slot| !branches[self.branches[slot]].is_leaf()) {
            let ((mut below, slots), index) = (Self::node(branches, self.branches[slot]), nodes.len());
            nodes.push(Node::EMPTY);
            deepest = deepest.max(slots.used + slots.fill(branches, &mut below, nodes));
            (nodes[index], node.children[slot]) = (below, index as u32);
        }
        deepest
    }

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
