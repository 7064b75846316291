//! A sky that fades from the horizon to the zenith, and more quickly to the ground.

use glam::Vec3;

use super::orientation::ORIENTED;
use crate::assets::Assets;
use crate::description::{Fields, color, kind};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// A procedural daytime sky: a vertical gradient of three colours.
    pub GRADIENT = "Gradient" with ORIENTED {
        /// The radiance of the sky straight up.
        ZENITH: Vec3 = color("zenith").default(Vec3::new(0.15, 0.3, 0.7));
        /// The radiance of the sky at the horizon.
        HORIZON: Vec3 = color("horizon").default(Vec3::new(0.75, 0.8, 0.85));
        /// The radiance of the ground, straight down.
        GROUND: Vec3 = color("ground").default(Vec3::new(0.2, 0.19, 0.18));
    }
}

pub struct Gradient {
    zenith: Vec3,
    horizon: Vec3,
    ground: Vec3,
}

impl Gradient {
    pub fn read(fields: &Fields, _: &Assets) -> Self {
        Self { zenith: fields.get(&ZENITH), horizon: fields.get(&HORIZON), ground: fields.get(&GROUND) }
    }

    /// The horizon's weight is (1 - |y|)^2 above it, and (1 - |y|)^4 below.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, _spread: F32<S>, _mask: Mask<S>) -> V3<S> {
        let is_above = direction.y().gt(0.0);
        let pole = V3::splat(self.zenith).select(is_above, self.ground.into());
        let falloff = (1.0 - direction.y().abs()).square();
        pole.lerp(self.horizon.into(), is_above.select(falloff, falloff.square()))
    }
}
