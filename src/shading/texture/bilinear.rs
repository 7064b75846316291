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
    /// The first texel of the top and of the bottom row, and the left and the right column.
    rows: [U32<S>; 2],
    columns: [U32<S>; 2],
    /// Whether no lane wraps or clamps at an edge.
    is_interior: bool,
    /// Zero outside `mask`.
    weights: [F32<S>; 4],
    pub mask: Mask<S>,
}

impl<S: Simd> Corners<S> {
    /// For an image of `width` by `height` texels. The weights add up to `weight`.
    #[inline(always)]
    pub fn around(st: [F32<S>; 2], [width, height]: [U32<S>; 2], wrap: [WrapMode; 2], weight: F32<S>) -> Self {
        let [x, y] = [AxisPosition::new(st[0], width, wrap[0]), AxisPosition::new(st[1], height, wrap[1])];
        let is_interior = !(!(x.is_interior() & y.is_interior())).any();
        let (columns, rows) = if is_interior {
            let [left, top] = [x.floor.to_int(), y.floor.to_int() * width];
            ([left, left + 1], [top, top + width])
        } else {
            let [top, bottom] = y.adjacent_texels(wrap[1]);
            (x.adjacent_texels(wrap[0]), [top * width, bottom * width])
        };
        let [dx, dy] = [x.fraction, y.fraction];
        let weight = weight.max(0.0);
        let top_weight = weight * (1.0 - dy);
        let bottom_weight = weight * dy;
        Self {
            rows,
            columns,
            is_interior,
            weights: [top_weight * (1.0 - dx), top_weight * dx, bottom_weight * (1.0 - dx), bottom_weight * dx],
            mask: weight.gt(0.0),
        }
    }

    /// Moves to an image that starts at `first_texel`.
    #[inline(always)]
    pub fn offset_by(&mut self, first_texel: U32<S>) {
        self.rows = [self.rows[0] + first_texel, self.rows[1] + first_texel];
    }

    #[inline(always)]
    fn index(&self, corner: usize) -> U32<S> {
        self.rows[corner / 2] + self.columns[corner % 2]
    }
}

/// A point along one axis of an image, in texels from the centre of the first.
struct AxisPosition<S> {
    floor: F32<S>,
    fraction: F32<S>,
    last_texel: F32<S>,
}

impl<S: Simd> AxisPosition<S> {
    #[inline(always)]
    fn new(coordinate: F32<S>, size: U32<S>, wrap: WrapMode) -> Self {
        let wrapped = match wrap {
            WrapMode::Repeat => coordinate.fract(),
            WrapMode::Clamp => coordinate,
            WrapMode::Mirror => 1.0 - ((coordinate * 0.5).fract() * 2.0 - 1.0).abs(),
        };
        let position = wrapped.clamp(0.0, 1.0) * size.to_float() - 0.5;
        let floor = position.floor();
        Self { floor, fraction: position - floor, last_texel: size.to_float() - 1.0 }
    }

    #[inline(always)]
    fn is_interior(&self) -> Mask<S> {
        self.floor.ge(0.0) & self.floor.lt(self.last_texel)
    }

    /// The two texels on either side.
    #[inline(always)]
    fn adjacent_texels(&self, wrap: WrapMode) -> [U32<S>; 2] {
        let &Self { floor, last_texel: last, .. } = self;
        let [before_start, after_end] =
            if wrap == WrapMode::Repeat { [last, F32::zero()] } else { [F32::zero(), last] };
        [floor.lt(0.0).select(before_start, floor).to_int(), floor.ge(last).select(after_end, floor + 1.0).to_int()]
    }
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
        // Each texel is two words: red and green, then blue and alpha. One read also gives its right neighbour.
        let [top_left, bottom_left] = [corners.index(0) << 1, corners.index(2) << 1];
        let (mut top, mut bottom): ([U32<S>; 4], [U32<S>; 4]);
        if corners.is_interior {
            top = bytemuck::cast(S::gather_four(table, top_left.0));
            bottom = bytemuck::cast(S::gather_four(table, bottom_left.0));
        } else {
            top = U32::gather_records(table, top_left);
            bottom = U32::gather_records(table, bottom_left);
            if (corners.mask & !corners.columns[1].eq(corners.columns[0] + 1)).any() {
                [top[2], top[3]] = U32::gather_records(table, corners.index(1) << 1);
                [bottom[2], bottom[3]] = U32::gather_records(table, corners.index(3) << 1);
            }
        }
        let low_words = [top[0], top[2], bottom[0], bottom[2]];
        let high_words = [top[1], top[3], bottom[1], bottom[3]];
        if self.channels.len() == 1 {
            let channel = self.channels.start % 4;
            let words = if channel < 2 { low_words } else { high_words };
            return self.add_terms(channel, &weighted_unorm16(&words, channel as u32 % 2, &corners.weights));
        }
        let red = weighted_unorm16(&low_words, 0, &corners.weights);
        self.add_terms(0, &red);
        if is_gray {
            self.add_terms(1, &red);
            self.add_terms(2, &red);
        } else {
            self.add_terms(1, &weighted_unorm16(&low_words, 1, &corners.weights));
            self.add_terms(2, &weighted_unorm16(&high_words, 0, &corners.weights));
        }
    }

    #[inline(always)]
    fn add_terms(&mut self, channel: usize, terms: &[F32<S>; 4]) {
        self.sums[channel] = self.sums[channel] + terms[0] + terms[1] + terms[2] + terms[3];
    }

    /// `floats` has three or four for each texel, as `channel_count` says.
    #[inline(always)]
    pub fn add_floats(&mut self, corners: &Corners<S>, floats: &[f32], channel_count: u32) {
        for (corner, &weight) in corners.weights.iter().enumerate() {
            let mut texel =
                U32::gather_records::<4>(bytemuck::cast_slice(floats), corners.index(corner) * channel_count);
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
        let indices = [corners.index(0), corners.index(1), corners.index(2), corners.index(3)];
        for lane in set_bits(corners.mask.bits()) {
            let mut sum = Vec4::from(self.sums.each_ref().map(|sum| sum.lane(lane)));
            for (index, weight) in indices.iter().zip(&corners.weights) {
                sum += texel(index.lane(lane)) * weight.lane(lane);
            }
            for (channel, value) in self.sums.iter_mut().zip(sum.to_array()) {
                channel.lanes_mut()[lane % S::LANES] = value;
            }
        }
    }
}

/// The channel in the given 16-bit `half` of each corner's word, times that corner's weight.
#[inline(always)]
fn weighted_unorm16<S: Simd>(words: &[U32<S>; 4], half: u32, weights: &[F32<S>; 4]) -> [F32<S>; 4] {
    let mut terms = *weights;
    for (term, &word) in terms.iter_mut().zip(words) {
        *term *= (word >> (16 * half) & 0xffff).to_float() * (1.0 / UNORM16_ONE);
    }
    terms
}
