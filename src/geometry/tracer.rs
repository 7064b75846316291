//! Finds what batches of rays hit among all the instances.

use super::shapes::UnitShape;
use super::{Body, Instance};
use crate::accel::{HitPacket, LocalRays, NONE, RayStream, T_INACTIVE, Tlas, TlasTraversal};
use crate::math::Bounds;
use crate::simd::{F32, Mask, U32, V3, Wide, kernel};

/// A packet of rays in the world, with unit directions.
#[derive(Clone, Copy)]
pub struct RayPacket<S> {
    pub origin: V3<S>,
    pub direction: V3<S>,
    /// What the ray leaves, or `NONE`.
    pub from_instance: U32<S>,
    pub from_primitive: U32<S>,
}

/// The instances that one kind of ray can hit.
struct Level {
    bounded: Tlas,
    has_bounded: bool,
    unbounded: Vec<u32>,
}

impl Level {
    fn new(instances: &[Instance], keep: fn(&Instance) -> bool) -> Self {
        let kept = (0..)
            .zip(instances)
            .filter(|(_, instance)| keep(instance))
            .map(|(index, instance)| (index, instance.bounds));
        let bounded: Vec<_> = kept.clone().filter(|(_, bounds)| bounds.is_finite()).collect();
        let unbounded = kept.filter(|(_, bounds)| *bounds == Bounds::EVERYTHING).map(|(index, _)| index).collect();
        Self { bounded: Tlas::build(&bounded), has_bounded: !bounded.is_empty(), unbounded }
    }
}

pub struct Geometry {
    pub instances: Vec<Instance>,
    all: Level,
    /// Those that cast shadows, unless all do.
    casters: Option<Level>,
}

impl Geometry {
    pub fn new(instances: Vec<Instance>) -> Self {
        let all_cast = instances.iter().all(|instance| instance.casts_shadow);
        let casters = (!all_cast).then(|| Level::new(&instances, |instance| instance.casts_shadow));
        Self { all: Level::new(&instances, |_| true), casters, instances }
    }

    pub fn has_casters(&self) -> bool {
        let level = self.casters.as_ref().unwrap_or(&self.all);
        level.has_bounded || !level.unbounded.is_empty()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum RayQuery {
    ClosestHit,
    ClosestCaster,
    /// Any shadow caster at all. The hit has no distance.
    AnyCaster,
    ClosestOn(u32),
}

/// One thread's working memory for tracing.
pub struct Tracer<'a, S> {
    geometry: &'a Geometry,
    walk: TlasTraversal<S>,
    stream: RayStream<'a, S>,
}

impl<'a, S: Wide> Tracer<'a, S> {
    pub fn new(geometry: &'a Geometry) -> Self {
        Self { geometry, walk: TlasTraversal::new(), stream: RayStream::new() }
    }

    /// Makes what follows independent of what this thread traced before.
    pub fn clear_occluder_cache(&mut self) {
        self.stream.clear_occluder_cache();
    }

    /// Improves each of `hits` with what its packet of `rays` finds.
    #[inline(always)]
    pub fn trace<T: AsRef<RayPacket<S>>>(&mut self, search: RayQuery, rays: &[T], hits: &mut [HitPacket<S>]) {
        for (packet, rays) in rays.iter().enumerate() {
            match search {
                RayQuery::AnyCaster => self.trace_packet::<true>(search, rays.as_ref(), hits, packet),
                _ => self.trace_packet::<false>(search, rays.as_ref(), hits, packet),
            }
        }
        if search == RayQuery::AnyCaster { self.stream.flush::<true>(hits) } else { self.stream.flush::<false>(hits) }
    }

    #[inline(always)]
    fn trace_packet<const ANY: bool>(
        &mut self,
        search: RayQuery,
        rays: &RayPacket<S>,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        kernel!(S, {
            let geometry = self.geometry;
            let level = geometry.casters.as_ref().filter(|_| search != RayQuery::ClosestHit).unwrap_or(&geometry.all);
            let is_finite = (rays.origin.abs() + rays.direction.abs()).sum().lt(f32::INFINITY);
            hits[packet].distance = is_finite.select(hits[packet].distance, T_INACTIVE);
            let (listed, uses_tree) = match &search {
                RayQuery::ClosestOn(instance) => (std::slice::from_ref(instance), false),
                _ => (&level.unbounded[..], level.has_bounded),
            };
            let (mut listed, world) = (listed.iter(), LocalRays::new(rays.origin, rays.direction, U32::splat(NONE)));
            self.walk.restart();
            loop {
                let reach = hits[packet].distance;
                let next = match listed.next() {
                    Some(&index) => Some((index, reach.ge(0.0))),
                    None if uses_tree => self.walk.next_instance(&level.bounded, &world, reach),
                    None => None,
                };
                let Some((index, mut active)) = next else { break };
                if geometry.instances[index as usize].is_sheet {
                    active &= !rays.from_instance.eq(index);
                }
                if active.any() {
                    self.visit::<ANY>(index, rays, &world, active, hits, packet);
                }
            }
        })
    }

    #[inline(always)]
    fn visit<const ANY: bool>(
        &mut self,
        index: u32,
        rays: &RayPacket<S>,
        world: &LocalRays<S>,
        active: Mask<S>,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        let instance = &self.geometry.instances[index as usize];
        let origin = instance.vector_to_object(rays.origin - instance.origin);
        let direction = instance.vector_to_object(rays.direction) * instance.speed;
        match &instance.body {
            Body::Shape(shape) => {
                let (distance, primitive) = shape.intersect(origin, direction);
                let found =
                    HitPacket { distance, u: F32::zero(), v: F32::zero(), primitive, instance: U32::splat(index) };
                hits[packet].merge::<ANY>(&found, active & distance.lt(1e30));
            }
            Body::Mesh { mesh, .. } => {
                let skip = rays.from_instance.eq(index).select_int(rays.from_primitive, NONE);
                let is_unchanged = instance.is_plain && instance.speed == 1.0;
                let local = if is_unchanged {
                    LocalRays { origin, skip, ..*world }
                } else {
                    LocalRays::new(origin, direction, skip)
                };
                self.stream.intersect::<ANY>(&mesh.blas, index, &local, active, hits, packet);
            }
        }
    }
}

impl<S> AsRef<Self> for RayPacket<S> {
    #[inline(always)]
    fn as_ref(&self) -> &Self {
        self
    }
}
