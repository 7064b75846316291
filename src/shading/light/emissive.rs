//! Every surface with an `emission`, as one light that shines from both sides of each triangle.

use glam::Vec3;

use super::source::{EmissiveTriangle, LightContext, LightSample, LightSource, LightType, toward};
use crate::description::{Fields, kind};
use crate::limits;
use crate::math::PiecewiseConstant;
use crate::math::color::LUMINANCE;
use crate::math::random::Sampler;
use crate::shading::sample_count::{SAMPLED, SampleCount};
use crate::simd::{F32, Simd, U32, V3};

kind! {
    /// Every bounded surface that has an `emission`, shining from both sides.
    pub EMISSIVE = "Emissive" with SAMPLED {}
}

pub struct Emissive {
    /// For each triangle: its corners, its radiance, and its normal times its area.
    triangles: Vec<Vec3>,
    clearances: Vec<f32>,
    by_power: PiecewiseConstant,
    samples: SampleCount,
}

impl Emissive {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let mut glows = (context.glows)();
        if glows.len() > limits::GLOWING_TRIANGLES {
            let message = format!("the glowing surfaces make more than {} triangles", limits::GLOWING_TRIANGLES);
            fields.refuse_record(&message, "let fewer objects glow, or use `Sphere` and `Rect` lights");
            glows.truncate(1);
        }
        if glows.is_empty() {
            fields.warn_record("no bounded object has an `emission`, so this gives no light", "give one to a material");
            glows.push(EmissiveTriangle { corners: [Vec3::X, Vec3::Y, Vec3::Z], radiance: Vec3::ZERO, clearance: 0.0 });
        }
        let area = |&EmissiveTriangle { corners: [a, b, c], .. }: &EmissiveTriangle| (b - a).cross(c - a) * 0.5;
        let powers: Vec<f64> =
            glows.iter().map(|glow| area(glow).as_dvec3().length() * f64::from(glow.radiance.dot(LUMINANCE))).collect();
        Self {
            triangles: glows
                .iter()
                .flat_map(|glow| glow.corners.into_iter().chain([glow.radiance, area(glow)]))
                .collect(),
            clearances: glows.iter().map(|glow| glow.clearance).collect(),
            by_power: PiecewiseConstant::new(&powers, powers.len()),
            samples: SampleCount::read(fields),
        }
    }
}

impl LightSource for Emissive {
    fn light_type(&self) -> LightType {
        LightType::Geometry
    }

    fn sample_count(&self, pixel_samples: u32) -> u32 {
        self.samples.per_camera_sample(pixel_samples)
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, draw: &Sampler<S>) -> LightSample<S> {
        let [pick, along] = draw.get_2d();
        let (triangle, rest) = self.by_power.sample(U32::splat(0), pick);
        let mut rows = [V3::zero(); 5];
        for (at, row) in (0..).zip(&mut rows) {
            *row = V3::gather(&self.triangles, triangle * 5 + at);
        }
        let [a, b, c, radiance, area] = rows;
        let (direction, distance) = toward(point, a.lerp(b.lerp(c, along), rest.sqrt()));
        let density = self.by_power.pmf(U32::splat(0), triangle) * distance * distance / direction.dot(area).abs();
        // The shadow ray stops short of the surface that it is aimed at.
        let distance = (distance * 0.999
            - F32::gather(&self.clearances, triangle) / direction.dot(area.normalize_any_scale()).abs())
        .max(0.0);
        LightSample { direction, distance, scale: radiance, pdf: Some(density.max(1e-20)) }
    }
}
