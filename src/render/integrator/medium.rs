//! The medium stage: which transparent objects a ray is inside (nested dielectrics), and what they absorb.
//!
//! Scans have holes, so a ray may enter or leave without crossing a surface. A ray that passes the bounds of its
//! object has left it, and one that hits a back face was inside it.

use glam::Vec3;

use crate::accel::{HitPacket, NONE};
use crate::geometry::{Body, RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::math::Bounds;
use crate::shading::brdf::Interior;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3, Wide, groups, kernel};
use crate::world::World;

/// The index of the medium outside every object.
pub const AIR: u32 = 0;
/// A medium's bounds grow by this fraction, so that rounding leaves no point of its surface outside them.
const BOUNDS_PADDING: f32 = 1e-5;
/// A ray has leaked once it goes this many times the distance to the bounds. At 1, a hit on them might count.
const LEAK_MARGIN: f32 = 1.001;
/// Stands for the endless way out of a half-space. Infinity would give NaN in a channel with no absorption.
const MAX_DISTANCE: f32 = 1e30;
/// The turn between the points of a Fibonacci spiral, and a start that keeps them off the axes' planes.
const GOLDEN_TURN: f32 = 0.618;
const FIRST_TURN: f32 = 0.1;

/// The bits below the medium's index, by which the lanes at an interface are grouped.
mod case {
    pub const FRONT: u32 = 1;
    /// At a contact of a mesh with itself.
    pub const WITHIN_MESH: u32 = 2;
    /// On the inner object of a flush contact, and on the outer.
    pub const FLUSH_INNER: u32 = 4;
    pub const FLUSH_OUTER: u32 = 8;
    pub const BITS: u32 = 4;
}

/// One material of one instance, which encloses a medium.
#[derive(Clone, Copy, PartialEq)]
pub struct MediumKey {
    pub instance: u32,
    pub material: u32,
}

/// The inside of one object. Following `outer` gives the stack of media, down to the air.
struct Medium {
    key: MediumKey,
    outer: u32,
    interior: Interior,
    /// In object space, where they are tightest.
    bounds: Bounds,
}

/// Every stack of media that the batch has met. A ray holds an index into it.
pub struct Media<'w> {
    world: &'w World,
    list: Vec<Medium>,
    at_camera: u32,
}

/// The two sides of a transparent surface, for each lane. The pairs have the incident side first.
pub struct MediumInterface<S> {
    pub incident_medium: U32<S>,
    pub transmitted_medium: U32<S>,
    pub iors: [F32<S>; 2],
    pub dispersions: [F32<S>; 2],
    /// What the way here should have absorbed, for a ray that entered by a hole.
    pub missed_transmittance: V3<S>,
}

impl<'w> Media<'w> {
    /// Finds the transparent objects that hold the camera, from the largest inward.
    pub fn new<S: Wide>(world: &'w World) -> Self {
        let key = MediumKey { instance: NONE, material: NONE };
        let air = Medium { key, outer: AIR, interior: Interior::AIR, bounds: Bounds::EVERYTHING };
        let mut media = Self { world, list: vec![air], at_camera: AIR };
        let mut tracer = Tracer::<S>::new(&world.geometry);
        let eye = world.camera.position.as_vec3();
        for instance in transparent_instances_around(world, eye) {
            if let Some(material) = media.enclosing_material(&mut tracer, instance, eye) {
                media.at_camera = media.enter(media.at_camera, MediumKey { instance, material });
            }
        }
        media
    }

    /// The transparent material of an instance, if rays from `eye` in all directions hit its back faces only.
    fn enclosing_material<S: Wide>(&self, tracer: &mut Tracer<S>, instance_index: u32, eye: Vec3) -> Option<u32> {
        kernel!(S, {
            let instance = &self.world.geometry.instances[instance_index as usize];
            let lanes = U32::<S>::lane_numbers().to_float();
            let height = (lanes + 0.5) * (2.0 / PACKET as f32) - 1.0;
            let direction = V3::on_sphere(height, lanes * GOLDEN_TURN + FIRST_TURN);
            let rays = RayPacket::in_open_space(eye.into(), direction);
            let mut hits = [HitPacket::within(f32::INFINITY.into(), Mask::splat(true))];
            tracer.trace(RayQuery::ClosestOn(instance_index), &[rays], &mut hits);
            let found = hits[0].found();
            if !found.any() || instance.bounds.is_finite() && (!found).any() {
                return None;
            }
            let surface = SurfaceInteraction::at(instance, &rays, &hits[0], found, false);
            let material = surface.material.lane(found.bits().trailing_zeros() as usize);
            let is_inside = !(found & (surface.front_face | !surface.material.eq(material))).any();
            let is_transparent = self.world.materials[material as usize].interior.is_some();
            (is_inside && is_transparent).then_some(material)
        })
    }

