//! A binary tree over triangles, split by the surface area heuristic on binned centres.

use glam::{Vec3, Vec4, Vec4Swizzles};

use super::collapse::{Branch, Costs};
use super::node::Child;
use crate::math::Bounds;
use crate::memory;

/// Fewer triangles than this are not split further. The collapse may join leaves again.
const SMALL: usize = 4;
/// Below this depth ranges are halved, which bounds the depth for any mesh.
const DEEP: u32 = 64;

/// A box in two SSE registers. The spare lane of `min` carries a triangle's index.
#[derive(Clone, Copy)]
pub struct Item {
    min: Vec4,
    max: Vec4,
}

/// Makes an index an ordinary float: arithmetic on denormals is slow.
const INDEX_TAG: u32 = 0x3c00_0000;

impl Item {
    const EMPTY: Self = Self { min: Vec4::INFINITY, max: Vec4::NEG_INFINITY };

    #[inline]
    pub fn new(triangle: usize, corners: [Vec3; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner.extend(f32::from_bits(triangle as u32 | INDEX_TAG)));
        Self { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    #[inline]
    pub fn triangle(&self) -> usize {
        (self.min.w.to_bits() ^ INDEX_TAG) as usize
    }

    #[inline(always)]
    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Twice the centre.
    #[inline(always)]
    fn center(&self) -> Vec4 {
        self.min + self.max
    }

    #[inline(always)]
    fn longest_side(&self) -> f32 {
        (self.max - self.min).truncate().max_element()
    }
}

/// What `pass` makes of `items`. A long pass is halved between threads, since near the root no other work waits.
fn in_halves<T: Send>(items: &[Item], stride: usize, pass: &(impl Fn(&[Item]) -> T + Sync), join: fn(T, T) -> T) -> T {
    if stride > 1 || items.len() < 32_768 {
        return pass(items);
    }
    let (left, right) = items.split_at(items.len() / 2);
    let (left, right) = rayon::join(|| in_halves(left, 1, pass, join), || in_halves(right, 1, pass, join));
    join(left, right)
}

/// The box around the centres of every `stride`th item, and the longest side among those items.
#[inline]
fn measure(items: &[Item], stride: usize) -> (Item, f32) {
    let pass = |items: &[Item]| {
        items.iter().step_by(stride).fold((Item::EMPTY, Vec4::ZERO), |(centers, sides), item| {
            (centers.union(Item { min: item.center(), max: item.center() }), sides.max(item.max - item.min))
        })
    };
    let (centers, sides) = in_halves(items, stride, &pass, |a, b| (a.0.union(b.0), a.1.max(b.1)));
    (centers, sides.truncate().max_element())
}

/// Reorders `items` into the order of the leaves.
pub fn build(items: &mut [Item], corners: &(dyn Fn(usize) -> [Vec3; 3] + Sync)) -> Vec<Branch> {
    let mut branches = memory::with_capacity(items.len() * 3 / 4);
    if !items.is_empty() {
        let (centers, longest) = measure(items, 1);
        let (unit, job) =
            (1.0 / (centers.longest_side() + longest).max(1e-30), items.len() / (4 * rayon::current_num_threads()));
        Builder { unit, job: job.max(8192), corners }.grow(items, 0, 0, longest, &mut branches);
    }
    branches
}

struct Builder<'a> {
    /// Scales the mesh to about size 1, so that areas stay in range.
    unit: f32,
    /// More triangles than this are split between two rayon jobs. It does not change the tree.
    job: usize,
    corners: &'a (dyn Fn(usize) -> [Vec3; 3] + Sync),
}

impl Builder<'_> {
    #[inline(always)]
    fn area(&self, bounds: Item) -> f32 {
        let size = (bounds.max - bounds.min) * self.unit;
        let faces = size * size.yzxw();
        faces.x + faces.y + faces.z
    }

    /// No item has a side longer than `longest`.
    fn grow(
        &self,
        mut items: &mut [Item],
        first: usize,
        depth: u32,
        mut longest: f32,
        out: &mut Vec<Branch>,
    ) -> (Costs, Item) {
        let mut middle = None;
        if items.len() > SMALL {
            middle = if depth < DEEP { self.split(items, &mut longest) } else { None };
            if middle.is_none() {
                items = self.without_copies(items);
                middle = Some(items.len() / 2).filter(|_| items.len() > SMALL);
            }
        }
        let (at, count) = (out.len(), items.len());
        // In steps of a node.
        let as_leaf = 0.7 + 0.2 * count as f32;
        let plain = |bounds: Item| Bounds { min: bounds.min.truncate(), max: bounds.max.truncate() };
        let Some(middle) = middle else {
            let bounds = items.iter().copied().fold(Item::EMPTY, Item::union);
            out.push(Branch::leaf(plain(bounds), first as u32, count as u32));
            return ([as_leaf * self.area(bounds); 7], bounds);
        };
        out.push(Branch::leaf(Bounds::EMPTY, first as u32, 0));
        let (left, right) = items.split_at_mut(middle);
        let (offset, halves);
        if count > self.job {
            let mut rest = memory::with_capacity(right.len() * 3 / 4);
            halves = rayon::join(
                || self.grow(left, first, depth + 1, longest, out),
                || self.grow(right, first + middle, depth + 1, longest, &mut rest),
            );
            offset = out.len() - at;
            out.append(&mut rest);
        } else {
            let left = self.grow(left, first, depth + 1, longest, out);
            offset = out.len() - at;
            halves = (left, self.grow(right, first + middle, depth + 1, longest, out));
        }
        let bounds = halves.0.1.union(halves.1.1);
        (out[at].bounds, out[at].count) = (plain(bounds), out[at + 1].count + out[at + offset].count);
        // Dropped copies leave gaps, and a leaf cannot span one.
        let (area, may_be_leaf) = (self.area(bounds), count <= Child::LONGEST_LEAF && out[at].count == count as u32);
        (out[at].join(offset, [halves.0.0, halves.1.0], area, may_be_leaf.then_some(as_leaf * area)), bounds)
    }

