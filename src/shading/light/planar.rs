//! A rectangular or round area light, which shines from one side and is sampled uniformly by area.

use std::f32::consts::PI;

use glam::{DVec3, Vec3};

use super::area::{AREA, CENTER, CosineShare, SHADOW_RAY_FRACTION, shape_if_visible};
use super::bounds::{EmissionCone, LightBounds};
use super::emission::{EmissionSample, PhotonAim};
use super::source::{LightContext, LightSample, LightSource, LightType, MIN_PDF, direction_and_distance};
use crate::description::{Fields, Node, Range, direction, kind, number, vector};
use crate::math::Bounds;
use crate::math::random::{Sampler, choose, concentric_disk, sample_cosine_hemisphere};
use crate::shading::sample_count::{SAMPLED, SampleCount};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// A rectangular area light. It shines from one side, in the direction of the cross product `u` × `v`.
    pub RECT = "Rect" with AREA, SAMPLED {
        /// The first edge of the rectangle, as a vector of its full length.
        U: DVec3 = vector("u").default(DVec3::X).required();
        /// The second edge of the rectangle, as a vector of its full length.
        V: DVec3 = vector("v").default(DVec3::Z).required();
    }

    /// A disk-shaped area light. It shines from one side.
    pub DISK = "Disk" with AREA, SAMPLED {
        /// The direction in which the light shines.
        NORMAL: DVec3 = direction("normal").default(DVec3::NEG_Y);
        /// The radius of the light.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

/// The points center + x u + y v, for (x, y) in the unit disk or in the square from -1 to 1.
pub struct PlanarLight {
    center: Vec3,
    /// u and v.
    half_axes: [Vec3; 2],
    normal: Vec3,
    area: f32,
    is_disk: bool,
    /// The radius of the whole, if points that are near it take a `CosineShare`.
    defensive_radius: Option<f32>,
    samples: SampleCount,
    visible_shape: Option<Node>,
}

impl PlanarLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let center = fields.get(&CENTER);
        let is_disk = fields.is(&DISK);
        let ([u, v], shape) = if is_disk {
            let normal = fields.get(&NORMAL);
            let radius = fields.get(&RADIUS);
            let u = normal.any_orthonormal_vector() * radius;
            ([u, normal.cross(u)], Node::record("Disk").with("normal", normal).with("radius", radius))
        } else {
            let [u, v] = fields.edges(&U, &V);
            ([u * 0.5, v * 0.5], Node::record("Quad").with("u", u).with("v", v))
        };
        let radius = if is_disk { u.length() } else { (u + v).length().max((u - v).length()) };
        let unit_area = if is_disk { PI } else { 4.0 };
        Self {
            center: (center - context.origin).as_vec3(),
            half_axes: [u.as_vec3(), v.as_vec3()],
            normal: u.cross(v).normalize().as_vec3(),
            area: u.cross(v).length() as f32 * unit_area,
            is_disk,
            defensive_radius: context.is_progressive.then_some(radius as f32),
            samples: SampleCount::read(fields),
            visible_shape: shape_if_visible(fields, shape.with("center", center)),
        }
    }

    /// A pdf of 1 / area is distance^2 / (cos area) per solid angle.
    #[inline(always)]
    fn light_sample<S: Simd>(
        &self,
        wi: V3<S>,
        distance: F32<S>,
        hits: Mask<S>,
        share: Option<CosineShare<S>>,
        normal: V3<S>,
    ) -> LightSample<S> {
        let cos_light = -wi.dot(self.normal);
        let mut pdf = (distance * distance / (cos_light * self.area)).max(MIN_PDF);
        if let Some(share) = share {
            pdf = share.pdf(pdf, wi.dot(normal));
        }
        LightSample {
            direction: wi,
            distance: distance * SHADOW_RAY_FRACTION,
            scale: V3::from(1.0).masked(hits & cos_light.gt(0.0)),
            pdf: Some(pdf),
        }
    }

    /// `None` where no lane has any.
    #[inline(always)]
    fn cosine_share<S: Simd>(&self, point: V3<S>) -> Option<CosineShare<S>> {
        let share =
            CosineShare::near(point - self.center, self.normal.into(), self.area.into(), self.defensive_radius?.into());
        share.0.gt(0.0).any().then_some(share)
    }

    /// A uniform point of the light, from its centre.
    #[inline(always)]
    fn offset_of<S: Simd>(&self, [u1, u2]: [F32<S>; 2]) -> V3<S> {
        let [x, y] = if self.is_disk { concentric_disk([u1, u2]) } else { [2.0 * u1 - 1.0, 2.0 * u2 - 1.0] };
        let [u, v] = self.half_axes;
        V3::splat(u) * x + V3::splat(v) * y
    }

    #[inline(always)]
    fn sample_by_area<S: Simd>(&self, point: V3<S>, u: [F32<S>; 2]) -> (V3<S>, F32<S>) {
        // Working from the centre keeps a small light's precision, far from the origin.
        direction_and_distance(point - self.center, self.offset_of(u))
    }

    /// The distance along `wi` to the light's plane, and whether the ray meets the light there.
    #[inline(always)]
    fn intersect<S: Simd>(&self, point: V3<S>, wi: V3<S>) -> (F32<S>, Mask<S>) {
        let origin = point - self.center;
        let distance = -origin.dot(self.normal) / wi.dot(self.normal);
        let hit = origin + wi * distance;
        // u and v need not be at right angles, so x and y come from the dual basis.
        let [u, v] = self.half_axes;
        let determinant = u.cross(v).dot(self.normal);
        let x = hit.dot(v.cross(self.normal) / determinant);
        let y = hit.dot(self.normal.cross(u) / determinant);
        let extent = if self.is_disk { x * x + y * y } else { x.abs().max(y.abs()) };
        (distance, distance.gt(0.0) & extent.le(1.0))
    }
}

