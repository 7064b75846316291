//! From a hit to the surface there: its point with a bound on the rounding error, its normals and its UVs.

use glam::{Mat3, Vec3};

use super::instance::{Body, Instance};
use super::mesh::Mesh;
use super::normals::Normals;
use super::ray::RayPacket;
use super::shapes::{ShapePoint, UnitShape};
use super::space::{InstanceSpace, TextureSpace};
use super::uv::{SmoothTangent, UvPoint};
use crate::accel::HitPacket;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

/// Bounds the relative error of the few roundings between a body's data and a ray's test, like pbrt's `gamma(8)`.
/// Less lets a new ray hit the surface that it leaves, and more lets it start beyond a surface that is close by.
pub(super) const RELATIVE_ERROR: f32 = 4.0 * f32::EPSILON;

/// Bounds the further error relative to the point in world space, from translating, nudging and offsetting it.
const WORLD_ERROR: f32 = 0.75 * RELATIVE_ERROR;

/// The ray's point is checked against a triangle's edges if it is farther than this from the barycentric point,
/// relative to the triangle's size. A lower value takes that slower path more often.
const MAX_POINT_DISAGREEMENT: f32 = 4.0 * RELATIVE_ERROR;

/// Keeps the inverse length of a transformed normal finite.
const MIN_NORMAL_LENGTH: f32 = 1e-30;

/// Tells a unit normal from one that has vanished or is NaN.
const MIN_SQUARED_UNIT_LENGTH: f32 = 0.5;

/// A shading normal with a smaller cosine to the geometric normal is on no clear side, and is not used.
const MIN_SHADING_COSINE: f32 = 1e-3;

/// What only textures and anisotropic materials need.
#[derive(Clone, Copy)]
pub struct SurfaceDetail<S: Simd> {
    pub uv: UvPoint<S>,
    pub has_uv: Mask<S>,
    /// For a mesh with two sets of UVs.
    pub second_uv: Option<UvPoint<S>>,
    pub tangent: Option<SmoothTangent<S>>,
    /// The point in texture space, for solid textures.
    pub solid: V3<S>,
    /// The interpolated vertex colour.
    pub color: V3<S>,
    pub alpha: F32<S>,
    pub space: TextureSpace,
}

/// A shape or a mesh, with its transforms. For a solid's operand, they are not those in its instance.
#[derive(Clone, Copy)]
pub(super) struct PlacedBody<'a> {
    pub instance: &'a Instance,
    pub space: &'a InstanceSpace,
}

/// A triangle's corners in world space, for Gouraud shading.
#[derive(Clone, Copy)]
pub struct TriangleCorners<S> {
    pub points: [V3<S>; 3],
    pub normals: [V3<S>; 3],
    pub barycentrics: V3<S>,
}

/// Where two surfaces of glass coincide.
#[derive(Clone, Copy)]
pub struct Contact<S: Simd> {
    /// How far from the point a ray must start to be clear of both. It is 0 in the lanes with no contact.
    pub clearance: F32<S>,
    /// Whether this is the first of the two, so that a ray that passes through has yet to meet the other.
    pub has_second_surface: Mask<S>,
    /// Whether both face the same way, so that one object is within the other, flush with its surface.
    pub is_flush: Mask<S>,
    /// Whether both belong to one mesh.
    pub is_within_mesh: Mask<S>,
}

/// The surface at a packet's hits, in world space. Both normals are on the side that the ray came from.
pub struct SurfaceInteraction<S: Simd> {
    pub point: V3<S>,
    pub geometric_normal: V3<S>,
    pub shading_normal: V3<S>,
    /// Whether the ray came from the outside.
    pub front_face: Mask<S>,
    /// The most by which rounding may have moved `point` off the surface, along the geometric normal.
    pub(super) error: F32<S>,
    pub contact: Option<Contact<S>>,
    pub material: U32<S>,
    /// From a flat triangle to the curved surface that its shading normals imply.
    pub(super) terminator_offset: Option<V3<S>>,
    pub corners: Option<TriangleCorners<S>>,
    pub detail: Option<SurfaceDetail<S>>,
}

