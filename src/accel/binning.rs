//! Chooses one split by the binned surface area heuristic (Wald 2007).
//!
//! The SAH cost of a split is the sum, over its two sides, of the box's area times the number of primitives.
//! Only the planes between a few equal bins are tried, and in a long range only a sample of primitives is binned.

use glam::{Mat4, Vec4};

use super::partition::partition;
use super::primitive::{PrimitiveBox, RangeExtent};
use crate::simd::{F32, Simd, Task, U32, Wide, kernel};

/// A primitive is large if a side exceeds this fraction of the longest side of the doubled centroids' box.
/// Large ones decide a split's cost, so all are binned. A lower value samples less, and builds more slowly.
const LARGE_FRACTION: f32 = 1.0 / 6.0;

/// Of `n` primitives, about the square root of `n` times this are binned. More find better planes, more slowly.
const SAMPLING_FACTOR: usize = 16;

/// Just under 1, so that the greatest centroid falls within the last bin.
const BIN_SHRINK: f32 = 0.999;

/// Keeps the bins per unit length finite along an axis on which all centroids coincide.
const MAX_BIN_SCALE: f32 = 1e30;

/// Subtracting this makes rounding to nearest a floor. It is under a half, so that 0 stays in the first bin.
const FLOOR_OFFSET: f32 = 0.499;

/// 1.5 * 2^23. Adding it leaves the nearest integer in the low bits of the mantissa.
const ROUND_TO_INTEGER: f32 = 12_582_912.0;

/// Partitions `primitives` about the cheapest plane. Returns the length of the left side, or `None` if either side
/// is empty.
///
/// `longest_side` is an upper bound on the primitives' sides, and is tightened whenever all of them are measured.
/// `scale` multiplies lengths, so that areas stay within range.
pub type SplitFn = fn(primitives: &mut [PrimitiveBox], longest_side: &mut f32, scale: f32) -> Option<usize>;

/// Gives the `SplitFn` for an instruction set. They all choose the same splits.
pub struct ChooseSplitFn;

impl Task for ChooseSplitFn {
    type Output = SplitFn;

    fn run<S: Wide>(self) -> SplitFn {
        |primitives, longest_side, scale| kernel!(S::Eight, split::<S::Eight>(primitives, longest_side, scale))
    }
}

#[inline(always)]
fn split<E: Simd>(primitives: &mut [PrimitiveBox], longest_side: &mut f32, scale: f32) -> Option<usize> {
    // An odd stride does not lock onto one of the two triangles of each quad.
    let stride = (primitives.len() / SAMPLING_FACTOR).isqrt() | 1;
    let mut extent = RangeExtent::measure(primitives, stride);
    if stride == 1 {
        *longest_side = extent.longest_side;
    } else if *longest_side > LARGE_FRACTION * extent.centroids.longest_side() {
        // The sample may have missed a large primitive.
        extent = RangeExtent::measure(primitives, 1);
        *longest_side = extent.longest_side;
    }
    extent.longest_side = *longest_side;

    // The sweep's time grows with the bins, so a short range gets few.
    let (axis, planes) = match primitives.len() {
        ..=12 => best_plane::<E, 4>(primitives, 1, extent, scale),
        13..=128 => best_plane::<E, 8>(primitives, stride, extent, scale),
        129..=2048 => best_plane::<E, 16>(primitives, stride, extent, scale),
        _ => best_plane::<E, 32>(primitives, stride, extent, scale),
    };
    let middle = match axis {
        0 => partition_about::<0>(primitives, planes.x),
        1 => partition_about::<1>(primitives, planes.y),
        _ => partition_about::<2>(primitives, planes.z),
    };
    (middle > 0 && middle < primitives.len()).then_some(middle)
}

/// `plane` is a doubled coordinate along `AXIS`.
#[inline(always)]
fn partition_about<const AXIS: usize>(primitives: &mut [PrimitiveBox], plane: f32) -> usize {
    partition(
        primitives,
        #[inline(always)]
        |[a, b, c, d]| {
            let centroids =
                Mat4::from_cols(a.doubled_centroid(), b.doubled_centroid(), c.doubled_centroid(), d.doubled_centroid());
            centroids.transpose().col(AXIS).cmplt(Vec4::splat(plane)).bitmask()
        },
    )
}

