//! Single-ray traversal of a BLAS, for incoherent rays. The lanes hold a node's children or a leaf's triangles.
//!
//! A ray is not followed to its end. Many take one step each in turn, with no branch on the outcome, and each
//! prefetches its next node. One ray's cache miss then overlaps the work of the others. A round of steps is several
//! short loops, since a processor overlaps more turns of a short loop than of a long one.

use std::hint::select_unpredictable;

use super::blas::Blas;
use super::class::ClassLayout;
use super::node::{NodeRef, WideNode};
use super::rays::{HitPacket, LocalRays, NONE, PermutedRays, T_INACTIVE};
use super::slab::slab_interval;
use crate::simd::{F32, Mask, Simd, U32, Wide, kernel, set_bits};

/// Rays that gather before they are traversed. More leave fewer rounds in which only the slowest are left.
const MAX_RAYS: usize = 256;

/// Of those, the rays that take steps in turn. More hide longer waits, until they overflow the first-level cache.
const RAYS_IN_FLIGHT: usize = 48;

/// Rays at leaves wait until they are this many, unless fewer are at nodes. A shorter loop would not overlap its turns.
const MIN_RUN: usize = 8;

/// Stack entries beyond the BVH's own need: the bottom marker, and the eight lanes that a push may write.
const STACK_HEADROOM: usize = 1 + 8;

/// Stack entries in a cache line.
const WORDS_PER_LINE: usize = 16;

/// The state of one ray between its steps.
#[repr(C, align(64))]
struct RayTraversal<'a> {
    ray: PermutedRays<f32>,
    layout: ClassLayout,
    /// Shrinks to the distance of each closer hit.
    t_max: f32,
    /// The index just past this ray's stack, in `Stacks`.
    stack_top: u32,
    /// What the next step visits.
    current: NodeRef,
    skip: u32,
    nodes: &'a [WideNode],
    blas: &'a Blas,
    /// The bits of the barycentric coordinates.
    u: u32,
    v: u32,
    /// The address of the closest triangle hit, or `NONE`.
    primitive: u32,
    instance: u32,
    /// Where its hit goes.
    hits_index: u32,
    lane: u32,
}

/// The traversal stacks of all the rays, end to end. A `NodeRef::NULL` marks the bottom of each.
struct Stacks<'s> {
    nodes: &'s mut [u32],
    /// The bits of each stacked node's `t_entry`. An any-hit query ends at its first hit, and so needs none.
    t_entries: &'s mut [u32],
}

/// A list of rays, by their indices.
struct RayQueue([u8; MAX_RAYS]);

impl RayQueue {
    const EMPTY: Self = Self([0; MAX_RAYS]);

    /// Writes `ray` after the first `length`, which grows only if `is_kept`. That needs no branch.
    #[inline(always)]
    fn push_if(&mut self, length: &mut usize, ray: u8, is_kept: bool) {
        self.0[*length % MAX_RAYS] = ray;
        *length += usize::from(is_kept);
    }
}

/// The rays that wait to be traversed together, from any packets and for any meshes.
pub struct SingleRays<'a> {
    rays: Vec<RayTraversal<'a>>,
    /// The most stack entries that any of them needs.
    stack_size: usize,
    node_stacks: Vec<u32>,
    t_entry_stacks: Vec<u32>,
}

impl<'a> SingleRays<'a> {
    pub fn new() -> Self {
        Self { rays: Vec::new(), stack_size: 0, node_stacks: Vec::new(), t_entry_stacks: Vec::new() }
    }

