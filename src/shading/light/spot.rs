//! Warn's studio light (1983): a point with an axis, a cone and flaps.

use glam::{DVec3, Vec3};

use super::point::Point;
use super::{LightContext, LightSample, LightSource};
use crate::description::{Fields, Range};
use crate::math::random::Sampler;
use crate::math::view_axes;
use crate::simd::{Simd, V3};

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
        let forward = (fields.need::<DVec3>("look_at").as_vec3() - point.position).as_dvec3().try_normalize();
        if forward.is_none() && fields.is_sound() {
            fields.refuse("look_at", "the light is aimed at its own position", "move `look_at` or `position`");
        }
        let angle =
            |fields: &Fields, name, default| fields.float(name, default, Range::Between(0.0, 180.0)).to_radians();
        Self {
            point,
            axes: view_axes(forward.unwrap_or(DVec3::NEG_Y), DVec3::Y).map(|axis| axis.as_vec3()),
            exponent: fields.float("exponent", 0.0, Range::NotNegative),
            cone: angle(fields, "cone", 90.0),
            soft: angle(fields, "soft", 0.0),
            flaps: fields
                .section("flaps")
                .map(|flaps| ["left", "right", "bottom", "top"].map(|side| angle(&flaps, side, 360.0))),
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
