//! Glass that touches glass. The two surfaces coincide, so a ray that steps over one would lose the other.
//!
//! A short probe finds the second surface, and the ray then meets both in turn, as if the objects overlapped a little:
//! it enters before it leaves. No film of air lies between them.

use crate::accel::HitPacket;
use crate::geometry::{Body, Contact, RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::simd::{F32, Mask, Wide, groups, kernel, set_bits};
use crate::world::World;

/// Two surfaces are in contact only if their normals have this cosine. Otherwise they merely cross.
const MIN_PARALLEL_COSINE: f32 = 0.99;
/// Rays start this many tolerances from a contact, which is clear of both surfaces.
const CLEARANCE_IN_TOLERANCES: f32 = 2.0;
/// A ray that starts within this many clearances of a contact has just crossed the first of its surfaces.
const REPEAT_IN_CLEARANCES: f32 = 3.0;

pub struct Contacts<'w, S> {
    world: &'w World,
    tracer: Tracer<'w, S>,
}

impl<'w, S: Wide> Contacts<'w, S> {
    /// `None` if no glass in the world can touch any other.
    pub fn new(world: &'w World) -> Option<Self> {
        world.geometry.has_contacts().then(|| Self { world, tracer: Tracer::new(&world.geometry) })
    }

    /// Where `hits` are on a contact, makes them hits on the surface whose turn it is. `query` found them.
    pub fn resolve(&mut self, query: RayQuery, rays: &RayPacket<S>, hits: &mut HitPacket<S>) -> Option<Contact<S>> {
        kernel!(S, {
            let none = Mask::splat(false);
            let mut contact =
                Contact { clearance: F32::zero(), has_second_surface: none, is_flush: none, is_within_mesh: none };
            for (index, mask) in groups(hits.instance, hits.found()) {
                let instance = &self.world.geometry.instances[index as usize];
                if instance.touches_glass || instance.touches_itself.is_some() {
                    self.resolve_on(query, index, mask, rays, hits, &mut contact);
                }
            }
            contact.clearance.gt(0.0).any().then_some(contact)
        })
    }

    /// `mask` has the lanes that hit the instance with this `index`.
    #[inline(always)]
    fn resolve_on(
        &mut self,
        query: RayQuery,
        index: u32,
        mask: Mask<S>,
        rays: &RayPacket<S>,
        hits: &mut HitPacket<S>,
        contact: &mut Contact<S>,
    ) {
        let instances = &self.world.geometry.instances;
        let instance = &instances[index as usize];
        let mut may_touch_itself = Mask::splat(false);
        if let (Some(triangles), Body::Mesh { mesh, .. }) = (&instance.touches_itself, &instance.body) {
            let lanes =
                set_bits(mask.bits()).filter(|&lane| triangles[mesh.blas.triangle_index(hits.primitive.lane(lane))]);
            may_touch_itself = Mask::from_bits(lanes.fold(0, |bits, lane| bits | 1 << lane));
        }
        if !(instance.touches_glass || may_touch_itself.any()) {
            return;
        }
        let surface = SurfaceInteraction::at(instance, rays, hits, mask, false);
        let mask = self.refracts(&surface, mask);
        let normal = surface.geometric_normal;
        let tolerance = surface.contact_tolerance(instance);
        let origin = surface.point + normal * tolerance;
        let probe =
            RayPacket { origin, direction: -normal, from_instance: index.into(), from_primitive: hits.primitive };
        let mut other_hits = HitPacket::within(F32::zero(), Mask::splat(false));
        let may_touch_others = Mask::splat(instance.touches_glass);
        for (query, lanes) in
            [(RayQuery::ClosestOn(index), may_touch_itself), (RayQuery::ClosestOtherGlass, may_touch_others)]
        {
            let lanes = lanes & mask & !other_hits.found();
            if lanes.any() {
                let mut found = [HitPacket::within(2.0 * tolerance, lanes)];
                self.tracer.trace(query, &[probe], &mut found);
                other_hits.take_surface(&found[0], lanes);
            }
        }
        other_hits.distance = tolerance;

        for (other_index, mask) in groups(other_hits.instance, mask & other_hits.found()) {
            let other_instance = &instances[other_index as usize];
            if query == RayQuery::ClosestCaster && !other_instance.casts_shadow
                || query == RayQuery::ClosestVisible && !other_instance.is_visible
            {
                continue;
            }
            let other = SurfaceInteraction::at(other_instance, &probe, &other_hits, mask, false);
            // Either surface may be the one that a ray finds, so whatever follows treats the two alike.
            let other_tolerance = other.contact_tolerance(other_instance);
            let is_close = (other.point - surface.point).dot(normal).abs().le(tolerance.min(other_tolerance));
            let mask =
                self.refracts(&other, mask & is_close & other.geometric_normal.dot(normal).gt(MIN_PARALLEL_COSINE));
            // Within one mesh, a surface that faces the same way is only the next triangle.
            let is_opposite = other.front_face & !surface.front_face | !other.front_face & surface.front_face;
            let is_within_mesh = Mask::splat(other_index == index);
            let mask = mask & (is_opposite | !is_within_mesh);
            let clearance = CLEARANCE_IN_TOLERANCES * tolerance.max(other_tolerance);

            // Where both are entered, the outer object comes first. Where both are left, it comes last.
            let is_other_outer =
                Mask::splat((other_instance.bounds.half_area(), index) > (instance.bounds.half_area(), other_index));
            let is_other_first = other.front_face & (!surface.front_face | is_other_outer)
                | !other.front_face & !surface.front_face & !is_other_outer;
            let has_crossed_first = rays.from_instance.eq(is_other_first.select_int(other_index, index))
                & (rays.origin - surface.point).dot(normal).le(REPEAT_IN_CLEARANCES * clearance);
            hits.take_surface(
                &other_hits,
                mask & (is_other_first & !has_crossed_first | !is_other_first & has_crossed_first),
            );
            contact.clearance = mask.select(clearance, contact.clearance);
            contact.has_second_surface |= mask & !has_crossed_first;
            contact.is_flush |= mask & !is_opposite;
            contact.is_within_mesh |= mask & is_within_mesh;
        }
    }

    /// The lanes of `mask` in which `surface` is glass. A mesh may have other materials too.
    #[inline(always)]
    fn refracts(&self, surface: &SurfaceInteraction<S>, mask: Mask<S>) -> Mask<S> {
        let mut glass = Mask::splat(false);
        for (material, mask) in groups(surface.material, mask) {
            glass |= mask & Mask::splat(self.world.materials[material as usize].interior.is_some());
        }
        glass
    }
}