    /// Adds the rays in `lanes`, whose hits on `instance` are to go to `hits[hits_index]`. It may flush.
    #[inline(always)]
    pub fn push<S: Wide, const ANY_HIT: bool>(
        &mut self,
        (blas, instance): (&'a Blas, u32),
        rays: &LocalRays<S>,
        lanes: u32,
        hits: &mut [HitPacket<S>],
        hits_index: usize,
    ) {
        self.stack_size = self.stack_size.max(blas.bvh.stack_size);
        let t_max = &hits[hits_index].distance;
        kernel!(S, {
            let classes = rays.class();
            let permuted = rays.permuted_by_class(classes);
            for lane in set_bits(lanes) {
                self.rays.push(RayTraversal {
                    ray: permuted.broadcast(lane),
                    layout: *ClassLayout::of(classes.lane(lane)),
                    t_max: t_max.lane(lane),
                    stack_top: 0,
                    current: NodeRef::ROOT,
                    skip: rays.skip.lane(lane),
                    nodes: &blas.bvh.nodes,
                    blas,
                    u: 0,
                    v: 0,
                    primitive: NONE,
                    instance,
                    hits_index: hits_index as u32,
                    lane: lane as u32,
                });
            }
        });
        if self.rays.len() + S::LANES > MAX_RAYS {
            self.flush::<S, ANY_HIT>(hits);
        }
    }

    /// Traverses with every ray, and merges what each finds into `hits`.
    #[inline(always)]
    pub fn flush<S: Wide, const ANY_HIT: bool>(&mut self, hits: &mut [HitPacket<S>]) {
        if self.rays.is_empty() {
            return;
        }
        // An odd number of cache lines, so that the stacks do not compete for the same cache sets.
        let stride = (self.stack_size + STACK_HEADROOM).next_multiple_of(WORDS_PER_LINE) | WORDS_PER_LINE;
        let entries = self.rays.len() * stride;
        if entries > self.node_stacks.len() {
            self.node_stacks.resize(entries, 0);
            self.t_entry_stacks.resize(entries, 0);
        }
        traverse::<S, ANY_HIT>(&mut self.rays, &mut self.node_stacks, &mut self.t_entry_stacks, stride);
        self.rays.iter().filter(|ray| ray.primitive != NONE).for_each(|ray| ray.commit::<S, ANY_HIT>(hits));
        self.rays.clear();
    }
}

/// Takes a step with each of `rays` in turn, until every one is done. Ray `n` has its stack from index `n * stride`.
#[inline(always)]
fn traverse<S: Wide, const ANY_HIT: bool>(
    rays: &mut [RayTraversal],
    nodes: &mut [u32],
    t_entries: &mut [u32],
    stride: usize,
) {
    for (index, ray) in rays.iter_mut().enumerate() {
        nodes[index * stride] = NodeRef::NULL.0;
        ray.stack_top = (index * stride + 1) as u32;
    }
    kernel!(S, {
        let rays = &mut *rays;
        let stacks = &mut Stacks { t_entries: &mut t_entries[..nodes.len()], nodes };
        // The rays whose next step is at a node, at a leaf, at a leaf where they cross a triangle, and a pop.
        let [at_node, at_leaf, crossing, popping] = &mut [RayQueue::EMPTY; 4];
        let (mut node_count, mut leaf_count, mut crossing_count, mut started) = (0, 0, 0, 0);
        loop {
            let joining = (RAYS_IN_FLIGHT - node_count - leaf_count - crossing_count).min(rays.len() - started);
            for index in started..started + joining {
                at_node.push_if(&mut node_count, index as u8, true);
            }
            started += joining;
            if node_count + leaf_count + crossing_count == 0 {
                break;
            }
            let min_run = MIN_RUN.min(node_count);
            let mut pop_count = std::mem::take(&mut node_count);
            for (&index, popping) in at_node.0[..pop_count].iter().zip(&mut popping.0) {
                rays[usize::from(index)].visit_node::<S::Eight, ANY_HIT>(stacks);
                *popping = index;
            }
            if leaf_count >= min_run {
                for &index in &at_leaf.0[..std::mem::take(&mut leaf_count)] {
                    let crosses = rays[usize::from(index)].crosses_a_triangle::<S::Eight>();
                    crossing.push_if(&mut crossing_count, index, crosses);
                    popping.push_if(&mut pop_count, index, !crosses);
                }
            }
            if crossing_count >= min_run {
                for &index in &crossing.0[..std::mem::take(&mut crossing_count)] {
                    let ray = &mut rays[usize::from(index)];
                    ray.intersect_leaf::<S::Eight, ANY_HIT>();
                    if !ANY_HIT {
                        ray.cull_stack::<S::Eight>(usize::from(index) * stride + 1, stacks);
                    }
                    popping.push_if(&mut pop_count, index, !ANY_HIT || ray.primitive == NONE);
                }
            }
            for &index in &popping.0[..pop_count] {
                let next = rays[usize::from(index)].pop(stacks);
                at_node.push_if(&mut node_count, index, next.is_inner_child());
                at_leaf.push_if(&mut leaf_count, index, next.is_leaf());
            }
        }
    })
}

impl RayTraversal<'_> {
    /// Pushes the children that the ray enters, the nearest last. An any-hit query gains too little from an order.
    #[inline(always)]
    fn visit_node<E: Simd, const ANY_HIT: bool>(&mut self, stacks: &mut Stacks) {
        let node = &self.nodes[self.current.0 as usize];
        let PermutedRays { origin, inverse_direction, .. } = self.ray.broadcast::<E>(0);
        let t_near = (node.load_planes(&self.layout.near_rows) - origin) * inverse_direction;
        let t_far = (node.load_planes(&self.layout.far_rows) - origin) * inverse_direction;
        let (t_entry, t_exit) = slab_interval(t_near, t_far, F32::splat(self.t_max));
        let top = self.stack_top as usize;
        if ANY_HIT {
            let entered = t_entry.le(t_exit).bits();
            E::load(&node.children).compress(entered).store(&mut stacks.nodes[top..top + 8]);
            self.stack_top += entered.count_ones();
            return;
        }
        let far_to_near = U32::<E>::load(&node.order) >> self.layout.order_shift;
        let entered = t_entry.le(t_exit).permute(far_to_near).bits();
        let slots = far_to_near.0.compress(entered);
        E::load(&node.children).permute(slots).store(&mut stacks.nodes[top..top + 8]);
        t_entry.0.permute(slots).store(&mut stacks.t_entries[top..top + 8]);
        self.stack_top += entered.count_ones();
    }

