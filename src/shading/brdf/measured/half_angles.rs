//! The half and difference angles of Rusinkiewicz (1998), along which a BRDF's features line up.

use glam::Vec3;

use crate::simd::{F32, Simd, V3};

/// A half vector nearer the normal than this has no azimuth, since the square of its sine underflows.
const MIN_SINE: f32 = 1e-18;

/// In radians.
#[derive(Clone, Copy)]
pub struct HalfAngles<T> {
    /// The half vector's polar angle and azimuth.
    pub theta_h: T,
    pub phi_h: T,
    /// Those of wi, in a frame whose pole is the half vector.
    pub theta_d: T,
    pub phi_d: T,
}

impl<S: Simd> HalfAngles<F32<S>> {
    #[inline(always)]
    pub fn new(wi: V3<S>, wo: V3<S>) -> Self {
        let wh = (wi + wo).normalize();
        let normal_cross_wh = V3::new(-wh.y(), wh.x(), 0.0);
        let sin_theta_h = normal_cross_wh.length();
        let binormal = normal_cross_wh.normalize().select(sin_theta_h.gt(MIN_SINE), Vec3::Y.into());
        let x = wi.dot(binormal.cross(wh));
        let y = wi.dot(binormal);
        Self {
            theta_h: sin_theta_h.atan2(wh.z()),
            phi_h: wh.y().atan2(wh.x()),
            theta_d: (x * x + y * y).sqrt().atan2(wi.dot(wh)),
            phi_d: y.atan2(x),
        }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> HalfAngles<f32> {
        HalfAngles {
            theta_h: self.theta_h.lane(lane),
            phi_h: self.phi_h.lane(lane),
            theta_d: self.theta_d.lane(lane),
            phi_d: self.phi_d.lane(lane),
        }
    }
}
