//! A MIP map (Williams 1983; pbrt's `MIPMap`): an image pyramid, with bilinear and trilinear lookups.
//!
//! Lookups are at `st`, which runs from (0, 0) at the image's top left to (1, 1) at its bottom right.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use image::DynamicImage;

use super::texels::{Texel, Texels, each_format};
use crate::description::choice;
use crate::parallel;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3, kernel, set_bits};

choice!(WrapMode: Repeat, Clamp, Mirror);

/// The least work worth giving to a thread.
const MIN_ROWS_PER_TASK: usize = 16;
/// The coarser levels of a square image add a third to it. This is room for what those of a thin one add beyond that.
const SPARE_TEXELS: usize = 2 * 65536;
/// The weight of a clear texel's colour, so that a wholly clear block still has a mean.
const MIN_ALPHA_WEIGHT: f32 = 1e-4;
/// An alpha from here up counts as opaque, which forgives the rounding of image editors.
const OPAQUE_ALPHA: f32 = 0.99;

pub struct MipMap {
    /// Every level in turn, finest first, each with its top row first.
    texels: Texels,
    levels: Vec<MipLevel>,
    is_cut_out: OnceLock<bool>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct MipLevel {
    width: u32,
    height: u32,
    first_texel: u32,
}

/// A `MipLevel` in each lane.
pub struct MipLevelLanes<S> {
    pub width: U32<S>,
    height: U32<S>,
    first_texel: U32<S>,
}

/// One of the two levels of a trilinear lookup.
pub struct WeightedLevel<S> {
    pub index: U32<S>,
    pub weight: F32<S>,
}

/// A weighted sum of texels for each lane. Texels are fetched lane by lane, so each sum is one RGBA vector.
pub struct TexelSums([Vec4; PACKET]);

impl TexelSums {
    pub const ZERO: Self = Self([Vec4::ZERO; PACKET]);

    #[inline(always)]
    pub fn channel<S: Simd>(&self, channel: usize) -> F32<S> {
        let mut values = F32::zero();
        for (value, sum) in values.lanes_mut().iter_mut().zip(&self.0) {
            *value = sum[channel];
        }
        values
    }

    #[inline(always)]
    pub fn color<S: Simd>(&self) -> V3<S> {
        V3([self.channel(0), self.channel(1), self.channel(2)])
    }
}

impl MipMap {
    pub fn new(image: DynamicImage, is_color: bool) -> Self {
        let mut finer = MipLevel { width: image.width(), height: image.height(), first_texel: 0 };
        let mut levels = vec![finer];
        let mut texels = Texels::new(image, is_color);
        each_format!(&mut texels, list => list.reserve_exact(list.len() / 3 + SPARE_TEXELS));
        while finer.width * finer.height > 1 {
            let coarser = MipLevel {
                width: (finer.width / 2).max(1),
                height: (finer.height / 2).max(1),
                first_texel: finer.first_texel + finer.width * finer.height,
            };
            each_format!(&mut texels, list => {
                append_level(list, coarser, |earlier, x, y| downsample(earlier, finer, coarser, x, y));
            });
            levels.push(coarser);
            finer = coarser;
        }
        Self { texels, levels, is_cut_out: OnceLock::new() }
    }

    /// A mipmap with levels of the given `sizes`, whose texels are `texel(level, x, y)`.
    pub fn from_fn(is_float: bool, sizes: &[[u32; 2]], texel: impl Fn(usize, u32, u32) -> Vec4 + Sync) -> Self {
        let mut texels = if is_float { Texels::Float(Vec::new()) } else { Texels::Integer(Vec::new()) };
        let mut levels = Vec::new();
        for (index, &[width, height]) in sizes.iter().enumerate() {
            let level = MipLevel { width, height, first_texel: each_format!(&texels, list => list.len() as u32) };
            each_format!(&mut texels, list => append_level(list, level, |_, x, y| texel(index, x, y)));
            levels.push(level);
        }
        Self { texels, levels, is_cut_out: OnceLock::new() }
    }

