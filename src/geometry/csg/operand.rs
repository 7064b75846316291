//! Where rays next cross the surface of one operand.
//!
//! Rounding would put one of two flush faces a little before the other, and leave a skin between them. So a crossing
//! counts as passed if the ray is within a tolerance of it, measured along its normal.

use crate::accel::{HitPacket, LocalRays, NONE, RayStream};
use crate::geometry::instance::{Body, Instance};
use crate::geometry::shapes::{ShapeCrossing, UnitShape};
use crate::simd::{F32, Mask, Simd, U32, V3, Wide, kernel};

/// Along a grazing ray the tolerance stretches, up to this many times. Only crossings so near need their normal, so a
/// higher value is slower. A lower one shows a skin at a glancing view.
pub const MAX_STRETCH: f32 = 1024.0;
/// The most crossings that are passed at one point. It ends the search where a mesh gives the same ones in turn.
const MAX_FLUSH_CROSSINGS: usize = 8;

/// Points along rays, in the solid's space.
pub struct RayPositions<'r, S: Wide> {
    pub rays: &'r LocalRays<S>,
    pub distance: F32<S>,
    /// Surfaces this near to a point count as passing through it. It is a length in the solid's space.
    pub tolerance: F32<S>,
    /// The same as a distance along the ray.
    pub t_tolerance: F32<S>,
}

pub struct OperandTracer<'a, S> {
    stream: RayStream<'a, S>,
}

impl<'a, S: Wide> OperandTracer<'a, S> {
    pub fn new() -> Self {
        Self { stream: RayStream::new() }
    }

    /// The first crossing that is clearly beyond `from`. On a mesh, its `part` is the triangle's address.
    pub fn next_crossing(&mut self, operand: &'a Instance, from: &RayPositions<S>, mask: Mask<S>) -> ShapeCrossing<S> {
        let lanes = mask.bits();
        kernel!(S, {
            let origin = operand.space.point_to_object(from.rays.origin);
            let direction = operand.space.vector_to_object(from.rays.direction);
            let mut crossing =
                ShapeCrossing { distance: from.distance, part: NONE.into(), is_inside: Mask::splat(false) };
            let mut pending = Mask::from_bits(lanes);
            for _ in 0..MAX_FLUSH_CROSSINGS {
                let next = match &operand.body {
                    Body::Shape(shape) => shape.next_crossing(origin, direction, crossing.distance, pending),
                    _ => self.cross_mesh(operand, [origin, direction], &crossing, from.t_tolerance, pending),
                };
                crossing.take(&next, pending);
                let gap = crossing.distance - from.distance;
                pending &= gap.le(from.t_tolerance * MAX_STRETCH);
                if pending.any() {
                    let normal = normal_at(operand, origin + direction * crossing.distance, crossing.part, pending);
                    let height = gap * normal.dot(direction).abs();
                    pending &= height.le(from.tolerance * operand.space.normal_to_world(normal).length());
                }
                if !pending.any() {
                    break;
                }
            }
            crossing
        })
    }

    /// A BLAS has no least distance, so the ray starts again just past the `last` crossing.
    #[inline(always)]
    fn cross_mesh(
        &mut self,
        operand: &'a Instance,
        [origin, direction]: [V3<S>; 2],
        last: &ShapeCrossing<S>,
        t_tolerance: F32<S>,
        mask: Mask<S>,
    ) -> ShapeCrossing<S> {
        let Body::Mesh { mesh, .. } = &operand.body else { return ShapeCrossing::none() };
        let start = last.distance + t_tolerance * 0.5;
        let rays = LocalRays::new(origin + direction * start, direction, last.part);
        let mut hits = [HitPacket::within(f32::INFINITY.into(), mask)];
        self.stream.intersect::<false>(&mesh.blas, 0, &rays, mask, &mut hits, 0);
        self.stream.flush::<false>(&mut hits);
        let [hits] = hits;
        let found = hits.found();
        if !found.any() {
            return ShapeCrossing::none();
        }
        let is_inside = found & normal_at(operand, origin, hits.primitive, found).dot(direction).gt(0.0);
        ShapeCrossing { distance: found.select(start + hits.distance, f32::INFINITY), part: hits.primitive, is_inside }
    }
}

/// The outward unit normal at `point` on `part`, both in the operand's own space. A triangle needs no point.
#[inline(always)]
pub fn normal_at<S: Simd>(operand: &Instance, point: V3<S>, part: U32<S>, mask: Mask<S>) -> V3<S> {
    kernel!(S, {
        match &operand.body {
            Body::Shape(shape) => shape.closest_point(point, part).normal,
            Body::Mesh { mesh, .. } => {
                let ([a, b, c], _) = mesh.blas.gather_triangles(part, mask);
                let normal = (b - a).cross(c - a).normalize_any_scale();
                if operand.is_inside_out { -normal } else { normal }
            }
            Body::Solid(_) => unreachable!("a solid within a solid is part of its tree"),
        }
    })
}
