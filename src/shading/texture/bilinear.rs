//! Bilinear interpolation for a packet: the four texels around each point, and their weighted sums.

use std::ops::Range;

use glam::Vec4;

use super::texels::UNORM16_ONE;
use crate::description::choice;
use crate::simd::{F32, Mask, Simd, U32, V3, set_bits};

choice!(WrapMode: Repeat, Clamp, Mirror);

const ALPHA: usize = 3;

/// The texels of a lookup: top left, top right, bottom left and bottom right.
pub struct Corners<S: Simd> {
    indices: [U32<S>; 4],
    /// Zero outside `mask`.
    weights: [F32<S>; 4],
    pub mask: Mask<S>,
}

impl<S: Simd> Corners<S> {
    /// For an image of `width` by `height` texels. The weights add up to `weight`.
    #[inline(always)]
    pub fn around(st: [F32<S>; 2], [width, height]: [U32<S>; 2], wrap: [WrapMode; 2], weight: F32<S>) -> Self {
        let ([left, right], dx) = adjacent_texels(st[0], width.to_float(), wrap[0]);
        let (rows, dy) = adjacent_texels(st[1], height.to_float(), wrap[1]);
        let [top, bottom] = [rows[0] * width, rows[1] * width];
        let weight = weight.max(0.0);
        let top_weight = weight * (1.0 - dy);
        let bottom_weight = weight * dy;
        Self {
            indices: [top + left, top + right, bottom + left, bottom + right],
            weights: [top_weight * (1.0 - dx), top_weight * dx, bottom_weight * (1.0 - dx), bottom_weight * dx],
            mask: weight.gt(0.0),
        }
    }

    /// Moves the indices to an image that starts at `first_texel`. The lanes outside `mask` stay safely low.
    #[inline(always)]
    pub fn offset_by(&mut self, first_texel: U32<S>) {
        for index in &mut self.indices {
            *index = self.mask.select_int(*index + first_texel, 0);
        }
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

/// A weighted sum of texels for each lane. Only the channels that are asked for are decoded.
pub struct TexelSums<S> {
    sums: [F32<S>; 4],
    channels: Range<usize>,
}

impl<S: Simd> TexelSums<S> {
    #[inline(always)]
    pub fn of_color() -> Self {
        Self { sums: [F32::zero(); 4], channels: 0..ALPHA }
    }

    #[inline(always)]
    pub fn of_channel(channel: usize) -> Self {
        Self { sums: [F32::zero(); 4], channels: channel..channel + 1 }
    }

    /// The three channels, or the one channel three times.
    #[inline(always)]
    pub fn color(&self) -> V3<S> {
        let [red, green, blue, _] = self.sums;
        if self.channels.len() == 1 { self.sums[self.channels.start].into() } else { V3([red, green, blue]) }
    }

    /// `is_gray`: every texel has equal red, green and blue.
    #[inline(always)]
    pub fn add_integers(&mut self, corners: &Corners<S>, texels: &[[u16; 4]], is_gray: bool) {
        let table = bytemuck::cast_slice(texels);
        // Red and green, then blue and alpha, for each corner. One read gives a texel and its right neighbour.
        let mut words = [[U32::splat(0); 4]; 2];
        let is_at_edge = (corners.mask & !corners.indices[1].eq(corners.indices[0] + 1)).any();
        for left in [0, 2] {
            let right = left + 1;
            [words[0][left], words[1][left], words[0][right], words[1][right]] =
                U32::gather_records(table, corners.indices[left] << 1);
            if is_at_edge {
                [words[0][right], words[1][right]] = U32::gather_records(table, corners.indices[right] << 1);
            }
        }
        let mut terms = [F32::zero(); 4];
        for channel in self.channels.clone() {
            if channel == self.channels.start || !is_gray {
                for (corner, term) in terms.iter_mut().enumerate() {
                    let value = words[channel / 2 % 2][corner] >> (16 * (channel as u32 % 2)) & 0xffff;
                    *term = value.to_float() * (1.0 / UNORM16_ONE) * corners.weights[corner];
                }
            }
            self.sums[channel % 4] = self.sums[channel % 4] + terms[0] + terms[1] + terms[2] + terms[3];
        }
    }

    /// `floats` has three or four for each texel, as `channel_count` says.
    #[inline(always)]
    pub fn add_floats(&mut self, corners: &Corners<S>, floats: &[f32], channel_count: u32) {
        for (&index, &weight) in corners.indices.iter().zip(&corners.weights) {
            let mut texel = U32::gather_records::<4>(bytemuck::cast_slice(floats), index * channel_count);
            if channel_count == 3 {
                texel[ALPHA] = F32::one().bits();
            }
            for channel in self.channels.clone() {
                self.sums[channel % 4] += texel[channel % 4].as_float() * weight;
            }
        }
    }

    /// For texels that each take a call to decode.
    #[inline(always)]
    pub fn add_lane_by_lane(&mut self, corners: &Corners<S>, texel: impl Fn(u32) -> Vec4) {
        for lane in set_bits(corners.mask.bits()) {
            let mut sum = Vec4::from(self.sums.each_ref().map(|sum| sum.lane(lane)));
            for (index, weight) in corners.indices.iter().zip(&corners.weights) {
                sum += texel(index.lane(lane)) * weight.lane(lane);
            }
            for (channel, value) in self.sums.iter_mut().zip(sum.to_array()) {
                channel.lanes_mut()[lane % S::LANES] = value;
            }
        }
    }
}
