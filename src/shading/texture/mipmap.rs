//! A MIP map (Williams 1983; pbrt's `MIPMap`): an image pyramid, with bilinear and trilinear lookups.
//!
//! Lookups are at `st`, which runs from (0, 0) at the image's top left to (1, 1) at its bottom right.

use std::sync::OnceLock;

use glam::Vec4;
use image::DynamicImage;

use super::bilinear::{Corners, TexelSums, WrapMode};
use super::pyramid::{MipLevel, append_level, downsample};
use super::texels::{ByteTexels, Texel, Texels, each_format};
use crate::assets::image_file::is_float;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

/// An image of 8 bits with more texels than this stays in 8 bits. That halves its memory, and slows its lookups.
const MAX_WIDENED_TEXELS: u32 = 2048 * 2048;
/// A gather counts words in 32 bits, and a texel has up to four.
const MAX_GATHERED_TEXELS: usize = 1 << 30;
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
    /// Whether `texels` are integers with equal red, green and blue, as those of most height maps are.
    is_gray: bool,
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
        mipmap.is_gray = mipmap.texels.are_gray_integers();
        mipmap
    }

    fn empty(texels: Texels, levels: Vec<MipLevel>) -> Self {
        Self {
            bytes: None,
            byte_texel_count: 0,
            texels,
            levels,
            is_gray: false,
            non_finite_count: 0,
            is_cut_out: OnceLock::new(),
        }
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
    #[inline(always)]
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
        let [width, height, first_texel] = U32::gather_coherent_records(bytemuck::cast_slice(&self.levels), index * 3);
        MipLevelLanes { width, height, first_texel }
    }

    /// Adds `weight` times the bilinear value of `level` at `st`.
    #[inline(always)]
    pub fn add_bilinear<S: Simd>(
        &self,
        sums: &mut TexelSums<S>,
        level: &MipLevelLanes<S>,
        st: [F32<S>; 2],
        wrap: [WrapMode; 2],
        weight: F32<S>,
    ) {
        if !weight.gt(0.0).any() {
            return;
        }
        kernel!(S, {
            let mut corners = Corners::around(st, [level.width, level.height], wrap, weight);
            let reads_bytes = self.bytes.is_some() && (corners.mask & level.first_texel.eq(0)).any();
            if reads_bytes || each_format!(&self.texels, list => list.len()) > MAX_GATHERED_TEXELS {
                corners.offset_by(level.first_texel);
                return sums.add_lane_by_lane(&corners, |index| self.texel_at(index));
            }
            corners.offset_by(level.first_texel + self.byte_texel_count.wrapping_neg());
            match &self.texels {
                Texels::Integer(list) => sums.add_integers(&corners, list, self.is_gray),
                Texels::Float(list) => sums.add_floats(&corners, bytemuck::cast_slice(list), 3),
                Texels::FloatWithAlpha(list) => sums.add_floats(&corners, list.as_flattened(), 4),
            }
        })
    }

    /// The colour at `st`, for a round footprint that spans `width` in s. Black outside `mask`.
    #[inline(always)]
    pub fn trilinear<S: Simd>(&self, st: [F32<S>; 2], width: F32<S>, wrap: [WrapMode; 2], mask: Mask<S>) -> V3<S> {
        let mut sums = TexelSums::of_color();
        for level in self.trilinear_levels(width * self.levels[0].width as f32) {
            self.add_bilinear(&mut sums, &self.gather_levels(level.index), st, wrap, level.weight.masked(mask));
        }
        sums.color()
    }
}
