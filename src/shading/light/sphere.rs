//! A spherical area light, sampled uniformly over the solid angle that it subtends (Shirley et al. 1996).

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use super::area::{AREA, CENTER, SHADOW_RAY_FRACTION, shape_if_visible};
use super::bounds::{EmissionCone, LightBounds};
use super::emission::{EmissionSample, PhotonAim};
use super::source::{LightContext, LightSample, LightSource, LightType, direction_and_distance};
use crate::description::{Fields, Node, Range, kind, number};
use crate::math::Bounds;
use crate::math::random::{Sampler, concentric_disk};
use crate::shading::sample_count::{SAMPLED, SampleCount};
use crate::simd::{F32, Frame, Simd, V3};

kind! {
    /// A spherical area light.
    pub SPHERE = "Sphere" with AREA, SAMPLED {
        /// The radius of the light.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

pub struct SphereLight {
    center: Vec3,
    radius: f32,
    samples: SampleCount,
    visible_shape: Option<Node>,
}

/// The directions in which a point sees the sphere.
struct SubtendedCone<S> {
    axis: V3<S>,
    distance_to_center: F32<S>,
    /// Of the half-angle. The solid angle is 2 pi times this.
    one_minus_cos_max: F32<S>,
}

impl SphereLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let center = fields.get(&CENTER);
        let radius = fields.get(&RADIUS);
        let shape = Node::record("Sphere").with("center", center).with("radius", radius);
        Self {
            center: (center - context.origin).as_vec3(),
            radius: radius as f32,
            visible_shape: shape_if_visible(fields, shape),
            samples: SampleCount::read(fields),
        }
    }

    #[inline(always)]
    fn cone_from<S: Simd>(&self, point: V3<S>) -> SubtendedCone<S> {
        let (axis, distance_to_center) = direction_and_distance(point, self.center.into());
        let sin2_max = (self.radius / distance_to_center).square().min(1.0);
        // 1 - cos = sin^2 / (1 + cos), which does not cancel for a small or distant sphere.
        SubtendedCone { axis, distance_to_center, one_minus_cos_max: sin2_max / (1.0 + (1.0 - sin2_max).sqrt()) }
    }

    /// Intersects the ray along `wi` with the sphere. It hits if the discriminant is at least `min_discriminant`.
    #[inline(always)]
    fn light_sample<S: Simd>(&self, wi: V3<S>, cone: &SubtendedCone<S>, min_discriminant: f32) -> LightSample<S> {
        let off_axis = wi.cross(cone.axis) * cone.distance_to_center;
        let discriminant = self.radius * self.radius - off_axis.dot(off_axis);
        let distance = wi.dot(cone.axis) * cone.distance_to_center - discriminant.max(0.0).sqrt();
        LightSample {
            direction: wi,
            distance: distance * SHADOW_RAY_FRACTION,
            scale: V3::from(1.0).masked(discriminant.ge(min_discriminant) & distance.gt(0.0)),
            pdf: Some(1.0 / (TAU * cone.one_minus_cos_max)),
        }
    }
}

impl LightSource for SphereLight {
    fn light_type(&self) -> LightType {
        LightType::Area
    }

    fn sample_count(&self, pixel_samples: u32) -> u32 {
        self.samples.per_camera_sample(pixel_samples)
    }

    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        // From any direction it is a disk, and every ray that meets `aim` runs within one radius of a ray from the centre.
        let cone = PhotonAim { radius: aim.radius + self.radius, ..*aim }.cone_from(self.center.into());
        let (direction, solid_angle) = cone.sample(sampler.get_2d());
        let [x, y] = concentric_disk(sampler.fork(0).get_2d());
        let on_surface = Frame::from_z(direction).to_world(V3([x, y, (1.0 - x * x - y * y).max(0.0).sqrt()]));
        let power = solid_angle * (self.radius * self.radius);
        EmissionSample { origin: on_surface * self.radius + self.center, direction, power: power.into() }
    }

    fn parts(&self) -> Vec<LightBounds> {
        let space = Bounds { min: self.center - self.radius, max: self.center + self.radius };
        vec![LightBounds::of_surface(space, EmissionCone::EVERYWHERE, PI * self.radius * self.radius)]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, sampler: &Sampler<S>) -> LightSample<S> {
        let cone = self.cone_from(point);
        let [u1, u2] = sampler.get_2d();
        let one_minus_cos = u1 * cone.one_minus_cos_max;
        let sin_theta = (one_minus_cos * (2.0 - one_minus_cos)).sqrt();
        let (sin_phi, cos_phi) = u2.sin_cos_turns();
        let local = V3([sin_theta * cos_phi, sin_theta * sin_phi, 1.0 - one_minus_cos]);
        // A direction in the cone hits the sphere, whatever rounding says at its rim.
        self.light_sample(Frame::from_z(cone.axis).to_world(local), &cone, f32::NEG_INFINITY)
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, point: V3<S>, _: V3<S>, wi: V3<S>) -> Option<LightSample<S>> {
        Some(self.light_sample(wi, &self.cone_from(point), 0.0))
    }

    fn visible_shape(&self) -> Option<Node> {
        self.visible_shape.clone()
    }
}
