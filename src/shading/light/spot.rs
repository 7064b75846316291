//! Warn's studio light (1983): a point with an axis, a cone and flaps.

use glam::{DVec3, Vec3};

use super::point::{POSITIONED, Point};
use super::source::{LightContext, LightSample, LightSource};
use crate::description::{Fields, Handle, Range, Section, float, kind, section, vector};
use crate::math::random::Sampler;
use crate::math::view_axes;
use crate::simd::{Simd, V3};

/// An angle off the axis, in degrees.
const ANGLE: Range = Range::Between(0.0, 180.0);
/// The angle of a flap that is left out: so far back that even its soft edge cuts off nothing.
const OPEN_FLAP: f32 = 360.0;

kind! {
    /// Warn's studio light (1983): a point light with an axis, a cone and flaps.
    pub SPOT = "Spot" with POSITIONED {
        /// A point on its axis.
        LOOK_AT: DVec3 = vector("look_at");
        /// Light falls as cos^`exponent` of the angle off the axis.
        EXPONENT: f32 = float("exponent", Range::NotNegative).default(0.0);
        /// The half-angle beyond which it is dark.
        CONE: f32 = float("cone", ANGLE).default(90.0);
        /// The angular width of the fade inside the cone and the flaps.
        SOFT: f32 = float("soft", ANGLE).default(0.0);
        /// Barn doors.
        FLAPS_SECTION: Section = section(&FLAPS, "none");
    }

    /// Barn doors: the angles off a spot light's axis at which it is cut off, as seen from behind it.
    FLAPS = "flaps" {
        /// The cut-off to the left.
        LEFT: Option<f32> = float("left", ANGLE).optional("open");
        /// The cut-off to the right.
        RIGHT: Option<f32> = float("right", ANGLE).optional("open");
        /// The cut-off below.
        BOTTOM: Option<f32> = float("bottom", ANGLE).optional("open");
        /// The cut-off above.
        TOP: Option<f32> = float("top", ANGLE).optional("open");
    }
}

pub struct Spot {
    point: Point,
    /// Right, up and forward, as seen from behind the lamp.
    axes: [Vec3; 3],
    exponent: f32,
    /// In radians, as are the others.
    cone: f32,
    soft: f32,
    /// Left, right, bottom and top.
    flaps: Option<[f32; 4]>,
}

impl Spot {
    pub fn read(fields: &Fields, context: &LightContext) -> Self {
        let point = Point::read(fields, context);
        let forward = (fields.get(&LOOK_AT).as_vec3() - point.position).as_dvec3().try_normalize();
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
            soft: fields.get(&SOFT).to_radians(),
            flaps: fields.section(&FLAPS_SECTION).map(flap_angles),
        }
    }
}

impl LightSource for Spot {
    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, normal: V3<S>, draw: &Sampler<S>) -> LightSample<S> {
        let arrival = self.point.sample(point, normal, draw);
        let (out, sharpness) = (-arrival.direction, 1.0 / self.soft.max(1e-7));
        let (x, y, z) = (out.dot(self.axes[0]), out.dot(self.axes[1]), out.dot(self.axes[2]));
        let mut share = ((self.cone - (x * x + y * y).sqrt().atan2(z)) * sharpness).smoothstep();
        if self.exponent > 0.0 {
            share *= z.clamp(0.0, 1.0).pow(self.exponent);
        }
        if let Some(flaps) = self.flaps {
            let (sideways, upward) = (x.atan2(z), y.atan2(z));
            for (flap, angle) in flaps.into_iter().zip([-sideways, sideways, -upward, upward]) {
                share *= ((flap - angle) * sharpness).smoothstep();
            }
        }
        LightSample { scale: arrival.scale * share, ..arrival }
    }
}