    #[inline(always)]
    pub fn at_camera(&self) -> u32 {
        self.at_camera
    }

    /// The index of refraction of one `medium`.
    pub fn ior(&self, medium: u32) -> f32 {
        self.list[medium as usize].interior.ior
    }

    /// Forgets the media of the last batch.
    pub fn start_batch(&mut self) {
        self.list.truncate(self.at_camera as usize + 1);
    }

    /// The stack `outer` with `key` on top.
    fn enter(&mut self, outer: u32, key: MediumKey) -> u32 {
        if let Some(known) = self.list.iter().rposition(|medium| medium.outer == outer && medium.key == key) {
            return known as u32;
        }
        let interior = self.world.materials[key.material as usize].interior.unwrap_or(Interior::AIR);
        let bounds = self.world.geometry.instances[key.instance as usize].body.bounds().padded(BOUNDS_PADDING);
        self.list.push(Medium { key, outer, interior, bounds });
        self.list.len() as u32 - 1
    }

    /// The stack `medium` without `key`, wherever in it that lies.
    fn leave(&mut self, medium: u32, key: MediumKey) -> u32 {
        let Medium { key: top, outer, .. } = self.list[medium as usize];
        // A solid has one inside, whatever the materials of its faces.
        let is_solid = || matches!(self.world.geometry.instances[key.instance as usize].body, Body::Solid(_));
        if medium == AIR || top == key || top.instance == key.instance && is_solid() {
            return outer;
        }
        let rest = self.leave(outer, key);
        if rest == outer { medium } else { self.enter(rest, top) }
    }

    /// How far rays that start within the bounds of `medium` go before they leave those bounds.
    #[inline(always)]
    fn exit_distance<S: Simd>(&self, medium: u32, origin: V3<S>, direction: V3<S>) -> F32<S> {
        let Medium { key, bounds, .. } = self.list[medium as usize];
        let instance = &self.world.geometry.instances[key.instance as usize];
        let origin = instance.space.point_to_object(origin);
        let direction = instance.space.vector_to_object(direction);
        let to_min = (V3::splat(bounds.min) - origin) / direction;
        let to_max = (V3::splat(bounds.max) - origin) / direction;
        to_min.max(to_max).min_element().clamp(0.0, MAX_DISTANCE)
    }

    /// Scales `throughput` by the Beer-Lambert transmittance over `distance`, and pops the `medium` of leaked rays.
    #[inline(always)]
    pub fn transmit<S: Simd>(
        &self,
        rays: &RayPacket<S>,
        distance: F32<S>,
        mask: Mask<S>,
        throughput: &mut V3<S>,
        medium: &mut U32<S>,
    ) {
        let inside = mask & !medium.eq(AIR);
        if !inside.any() {
            return;
        }
        kernel!(S, {
            for (index, mask) in groups(*medium, inside) {
                let Medium { outer, interior, .. } = self.list[index as usize];
                let exit = self.exit_distance(index, rays.origin, rays.direction);
                if interior.absorption != Vec3::ZERO {
                    let transmittance = (V3::splat(-interior.absorption) * distance.min(exit)).exp();
                    *throughput = (*throughput * transmittance).select(mask, *throughput);
                }
                *medium = (mask & distance.gt(exit * LEAK_MARGIN)).select_int(outer, *medium);
            }
        })
    }

