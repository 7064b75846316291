//! Collapses a binary BVH into the wide one of least SAH cost, by the dynamic programme of Ylitie et al. (2017).
//!
//! On the way up, `BinaryNode::join` finds the cheapest way for a subtree to fill each number of a wide node's
//! slots, and records its decisions. On the way down, `ChildSlots` follows those decisions and emits wide nodes.

use std::sync::{Mutex, PoisonError};

use super::node::{NodeRef, WideBvh, WideNode};
use crate::math::Bounds;
use crate::memory;

/// A 1 in the nibble of every octant.
const ALL_OCTANTS: u32 = 0x1111_1111;
/// For each axis, a 1 in the nibble of every octant whose direction is negative along that axis.
const NEGATIVE_OCTANTS: [u32; 3] = [0x1010_1010, 0x1100_1100, 0x1111_0000];

/// A node of a binary BVH that is stored in pre-order, so that its left child comes next.
#[derive(Clone, Copy)]
pub struct BinaryNode {
    pub bounds: Bounds,
    /// The right child's index, less this node's.
    pub right_offset: u32,
    /// What the wide parent points to, if this node becomes a leaf.
    pub leaf_ref: NodeRef,
    /// The decisions of the dynamic programme, a nibble for each number of slots.
    ///
    /// - Nibble 0: 1 if, given a single slot, this node becomes a leaf, and 0 if it becomes a wide node.
    /// - Nibble `n`, from 1 to 7: how many of `n + 1` slots go to the left child, or 0 if `n` slots cost no more.
    decisions: u32,
}

/// Element `n` is the least SAH cost of a subtree that may fill up to `n + 1` slots of a wide node.
pub type SlotCosts = [f32; 7];

impl BinaryNode {
    /// Stands in for a parent until its children are built.
    pub const PENDING: Self = Self::leaf(Bounds::EMPTY, NodeRef::NULL);

    pub const fn leaf(bounds: Bounds, leaf_ref: NodeRef) -> Self {
        Self { bounds, right_offset: 0, leaf_ref, decisions: 1 }
    }

    /// Makes this node the parent of two subtrees, and returns the costs of the whole.
    ///
    /// `node_cost` is that of visiting it as a wide node. `leaf_cost` is `None` if it cannot be a single leaf.
    pub fn join(
        &mut self,
        right_offset: usize,
        [left_costs, right_costs]: [SlotCosts; 2],
        node_cost: f32,
        leaf_cost: Option<f32>,
    ) -> SlotCosts {
        // The cheapest way to distribute each number of slots. Positive floats sort as their bits do, and the low
        // three bits are replaced by the left child's slot count, so that one integer `min` picks both.
        let mut best = [u32::MAX; 9];
        for (left_slots, left_cost) in (1..).zip(left_costs) {
            for (right_slots, right_cost) in (1..).zip(right_costs).take(8 - left_slots) {
                let slots = left_slots + right_slots;
                best[slots] = best[slots].min((left_cost + right_cost).to_bits() & !7 | left_slots as u32);
            }
        }
        let distribute = |slots: usize| (f32::from_bits(best[slots] & !7), best[slots] & 7);

        // In one slot, the subtree is a leaf or a wide node with eight slots of its own.
        let (children_cost, left_slots) = distribute(8);
        let leaf_cost = leaf_cost.filter(|&cost| cost <= node_cost + children_cost);
        let mut costs = [leaf_cost.unwrap_or(node_cost + children_cost); 7];
        self.right_offset = right_offset as u32;
        self.decisions = u32::from(leaf_cost.is_some()) | left_slots << 28;

        for n in 1..7 {
            let (cost, left_slots) = distribute(n + 1);
            costs[n] = cost.min(costs[n - 1]);
            self.decisions |= if cost < costs[n - 1] { left_slots << (4 * n) } else { 0 };
        }
        costs
    }

    fn is_leaf(&self) -> bool {
        self.decisions & 1 == 1
    }
}

/// A wide BVH under construction. Threads add subtrees in any order, and the top of the tree comes last.
pub struct WideBvhBuilder(Mutex<WideBvh>);

impl WideBvhBuilder {
    pub fn new(primitive_count: usize) -> Self {
        let mut nodes = memory::with_capacity(1 + primitive_count / 8);
        nodes.push(WideNode::EMPTY);
        Self(Mutex::new(WideBvh { nodes, stack_size: 0 }))
    }

    /// Collapses all of `subtree` but its top wide node, and returns the costs of that top.
    ///
    /// The top stays binary and is appended to `out`, with the collapsed nodes as its leaves, so that `finish` can
    /// still merge it with its neighbours.
    pub fn add_subtree(
        &self,
        subtree: &[BinaryNode],
        area: &impl Fn(Bounds) -> f32,
        out: &mut Vec<BinaryNode>,
    ) -> SlotCosts {
        let (mut top, slots) = ChildSlots::wide_node(subtree, 0);
        let mut nodes = Vec::with_capacity(subtree.len() / 6);
        // Index 0 is `NodeRef::NULL`, so the new nodes count from 1.
        nodes.push(WideNode::EMPTY);
        let stack_size = slots.emit_descendants(subtree, &mut top, &mut nodes);

        let mut bvh = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let base = bvh.nodes.len() as u32 - 1;
        let relocate = |child: u32| if NodeRef(child).is_inner_child() { child + base } else { child };
        bvh.nodes.extend(nodes[1..].iter().map(|node| WideNode { children: node.children.map(relocate), ..*node }));
        bvh.stack_size = bvh.stack_size.max(stack_size);
        drop(bvh);

        let collapsed = |index: usize| {
            let slot = slots.binary_indices[..slots.used].iter().position(|&in_slot| in_slot == index)?;
            Some(NodeRef(relocate(top.children[slot])))
        };
        copy_top(subtree, 0, &collapsed, area, out)
    }

