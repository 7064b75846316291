//! Lights. Each kind is a `LightSource`, which gives the light that arrives at a packet of points.

#![allow(clippy::enum_variant_names, reason = "`kinds!` names each variant after its type")]

mod area;
mod bounds;
mod directional;
mod emission;
mod emissive;
mod environment;
mod environment_distribution;
mod environment_grid;
mod irradiance;
mod planar;
mod point;
pub mod sky_map;
mod source;
mod sphere;
mod spot;
mod tree;

use glam::Vec3;

use self::bounds::LightBounds;
use self::directional::DirectionalLight;
pub use self::emission::{EmissionSample, PhotonAim};
use self::emissive::EmissiveLight;
use self::environment::EnvironmentLight;
pub use self::environment::without_bright_spots;
use self::environment_distribution::EnvironmentDistribution;
pub use self::environment_grid::ENVIRONMENT_BLUR;
use self::planar::PlanarLight;
use self::point::PointLight;
use self::sky_map::SkyMap;
pub use self::source::{EmissiveTriangle, LightContext, LightSample, LightType};
use self::source::{LightSource, PartSample};
use self::sphere::SphereLight;
use self::spot::SpotLight;
pub use self::tree::{LightChoice, LightPart, LightQuery, LightTree, QueryLobe};
use crate::description::{
    Branch, Family, Fields, Node, OwnName, Range, color, field_group, flag, float, kinds, own_name,
};
use crate::diagnostics::{Report, Span};
use crate::math::color::LUMINANCE;
use crate::math::random::Sampler;
use crate::simd::{F32, Simd, V3, kernel};

kinds!($ each_emitter for Emitter(&LightContext) {
    PointLight: point::POINT,
    DirectionalLight: directional::DIRECTIONAL,
    SpotLight: spot::SPOT,
    PlanarLight: planar::RECT | planar::DISK,
    SphereLight: sphere::SPHERE,
    EnvironmentLight: environment::ENVIRONMENT,
    EmissiveLight: emissive::EMISSIVE,
});

field_group! {
    EVERY_LIGHT = "Every light" {
        /// A name for the light, used in messages and in `--set` and animation paths.
        NAME: OwnName = own_name();
        /// The colour of the light. For an area light, `color` × `intensity` is the emitted radiance.
        COLOR: Vec3 = color("color").default(Vec3::ONE);
        /// The brightness of the light. It multiplies `color`, `specular` and `ambient`.
        INTENSITY: f32 = float("intensity", Range::NotNegative).default(1.0);
        /// The colour of the light in the highlights of `Phong` materials.
        SPECULAR: Vec3 = color("specular").computed("as `color`");
        /// The ambient light that this light adds to `Phong` materials.
        AMBIENT: Vec3 = color("ambient").default(Vec3::ZERO);
        /// Whether the light casts shadows.
        SHADOW: bool = flag("shadow").default(true);
    }
}

pub static LIGHTS: Family =
    Family { noun: "a light", branches: &[Branch { kinds: Emitter::KINDS, common: &[&EVERY_LIGHT] }], unnamed: None };

