//! A mesh light: every emissive surface in the scene, as triangles that shine from both sides.
//!
//! A sample picks a triangle in proportion to its power, and then a point uniformly on it. A light tree picks a
//! part instead, which is one triangle, or a run of them where there are very many.

use std::f32::consts::PI;
use std::ops::Range;

use glam::Vec3;

use super::area::CosineShare;
use super::bounds::{EmissionCone, LightBounds};
use super::emission::{EmissionSample, PhotonAim};
use super::source::{
    EmissiveTriangle, LightContext, LightSample, LightSource, LightType, MIN_PDF, PartSample, direction_and_distance,
};
use crate::description::{Fields, kind};
use crate::limits;
use crate::math::color::LUMINANCE;
use crate::math::random::{ONE_MINUS_EPSILON, Sampler, choose, sample_cosine_hemisphere};
use crate::math::{Bounds, PiecewiseConstant};
use crate::shading::sample_count::{SAMPLED, SampleCount};
use crate::simd::{F32, Simd, U32, V3};

kind! {
    /// Mesh lights: every bounded surface whose material has an `emission` becomes a two-sided area light.
    pub EMISSIVE = "Emissive" with SAMPLED {}
}

/// Shadow rays go this much of the way, so that rounding never lets them hit the surface that they are aimed at.
const SHADOW_RAY_FRACTION: f32 = 0.999;

/// A triangle's three corners, its radiance, its instance and its clearance.
const FLOATS_PER_TRIANGLE: u32 = (size_of::<EmissiveTriangle>() / size_of::<f32>()) as u32;

/// Stands in where nothing emits, since a distribution cannot be empty.
const BLACK_TRIANGLE: EmissiveTriangle =
    EmissiveTriangle { corners: [Vec3::X, Vec3::Y, Vec3::Z], radiance: Vec3::ZERO, instance: 0, clearance: 0.0 };

/// About the most parts. More would choose better among millions of triangles, and take longer to build a tree of.
const MAX_PARTS: usize = 1 << 16;

pub struct EmissiveLight {
    pub triangles: Vec<EmissiveTriangle>,
    power_distribution: PiecewiseConstant,
    /// Runs of `triangles`, each within one instance. There are none unless the render is progressive.
    parts: Vec<Range<usize>>,
    samples: SampleCount,
}

/// A point of a triangle that was chosen with the probability `pmf`.
struct SurfaceSample<S> {
    point: V3<S>,
    /// The triangle's unit normal times its area.
    area: V3<S>,
    radiance: V3<S>,
    pmf: F32<S>,
    clearance: F32<S>,
}

fn area(triangle: &EmissiveTriangle) -> f64 {
    let [a, b, c] = triangle.corners;
    ((b - a).cross(c - a) * 0.5).as_dvec3().length()
}

/// Up to a constant factor.
fn power(triangle: &EmissiveTriangle) -> f64 {
    area(triangle) * f64::from(triangle.radiance.dot(LUMINANCE))
}

fn split_into_parts(triangles: &[EmissiveTriangle]) -> Vec<Range<usize>> {
    let length = triangles.len().div_ceil(MAX_PARTS);
    let runs = triangles.chunk_by(|a, b| a.instance == b.instance).flat_map(|instance| instance.chunks(length));
    runs.scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end)).collect()
}

/// The square root makes the point uniform (Turk 1990).
#[inline(always)]
fn point_on<S: Simd>([a, b, c]: [V3<S>; 3], [u1, u2]: [F32<S>; 2]) -> V3<S> {
    a.lerp(b.lerp(c, u2), u1.sqrt())
}

/// Stops short of the true surface, which may lie `clearance` off the triangle.
#[inline(always)]
fn shadow_ray_length<S: Simd>(distance: F32<S>, clearance: F32<S>, cos_light: F32<S>) -> F32<S> {
    (distance * SHADOW_RAY_FRACTION - clearance / cos_light).max(0.0)
}

