//! Where a pixel's samples lie. They are spread as the filter is, so each belongs to one pixel alone.

use crate::math::random::sobol_2d;
use crate::simd::U32;
use crate::world::Filter;

/// Each sample's offset from the centre, and its weight: 1, or -1 where the filter is negative.
/// The first 2^k are stratified, for any k.
pub struct Pattern {
    pub offsets: [Vec<f32>; 2],
    pub weights: Vec<f32>,
}

fn radius(filter: Filter) -> f64 {
    match filter {
        Filter::Box => 0.5,
        Filter::Tent => 1.0,
        Filter::Gaussian | Filter::Mitchell => 2.0,
    }
}

fn height(filter: Filter, x: f64) -> f64 {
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

impl Pattern {
    pub fn new(filter: Filter, samples: u32) -> Self {
        const STEPS: usize = 256;
        let step = radius(filter) / STEPS as f64;
        let heights: Vec<f64> = (0..STEPS).map(|at| height(filter, (at as f64 + 0.5) * step)).collect();
        let sums: Vec<f64> = heights
            .iter()
            .scan(0.0, |sum, height| Some(std::mem::replace(sum, *sum + height.abs()) + height.abs()))
            .collect();
        let mut weights = vec![1.0; samples as usize];
        let offsets = [0, 1].map(|axis| {
            let (mut order, mut offsets) = ((0..samples).collect::<Vec<u32>>(), vec![0.0; samples as usize]);
            order.sort_by_cached_key(|&index| {
                sobol_2d::<f32>(U32::splat(0x5bd1_e995), U32::splat(index))[axis].0.to_bits()
            });
            // Each sample moves to the middle of its stratum, so any count is centred on the pixel.
            for (rank, index) in order.into_iter().enumerate() {
                let side = (2 * rank + 1) as f64 / f64::from(samples) - 1.0;
                let share = side.abs() * sums[STEPS - 1];
                let at = sums.partition_point(|&sum| sum < share).min(STEPS - 1);
                let distance = (at as f64 + 1.0 - (sums[at] - share) / heights[at].abs()) * step;
                offsets[index as usize] = distance.copysign(side) as f32;
                weights[index as usize] *= heights[at].signum() as f32;
            }
            offsets
        });
        Self { offsets, weights }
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
            assert_eq!(Pattern::new(filter, 1).offsets, [[0.0], [0.0]]);
            let Pattern { offsets, weights } = Pattern::new(filter, 16_384);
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
