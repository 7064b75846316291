//! The transforms between an instance's object space, the world, and the space of its solid textures.

use glam::{Affine3A, DAffine3, Mat3, Vec3};

use crate::simd::{Simd, V3};

#[derive(Clone, Copy)]
pub struct InstanceSpace {
    /// The linear part of the transform from object space to world space.
    pub to_world: Mat3,
    pub to_object: Mat3,
    /// The translation of that transform.
    pub origin: Vec3,
    /// Whether `to_world` is the identity.
    pub(super) is_translation: bool,
    /// From object space to texture space, in which solid textures lie: the space before the scene's `transform`.
    pub placement: Affine3A,
    /// From world space to texture space, for directions.
    pub to_texture: Mat3,
    /// From world space to texture space, for normals.
    pub normal_to_texture: Mat3,
}

impl InstanceSpace {
    /// `placement` leads from object space to texture space, and `transform` on to the world. `None` if either is
    /// singular.
    pub fn new(placement: DAffine3, transform: DAffine3) -> Option<Self> {
        let object_to_world = transform * placement;
        let to_world = object_to_world.matrix3.as_mat3();
        Some(Self {
            to_world,
            to_object: object_to_world.matrix3.try_inverse()?.as_mat3(),
            origin: object_to_world.translation.as_vec3(),
            is_translation: to_world == Mat3::IDENTITY,
            placement: placement.as_affine3a(),
            to_texture: transform.matrix3.inverse().as_mat3(),
            normal_to_texture: transform.matrix3.transpose().as_mat3(),
        })
    }

    /// This space in the world, where its own world is the object space of `outer`.
    pub fn within(&self, outer: &Self) -> Self {
        let origin = outer.point_to_world(self.origin);
        if outer.is_translation {
            return Self { origin, ..*self };
        }
        Self {
            to_world: outer.to_world * self.to_world,
            to_object: self.to_object * outer.to_object,
            origin,
            is_translation: false,
            placement: self.placement,
            to_texture: self.to_texture * outer.to_object,
            normal_to_texture: self.normal_to_texture * outer.to_world.transpose(),
        }
    }

    #[inline(always)]
    pub fn vector_to_object<S: Simd>(&self, vector: V3<S>) -> V3<S> {
        if self.is_translation { vector } else { vector.transformed(&self.to_object) }
    }

    #[inline(always)]
    pub fn point_to_object<S: Simd>(&self, point: V3<S>) -> V3<S> {
        self.vector_to_object(point - self.origin)
    }

    #[inline(always)]
    pub fn vector_to_world<S: Simd>(&self, vector: V3<S>) -> V3<S> {
        if self.is_translation { vector } else { vector.transformed(&self.to_world) }
    }

    pub fn point_to_world(&self, point: Vec3) -> Vec3 {
        self.to_world * point + self.origin
    }

    /// Transforms by the inverse transpose. The result is not normalised.
    #[inline(always)]
    pub fn normal_to_world<S: Simd>(&self, normal: V3<S>) -> V3<S> {
        if self.is_translation { normal } else { normal.transformed(&self.to_object.transpose()) }
    }
}

/// How a surface's textures lie in the world.
#[derive(Clone, Copy)]
pub struct TextureSpace {
    /// As in `InstanceSpace`.
    pub to_texture: Mat3,
    pub normal_to_texture: Mat3,
    /// Repeats of an image per unit of texture space, under triplanar mapping.
    pub triplanar_scale: f32,
}
