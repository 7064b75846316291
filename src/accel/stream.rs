//! The ray stream, which chooses how each packet traverses a BLAS.
//!
//! Coherent packets gather into bundles, which go down when their instance has had all its packets. The rays of an
//! incoherent packet wait longer, until enough have gathered to be interleaved as single rays.

use glam::Vec3A;

use super::blas::Blas;
use super::bundle::{BundleScratch, BundleTraversal, MAX_PACKETS};
use super::class::{CLASS_COUNT, ClassLayout};
use super::leaf::Leaf;
use super::packet::CoherentPacket;
use super::rays::{HitPacket, LocalRays, NONE};
use super::single::SingleRays;
use crate::simd::{Mask, Simd, Wide, groups, kernel, set_bits};

/// A ray is coherent with the first of its packet if their origins are within this fraction of the mesh's longest
/// side. A higher value sends wider packets down together, and they visit nodes that few of their rays need.
const MAX_ORIGIN_SPREAD: f32 = 0.02;

/// Their directions must also be within this fraction of the largest component, about 2 degrees, for the same reason.
const MAX_DIRECTION_SPREAD: f32 = 0.04;

/// A packet needs this many coherent rays. With fewer, most lanes are idle, and single rays are faster.
const MIN_COHERENT_RAYS: u32 = 6;

/// The packets of a bundle may be this many times as far apart as the rays of a packet.
const MAX_BUNDLE_SPREAD: f32 = 2.0;

/// The triangle that stopped a bundle of shadow rays, and so is likely to stop the next (Haines and Greenberg 1986).
#[derive(Clone, Copy)]
struct CachedOccluder {
    instance: u32,
    address: u32,
}

impl CachedOccluder {
    const EMPTY: Self = Self { instance: NONE, address: NONE };
}

/// One thread's waiting rays and occluder cache.
pub struct RayStream<'a, S> {
    /// The first `packet_count` wait, all for the BLAS and the instance in `target`.
    packets: Vec<CoherentPacket<S>>,
    packet_count: usize,
    target: Option<(&'a Blas, u32)>,
    scratch: Box<BundleScratch<S>>,
    single_rays: SingleRays<'a>,
    /// Indexed by direction class, which tends to keep the rays to different lights apart.
    occluder_cache: [CachedOccluder; CLASS_COUNT],
}

impl<'a, S: Wide> RayStream<'a, S> {
    pub fn new() -> Self {
        Self {
            packets: Vec::new(),
            packet_count: 0,
            target: None,
            scratch: Box::new(BundleScratch::new()),
            single_rays: SingleRays::new(),
            occluder_cache: [CachedOccluder::EMPTY; CLASS_COUNT],
        }
    }

    /// Makes the occluder that an any-hit query reports independent of the queries before this call.
    pub fn clear_occluder_cache(&mut self) {
        self.occluder_cache.fill(CachedOccluder::EMPTY);
    }

