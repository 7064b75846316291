//! A sky that fades between three colours.

use glam::Vec3;

use super::orientation::ORIENTED;
use crate::assets::Assets;
use crate::description::{Fields, color, kind};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// A daytime sky that fades between three colours.
    pub GRADIENT = "Gradient" with ORIENTED {
        /// The radiance straight up.
        ZENITH: Vec3 = color("zenith").default(Vec3::new(0.15, 0.3, 0.7));
        /// The radiance at the horizon.
        HORIZON: Vec3 = color("horizon").default(Vec3::new(0.75, 0.8, 0.85));
        /// The radiance straight down.
        GROUND: Vec3 = color("ground").default(Vec3::new(0.2, 0.19, 0.18));
    }
}

/// A sky that fades from the horizon to the zenith, and more quickly to the ground.
pub struct Gradient {
    zenith: Vec3,
    horizon: Vec3,
    ground: Vec3,
}

impl Gradient {
    pub fn read(fields: &Fields, _: &Assets) -> Self {
        Self { zenith: fields.get(&ZENITH), horizon: fields.get(&HORIZON), ground: fields.get(&GROUND) }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, direction: V3<S>, _: F32<S>, _: Mask<S>) -> V3<S> {
        let (is_up, near) = (direction.y().gt(0.0), (1.0 - direction.y().abs()).square());
        V3::splat(self.zenith)
            .select(is_up, self.ground.into())
            .lerp(self.horizon.into(), is_up.select(near, near.square()))
    }
}