/// Returns the cheapest axis, and the cheapest plane along each axis as a doubled coordinate.
///
/// Every `stride`th small primitive stands for `stride` of them. Each large one is binned for itself.
#[inline(always)]
fn best_plane<E: Simd, const BINS: usize>(
    primitives: &[PrimitiveBox],
    stride: usize,
    RangeExtent { centroids, longest_side }: RangeExtent,
    scale: f32,
) -> (usize, Vec4) {
    let bin_scale = Vec4::splat(BINS as f32 * BIN_SHRINK) / (centroids.max - centroids.min);
    let bin_scale = bin_scale.min(Vec4::splat(MAX_BIN_SCALE));
    let large_side = LARGE_FRACTION * centroids.longest_side();
    let is_large =
        |primitive: &PrimitiveBox| (primitive.max - primitive.min).cmpgt(Vec4::splat(large_side)).bitmask() & 7 != 0;

    let mut bins = Bins::<E, BINS>::new(centroids.min, bin_scale);
    let has_large = stride > 1 && longest_side > large_side;
    if has_large {
        for primitive in primitives {
            if is_large(primitive) {
                bins.add(primitive, 1);
            }
        }
    }
    let mut index = 0;
    while let Some(primitive) = primitives.get(index) {
        if !(has_large && is_large(primitive)) {
            bins.add(primitive, if has_large { stride as u32 } else { 1 });
        }
        index += stride;
    }

    // Sweep from the right, and keep the cost of each right side.
    let mut right_costs = [Vec4::ZERO; BINS];
    let mut right = Bin::<E>::empty();
    for bin in (1..BINS).rev() {
        right_costs[bin] = right.grow(&bins.bins[bin], scale);
    }

    // Sweep from the left, and keep the cheapest sum. `best_bin` is the first bin of its right side.
    let mut left = Bin::<E>::empty();
    let mut best_cost = Vec4::INFINITY;
    let mut best_bin = Vec4::ZERO;
    for (bin, &right_cost) in right_costs.iter().enumerate().skip(1) {
        let cost = left.grow(&bins.bins[bin - 1], scale) + right_cost;
        let is_cheaper = cost.cmplt(best_cost);
        best_cost = Vec4::select(is_cheaper, cost, best_cost);
        best_bin = Vec4::select(is_cheaper, Vec4::splat(bin as f32), best_bin);
    }
    let cheapest_axes = best_cost.cmple(Vec4::splat(best_cost.truncate().min_element())).bitmask();
    let axis = (cheapest_axes | 1 << 2).trailing_zeros();
    (axis as usize, centroids.min + best_bin / bin_scale)
}

/// The primitives in the bin of one number, on each of the three axes.
#[derive(Clone, Copy)]
struct Bin<E> {
    /// Each holds a `PrimitiveBox` with its `max` negated, so that a union is one `min`.
    boxes: [F32<E>; 3],
    counts: [u32; 4],
}

impl<E: Simd> Bin<E> {
    #[inline(always)]
    fn empty() -> Self {
        Self { boxes: [F32::splat(f32::INFINITY); 3], counts: [0; 4] }
    }

    /// Adds `bin` to this side of a split, and returns the side's cost, with a lane for each axis.
    /// An empty side costs NaN, which never compares as cheaper.
    #[inline(always)]
    fn grow(&mut self, bin: &Self, scale: f32) -> Vec4 {
        let mut sizes = [Vec4::ZERO; 3];
        for (axis, size) in sizes.iter_mut().enumerate() {
            self.boxes[axis] = self.boxes[axis].min_relaxed(bin.boxes[axis]);
            let (min, negated_max) = self.boxes[axis].lanes().split_at(4);
            // The signs cancel in the areas.
            *size = (Vec4::from_slice(negated_max) + Vec4::from_slice(min)) * scale;
        }
        self.counts = std::array::from_fn(|axis| self.counts[axis] + bin.counts[axis]);
        let sizes = Mat4::from_cols(sizes[0], sizes[1], sizes[2], sizes[2]).transpose();
        let half_areas = sizes.x_axis * (sizes.y_axis + sizes.z_axis) + sizes.y_axis * sizes.z_axis;
        half_areas * Vec4::from(self.counts.map(|count| count as i32 as f32))
    }
}

struct Bins<E, const BINS: usize> {
    bins: [Bin<E>; BINS],
    /// Where the first bin starts, as a doubled centroid, and the bins in a unit of that.
    origin: Vec4,
    scale: Vec4,
}

impl<E: Simd, const BINS: usize> Bins<E, BINS> {
    #[inline(always)]
    fn new(origin: Vec4, scale: Vec4) -> Self {
        Self { bins: [Bin::empty(); BINS], origin, scale }
    }

    /// Adds a primitive that stands for `count` of them.
    #[inline(always)]
    fn add(&mut self, primitive: &PrimitiveBox, count: u32) {
        const SIGN: u32 = 1 << 31;
        let words = U32::<E>::load(bytemuck::cast_ref::<_, [u32; 8]>(primitive));
        let negated_max = (words ^ U32::load(&[0, 0, 0, 0, SIGN, SIGN, SIGN, SIGN])).as_float();
        let position = (primitive.doubled_centroid() - self.origin) * self.scale;
        let numbers: [u32; 4] = bytemuck::cast(position - FLOOR_OFFSET + ROUND_TO_INTEGER);
        for (axis, &number) in numbers[..3].iter().enumerate() {
            let bin = &mut self.bins[number as usize % BINS];
            bin.boxes[axis] = bin.boxes[axis].min_relaxed(negated_max);
            bin.counts[axis] += count;
        }
    }
}