    /// Intersects the `active` rays with `blas`, and updates `hits[packet]`. The hits are complete only after `flush`.
    ///
    /// `flush_bundles` must come between one `instance` and the next. An instance must always come with the same
    /// `blas`, since the occluder cache keeps addresses in it.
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
        if !is_coherent(blas, rays, active) {
            return self.single_rays.push::<S, ANY_HIT>((blas, instance), rays, active.bits(), hits, packet);
        }
        self.target = Some((blas, instance));
        for (class, mask) in groups(rays.class(), active) {
            if self.packet_count == self.packets.len() {
                self.add_slot();
            }
            self.packets[self.packet_count].set(rays, class, mask, hits[packet].distance, packet);
            self.packet_count += 1;
            if self.packet_count == MAX_PACKETS {
                self.flush_bundles::<ANY_HIT>(hits);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn add_slot(&mut self) {
        self.packets.push(CoherentPacket::blank());
    }

    /// Traverses with the coherent packets, so that their hits can spare them the instances behind.
    #[inline(always)]
    pub fn flush_bundles<const ANY_HIT: bool>(&mut self, hits: &mut [HitPacket<S>]) {
        let Some(target) = self.target.filter(|_| self.packet_count > 0) else { return };
        kernel!(S, {
            let mut waiting = u32::MAX >> (MAX_PACKETS - self.packet_count);
            while waiting != 0 {
                let members = self.next_bundle(target.0, waiting);
                waiting &= !members;
                self.traverse::<ANY_HIT>(target, members, hits);
            }
            self.packet_count = 0;
        })
    }

    /// Traverses with every ray that is waiting, and merges what each finds into `hits`.
    #[inline(always)]
    pub fn flush<const ANY_HIT: bool>(&mut self, hits: &mut [HitPacket<S>]) {
        self.flush_bundles::<ANY_HIT>(hits);
        self.single_rays.flush::<S, ANY_HIT>(hits);
    }

    /// The first of the `waiting` packets, and those that are close to it.
    #[inline(always)]
    fn next_bundle(&self, blas: &Blas, waiting: u32) -> u32 {
        let first = &self.packets[waiting.trailing_zeros() as usize];
        let max_origin_spread = blas.bounds.size().max_element() * (MAX_ORIGIN_SPREAD * MAX_BUNDLE_SPREAD);
        let mut members = waiting & waiting.wrapping_neg();
        for index in set_bits(waiting & !members) {
            let packet = &self.packets[index];
            let is_near = (packet.lead_origin - first.lead_origin).abs().cmple(Vec3A::splat(max_origin_spread));
            let is_aligned = (packet.lead_shear - first.lead_shear)
                .abs()
                .cmple(Vec3A::splat(MAX_DIRECTION_SPREAD * MAX_BUNDLE_SPREAD));
            members |= u32::from((packet.class == first.class) & (is_near & is_aligned).all()) << index;
        }
        members
    }

    #[inline(always)]
    fn traverse<const ANY_HIT: bool>(&mut self, target: (&Blas, u32), mut members: u32, hits: &mut [HitPacket<S>]) {
        let (blas, instance) = target;
        let last = members.ilog2() as usize;
        let class = self.packets[last].class;
        let cached = &mut self.occluder_cache[class as usize % CLASS_COUNT];
        if ANY_HIT && cached.instance == instance {
            let (leaf, triangle) = Leaf::locate(cached.address);
            let leaf = &blas.leaf(leaf, ClassLayout::of(class));
            for member in set_bits(members) {
                let packet = &mut self.packets[member];
                packet.intersect_triangle::<true>(leaf, triangle, instance, &mut hits[packet.hits_index]);
                if packet.active().any() {
                    break;
                }
                members &= !(1 << member);
            }
            if members == 0 {
                return;
            }
            *cached = CachedOccluder::EMPTY;
        }
        let unfinished =
            BundleTraversal::<S, ANY_HIT>::run(target, &mut self.packets, members, hits, &mut self.scratch);
        if ANY_HIT && unfinished >> last == 0 {
            let hits = &hits[self.packets[last].hits_index];
            if let Some(lane) = hits.instance.eq(instance).bits().checked_ilog2() {
                *cached = CachedOccluder { instance, address: hits.primitive.lane(lane as usize) };
            }
        }
    }
}

/// Whether enough of the `active` rays are coherent for them all to traverse as a packet.
#[inline(always)]
pub(super) fn is_coherent<S: Simd>(blas: &Blas, rays: &LocalRays<S>, active: Mask<S>) -> bool {
    let first = active.bits().trailing_zeros() as usize;
    let origin = rays.origin.lane(first);
    let direction = rays.direction.lane(first);
    let origin_spread = (rays.origin - origin).abs().max_element();
    let is_near = origin_spread.le(blas.bounds.size().max_element() * MAX_ORIGIN_SPREAD);
    let direction_spread = (rays.direction - direction).abs().max_element();
    let is_aligned = direction_spread.le(direction.abs().max_element() * MAX_DIRECTION_SPREAD);
    (active & is_near & is_aligned).bits().count_ones() >= MIN_COHERENT_RAYS
}
