//! Chooses one split by the binned surface area heuristic (Wald 2007).
//!
//! The SAH cost of a split is the sum, over its two sides, of the box's area times the number of primitives.
//! Only the planes between a few equal bins are tried, and in a long range only a sample of primitives is binned.

use glam::{Mat4, Vec4};

use super::partition::partition;
use super::primitive::{PrimitiveBox, RangeExtent};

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
pub fn split(primitives: &mut [PrimitiveBox], longest_side: &mut f32, scale: f32) -> Option<usize> {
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
        ..=12 => best_plane::<4>(primitives, 1, extent, scale),
        13..=128 => best_plane::<8>(primitives, stride, extent, scale),
        129..=2048 => best_plane::<16>(primitives, stride, extent, scale),
        _ => best_plane::<32>(primitives, stride, extent, scale),
    };
    let plane = planes[axis];
    // The `min` removes a bounds check from the partition's loop.
    let axis = axis.min(2);
    let middle = partition(primitives, |primitive| primitive.min.as_ref()[axis] + primitive.max.as_ref()[axis] < plane);
    (middle > 0 && middle < primitives.len()).then_some(middle)
}

/// Returns the cheapest axis, and the cheapest plane along each axis as a doubled coordinate.
///
/// Every `stride`th small primitive stands for `stride` of them. Each large one is binned for itself.
#[inline(always)]
fn best_plane<const BINS: usize>(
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

    // Fill the bins of all three axes.
    let mut boxes = [[PrimitiveBox::EMPTY; BINS]; 3];
    let mut counts = [[0u32; BINS]; 3];
    let mut add = |primitive: &PrimitiveBox, count: usize| {
        let position = (primitive.doubled_centroid() - centroids.min) * bin_scale;
        let bins: [u32; 4] = bytemuck::cast(position - FLOOR_OFFSET + ROUND_TO_INTEGER);
        for axis in 0..3 {
            let bin = bins[axis] as usize % BINS;
            boxes[axis][bin] = boxes[axis][bin].union(*primitive);
            counts[axis][bin] += count as u32;
        }
    };
    let sample = primitives.iter().step_by(stride);
    if stride > 1 && longest_side > large_side {
        primitives.iter().filter(|primitive| is_large(primitive)).for_each(|primitive| add(primitive, 1));
        sample.filter(|primitive| !is_large(primitive)).for_each(|primitive| add(primitive, stride));
    } else {
        sample.for_each(|primitive| add(primitive, 1));
    }

    // Adds a bin to one side of the split, and returns that side's cost, with a lane for each axis.
    // An empty side costs NaN, which never compares as cheaper.
    let sweep = |side_boxes: &mut [PrimitiveBox; 3], side_counts: &mut Vec4, bin: usize| {
        *side_boxes = [0, 1, 2].map(|axis| side_boxes[axis].union(boxes[axis][bin]));
        *side_counts += Vec4::new(counts[0][bin] as f32, counts[1][bin] as f32, counts[2][bin] as f32, 0.0);
        let [a, b, c] = side_boxes.map(|side| (side.max - side.min) * scale);
        let sizes = Mat4::from_cols(a, b, c, c).transpose();
        let half_areas = sizes.x_axis * (sizes.y_axis + sizes.z_axis) + sizes.y_axis * sizes.z_axis;
        half_areas * *side_counts
    };

    // Sweep from the right, and keep the cost of each right side.
    let mut right_costs = [Vec4::ZERO; BINS];
    let mut right_boxes = [PrimitiveBox::EMPTY; 3];
    let mut right_counts = Vec4::ZERO;
    for bin in (1..BINS).rev() {
        right_costs[bin] = sweep(&mut right_boxes, &mut right_counts, bin);
    }

    // Sweep from the left, and keep the cheapest sum. `best_bin` is the first bin of its right side.
    let mut left_boxes = [PrimitiveBox::EMPTY; 3];
    let mut left_counts = Vec4::ZERO;
    let mut best_cost = Vec4::INFINITY;
    let mut best_bin = Vec4::ZERO;
    for (bin, right_cost) in right_costs.into_iter().enumerate().skip(1) {
        let cost = sweep(&mut left_boxes, &mut left_counts, bin - 1) + right_cost;
        let is_cheaper = cost.cmplt(best_cost);
        best_cost = Vec4::select(is_cheaper, cost, best_cost);
        best_bin = Vec4::select(is_cheaper, Vec4::splat(bin as f32), best_bin);
    }
    let cheapest_axes = best_cost.cmple(Vec4::splat(best_cost.truncate().min_element())).bitmask();
    let axis = (cheapest_axes | 1 << 2).trailing_zeros();
    (axis as usize, centroids.min + best_bin / bin_scale)
}
