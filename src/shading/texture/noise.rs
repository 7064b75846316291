//! Perlin noise (1985, 2002), its sum over octaves (fractional Brownian motion, fBm), and marble and wood from that.

use glam::Vec3;

use super::context::{FootprintAxis, TextureContext};
use crate::description::{Fields, PerAxis, Range, count, field_group, float, per_axis};
use crate::math::random::hash;
use crate::simd::{F32, PACKET, Simd, U32, V3};

field_group! {
    pub FRACTAL = "A `Noise`, `Marble` or `Wood` texture" {
        /// The size of the pattern's largest features. A vector gives a size for each axis, which stretches the
        /// pattern.
        SIZE: PerAxis<3> = per_axis("size", 1.0).within(Range::Positive);
        /// The number of noise octaves. Each has twice the frequency and half the amplitude of the one before.
        OCTAVES: u32 = count("octaves", 1, 12).default(4);
    }

    pub TURBULENT = "A `Marble` or `Wood` texture" {
        /// How strongly noise distorts the veins or rings. 0 leaves them regular.
        TURBULENCE: f32 = float("turbulence", Range::NotNegative).default(1.0);
    }
}

/// Spreads fBm over about 0 to 1. More would clip its extremes more often.
const FBM_CONTRAST: f32 = 0.7;

/// Marble's veins are the planes across this vector, which is oblique so that they cut every face of a box.
const VEIN_NORMAL: Vec3 = Vec3::new(0.5, 0.3, 0.2);
/// The exponent of a vein's profile. A higher one gives thinner veins.
const VEIN_SHARPNESS: f32 = 3.0;
/// The veins have faded to about their mean when the footprint is one part in this many of `size`.
const VEIN_FREQUENCY: f32 = 4.0;
const MARBLE_MEAN: f32 = 0.2;

/// The frequencies of wood's noise, which is drawn out along the trunk's axis, Y.
const GRAIN_FREQUENCY: Vec3 = Vec3::new(0.6, 0.08, 0.6);
/// A ring darkens slowly, and ends within one part in this many of its width.
const RING_SHARPNESS: f32 = 8.0;
/// Brings the peak of a ring's profile to about 1.
const RING_GAIN: f32 = 1.25;
/// Rings that are too fine to see fade to this, which is about their mean.
const WOOD_MEAN: f32 = 0.35;

/// Each octave is shifted by this from the last. Noise is 0 on its lattice, which would show if the lattices met.
const OCTAVE_SHIFT: Vec3 = Vec3::new(0.37, 0.59, 0.23);
/// Times 2^octaves, the steps that a bump map takes across `size`: 32 to a cell of the finest octave.
const BUMP_RESOLUTION: i32 = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum NoiseStyle {
    Fbm,
    Marble,
    Wood,
}

pub struct NoisePattern {
    style: NoiseStyle,
    frequency: Vec3,
    octaves: u32,
    turbulence: f32,
}

impl NoisePattern {
    pub fn read(fields: &Fields, style: NoiseStyle) -> Self {
        let turbulence = if style == NoiseStyle::Fbm { 0.0 } else { fields.get(&TURBULENCE) };
        let PerAxis(size) = fields.get(&SIZE);
        let frequency = size.map(|size| (1.0 / size) as f32).into();
        Self { style, frequency, octaves: fields.get(&OCTAVES), turbulence }
    }

    /// From about 0 to about 1.
    #[inline(always)]
    pub fn weight<S: Simd>(&self, context: &TextureContext<S>) -> F32<S> {
        let [_, minor] = &context.footprint;
        let point = context.solid * self.frequency;
        let width = (minor.solid * self.frequency).length();
        match self.style {
            NoiseStyle::Fbm => 0.5 + FBM_CONTRAST * self.fbm(point, width),
            NoiseStyle::Marble => self.marble(point, width),
            NoiseStyle::Wood => self.wood(point, width),
        }
    }

    /// Veins at the zeros of a sine wave whose phase the noise perturbs (Perlin 1985).
    #[inline(always)]
    fn marble<S: Simd>(&self, point: V3<S>, width: F32<S>) -> F32<S> {
        let phase = point.dot(VEIN_NORMAL) + self.fbm(point, width) * self.turbulence;
        let (sin, _) = phase.sin_cos_turns();
        let vein = (1.0 - sin.abs()).pow(VEIN_SHARPNESS);
        vein.lerp(MARBLE_MEAN, (width * VEIN_FREQUENCY).smoothstep())
    }

