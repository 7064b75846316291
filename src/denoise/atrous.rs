//! The edge-avoiding à-trous filter (Dammertz et al. 2010), guided by variance as in SVGF (Schied et al. 2017).
//!
//! Each level is a 3 by 3 binomial blur whose taps are twice as far apart as the last's. A tap counts for less the more it
//! differs in normal, in depth, and in light beyond what the noise explains.

use super::plane::{Grid, PixelPlane, load_vector, store_vector};
use crate::simd::{F32, Simd, V3, kernel};

pub struct Level {
    step: usize,
    /// What each squared difference costs. A tap whose costs add up to 1 has no weight.
    /// These are for `TYPICAL_SAMPLES`.
    light_cost: f32,
    normal_cost: f32,
    depth_cost: f32,
}

/// The first levels smooth nearly everything, since the regression brings back what the normals explain. The last
/// reaches far, and so takes only what is alike in every way.
pub const LEVELS: [Level; 4] = [
    Level { step: 1, light_cost: 0.004, normal_cost: 0.08, depth_cost: 4.0 },
    Level { step: 2, light_cost: 0.018, normal_cost: 0.4, depth_cost: 2.0 },
    Level { step: 4, light_cost: 0.025, normal_cost: 2.0, depth_cost: 1.0 },
    Level { step: 8, light_cost: 0.15, normal_cost: 10.0, depth_cost: 0.5 },
];
/// How far all the levels together reach, in pixels, if the last runs twice.
pub const RADIUS: usize = 23;

/// With more samples, ever fainter detail stands out from the noise, and the costs rise so that it is kept.
const TYPICAL_SAMPLES: f32 = 8.0;
/// Light counts as having at least this variance: for one sample and relative to its square, and absolutely.
const MIN_RELATIVE_VARIANCE: f32 = 1.5e-3;
pub const MIN_VARIANCE: f32 = 1e-14;
/// Keeps a pixel with no albedo, and no neighbours, from dividing by zero.
const MIN_WEIGHT: f32 = 1e-12;
/// A smaller weight counts as none, so that its square is not denormal, and so slow.
const MIN_CLOSENESS: f32 = 0.02;

/// What one level passes to the next.
#[derive(Default)]
pub struct Smoothed {
    pub illumination: [PixelPlane; 3],
    pub normal: [PixelPlane; 3],
    pub variance: PixelPlane,
}

impl Smoothed {
    pub fn planes(&mut self) -> impl Iterator<Item = &mut PixelPlane> {
        self.illumination.iter_mut().chain(&mut self.normal).chain([&mut self.variance])
    }
}

/// What stays the same at every level.
pub struct EdgeGuides<'g> {
    pub grid: Grid,
    pub normal: &'g [PixelPlane],
    pub nearness: &'g PixelPlane,
    pub samples: &'g PixelPlane,
    /// A pixel's own weight: the luminance of its albedo, and more for more samples. Where it is 0, there is no light
    /// of this kind to share.
    pub coverage: &'g PixelPlane,
}

impl Level {
    /// With its costs of light and of normals times `strictness`.
    pub fn scaled(&self, strictness: f32) -> Self {
        Self { light_cost: self.light_cost * strictness, normal_cost: self.normal_cost * strictness, ..*self }
    }

    pub fn filter<S: Simd>(&self, guides: &EdgeGuides, source: &Smoothed, target: &mut Smoothed) {
        let across = self.step as isize;
        let down = across * guides.grid.stride as isize;
        let taps = [(across, 0.5), (down, 0.5), (down - across, 0.25), (down + across, 0.25)];
        kernel!(S, {
            for at in guides.grid.packets() {
                let mut sum = WeightedSum::<S>::of_center(guides, source, at);
                if guides.coverage.load::<S>(at).gt(0.0).any() {
                    let center = self.center(guides, source, at);
                    for (offset, weight) in taps {
                        for tap in [at.wrapping_add_signed(-offset), at.wrapping_add_signed(offset)] {
                            self.add_tap(guides, source, &center, (tap, weight), &mut sum);
                        }
                    }
                }
                let scale = 1.0 / sum.weight;
                store_vector(&mut target.illumination, at, sum.illumination * scale);
                store_vector(&mut target.normal, at, sum.normal * scale);
                target.variance.store(at, sum.variance * scale * scale);
            }
        })
    }

    #[inline(always)]
    fn center<S: Simd>(&self, guides: &EdgeGuides, source: &Smoothed, at: usize) -> CenterTap<S> {
        let illumination = load_vector(&source.illumination, at);
        let nearness = guides.nearness.load(at);
        let samples = guides.samples.load(at).max(1.0);
        let strictness = (samples * (1.0 / TYPICAL_SAMPLES)).sqrt();
        let min_variance = illumination.dot(illumination) * MIN_RELATIVE_VARIANCE / samples + MIN_VARIANCE;
        CenterTap {
            light_cost: strictness * self.light_cost,
            normal_cost: strictness * strictness.square() * self.normal_cost,
            illumination,
            variance: source.variance.load(at) + min_variance,
            normal: load_vector(guides.normal, at),
            nearness,
            distance: 1.0 / nearness.max(f32::MIN_POSITIVE),
        }
    }

    #[inline(always)]
    fn add_tap<S: Simd>(
        &self,
        guides: &EdgeGuides,
        source: &Smoothed,
        center: &CenterTap<S>,
        (at, kernel_weight): (usize, f32),
        sum: &mut WeightedSum<S>,
    ) {
        let illumination = load_vector(&source.illumination, at);
        let variance = source.variance.load(at);
        let light_change = illumination - center.illumination;
        let normal_change = load_vector(guides.normal, at) - center.normal;
        let depth_change = (guides.nearness.load(at) - center.nearness) * center.distance;
        let cost = light_change.dot(light_change) * center.light_cost / (center.variance + variance)
            + normal_change.dot(normal_change) * center.normal_cost
            + depth_change.square() * self.depth_cost;
        let closeness = 1.0 - cost;
        let closeness = closeness.masked(closeness.gt(MIN_CLOSENESS));
        let weight = closeness.square().square() * (guides.coverage.load(at) * kernel_weight);
        sum.weight += weight;
        sum.illumination += illumination * weight;
        sum.normal += load_vector(&source.normal, at) * weight;
        sum.variance += variance * weight.square();
    }
}

struct CenterTap<S> {
    light_cost: F32<S>,
    normal_cost: F32<S>,
    illumination: V3<S>,
    variance: F32<S>,
    normal: V3<S>,
    nearness: F32<S>,
    distance: F32<S>,
}

struct WeightedSum<S> {
    weight: F32<S>,
    illumination: V3<S>,
    normal: V3<S>,
    /// Weighted by the squares, as the variance of a sum is.
    variance: F32<S>,
}

impl<S: Simd> WeightedSum<S> {
    #[inline(always)]
    fn of_center(guides: &EdgeGuides, source: &Smoothed, at: usize) -> Self {
        let weight = guides.coverage.load(at).max(MIN_WEIGHT);
        Self {
            weight,
            illumination: load_vector(&source.illumination, at) * weight,
            normal: load_vector(&source.normal, at) * weight,
            variance: source.variance.load(at) * weight.square(),
        }
    }
}
