//! Perlin's gradient noise, and the marble and wood made from it.

use glam::Vec3;

use super::context::{Axis, TextureContext};
use super::parameter::{Parameter, TextureInput, Usage, texture_input};
use crate::description::{Fields, PerAxis, Range, count, field_group, float, kind, per_axis};
use crate::math::random::hash;
use crate::simd::{F32, Simd, U32, V3};

field_group! {
    FRACTAL = "Noise, marble or wood" {
        /// The size of the coarsest feature.
        SIZE: PerAxis<3> = per_axis("size", 1.0).within(Range::Positive);
        /// How many noises are summed, each twice as fine and half as strong as the last.
        OCTAVES: u32 = count("octaves", 1, 12).default(4);
    }

    TURBULENT = "Marble or wood" {
        /// How far the noise distorts the veins or rings.
        TURBULENCE: f32 = float("turbulence", Range::NotNegative).default(1.0);
    }
}

kind! {
    /// Perlin's gradient noise.
    pub NOISE = "Noise" with FRACTAL {
        /// The value where the noise is lowest.
        NOISE_LOW: TextureInput = texture_input("low", Vec3::ZERO);
        /// The value where it is highest.
        NOISE_HIGH: TextureInput = texture_input("high", Vec3::ONE);
    }

    /// Veined stone.
    pub MARBLE = "Marble" with FRACTAL, TURBULENT {
        /// The value between the veins.
        MARBLE_LOW: TextureInput = texture_input("low", Vec3::splat(0.85));
        /// The value of the veins.
        MARBLE_HIGH: TextureInput = texture_input("high", Vec3::new(0.12, 0.13, 0.16));
    }

    /// Rings about the Y axis, `size` apart.
    pub WOOD = "Wood" with FRACTAL, TURBULENT {
        /// The value between the rings.
        WOOD_LOW: TextureInput = texture_input("low", Vec3::new(0.55, 0.32, 0.14));
        /// The value of the rings.
        WOOD_HIGH: TextureInput = texture_input("high", Vec3::new(0.24, 0.1, 0.035));
    }
}

enum Style {
    Noise,
    Marble,
    Wood,
}

/// A blend from `low` to `high`.
pub struct Pattern {
    style: Style,
    low: Parameter,
    high: Parameter,
    frequency: Vec3,
    octaves: u32,
    turbulence: f32,
}

impl Pattern {
    pub fn read(fields: &Fields, usage: Usage) -> Self {
        let (style, low, high) = if fields.is(&MARBLE) {
            (Style::Marble, &MARBLE_LOW, &MARBLE_HIGH)
        } else if fields.is(&WOOD) {
            (Style::Wood, &WOOD_LOW, &WOOD_HIGH)
        } else {
            (Style::Noise, &NOISE_LOW, &NOISE_HIGH)
        };
        let turbulence = if fields.is(&NOISE) { 0.0 } else { fields.get(&TURBULENCE) };
        let PerAxis(size) = fields.get(&SIZE);
        Self {
            style,
            low: usage.get(fields, low),
            high: usage.get(fields, high),
            frequency: size.map(|size| (1.0 / size) as f32).into(),
            octaves: fields.get(&OCTAVES),
            turbulence,
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        let place = site.solid * self.frequency;
        let width = (site.axes[1].solid * self.frequency).length();
        let amount = match self.style {
            Style::Noise => 0.5 + 0.7 * self.octaves(place, width),
            Style::Marble => {
                let phase = place.dot(Vec3::new(0.5, 0.3, 0.2)) + self.octaves(place, width) * self.turbulence;
                (1.0 - phase.sin_cos_turns().0.abs()).pow(3.0).lerp(0.2, (width * 4.0).smoothstep())
            }
            Style::Wood => {
                // Rings round the Y axis, with the grain drawn out along it.
                let (radius, grain) = (V3::new(place.x(), 0.0, place.z()).length(), place * Vec3::new(0.6, 0.08, 0.6));
                let ring = (radius + self.octaves(grain, width * 0.6) * self.turbulence).fract();
                (ring * ring * ((1.0 - ring) * 8.0).smoothstep() * 1.25).lerp(0.35, width.smoothstep())
            }
        };
        self.low.color(Some(site)).lerp(self.high.color(Some(site)), amount.clamp(0.0, 1.0))
    }

    /// A sum of noises, each twice as fine and half as strong. Those finer than `width` fade out.
    #[inline(always)]
    fn octaves<S: Simd>(&self, place: V3<S>, width: F32<S>) -> F32<S> {
        let mut sum = F32::zero();
        for octave in 0..self.octaves {
            let frequency = (1 << octave) as f32;
            let fade = 1.0 - (width * (2.0 * frequency) - 1.0).smoothstep();
            sum +=
                noise(place * frequency + Vec3::new(0.37, 0.59, 0.23) * (octave + 1) as f32) * fade * (1.0 / frequency);
        }
        sum
    }

    #[inline(always)]
    pub fn finest<S: Simd>(&self, _: &TextureContext<S>, axis: &Axis<S>) -> F32<S> {
        (axis.solid * self.frequency).length() * (16 << self.octaves) as f32
    }
}

/// Smooth, and within about -1 to 1.
#[inline(always)]
fn noise<S: Simd>(place: V3<S>) -> F32<S> {
    const STRIDES: [u32; 3] = [0x8da6_b343, 0xd816_3841, 0xcb1a_b31f];
    let (mut cell, mut within) = (U32::splat(0), place);
    for (within, stride) in within.0.iter_mut().zip(STRIDES) {
        (cell, *within) = (cell + within.floor().to_int() * stride, within.fract());
    }
    let fade = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
    let mut values = [F32::zero(); 8];
    for (corner, value) in (0u32..).zip(&mut values) {
        let steps = [corner & 1, corner >> 1 & 1, corner >> 2];
        let bits = hash(
            cell + (steps[0] * STRIDES[0]).wrapping_add(steps[1] * STRIDES[1]).wrapping_add(steps[2] * STRIDES[2]),
        );
        let gradient = V3([bits.to_float(), (bits << 10).to_float(), (bits << 20).to_float()]);
        *value = gradient.dot(within - Vec3::new(steps[0] as f32, steps[1] as f32, steps[2] as f32));
    }
    for axis in 0..3 {
        for pair in 0..4 >> axis {
            values[pair] = values[2 * pair].lerp(values[2 * pair + 1], fade.0[axis]);
        }
    }
    values[0] * (1.2 / 2_147_483_648.0)
}