    /// The lanes whose `medium` has room for fog with bounds of this `half_area`. Glass displaces fog, unless the fog is
    /// the smaller of the two, and so is meant to cloud it.
    #[inline(always)]
    pub fn admits_fog<S: Simd>(&self, medium: U32<S>, mask: Mask<S>, half_area: f64) -> Mask<S> {
        /// Fog of the very shape of the glass counts as smaller, whatever the rounding.
        const SLACK: f64 = 1.001;
        let mut admits = medium.eq(AIR);
        for (index, mask) in groups(medium, mask & !admits) {
            let glass = &self.world.geometry.instances[self.list[index as usize].key.instance as usize];
            admits |= mask & Mask::splat(half_area <= glass.bounds.half_area() * SLACK);
        }
        admits
    }

    /// What lies on each side of `surface`, which belongs to `object`, for rays that arrive through `medium`.
    #[inline(always)]
    pub fn interface<S: Simd>(
        &mut self,
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        object: MediumKey,
        surface: &SurfaceInteraction<S>,
        medium: U32<S>,
        mask: Mask<S>,
    ) -> MediumInterface<S> {
        kernel!(S, {
            let mut interface = MediumInterface {
                incident_medium: medium,
                transmitted_medium: medium,
                iors: [F32::one(); 2],
                dispersions: [F32::zero(); 2],
                missed_transmittance: V3::from(1.0),
            };
            let mut cases = medium << case::BITS | surface.front_face.select_int(case::FRONT, 0);
            if let Some(contact) = &surface.contact {
                let is_inner =
                    surface.front_face & !contact.has_second_surface | !surface.front_face & contact.has_second_surface;
                cases = cases | contact.is_within_mesh.select_int(case::WITHIN_MESH, 0);
                cases =
                    cases | contact.is_flush.select_int(is_inner.select_int(case::FLUSH_INNER, case::FLUSH_OUTER), 0);
            }
            for (case, mask) in groups(cases, mask) {
                let medium = case >> case::BITS;
                let is_entering = case & case::FRONT != 0;
                let outside = self.leave(medium, object);
                let mut sides = if is_entering && case & case::WITHIN_MESH != 0 {
                    // The ray may be in this very medium already. The contact's second surface takes one of the two off.
                    [medium, self.enter(medium, object)]
                } else if is_entering {
                    [outside, self.enter(outside, object)]
                } else if outside != medium {
                    [medium, outside]
                } else {
                    // A back face of an object that the ray never entered: it came in by a hole.
                    let inside = self.enter(outside, object);
                    let absorption = self.list[inside as usize].interior.absorption;
                    let distance = hits.distance.min(self.exit_distance(inside, surface.point, -rays.direction));
                    let transmittance = (V3::splat(-absorption) * distance).exp();
                    interface.missed_transmittance = transmittance.select(mask, interface.missed_transmittance);
                    [inside, outside]
                };
                interface.transmitted_medium = mask.select_int(sides[1], interface.transmitted_medium);
                // Around a flush object the outer one has no thickness, so light passes straight to what is beyond it.
                if case & case::FLUSH_INNER != 0 {
                    let outer_side = &mut sides[usize::from(!is_entering)];
                    *outer_side = self.list[*outer_side as usize].outer;
                } else if case & case::FLUSH_OUTER != 0 {
                    sides[1] = sides[0];
                }
                interface.incident_medium = mask.select_int(sides[0], interface.incident_medium);
                for (side, index) in sides.into_iter().enumerate() {
                    let interior = self.list[index as usize].interior;
                    interface.iors[side] = mask.select(interior.ior, interface.iors[side]);
                    interface.dispersions[side] = mask.select(interior.dispersion, interface.dispersions[side]);
                }
            }
            interface
        })
    }
}

/// The visible instances with a transparent material whose bounds hold `point`, the largest first.
fn transparent_instances_around(world: &World, point: Vec3) -> Vec<u32> {
    let is_transparent = |&material: &u32| world.materials[material as usize].interior.is_some();
    let mut around: Vec<_> = (0..)
        .zip(&world.geometry.instances)
        .filter(|(_, instance)| point.clamp(instance.bounds.min, instance.bounds.max) == point)
        .filter(|(_, instance)| instance.is_visible && instance.materials.iter().any(is_transparent))
        .collect();
    around.sort_by(|(_, a), (_, b)| b.bounds.half_area().total_cmp(&a.bounds.half_area()));
    around.into_iter().map(|(index, _)| index).collect()
}