impl<S: Simd> SurfaceInteraction<S> {
    /// A place for `set` to fill. A surface is several kilobytes, so a hot loop keeps one and never moves it.
    #[inline(always)]
    pub fn blank() -> Self {
        Self {
            point: V3::zero(),
            geometric_normal: V3::zero(),
            shading_normal: V3::zero(),
            front_face: Mask::splat(true),
            error: F32::zero(),
            contact: None,
            material: U32::splat(0),
            terminator_offset: None,
            corners: None,
            detail: None,
        }
    }

    /// The surface that the lanes of `mask` have hit on `instance`.
    #[inline(always)]
    pub fn at(
        instance: &Instance,
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        mask: Mask<S>,
        wants_detail: bool,
    ) -> Self {
        let mut surface = Self::blank();
        surface.set(instance, rays, hits, mask, wants_detail);
        surface
    }

    /// As `at`, in place.
    #[inline(always)]
    pub fn set(
        &mut self,
        instance: &Instance,
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        mask: Mask<S>,
        wants_detail: bool,
    ) {
        match &instance.body {
            Body::Solid(solid) => self.set_on_solid((instance, solid), rays, hits, mask.bits(), wants_detail),
            _ => self.set_on_body(PlacedBody { instance, space: &instance.space }, rays, hits, mask, wants_detail),
        }
    }

    #[inline(always)]
    pub(super) fn set_on_body(
        &mut self,
        body: PlacedBody,
        rays: &RayPacket<S>,
        hits: &HitPacket<S>,
        mask: Mask<S>,
        wants_detail: bool,
    ) {
        kernel!(S, {
            let PlacedBody { instance, space } = body;
            // Take out the depth bias. Stopping just short keeps the point on this side of an adjoining wall.
            let t = hits.distance * (instance.direction_scale * (1.0 - RELATIVE_ERROR));
            // The point on the ray, in object space. Its error grows with `t`, so it is projected onto the surface.
            let ray_point = space.vector_to_object(rays.origin - space.origin + rays.direction * t);
            match &instance.body {
                Body::Shape(shape) => {
                    let ShapePoint { point, normal } = shape.closest_point(ray_point, hits.primitive);
                    let magnitude = if shape.is_curved() { V3::from(1.0) } else { point.abs() };
                    self.set_from_object_space(body, rays, point, normal, magnitude);
                    if wants_detail {
                        let uv = shape.uv(point, hits.primitive);
                        self.add_detail(body, point, uv, Mask::splat(true), V3::from(1.0));
                    }
                }
                Body::Mesh { mesh, normals, is_gouraud } => {
                    let (corners, triangle) = mesh.blas.gather_triangles(hits.primitive, mask);
                    let barycentrics = V3([1.0 - hits.u - hits.v, hits.u, hits.v]);
                    self.set_on_triangle(body, rays, ray_point, corners, barycentrics);
                    if instance.materials.len() > 1 {
                        let mesh_material = U32::gather_coherent(&mesh.data.material_indices, triangle);
                        self.material = U32::gather_coherent(&instance.materials, mesh_material);
                    }
                    if wants_detail {
                        let [a, b, c] = corners;
                        let (uv, has_uv) = mesh.interpolate_uv(&mesh.data.uvs, triangle, barycentrics, [b - a, c - a]);
                        let point = a * barycentrics.x() + b * barycentrics.y() + c * barycentrics.z();
                        let color = mesh.interpolate_color(triangle, barycentrics);
                        self.add_detail(body, point, uv, has_uv, color);
                        self.add_rare_attributes(space, mesh, corners, triangle, barycentrics);
                    }
                    self.interpolate_normals(body, normals, *is_gouraud, corners, triangle, barycentrics);
                }
                Body::Solid(_) => unreachable!("`set` takes a solid's operands one by one"),
            }
        })
    }

