//! Where a texture is looked up, and how large a patch of it the ray covers.

use glam::Vec3;

use crate::geometry::tessellate::Vertex;
use crate::geometry::{Body, Instance, SurfaceDetail, SurfaceInteraction, UvPoint};
use crate::simd::{F32, Frame, Mask, Simd, V3, kernel};

/// One diameter of the footprint, in each space.
#[derive(Clone, Copy)]
pub struct Axis<S> {
    pub world: V3<S>,
    pub solid: V3<S>,
    pub uv: [F32<S>; 2],
}

#[derive(Clone, Copy)]
pub struct TextureContext<S: Simd> {
    pub mask: Mask<S>,
    pub chart: UvPoint<S>,
    /// The other lanes see pictures projected along three axes.
    pub has_uv: Mask<S>,
    /// Repeats of a projected picture per unit of solid space.
    pub repeats: f32,
    pub solid: V3<S>,
    /// The outward unit normal in solid space.
    pub normal: V3<S>,
    pub color: V3<S>,
    /// At right angles in the world. The first is the longer there.
    pub axes: [Axis<S>; 2],
}

impl<S: Simd> TextureContext<S> {
    /// The ellipse that a ray `width` across cuts from the surface.
    #[inline(always)]
    pub fn new(
        instance: &Instance,
        surface: &SurfaceInteraction<S>,
        direction: V3<S>,
        width: F32<S>,
        mask: Mask<S>,
    ) -> Option<Self> {
        let detail = surface.detail.as_ref()?;
        Some(kernel!(S, {
            let (normal, chart) = (surface.geometric_normal, &detail.uv);
            let frame = Frame::from_zx(normal, direction);
            let stretch = 1.0 / direction.dot(normal).abs().max(1e-3);
            let area = chart.dpdu.cross(chart.dpdv).dot(normal);
            let inverse = (1.0 / area).masked(area.abs().gt(1e-36));
            let gradients = [chart.dpdv.cross(normal) * inverse, normal.cross(chart.dpdu) * inverse];
            let mut site = Self::exact(
                instance,
                detail,
                surface.shading_normal.select(surface.front_face, -surface.shading_normal),
                mask,
            );
            for (axis, world) in site.axes.iter_mut().zip([frame.tangent * (width * stretch), frame.bitangent * width])
            {
                *axis = Axis {
                    world,
                    solid: world.transformed(&instance.to_texture),
                    uv: [world.dot(gradients[0]), world.dot(gradients[1])],
                };
            }
            site
        }))
    }

    /// A site with no footprint.
    #[inline(always)]
    fn exact(instance: &Instance, detail: &SurfaceDetail<S>, outward: V3<S>, mask: Mask<S>) -> Self {
        let repeats = match &instance.body {
            Body::Mesh { mesh, .. } => {
                1.0 / (mesh.blas.bounds.size().max_element() * instance.placement.matrix3.x_axis.length())
            }
            Body::Shape(_) => 1.0,
        };
        let normal = outward.transformed(&instance.normal_to_texture).normalize();
        Self {
            mask,
            chart: detail.uv,
            has_uv: detail.has_uv,
            repeats,
            solid: detail.solid,
            normal,
            color: detail.color,
            ..Self::flat(0.5, 0.5)
        }
    }

    /// The site of one vertex of `instance`.
    pub fn of_vertex(instance: &Instance, vertex: &Vertex) -> Self {
        let (flat, has_uv) = (Self::flat(vertex.uv.x, vertex.uv.y), Mask::splat(!vertex.uv.is_nan()));
        let solid = instance.placement.transform_point3(vertex.position).into();
        let detail = SurfaceDetail { uv: flat.chart, has_uv, solid, color: vertex.color.into() };
        Self::exact(instance, &detail, instance.normal_to_world(vertex.normal.into()), flat.mask)
    }

    /// A point of the unit square, which faces +Z.
    #[inline(always)]
    pub fn flat(u: f32, v: f32) -> Self {
        Self {
            mask: Mask::splat(true),
            chart: UvPoint { u: u.into(), v: v.into(), dpdu: Vec3::X.into(), dpdv: Vec3::Y.into() },
            has_uv: Mask::splat(true),
            repeats: 1.0,
            solid: V3::new(u, v, 0.0),
            normal: Vec3::Z.into(),
            color: V3::from(1.0),
            axes: [Axis { world: V3::zero(), solid: V3::zero(), uv: [F32::zero(); 2] }; 2],
        }
    }

    /// The site `steps` of `axis` away.
    #[inline(always)]
    pub fn moved(&self, axis: &Axis<S>, steps: F32<S>) -> Self {
        let chart =
            UvPoint { u: self.chart.u + axis.uv[0] * steps, v: self.chart.v + axis.uv[1] * steps, ..self.chart };
        Self { chart, solid: self.solid + axis.solid * steps, ..*self }
    }

    /// Each axis's share in a three-way projection.
    #[inline(always)]
    pub fn projection_weights(&self) -> V3<S> {
        let weights = (self.normal.abs() - 0.3).max(0.0);
        let weights = weights * weights * weights;
        weights * (1.0 / weights.sum().max(1e-9))
    }

    /// The directions of u and v in the picture projected along `axis`: upright, and not mirrored.
    #[inline(always)]
    pub fn projection(&self, axis: usize) -> [V3<S>; 2] {
        let (right, up) = [(Vec3::NEG_Z, Vec3::Y), (Vec3::X, Vec3::NEG_Z), (Vec3::X, Vec3::Y)][axis];
        [V3::splat(right).times_sign(self.normal.0[axis]), up.into()]
    }

    /// This site with the UVs of the picture projected along `axis`, for the lanes of `mask`.
    #[inline(always)]
    pub fn projected(&self, axis: usize, mask: Mask<S>) -> Self {
        let [right, up] = self.projection(axis);
        let (right, up) = (right * self.repeats, up * self.repeats);
        let mut site = Self { mask, has_uv: mask, ..*self };
        (site.chart.u, site.chart.v) = (self.solid.dot(right), self.solid.dot(up));
        for axis in &mut site.axes {
            axis.uv = [axis.solid.dot(right), axis.solid.dot(up)];
        }
        site
    }
}
