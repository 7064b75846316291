use std::sync::Arc;

use glam::{Affine3A, DAffine3, Mat3, Vec3};

use super::shapes::{Shape, UnitShape};
use super::{Mesh, Normals};
use crate::math::Bounds;
use crate::simd::{Simd, V3};

pub enum Body {
    Shape(Shape),
    Mesh { mesh: Arc<Mesh>, normals: Arc<Normals>, is_gouraud: bool },
}

impl Body {
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Shape(shape) => shape.bounds(),
            Self::Mesh { mesh, .. } => mesh.blas.bounds,
        }
    }
}

/// A body in its place in the world.
pub struct Instance {
    pub body: Body,
    /// The world's index of each of the body's materials.
    pub materials: Arc<[u32]>,
    pub casts_shadow: bool,
    /// Whether its materials need UVs, tangents and the like.
    pub needs_detail: bool,
    pub bounds: Bounds,
    pub to_world: Mat3,
    pub to_object: Mat3,
    pub origin: Vec3,
    /// From the body to the space before `transform`, in which solid textures lie.
    pub placement: Affine3A,
    /// From the world to that space, for directions.
    pub to_texture: Mat3,
    pub normal_to_texture: Mat3,
    /// Whether `to_world` is the identity.
    pub is_plain: bool,
    pub(super) is_inside_out: bool,
    /// Whether a ray that leaves it cannot hit it again: a plane, a quad or a disk.
    pub(super) is_sheet: bool,
    pub(super) lets_rays_linger: bool,
    /// A little under 1 to make hits seem farther, and so to lose against a surface in the same plane.
    pub(super) speed: f32,
}

impl Instance {
    /// Nothing if the transform flattens the body, or takes it beyond what single precision holds.
    pub fn new(body: Body, placement: DAffine3, transform: DAffine3, materials: Arc<[u32]>) -> Option<Self> {
        let whole = transform * placement;
        let (to_world, to_body) = (whole.matrix3.as_mat3(), whole.matrix3.try_inverse()?.as_mat3());
        let bounds = body.bounds().transformed(&whole);
        let entries = [to_world, to_body].map(|matrix| matrix.to_cols_array());
        let extent = if body.bounds().is_finite() { bounds.min.abs().max(bounds.max.abs()) } else { Vec3::ZERO };
        let fits = entries.as_flattened().iter().chain(&extent.to_array()).all(|entry| entry.abs() <= 1e19);
        fits.then(|| Self {
            // A rug wins against the floor.
            speed: if body.bounds() == Bounds::EVERYTHING { 1.0 - 1.0 / (1 << 19) as f32 } else { 1.0 },
            is_sheet: matches!(&body, Body::Shape(Shape::Plane(_) | Shape::Quad(_) | Shape::Disk(_))),
            lets_rays_linger: false,
            body,
            materials,
            casts_shadow: true,
            needs_detail: false,
            bounds: if bounds.is_finite() { bounds.padded(1e-5) } else { bounds },
            to_world,
            to_object: to_body,
            origin: whole.translation.as_vec3(),
            placement: placement.as_affine3a(),
            to_texture: transform.matrix3.inverse().as_mat3(),
            normal_to_texture: transform.matrix3.transpose().as_mat3(),
            is_plain: to_world == Mat3::IDENTITY,
            is_inside_out: false,
        })
    }

    /// Prepares a body that rays will enter: its inside must be right, and the floor under it must win.
    pub fn prepare_for_refraction(&mut self) {
        self.speed = 1.0 - 1.0 / (1 << 17) as f32;
        self.is_inside_out = matches!(&self.body, Body::Mesh { mesh, .. } if mesh.is_inside_out());
    }

    /// Prepares a body that rays will pass through. A decal wins against its wall, which they find next.
    pub fn prepare_for_cutout(&mut self) {
        self.lets_rays_linger = self.is_sheet || matches!(self.body, Body::Mesh { .. });
        self.speed = 1.0 + if self.lets_rays_linger { 1.0 } else { -1.0 } / (1 << 20) as f32;
    }

    #[inline(always)]
    pub fn vector_to_object<S: Simd>(&self, vector: V3<S>) -> V3<S> {
        if self.is_plain { vector } else { vector.transformed(&self.to_object) }
    }

    #[inline(always)]
    pub fn vector_to_world<S: Simd>(&self, vector: V3<S>) -> V3<S> {
        if self.is_plain { vector } else { vector.transformed(&self.to_world) }
    }

    /// Not of unit length.
    #[inline(always)]
    pub fn normal_to_world<S: Simd>(&self, normal: V3<S>) -> V3<S> {
        if self.is_plain { normal } else { normal.transformed(&self.to_object.transpose()) }
    }

    /// The index of the material on `primitive`.
    pub fn material(&self, primitive: u32) -> u32 {
        match &self.body {
            Body::Mesh { mesh, .. } if self.materials.len() > 1 => {
                self.materials[mesh.data.material(mesh.blas.triangle_index(primitive)) as usize]
            }
            _ => self.materials[0],
        }
    }
}
