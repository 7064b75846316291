//! Lights. Each has a `read`, and says how its light arrives at a packet of points.

mod area;
mod directional;
mod emissive;
mod point;
mod sky;
mod source;
mod spot;

use glam::Vec3;

use self::area::{Flat, Sphere};
use self::directional::Directional;
use self::emissive::Emissive;
use self::point::Point;
pub use self::sky::BLUR as SKY_BLUR;
use self::sky::Sky;
use self::source::LightSource;
pub use self::source::{EmissiveTriangle, LightContext, LightSample, LightType};
use self::spot::Spot;
use crate::description::{Branch, Family, Fields, Node, Range, color, field_group, flag, float, kinds};
use crate::diagnostics::{Report, Span};
use crate::math::random::Sampler;
use crate::simd::{Simd, V3, kernel};

kinds!($ each_emitter for Emitter(&LightContext) {
    Point: point::POINT,
    Directional: directional::DIRECTIONAL,
    Spot: spot::SPOT,
    Flat: area::RECT | area::DISK,
    Sphere: area::SPHERE,
    Sky: sky::ENVIRONMENT,
    Emissive: emissive::EMISSIVE,
});

field_group! {
    EVERY_LIGHT = "Every light" {
        /// Its colour. For a light with a size, this times `intensity` is a radiance.
        COLOR: Vec3 = color("color").default(Vec3::ONE);
        /// Multiplies `color`, `specular` and `ambient`.
        INTENSITY: f32 = float("intensity", Range::NotNegative).default(1.0);
        /// Its colour in Phong's highlight.
        SPECULAR: Vec3 = color("specular").computed("as `color`");
        /// Its colour in Phong's ambient term.
        AMBIENT: Vec3 = color("ambient").default(Vec3::ZERO);
        /// Whether objects block it.
        SHADOW: bool = flag("shadow").default(true);
    }
}

pub static LIGHTS: Family =
    Family { noun: "a light", branches: &[Branch { kinds: Emitter::KINDS, common: &[&EVERY_LIGHT] }], unnamed: None };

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
        let fields = Fields::open(node, report, &LIGHTS)?;
        let emitter = Emitter::read_kind(&fields, context)?;
        let color = fields.get(&COLOR);
        let intensity = fields.get(&INTENSITY);
        Some(Self {
            light_type: each_emitter!(&emitter, emitter => emitter.light_type()),
            emitter,
            color: color * intensity,
            specular: fields.get_or(&SPECULAR, color) * intensity,
            ambient: fields.get(&AMBIENT) * intensity,
            casts_shadow: fields.get(&SHADOW),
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
        matches!(&self.emitter, Emitter::Sky(sky) if sky.peaks().is_some())
            && self.sample_count(1) > 0
            && self.casts_shadow
    }
}