    /// Projects `ray_point` onto a triangle. Both are in object space.
    #[inline(always)]
    fn set_on_triangle(
        &mut self,
        body: PlacedBody,
        rays: &RayPacket<S>,
        ray_point: V3<S>,
        [a, b, c]: [V3<S>; 3],
        barycentrics: V3<S>,
    ) {
        let edges = [b - a, c - a];
        let normal = edges[0].cross(edges[1]).normalize_any_scale();
        // The barycentric point lies accurately in the plane, but on a huge triangle it may be pixels away from the
        // ray. So it only corrects the ray's point along the normal.
        let barycentric_point = a + edges[0] * barycentrics.y() + edges[1] * barycentrics.z();
        let correction = barycentric_point - ray_point;
        let mut point = ray_point + normal * correction.dot(normal);

        // From afar, the ray's point may fall past an edge, and so under the next triangle.
        let disagreement = correction.abs().max_element();
        let triangle_size = edges[0].abs().max(edges[1].abs()).max_element();
        let may_be_outside = disagreement.gt(triangle_size * MAX_POINT_DISAGREEMENT);
        if may_be_outside.any() {
            // The point's own barycentric coordinates, times twice the area.
            let u_axis = edges[1].cross(normal);
            let v_axis = normal.cross(edges[0]);
            let u = (point - a).dot(u_axis);
            let v = (point - a).dot(v_axis);
            let w = edges[0].dot(u_axis) - u - v;
            point = barycentric_point.select(may_be_outside & u.min(v).min(w).lt(0.0), point);
        }
        let magnitude = a.abs().max(b.abs()).max(c.abs()) + correction.abs();
        let outward = if body.instance.is_inside_out { -normal } else { normal };
        self.set_from_object_space(body, rays, point, outward, magnitude);
    }

    /// Takes a point and its outward normal to world space, and bounds the point's error along the normal.
    /// `magnitude` bounds, for each axis, the numbers from which the point was computed.
    #[inline(always)]
    fn set_from_object_space(
        &mut self,
        PlacedBody { instance, space }: PlacedBody,
        rays: &RayPacket<S>,
        point: V3<S>,
        normal: V3<S>,
        magnitude: V3<S>,
    ) {
        let mut outward = normal;
        let mut normal_magnitude = normal.abs().dot(magnitude);
        let untranslated = space.vector_to_world(point);
        if !space.is_translation {
            // The point is rounded on its way to world space, and again as the next ray's origin comes back.
            let round_trip = point.abs().transformed(&space.to_world.abs()).transformed(&space.to_object.abs());
            outward = space.normal_to_world(normal);
            // This also takes a distance along the normal from object space to world space.
            let inverse_length = 1.0 / outward.length().max(MIN_NORMAL_LENGTH);
            outward = outward * inverse_length;
            normal_magnitude = (normal_magnitude + normal.abs().dot(round_trip)) * inverse_length;
        }
        let mut point = untranslated + space.origin;
        // Nudging each coordinate towards the ray's origin keeps a point in a room's corner within both walls.
        for (coordinate, direction) in point.0.iter_mut().zip(rays.direction.0) {
            *coordinate = *coordinate - (coordinate.abs() * f32::EPSILON).times_sign(direction);
        }
        // A sliver may have no normal in single precision, and then faces the ray.
        let outward = outward.select(outward.dot(outward).gt(MIN_SQUARED_UNIT_LENGTH), -rays.direction);
        let cosine = -outward.dot(rays.direction);
        let geometric_normal = outward.times_sign(cosine);
        self.point = point;
        self.geometric_normal = geometric_normal;
        self.shading_normal = geometric_normal;
        // By the sign bit, as in `times_sign`, so that the two agree at zero.
        self.front_face = (cosine.bits() >> 31).eq(0);
        self.error = normal_magnitude * RELATIVE_ERROR + geometric_normal.abs().dot(point.abs()) * WORLD_ERROR;
        self.material = U32::splat(instance.materials[0]);
        self.contact = None;
        self.terminator_offset = None;
        self.corners = None;
        self.detail = None;
    }