    /// Rings about the Y axis, whose radius the noise perturbs (Peachey 1985).
    #[inline(always)]
    fn wood<S: Simd>(&self, point: V3<S>, width: F32<S>) -> F32<S> {
        let radius = V3::new(point.x(), 0.0, point.z()).length();
        let grain = self.fbm(point * GRAIN_FREQUENCY, width * GRAIN_FREQUENCY.x);
        let phase = (radius + grain * self.turbulence).fract();
        let ring = phase * phase * ((1.0 - phase) * RING_SHARPNESS).smoothstep() * RING_GAIN;
        ring.lerp(WOOD_MEAN, width.smoothstep())
    }

    /// The sum of noise(2^i p) / 2^i. Octaves that are finer than `width` would alias, so they fade out.
    #[inline(always)]
    fn fbm<S: Simd>(&self, point: V3<S>, width: F32<S>) -> F32<S> {
        let mut sum = F32::zero();
        for octave in 0..self.octaves {
            let frequency = (1 << octave) as f32;
            let fade = 1.0 - (width * (2.0 * frequency) - 1.0).smoothstep();
            let noise = perlin_noise(point * frequency + OCTAVE_SHIFT * (octave + 1) as f32);
            sum += noise * fade * (1.0 / frequency);
        }
        sum
    }

    #[inline(always)]
    pub fn features_along<S: Simd>(&self, axis: &FootprintAxis<S>) -> F32<S> {
        (axis.solid * self.frequency).length() * (BUMP_RESOLUTION << self.octaves) as f32
    }
}

/// Large odd numbers that fold a lattice point's coordinates into one key. Hashing that needs no permutation table.
const LATTICE_STRIDES: [u32; 3] = [0x8da6_b343, 0xd816_3841, 0xcb1a_b31f];
/// Gradients' components are signed 32-bit integers. This divides by 2^31, and stretches the noise to about -1 to 1.
const GRADIENT_SCALE: f32 = 1.2 / 2_147_483_648.0;

/// What each corner adds to its cell's key. The eight repeat, to fill a packet.
const CORNER_KEYS: [u32; PACKET] = {
    let mut keys = [0u32; PACKET];
    let mut corner = 1usize;
    while corner < PACKET {
        let axis = corner.trailing_zeros() as usize;
        keys[corner] = keys[corner & (corner - 1)].wrapping_add(if axis < 3 { LATTICE_STRIDES[axis] } else { 0 });
        corner += 1;
    }
    keys
};

#[inline(always)]
fn corner_position(corner: usize) -> Vec3 {
    Vec3::new((corner & 1) as f32, (corner >> 1 & 1) as f32, (corner >> 2) as f32)
}

/// Each component takes its leading ten bits from its own part of the hash.
#[inline(always)]
fn gradient_at<S: Simd>(key: U32<S>) -> V3<S> {
    let bits = hash(key);
    V3([bits.to_float(), (bits << 10).to_float(), (bits << 20).to_float()])
}

/// Gradient noise: each corner of a lattice cell has a random linear function, and those are blended.
#[inline(always)]
fn perlin_noise<S: Simd>(point: V3<S>) -> F32<S> {
    let mut cell_key = U32::splat(0);
    let mut offset = point;
    for (x, stride) in offset.0.iter_mut().zip(LATTICE_STRIDES) {
        cell_key = cell_key + x.floor().to_int() * stride;
        *x = x.fract();
    }
    let mut values = [F32::zero(); 8];
    if S::LANES >= values.len() && cell_key.is_uniform() {
        // The points share a cell, so the lanes can hash its eight corners at once.
        let gradients = gradient_at(cell_key + U32::load(&CORNER_KEYS));
        for (corner, value) in values.iter_mut().enumerate() {
            *value = V3::splat(gradients.lane(corner)).dot(offset - corner_position(corner));
        }
    } else {
        for (corner, value) in values.iter_mut().enumerate() {
            *value = gradient_at(cell_key + CORNER_KEYS[corner]).dot(offset - corner_position(corner));
        }
    }
    // 6t^5 - 15t^4 + 10t^3 has no jump in its second derivative, so bump maps show no lattice (Perlin 2002).
    let fade = offset * offset * offset * (offset * (offset * 6.0 - 15.0) + 10.0);
    for axis in 0..3 {
        for pair in 0..4 >> axis {
            values[pair] = values[2 * pair].lerp(values[2 * pair + 1], fade.0[axis]);
        }
    }
    values[0] * GRADIENT_SCALE
}