impl LightSource for PlanarLight {
    fn light_type(&self) -> LightType {
        LightType::Area
    }

    fn sample_count(&self, pixel_samples: u32) -> u32 {
        self.samples.per_camera_sample(pixel_samples)
    }

    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        /// Photons start this far in front, relative to the coordinates, so that the light may lie flush with a ceiling.
        const CLEARANCE: f32 = 1e-5;
        let offset = self.offset_of(sampler.fork(0).get_2d());
        let magnitude = self.center.abs().max_element() + self.area.sqrt();
        let origin = offset + (self.center + self.normal * (CLEARANCE * magnitude));
        let cone = aim.cone_from(origin);
        let (direction, solid_angle) = cone.sample(sampler.get_2d());
        let power = direction.dot(self.normal).max(0.0) * solid_angle * (self.area / PI);
        EmissionSample { origin, direction, power: power.into() }
    }

    fn parts(&self) -> Vec<LightBounds> {
        let reach = self.half_axes[0].abs() + self.half_axes[1].abs();
        let space = Bounds { min: self.center - reach, max: self.center + reach };
        vec![LightBounds::of_surface(space, EmissionCone::lambertian(self.normal), self.area)]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, sampler: &Sampler<S>) -> LightSample<S> {
        let [u1, u2] = sampler.get_2d();
        let Some(share) = self.cosine_share(point) else {
            let (wi, distance) = self.sample_by_area(point, [u1, u2]);
            return self.light_sample(wi, distance, distance.gt(0.0), None, normal);
        };
        let (is_cosine, u1) = choose(u1, share.0);
        let (to_point, distance) = self.sample_by_area(point, [u1, u2]);
        let wi = sample_cosine_hemisphere(normal, [u1, u2]).select(is_cosine, to_point);
        let (to_plane, hits) = self.intersect(point, wi);
        let distance = is_cosine.select(to_plane, distance);
        self.light_sample(wi, distance, hits | !is_cosine & distance.gt(0.0), Some(share), normal)
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, point: V3<S>, normal: V3<S>, wi: V3<S>) -> Option<LightSample<S>> {
        let (distance, hits) = self.intersect(point, wi);
        Some(self.light_sample(wi, distance, hits, self.cosine_share(point), normal))
    }

    fn visible_shape(&self) -> Option<Node> {
        self.visible_shape.clone()
    }
}
