//! What every kind of light provides, and what it is made from.

use std::sync::Arc;

use glam::Vec3;

use crate::assets::Assets;
use crate::description::Node;
use crate::math::random::Sampler;
use crate::shading::environment::Environment;
use crate::simd::{F32, Simd, V3};

/// A triangle in the world, and its radiance.
pub struct EmissiveTriangle {
    pub corners: [Vec3; 3],
    pub radiance: Vec3,
    /// How far from it the true surface may lie.
    pub clearance: f32,
}

/// What lights may be made from.
pub struct LightContext<'a> {
    pub assets: &'a Assets<'a>,
    pub environment: &'a Arc<Environment>,
    /// Changes whenever the environment does.
    pub environment_key: u128,
    pub glows: &'a dyn Fn() -> Vec<EmissiveTriangle>,
}

/// Light that reaches a point from one direction, unless something is in the way.
#[derive(Clone, Copy)]
pub struct LightSample<S> {
    /// A unit vector to the light.
    pub direction: V3<S>,
    pub distance: F32<S>,
    /// Multiplies the light's colour. For a light with a size, it is the radiance there.
    pub scale: V3<S>,
    /// The density of this direction, per solid angle, for a light with a size.
    pub pdf: Option<F32<S>>,
}

/// How a ray that a BSDF has sampled can find a light. That decides how the two share it under MIS.
#[derive(Clone, Copy, PartialEq)]
pub enum LightType {
    /// A point or a direction, which no such ray can find.
    Delta,
    /// A shape that is not among the scene's objects. `eval` tells whether the ray meets it.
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

    /// Shadow rays for each point, where each pixel has `_pixel_samples`.
    fn sample_count(&self, _pixel_samples: u32) -> u32 {
        1
    }

    fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, draw: &Sampler<S>) -> LightSample<S>;

    /// What arrives from a `direction` chosen by someone else, if the light can tell.
    #[inline(always)]
    fn eval<S: Simd>(&self, _point: V3<S>, _normal: V3<S>, _direction: V3<S>) -> Option<LightSample<S>> {
        None
    }

    /// What a white matte surface shows, for a light that casts no rays.
    #[inline(always)]
    fn sh_irradiance<S: Simd>(&self, _normal: V3<S>) -> Option<V3<S>> {
        None
    }

    /// The object that shows the light, if it is to be seen.
    fn body(&self) -> Option<Node> {
        None
    }
}

/// The unit vector from `point` to `target`, and the distance.
#[inline(always)]
pub fn toward<S: Simd>(point: V3<S>, target: V3<S>) -> (V3<S>, F32<S>) {
    let distance = (target - point).length();
    ((target - point) * (1.0 / distance), distance)
}
