//! Finds what batches of rays hit among all the instances: through the TLAS, and then a shape's test, a BLAS or a solid's tree.

use super::aggregate::Geometry;
use super::costly::CostlyBodies;
use super::instance::Body;
use super::ray::RayPacket;
use super::shapes::{MAX_SHAPE_DISTANCE, ShapeHit, UnitShape};
use crate::accel::{HitPacket, LocalRays, NONE, RayStream, T_INACTIVE, TlasTraversal};
use crate::simd::{F32, Mask, U32, Wide, groups, kernel, set_bits};

/// Which hit a trace looks for.
#[derive(Clone, Copy, PartialEq)]
pub enum RayQuery {
    ClosestHit,
    /// The closest hit on an instance that the camera sees.
    ClosestVisible,
    /// The closest hit on an instance that casts shadows.
    ClosestCaster,
    /// Any hit on an instance that casts shadows. The hit has no distance.
    AnyCaster,
    /// The closest hit on an emitter that casts shadows.
    ClosestEmitter,
    /// The closest hit on the instance with this index.
    ClosestOn(u32),
    /// The closest hit on glass that `touches_glass`, other than the instance that the ray leaves.
    ClosestOtherGlass,
}

/// One thread's working memory for tracing.
pub struct Tracer<'a, S> {
    geometry: &'a Geometry,
    tlas_traversal: TlasTraversal<S>,
    stream: RayStream<'a, S>,
    costly: CostlyBodies<'a, S>,
}

impl<'a, S: Wide> Tracer<'a, S> {
    pub fn new(geometry: &'a Geometry) -> Self {
        Self {
            geometry,
            tlas_traversal: TlasTraversal::new(),
            stream: RayStream::new(),
            costly: CostlyBodies::new(&geometry.instances),
        }
    }

    /// Makes what follows independent of what this thread traced before.
    pub fn clear_occluder_cache(&mut self) {
        self.stream.clear_occluder_cache();
    }

    /// Traces each packet of `rays` up to the distances in its element of `hits`, and records there what it finds.
    #[inline(always)]
    pub fn trace<T: AsRef<RayPacket<S>>>(&mut self, query: RayQuery, rays: &[T], hits: &mut [HitPacket<S>]) {
        self.costly.is_probing = query == RayQuery::ClosestOtherGlass;
        for (packet, rays) in rays.iter().enumerate() {
            match query {
                RayQuery::AnyCaster => self.trace_packet::<true>(query, rays.as_ref(), hits, packet),
                _ => self.trace_packet::<false>(query, rays.as_ref(), hits, packet),
            }
        }
        if query == RayQuery::AnyCaster {
            self.stream.flush::<true>(hits);
            self.costly.flush::<true>(hits);
        } else {
            self.stream.flush::<false>(hits);
            self.costly.flush::<false>(hits);
        }
        if self.geometry.merged_sets.is_some() {
            hits.iter_mut().for_each(|hits| self.translate_merged(hits));
        }
        // A query of one instance asks about its shape, and a turned hit could be the very triangle to skip.
        if self.geometry.has_two_sided && !matches!(query, RayQuery::ClosestOn(_)) {
            rays.iter().zip(hits).for_each(|(rays, hits)| self.turn_to_front(rays.as_ref(), hits));
        }
    }

    /// Moves each hit on merged meshes to the instance that it is on.
    fn translate_merged(&self, hits: &mut HitPacket<S>) {
        kernel!(S, {
            for lane in set_bits(hits.found().bits()) {
                if let Some(merged) = (hits.instance.lane(lane) as usize).checked_sub(self.geometry.instances.len()) {
                    self.geometry.merged[merged].translate(hits, lane);
                }
            }
        })
    }

    /// `index` is past the instances.
    fn intersect_merged<const ANY_HIT: bool>(
        &mut self,
        index: u32,
        rays: &RayPacket<S>,
        lanes: u32,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        kernel!(S, {
            let Geometry { instances, merged, .. } = self.geometry;
            let merged = &merged[index as usize - instances.len()];
            let space = &instances[merged.members[0] as usize].space;
            let active = Mask::from_bits(lanes);
            let skip = merged.skipped(instances, rays, active);
            let object_rays =
                LocalRays::new(space.point_to_object(rays.origin), space.vector_to_object(rays.direction), skip);
            self.stream.intersect::<ANY_HIT>(merged.blas(), index, &object_rays, active, hits, packet);
        })
    }

