//! The environment light, for image-based lighting: pbrt's `ImageInfiniteLight`.
//!
//! Its samples are cosine-weighted. If the environment has bright spots, every second sample goes to those instead,
//! and the pdf is the mean of the two. With `harmonics` it takes no samples, and gives only the irradiance.

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use glam::Vec3;

use super::bounds::LightBounds;
use super::emission::{EmissionSample, PhotonAim};
use super::environment_distribution::EnvironmentDistribution;
use super::environment_grid::{ENVIRONMENT_BLUR, tabulate};
use super::irradiance::ShIrradiance;
use super::sky_map::SkyMap;
use super::source::{LightContext, LightSample, LightSource, LightType};
use crate::description::{Fields, flag, kind};
use crate::math::color::LUMINANCE;
use crate::math::random::{Sampler, sample_cosine_hemisphere};
use crate::shading::environment::Environment;
use crate::shading::sample_count::{SAMPLED, SAMPLES, SampleCount};
use crate::simd::{Mask, Simd, V3};

kind! {
    /// Image-based lighting: the scene's `environment` lights the objects, with shadows. If it has bright spots, such
    /// as a sun, half the samples are aimed at them.
    pub ENVIRONMENT = "Environment" with SAMPLED {
        /// Approximates the environment's light by its first nine spherical harmonics. This takes no samples, so it has
        /// no noise, but it casts no shadows.
        HARMONICS: bool = flag("harmonics").default(false);
    }
}

/// What is computed once for an environment, and cached from frame to frame.
struct EnvironmentTables {
    distribution: Option<EnvironmentDistribution>,
    irradiance: ShIrradiance,
}

impl EnvironmentTables {
    fn new(environment: &Environment) -> Self {
        if let Some(radiance) = environment.constant() {
            return Self { distribution: None, irradiance: ShIrradiance::uniform(radiance) };
        }
        let cells = tabulate(environment);
        let irradiance = ShIrradiance::project(&cells);
        Self { distribution: EnvironmentDistribution::new(&cells, irradiance.mean_luminance()), irradiance }
    }
}

pub struct EnvironmentLight {
    environment: Arc<Environment>,
    tables: Option<Arc<EnvironmentTables>>,
    /// For a progressive render, unless it has `harmonics`.
    pub sky_map: Option<Arc<SkyMap>>,
    /// `None` with `harmonics`.
    samples: Option<SampleCount>,
}

impl EnvironmentLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let environment = context.environment.clone();
        let uses_harmonics = fields.get(&HARMONICS);
        if uses_harmonics && fields.has(&SAMPLES) {
            fields.refuse(&SAMPLES, "light from harmonics takes no samples", "remove `samples` or `harmonics`");
        }
        if environment.constant() == Some(Vec3::ZERO) {
            let help = "add one, such as `environment: Gradient()`";
            fields.warn_record("the environment is black, so this gives no light", help);
        }
        let tables = context.assets.cached(context.environment_key, || Ok(EnvironmentTables::new(&environment))).ok();
        let sky_map =
            || context.assets.cached((context.environment_key, "sky map"), || Ok(SkyMap::new(&environment))).ok();
        let sky_map = (context.is_progressive && !uses_harmonics).then(sky_map).flatten();
        Self { environment, tables, sky_map, samples: (!uses_harmonics).then(|| SampleCount::read(fields)) }
    }

    #[inline(always)]
    pub fn distribution(&self) -> Option<&EnvironmentDistribution> {
        self.tables.as_ref()?.distribution.as_ref()
    }

    /// The luminance from which on the sky counts as a bright spot, such as the sun. Photons carry those, and diffuse
    /// rays, which would seldom find them, see the rest.
    pub fn spot_luminance(&self) -> f32 {
        /// Times the mean. It is well above what the distribution leaves out.
        const SPOT_RATIO: f32 = 4.0;
        let tables = self.tables.as_ref().filter(|tables| tables.distribution.is_some());
        tables.map_or(f32::INFINITY, |tables| SPOT_RATIO * tables.irradiance.mean_luminance())
    }

    #[inline(always)]
    fn light_sample<S: Simd>(&self, normal: V3<S>, wi: V3<S>) -> LightSample<S> {
        let cos_theta = wi.dot(normal);
        let mut pdf = cos_theta.max(0.0) * FRAC_1_PI;
        if let Some(distribution) = self.distribution() {
            pdf = 0.5 * (pdf + distribution.pdf(wi));
        }
        let radiance = self.environment.radiance(wi, ENVIRONMENT_BLUR.into(), cos_theta.gt(0.0));
        LightSample { direction: wi, distance: f32::INFINITY.into(), scale: radiance, pdf: Some(pdf) }
    }
}

/// The sky's `radiance`, with its luminance held to `spot_luminance`.
#[inline(always)]
pub fn without_bright_spots<S: Simd>(radiance: V3<S>, spot_luminance: f32) -> V3<S> {
    let luminance = radiance.dot(LUMINANCE);
    radiance * luminance.gt(spot_luminance).select(spot_luminance / luminance, 1.0)
}

impl LightSource for EnvironmentLight {
    fn light_type(&self) -> LightType {
        LightType::Infinite
    }

    /// Rounded up, so that each strategy takes the same number.
    fn sample_count(&self, pixel_samples: u32) -> u32 {
        let strategies = 1 + u32::from(self.distribution().is_some());
        self.samples.map_or(0, |samples| samples.per_camera_sample(pixel_samples).next_multiple_of(strategies))
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, _: V3<S>, normal: V3<S>, sampler: &Sampler<S>) -> LightSample<S> {
        // Each of two strategies has its own stratified sequence, of half the samples.
        let strategy = sampler.index % 2;
        let halved = Sampler { index: sampler.index / 2, count: sampler.count / 2, ..sampler.fork(strategy) };
        let u = if self.distribution().is_some() { halved.get_2d() } else { sampler.get_2d() };
        let wi = match self.distribution() {
            Some(distribution) if strategy == 1 => distribution.sample(u),
            _ => sample_cosine_hemisphere(normal, u),
        };
        self.light_sample(normal, wi)
    }

    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        let Some(distribution) = self.distribution() else {
            return EmissionSample { origin: V3::zero(), direction: Vec3::NEG_Y.into(), power: V3::zero() };
        };
        let wi = distribution.sample(sampler.fork(0).get_2d());
        let radiance = self.environment.radiance(wi, ENVIRONMENT_BLUR.into(), Mask::splat(true));
        let excess = radiance - without_bright_spots(radiance, self.spot_luminance());
        let (origin, area) = aim.point_across(-wi, sampler.get_2d());
        let pdf = distribution.pdf(wi);
        EmissionSample { origin, direction: -wi, power: (excess * (area * FRAC_1_PI / pdf)).masked(pdf.gt(0.0)) }
    }

    fn parts(&self) -> Vec<LightBounds> {
        Vec::new()
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, _: V3<S>, normal: V3<S>, wi: V3<S>) -> Option<LightSample<S>> {
        Some(self.light_sample(normal, wi))
    }

    #[inline(always)]
    fn sh_irradiance<S: Simd>(&self, normal: V3<S>) -> Option<V3<S>> {
        Some(self.tables.as_ref()?.irradiance.eval(normal))
    }
}
