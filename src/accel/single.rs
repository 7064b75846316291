//! Single-ray traversal of a BLAS, for incoherent rays. The lanes hold a node's children or a leaf's triangles.
//!
//! A ray is not followed to its end. Dozens take one step each in turn, with no branch on the outcome, and each
//! prefetches its next node. One ray's cache miss then overlaps the work of the others.

use super::blas::Blas;
use super::frustum::{ChildIntervals, PacketFrustum};
use super::node::NodeRef;
use super::rays::{LocalRays, NONE, near_sides, order_shift, permuted_axes};
use super::triangle::ShearedRay;
use crate::simd::{F32, Simd, U32, V3};

/// Rays that are interleaved. More hide more latency, until their stacks and nodes overflow the first-level cache.
pub const RAYS_IN_FLIGHT: usize = 64;

/// The state of one ray between its steps.
#[derive(Clone, Copy)]
pub struct RayTraversal<'a> {
    blas: &'a Blas,
    origin: [f32; 3],
    inverse_direction: [f32; 3],
    /// The `origin` and then the `shear` of a `ShearedRay`.
    sheared: [f32; 6],
    class: u32,
    skip: u32,
    /// What the next step visits.
    current: NodeRef,
    /// The index just past this ray's stack, in the arrays that hold the stacks of all the rays.
    stack_top: u32,
    /// Shrinks to the distance of each closer hit.
    pub t_max: f32,
    pub u: f32,
    pub v: f32,
    /// The address of the closest triangle hit, or `NONE`.
    pub primitive: u32,
}

/// The indices of the rays that visit a node in one round, and of those that visit a leaf.
/// Each queue has a spare element, since `RayTraversal::pop` writes past the end of both.
struct StepQueues {
    nodes: [u8; RAYS_IN_FLIGHT + 1],
    leaves: [u8; RAYS_IN_FLIGHT + 1],
    lengths: QueueLengths,
}

#[derive(Clone, Copy)]
struct QueueLengths {
    nodes: usize,
    leaves: usize,
}

impl QueueLengths {
    const ZERO: Self = Self { nodes: 0, leaves: 0 };
}

impl StepQueues {
    const EMPTY: Self =
        Self { nodes: [0; RAYS_IN_FLIGHT + 1], leaves: [0; RAYS_IN_FLIGHT + 1], lengths: QueueLengths::ZERO };
}

/// Traverses with all of `rays`, a step each in turn, until every one is done.
///
/// Ray `n` has its stack from index `n * stack_stride` of `node_stack`, where a `NodeRef::NULL` marks the bottom.
/// `t_entry_stack` holds the bits of each stacked node's `t_entry`.
#[inline(always)]
pub fn traverse_interleaved<E: Simd, const ANY_HIT: bool>(
    rays: &mut [RayTraversal],
    node_stack: &mut [u32],
    t_entry_stack: &mut [u32],
    stack_stride: usize,
) {
    let mut this_round = &mut { StepQueues::EMPTY };
    let mut next_round = &mut { StepQueues::EMPTY };
    this_round.nodes = std::array::from_fn(|index| index as u8);
    this_round.lengths.nodes = rays.len();
    while this_round.lengths.nodes + this_round.lengths.leaves > 0 {
        // Kept apart from `next_round` until the round ends, so that they stay in registers.
        let mut lengths = QueueLengths::ZERO;
        for &index in &this_round.nodes[..this_round.lengths.nodes] {
            let ray = &mut rays[index as usize];
            ray.visit_node::<E, ANY_HIT>(node_stack, t_entry_stack);
            ray.pop(index, node_stack, next_round, &mut lengths);
        }
        for &index in &this_round.leaves[..this_round.lengths.leaves] {
            let ray = &mut rays[index as usize];
            if ray.visit_leaf::<E>() {
                if ANY_HIT {
                    continue;
                }
                ray.cull_stack(index as usize * stack_stride + 1, node_stack, t_entry_stack);
            }
            ray.pop(index, node_stack, next_round, &mut lengths);
        }
        next_round.lengths = lengths;
        std::mem::swap(&mut this_round, &mut next_round);
    }
}