    /// Makes the top of the stack the `current` node, and starts to fetch it.
    #[inline(always)]
    fn pop(&mut self, stacks: &Stacks) -> NodeRef {
        self.stack_top = self.stack_top.wrapping_sub(1);
        let next = NodeRef(stacks.nodes[self.stack_top as usize]);
        self.current = next;
        self.blas.prefetch(next);
        next
    }

    /// Whether the ray's line passes through any triangle of the current leaf.
    #[inline(always)]
    fn crosses_a_triangle<E: Simd>(&self) -> bool {
        let leaf = self.blas.leaf(self.current, &self.layout);
        let is_inside = self.ray.broadcast::<E>(0).sheared().project_triangle(leaf.load_triangles()).is_inside();
        (is_inside & !leaf.addresses().eq(self.skip)).bits() & leaf.occupied_lanes() != 0
    }

    /// Takes the closest hit in the current leaf, if it is closer than the one so far, or as close with a lower address.
    #[inline(always)]
    fn intersect_leaf<E: Simd, const ANY_HIT: bool>(&mut self) {
        let leaf = self.blas.leaf(self.current, &self.layout);
        let ray = self.ray.broadcast::<E>(0).sheared();
        let corners = leaf.load_triangles();
        let candidates = Mask::from_bits(leaf.occupied_lanes()) & !leaf.addresses().eq(self.skip);
        let hits = ray.intersect_inside(corners, candidates & ray.project_triangle(corners).is_inside());
        let in_range = hits.mask & hits.t.le(self.t_max);
        let t = if ANY_HIT { self.t_max } else { hits.t.reduce_min(in_range) };
        let closest = (in_range & hits.t.le(t)).bits();
        let lane = closest.trailing_zeros() as usize % 8;
        let address = leaf.address(lane);
        let is_better = (closest != 0) & ((t < self.t_max) | (address < self.primitive));
        self.primitive = select_unpredictable(is_better, address, self.primitive);
        if !ANY_HIT {
            self.t_max = F32(t).min(self.t_max).0;
            for (known, found) in [(&mut self.u, &hits.u), (&mut self.v, &hits.v)] {
                *known = select_unpredictable(is_better, found.lane(lane).to_bits(), *known);
            }
        }
    }

    /// Removes the stacked nodes, from index `first` up, that lie beyond the hit. `pop` then needs no test.
    #[inline(always)]
    fn cull_stack<E: Simd>(&mut self, first: usize, stacks: &mut Stacks) {
        let top = self.stack_top as usize;
        let mut kept = first;
        let mut start = first;
        loop {
            let t_entry = F32(E::load(&stacks.t_entries[start..start + 8]));
            let in_range = t_entry.le(self.t_max).bits() & ((1 << (top - start).min(8)) - 1);
            E::load(&stacks.nodes[start..start + 8]).compress(in_range).store(&mut stacks.nodes[kept..kept + 8]);
            t_entry.0.compress(in_range).store(&mut stacks.t_entries[kept..kept + 8]);
            kept += in_range.count_ones() as usize;
            start += 8;
            if start >= top {
                break;
            }
        }
        self.stack_top = kept as u32;
    }

    /// Merges its hit into `hits`. Since it started, the ray may have found a closer one on another instance.
    #[inline(always)]
    fn commit<S: Simd, const ANY_HIT: bool>(&self, hits: &mut [HitPacket<S>]) {
        let lane = self.lane as usize % S::LANES;
        let hit = &mut hits[self.hits_index as usize];
        if ANY_HIT || (self.t_max, (self.instance, self.primitive)) < (hit.distance.lane(lane), hit.tie_breaker(lane)) {
            hit.distance.lanes_mut()[lane] = if ANY_HIT { T_INACTIVE } else { self.t_max };
            hit.u.lanes_mut()[lane] = f32::from_bits(self.u);
            hit.v.lanes_mut()[lane] = f32::from_bits(self.v);
            hit.instance.lanes_mut()[lane] = self.instance;
            hit.primitive.lanes_mut()[lane] = self.primitive;
        }
    }
}
