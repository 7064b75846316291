//! Estimates each pixel's error after denoising, in displayed levels. It looks within one tile only.
//!
//! The two halves of the samples are denoised apart, and their difference shows the noise that is left. Three more terms
//! stand for what both halves get wrong alike. The four weights are a maximum-likelihood fit to converged images.

use super::half_buffers::{HalfBuffers, SampleSet};
use crate::denoise::plane::{Grid, PixelPlane, load_vector, store_vector};
use crate::denoise::{self, Denoiser, input};
use crate::picture::{DisplayTransform, Pass};
use crate::render::job::RenderJob;
use crate::simd::{F32, Simd, V3, kernel};

/// Of the halves' squared difference. It would be 1/4 if they were independent, and the only term.
const DIFFERENCE_WEIGHT: f32 = 0.1;
/// An edge shows as curvature in the image, and leaves a squared error that falls as n^(-3/2) (Mitchell 1996).
const ALIASING_WEIGHT: f32 = 0.1;
/// Beside something brighter than white, every sample so far may have missed a sliver of it that would show.
const MISSED_HIGHLIGHT_WEIGHT: f32 = 0.09;
/// The share of what the filter removed that was detail, and not noise, times the root of the samples.
const LOST_DETAIL_WEIGHT: f32 = 0.08;
/// Where the image has less squared curvature than this times what was removed, it had little detail to lose.
const FLAT_RATIO: f32 = 0.18;
/// Detail masks error. On a smooth surface it shows as blotches, and its square counts this much more.
const BLOTCH_WEIGHT: f32 = 4.0;
/// The whole range of levels.
const MAX_SQUARED_ERROR: f32 = 255.0 * 255.0;

#[derive(Clone, Copy)]
pub struct PixelError {
    /// The mean over red, green and blue.
    pub squared: f32,
    /// What that is multiplied by in choosing where to sample.
    pub visibility: f32,
}

#[derive(Default)]
struct HalfImage {
    noisy: [PixelPlane; 4],
    filtered: [PixelPlane; 4],
}

pub struct ErrorEstimator {
    display: DisplayTransform,
    /// `None` if the image is not denoised.
    denoiser: Option<Denoiser>,
    has_alpha: bool,
    grid: Grid,
    input: Vec<PixelPlane>,
    halves: [HalfImage; 2],
    /// The mean of the halves: as it is displayed, and its brightest linear channel.
    levels: [PixelPlane; 3],
    brightness: PixelPlane,
    /// Squares, in levels: what the filter took away, and the image's second differences.
    removed: PixelPlane,
    curvature: PixelPlane,
    /// 1 for each pixel of the tile.
    inside: PixelPlane,
    pooled_inside: PixelPlane,
    scratch: PixelPlane,
    squared_errors: PixelPlane,
    visibilities: PixelPlane,
}

impl ErrorEstimator {
    pub fn new(job: &RenderJob) -> Self {
        Self {
            display: job.display(Pass::Color),
            denoiser: job.denoises().then(|| job.new_denoiser()),
            has_alpha: job.world.settings.is_transparent,
            grid: Grid::default(),
            input: vec![PixelPlane::default(); job.denoiser_channels()],
            halves: Default::default(),
            levels: Default::default(),
            brightness: PixelPlane::default(),
            removed: PixelPlane::default(),
            curvature: PixelPlane::default(),
            inside: PixelPlane::default(),
            pooled_inside: PixelPlane::default(),
            scratch: PixelPlane::default(),
            squared_errors: PixelPlane::default(),
            visibilities: PixelPlane::default(),
        }
    }

    /// Each pixel must have samples in both halves.
    pub fn estimate<S: Simd>(&mut self, buffers: &HalfBuffers) {
        let grid = buffers.grid;
        if self.grid != grid {
            self.resize::<S>(grid);
        }
        for (half, set) in self.halves.iter_mut().zip([SampleSet::Earlier, SampleSet::Later]) {
            buffers.resolve::<S>(set, &mut self.input);
            denoise::combine::<S>(grid, &self.input, &mut half.noisy);
            if let Some(denoiser) = &mut self.denoiser {
                denoiser.run::<S>(grid, &self.input, &mut half.filtered);
            }
        }
        kernel!(S, self.compare_halves::<S>());
        kernel!(S, self.add_edge_errors::<S>(&buffers.sample_counts));
        pool::<S>(&mut self.squared_errors, grid, &mut self.scratch);
        if self.denoiser.is_some() {
            pool::<S>(&mut self.removed, grid, &mut self.scratch);
            pool::<S>(&mut self.curvature, grid, &mut self.scratch);
        }
        kernel!(S, self.finish::<S>(&buffers.sample_counts));
    }

    /// Of the last `estimate`. `at` is an index into its grid.
    pub fn pixel_error(&self, at: usize) -> PixelError {
        PixelError { squared: self.squared_errors.0[at], visibility: self.visibilities.0[at] }
    }

