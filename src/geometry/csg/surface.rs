//! The surface of a solid: that of the operand which was hit, turned inside out if it is subtracted.

use super::operand::normal_at;
use crate::accel::HitPacket;
use crate::geometry::instance::{Body, Instance, Solid};
use crate::geometry::ray::RayPacket;
use crate::geometry::surface::{PlacedBody, SurfaceInteraction};
use crate::simd::{F32, Mask, Simd, V3, groups, kernel};

impl<S: Simd> SurfaceInteraction<S> {
    /// As `set`, for an `instance` of `solid`. Textures and Gouraud shading need all of `mask` to be on one operand.
    pub(in crate::geometry) fn set_on_solid(
        &mut self,
        (instance, solid): (&Instance, &Solid),
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        lanes: u32,
        wants_detail: bool,
    ) {
        kernel!(S, {
            let distance = hits.distance * instance.direction_scale;
            let mut hits_on_operand = HitPacket { distance, primitive: hits.u.bits(), ..*hits };
            let mut later = Self::blank();
            let mut is_first = true;
            for (index, mask) in groups(hits.primitive, Mask::from_bits(lanes)) {
                let operand = &solid.operands[index as usize];
                let body = PlacedBody { instance: operand, space: &operand.space.within(&instance.space) };
                let surface = if is_first { &mut *self } else { &mut later };
                surface.set_on_operand(body, rays, &mut hits_on_operand, mask, wants_detail);
                if solid.tree.is_subtracted[index as usize] {
                    surface.front_face = !surface.front_face;
                }
                if !std::mem::take(&mut is_first) {
                    self.take(&later, mask);
                }
            }
            // New rays start clear of any face that is flush with this one.
            let space = &instance.space;
            let stretch = self.geometric_normal.transformed(&space.to_world.transpose()).length();
            self.error += solid.tolerance(space.point_to_object(self.point)) * stretch;
        })
    }

    /// The hits have no room for a triangle's barycentric coordinates, so those are found again.
    #[inline(always)]
    fn set_on_operand(
        &mut self,
        body: PlacedBody,
        rays: &RayPacket<S>,
        hits: &mut HitPacket<S>,
        mask: Mask<S>,
        wants_detail: bool,
    ) {
        let Body::Mesh { mesh, .. } = &body.instance.body else {
            return self.set_on_body(body, rays, hits, mask, wants_detail);
        };
        let direction = body.space.vector_to_object(rays.direction);
        let point = body.space.point_to_object(rays.origin) + direction * hits.distance;
        let normal = normal_at(body.instance, point, hits.primitive, mask);
        [hits.u, hits.v] = barycentrics(mesh.blas.gather_triangles(hits.primitive, mask).0, normal, point);
        self.set_on_body(body, rays, hits, mask, wants_detail);
        // The winding said where the inside is, whatever the file's normals say.
        self.front_face = normal.dot(direction).lt(0.0);
    }

    /// Takes the lanes of `mask` from `other`.
    #[inline(always)]
    fn take(&mut self, other: &Self, mask: Mask<S>) {
        self.point = other.point.select(mask, self.point);
        self.geometric_normal = other.geometric_normal.select(mask, self.geometric_normal);
        self.shading_normal = other.shading_normal.select(mask, self.shading_normal);
        self.front_face = mask & other.front_face | !mask & self.front_face;
        self.error = mask.select(other.error, self.error);
        self.material = mask.select_int(other.material, self.material);
        if self.terminator_offset.is_some() || other.terminator_offset.is_some() {
            let own = self.terminator_offset.unwrap_or(V3::zero());
            self.terminator_offset = Some(other.terminator_offset.unwrap_or(V3::zero()).select(mask, own));
        }
        if let (Some(own), Some(other)) = (&mut self.detail, &other.detail) {
            own.uv = other.uv.select(mask, own.uv);
            own.has_uv = mask & other.has_uv | !mask & own.has_uv;
        }
    }
}

/// Those of the second and third corners, for the projection of `point` along `normal`, kept within the triangle.
#[inline(always)]
fn barycentrics<S: Simd>([a, b, c]: [V3<S>; 3], normal: V3<S>, point: V3<S>) -> [F32<S>; 2] {
    let u_axis = (c - a).cross(normal);
    let v_axis = normal.cross(b - a);
    let double_area = (b - a).dot(u_axis);
    let u = ((point - a).dot(u_axis) / double_area).clamp(0.0, 1.0);
    [u, ((point - a).dot(v_axis) / double_area).max(0.0).min(1.0 - u)]
}