    /// Moves each hit on the back of a doubled face to the face that looks toward the ray.
    fn turn_to_front(&self, rays: &RayPacket<S>, hits: &mut HitPacket<S>) {
        kernel!(S, {
            for (index, mask) in groups(hits.instance, hits.found()) {
                let instance = &self.geometry.instances[index as usize];
                let (Body::Mesh { mesh, .. }, true) = (&instance.body, instance.is_two_sided) else { continue };
                let Some(doubled) = mesh.doubled_faces() else { continue };
                let ([a, b, c], _) = mesh.blas.gather_triangles(hits.primitive, mask);
                let is_from_behind = (b - a).cross(c - a).dot(instance.space.vector_to_object(rays.direction)).gt(0.0);
                for lane in set_bits((mask & is_from_behind).bits()) {
                    doubled.turn_over(&mesh.data, &mesh.blas, hits, lane);
                }
            }
        })
    }

    /// Visits the instances that are outside the TLAS, and then those that the packet enters within it.
    #[inline(always)]
    fn trace_packet<const ANY_HIT: bool>(
        &mut self,
        query: RayQuery,
        rays: &RayPacket<S>,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        kernel!(S, {
            let geometry = self.geometry;
            let set = match query {
                RayQuery::ClosestHit if let Some([all, _]) = &geometry.merged_sets => all,
                RayQuery::AnyCaster if let Some([_, casters]) = &geometry.merged_sets => casters,
                RayQuery::ClosestHit => &geometry.all,
                RayQuery::ClosestVisible => geometry.visible.as_ref().unwrap_or(&geometry.all),
                RayQuery::ClosestEmitter => &geometry.emitters,
                RayQuery::ClosestOtherGlass => &geometry.touching,
                _ => geometry.casters.as_ref().unwrap_or(&geometry.all),
            };
            // A ray with an infinity or a NaN in it hits nothing.
            let is_finite = (rays.origin.abs() + rays.direction.abs()).sum().lt(f32::INFINITY);
            hits[packet].distance = is_finite.select(hits[packet].distance, T_INACTIVE);
            let (listed, uses_tlas) = match &query {
                RayQuery::ClosestOn(instance) => (std::slice::from_ref(instance), false),
                _ => (&set.unbounded[..], set.has_bounded),
            };
            let mut listed = listed.iter();
            let world_rays = LocalRays::new(rays.origin, rays.direction, U32::splat(NONE));
            self.tlas_traversal.restart();
            // One loop serves both sources, so that `intersect_instance` is inlined only once.
            loop {
                let t_max = hits[packet].distance;
                let next = match listed.next() {
                    Some(&index) => Some((index, t_max.ge(0.0))),
                    None if uses_tlas => self.tlas_traversal.next_instance(&set.bounded, &world_rays, t_max),
                    None => None,
                };
                let Some((index, mut active)) = next else { break };
                let Some(instance) = geometry.instances.get(index as usize) else {
                    self.intersect_merged::<ANY_HIT>(index, rays, active.bits(), hits, packet);
                    continue;
                };
                if instance.is_planar || query == RayQuery::ClosestOtherGlass {
                    active &= !rays.from_instance.eq(index);
                }
                if active.any() {
                    self.intersect_instance::<ANY_HIT>(index, rays, &world_rays, active, hits, packet);
                }
            }
        })
    }

    /// Takes the rays to an instance's object space, and intersects its body. Their directions are not normalised
    /// there, so that `t` is the same in both spaces, but for the depth bias.
    #[inline(always)]
    fn intersect_instance<const ANY_HIT: bool>(
        &mut self,
        index: u32,
        rays: &RayPacket<S>,
        world_rays: &LocalRays<S>,
        active: Mask<S>,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        let instance = &self.geometry.instances[index as usize];
        let origin = instance.space.point_to_object(rays.origin);
        let direction = instance.space.vector_to_object(rays.direction) * instance.direction_scale;
        match &instance.body {
            Body::Shape(shape) if shape.has_closed_form() => {
                let ShapeHit { distance, part: primitive } = shape.intersect(origin, direction);
                let found =
                    HitPacket { distance, u: F32::zero(), v: F32::zero(), primitive, instance: U32::splat(index) };
                hits[packet].merge::<ANY_HIT>(&found, active & distance.lt(MAX_SHAPE_DISTANCE));
            }
            Body::Mesh { mesh, .. } => {
                let skip = rays.from_instance.eq(index).select_int(rays.from_primitive, NONE);
                // Reusing the inverse direction saves three divisions.
                let keeps_direction = instance.space.is_translation && instance.direction_scale == 1.0;
                let object_rays = if keeps_direction {
                    LocalRays { origin, skip, ..*world_rays }
                } else {
                    LocalRays::new(origin, direction, skip)
                };
                self.stream.intersect::<ANY_HIT>(&mesh.blas, index, &object_rays, active, hits, packet);
            }
            _ => self.costly.intersect::<ANY_HIT>(index, &[origin, direction], active.bits(), hits, packet),
        }
    }
}