    /// Moves the items of the cheapest left half to the front, and counts them.
    fn split(&self, items: &mut [Item], longest: &mut f32) -> Option<usize> {
        // A sample serves where every item is small beside the node, since no one item then matters.
        let mut stride = (items.len() / 16).isqrt() | 1;
        let (mut centers, sampled) = measure(items, stride);
        if stride == 1 {
            *longest = sampled;
        } else if *longest * 6.0 > centers.longest_side() {
            (centers, *longest) = measure(items, 1);
            stride = if *longest * 6.0 > centers.longest_side() { 1 } else { stride };
        }
        let (axis, plane) = match items.len() {
            ..=12 => self.best_plane::<4>(items, stride, centers),
            13..=128 => self.best_plane::<8>(items, stride, centers),
            129..=2048 => self.best_plane::<16>(items, stride, centers),
            _ => self.best_plane::<32>(items, stride, centers),
        };
        let mut middle = 0;
        for at in 0..items.len() {
            let goes_left = items[at].center().cmplt(plane).bitmask() >> axis & 1;
            items.swap(at, middle);
            middle += goes_left as usize;
        }
        (middle > 0 && middle < items.len()).then_some(middle)
    }

    fn best_plane<const BINS: usize>(&self, items: &[Item], stride: usize, centers: Item) -> (usize, Vec4) {
        let scale = (Vec4::splat(BINS as f32 * 0.999) / (centers.max - centers.min)).min(Vec4::splat(1e30));
        let pass = |items: &[Item]| {
            let (mut boxes, mut counts) = ([[Item::EMPTY; BINS]; 3], [[0u32; BINS]; 3]);
            for item in items.iter().step_by(stride) {
                // Adding 1.5 * 2^23 leaves the nearest whole number in the low bits.
                let bins: [u32; 4] = bytemuck::cast((item.center() - centers.min) * scale - 0.499 + 12_582_912.0);
                for axis in 0..3 {
                    let bin = bins[axis] as usize % BINS;
                    boxes[axis][bin] = boxes[axis][bin].union(*item);
                    counts[axis][bin] += 1;
                }
            }
            (boxes, counts)
        };
        let (boxes, counts) = in_halves(items, stride, &pass, |(mut boxes, mut counts), other| {
            boxes
                .as_flattened_mut()
                .iter_mut()
                .zip(other.0.as_flattened())
                .for_each(|(own, other)| *own = own.union(*other));
            counts.as_flattened_mut().iter_mut().zip(other.1.as_flattened()).for_each(|(own, other)| *own += other);
            (boxes, counts)
        });
        // The three axes are swept at once, one to a lane. An empty side costs NaN, which never wins.
        let cost = |sides: &mut [Item; 3], total: &mut Vec4, bin: usize| {
            *sides = [0, 1, 2].map(|axis| sides[axis].union(boxes[axis][bin]));
            *total += Vec4::new(counts[0][bin] as f32, counts[1][bin] as f32, counts[2][bin] as f32, 0.0);
            let [a, b, c] = sides.map(|side| (side.max - side.min) * self.unit);
            let sizes = glam::Mat4::from_cols(a, b, c, c).transpose();
            (sizes.x_axis * (sizes.y_axis + sizes.z_axis) + sizes.y_axis * sizes.z_axis) * *total
        };
        let (mut right_costs, mut sides, mut total) = ([Vec4::ZERO; BINS], [Item::EMPTY; 3], Vec4::ZERO);
        for bin in (1..BINS).rev() {
            right_costs[bin] = cost(&mut sides, &mut total, bin);
        }
        (sides, total) = ([Item::EMPTY; 3], Vec4::ZERO);
        let (mut least, mut first_right) = (Vec4::INFINITY, Vec4::ZERO);
        for (bin, right) in right_costs.into_iter().enumerate().skip(1) {
            let whole = cost(&mut sides, &mut total, bin - 1) + right;
            (least, first_right) = (
                Vec4::select(whole.cmplt(least), whole, least),
                Vec4::select(whole.cmplt(least), Vec4::splat(bin as f32), first_right),
            );
        }
        let axis = (least.cmple(Vec4::splat(least.truncate().min_element())).bitmask() | 4).trailing_zeros();
        (axis as usize, centers.min + first_right / scale)
    }

    /// Keeps the first of each set of coincident triangles, since no split can part them.
    #[cold]
    fn without_copies<'a>(&self, items: &'a mut [Item]) -> &'a mut [Item] {
        let shape = |item: &Item| {
            let mut corners = (self.corners)(item.triangle()).map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
            corners.sort_unstable();
            corners
        };
        items.sort_by_cached_key(|item| (shape(item), item.triangle()));
        let mut kept = 1;
        for at in 1..items.len() {
            if shape(&items[at]) != shape(&items[kept - 1]) {
                items.swap(at, kept);
                kept += 1;
            }
        }
        &mut items[..kept]
    }
}