    /// `point` and the derivatives in `uv` are in object space.
    #[inline(always)]
    fn add_detail(&mut self, body: PlacedBody, point: V3<S>, mut uv: UvPoint<S>, has_uv: Mask<S>, color: V3<S>) {
        let PlacedBody { instance, space } = body;
        uv.dpdu = space.vector_to_world(uv.dpdu);
        uv.dpdv = space.vector_to_world(uv.dpdv);
        let placement = &space.placement;
        let solid = point.transformed(&Mat3::from(placement.matrix3)) + Vec3::from(placement.translation);
        let space = instance.body.texture_space(space);
        self.detail =
            Some(SurfaceDetail { uv, has_uv, second_uv: None, tangent: None, solid, color, alpha: F32::one(), space });
    }

    /// Adds to the detail what only some glTF meshes have.
    #[inline(always)]
    fn add_rare_attributes(
        &mut self,
        space: &InstanceSpace,
        mesh: &Mesh,
        [a, b, c]: [V3<S>; 3],
        triangle: U32<S>,
        barycentrics: V3<S>,
    ) {
        let data = &mesh.data;
        let has_any = !(data.alphas.is_empty() && data.second_uvs.is_empty() && data.tangents.is_empty());
        let Some(detail) = self.detail.as_mut().filter(|_| has_any) else { return };
        kernel!(S, {
            detail.alpha = mesh.interpolate_alpha(triangle, barycentrics);
            if !data.second_uvs.is_empty() {
                let edges = [space.vector_to_world(b - a), space.vector_to_world(c - a)];
                detail.second_uv = Some(mesh.interpolate_uv(&data.second_uvs, triangle, barycentrics, edges).0);
            }
            if !data.tangents.is_empty() {
                let SmoothTangent { direction, handedness } = mesh.interpolate_tangent(triangle, barycentrics);
                let mirroring = space.to_world.as_dmat3().determinant().signum() as f32;
                let direction = space.vector_to_world(direction).normalize_any_scale();
                detail.tangent = Some(SmoothTangent { direction, handedness: handedness * mirroring });
            }
        })
    }

    /// Sets the shading normal, and all that follows from it, on a smooth mesh. `points` are in object space.
    #[inline(always)]
    fn interpolate_normals(
        &mut self,
        PlacedBody { instance, space }: PlacedBody,
        table: &Normals,
        is_gouraud: bool,
        mut points: [V3<S>; 3],
        triangle: U32<S>,
        barycentrics: V3<S>,
    ) {
        if table.0.is_empty() {
            return;
        }
        let mut normals = V3::gather_corners(&table.0, triangle);
        let mut interpolated = V3::zero();
        for (corner, normal) in normals.iter_mut().enumerate() {
            let stored = *normal;
            // Normalising only after the interpolation keeps it right under a non-uniform scale.
            *normal = space.normal_to_world(if instance.is_inside_out { -stored } else { stored });
            interpolated += *normal * barycentrics.0[corner];
        }
        let interpolated = interpolated.normalize();
        let cosine = interpolated.dot(self.geometric_normal);
        let is_usable = cosine.abs().gt(MIN_SHADING_COSINE);
        self.shading_normal = interpolated.times_sign(cosine).select(is_usable, self.geometric_normal);
        // Where the file's normals and its winding disagree, the normals say which side is out.
        self.front_face = is_usable & cosine.gt(0.0) | !is_usable & self.front_face;

        // "Hacking the shadow terminator" (Hanika 2021): blend the lifts to each corner's tangent plane.
        let mut offset = V3::zero();
        for corner in 0..3 {
            points[corner] = space.vector_to_world(points[corner]) + space.origin;
            normals[corner] = normals[corner].normalize().times_sign(cosine);
            let depth_below_plane = (points[corner] - self.point).dot(normals[corner]).max(0.0);
            offset += normals[corner] * (depth_below_plane * barycentrics.0[corner]);
        }
        self.terminator_offset = Some(offset);
        if is_gouraud {
            self.corners = Some(TriangleCorners { points, normals, barycentrics });
        }
    }
}
