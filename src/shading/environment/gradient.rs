use glam::Vec3;

use crate::assets::Assets;
use crate::description::Fields;
use crate::simd::{F32, Mask, Simd, V3};

/// A sky that fades from the horizon to the zenith, and more quickly to the ground.
pub struct Gradient {
    zenith: Vec3,
    horizon: Vec3,
    ground: Vec3,
}

impl Gradient {
    pub fn read(fields: &Fields, _: &Assets) -> Self {
        Self {
            zenith: fields.color("zenith", Vec3::new(0.15, 0.3, 0.7)),
            horizon: fields.color("horizon", Vec3::new(0.75, 0.8, 0.85)),
            ground: fields.color("ground", Vec3::new(0.2, 0.19, 0.18)),
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, direction: V3<S>, _: F32<S>, _: Mask<S>) -> V3<S> {
        let (is_up, near) = (direction.y().gt(0.0), (1.0 - direction.y().abs()).square());
        V3::splat(self.zenith)
            .select(is_up, self.ground.into())
            .lerp(self.horizon.into(), is_up.select(near, near.square()))
    }
}
