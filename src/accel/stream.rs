//! The ray stream, which chooses how each packet traverses a BLAS.
//!
//! A coherent packet is traversed at once. The rays of an incoherent one are deferred until enough have gathered,
//! from any packets and for any meshes, to be interleaved as single rays.

use std::ops::Range;

use super::blas::Blas;
use super::node::NodeRef;
use super::packet::{PacketStackEntry, PacketStacks, PacketTraversal};
use super::rays::{HitPacket, LocalRays, NONE, T_INACTIVE};
use super::single::{RAYS_IN_FLIGHT, RayTraversal, traverse_interleaved};
use crate::simd::{F32, Mask, Simd, U32, Wide, groups, kernel, set_bits};

/// A ray is coherent with the first of its packet if their origins are within this fraction of the mesh's longest
/// side. A higher value sends wider packets down together, and they visit nodes that few of their rays need.
const MAX_ORIGIN_SPREAD: f32 = 0.02;

/// Their directions must also be within this fraction of the largest component, about 2 degrees, for the same reason.
const MAX_DIRECTION_SPREAD: f32 = 0.04;

/// A packet needs this many coherent rays. With fewer, most lanes are idle, and single rays are faster.
const MIN_COHERENT_RAYS: u32 = 6;

/// Stack entries beyond the BVH's own need: the bottom marker, and the eight lanes that a push may write.
const STACK_HEADROOM: usize = 1 + 8;

/// Stack entries in a cache line.
const WORDS_PER_LINE: usize = 16;

/// One entry for each value of the five bits of a direction class.
const OCCLUDER_CACHE_SIZE: usize = 32;

/// A packet whose rays are waiting to traverse one instance.
struct DeferredPacket<'a, S> {
    rays: LocalRays<S>,
    class: U32<S>,
    blas: &'a Blas,
    /// The index of the packet's hits.
    packet: usize,
    instance: u32,
}

/// One lane of a `DeferredPacket`.
#[derive(Clone, Copy)]
struct DeferredRay {
    deferred_packet: u32,
    lane: u32,
}

/// The triangle that stopped a packet of shadow rays, and so is likely to stop the next (Haines and Greenberg 1986).
#[derive(Clone, Copy)]
struct CachedOccluder {
    instance: u32,
    address: u32,
}

impl CachedOccluder {
    const EMPTY: Self = Self { instance: NONE, address: NONE };
}

/// One thread's deferred rays, traversal stacks and occluder cache.
pub struct RayStream<'a, S> {
    deferred_packets: Vec<DeferredPacket<'a, S>>,
    deferred_rays: Vec<DeferredRay>,
    in_flight: Vec<RayTraversal<'a>>,
    /// The traversal stacks of the rays in flight, end to end. A packet's frustum borrows them in between.
    node_stack: Vec<u32>,
    /// The bits of `t_entry` for each element of `node_stack`.
    t_entry_stack: Vec<u32>,
    /// The entries set aside for each stack.
    stack_stride: usize,
    packet_stack: Vec<PacketStackEntry<S>>,
    /// Indexed by direction class, which tends to keep the rays to different lights apart.
    occluder_cache: [CachedOccluder; OCCLUDER_CACHE_SIZE],
}

impl<'a, S: Wide> RayStream<'a, S> {
    pub fn new() -> Self {
        Self {
            deferred_packets: Vec::new(),
            deferred_rays: Vec::new(),
            in_flight: Vec::new(),
            node_stack: Vec::new(),
            t_entry_stack: Vec::new(),
            stack_stride: 0,
            packet_stack: Vec::new(),
            occluder_cache: [CachedOccluder::EMPTY; OCCLUDER_CACHE_SIZE],
        }
    }

    /// Makes the occluder that an any-hit query reports independent of the queries before this call.
    pub fn clear_occluder_cache(&mut self) {
        self.occluder_cache.fill(CachedOccluder::EMPTY);
    }

    /// Intersects the `active` rays with `blas`, and updates `hits[packet]`. The hits are complete only after `flush`.
    ///
    /// One `instance` must always come with the same `blas`, since the occluder cache keeps addresses in it.
    #[inline(always)]
    pub fn intersect<const ANY_HIT: bool>(
        &mut self,
        blas: &'a Blas,
        instance: u32,
        rays: &LocalRays<S>,
        active: Mask<S>,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        kernel!(S, {
            self.reserve_stacks(blas.bvh.stack_size + STACK_HEADROOM);
            let classes = rays.class();
            let deferred_packet = self.deferred_packets.len() as u32;
            let coherent = coherent_rays(blas, rays, active);
            for (class, mask) in groups(classes, coherent) {
                let mut traversal = PacketTraversal::new(blas, rays, class, mask, hits[packet].distance);
                let stacks = PacketStacks {
                    nodes: &mut self.node_stack,
                    t_entries: &mut self.t_entry_stack,
                    per_ray: &mut self.packet_stack,
                };
                if ANY_HIT {
                    let cached = &mut self.occluder_cache[class as usize % OCCLUDER_CACHE_SIZE];
                    let occluder = if cached.instance == instance { cached.address } else { NONE };
                    let address = traversal.traverse_with_occluder(occluder, stacks);
                    // Passing one instance does not evict the occluder of another.
                    if address != NONE || cached.instance == instance {
                        *cached = CachedOccluder { instance, address };
                    }
                } else {
                    traversal.traverse::<false>(stacks);
                }
                traversal.commit::<ANY_HIT>(instance, &mut hits[packet]);
            }
            if (active & !coherent).any() {
                let lanes = set_bits(active.bits());
                self.deferred_rays.extend(lanes.map(|lane| DeferredRay { deferred_packet, lane: lane as u32 }));
                self.deferred_packets.push(DeferredPacket { rays: *rays, class: classes, blas, packet, instance });
            }
            // Flush as soon as the rays of one more packet might not fit in the same batch.
            if self.deferred_rays.len() + S::LANES > RAYS_IN_FLIGHT {
                self.flush::<ANY_HIT>(hits);
            }
        })
    }

