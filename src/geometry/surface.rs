//! From a hit to the surface there: its point, its normals, and how far a new ray must start from it.

use glam::Mat3;

use super::shapes::UnitShape;
use super::{Body, Instance, Normals, RayPacket};
use crate::accel::HitPacket;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

/// Bounds the relative error of the few roundings between a body's data and a ray's test.
const ROUNDING: f32 = 4.0 * f32::EPSILON;

/// Texture coordinates, and how the point moves with each. Zero where the UVs are degenerate.
#[derive(Clone, Copy)]
pub struct UvPoint<S> {
    pub u: F32<S>,
    pub v: F32<S>,
    pub dpdu: V3<S>,
    pub dpdv: V3<S>,
}

/// What only textures and anisotropic materials need.
#[derive(Clone, Copy)]
pub struct SurfaceDetail<S: Simd> {
    pub uv: UvPoint<S>,
    pub has_uv: Mask<S>,
    /// The point in the space of solid textures.
    pub solid: V3<S>,
    pub color: V3<S>,
}

/// A triangle's corners, for Gouraud shading.
#[derive(Clone, Copy)]
pub struct TriangleCorners<S> {
    pub points: [V3<S>; 3],
    pub normals: [V3<S>; 3],
    pub barycentrics: V3<S>,
}

/// In world space. Both normals are on the side that the ray came from.
pub struct SurfaceInteraction<S: Simd> {
    pub point: V3<S>,
    pub geometric_normal: V3<S>,
    pub shading_normal: V3<S>,
    /// Whether that side is the outside.
    pub front_face: Mask<S>,
    /// The most by which rounding may have moved `point` off the surface.
    pub error: F32<S>,
    pub material: U32<S>,
    /// From a flat triangle to the curved surface that its normals suggest.
    pub bulge: Option<V3<S>>,
    pub corners: Option<TriangleCorners<S>>,
    pub detail: Option<SurfaceDetail<S>>,
}

impl<S: Simd> SurfaceInteraction<S> {
    /// The surface that the lanes of `mask` have hit on `instance`.
    #[inline(always)]
    pub fn at(
        instance: &Instance,
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        mask: Mask<S>,
        wants_detail: bool,
    ) -> Self {
        kernel!(S, {
            // Stopping just short keeps the point on this side of a wall that meets this one.
            let reached =
                rays.origin - instance.origin + rays.direction * (hits.distance * (instance.speed * (1.0 - ROUNDING)));
            let near = instance.vector_to_object(reached);
            match &instance.body {
                Body::Shape(shape) => {
                    let (point, normal) = shape.touch(near, hits.primitive);
                    let size = if shape.is_curved() { V3::from(1.0) } else { point.abs() };
                    let mut surface = Self::place(instance, rays, point, normal, size);
                    if wants_detail {
                        surface.add_detail(
                            instance,
                            point,
                            (shape.chart(point, hits.primitive), Mask::splat(true)),
                            V3::from(1.0),
                        );
                    }
                    surface
                }
                Body::Mesh { mesh, normals, is_gouraud } => {
                    let (corners, triangle) = mesh.blas.gather_triangles(hits.primitive, mask);
                    let weights = V3([1.0 - hits.u - hits.v, hits.u, hits.v]);
                    let mut surface = Self::on_triangle(instance, rays, near, corners, weights);
                    if instance.materials.len() > 1 {
                        surface.material =
                            U32::gather(&instance.materials, U32::gather(&mesh.data.material_indices, triangle));
                    }
                    if wants_detail {
                        let chart = mesh.chart(triangle, weights, [corners[1] - corners[0], corners[2] - corners[0]]);
                        let point = corners[0] * weights.x() + corners[1] * weights.y() + corners[2] * weights.z();
                        surface.add_detail(instance, point, chart, mesh.color(triangle, weights));
                    }
                    surface.interpolate_normals(instance, normals, *is_gouraud, corners, triangle, weights);
                    surface
                }
            }
        })
    }

    #[inline(always)]
    fn on_triangle(
        instance: &Instance,
        rays: &RayPacket<S>,
        near: V3<S>,
        [a, b, c]: [V3<S>; 3],
        weights: V3<S>,
    ) -> Self {
        let edges = [b - a, c - a];
        let normal = edges[0].cross(edges[1]).normalize_any_scale();
        // The weights give a point that is surely in the plane, and the ray one that is surely in the pixel.
        let weighted = a + edges[0] * weights.y() + edges[1] * weights.z();
        let correction = weighted - near;
        let mut point = near + normal * correction.dot(normal);
        // From afar the ray's point may fall past an edge, and so under the next triangle.
        let (apart, span) = (correction.abs().max_element(), edges[0].abs().max(edges[1].abs()).max_element());
        let is_doubtful = apart.gt(span * (4.0 * ROUNDING));
        if is_doubtful.any() {
            let (to_second, to_third) = (edges[1].cross(normal), normal.cross(edges[0]));
            let (u, v) = ((point - a).dot(to_second), (point - a).dot(to_third));
            point = weighted.select(is_doubtful & u.min(v).min(edges[0].dot(to_second) - u - v).lt(0.0), point);
        }
        let size = a.abs().max(b.abs()).max(c.abs()) + correction.abs();
        Self::place(instance, rays, point, if instance.is_inside_out { -normal } else { normal }, size)
    }