/// A `LightSource`, with the fields that every light has. Its three colours include its intensity.
pub struct Light {
    emitter: Emitter,
    pub light_type: LightType,
    pub color: Vec3,
    pub specular: Vec3,
    pub ambient: Vec3,
    pub casts_shadow: bool,
    pub kind: &'static str,
    /// What messages call it.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `explain` shows it"))]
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
            kind: fields.kind(),
            name: fields
                .own_name(&NAME)
                .map_or_else(|| fields.kind().to_owned(), |name| format!("{} \"{name}\"", fields.kind())),
            span: node.span.clone(),
        })
    }

    #[inline(always)]
    pub fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, sampler: &Sampler<S>) -> LightSample<S> {
        match &self.emitter {
            // These two are inlined, because a call would cost as much as they do.
            Emitter::PointLight(light) => light.sample(point, normal, sampler),
            Emitter::DirectionalLight(light) => light.sample(point, normal, sampler),
            other => kernel!(S, each_emitter!(other, emitter => emitter.sample(point, normal, sampler))),
        }
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, point: V3<S>, normal: V3<S>, wi: V3<S>) -> Option<LightSample<S>> {
        kernel!(S, each_emitter!(&self.emitter, emitter => emitter.eval(point, normal, wi)))
    }

    #[inline(always)]
    pub fn sh_irradiance<S: Simd>(&self, normal: V3<S>) -> Option<V3<S>> {
        kernel!(S, each_emitter!(&self.emitter, emitter => emitter.sh_irradiance(normal)))
    }

    #[inline(always)]
    pub fn lit_interval<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> Option<[F32<S>; 2]> {
        kernel!(S, each_emitter!(&self.emitter, emitter => emitter.lit_interval(origin, direction)))
    }

    pub fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        kernel!(S, each_emitter!(&self.emitter, emitter => emitter.sample_emission(aim, sampler)))
    }

    #[inline(always)]
    pub fn photon_falloff<S: Simd>(&self, distance: F32<S>) -> F32<S> {
        each_emitter!(&self.emitter, emitter => emitter.photon_falloff(distance))
    }

    /// Whether it is endlessly far away.
    pub fn is_distant(&self) -> bool {
        self.is_directional() || self.light_type == LightType::Infinite
    }

    /// For an environment light: see `EnvironmentLight::spot_luminance`.
    pub fn spot_luminance(&self) -> Option<f32> {
        if let Emitter::EnvironmentLight(light) = &self.emitter { Some(light.spot_luminance()) } else { None }
    }

    /// For an environment light whose map has bright spots, their distribution.
    pub fn bright_spots(&self) -> Option<&EnvironmentDistribution> {
        if let Emitter::EnvironmentLight(light) = &self.emitter { light.distribution() } else { None }
    }

    pub fn sample_part(&self, part: u32, point: V3<f32>, normal: V3<f32>, sampler: &Sampler<f32>) -> PartSample {
        each_emitter!(&self.emitter, emitter => emitter.sample_part(part, point, normal, sampler))
    }

    /// The parts that a light tree may choose among.
    pub fn parts(&self) -> Vec<LightBounds> {
        let strength = self.color.abs().max(self.specular.abs()).dot(LUMINANCE);
        let parts = each_emitter!(&self.emitter, emitter => emitter.parts());
        parts.into_iter().map(|part| part.scaled(strength)).collect()
    }

    /// For a part of the scene's own surfaces: the instance that holds it, and its area.
    pub fn instance_and_area(&self, part: u32) -> Option<(u32, f64)> {
        if let Emitter::EmissiveLight(light) = &self.emitter { Some(light.instance_and_area(part)) } else { None }
    }

    /// The triangles that it holds.
    pub fn triangles(&self) -> &[EmissiveTriangle] {
        if let Emitter::EmissiveLight(light) = &self.emitter { &light.triangles } else { &[] }
    }

    pub fn is_directional(&self) -> bool {
        matches!(self.emitter, Emitter::DirectionalLight(_))
    }

    /// For an environment light that takes samples, in a progressive render.
    pub fn sky_map(&self) -> Option<&SkyMap> {
        if let Emitter::EnvironmentLight(light) = &self.emitter { light.sky_map.as_deref() } else { None }
    }

    pub fn sample_count(&self, pixel_samples: u32) -> u32 {
        each_emitter!(&self.emitter, emitter => emitter.sample_count(pixel_samples))
    }

    pub fn visible_shape(&self) -> Option<Node> {
        each_emitter!(&self.emitter, emitter => emitter.visible_shape())
    }

    /// Whether its shadow rays importance-sample the environment map.
    pub fn importance_samples_environment(&self) -> bool {
        self.bright_spots().is_some() && self.sample_count(1) > 0 && self.casts_shadow
    }
}
