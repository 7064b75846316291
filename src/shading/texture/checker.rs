//! Cubes of two alternating values, box-filtered in closed form.

use glam::Vec3;

use super::context::{Axis, TextureContext};
use super::parameter::{Parameter, TextureInput, Usage, texture_input};
use crate::description::{Fields, Range, float, kind};
use crate::simd::{F32, Simd, V3};

kind! {
    /// A solid checkerboard of cubes.
    pub CHECKER = "Checker" {
        /// The value of every second cube.
        EVEN: TextureInput = texture_input("even", Vec3::ONE).required();
        /// The value of the others.
        ODD: TextureInput = texture_input("odd", Vec3::ZERO).required();
        /// The side of a cube.
        SIZE: f32 = float("size", Range::Positive).default(1.0);
    }
}

pub struct Checker {
    even: Parameter,
    odd: Parameter,
    frequency: f32,
}

impl Checker {
    pub fn read(fields: &Fields, usage: Usage) -> Self {
        Self { even: usage.get(fields, &EVEN), odd: usage.get(fields, &ODD), frequency: 1.0 / fields.get(&SIZE) }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        let widths = site.axes[0].solid.abs().max(site.axes[1].solid.abs()) * self.frequency;
        // A floor or a wall often lies exactly between two layers of cubes. This picks one.
        let place = site.solid * self.frequency;
        let place = place + site.normal.abs() * (place.abs() * 1e-6 + 1e-3);
        let mut parity = F32::one();
        for (place, width) in place.0.into_iter().zip(widths.0) {
            // The integral of a square wave is a triangle wave.
            let (place, half) = ((place * 0.5).fract(), width * 0.25);
            let rise = ((place - half).fract() - 0.5).abs() - ((place + half).fract() - 0.5).abs();
            parity *= width.gt(1e-3).select(rise / (2.0 * half), place.lt(0.5).select(1.0, -1.0));
        }
        self.odd.color(Some(site)).lerp(self.even.color(Some(site)), (0.5 + 0.5 * parity).clamp(0.0, 1.0))
    }

    #[inline(always)]
    pub fn finest<S: Simd>(&self, _: &TextureContext<S>, axis: &Axis<S>) -> F32<S> {
        axis.solid.length() * (32.0 * self.frequency)
    }
}
