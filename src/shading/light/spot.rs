//! A spot light, after Warn's studio light (1983): a point light with an axis, a cone and flaps, or barn doors.

use std::f32::consts::PI;

use glam::{DVec3, Vec3};

use super::bounds::{EmissionCone, LightBounds};
use super::emission::{DirectionCone, EmissionSample, PhotonAim};
use super::point::{POSITIONED, PointLight};
use super::source::{LightContext, LightSample, LightSource};
use crate::description::{Fields, Handle, Range, Section, float, kind, section, vector};
use crate::math::random::Sampler;
use crate::math::view_axes;
use crate::simd::{F32, Simd, V3};

/// An angle off the axis, in degrees.
const ANGLE: Range = Range::Between(0.0, 180.0);
/// The angle of a flap that is left out: so far back that even its soft edge cuts off nothing.
const OPEN_FLAP: f32 = 360.0;
/// The width of a hard edge, in radians. It is about the rounding of an angle.
const MIN_SOFTNESS: f32 = 1e-7;
/// How far a light tree's bound reaches beyond the cone: as a fraction of its solid angle, and at least in cosine.
const CONE_MARGIN: f32 = 0.1;
const MIN_CONE_MARGIN: f32 = 1e-5;
/// In radians.
const OUTER_CONE_MARGIN: f32 = 2e-3;

kind! {
    /// A spot light, after Warn (1983): a point light limited to a cone, with optional barn doors.
    pub SPOT = "Spot" with POSITIONED {
        /// The point at which the spot light is aimed.
        LOOK_AT: DVec3 = vector("look_at");
        /// The angular falloff: the light is multiplied by cos^`exponent` of the angle from its axis.
        EXPONENT: f32 = float("exponent", Range::NotNegative).default(0.0);
        /// The half-angle of the cone of light, in degrees. There is no light outside it.
        CONE: f32 = float("cone", ANGLE).default(90.0);
        /// The width of the soft edge, in degrees. The light fades over this angle inside the cone and the barn doors.
        SOFT: f32 = float("soft", ANGLE).default(0.0);
        /// Barn doors, which cut off the sides of the beam.
        FLAPS_SECTION: Section = section(&FLAPS, "none");
    }

    /// Barn doors. Each cuts off a spot light's beam at an angle from its axis. The sides are as seen from behind the
    /// light.
    FLAPS = "flaps" {
        /// The angle from the spot light's axis to the left barn door, in degrees.
        LEFT: Option<f32> = float("left", ANGLE).optional("open");
        /// The angle from the spot light's axis to the right barn door, in degrees.
        RIGHT: Option<f32> = float("right", ANGLE).optional("open");
        /// The angle from the spot light's axis to the bottom barn door, in degrees.
        BOTTOM: Option<f32> = float("bottom", ANGLE).optional("open");
        /// The angle from the spot light's axis to the top barn door, in degrees.
        TOP: Option<f32> = float("top", ANGLE).optional("open");
    }
}

/// A cosine this far under the cone's is outside it, however the angle is rounded.
const DARK_MARGIN: f32 = 1e-3;

/// Its angles are in radians.
pub struct SpotLight {
    point: PointLight,
    /// Right, up and forward, as seen from behind the light.
    axes: [Vec3; 3],
    exponent: f32,
    cone: f32,
    /// Of a cone that is a little wider, so that rounding leaves no light outside it.
    cos_outer_cone: f32,
    softness: f32,
    /// Left, right, bottom and top.
    flaps: Option<[f32; 4]>,
}

