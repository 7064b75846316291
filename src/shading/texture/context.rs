//! Where a texture is looked up, and the footprint to filter it over: pbrt's `TextureEvalContext`.
//!
//! The footprint comes from a ray cone (Amanatides 1984), which stands in for ray differentials.
//! Surfaces with no UVs get them by triplanar mapping: a blend of three projections along the axes.

use glam::{Mat2, Vec3};

use crate::geometry::tessellate::Vertex;
use crate::geometry::{Instance, SurfaceDetail, SurfaceInteraction, UvPoint};
use crate::simd::{F32, Frame, Mask, Simd, V3, kernel};

/// Limits the footprint at grazing angles to 1000 times the cone's width.
const MIN_COSINE: f32 = 1e-3;
/// Where dp/du x dp/dv is smaller than this, its inverse could overflow, so the footprint has no size in UV.
const MIN_UV_JACOBIAN: f32 = 1e-36;
/// A projection has no weight where the normal has less than this along its axis. More gives narrower blends.
const TRIPLANAR_CUTOFF: f32 = 0.3;
/// Keeps a zero normal from dividing by zero.
const MIN_TRIPLANAR_SUM: f32 = 1e-9;

/// One diameter of the elliptical footprint, in each space.
#[derive(Clone, Copy)]
pub struct FootprintAxis<S> {
    pub world: V3<S>,
    /// In the 3D space of solid textures.
    pub solid: V3<S>,
    pub uv: [F32<S>; 2],
}

impl<S: Simd> FootprintAxis<S> {
    #[inline(always)]
    fn new(world: V3<S>, detail: &SurfaceDetail<S>, [u_gradient, v_gradient]: &[V3<S>; 2]) -> Self {
        let solid = world.transformed(&detail.space.to_texture);
        Self { world, solid, uv: [world.dot(*u_gradient), world.dot(*v_gradient)] }
    }

    #[inline(always)]
    fn zero() -> Self {
        Self { world: V3::zero(), solid: V3::zero(), uv: [F32::zero(); 2] }
    }
}

#[derive(Clone, Copy)]
pub struct TextureContext<S: Simd> {
    pub mask: Mask<S>,
    pub uv: UvPoint<S>,
    /// For a mesh with two sets of UVs.
    pub second_uv: Option<UvPoint<S>>,
    /// The other lanes use triplanar mapping.
    pub has_uv: Mask<S>,
    /// Repeats of an image per unit of solid space, under triplanar mapping.
    pub triplanar_scale: f32,
    /// The point in the 3D space of solid textures.
    pub solid: V3<S>,
    /// The outward unit normal in that space.
    pub normal: V3<S>,
    pub vertex_color: V3<S>,
    pub vertex_alpha: F32<S>,
    /// The major and minor axes of the ellipse in the world.
    pub footprint: [FootprintAxis<S>; 2],
}

impl<S: Simd> TextureContext<S> {
    /// The footprint is the ellipse that a ray cone `cone_width` across cuts from the surface.
    #[inline(always)]
    pub fn new(surface: &SurfaceInteraction<S>, direction: V3<S>, cone_width: F32<S>, mask: Mask<S>) -> Option<Self> {
        kernel!(S, {
            let detail = surface.detail.as_ref()?;
            let normal = surface.geometric_normal;
            let frame = Frame::from_zx(normal, direction);
            let stretch = 1.0 / direction.dot(normal).abs().max(MIN_COSINE);
            let gradients = uv_gradients(&detail.uv, normal);
            let footprint = [
                FootprintAxis::new(frame.tangent * (cone_width * stretch), detail, &gradients),
                FootprintAxis::new(frame.bitangent * cone_width, detail, &gradients),
            ];
            let outward = surface.shading_normal.select(surface.front_face, -surface.shading_normal);
            Some(Self::with_footprint(detail, outward, mask, footprint))
        })
    }

    #[inline(always)]
    fn with_footprint(
        detail: &SurfaceDetail<S>,
        outward: V3<S>,
        mask: Mask<S>,
        footprint: [FootprintAxis<S>; 2],
    ) -> Self {
        Self {
            mask,
            uv: detail.uv,
            second_uv: detail.second_uv,
            has_uv: detail.has_uv,
            triplanar_scale: detail.space.triplanar_scale,
            solid: detail.solid,
            normal: outward.transformed(&detail.space.normal_to_texture).normalize(),
            vertex_color: detail.color,
            vertex_alpha: detail.alpha,
            footprint,
        }
    }

    /// One vertex of `instance`, with no footprint.
    pub fn of_vertex(instance: &Instance, vertex: &Vertex) -> Self {
        let detail = SurfaceDetail {
            uv: Self::on_unit_square(vertex.uv.x, vertex.uv.y).uv,
            has_uv: Mask::splat(!vertex.uv.is_nan()),
            second_uv: Some(Self::on_unit_square(vertex.second_uv.x, vertex.second_uv.y).uv),
            tangent: None,
            solid: instance.space.placement.transform_point3(vertex.position).into(),
            color: vertex.color.into(),
            alpha: vertex.alpha.into(),
            space: instance.body.texture_space(&instance.space),
        };
        let outward = instance.space.normal_to_world(vertex.normal.into());
        Self::with_footprint(&detail, outward, Mask::splat(true), [FootprintAxis::zero(); 2])
    }

