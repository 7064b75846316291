//! Random numbers as pure functions of a seed and a sample's index.

use crate::simd::{F32, Simd, U32};

/// Scatters bits one-to-one, with the constants of Wellons's `lowbias32`.
#[inline(always)]
pub fn hash<S: Simd>(x: U32<S>) -> U32<S> {
    let x = (x ^ x >> 16) * 0x7feb_352d;
    let x = (x ^ x >> 15) * 0x846c_a68b;
    x ^ x >> 16
}

/// A new seed for one `purpose`.
#[inline(always)]
pub fn fork_seed<S: Simd>(seed: U32<S>, purpose: u32) -> U32<S> {
    hash(seed + purpose.wrapping_add(1).wrapping_mul(0x9e37_79b9))
}

const HALVES: [(u32, u32); 5] = [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f), (8, 0x00ff_00ff), (16, 0xffff)];

#[inline(always)]
pub fn reverse_bits<S: Simd>(mut x: U32<S>) -> U32<S> {
    for (shift, low) in HALVES {
        x = (x >> shift & low) | (x & low) << shift;
    }
    x
}

/// Sobol's second coordinate from his first: a product with Pascal's triangle modulo 2.
#[inline(always)]
pub fn second_coordinate<S: Simd>(mut x: U32<S>) -> U32<S> {
    for (shift, low) in HALVES {
        x = x ^ (x & low) << shift;
    }
    x
}

/// Point `index` of a sequence in the unit square whose first 2^k points are stratified, for any k.
///
/// Each seed shuffles the sequence (Burley 2020), so that different seeds are independent.
#[inline(always)]
pub fn sobol_2d<S: Simd>(seed: U32<S>, index: U32<S>) -> [F32<S>; 2] {
    // A multiple of an even number changes each bit by lower bits only, which keeps the strata.
    let mut x = reverse_bits(index) + seed;
    x = x ^ (x * 0x6c50_b47c);
    x = x * (seed >> 16 | 1);
    x = x ^ (x * 0xb82f_1e52);
    x = x ^ (x * 0xc7af_e638);
    let flips = hash(seed);
    [(x ^ flips).to_fraction(), (second_coordinate(x) ^ (flips * 0x9e37_79b9)).to_fraction()]
}

/// Takes the unit square to the unit disk, area for area, and keeps strata compact (Shirley and Chiu 1997).
#[inline(always)]
pub fn concentric_disk<S: Simd>([a, b]: [F32<S>; 2]) -> [F32<S>; 2] {
    let (x, y) = (2.0 * a - 1.0, 2.0 * b - 1.0);
    let is_wide = x.abs().gt(y.abs());
    let radius = is_wide.select(x, y);
    let turn = (is_wide.select(y, x) / radius).masked(radius.abs().gt(0.0)) * 0.125;
    let (sin, cos) = is_wide.select(turn, 0.25 - turn).sin_cos_turns();
    [radius * cos, radius * sin]
}

/// One of the `count` random choices that each camera sample makes for one purpose.
#[derive(Clone, Copy)]
pub struct Sampler<S> {
    pub seed: U32<S>,
    pub sample: U32<S>,
    pub index: u32,
    pub count: u32,
}

impl<S: Simd> Sampler<S> {
    /// Stratified over all of a pixel's choices together.
    #[inline(always)]
    pub fn get_2d(&self) -> [F32<S>; 2] {
        sobol_2d(hash(self.seed), self.sample * self.count + self.index)
    }

    /// The same draw, for an independent choice.
    #[inline(always)]
    pub fn fork(&self, purpose: u32) -> Self {
        Self { seed: fork_seed(self.seed, purpose), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one(seed: u32, index: u32) -> [f32; 2] {
        sobol_2d::<f32>(hash(U32::splat(seed)), U32::splat(index)).map(|x| x.0)
    }

    #[test]
    fn sixty_four_points_fill_every_grid_of_sixty_four_cells() {
        for seed in 0..20 {
            for columns in [1, 2, 4, 8, 16, 32, 64] {
                let cell =
                    |[x, y]: [f32; 2]| (x * columns as f32) as u32 + columns * (y * (64 / columns) as f32) as u32;
                assert_eq!((0..64).fold(0u64, |filled, index| filled | 1 << cell(one(seed, index))), u64::MAX);
            }
        }
    }

    #[test]
    fn two_seeds_are_independent() {
        for seed in 1..20 {
            let mean = (0..4096).map(|index| one(0, index)[0] * one(seed, index)[0]).sum::<f32>() / 4096.0;
            assert!((mean - 0.25).abs() < 0.01, "{mean}");
        }
    }
}