    fn resize<S: Simd>(&mut self, grid: Grid) {
        self.grid = grid;
        let terms = [&mut self.brightness, &mut self.removed, &mut self.curvature, &mut self.squared_errors];
        let planes = self.input.iter_mut().chain(&mut self.levels).chain(terms);
        planes.chain([&mut self.visibilities, &mut self.inside, &mut self.scratch]).for_each(|plane| plane.reset(grid));
        (0..grid.height).for_each(|y| self.inside.0[grid.index(0, y)..][..grid.width].fill(1.0));
        self.pooled_inside.clone_from(&self.inside);
        pool::<S>(&mut self.pooled_inside, grid, &mut self.scratch);
    }

    #[inline(always)]
    fn compare_halves<S: Simd>(&mut self) {
        let is_filtered = self.denoiser.is_some();
        let [first, second] = &self.halves;
        let shown = if is_filtered { [&first.filtered, &second.filtered] } else { [&first.noisy, &second.noisy] };
        for at in self.grid.packets() {
            let colors = [load_vector::<S>(shown[0], at), load_vector(shown[1], at)];
            let levels = [self.levels_of::<S>(shown[0], at), self.levels_of(shown[1], at)];
            let mean = (levels[0] + levels[1]) * 0.5;
            let mut difference = mean_square(levels[0] - levels[1]);
            if self.has_alpha {
                let alphas = shown[0][input::ALPHA].load(at) - shown[1][input::ALPHA].load(at);
                difference = difference.max((255.0 * alphas).square());
            }
            self.squared_errors.store(at, difference * DIFFERENCE_WEIGHT);
            store_vector(&mut self.levels, at, mean);
            self.brightness.store(at, (colors[0] * 0.5 + colors[1] * 0.5).max_element());
            if is_filtered {
                let noisy_mean = (self.levels_of(&first.noisy, at) + self.levels_of(&second.noisy, at)) * 0.5;
                self.removed.store(at, mean_square(noisy_mean - mean));
            }
        }
    }

    /// A shadow that is in alpha alone is judged as it would show on a white page.
    #[inline(always)]
    fn levels_of<S: Simd>(&self, image: &[PixelPlane; 4], at: usize) -> V3<S> {
        let levels = self.display.levels(&load_vector(image, at));
        let has_shadows = self.input.len() == input::CHANNELS_WITH_BACKGROUND;
        if has_shadows { levels + (1.0 - image[input::ALPHA].load::<S>(at)) * 255.0 } else { levels }
    }

    /// The errors of edges, which a few samples may all have missed.
    #[inline(always)]
    fn add_edge_errors<S: Simd>(&mut self, sample_counts: &PixelPlane) {
        let stride = self.grid.stride;
        for at in self.grid.packets() {
            let is_inside = self.inside.load::<S>(at).gt(0.0);
            let samples = sample_counts.load(at).max(1.0);
            let mut curvature = F32::zero();
            for step in [1, stride] {
                let ends = load_vector(&self.levels, at - step) + load_vector(&self.levels, at + step);
                let has_ends = (self.inside.load(at - step) * self.inside.load(at + step)).gt(0.0);
                curvature += mean_square(ends - load_vector(&self.levels, at) * 2.0).masked(has_ends & is_inside);
            }
            self.curvature.store(at, curvature);
            let mut error = self.squared_errors.load(at) + curvature * ALIASING_WEIGHT / (samples * samples.sqrt());

            let mut brightest = F32::zero();
            for row in [at - stride, at, at + stride] {
                for tap in row - 1..row + 2 {
                    brightest = brightest.max(self.brightness.load(tap));
                }
            }
            let own = self.brightness.load(at);
            let sliver = (brightest - own - 1.0).max(0.0) / samples;
            if sliver.gt(0.0).any() {
                let [with, without, _] = self.display.levels(&V3([own + sliver, own, own])).0;
                error += (with - without).square() * MISSED_HIGHLIGHT_WEIGHT;
            }
            self.squared_errors.store(at, error.masked(is_inside));
        }
    }

    /// Adds the detail that the filter blurs, and makes up for the neighbours that the tile's border lacks.
    #[inline(always)]
    fn finish<S: Simd>(&mut self, sample_counts: &PixelPlane) {
        for at in self.grid.packets() {
            let mut error = self.squared_errors.load::<S>(at);
            let mut visibility = F32::one();
            if self.denoiser.is_some() {
                let removed = self.removed.load(at);
                let curvature = self.curvature.load(at);
                let detail = (curvature / (curvature + removed * FLAT_RATIO)).max(0.0);
                error += removed * detail * (sample_counts.load(at).sqrt() * LOST_DETAIL_WEIGHT).min(1.0);
                visibility += (error / (error + curvature)).max(0.0) * BLOTCH_WEIGHT;
            }
            self.visibilities.store(at, visibility);
            self.squared_errors.store(at, (error / self.pooled_inside.load(at)).clamp(0.0, MAX_SQUARED_ERROR));
        }
    }
}

/// One pixel's estimate rests on one difference. Its neighbours' make it steady.
fn pool<S: Simd>(plane: &mut PixelPlane, grid: Grid, scratch: &mut PixelPlane) {
    plane.blur::<S>(grid, 1, scratch);
    plane.blur::<S>(grid, 2, scratch);
}

#[inline(always)]
fn mean_square<S: Simd>(levels: V3<S>) -> F32<S> {
    levels.dot(levels) * (1.0 / 3.0)
}
