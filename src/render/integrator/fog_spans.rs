//! Finds the stretches of a ray that lie in fog, and the transmittance that they leave.
//!
//! A volume's surface is in no TLAS. Each is searched by itself, so volumes may overlap, hold the camera or rest on a
//! floor, and crossing one uses no bounce.

use super::medium::{AIR, Media};
use crate::accel::{HitPacket, NONE};
use crate::geometry::{Instance, RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::limits;
use crate::simd::{F32, Mask, U32, Wide, kernel};
use crate::world::{FogVolume, World};

/// No light gets through more than this optical depth, which is exp(-25).
const OPAQUE_DEPTH: f32 = 25.0;
/// Stands for a ray with no end. Its square is finite.
const MAX_DISTANCE: f32 = limits::MAGNITUDE as f32;

/// Which volumes a ray meets.
#[derive(Clone, Copy)]
pub struct FogQuery<S: Wide> {
    /// Of the objects: all, those that the camera sees, or those that cast shadows.
    pub objects: RayQuery,
    /// The lanes that meet the fog of all the air.
    pub air: Mask<S>,
}

/// One passage of each ray through one volume. It has no length in the lanes that have none.
#[derive(Clone, Copy)]
pub struct FogSpan<S> {
    pub volume: FogVolume,
    pub start: F32<S>,
    pub end: F32<S>,
}

pub struct FogTracer<'w, S> {
    world: &'w World,
    tracer: Tracer<'w, S>,
    /// What the last `find` found.
    pub spans: Vec<FogSpan<S>>,
}

impl<'w, S: Wide> FogTracer<'w, S> {
    /// `None` if the world has no fog.
    pub fn new(world: &'w World) -> Option<Self> {
        (!world.fog.is_empty()).then(|| Self { world, tracer: Tracer::new(&world.geometry), spans: Vec::new() })
    }

    /// Fills `spans` for `rays` up to `t_max`. They are in `medium`, one of `media`.
    pub fn find(
        &mut self,
        query: FogQuery<S>,
        rays: &RayPacket<S>,
        t_max: F32<S>,
        mask: Mask<S>,
        (media, medium): (&Media, U32<S>),
    ) {
        kernel!(S, {
            self.spans.clear();
            let t_max = t_max.min(MAX_DISTANCE);
            for &volume in &self.world.fog {
                let Some(index) = volume.instance else {
                    let mask = mask & query.air & medium.eq(AIR);
                    self.add_span(volume, F32::zero(), t_max, mask);
                    continue;
                };
                let instance = &self.world.geometry.instances[index as usize];
                if query.objects == RayQuery::ClosestVisible && !instance.is_visible
                    || query.objects == RayQuery::ClosestCaster && !instance.casts_shadow
                {
                    continue;
                }
                let [near, far] = bounding_interval(instance, rays);
                let mask = mask & near.lt(far.min(t_max));
                if !mask.any() {
                    continue;
                }
                let mask = mask & media.admits_fog(medium, mask, instance.bounds.half_area());
                if instance.bounds.is_finite() {
                    self.walk_surface((index, volume), rays, [near, t_max], mask);
                } else {
                    self.add_span(volume, near, far.min(t_max), mask);
                }
            }
        })
    }

    /// Follows the rays from crossing to crossing. One that first meets a back face began inside.
    #[inline(always)]
    fn walk_surface(
        &mut self,
        (index, volume): (u32, FogVolume),
        rays: &RayPacket<S>,
        [mut start, t_max]: [F32<S>; 2],
        mut mask: Mask<S>,
    ) {
        let instance = &self.world.geometry.instances[index as usize];
        let mut rays = RayPacket { from_instance: NONE.into(), ..*rays };
        let mut distance = F32::zero();
        let mut has_entered = Mask::splat(false);
        for _ in 0..limits::LAYERS {
            let mut hits = [HitPacket::within(f32::INFINITY.into(), mask)];
            self.tracer.trace(RayQuery::ClosestOn(index), &[rays], &mut hits);
            let [hits] = &hits;
            mask = hits.found();
            if !mask.any() {
                break;
            }
            let surface = SurfaceInteraction::at(instance, &rays, hits, mask, false);
            distance += hits.distance;
            self.add_span(volume, start, distance.min(t_max), mask & !surface.front_face);
            // Where shells overlap, a second entry changes nothing.
            start = (has_entered & surface.front_face).select(start, distance);
            has_entered = surface.front_face;
            mask &= distance.lt(t_max) | has_entered & start.lt(t_max);
            if !mask.any() {
                break;
            }
            rays.origin = surface.offset_below();
            rays.from_instance = hits.instance;
            rays.from_primitive = hits.primitive;
        }
    }

    #[inline(always)]
    fn add_span(&mut self, volume: FogVolume, start: F32<S>, end: F32<S>, mask: Mask<S>) {
        let mask = mask & start.lt(end);
        if mask.any() {
            // A little past where it is opaque, so that rounding lets nothing through.
            let end = end.min(start + 1.5 * OPAQUE_DEPTH / volume.fog.density).max((start.bits() + 1).as_float());
            self.spans.push(FogSpan { volume, start: start.masked(mask), end: end.masked(mask) });
        }
    }

    /// The Beer-Lambert law through the `spans`, from the rays' origins to `distance`.
    #[inline(always)]
    pub fn transmittance(&self, distance: F32<S>) -> F32<S> {
        let mut depth = F32::zero();
        for span in &self.spans {
            depth += (distance.min(span.end) - span.start).max(0.0) * span.volume.fog.density;
        }
        (-depth.min(OPAQUE_DEPTH)).exp().masked(depth.lt(OPAQUE_DEPTH))
    }
}

/// Where `rays` are within the bounds of `instance`. For a plane, that is where they are behind it.
#[inline(always)]
fn bounding_interval<S: Wide>(instance: &Instance, rays: &RayPacket<S>) -> [F32<S>; 2] {
    if instance.bounds.is_finite() {
        return rays.interval_in(&instance.bounds);
    }
    let height = instance.space.point_to_object(rays.origin).y();
    let rise = instance.space.vector_to_object(rays.direction).y();
    let crossing = (-height / rise).max(0.0);
    let is_level_inside = !rise.abs().gt(0.0) & height.lt(0.0);
    [
        crossing.masked(rise.lt(0.0)),
        (rise.lt(0.0) | is_level_inside).select(f32::INFINITY, crossing.masked(rise.gt(0.0))),
    ]
}
