//! Hashes and scrambled Sobol points: random numbers as pure functions of a seed and a sample's index.

use crate::simd::{F32, Frame, Mask, Simd, U32, V3, subroutine};

/// The largest uniform number.
pub const ONE_MINUS_EPSILON: f32 = 1.0 - f32::EPSILON / 2.0;

/// 2^32 over the golden ratio. Its multiples spread evenly over the integers, as in Fibonacci hashing.
pub const GOLDEN_RATIO: u32 = 0x9e37_79b9;

/// For each size of a block of bits, that size and a mask of the lower block of every pair.
const BIT_BLOCKS: [(u32, u32); 5] =
    [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f), (8, 0x00ff_00ff), (16, 0x0000_ffff)];

/// A one-to-one integer hash: Wellons's `lowbias32`.
#[inline(always)]
pub fn hash<S: Simd>(x: U32<S>) -> U32<S> {
    subroutine!(S, {
        let x = (x ^ x >> 16) * 0x7feb_352d;
        let x = (x ^ x >> 15) * 0x846c_a68b;
        x ^ x >> 16
    })
}

/// A seed that is independent of `seed`, and of those for other values of `purpose`.
#[inline(always)]
pub fn fork_seed<S: Simd>(seed: U32<S>, purpose: u32) -> U32<S> {
    hash(seed + purpose.wrapping_add(1).wrapping_mul(GOLDEN_RATIO))
}

/// Read as a fraction, the result is the radical inverse in base 2, which is the Sobol sequence's first dimension.
#[inline(always)]
pub fn reverse_bits<S: Simd>(mut x: U32<S>) -> U32<S> {
    for (shift, low) in BIT_BLOCKS {
        x = (x >> shift & low) | (x & low) << shift;
    }
    x
}

/// The Sobol sequence's second dimension from its first. The generator matrix is Pascal's triangle modulo 2.
#[inline(always)]
fn sobol_second_dimension<S: Simd>(mut x: U32<S>) -> U32<S> {
    for (shift, low) in BIT_BLOCKS {
        x = x ^ (x & low) << shift;
    }
    x
}

/// A Laine-Karras permutation, in which each bit changes by lower bits only. On reversed bits, that is an Owen
/// scramble. The multipliers are those in Burley (2020).
#[inline(always)]
fn laine_karras_permutation<S: Simd>(mut x: U32<S>, seed: U32<S>) -> U32<S> {
    x = x + seed;
    x = x ^ (x * 0x6c50_b47c);
    x = x * (seed >> 16 | 1);
    x = x ^ (x * 0xb82f_1e52);
    x ^ (x * 0xc7af_e638)
}

/// Point `index` of a Sobol (0, 2)-sequence in the unit square: its first 2^k points are stratified, for any k.
///
/// The seed shuffles the order of the points (Burley 2020), so that different seeds are independent. It also flips
/// their bits, which is random digit scrambling (Kollig and Keller 2002).
#[inline(always)]
pub fn sobol_2d<S: Simd>(seed: U32<S>, index: U32<S>) -> [F32<S>; 2] {
    subroutine!(S, {
        let x = laine_karras_permutation(reverse_bits(index), seed);
        let flips = hash(seed);
        [(x ^ flips).to_fraction(), (sobol_second_dimension(x) ^ (flips * GOLDEN_RATIO)).to_fraction()]
    })
}

/// Point `index` of an Owen-scrambled Sobol sequence in which each odd point is the one before it reflected through the
/// centre. The pair integrates a linear function exactly, and the first 2^k points are still stratified.
pub fn antithetic_sobol_2d(seed: u32, index: u32) -> [f32; 2] {
    let first = reverse_bits(U32::<f32>::splat(index));
    [(0, first), (1, sobol_second_dimension(first))].map(|(axis, x)| {
        // The two of a pair differ in the top bit alone. The other bits are scrambled alike, and then flipped by it.
        let scrambled = reverse_bits(laine_karras_permutation(reverse_bits(x << 1), hash(U32::splat(2 * seed + axis))));
        (scrambled >> 1 ^ ((x >> 31) * u32::MAX)).to_fraction().0
    })
}

