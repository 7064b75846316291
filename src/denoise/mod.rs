//! The denoiser. Each kind of noisy light is divided by its albedo, filtered, and multiplied by it again, so textures
//! stay sharp. Light that has no noise passes through untouched, as alpha does but for a shadow catcher's.
//!
//! A pixel's result depends only on the pixels within `RADIUS` of it, so an image can be denoised in pieces.

mod atrous;
pub mod input;
pub mod plane;
mod regression;

use self::atrous::{EdgeGuides, Smoothed};
use self::input::NoisyChannels;
use self::plane::{Grid, PixelPlane, load_vector, store_vector};
use self::regression::Regression;
use crate::math::color::LUMINANCE;
use crate::simd::{Simd, V3, kernel};

/// The blurs that pool each pixel's variance with its neighbours'.
const VARIANCE_BLURS: usize = 2;
pub const RADIUS: u32 = (VARIANCE_BLURS + atrous::RADIUS + regression::RADIUS) as u32;

/// Keeps the pooled variance finite where nothing is covered.
const MIN_COVERAGE: f32 = 1e-12;

/// How readily the filter smooths. The costs are fitted to direct light.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// Multiplies the costs of differences in light and in normal.
    strictness: f32,
    /// Multiplies the ridge of the regression.
    ridge: f32,
    /// A wider filter leaves fainter blotches on a plain wall.
    repeats_last_level: bool,
}

impl Tuning {
    pub const DIRECT: Self = Self { strictness: 1.0, ridge: 1.0, repeats_last_level: false };
    /// Indirect light and fog are noisier, and have less detail. This is fitted to two interiors.
    pub const SCATTERED: Self = Self { strictness: 0.3, ridge: 10.0, repeats_last_level: true };
}

impl Default for Tuning {
    fn default() -> Self {
        Self::DIRECT
    }
}

/// One thread's working memory.
#[derive(Default)]
pub struct Denoiser {
    tuning: Tuning,
    grid: Grid,
    coverage: PixelPlane,
    variance: PixelPlane,
    smoothed: [Smoothed; 2],
    regression: Regression,
    scratch: [PixelPlane; 2],
}

impl Denoiser {
    pub fn new(tuning: Tuning) -> Self {
        Self { tuning, ..Self::default() }
    }

    /// Writes red, green, blue and alpha to `output`. `input` has the planes that its module names.
    pub fn run<S: Simd>(&mut self, grid: Grid, input: &[PixelPlane], output: &mut [PixelPlane; 4]) {
        copy_sharp(input, output);
        for channels in noisy_channels(input) {
            self.resize(grid);
            self.filter::<S>(input, channels);
            kernel!(S, add_modulated::<S>(grid, &self.smoothed[0].illumination, input, channels, output));
        }
    }

    /// Every pass writes all of a grid's packets and nothing else, so borders stay zero until the grid changes.
    fn resize(&mut self, grid: Grid) {
        if std::mem::replace(&mut self.grid, grid) != grid {
            let own = [&mut self.coverage, &mut self.variance].into_iter().chain(&mut self.scratch);
            let smoothed = self.smoothed.iter_mut().flat_map(Smoothed::planes);
            own.chain(smoothed).chain(&mut self.regression.moments).for_each(|plane| plane.reset(grid));
        }
    }

    /// Leaves the result in the first of `smoothed`.
    fn filter<S: Simd>(&mut self, input: &[PixelPlane], channels: NoisyChannels) {
        self.pool_variance::<S>(input, channels);
        let noisy = &input[channels.illumination..][..3];
        let normal = &input[input::NORMAL..][..3];
        let guides = EdgeGuides {
            grid: self.grid,
            normal,
            nearness: &input[input::NEARNESS],
            samples: &input[input::SAMPLES],
            coverage: &self.coverage,
        };
        let [source, target] = &mut self.smoothed;
        let starts = noisy.iter().chain(normal).chain([&self.variance]);
        source.planes().zip(starts).for_each(|(plane, start)| plane.0.copy_from_slice(&start.0));
        for level in atrous::LEVELS.iter().chain(atrous::LEVELS.last().filter(|_| self.tuning.repeats_last_level)) {
            level.scaled(self.tuning.strictness).filter::<S>(&guides, source, target);
            std::mem::swap(source, target);
        }
        self.regression.restore_detail::<S>(
            &guides,
            (noisy, &self.variance),
            self.tuning.ridge,
            source,
            &mut self.scratch[0],
        );
    }

    /// A pixel's own variance comes from two numbers. The mean over its neighbours is steady enough to use.
    /// Neighbours may have other numbers of samples, so it is the variance of one sample that is pooled.
    fn pool_variance<S: Simd>(&mut self, input: &[PixelPlane], channels: NoisyChannels) {
        let grid = self.grid;
        let [pooled_coverage, scratch] = &mut self.scratch;
        kernel!(S, {
            for at in grid.packets() {
                let coverage = load_vector::<S>(&input[channels.albedo..], at).dot(LUMINANCE);
                let samples = input[input::SAMPLES].load(at);
                self.coverage.store(at, coverage * samples.sqrt());
                pooled_coverage.store(at, coverage);
                self.variance.store(at, input[channels.variance].load(at) * coverage * samples);
            }
            for _ in 0..VARIANCE_BLURS {
                self.variance.blur::<S>(grid, 1, scratch);
                pooled_coverage.blur::<S>(grid, 1, scratch);
            }
            for at in grid.packets() {
                self.variance.store(
                    at,
                    self.variance.load::<S>(at)
                        / (pooled_coverage.load(at) * input[input::SAMPLES].load(at)).max(MIN_COVERAGE),
                );
            }
        })
    }
}

/// As `Denoiser::run`, with no filter.
pub fn combine<S: Simd>(grid: Grid, input: &[PixelPlane], output: &mut [PixelPlane; 4]) {
    copy_sharp(input, output);
    for channels in noisy_channels(input) {
        kernel!(S, add_modulated::<S>(grid, &input[channels.illumination..], input, channels, output));
    }
}

fn copy_sharp(input: &[PixelPlane], output: &mut [PixelPlane; 4]) {
    output.iter_mut().zip(&input[input::SHARP..]).for_each(|(output, sharp)| output.0.clone_from(&sharp.0));
}

/// The kinds of noisy light that `input` has any of.
fn noisy_channels(input: &[PixelPlane]) -> impl Iterator<Item = NoisyChannels> {
    let has_light = |plane: &PixelPlane| plane.0.iter().fold(0, |bits, value| bits | value.to_bits()) != 0;
    let kinds = input::NOISY.into_iter().chain([input::BACKGROUND]).filter(|channels| channels.variance < input.len());
    kinds.filter(move |channels| input[channels.illumination..][..3].iter().any(has_light))
}

/// Adds illumination times albedo to `output`.
#[inline(always)]
fn add_modulated<S: Simd>(
    grid: Grid,
    illumination: &[PixelPlane],
    input: &[PixelPlane],
    channels: NoisyChannels,
    output: &mut [PixelPlane],
) {
    for at in grid.packets() {
        let light: V3<S> = load_vector(illumination, at) * load_vector(&input[channels.albedo..], at);
        if channels == input::BACKGROUND {
            let alpha = &mut output[input::ALPHA];
            alpha.store(at, (alpha.load(at) - light.x()).clamp(0.0, 1.0));
        } else {
            store_vector(output, at, load_vector(output, at) + light);
        }
    }
}
