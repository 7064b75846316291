//! A MIP map (Williams 1983; pbrt's `MIPMap`): an image pyramid, with bilinear and trilinear lookups.
//!
//! Lookups are at `st`, which runs from (0, 0) at the image's top left to (1, 1) at its bottom right.

use std::sync::OnceLock;

use glam::Vec4;
use image::DynamicImage;

use super::pyramid::{MipLevel, append_level, downsample};
use super::texels::{ByteTexels, Texel, Texels, each_format};
use crate::assets::image_file::is_float;
use crate::description::choice;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3, kernel, set_bits};

choice!(WrapMode: Repeat, Clamp, Mirror);

/// An image of 8 bits with more texels than this stays in 8 bits. That halves its memory, and slows its lookups.
const MAX_WIDENED_TEXELS: u32 = 2048 * 2048;
/// An alpha from here up counts as opaque, which forgives the rounding of image editors.
const OPAQUE_ALPHA: f32 = 0.99;

pub struct MipMap {
    /// The finest level, if it is large and has 8 bits a channel.
    bytes: Option<ByteTexels>,
    /// The texels in `bytes`. They count toward each level's `first_texel`.
    byte_texel_count: u32,
    /// Every other level in turn, finest first, each with its top row first.
    texels: Texels,
    levels: Vec<MipLevel>,
    /// How many of the image's values were infinite or NaN, and have been replaced.
    pub non_finite_count: usize,
    is_cut_out: OnceLock<bool>,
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

    /// Adds the four weighted texels of a bilinear lookup, in each of `lanes`.
    #[inline(always)]
    fn add_corners<S: Simd>(
        &mut self,
        lanes: u32,
        indices: &[U32<S>; 4],
        weights: &[F32<S>; 4],
        texel: impl Fn(u32) -> Vec4,
    ) {
        for lane in set_bits(lanes) {
            let mut sum = self.0[lane % PACKET];
            for corner in 0..4 {
                sum += texel(indices[corner].lane(lane)) * weights[corner].lane(lane);
            }
            self.0[lane % PACKET] = sum;
        }
    }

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
    /// With `is_color`, integers are decoded from sRGB, and floats may not be negative.
    pub fn new(image: DynamicImage, is_color: bool) -> Self {
        let mut mipmap = Self::empty(Texels::Integer(Vec::new()), MipLevel::all(image.width(), image.height()));
        if is_float(&image) {
            (mipmap.texels, mipmap.non_finite_count) = Texels::from_floats(image, is_color);
        } else if image.color().bytes_per_pixel() == image.color().channel_count() {
            let texel_count = mipmap.levels[0].texel_count();
            let bytes = ByteTexels::new(image, is_color);
            if texel_count > MAX_WIDENED_TEXELS {
                (mipmap.bytes, mipmap.byte_texel_count) = (Some(bytes), texel_count);
            } else {
                mipmap.texels = bytes.widened(texel_count);
            }
        } else {
            mipmap.texels = Texels::from_words(image, is_color);
        }
        mipmap.add_coarser_levels();
        mipmap
    }

    fn empty(texels: Texels, levels: Vec<MipLevel>) -> Self {
        Self { bytes: None, byte_texel_count: 0, texels, levels, non_finite_count: 0, is_cut_out: OnceLock::new() }
    }

    fn add_coarser_levels(&mut self) {
        let texel_count = self.levels[1..].iter().map(|level| level.texel_count() as usize).sum();
        each_format!(&mut self.texels, list => list.reserve_exact(texel_count));
        for &[finer, coarser] in self.levels.array_windows() {
            let bytes = self.bytes.as_ref().filter(|_| finer.first_texel == 0);
            let first = finer.first_texel.saturating_sub(self.byte_texel_count);
            each_format!(&mut self.texels, list => append_level(list, coarser, |earlier, x, y| match bytes {
                Some(bytes) => downsample(|index| bytes.rgba(index), finer, coarser, x, y),
                None => downsample(|index| earlier[(first + index) as usize].to_rgba(), finer, coarser, x, y),
            }));
        }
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
        Self::empty(texels, levels)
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
        self.texel_at(first_texel + y * width + x)
    }

    /// `index` counts through all the levels.
    fn texel_at(&self, index: u32) -> Vec4 {
        match &self.bytes {
            Some(bytes) if index < self.byte_texel_count => bytes.rgba(index),
            _ => each_format!(&self.texels, list => list[(index - self.byte_texel_count) as usize].to_rgba()),
        }
    }

    pub fn mean(&self) -> Vec4 {
        self.texel(self.levels.len() - 1, 0, 0)
    }

    /// Whether some texels are clear. An alpha of 0 throughout is only a channel that was left unused.
    pub fn is_cut_out(&self) -> bool {
        let has_alpha = self.bytes.as_ref().is_none_or(ByteTexels::has_alpha);
        let is_mixed = || self.any_alpha(|alpha| alpha < OPAQUE_ALPHA) && self.any_alpha(|alpha| alpha > 0.0);
        has_alpha && *self.is_cut_out.get_or_init(is_mixed)
    }

    fn any_alpha(&self, predicate: fn(f32) -> bool) -> bool {
        (0..self.levels[0].texel_count()).any(|index| predicate(self.texel_at(index).w))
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
            let mut lanes = lanes;
            if let Some(bytes) = &self.bytes {
                let finest = lanes & level.first_texel.eq(0).bits();
                sums.add_corners(finest, &indices, &weights, |index| bytes.rgba(index));
                lanes &= !finest;
            }
            each_format!(&self.texels, list => {
                sums.add_corners(lanes, &indices, &weights, |index| list[(index - self.byte_texel_count) as usize].to_rgba());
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