/// Maps the unit square uniformly to the unit disk, and keeps strata compact (Shirley and Chiu 1997).
#[inline(always)]
pub fn concentric_disk<S: Simd>([a, b]: [F32<S>; 2]) -> [F32<S>; 2] {
    let x = 2.0 * a - 1.0;
    let y = 2.0 * b - 1.0;
    let is_wide = x.abs().gt(y.abs());
    let radius = is_wide.select(x, y);
    // In whole turns, up to an eighth either way from the nearer axis.
    let turn = (is_wide.select(y, x) / radius).masked(radius.abs().gt(0.0)) * 0.125;
    let (sin, cos) = is_wide.select(turn, 0.25 - turn).sin_cos_turns();
    [radius * cos, radius * sin]
}

/// Malley's method: a uniform point of the disk, raised to the hemisphere about `normal`. Its pdf is cos(theta) / pi.
#[inline(always)]
pub fn sample_cosine_hemisphere<S: Simd>(normal: V3<S>, u: [F32<S>; 2]) -> V3<S> {
    /// Keeps the sample off the horizon, where its pdf is zero.
    const MIN_COS_SQUARED: f32 = 1e-6;
    let [x, y] = concentric_disk(u);
    Frame::from_z(normal).to_world(V3([x, y, (1.0 - x * x - y * y).max(MIN_COS_SQUARED).sqrt()]))
}

/// Makes a choice with `probability` from the uniform number `u`. What is left of `u` is uniform again, and stratified.
#[inline(always)]
pub fn choose<S: Simd>(u: F32<S>, probability: F32<S>) -> (Mask<S>, F32<S>) {
    let is_chosen = u.lt(probability);
    let rest = is_chosen.select(u, u - probability) / is_chosen.select(probability, 1.0 - probability);
    (is_chosen, rest.min(ONE_MINUS_EPSILON))
}

/// The random numbers for one decision, such as a point on a light. Each camera sample makes it `count` times.
#[derive(Clone, Copy)]
pub struct Sampler<S> {
    pub seed: U32<S>,
    /// The camera sample's index in its pixel.
    pub sample: U32<S>,
    /// Which of the `count` times this is.
    pub index: u32,
    pub count: u32,
}

impl<S: Simd> Sampler<S> {
    /// A point in the unit square. Those of all a pixel's camera samples are stratified together.
    #[inline(always)]
    pub fn get_2d(&self) -> [F32<S>; 2] {
        sobol_2d(hash(self.seed), self.sample * self.count + self.index)
    }

    /// The sampler for another decision, with independent numbers.
    #[inline(always)]
    pub fn fork(&self, purpose: u32) -> Self {
        Self { seed: fork_seed(self.seed, purpose), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(seed: u32, index: u32) -> [f32; 2] {
        sobol_2d::<f32>(hash(U32::splat(seed)), U32::splat(index)).map(|x| x.0)
    }

    #[test]
    fn sixty_four_points_fill_every_grid_of_sixty_four_cells() {
        for seed in 0..20 {
            for columns in [1, 2, 4, 8, 16, 32, 64] {
                let rows = 64 / columns;
                let cell = |[x, y]: [f32; 2]| (x * columns as f32) as u32 + columns * (y * rows as f32) as u32;
                let filled = (0..64).fold(0u64, |filled, index| filled | 1 << cell(point(seed, index)));
                assert_eq!(filled, u64::MAX, "seed {seed}, {columns} columns");
            }
        }
    }

    #[test]
    fn antithetic_points_are_centred_and_stratified() {
        for count in [2, 4, 8, 64] {
            for axis in 0..2 {
                let values: Vec<f32> = (0..count).map(|index| antithetic_sobol_2d(3, index)[axis]).collect();
                assert!((values.iter().sum::<f32>() / count as f32 - 0.5).abs() < 1e-6);
                let filled = values.iter().fold(0u64, |filled, value| filled | 1 << (value * count as f32) as u32);
                assert_eq!(filled.count_ones(), count);
            }
        }
    }

    /// The product of two independent uniform numbers has a mean of 1/4. That of two equal ones has 1/3.
    #[test]
    fn two_seeds_are_independent() {
        const POINTS: u32 = 4096;
        for seed in 1..20 {
            for axis in 0..2 {
                let products = (0..POINTS).map(|index| point(0, index)[axis] * point(seed, index)[axis]);
                let mean = products.sum::<f32>() / POINTS as f32;
                assert!((mean - 0.25).abs() < 0.01, "seed {seed}, axis {axis}: {mean}");
            }
        }
    }
}