    /// Collapses `top`, the binary nodes above all the added subtrees, and returns the whole BVH.
    pub fn finish(self, top: &[BinaryNode]) -> WideBvh {
        let mut bvh = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        if !top.is_empty() {
            let (mut root, slots) = ChildSlots::wide_node(top, 0);
            bvh.stack_size += slots.used + slots.emit_descendants(top, &mut root, &mut bvh.nodes);
            bvh.nodes[0] = root;
        }
        bvh
    }
}

/// Copies the subtree at `index` to `out`. Each node for which `collapsed` gives a reference becomes a leaf.
fn copy_top(
    binary: &[BinaryNode],
    index: usize,
    collapsed: &impl Fn(usize) -> Option<NodeRef>,
    area: &impl Fn(Bounds) -> f32,
    out: &mut Vec<BinaryNode>,
) -> SlotCosts {
    let BinaryNode { bounds, right_offset, .. } = binary[index];
    let copy_index = out.len();
    out.push(BinaryNode::leaf(bounds, collapsed(index).unwrap_or(NodeRef::NULL)));
    if collapsed(index).is_some() {
        // A collapsed node fills one slot whatever is decided above, so its cost affects no decision.
        return [0.0; 7];
    }
    let left_costs = copy_top(binary, index + 1, collapsed, area, out);
    let copy_right_offset = out.len() - copy_index;
    let right_costs = copy_top(binary, index + right_offset as usize, collapsed, area, out);
    out[copy_index].join(copy_right_offset, [left_costs, right_costs], area(bounds), None)
}

/// The binary nodes that become the children of one wide node.
#[derive(Default)]
struct ChildSlots {
    binary_indices: [usize; 8],
    /// Each slot's rank from far to near, a nibble for each octant: the inverse of `WideNode::order`.
    ranks: [u32; 8],
    used: usize,
}

impl ChildSlots {
    /// The wide node for the binary node at `index`. Its inner children are `NULL` until `emit_descendants`.
    fn wide_node(binary: &[BinaryNode], index: usize) -> (WideNode, Self) {
        let mut node = WideNode::EMPTY;
        let mut slots = Self::default();
        slots.assign(binary, index, 8);
        for slot in 0..8 {
            let ranks = if slot < slots.used { slots.ranks[slot] } else { slot as u32 * ALL_OCTANTS };
            for shift in (0..32).step_by(4) {
                node.order[(ranks >> shift & 7) as usize] |= (slot as u32) << shift;
            }
        }
        for (slot, &child_index) in slots.binary_indices[..slots.used].iter().enumerate() {
            let child = &binary[child_index];
            node.set_bounds(slot, child.bounds);
            node.children[slot] = if child.is_leaf() { child.leaf_ref.0 } else { NodeRef::NULL.0 };
        }
        (node, slots)
    }

    /// Appends the wide nodes below `parent` to `nodes`, and returns the stack size that traversing them needs.
    fn emit_descendants(&self, binary: &[BinaryNode], parent: &mut WideNode, nodes: &mut Vec<WideNode>) -> usize {
        let mut stack_size = 0;
        for slot in (0..self.used).filter(|&slot| !binary[self.binary_indices[slot]].is_leaf()) {
            let (mut child, slots) = Self::wide_node(binary, self.binary_indices[slot]);
            let child_index = nodes.len();
            nodes.push(WideNode::EMPTY);
            stack_size = stack_size.max(slots.used + slots.emit_descendants(binary, &mut child, nodes));
            nodes[child_index] = child;
            parent.children[slot] = child_index as u32;
        }
        stack_size
    }

    /// Spreads the subtree at `index` over at most `slots` slots, as its decisions say.
    fn assign(&mut self, binary: &[BinaryNode], index: usize, mut slots: u32) {
        let node = &binary[index];
        let left_slots = |slots: u32| node.decisions >> (4 * (slots - 1)) & 15;
        while slots > 1 && (left_slots(slots) == 0 || node.is_leaf() && slots == 8) {
            slots -= 1;
        }
        if slots == 1 {
            self.binary_indices[self.used] = index;
            self.used += 1;
            return;
        }
        let left = index + 1;
        let right = index + node.right_offset as usize;
        let start = self.used;
        self.assign(binary, left, left_slots(slots));
        let middle = self.used;
        self.assign(binary, right, slots - left_slots(slots));

        // Order the two sides along the axis that best separates them. In each octant, the slots of the nearer
        // side rank after all those of the farther side.
        let separation = binary[right].bounds.center() - binary[left].bounds.center();
        let axis = separation.abs().max_position();
        let negative = NEGATIVE_OCTANTS[axis];
        let right_is_nearer = if separation[axis] > 0.0 { negative } else { negative ^ ALL_OCTANTS };
        let left_is_nearer = right_is_nearer ^ ALL_OCTANTS;
        let left_count = (middle - start) as u32;
        let right_count = (self.used - middle) as u32;
        for rank in &mut self.ranks[start..middle] {
            *rank += left_is_nearer * right_count;
        }
        for rank in &mut self.ranks[middle..self.used] {
            *rank += right_is_nearer * left_count;
        }
    }
}