    /// Traverses with every deferred ray, and merges what each finds into `hits`.
    #[inline(always)]
    pub fn flush<const ANY_HIT: bool>(&mut self, hits: &mut [HitPacket<S>]) {
        if self.deferred_rays.is_empty() {
            return;
        }
        kernel!(S, {
            for first in (0..self.deferred_rays.len()).step_by(RAYS_IN_FLIGHT) {
                let batch = first..self.deferred_rays.len().min(first + RAYS_IN_FLIGHT);
                self.start_batch(batch.clone(), hits);
                traverse_interleaved::<S::Eight, ANY_HIT>(
                    &mut self.in_flight,
                    &mut self.node_stack,
                    &mut self.t_entry_stack,
                    self.stack_stride,
                );
                self.commit_batch::<ANY_HIT>(batch, hits);
            }
            self.deferred_rays.clear();
            self.deferred_packets.clear();
        })
    }

    /// Makes room for `entries` in every stack.
    #[inline(always)]
    fn reserve_stacks(&mut self, entries: usize) {
        if entries > self.stack_stride {
            // An odd number of cache lines, so that the stacks do not compete for the same cache sets.
            self.stack_stride = entries.next_multiple_of(WORDS_PER_LINE) | WORDS_PER_LINE;
            self.node_stack.resize(RAYS_IN_FLIGHT * self.stack_stride, 0);
            self.t_entry_stack.resize(RAYS_IN_FLIGHT * self.stack_stride, 0);
            self.packet_stack.resize(self.stack_stride, PacketStackEntry { t_entry: F32::zero(), node: NodeRef::NULL });
        }
    }

    /// Puts a range of the deferred rays in flight, each with an empty stack.
    #[inline(always)]
    fn start_batch(&mut self, batch: Range<usize>, hits: &[HitPacket<S>]) {
        self.in_flight.clear();
        for (index, ray) in self.deferred_rays[batch].iter().enumerate() {
            let deferred = &self.deferred_packets[ray.deferred_packet as usize];
            let lane = ray.lane as usize;
            let class = deferred.class.lane(lane);
            let stack_bottom = index * self.stack_stride;
            self.node_stack[stack_bottom] = NodeRef::NULL.0;
            let t_max = hits[deferred.packet].distance.lane(lane);
            self.in_flight.push(RayTraversal::new(deferred.blas, &deferred.rays, lane, class, t_max, stack_bottom));
        }
    }

    /// Merges the hits of the rays in flight. Since it started, a ray may have found a closer hit on another instance.
    #[inline(always)]
    fn commit_batch<const ANY_HIT: bool>(&self, batch: Range<usize>, hits: &mut [HitPacket<S>]) {
        for (ray, traversal) in self.deferred_rays[batch].iter().zip(&self.in_flight) {
            if traversal.primitive == NONE {
                continue;
            }
            let deferred = &self.deferred_packets[ray.deferred_packet as usize];
            let lane = ray.lane as usize % S::LANES;
            let hit = &mut hits[deferred.packet];
            let tie_breaker = (deferred.instance, traversal.primitive);
            if ANY_HIT || (traversal.t_max, tie_breaker) < (hit.distance.lane(lane), hit.tie_breaker(lane)) {
                hit.distance.lanes_mut()[lane] = if ANY_HIT { T_INACTIVE } else { traversal.t_max };
                hit.u.lanes_mut()[lane] = traversal.u;
                hit.v.lanes_mut()[lane] = traversal.v;
                hit.instance.lanes_mut()[lane] = deferred.instance;
                hit.primitive.lanes_mut()[lane] = traversal.primitive;
            }
        }
    }
}

/// The rays that should traverse as a packet: all of `active` if enough of them are coherent, and otherwise none.
#[inline(always)]
pub(super) fn coherent_rays<S: Simd>(blas: &Blas, rays: &LocalRays<S>, active: Mask<S>) -> Mask<S> {
    let first = active.bits().trailing_zeros() as usize;
    let origin = rays.origin.lane(first);
    let direction = rays.direction.lane(first);
    let origin_spread = (rays.origin - origin).abs().max_element();
    let is_near = origin_spread.le(blas.bounds.size().max_element() * MAX_ORIGIN_SPREAD);
    let direction_spread = (rays.direction - direction).abs().max_element();
    let is_aligned = direction_spread.le(direction.abs().max_element() * MAX_DIRECTION_SPREAD);
    active & Mask::splat((active & is_near & is_aligned).bits().count_ones() >= MIN_COHERENT_RAYS)
}