    pub fn is_float(&self) -> bool {
        !matches!(self.texels, Texels::Integer(_))
    }

    #[inline(always)]
    pub fn size(&self, level: usize) -> [u32; 2] {
        [self.levels[level].width, self.levels[level].height]
    }

    #[inline(always)]
    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    pub fn texel(&self, level: usize, x: u32, y: u32) -> Vec4 {
        let MipLevel { width, first_texel, .. } = self.levels[level];
        each_format!(&self.texels, list => list[(first_texel + y * width + x) as usize].to_rgba())
    }

    pub fn mean(&self) -> Vec4 {
        self.texel(self.levels.len() - 1, 0, 0)
    }

    /// Whether some texels are clear. An alpha of 0 throughout is only a channel that was left unused.
    pub fn is_cut_out(&self) -> bool {
        *self
            .is_cut_out
            .get_or_init(|| self.any_alpha(|alpha| alpha < OPAQUE_ALPHA) && self.any_alpha(|alpha| alpha > 0.0))
    }

    fn any_alpha(&self, predicate: fn(f32) -> bool) -> bool {
        let [width, height] = self.size(0);
        let count = (width * height) as usize;
        each_format!(&self.texels, list => list[..count].iter().any(|texel| predicate(texel.to_rgba().w)))
    }

    /// The two levels whose texels bracket a footprint `width` texels of level 0 across.
    #[inline(always)]
    pub fn trilinear_levels<S: Simd>(&self, width: F32<S>) -> [WeightedLevel<S>; 2] {
        let coarsest = (self.levels.len() - 1) as f32;
        let level_of_detail = width.max(1.0).log2().clamp(0.0, coarsest);
        let finer = level_of_detail.floor();
        let fraction = level_of_detail - finer;
        [
            WeightedLevel { index: finer.to_int(), weight: 1.0 - fraction },
            WeightedLevel { index: (finer + 1.0).min(coarsest).to_int(), weight: fraction },
        ]
    }

    #[inline(always)]
    pub fn gather_levels<S: Simd>(&self, index: U32<S>) -> MipLevelLanes<S> {
        // The lanes usually agree, and then need no gathers.
        if !(!index.eq(index.lane(0))).any() {
            let level = self.levels[(index.lane(0) as usize).min(self.levels.len() - 1)];
            return MipLevelLanes {
                width: level.width.into(),
                height: level.height.into(),
                first_texel: level.first_texel.into(),
            };
        }
        let words: &[u32] = bytemuck::cast_slice(&self.levels);
        let first_word = index * 3;
        MipLevelLanes {
            width: U32::gather(words, first_word),
            height: U32::gather(words, first_word + 1),
            first_texel: U32::gather(words, first_word + 2),
        }
    }

    /// Adds `weight` times the bilinear value of `level` at `st`.
    #[inline(always)]
    pub fn add_bilinear<S: Simd>(
        &self,
        sums: &mut TexelSums,
        level: &MipLevelLanes<S>,
        st: [F32<S>; 2],
        wrap: [WrapMode; 2],
        weight: F32<S>,
    ) {
        let lanes = weight.gt(0.0).bits();
        if lanes == 0 {
            return;
        }
        kernel!(S, {
            let ([left, right], dx) = adjacent_texels(st[0], level.width.to_float(), wrap[0]);
            let (rows, dy) = adjacent_texels(st[1], level.height.to_float(), wrap[1]);
            let top = level.first_texel + rows[0] * level.width;
            let bottom = level.first_texel + rows[1] * level.width;
            let indices = [top + left, top + right, bottom + left, bottom + right];
            let top_weight = weight * (1.0 - dy);
            let bottom_weight = weight * dy;
            let weights = [top_weight * (1.0 - dx), top_weight * dx, bottom_weight * (1.0 - dx), bottom_weight * dx];
            each_format!(&self.texels, list => for lane in set_bits(lanes) {
                let mut sum = sums.0[lane % PACKET];
                for corner in 0..4 {
                    sum += list[indices[corner].lane(lane) as usize].to_rgba() * weights[corner].lane(lane);
                }
                sums.0[lane % PACKET] = sum;
            });
        })
    }