impl EmissiveLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let mut triangles = (context.emissive_triangles)().unwrap_or_else(|| {
            let message = format!("the glowing surfaces make more than {} triangles", limits::EMISSIVE_TRIANGLES);
            fields.refuse_record(&message, "let fewer objects glow, or use `Sphere` and `Rect` lights");
            vec![BLACK_TRIANGLE]
        });
        if triangles.is_empty() {
            fields.warn_record("no bounded object has an `emission`, so this gives no light", "give one to a material");
            triangles.push(BLACK_TRIANGLE);
        }
        triangles.shrink_to_fit();
        Self {
            power_distribution: PiecewiseConstant::of_one_row(triangles.iter().map(power)),
            parts: if context.is_progressive { split_into_parts(&triangles) } else { Vec::new() },
            triangles,
            samples: SampleCount::read(fields),
        }
    }

    #[inline(always)]
    fn sample_surface<S: Simd>(&self, [u1, u2]: [F32<S>; 2]) -> SurfaceSample<S> {
        let (triangle, u1_remapped) = self.power_distribution.sample(U32::splat(0), u1);
        let floats: &[f32] = bytemuck::cast_slice(&self.triangles);
        let first_float = triangle * FLOATS_PER_TRIANGLE;
        let mut vectors = [V3::zero(); 4];
        for index in 0..12 {
            vectors[index / 3].0[index % 3] = F32::gather(floats, first_float + index as u32);
        }
        let [a, b, c, radiance] = vectors;
        SurfaceSample {
            point: point_on([a, b, c], [u1_remapped, u2]),
            area: (b - a).cross(c - a) * 0.5,
            radiance,
            pmf: self.power_distribution.pmf(U32::splat(0), triangle),
            clearance: F32::gather(floats, first_float + (FLOATS_PER_TRIANGLE - 1)),
        }
    }

    /// The instance that holds `part`, and the part's area.
    pub fn instance_and_area(&self, part: u32) -> (u32, f64) {
        let triangles = &self.triangles[self.parts[part as usize].clone()];
        (triangles[0].instance, triangles.iter().map(area).sum())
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
        let SurfaceSample { point: target, area, radiance, pmf, clearance } = self.sample_surface(sampler.get_2d());
        let (wi, distance) = direction_and_distance(point, target);
        let pdf = pmf * distance * distance / wi.dot(area).abs();
        let cos_light = wi.dot(area.normalize_any_scale()).abs();
        LightSample {
            direction: wi,
            distance: shadow_ray_length(distance, clearance, cos_light),
            scale: radiance,
            pdf: Some(pdf.max(MIN_PDF)),
        }
    }

    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        /// Photons start this far off the triangle, relative to its coordinates and its size.
        const CLEARANCE: f32 = 1e-5;
        let SurfaceSample { point, area, radiance, pmf, .. } = self.sample_surface(sampler.fork(0).get_2d());
        let cone = aim.cone_from(point);
        let (direction, solid_angle) = cone.sample(sampler.get_2d());
        let projected_area = direction.dot(area);
        let lift = (point.abs().max_element() + area.length().sqrt()) * CLEARANCE;
        let origin = point + area.normalize_any_scale().times_sign(projected_area) * lift;
        EmissionSample { origin, direction, power: radiance * (projected_area.abs() * solid_angle / (pmf * PI)) }
    }

    fn parts(&self) -> Vec<LightBounds> {
        let bounds = |part: &Range<usize>| {
            let triangles = &self.triangles[part.clone()];
            let space = Bounds::around(triangles.iter().flat_map(|triangle| triangle.corners));
            // Seen from a random side, a surface shows half its area.
            let power = 0.5 * triangles.iter().map(power).sum::<f64>();
            LightBounds::of_surface(space, EmissionCone::EVERYWHERE, power as f32)
        };
        self.parts.iter().map(bounds).collect()
    }

    fn sample_part(&self, part: u32, point: V3<f32>, normal: V3<f32>, sampler: &Sampler<f32>) -> PartSample {
        let triangles = &self.triangles[self.parts[part as usize].clone()];
        let [u1, u2] = sampler.get_2d();
        let pick = u1.0.min(ONE_MINUS_EPSILON) * triangles.len() as f32;
        let number = (pick as usize).min(triangles.len() - 1);
        let triangle = &triangles[number];
        let corners @ [a, b, c] = triangle.corners.map(V3::splat);
        let vector_area = (b - a).cross(c - a) * 0.5;
        let light_normal = vector_area.normalize_any_scale();
        let center = (a + b + c) * (1.0 / 3.0);
        let squared_radius =
            corners.iter().fold(F32(0.0), |most, &corner| most.max((corner - center).dot(corner - center)));
        let share =
            CosineShare::near(point - center, light_normal, vector_area.dot(light_normal), squared_radius.sqrt());
        let (is_cosine, u1) = choose(F32(pick - number as f32), share.0);
        let mut radiance = V3::splat(triangle.radiance);
        let (wi, distance) = if is_cosine.any() {
            let wi = sample_cosine_hemisphere(normal, [u1, u2]);
            let distance = (a - point).dot(light_normal) / wi.dot(light_normal);
            let hit = point + wi * distance;
            let is_left_of = |from: V3<f32>, to: V3<f32>| (to - from).cross(hit - from).dot(light_normal).ge(0.0);
            radiance = radiance.masked(distance.gt(0.0) & is_left_of(a, b) & is_left_of(b, c) & is_left_of(c, a));
            (wi, distance)
        } else {
            direction_and_distance(point, point_on(corners, [u1, u2]))
        };
        let cos_light = wi.dot(light_normal).abs();
        let pdf = share.pdf(distance * distance / wi.dot(vector_area).abs(), wi.dot(normal)) / triangles.len() as f32;
        let distance_to_stop = shadow_ray_length(distance, F32(triangle.clearance), cos_light);
        PartSample {
            light: LightSample {
                direction: wi,
                distance: distance_to_stop,
                scale: radiance,
                pdf: Some(pdf.max(MIN_PDF)),
            },
            instance: Some(triangle.instance),
            is_on_shell: (distance * cos_light).0 < 2.0 * triangle.clearance,
            area_to_solid_angle: (distance * distance / cos_light).0,
        }
    }
}
