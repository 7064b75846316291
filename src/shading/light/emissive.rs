//! A mesh light: every emissive surface in the scene, as triangles that shine from both sides.
//!
//! A sample picks a triangle in proportion to its power, and then a point uniformly on it.

use glam::Vec3;

use super::source::{
    EmissiveTriangle, LightContext, LightSample, LightSource, LightType, MIN_PDF, direction_and_distance,
};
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

/// Shadow rays go this much of the way, so that rounding never lets them hit the surface that they are aimed at.
const SHADOW_RAY_FRACTION: f32 = 0.999;

/// A triangle's three corners, its radiance, and its clearance.
const FLOATS_PER_TRIANGLE: u32 = (size_of::<EmissiveTriangle>() / size_of::<f32>()) as u32;

/// Stands in where nothing emits, since a distribution cannot be empty.
const BLACK_TRIANGLE: EmissiveTriangle =
    EmissiveTriangle { corners: [Vec3::X, Vec3::Y, Vec3::Z], radiance: Vec3::ZERO, clearance: 0.0 };

pub struct EmissiveLight {
    triangles: Vec<EmissiveTriangle>,
    power_distribution: PiecewiseConstant,
    samples: SampleCount,
}

/// Up to a constant factor.
fn power(triangle: &EmissiveTriangle) -> f64 {
    let [a, b, c] = triangle.corners;
    let vector_area = (b - a).cross(c - a) * 0.5;
    vector_area.as_dvec3().length() * f64::from(triangle.radiance.dot(LUMINANCE))
}

impl EmissiveLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let mut triangles = (context.emissive_triangles)();
        if triangles.len() > limits::EMISSIVE_TRIANGLES {
            let message = format!("the glowing surfaces make more than {} triangles", limits::EMISSIVE_TRIANGLES);
            fields.refuse_record(&message, "let fewer objects glow, or use `Sphere` and `Rect` lights");
            triangles.truncate(1);
        }
        if triangles.is_empty() {
            fields.warn_record("no bounded object has an `emission`, so this gives no light", "give one to a material");
            triangles.push(BLACK_TRIANGLE);
        }
        triangles.shrink_to_fit();
        Self {
            power_distribution: PiecewiseConstant::of_one_row(triangles.iter().map(power)),
            triangles,
            samples: SampleCount::read(fields),
        }
    }
}

impl LightSource for EmissiveLight {
    fn light_type(&self) -> LightType {
        LightType::Geometry
    }

    fn sample_count(&self, pixel_samples: u32) -> u32 {
        self.samples.per_camera_sample(pixel_samples)
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, sampler: &Sampler<S>) -> LightSample<S> {
        let [u1, u2] = sampler.get_2d();
        let (triangle, u1_remapped) = self.power_distribution.sample(U32::splat(0), u1);
        let floats: &[f32] = bytemuck::cast_slice(&self.triangles);
        let first_float = triangle * FLOATS_PER_TRIANGLE;
        let mut vectors = [V3::zero(); 4];
        for index in 0..12 {
            vectors[index / 3].0[index % 3] = F32::gather(floats, first_float + index as u32);
        }
        let [a, b, c, radiance] = vectors;
        // The unit normal times the area.
        let area = (b - a).cross(c - a) * 0.5;
        // The square root makes the point uniform (Turk 1990).
        let target = a.lerp(b.lerp(c, u2), u1_remapped.sqrt());
        let (wi, distance) = direction_and_distance(point, target);
        let pmf = self.power_distribution.pmf(U32::splat(0), triangle);
        let pdf = pmf * distance * distance / wi.dot(area).abs();
        let cos_light = wi.dot(area.normalize_any_scale()).abs();
        let clearance = F32::gather(floats, first_float + (FLOATS_PER_TRIANGLE - 1)) / cos_light;
        LightSample {
            direction: wi,
            distance: (distance * SHADOW_RAY_FRACTION - clearance).max(0.0),
            scale: radiance,
            pdf: Some(pdf.max(MIN_PDF)),
        }
    }
}