impl SpotLight {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let point = PointLight::read(fields, context);
        let look_at = (fields.get(&LOOK_AT) - context.origin).as_vec3();
        let forward = (look_at - point.position).as_dvec3().try_normalize();
        if forward.is_none() && fields.is_valid() {
            fields.refuse(&LOOK_AT, "the light is aimed at its own position", "move `look_at` or `position`");
        }
        let flap_angles = |flaps: Fields| {
            let angle = |side: Handle<Option<f32>>| flaps.get(&side).unwrap_or(OPEN_FLAP).to_radians();
            [LEFT, RIGHT, BOTTOM, TOP].map(angle)
        };
        Self {
            point,
            axes: view_axes(forward.unwrap_or(DVec3::NEG_Y), DVec3::Y).map(|axis| axis.as_vec3()),
            exponent: fields.get(&EXPONENT),
            cone: fields.get(&CONE).to_radians(),
            cos_outer_cone: libm::cosf((fields.get(&CONE).to_radians() + OUTER_CONE_MARGIN).min(PI)),
            softness: fields.get(&SOFT).to_radians(),
            flaps: fields.section(&FLAPS_SECTION).map(flap_angles),
        }
    }

    /// The fraction of its full intensity that leaves along `direction`: cos^exponent, times a step at each edge.
    #[inline(always)]
    fn falloff<S: Simd>(&self, direction: V3<S>) -> F32<S> {
        let [right, up, forward] = self.axes;
        let x = direction.dot(right);
        let y = direction.dot(up);
        let z = direction.dot(forward);
        if !(!z.lt(self.cos_outer_cone - DARK_MARGIN)).any() {
            return F32::zero();
        }
        let sharpness = 1.0 / self.softness.max(MIN_SOFTNESS);
        let off_axis = (x * x + y * y).sqrt().atan2(z);
        let mut falloff = ((self.cone - off_axis) * sharpness).smoothstep();
        if self.exponent > 0.0 {
            falloff *= z.clamp(0.0, 1.0).pow(self.exponent);
        }
        if let Some(flaps) = self.flaps {
            let rightward = x.atan2(z);
            let upward = y.atan2(z);
            for (flap, angle) in flaps.into_iter().zip([-rightward, rightward, -upward, upward]) {
                falloff *= ((flap - angle) * sharpness).smoothstep();
            }
        }
        falloff
    }
}

impl LightSource for SpotLight {
    #[inline(always)]
    fn sample_emission<S: Simd>(&self, aim: &PhotonAim, sampler: &Sampler<S>) -> EmissionSample<S> {
        let origin = V3::splat(self.point.position);
        let mut cone = aim.cone_from(origin);
        if (cone.one_minus_cos * cone.focus).gt(1.0 - self.cos_outer_cone).any() {
            cone = DirectionCone {
                axis: self.axes[2].into(),
                one_minus_cos: (1.0 - self.cos_outer_cone).into(),
                focus: F32::one(),
            };
        }
        let (direction, solid_angle) = cone.sample(sampler.get_2d());
        EmissionSample { origin, direction, power: (solid_angle * self.falloff(direction)).into() }
    }

    #[inline(always)]
    fn photon_falloff<S: Simd>(&self, distance: F32<S>) -> F32<S> {
        self.point.photon_falloff(distance)
    }

    fn parts(&self) -> Vec<LightBounds> {
        // The bound is a little wider than the cone, so that it is at its peak wherever the spot may be.
        let cos_cone = libm::cosf(self.cone);
        let margin = (CONE_MARGIN * (1.0 - cos_cone)).max(MIN_CONE_MARGIN);
        let cone = EmissionCone { axis: self.axes[2], cos_cutoff: cos_cone - margin, slope: 1.0 / margin };
        self.point.parts().into_iter().map(|point| LightBounds { cone, ..point }).collect()
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, sampler: &Sampler<S>) -> LightSample<S> {
        let sample = self.point.sample(point, normal, sampler);
        LightSample { scale: sample.scale * self.falloff(-sample.direction), ..sample }
    }

    /// Intersects the ray with the cone: (p.axis)^2 = cos^2 p.p, for p from the apex.
    #[inline(always)]
    fn lit_interval<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> Option<[F32<S>; 2]> {
        let cos_cone = Some(self.cos_outer_cone).filter(|&cosine| cosine > 0.0)?;
        // Distances are measured from the ray's point nearest the apex, which keeps the quadratic well conditioned.
        let to_apex = V3::splat(self.point.position) - origin;
        let nearest = to_apex.dot(direction);
        let offset = direction * nearest - to_apex;
        let [along, across] = [direction.dot(self.axes[2]), offset.dot(self.axes[2])];
        let a = along.square() - cos_cone * cos_cone;
        let half_b = along * across;
        let c = across.square() - offset.dot(offset) * (cos_cone * cos_cone);
        let q = -(half_b + (half_b.square() - a * c).max(0.0).sqrt().times_sign(half_b));
        let roots = [(q / a).masked(q.abs().gt(0.0)), (c / q).masked(q.abs().gt(0.0))];
        let [first, second] = [roots[0].min(roots[1]) + nearest, roots[0].max(roots[1]) + nearest];
        // A ray that is steeper than the cone passes through both nappes. Any other cuts one of them twice, or neither.
        let is_steep = a.ge(0.0);
        let is_outward = along.gt(0.0);
        Some([
            is_steep.select(is_outward.select(second, 0.0), first),
            is_steep.select(is_outward.select(f32::MAX, first), across.gt(0.0).select(second, first)),
        ])
    }
}
