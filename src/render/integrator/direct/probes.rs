//! Follows a batch of probe rays through one object, and lists the surfaces that each crosses.

use crate::accel::HitPacket;
use crate::geometry::{Geometry, RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::simd::{F32, Mask, U32, V3, Wide, kernel};

/// The surfaces that one probe follows. More finds more of a folded mesh, at a closest hit and a light loop each.
const MAX_CROSSINGS: usize = 6;

/// Where some lanes of a packet of probes have crossed the surface.
#[derive(Clone, Copy)]
pub struct Crossing<S> {
    pub point: V3<S>,
    /// Along the probe, in the sense that meets the surface from the viewer's side. Light enters on that side.
    pub inward: V3<S>,
    pub u: F32<S>,
    pub v: F32<S>,
    pub primitive: U32<S>,
    /// Which of its vertex's probes each lane belongs to.
    pub probe_index: U32<S>,
    pub lanes: u32,
}

impl<S: Wide> Crossing<S> {
    #[inline(always)]
    pub fn empty() -> Self {
        let (zero, none) = (F32::zero(), U32::splat(0));
        Self { point: V3::zero(), inward: V3::zero(), u: zero, v: zero, primitive: none, probe_index: none, lanes: 0 }
    }

    /// Adds the lanes of `mask` from `other`.
    #[inline(always)]
    pub fn take(&mut self, other: &Self, mask: Mask<S>) {
        self.point = other.point.select(mask, self.point);
        self.inward = other.inward.select(mask, self.inward);
        self.u = mask.select(other.u, self.u);
        self.v = mask.select(other.v, self.v);
        self.primitive = mask.select_int(other.primitive, self.primitive);
        self.probe_index = mask.select_int(other.probe_index, self.probe_index);
        self.lanes |= mask.bits();
    }
}

/// A packet of probes, on its way from one surface to the next.
struct Probe<S> {
    rays: RayPacket<S>,
    t_max: F32<S>,
    index: u32,
    /// A bit for each lane whose viewer is outside the object.
    seen_from_outside: u32,
    crossing_count: usize,
}

impl<S> AsRef<RayPacket<S>> for Probe<S> {
    #[inline(always)]
    fn as_ref(&self) -> &RayPacket<S> {
        &self.rays
    }
}

pub struct ProbeBatch<'w, S> {
    geometry: &'w Geometry,
    tracer: Tracer<'w, S>,
    probes: Vec<Probe<S>>,
    /// One for each of `probes`.
    hits: Vec<HitPacket<S>>,
    /// Room for `MAX_CROSSINGS` for each of `probes`.
    crossings: Vec<Crossing<S>>,
    pub ray_count: u64,
}

impl<'w, S: Wide> ProbeBatch<'w, S> {
    pub fn new(geometry: &'w Geometry) -> Self {
        let tracer = Tracer::new(geometry);
        Self { geometry, tracer, probes: Vec::new(), hits: Vec::new(), crossings: Vec::new(), ray_count: 0 }
    }

    #[inline(always)]
    pub fn packet_count(&self) -> usize {
        self.probes.len()
    }

    pub fn clear(&mut self) {
        self.probes.clear();
        self.hits.clear();
    }

    /// Adds the lanes of `mask`, as probe number `index` of a vertex that has this `front_face`.
    #[inline(always)]
    pub fn push(&mut self, (rays, t_max): (RayPacket<S>, F32<S>), mask: Mask<S>, index: u32, front_face: Mask<S>) {
        self.probes.push(Probe { rays, t_max, index, seen_from_outside: front_face.bits(), crossing_count: 0 });
        self.hits.push(HitPacket::within(t_max, mask & t_max.gt(0.0)));
    }

    /// What packet number `probe` has crossed, in order.
    #[inline(always)]
    pub fn crossings(&self, probe: usize) -> &[Crossing<S>] {
        &self.crossings[probe * MAX_CROSSINGS..][..self.probes[probe].crossing_count]
    }

    /// Follows every probe through the instance with this `index`. `surface` is working memory.
    pub fn trace(&mut self, index: u32, surface: &mut SurfaceInteraction<S>) {
        kernel!(S, {
            let instance = &self.geometry.instances[index as usize];
            while self.crossings.len() < self.probes.len() * MAX_CROSSINGS {
                self.crossings.push(Crossing::empty());
            }
            for _ in 0..MAX_CROSSINGS {
                let mut searching: u32 = 0;
                for hits in &self.hits {
                    searching += hits.distance.ge(0.0).bits().count_ones();
                }
                if searching == 0 {
                    break;
                }
                self.ray_count += u64::from(searching);
                self.tracer.trace(RayQuery::ClosestOn(index), &self.probes, &mut self.hits);
                let slots = self.crossings.chunks_mut(MAX_CROSSINGS);
                for ((probe, hits), slots) in self.probes.iter_mut().zip(&mut self.hits).zip(slots) {
                    let mask = hits.found();
                    if mask.any() {
                        surface.set(instance, &probe.rays, hits, mask, false);
                        probe.cross(surface, hits, &mut slots[probe.crossing_count]);
                    }
                    *hits = HitPacket::within(probe.t_max, mask);
                }
            }
        })
    }
}

impl<S: Wide> Probe<S> {
    /// Moves past the `surface` at `hits`, and describes it in `crossing`.
    #[inline(always)]
    fn cross(&mut self, surface: &SurfaceInteraction<S>, hits: &HitPacket<S>, crossing: &mut Crossing<S>) {
        let is_other_side = Mask::from_bits(surface.front_face.bits() ^ self.seen_from_outside);
        crossing.point = surface.point;
        crossing.inward = (-self.rays.direction).select(is_other_side, self.rays.direction);
        (crossing.u, crossing.v, crossing.primitive) = (hits.u, hits.v, hits.primitive);
        crossing.probe_index = self.index.into();
        crossing.lanes = hits.found().bits();
        self.crossing_count += 1;
        self.rays.origin = surface.offset_below();
        self.rays.from_instance = hits.instance;
        self.rays.from_primitive = hits.primitive;
        self.t_max = self.t_max - hits.distance;
    }
}
