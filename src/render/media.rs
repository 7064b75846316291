//! Which clear objects a ray is inside.
//!
//! Scans have holes, so a ray may enter or leave without crossing a surface. One that passes the
//! bounds of its object has left it, and one that meets the inside of a surface was within it.

use glam::Vec3;

use crate::accel::{HitPacket, NONE};
use crate::geometry::{RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::math::Bounds;
use crate::shading::brdf::Interior;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3, Wide, groups, kernel};
use crate::world::World;

/// An instance, and one of its materials.
type Key = (u32, u32);

/// The inside of one object, within the medium `outer`.
struct Medium {
    key: Key,
    outer: u32,
    interior: Interior,
    /// In the space of its body, where they are tightest.
    bounds: Bounds,
}

/// A ray holds the index of its medium here. 0 is the open air.
pub struct Media<'a> {
    world: &'a World,
    list: Vec<Medium>,
    at_camera: u32,
}

/// The two sides of a clear surface, for each lane.
pub struct Crossing<S> {
    pub here: U32<S>,
    pub beyond: U32<S>,
    /// The indices of refraction, here and beyond.
    pub iors: [F32<S>; 2],
    pub dispersions: [F32<S>; 2],
    /// The absorption on the way here that was not counted, since the ray did not know that it was inside.
    pub overdue: V3<S>,
}

impl<'a> Media<'a> {
    pub fn new<S: Wide>(world: &'a World, tracer: &mut Tracer<S>) -> Self {
        let air = Medium { key: (NONE, NONE), outer: 0, interior: Interior::AIR, bounds: Bounds::EVERYTHING };
        let (mut media, eye) = (Self { world, list: vec![air], at_camera: 0 }, world.camera.position.as_vec3());
        let mut around: Vec<_> = (0..)
            .zip(&world.geometry.instances)
            .filter(|(_, instance)| {
                let is_clear =
                    || instance.materials.iter().any(|&index| world.materials[index as usize].interior.is_some());
                eye.clamp(instance.bounds.min, instance.bounds.max) == eye && is_clear()
            })
            .collect();
        around.sort_by(|(_, a), (_, b)| b.bounds.half_area().total_cmp(&a.bounds.half_area()));
        for (index, _) in around {
            if let Some(material) = media.encloses(tracer, index, eye) {
                media.at_camera = media.enter(media.at_camera, (index, material));
            }
        }
        media
    }

    /// The clear material of `index` whose inside is all that can be seen of it from `eye`.
    fn encloses<S: Wide>(&self, tracer: &mut Tracer<S>, index: u32, eye: Vec3) -> Option<u32> {
        kernel!(S, {
            let (instance, lanes) =
                (&self.world.geometry.instances[index as usize], U32::<S>::lane_numbers().to_float());
            let direction = V3::on_sphere((lanes + 0.5) * (2.0 / PACKET as f32) - 1.0, lanes * 0.618 + 0.1);
            let rays =
                RayPacket { origin: eye.into(), direction, from_instance: NONE.into(), from_primitive: NONE.into() };
            let mut hits = [HitPacket::within(f32::INFINITY.into(), Mask::splat(true))];
            tracer.trace(RayQuery::ClosestOn(index), &[rays], &mut hits);
            let found = hits[0].found();
            if !found.any() || instance.bounds.is_finite() && (!found).any() {
                return None;
            }
            let surface = SurfaceInteraction::at(instance, &rays, &hits[0], found, false);
            let material = surface.material.lane(found.bits().trailing_zeros() as usize);
            let is_inside = !(found & (surface.front_face | !surface.material.eq(material))).any();
            self.world.materials[material as usize].interior.and(is_inside.then_some(material))
        })
    }

    #[inline(always)]
    pub fn at_camera(&self) -> u32 {
        self.at_camera
    }

    /// Forgets the media of the last batch.
    pub fn reset(&mut self) {
        self.list.truncate(self.at_camera as usize + 1);
    }

