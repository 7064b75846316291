//! What every kind of light provides, and what it is made from.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use super::bounds::LightBounds;
use super::emission::{EmissionSample, PhotonAim};
use crate::assets::Assets;
use crate::description::Node;
use crate::math::random::Sampler;
use crate::shading::environment::Environment;
use crate::simd::{F32, Simd, V3};

/// The least pdf of a sample, since estimators divide by it.
pub const MIN_PDF: f32 = 1e-20;

/// A triangle in the world, and its radiance.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct EmissiveTriangle {
    pub corners: [Vec3; 3],
    pub radiance: Vec3,
    /// The index of the instance that it is part of.
    pub instance: u32,
    /// How far from it the true surface may lie.
    pub clearance: f32,
}

/// What lights may be made from.
pub struct LightContext<'a> {
    pub assets: &'a Assets<'a>,
    /// Is subtracted from each position that the scene gives.
    pub origin: DVec3,
    pub environment: &'a Arc<Environment>,
    /// Changes whenever the environment does.
    pub environment_key: u128,
    /// Whether lights may sample in ways that a fixed `samples` never has. See `Settings::is_progressive`.
    pub is_progressive: bool,
    /// Tessellates the scene's emissive surfaces, which is slow, so it is done only for a light that asks.
    /// `None` if they make more triangles than the limit.
    pub emissive_triangles: &'a dyn Fn() -> Option<Vec<EmissiveTriangle>>,
}

/// Light that arrives at a point from one direction, unless it is occluded: pbrt's `LightLiSample`.
#[derive(Clone, Copy)]
pub struct LightSample<S> {
    /// wi: a unit vector to the light.
    pub direction: V3<S>,
    /// How far a shadow ray must go.
    pub distance: F32<S>,
    /// Multiplies the light's colour. For a light with a size, that gives the incident radiance, Li.
    pub scale: V3<S>,
    /// Per solid angle. A delta light has none.
    pub pdf: Option<F32<S>>,
}

/// A sample of one part of a light, for one point.
pub struct PartSample {
    pub light: LightSample<f32>,
    /// For one of the scene's own surfaces, the index of its instance.
    pub instance: Option<u32>,
    /// Whether the point lies just under the triangle, as the curved shape that it stands for does.
    pub is_on_shell: bool,
    /// r^2 / cos, which turns a pdf by area into one by solid angle.
    pub area_to_solid_angle: f32,
}

/// How a ray that a BSDF has sampled can find a light. That decides how MIS weights the two.
#[derive(Clone, Copy, PartialEq)]
pub enum LightType {
    /// A point or a direction, which no such ray can find.
    Delta,
    /// A shape that is not among the scene's objects. `eval` tells whether the ray hits it.
    Area,
    /// The environment, which the ray finds by escaping.
    Infinite,
    /// The scene's own emissive surfaces, which the ray finds by hitting them.
    Geometry,
}

pub trait LightSource {
    fn light_type(&self) -> LightType {
        LightType::Delta
    }

    /// Shadow rays for each shaded point, in an image of `_pixel_samples` for each pixel.
    /// A light that takes none gives `sh_irradiance` instead.
    fn sample_count(&self, _pixel_samples: u32) -> u32 {
        1
    }

    /// Samples a direction from `point` to the light: pbrt's `SampleLi`.
    fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, sampler: &Sampler<S>) -> LightSample<S>;

    /// The parts that a light tree may choose among, for a colour of 1. Most lights are one part, and the sky is none.
    fn parts(&self) -> Vec<LightBounds>;

    /// As `sample`, given that number `_part` of `parts` has been chosen.
    #[inline(always)]
    fn sample_part(&self, _part: u32, point: V3<f32>, normal: V3<f32>, sampler: &Sampler<f32>) -> PartSample {
        PartSample {
            light: self.sample(point, normal, sampler),
            instance: None,
            is_on_shell: false,
            area_to_solid_angle: 0.0,
        }
    }

    /// The radiance and the pdf (pbrt's `PDF_Li`) in a direction that a BSDF has sampled, if the light can tell.
    #[inline(always)]
    fn eval<S: Simd>(&self, _point: V3<S>, _normal: V3<S>, _wi: V3<S>) -> Option<LightSample<S>> {
        None
    }

    /// The unshadowed irradiance over pi, from spherical harmonics: the radiance of a white Lambertian surface.
    #[inline(always)]
    fn sh_irradiance<S: Simd>(&self, _normal: V3<S>) -> Option<V3<S>> {
        None
    }

    /// A ray toward `aim`: pbrt's `SampleLe`.
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S>;

    /// What multiplies the power of a photon that has gone this far, if the light does not fall as the inverse square.
    #[inline(always)]
    fn photon_falloff<S: Simd>(&self, _distance: F32<S>) -> F32<S> {
        F32::one()
    }

    /// The distances between which a ray may be lit, if the light can tell.
    #[inline(always)]
    fn lit_interval<S: Simd>(&self, _origin: V3<S>, _direction: V3<S>) -> Option<[F32<S>; 2]> {
        None
    }

    /// The object that shows the light, if it is to be seen.
    fn visible_shape(&self) -> Option<Node> {
        None
    }
}

/// The unit vector from `point` to `target`, and the distance.
#[inline(always)]
pub fn direction_and_distance<S: Simd>(point: V3<S>, target: V3<S>) -> (V3<S>, F32<S>) {
    let offset = target - point;
    let distance = offset.length();
    (offset * (1.0 / distance), distance)
}
