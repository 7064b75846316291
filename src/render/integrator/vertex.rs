//! A path where it meets a surface, and the rays that it spawns there.

use super::path::{PathPacket, flag};
use super::sampling::Sampling;
use crate::accel::HitPacket;
use crate::geometry::{Instance, RayPacket, SurfaceInteraction};
use crate::math::random::fork_seed;
use crate::shading::Material;
use crate::shading::brdf::{Regularization, ShadingContext};
use crate::shading::texture::TextureContext;
use crate::simd::{F32, Mask, U32, V3, Wide};

/// Path regularisation (Kaplanyan and Dachsbacher 2013): after a glossy bounce, surfaces gain this much roughness
/// for each radian of the ray's cone. More prevents more fireflies, and blurs more.
const REGULARIZATION_PER_RADIAN: f32 = 3.0;
/// The most roughness that is added. Beyond it, a metal in a reflection would look matte.
const MAX_REGULARIZATION: f32 = 0.6;
/// From a progressive render's cone to half the roughness of the lobe that made it. A lobe's pdf is about
/// 1 / (4 pi alpha^2), and its cone 1 / sqrt(65,536 pdf). So little more blur does not show within that lobe's own.
const HALF_ROUGHNESS_PER_RADIAN: f32 = 36.0;

/// How a ray leaves a vertex. The numbers go into the seeds, so they are fixed.
#[derive(Clone, Copy, PartialEq)]
pub enum BounceKind {
    Reflection = 0,
    Glossy = 1,
    Refraction = 2,
    /// Straight on through the part that is not opaque. It does not count toward `max_depth`.
    Cutout = 3,
    Diffuse = 4,
    /// From a point in fog. Each further span on one ray takes the next number, so this comes last.
    Fog = 5,
}

/// The lanes of a packet that have hit one material of one instance.
#[derive(Clone, Copy)]
pub struct PathVertex<'v, S: Wide> {
    pub path: &'v PathPacket<S>,
    /// The index of `path` in the wave.
    pub packet: usize,
    pub mask: Mask<S>,
    pub hits: &'v HitPacket<S>,
    pub surface: &'v SurfaceInteraction<S>,
    pub instance: &'v Instance,
    pub instance_index: u32,
    pub material: &'v Material,
    pub material_index: u32,
    /// The path's throughput and medium on arrival, after absorption.
    pub throughput: V3<S>,
    pub medium: U32<S>,
}

impl<S: Wide> PathVertex<'_, S> {
    /// The width of the ray's cone here.
    #[inline(always)]
    fn cone_width(&self) -> F32<S> {
        self.path.cone_width + self.path.cone_spread * self.hits.distance
    }

    /// The lanes whose path has had a glossy or a diffuse bounce.
    #[inline(always)]
    pub fn is_after_glossy(&self) -> Mask<S> {
        self.path.has_flag(flag::AFTER_GLOSSY)
    }

    /// Whether it gathers indirect light, which needs few shadow rays. Its lanes agree in that, once it has a BSDF.
    #[inline(always)]
    pub fn is_indirect(&self) -> bool {
        (self.mask & self.path.has_flag(flag::INDIRECT)).any()
    }

    /// `None` for a material without textures.
    #[inline(always)]
    pub fn texture_context(&self) -> Option<TextureContext<S>> {
        let direction = self.path.rays.direction;
        self.material.texture_context(self.surface, direction, self.cone_width(), self.mask)
    }

    #[inline(always)]
    pub fn shading_context<'t>(
        &self,
        texture: Option<&'t TextureContext<S>>,
        sampling: Sampling,
    ) -> ShadingContext<'t, S> {
        let view = -self.path.rays.direction;
        let mut shading = self.material.shading_context(self.surface, texture, view);
        let regularized = self.mask & self.is_after_glossy();
        if regularized.any() {
            let spread = self.path.cone_spread.masked(regularized);
            shading.regularization = Some(match sampling {
                Sampling::Fixed { .. } => {
                    Regularization::Added((REGULARIZATION_PER_RADIAN * spread).min(MAX_REGULARIZATION))
                }
                Sampling::Progressive { max_regularization } => {
                    Regularization::AtLeast((HALF_ROUGHNESS_PER_RADIAN * spread).min(max_regularization))
                }
                Sampling::Photons => Regularization::AtLeast(F32::zero()),
            });
        }
        shading
    }

    /// Rays that start at `origin` on this surface, and so skip the primitive that was hit.
    #[inline(always)]
    pub fn rays_from(&self, origin: V3<S>, direction: V3<S>) -> RayPacket<S> {
        let from_instance = U32::splat(self.instance_index);
        RayPacket { origin, direction, from_instance, from_primitive: self.hits.primitive }
    }

    /// The path continued along `direction`, with its throughput times `weight`.
    #[inline(always)]
    pub fn spawn_ray(&self, kind: BounceKind, mut direction: V3<S>, weight: V3<S>) -> PathPacket<S> {
        let surface = self.surface;
        let is_transmitted = matches!(kind, BounceKind::Refraction | BounceKind::Cutout);
        let origin = if is_transmitted { surface.offset_below() } else { surface.offset_above() };
        if kind != BounceKind::Cutout {
            // A shading normal may aim the ray at the wrong side of the true surface. Mirror it back.
            let side = if is_transmitted { -surface.geometric_normal } else { surface.geometric_normal };
            direction = (direction - side * (2.0 * direction.dot(side).min(0.0))).normalize();
        }
        PathPacket {
            rays: self.rays_from(origin, direction),
            throughput: self.throughput * weight,
            seed: fork_seed(self.path.seed, kind as u32),
            medium: self.medium,
            cone_width: self.cone_width(),
            // Shadow rays pass through transparent surfaces too, so the MIS weight still holds behind one.
            environment_weight: if is_transmitted { self.path.environment_weight } else { F32::one() },
            glossy_pdf: F32::zero(),
            ..*self.path
        }
    }
}