    /// The colour at `st`, for a round footprint that spans `width` in s. Black outside `mask`.
    #[inline(always)]
    pub fn trilinear<S: Simd>(&self, st: [F32<S>; 2], width: F32<S>, wrap: [WrapMode; 2], mask: Mask<S>) -> V3<S> {
        let mut sums = TexelSums::ZERO;
        for level in self.trilinear_levels(width * self.levels[0].width as f32) {
            self.add_bilinear(&mut sums, &self.gather_levels(level.index), st, wrap, level.weight.masked(mask));
        }
        sums.color()
    }
}

/// The two texels on either side of `coordinate`, along an axis of `size` texels, and the weight of the second.
#[inline(always)]
fn adjacent_texels<S: Simd>(coordinate: F32<S>, size: F32<S>, wrap: WrapMode) -> ([U32<S>; 2], F32<S>) {
    let wrapped = match wrap {
        WrapMode::Repeat => coordinate.fract(),
        WrapMode::Clamp => coordinate,
        WrapMode::Mirror => 1.0 - ((coordinate * 0.5).fract() * 2.0 - 1.0).abs(),
    };
    let position = wrapped.clamp(0.0, 1.0) * size - 0.5;
    let floor = position.floor();
    let last = size - 1.0;
    let [before_start, after_end] = if wrap == WrapMode::Repeat { [last, F32::zero()] } else { [F32::zero(), last] };
    let first = floor.lt(0.0).select(before_start, floor);
    let second = floor.ge(last).select(after_end, floor + 1.0);
    ([first.to_int(), second.to_int()], position - floor)
}

/// Appends the texels of `level`, each of which is `texel(the earlier levels, x, y)`.
fn append_level<T: Texel>(texels: &mut Vec<T>, level: MipLevel, texel: impl Fn(&[T], u32, u32) -> Vec4 + Sync) {
    let start = texels.len();
    let width = level.width as usize;
    texels.resize(start + width * level.height as usize, T::default());
    let (earlier, appended) = texels.split_at_mut(start);
    parallel::for_each_row(appended, width, MIN_ROWS_PER_TASK, |y, row| {
        for (x, out) in (0..).zip(row) {
            *out = T::from_rgba(texel(earlier, x, y as u32));
        }
    });
}

/// A box filter: the mean of what texel (x, y) of `coarser` covers in `finer`.
fn downsample<T: Texel>(texels: &[T], finer: MipLevel, coarser: MipLevel, x: u32, y: u32) -> Vec4 {
    let mut color_sum = Vec4::ZERO;
    let mut alpha_sum = 0.0;
    let mut total_area = 0.0;
    for (row, height) in covered_texels(y, finer.height, coarser.height) {
        for (column, width) in covered_texels(x, finer.width, coarser.width) {
            let texel = texels[(finer.first_texel + row * finer.width + column) as usize].to_rgba();
            let area = height * width;
            // The colour of a clear texel is arbitrary. Weighting by alpha keeps it out of a cut-out's edge.
            color_sum += texel.with_w(1.0) * (area * texel.w.max(MIN_ALPHA_WEIGHT));
            alpha_sum += area * texel.w;
            total_area += area;
        }
    }
    (color_sum / color_sum.w).with_w(alpha_sum / total_area)
}

/// Along one axis, each finer texel that coarser texel `index` covers, and the overlap. Odd sizes cover some in part.
fn covered_texels(index: u32, finer_size: u32, coarser_size: u32) -> impl Iterator<Item = (u32, f32)> {
    // In units of 1 / (finer_size coarser_size) of the image, every edge is at a whole number.
    let start = index * finer_size;
    let end = (index + 1) * finer_size;
    (start / coarser_size..end.div_ceil(coarser_size)).map(move |texel| {
        let overlap = ((texel + 1) * coarser_size).min(end) - (texel * coarser_size).max(start);
        (texel, overlap as f32)
    })
}
