//! An environment of one colour: pbrt's `UniformInfiniteLight`.

use glam::Vec3;

use crate::assets::Assets;
use crate::description::{Fields, color, kind};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// A constant background colour, the same in every direction, as in `Color(0.2)`.
    pub UNIFORM = "Color" {
        /// The radiance of the environment.
        COLOR: Vec3 = color("color").unnamed();
    }
}

pub struct Uniform(pub Vec3);

impl Uniform {
    pub fn read(fields: &Fields, _: &Assets) -> Self {
        Self(fields.get(&COLOR))
    }

    #[inline(always)]
    pub fn radiance<S: Simd>(&self, _direction: V3<S>, _spread: F32<S>, _mask: Mask<S>) -> V3<S> {
        self.0.into()
    }
}