    fn enter(&mut self, outer: u32, key: Key) -> u32 {
        let known = self.list.iter().rposition(|medium| medium.outer == outer && medium.key == key);
        known.unwrap_or_else(|| {
            let interior = self.world.materials[key.1 as usize].interior.unwrap_or(Interior::AIR);
            self.list.push(Medium {
                key,
                outer,
                interior,
                bounds: self.world.geometry.instances[key.0 as usize].body.bounds().padded(1e-5),
            });
            self.list.len() - 1
        }) as u32
    }

    /// `medium` with the object `key` taken out, wherever it lies in the nest.
    fn leave(&mut self, medium: u32, key: Key) -> u32 {
        let Medium { key: own, outer, .. } = self.list[medium as usize];
        if medium == 0 || own == key {
            return outer;
        }
        let rest = self.leave(outer, key);
        if rest == outer { medium } else { self.enter(rest, own) }
    }

    /// How far rays that start within the bounds of a medium go before they leave.
    #[inline(always)]
    fn way_out<S: Simd>(&self, medium: u32, origin: V3<S>, direction: V3<S>) -> F32<S> {
        let Medium { key, bounds, .. } = self.list[medium as usize];
        let instance = &self.world.geometry.instances[key.0 as usize];
        let (origin, direction) =
            (instance.vector_to_object(origin - instance.origin), instance.vector_to_object(direction));
        let (low, high) = ((V3::splat(bounds.min) - origin) / direction, (V3::splat(bounds.max) - origin) / direction);
        low.max(high).min_element().clamp(0.0, 1e30)
    }

    /// Dims `light` by Beer's law over `distance`, and corrects `medium` for rays that have leaked out.
    #[inline(always)]
    pub fn travel<S: Simd>(
        &self,
        rays: &RayPacket<S>,
        distance: F32<S>,
        mask: Mask<S>,
        light: &mut V3<S>,
        medium: &mut U32<S>,
    ) {
        for (index, mask) in groups(*medium, mask & !medium.eq(0)) {
            let Medium { outer, interior, .. } = self.list[index as usize];
            let exit = self.way_out(index, rays.origin, rays.direction);
            if interior.absorption != Vec3::ZERO {
                *light = (*light * (V3::splat(-interior.absorption) * distance.min(exit)).exp()).select(mask, *light);
            }
            *medium = (mask & distance.gt(exit * 1.001)).select_int(outer, *medium);
        }
    }

    /// What lies on each side of `surface`, which is of object `key`, for rays that come through `medium`.
    #[inline(always)]
    pub fn cross<S: Simd>(
        &mut self,
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        key: Key,
        surface: &SurfaceInteraction<S>,
        medium: U32<S>,
        mask: Mask<S>,
    ) -> Crossing<S> {
        let mut crossing = Crossing {
            here: medium,
            beyond: medium,
            iors: [F32::one(); 2],
            dispersions: [F32::zero(); 2],
            overdue: V3::from(1.0),
        };
        for (case, mask) in groups(medium << 1 | surface.front_face.select_int(1, 0), mask) {
            let (medium, outside) = (case >> 1, self.leave(case >> 1, key));
            let sides = match case & 1 {
                1 => [outside, self.enter(outside, key)],
                _ if outside != medium => [medium, outside],
                _ => {
                    let inside = self.enter(outside, key);
                    let interior = self.list[inside as usize].interior;
                    let distance = hits.distance.min(self.way_out(inside, surface.point, -rays.direction));
                    crossing.overdue =
                        (V3::splat(-interior.absorption) * distance).exp().select(mask, crossing.overdue);
                    [inside, outside]
                }
            };
            (crossing.here, crossing.beyond) =
                (mask.select_int(sides[0], crossing.here), mask.select_int(sides[1], crossing.beyond));
            for (side, index) in sides.into_iter().enumerate() {
                let interior = self.list[index as usize].interior;
                crossing.iors[side] = mask.select(interior.ior, crossing.iors[side]);
                crossing.dispersions[side] = mask.select(interior.dispersion, crossing.dispersions[side]);
            }
        }
        crossing
    }
}