    /// Takes a point and its outward normal to the world. `size` bounds the numbers that gave the point.
    #[inline(always)]
    fn place(instance: &Instance, rays: &RayPacket<S>, point: V3<S>, normal: V3<S>, size: V3<S>) -> Self {
        let (mut outward, mut error) = (normal, normal.abs().dot(size));
        let relative = instance.vector_to_world(point);
        if !instance.is_plain {
            let both_ways = point.abs().transformed(&instance.to_world.abs()).transformed(&instance.to_object.abs());
            outward = instance.normal_to_world(normal);
            let shrink = 1.0 / outward.length().max(1e-30);
            (outward, error) = (outward * shrink, (error + normal.abs().dot(both_ways)) * shrink);
        }
        let mut point = relative + instance.origin;
        // Rounding toward the ray's origin keeps a point in a room's corner within both walls.
        for (point, direction) in point.0.iter_mut().zip(rays.direction.0) {
            *point = *point - (point.abs() * f32::EPSILON).times_sign(direction);
        }
        // A sliver may have no normal in single precision.
        let outward = outward.select(outward.dot(outward).gt(0.5), -rays.direction);
        let approach = -outward.dot(rays.direction);
        let geometric = outward.times_sign(approach);
        Self {
            point,
            geometric_normal: geometric,
            shading_normal: geometric,
            front_face: (approach.bits() >> 31).eq(0),
            error: error * ROUNDING + geometric.abs().dot(point.abs()) * (0.75 * ROUNDING),
            material: U32::splat(instance.materials[0]),
            bulge: None,
            corners: None,
            detail: None,
        }
    }

    #[inline(always)]
    fn add_detail(
        &mut self,
        instance: &Instance,
        point: V3<S>,
        (mut chart, has_uv): (UvPoint<S>, Mask<S>),
        color: V3<S>,
    ) {
        (chart.dpdu, chart.dpdv) = (instance.vector_to_world(chart.dpdu), instance.vector_to_world(chart.dpdv));
        let solid = point.transformed(&Mat3::from(instance.placement.matrix3))
            + glam::Vec3::from(instance.placement.translation);
        self.detail = Some(SurfaceDetail { uv: chart, has_uv, solid, color });
    }

    #[inline(always)]
    fn interpolate_normals(
        &mut self,
        instance: &Instance,
        table: &Normals,
        is_gouraud: bool,
        mut points: [V3<S>; 3],
        triangle: U32<S>,
        weights: V3<S>,
    ) {
        if table.0.is_empty() {
            return;
        }
        let (mut normals, mut blend) = ([V3::zero(); 3], V3::zero());
        for (corner, normal) in normals.iter_mut().enumerate() {
            let stored = V3::gather(&table.0, triangle * 3 + corner as u32);
            // Blending before scaling to unit length is right under any transform.
            *normal = instance.normal_to_world(if instance.is_inside_out { -stored } else { stored });
            blend += *normal * weights.0[corner];
        }
        let (blend, mut bulge) = (blend.normalize(), V3::zero());
        let agreement = blend.dot(self.geometric_normal);
        let usable = agreement.abs().gt(1e-3);
        self.shading_normal = blend.times_sign(agreement).select(usable, self.geometric_normal);
        // Where the file's normals and its winding disagree, the normals say which side is out.
        self.front_face = usable & agreement.gt(0.0) | !usable & self.front_face;
        for corner in 0..3 {
            points[corner] = instance.vector_to_world(points[corner]) + instance.origin;
            normals[corner] = normals[corner].normalize().times_sign(agreement);
            // Hanika (2021): rise to each corner's tangent plane.
            bulge +=
                normals[corner] * ((points[corner] - self.point).dot(normals[corner]).max(0.0) * weights.0[corner]);
        }
        self.bulge = Some(bulge);
        if is_gouraud {
            self.corners = Some(TriangleCorners { points, normals, barycentrics: weights });
        }
    }

    /// Where a ray that stays on this side starts.
    #[inline(always)]
    pub fn offset_above(&self) -> V3<S> {
        self.point + self.geometric_normal * self.error
    }

    /// Where a ray that passes through starts.
    #[inline(always)]
    pub fn offset_below(&self) -> V3<S> {
        self.point - self.geometric_normal * self.error
    }

    /// Where rays that pass through a cut-out start, and those of them that have met one here already.
    /// A ray starts just short of a sheet that it cannot hit again, so that it finds a wall in the same plane.
    #[inline(always)]
    pub fn cutout_origin(&self, instance: &Instance, rays: &RayPacket<S>) -> (V3<S>, Mask<S>) {
        let margin = 2.0 * (self.error + self.point.abs().max_element() * ROUNDING);
        let is_repeat = (rays.origin - self.point).dot(self.geometric_normal).le(2.0 * margin);
        let lingers = Mask::splat(instance.lets_rays_linger) & !is_repeat;
        ((self.point + self.geometric_normal * margin).select(lingers, self.offset_below()), is_repeat)
    }

    /// Where a shadow ray starts. Grazing light starts from the curved surface, so that facets cast no edges.
    #[inline(always)]
    pub fn shadow_origin(&self, to_light: V3<S>) -> V3<S> {
        match self.bulge {
            Some(bulge) => {
                self.offset_above() + bulge * (1.0 - 4.0 * self.geometric_normal.dot(to_light)).clamp(0.0, 1.0)
            }
            None => self.offset_above(),
        }
    }
}