impl<'a> RayTraversal<'a> {
    /// Starts the ray in one `lane` of `rays` at the root. `stack_bottom` is the index of its stack's `NULL` entry.
    #[inline(always)]
    pub fn new<S: Simd>(
        blas: &'a Blas,
        rays: &LocalRays<S>,
        lane: usize,
        class: u32,
        t_max: f32,
        stack_bottom: usize,
    ) -> Self {
        let [x, y, z] = permuted_axes(class);
        let origin = &rays.origin.0;
        let inverse_z = rays.inverse_direction.0[z].lane(lane);
        let shear_x = rays.direction.0[x].lane(lane) * inverse_z;
        let shear_y = rays.direction.0[y].lane(lane) * inverse_z;
        Self {
            blas,
            origin: rays.origin.lane(lane).into(),
            inverse_direction: rays.inverse_direction.lane(lane).into(),
            sheared: [origin[x].lane(lane), origin[y].lane(lane), origin[z].lane(lane), shear_x, shear_y, inverse_z],
            class,
            skip: rays.skip.lane(lane),
            current: NodeRef::ROOT,
            stack_top: (stack_bottom + 1) as u32,
            t_max,
            u: 0.0,
            v: 0.0,
            primitive: NONE,
        }
    }

    /// Pushes the children that the ray enters, the nearest last.
    #[inline(always)]
    fn visit_node<E: Simd, const ANY_HIT: bool>(&mut self, node_stack: &mut [u32], t_entry_stack: &mut [u32]) {
        let node = &self.blas.bvh.nodes[self.current.0 as usize];
        let ray = PacketFrustum::<E>::of_ray(V3::splat(self.origin.into()), V3::splat(self.inverse_direction.into()));
        let ChildIntervals { t_entry, t_exit, .. } = ray.intersect_children(node, near_sides(self.class), self.t_max);
        let far_to_near = (U32::<E>::load(&node.order) >> order_shift(self.class)).0;
        let t_entry = F32(t_entry.0.permute(far_to_near));
        let entered = t_entry.le(F32(t_exit.0.permute(far_to_near))).bits();
        E::load(&node.children).permute(far_to_near).compress(entered, &mut node_stack[self.stack_top as usize..]);
        // An any-hit query ends at its first hit, so it never culls its stack.
        if !ANY_HIT {
            t_entry.0.compress(entered, &mut t_entry_stack[self.stack_top as usize..]);
        }
        self.stack_top += entered.count_ones();
    }

    /// Pops the next node, and puts the ray's `index` in the queue for that kind of node. The index is written to both
    /// queues and only the right one grows, which needs no branch. At the bottom of the stack neither grows.
    #[inline(always)]
    fn pop(&mut self, index: u8, node_stack: &[u32], queues: &mut StepQueues, lengths: &mut QueueLengths) {
        self.stack_top -= 1;
        self.current = NodeRef(node_stack[self.stack_top as usize]);
        self.blas.prefetch(self.current);
        queues.nodes[lengths.nodes] = index;
        queues.leaves[lengths.leaves] = index;
        lengths.nodes += usize::from(self.current.is_inner_child());
        lengths.leaves += usize::from(self.current.is_leaf());
    }

    /// Returns whether the ray found a closer hit.
    #[inline(always)]
    fn visit_leaf<E: Simd>(&mut self) -> bool {
        let leaf = self.blas.leaf(self.current, permuted_axes(self.class));
        let [x, y, z, shear_x, shear_y, inverse_z] = self.sheared;
        let ray = ShearedRay::<E> { origin: V3::new(x, y, z), shear: V3::new(shear_x, shear_y, inverse_z) };
        let Some(hit) = leaf.closest_hit(&ray, leaf.load_triangles(), self.skip, self.t_max, self.primitive) else {
            return false;
        };
        self.t_max = hit.t;
        self.primitive = hit.address;
        self.u = hit.u;
        self.v = hit.v;
        true
    }

    /// Removes the stacked nodes, from index `first` up, that lie beyond the hit. `pop` then needs no test.
    #[inline(always)]
    fn cull_stack(&mut self, first: usize, node_stack: &mut [u32], t_entry_stack: &mut [u32]) {
        let mut kept = first;
        for index in first..self.stack_top as usize {
            let node = node_stack[index];
            let t_entry = t_entry_stack[index];
            node_stack[kept] = node;
            t_entry_stack[kept] = t_entry;
            kept += usize::from(f32::from_bits(t_entry_stack[index]) <= self.t_max);
        }
        self.stack_top = kept as u32;
    }
}
