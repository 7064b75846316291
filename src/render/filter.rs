//! Where a pixel's samples lie. The pixel filter is importance-sampled (Ernst, Stamminger and Greiner 2006), so each
//! sample belongs to one pixel.

use crate::math::random::{antithetic_sobol_2d, sobol_2d};
use crate::simd::U32;
use crate::world::Filter;

/// The steps of the table that inverts a filter's CDF. They put a sample within 1/128 of a pixel of its true place.
const TABLE_STEPS: usize = 256;
/// Scrambles the Sobol' points. Any number would do, and each gives other pixels.
const SOBOL_SEED: u32 = 0x5bd1_e995;
/// Among the first 900, this scramble is one of the best at antialiasing random straight edges with 4 to 128 samples.
const PROGRESSIVE_SEED: u32 = 818;

/// The samples of one pixel, which every pixel shares. The first 2^k are stratified, for any k.
pub struct FilterSampler {
    /// From the pixel's centre, in x and in y.
    pub offsets: [Vec<f32>; 2],
    /// 1, or -1 where the filter is negative.
    pub weights: Vec<f32>,
}

impl FilterSampler {
    pub fn new(filter: Filter, samples: u32) -> Self {
        let table = FilterTable::new(filter);
        let mut weights = vec![1.0; samples as usize];
        let offsets = [0, 1].map(|axis| {
            let coordinate = |index: u32| sobol_2d::<f32>(U32::splat(SOBOL_SEED), U32::splat(index))[axis].0;
            let mut order: Vec<u32> = (0..samples).collect();
            order.sort_by_cached_key(|&index| coordinate(index).to_bits());
            let mut offsets = vec![0.0; samples as usize];
            // Each sample moves to the middle of its stratum, so any count is centred on the pixel.
            for (rank, index) in order.into_iter().enumerate() {
                let (offset, sign) = table.sample((2 * rank + 1) as f64 / f64::from(samples) - 1.0);
                offsets[index as usize] = offset;
                weights[index as usize] *= sign;
            }
            offsets
        });
        Self { offsets, weights }
    }

    /// For pixels that may stop early: any 2^k of the first samples are centred on the pixel, from 2 up.
    pub fn progressive(filter: Filter, samples: u32) -> Self {
        let table = FilterTable::new(filter);
        let mut weights = vec![1.0; samples as usize];
        let offsets = [0, 1].map(|axis| {
            let offset = |(index, weight): (u32, &mut f32)| {
                let uniform = antithetic_sobol_2d(PROGRESSIVE_SEED, index)[axis];
                let (offset, sign) = table.sample(2.0 * f64::from(uniform) - 1.0);
                *weight *= sign;
                offset
            };
            (0..).zip(&mut weights).map(offset).collect()
        });
        Self { offsets, weights }
    }

    /// The sum of the weights of the first `sample_count` samples.
    pub fn weight_sum(&self, sample_count: u32) -> f32 {
        self.weights[..sample_count as usize].iter().sum()
    }
}

/// The right half of a symmetric filter, as a step function.
struct FilterTable {
    step: f64,
    values: Vec<f64>,
    /// The running sum of the values' magnitudes, to the end of each step.
    cdf: Vec<f64>,
}

impl FilterTable {
    fn new(filter: Filter) -> Self {
        let step = radius(filter) / TABLE_STEPS as f64;
        let values: Vec<f64> = (0..TABLE_STEPS).map(|at| eval(filter, (at as f64 + 0.5) * step)).collect();
        let running_sum = |sum: &mut f64, value: &f64| {
            *sum += value.abs();
            Some(*sum)
        };
        Self { step, cdf: values.iter().scan(0.0, running_sum).collect(), values }
    }

    /// Maps `uniform`, from -1 to 1, to an offset and to the filter's sign there.
    fn sample(&self, uniform: f64) -> (f32, f32) {
        let target = uniform.abs() * self.cdf[TABLE_STEPS - 1];
        let at = self.cdf.partition_point(|&sum| sum < target).min(TABLE_STEPS - 1);
        let distance = (at as f64 + 1.0 - (self.cdf[at] - target) / self.values[at].abs()) * self.step;
        (distance.copysign(uniform) as f32, self.values[at].signum() as f32)
    }
}

fn radius(filter: Filter) -> f64 {
    match filter {
        Filter::Box => 0.5,
        Filter::Tent => 1.0,
        Filter::Gaussian | Filter::Mitchell => 2.0,
    }
}

/// Not normalised.
fn eval(filter: Filter, x: f64) -> f64 {
    match filter {
        Filter::Box => 1.0,
        Filter::Tent => 1.0 - x,
        // A standard deviation of half a pixel.
        Filter::Gaussian => libm::exp(-2.0 * x * x),
        // Mitchell and Netravali (1988), with B = C = 1/3.
        Filter::Mitchell if x < 1.0 => 16.0 + x * x * (21.0 * x - 36.0),
        Filter::Mitchell => 32.0 + x * (-60.0 + x * (36.0 - 7.0 * x)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_filter_is_centred_and_has_its_variance() {
        for (filter, variance) in [
            (Filter::Box, 1.0 / 12.0),
            (Filter::Tent, 1.0 / 6.0),
            (Filter::Gaussian, 0.25),
            (Filter::Mitchell, 1.0 / 9.0),
        ] {
            assert_eq!(FilterSampler::new(filter, 1).offsets, [[0.0], [0.0]]);
            let FilterSampler { offsets, weights } = FilterSampler::new(filter, 16_384);
            for offsets in offsets {
                let mean = |of: fn(f32) -> f32| {
                    offsets.iter().zip(&weights).map(|(&x, weight)| of(x) * weight).sum::<f32>()
                        / weights.iter().sum::<f32>()
                };
                assert!(
                    mean(|x| x).abs() < 3e-3 && (mean(|x| x * x) - variance).abs() < 3e-3,
                    "{filter:?}: {}",
                    mean(|x| x * x)
                );
            }
        }
    }
}
