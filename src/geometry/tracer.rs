//! Finds what batches of rays hit among all the instances: through the TLAS, and then a shape's test, a BLAS or a solid's tree.

use super::aggregate::Geometry;
use super::costly::CostlyBodies;
use super::instance::Body;
use super::ray::RayPacket;
use super::shapes::{MAX_SHAPE_DISTANCE, ShapeHit, UnitShape};
use super::tlas_set::TlasSet;
use crate::accel::{
    BATCH_PACKETS, BatchMask, BatchTraversal, HitPacket, LocalRays, NONE, RayStream, SlabRays, T_INACTIVE,
};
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

/// Packets that go through the TLAS together.
struct Batch<'b, S> {
    query: RayQuery,
    rays: &'b [&'b RayPacket<S>],
    /// Those of every packet that is being traced. The batch's own start at index `first`.
    hits: &'b mut [HitPacket<S>],
    first: usize,
}

/// One thread's working memory for tracing.
pub struct Tracer<'a, S> {
    geometry: &'a Geometry,
    tlas_traversal: BatchTraversal,
    /// For each packet of the batch that is in the TLAS.
    slab_rays: Vec<SlabRays<S>>,
    stream: RayStream<'a, S>,
    costly: CostlyBodies<'a, S>,
}

impl<'a, S: Wide> Tracer<'a, S> {
    pub fn new(geometry: &'a Geometry) -> Self {
        Self {
            geometry,
            tlas_traversal: BatchTraversal::default(),
            slab_rays: Vec::new(),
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
        for (first, batch) in (0..).step_by(BATCH_PACKETS).zip(rays.chunks(BATCH_PACKETS)) {
            let mut packets = [batch[0].as_ref(); BATCH_PACKETS];
            packets.iter_mut().zip(batch).for_each(|(packet, rays)| *packet = rays.as_ref());
            let batch = &mut Batch { query, rays: &packets[..batch.len()], hits, first };
            if query == RayQuery::AnyCaster {
                self.trace_batch::<true>(batch)
            } else {
                self.trace_batch::<false>(batch)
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
        if query != RayQuery::AnyCaster {
            self.prefetch_normals(hits);
        }
        // A query of one instance asks about its shape, and a turned hit could be the very triangle to skip.
        if self.geometry.has_two_sided && !matches!(query, RayQuery::ClosestOn(_)) {
            rays.iter().zip(hits).for_each(|(rays, hits)| self.turn_to_front(rays.as_ref(), hits));
        }
    }

    /// Starts to fetch the shading normals at scattered hits, whose cache misses then overlap.
    fn prefetch_normals(&self, hits: &[HitPacket<S>]) {
        kernel!(S, {
            for hits in hits {
                if hits.primitive.is_uniform() {
                    continue;
                }
                for (index, mask) in groups(hits.instance, hits.found()) {
                    let Body::Mesh { mesh, normals, .. } = &self.geometry.instances[index as usize].body else {
                        continue;
                    };
                    if normals.may_miss_the_cache() {
                        for lane in set_bits(mask.bits()) {
                            normals.prefetch(mesh.blas.triangle_index(hits.primitive.lane(lane)));
                        }
                    }
                }
            }
        })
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

    fn instances_for(&self, query: RayQuery) -> &'a TlasSet {
        let geometry = self.geometry;
        match query {
            RayQuery::ClosestHit if let Some([all, _]) = &geometry.merged_sets => all,
            RayQuery::AnyCaster if let Some([_, casters]) = &geometry.merged_sets => casters,
            RayQuery::ClosestHit => &geometry.all,
            RayQuery::ClosestVisible => geometry.visible.as_ref().unwrap_or(&geometry.all),
            RayQuery::ClosestEmitter => &geometry.emitters,
            RayQuery::ClosestOtherGlass => &geometry.touching,
            _ => geometry.casters.as_ref().unwrap_or(&geometry.all),
        }
    }

    /// Visits the instances that are outside the TLAS, and then those that the batch enters within it.
    fn trace_batch<const ANY_HIT: bool>(&mut self, batch: &mut Batch<S>) {
        kernel!(S, {
            let query = batch.query;
            let set = self.instances_for(query);
            let (listed, uses_tlas) = match &query {
                RayQuery::ClosestOn(instance) => (std::slice::from_ref(instance), false),
                _ => (&set.unbounded[..], set.has_bounded),
            };
            let mut mask = BatchMask { packets: 0, lanes: [0; BATCH_PACKETS] };
            // The packets by the octant of their first ray. An any-hit query gains little from an order.
            let mut by_octant = [0; 8];
            self.slab_rays.clear();
            for (packet, (rays, hits)) in batch.rays.iter().zip(&mut batch.hits[batch.first..]).enumerate() {
                // A ray with an infinity or a NaN in it hits nothing.
                let is_finite = (rays.origin.abs() + rays.direction.abs()).sum().lt(f32::INFINITY);
                hits.distance = is_finite.select(hits.distance, T_INACTIVE);
                let lanes = hits.distance.ge(0.0).bits();
                mask.lanes[packet] = lanes;
                mask.packets |= u32::from(lanes != 0) << packet;
                if uses_tlas {
                    let local = LocalRays::new(rays.origin, rays.direction, U32::splat(NONE));
                    let octant = if ANY_HIT { 0 } else { local.octant().lane(lanes.trailing_zeros() as usize) };
                    by_octant[octant as usize % 8] |= u32::from(lanes != 0) << packet;
                    self.slab_rays.push(SlabRays { origin: rays.origin, inverse_direction: local.inverse_direction });
                }
            }
            for &index in listed {
                self.intersect_instance::<ANY_HIT>(index, batch, &mask);
            }
            for (octant, packets) in (0..).zip(by_octant).filter(|&(_, packets)| packets != 0) {
                self.tlas_traversal.start(&set.bounded, packets, octant);
            }
            while let Some(index) =
                self.tlas_traversal.next_instance(&set.bounded, &self.slab_rays, &batch.hits[batch.first..], &mut mask)
            {
                self.intersect_instance::<ANY_HIT>(index, batch, &mask);
            }
        })
    }

    /// Takes the rays of `mask` to an instance's object space, and intersects its body. Their directions are not
    /// normalised there, so that `t` is the same in both spaces, but for the depth bias.
    fn intersect_instance<const ANY_HIT: bool>(&mut self, index: u32, batch: &mut Batch<S>, mask: &BatchMask) {
        let Some(instance) = self.geometry.instances.get(index as usize) else {
            return self.intersect_merged::<ANY_HIT>(index, batch, mask);
        };
        kernel!(S, {
            let &mut Batch { query, rays, ref mut hits, first } = batch;
            let skips_own_rays = instance.is_planar || query == RayQuery::ClosestOtherGlass;
            // Reusing the inverse direction saves three divisions.
            let keeps_direction = instance.space.is_translation && instance.direction_scale == 1.0;
            for packet in set_bits(mask.packets) {
                let rays = rays[packet];
                let hits_index = first + packet;
                let mut active = Mask::from_bits(mask.lanes[packet]);
                if skips_own_rays {
                    active &= !rays.from_instance.eq(index);
                    if !active.any() {
                        continue;
                    }
                }
                let origin = instance.space.point_to_object(rays.origin);
                let direction = instance.space.vector_to_object(rays.direction) * instance.direction_scale;
                match &instance.body {
                    Body::Shape(shape) if shape.has_closed_form() => {
                        let ShapeHit { distance, part: primitive } = shape.intersect(origin, direction);
                        let found =
                            HitPacket { distance, u: F32::zero(), v: F32::zero(), primitive, instance: index.into() };
                        hits[hits_index].merge::<ANY_HIT>(&found, active & distance.lt(MAX_SHAPE_DISTANCE));
                    }
                    Body::Mesh { mesh, .. } => {
                        let skip = rays.from_instance.eq(index).select_int(rays.from_primitive, NONE);
                        let object_rays = match self.slab_rays.get(packet) {
                            Some(&SlabRays { inverse_direction, .. }) if keeps_direction => {
                                LocalRays { origin, direction, inverse_direction, skip }
                            }
                            _ => LocalRays::new(origin, direction, skip),
                        };
                        self.stream.intersect::<ANY_HIT>(&mesh.blas, index, &object_rays, active, hits, hits_index);
                    }
                    _ => self.costly.intersect::<ANY_HIT>(index, &[origin, direction], active.bits(), hits, hits_index),
                }
            }
            self.stream.flush_bundles::<ANY_HIT>(hits);
        })
    }

    /// As `intersect_instance`, for an `index` past the instances.
    fn intersect_merged<const ANY_HIT: bool>(&mut self, index: u32, batch: &mut Batch<S>, mask: &BatchMask) {
        kernel!(S, {
            let Geometry { instances, merged, .. } = self.geometry;
            let merged = &merged[index as usize - instances.len()];
            let space = &instances[merged.members[0] as usize].space;
            for packet in set_bits(mask.packets) {
                let rays = batch.rays[packet];
                let active = Mask::from_bits(mask.lanes[packet]);
                let skip = merged.skipped(instances, rays, active);
                let object_rays =
                    LocalRays::new(space.point_to_object(rays.origin), space.vector_to_object(rays.direction), skip);
                self.stream.intersect::<ANY_HIT>(
                    merged.blas(),
                    index,
                    &object_rays,
                    active,
                    batch.hits,
                    batch.first + packet,
                );
            }
            self.stream.flush_bundles::<ANY_HIT>(batch.hits);
        })
    }
}