    /// A point of the unit square that faces +Z, with no footprint.
    #[inline(always)]
    pub fn on_unit_square(u: f32, v: f32) -> Self {
        Self {
            mask: Mask::splat(true),
            uv: UvPoint { u: u.into(), v: v.into(), dpdu: Vec3::X.into(), dpdv: Vec3::Y.into() },
            second_uv: None,
            has_uv: Mask::splat(true),
            triplanar_scale: 1.0,
            solid: V3::new(u, v, 0.0),
            normal: Vec3::Z.into(),
            vertex_color: V3::from(1.0),
            vertex_alpha: F32::one(),
            footprint: [FootprintAxis::zero(); 2],
        }
    }

    /// Moves this copy of `center` to `amount` times `axis` from there.
    #[inline(always)]
    pub fn shift_from(&mut self, center: &Self, axis: &FootprintAxis<S>, amount: F32<S>) {
        [self.uv.u, self.uv.v] = center.shifted_uv(axis, amount);
        self.solid = center.solid + axis.solid * amount;
        if let (Some(moved), Some(second)) = (&mut self.second_uv, &center.second_uv) {
            let [u_gradient, v_gradient] = gradients_in_own_plane(second);
            moved.u = second.u + axis.world.dot(u_gradient) * amount;
            moved.v = second.v + axis.world.dot(v_gradient) * amount;
        }
    }

    #[inline(always)]
    pub fn shifted_uv(&self, axis: &FootprintAxis<S>, amount: F32<S>) -> [F32<S>; 2] {
        [self.uv.u + axis.uv[0] * amount, self.uv.v + axis.uv[1] * amount]
    }

    /// This context with the mesh's second UVs in place of its first, if it has two sets.
    #[inline(always)]
    pub fn on_second_uv(&self) -> Self {
        let mut context = *self;
        if let Some(second) = context.second_uv.take() {
            let [u_gradient, v_gradient] = gradients_in_own_plane(&second);
            context.uv = second;
            for axis in &mut context.footprint {
                axis.uv = [axis.world.dot(u_gradient), axis.world.dot(v_gradient)];
            }
        }
        context
    }

    /// This context with its UVs, and their footprint, multiplied by `matrix`. The tangents stay.
    #[inline(always)]
    pub fn with_uv_times(&self, matrix: &Mat2) -> Self {
        let mut context = *self;
        [context.uv.u, context.uv.v] = transform_uv(matrix, [self.uv.u, self.uv.v]);
        for axis in &mut context.footprint {
            axis.uv = transform_uv(matrix, axis.uv);
        }
        context
    }

    /// The weights of the projections along X, Y and Z. They sum to 1.
    #[inline(always)]
    pub fn triplanar_weights(&self) -> V3<S> {
        let alignment = (self.normal.abs() - TRIPLANAR_CUTOFF).max(0.0);
        let weights = alignment * alignment * alignment;
        weights * (1.0 / weights.sum().max(MIN_TRIPLANAR_SUM))
    }

    /// The directions of u and v in the projection along `axis`, such that the image is upright and not mirrored.
    #[inline(always)]
    pub fn triplanar_tangents(&self, axis: usize) -> [V3<S>; 2] {
        let [right, up] = [[Vec3::NEG_Z, Vec3::Y], [Vec3::X, Vec3::NEG_Z], [Vec3::X, Vec3::Y]][axis];
        [V3::splat(right).times_sign(self.normal.0[axis]), up.into()]
    }

    /// This context with the UVs of the projection along `axis`, for the lanes of `mask`.
    #[inline(always)]
    pub fn triplanar_projection(&self, axis: usize, mask: Mask<S>) -> Self {
        let [right, up] = self.triplanar_tangents(axis);
        let u_gradient = right * self.triplanar_scale;
        let v_gradient = up * self.triplanar_scale;
        let mut context = Self { mask, has_uv: mask, second_uv: None, ..*self };
        context.uv.u = self.solid.dot(u_gradient);
        context.uv.v = self.solid.dot(v_gradient);
        for axis in &mut context.footprint {
            axis.uv = [axis.solid.dot(u_gradient), axis.solid.dot(v_gradient)];
        }
        context
    }
}

#[inline(always)]
fn transform_uv<S: Simd>(matrix: &Mat2, [u, v]: [F32<S>; 2]) -> [F32<S>; 2] {
    [u * matrix.x_axis.x + v * matrix.y_axis.x, u * matrix.x_axis.y + v * matrix.y_axis.y]
}

/// As `uv_gradients`, where the surface's normal is not at hand.
#[inline(always)]
fn gradients_in_own_plane<S: Simd>(uv: &UvPoint<S>) -> [V3<S>; 2] {
    let normal = uv.dpdu.cross(uv.dpdv);
    uv_gradients(uv, normal.normalize_any_scale().masked(normal.abs().max_element().gt(0.0)))
}

/// The gradients of u and v over the surface: the basis that is dual to dp/du and dp/dv.
#[inline(always)]
fn uv_gradients<S: Simd>(uv: &UvPoint<S>, normal: V3<S>) -> [V3<S>; 2] {
    let jacobian = uv.dpdu.cross(uv.dpdv).dot(normal);
    let inverse = (1.0 / jacobian).masked(jacobian.abs().gt(MIN_UV_JACOBIAN));
    [uv.dpdv.cross(normal) * inverse, normal.cross(uv.dpdu) * inverse]
}
