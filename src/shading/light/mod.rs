//! Lights. Each has a `read`, and says how its light arrives at a packet of points.

mod area;
mod directional;
pub mod emissive;
mod point;
mod sky;
mod spot;

use std::sync::Arc;

use glam::Vec3;

use self::area::{Flat as Disk, Flat as Rect, Sphere};
use self::directional::Directional;
use self::emissive::{Emissive, EmissiveTriangle};
use self::point::Point;
pub use self::sky::BLUR as SKY_BLUR;
use self::sky::Sky as Environment;
use self::spot::Spot;
use super::Samples;
use crate::assets::Assets;
use crate::description::{Fields, Node, Range, kinds};
use crate::diagnostics::{Report, Span};
use crate::math::random::Sampler;
use crate::simd::{F32, Simd, V3, kernel};

kinds!($ each_emitter for Emitter(&LightContext): Point, Directional, Spot, Rect, Disk, Sphere, Environment, Emissive);

/// What lights may be made from.
pub struct LightContext<'a> {
    pub assets: &'a Assets<'a>,
    pub environment: &'a Arc<super::environment::Environment>,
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

pub struct Light {
    emitter: Emitter,
    pub light_type: LightType,
    /// Each times the intensity.
    pub color: Vec3,
    pub specular: Vec3,
    pub ambient: Vec3,
    pub casts_shadow: bool,
    pub name: String,
    pub span: Span,
}

impl Light {
    pub fn read(node: &Node, report: &Report, context: &LightContext) -> Option<Self> {
        let fields = Fields::open(node, report, "a light", Emitter::NAMES, None)?;
        let emitter = Emitter::read_kind(&fields, context)?;
        let (color, intensity) = (fields.color("color", Vec3::ONE), fields.float("intensity", 1.0, Range::NotNegative));
        Some(Self {
            light_type: each_emitter!(&emitter, emitter => emitter.light_type()),
            emitter,
            color: color * intensity,
            specular: fields.color("specular", color) * intensity,
            ambient: fields.color("ambient", Vec3::ZERO) * intensity,
            casts_shadow: fields.or("shadow", true),
            name: fields.kind().to_owned(),
            span: node.span.clone(),
        })
    }

    #[inline(always)]
    pub fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, draw: &Sampler<S>) -> LightSample<S> {
        match &self.emitter {
            // A call would cost as much as these do.
            Emitter::Point(light) => light.sample(point, normal, draw),
            Emitter::Directional(light) => light.sample(point, normal, draw),
            other => kernel!(S, each_emitter!(other, emitter => emitter.sample(point, normal, draw))),
        }
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, point: V3<S>, normal: V3<S>, direction: V3<S>) -> Option<LightSample<S>> {
        kernel!(S, each_emitter!(&self.emitter, emitter => emitter.eval(point, normal, direction)))
    }

    #[inline(always)]
    pub fn sh_irradiance<S: Simd>(&self, normal: V3<S>) -> Option<V3<S>> {
        kernel!(S, each_emitter!(&self.emitter, emitter => emitter.sh_irradiance(normal)))
    }

    /// 0 for a light that only bathes.
    pub fn sample_count(&self, pixel_samples: u32) -> u32 {
        each_emitter!(&self.emitter, emitter => emitter.sample_count(pixel_samples))
    }

    pub fn body(&self) -> Option<Node> {
        each_emitter!(&self.emitter, emitter => emitter.body())
    }

    /// Whether its shadow rays seek out the environment's bright spots.
    pub fn samples_bright_spots(&self) -> bool {
        matches!(&self.emitter, Emitter::Environment(sky) if sky.peaks().is_some())
            && self.sample_count(1) > 0
            && self.casts_shadow
    }
}

/// The unit vector from `point` to `target`, and the distance.
#[inline(always)]
fn toward<S: Simd>(point: V3<S>, target: V3<S>) -> (V3<S>, F32<S>) {
    let distance = (target - point).length();
    ((target - point) * (1.0 / distance), distance)
}
