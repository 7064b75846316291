//! A binary tree over triangles, split by the surface area heuristic on binned centres.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4, Vec4Swizzles};

use super::collapse::{Branch, Collapse, Costs};
use super::node::{Child, Tree};
use super::partition::partition;
use crate::math::Bounds;

/// Fewer triangles than this are not split further. The collapse may join leaves again.
const SMALL: usize = 4;
/// Below this depth ranges are halved, which bounds the depth for any mesh.
const DEEP: u32 = 64;
/// An item is large when it spans this share of its branch.
const LARGE: f32 = 1.0 / 6.0;
/// One thread takes this many triangles all the way to wide nodes, within its cache.
const JOB: usize = 8192;

/// A box in two SSE registers. The spare lane of `min` carries a triangle's index.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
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

    #[inline(always)]
    fn bounds(self) -> Bounds {
        Bounds { min: self.min.truncate(), max: self.max.truncate() }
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

/// The box around the centres of every `stride`th item, and the longest side among those items.
#[inline(always)]
fn measure(items: &[Item], stride: usize) -> (Item, f32) {
    if stride == 1 && items.len() > 4 * JOB {
        return measure_in_halves(items);
    }
    let (centers, sides) = items.iter().step_by(stride).fold((Item::EMPTY, Vec4::ZERO), |(centers, sides), item| {
        (centers.union(Item { min: item.center(), max: item.center() }), sides.max(item.max - item.min))
    });
    (centers, sides.truncate().max_element())
}

/// Near the root no other work waits, so the threads share a long pass.
fn measure_in_halves(items: &[Item]) -> (Item, f32) {
    let (left, right) = items.split_at(items.len() / 2);
    let (left, right) = rayon::join(|| measure(left, 1), || measure(right, 1));
    (left.0.union(right.0), left.1.max(right.1))
}

/// Reorders `items` into the order of the leaves.
pub fn build(items: &mut [Item], corners: &(dyn Fn(usize) -> [Vec3; 3] + Sync)) -> (Tree, Bounds) {
    let (collapse, mut branches) = (Collapse::new(items.len()), Vec::new());
    if !items.is_empty() {
        let (centers, longest) = measure(items, 1);
        let unit = 1.0 / (centers.longest_side() + longest).max(1e-30);
        Builder { unit, corners, collapse: &collapse }
            .share(Part { items, first: 0, depth: 0, longest }, &mut branches);
    }
    (collapse.finish(&branches), branches.first().map_or(Bounds::EMPTY, |root| root.bounds))
}

struct Builder<'a> {
    /// Scales the mesh to about size 1, so that areas stay in range.
    unit: f32,
    corners: &'a (dyn Fn(usize) -> [Vec3; 3] + Sync),
    collapse: &'a Collapse,
}

/// The items below one branch.
struct Part<'a> {
    items: &'a mut [Item],
    /// Their place among all.
    first: usize,
    depth: u32,
    /// None has a longer side.
    longest: f32,
}

impl Builder<'_> {
    #[inline(always)]
    fn area(&self, bounds: Item) -> f32 {
        let size = (bounds.max - bounds.min) * self.unit;
        let faces = size * size.yzxw();
        faces.x + faces.y + faces.z
    }

    /// Splits `part` into jobs for any thread, and adds the branches above their nodes.
    fn share(&self, part: Part, out: &mut Vec<Branch>) -> Costs {
        let area = |bounds: Bounds| self.area(Item { min: bounds.min.extend(0.0), max: bounds.max.extend(0.0) });
        if part.items.len() <= JOB {
            let mut branches = Vec::with_capacity(part.items.len() * 3 / 4 + 1);
            self.grow(part, &mut branches);
            return self.collapse.subtree(&branches, &area, out);
        }
        let [left, right] = match self.halve(part) {
            Ok(halves) => halves,
            Err(few) => return self.share(few, out),
        };
        let (at, mut rest) = (out.len(), Vec::new());
        out.push(Branch::PENDING);
        let costs = rayon::join(|| self.share(left, out), || self.share(right, &mut rest));
        let (offset, bounds) = (out.len() - at, out[at + 1].bounds.union(rest[0].bounds));
        out.append(&mut rest);
        out[at].bounds = bounds;
        out[at].join(offset, costs.into(), area(bounds), None)
    }

    /// Adds the branches of `part`, and gives their costs, their box and the items that they keep.
    fn grow(&self, part: Part, out: &mut Vec<Branch>) -> (Costs, Item, usize) {
        // In steps of a node.
        let as_leaf = |count: usize, bounds: Item| (0.7 + 0.2 * count as f32) * self.area(bounds);
        let (at, first, count) = (out.len(), part.first as u32, part.items.len());
        let [left, right] = match self.halve(part) {
            Ok(halves) => halves,
            Err(Part { items, .. }) => {
                let bounds = items.iter().copied().fold(Item::EMPTY, Item::union);
                out.push(Branch::leaf(bounds.bounds(), Child::leaf(first, items.len() as u32)));
                return ([as_leaf(items.len(), bounds); 7], bounds, items.len());
            }
        };
        out.push(Branch::PENDING);
        let left = self.grow(left, out);
        let offset = out.len() - at;
        let right = self.grow(right, out);
        let (bounds, kept) = (left.1.union(right.1), left.2 + right.2);
        // Dropped copies leave gaps, and a leaf cannot span one.
        let may_be_leaf = count <= Child::LONGEST_LEAF && kept == count;
        out[at] =
            Branch::leaf(bounds.bounds(), if may_be_leaf { Child::leaf(first, count as u32) } else { Child::ROOT });
        let as_leaf = may_be_leaf.then(|| as_leaf(count, bounds));
        (out[at].join(offset, [left.0, right.0], self.area(bounds), as_leaf), bounds, kept)
    }

    /// The two halves of `part`, or the few items that make a leaf.
    #[inline(always)]
    fn halve<'p>(&self, mut part: Part<'p>) -> Result<[Part<'p>; 2], Part<'p>> {
        if part.items.len() <= SMALL {
            return Err(part);
        }
        let mut middle = if part.depth < DEEP { self.split(part.items, &mut part.longest) } else { None };
        if middle.is_none() {
            part.items = self.without_copies(part.items);
            middle = Some(part.items.len() / 2).filter(|_| part.items.len() > SMALL);
        }
        let Some(middle) = middle else { return Err(part) };
        let ((left, right), depth) = (part.items.split_at_mut(middle), part.depth + 1);
        Ok([Part { items: left, depth, ..part }, Part { items: right, first: part.first + middle, depth, ..part }])
    }

    /// Moves the items of the cheapest left half to the front, and counts them.
    fn split(&self, items: &mut [Item], longest: &mut f32) -> Option<usize> {
        let stride = (items.len() / 16).isqrt() | 1;
        let (mut centers, sampled) = measure(items, stride);
        if stride == 1 {
            *longest = sampled;
        } else if *longest > LARGE * centers.longest_side() {
            (centers, *longest) = measure(items, 1);
        }
        let (axis, plane) = match items.len() {
            ..=12 => self.best_plane::<4>(items, 1, centers, *longest),
            13..=128 => self.best_plane::<8>(items, stride, centers, *longest),
            129..=2048 => self.best_plane::<16>(items, stride, centers, *longest),
            _ => self.best_plane::<32>(items, stride, centers, *longest),
        };
        let (axis, plane) = (axis.min(2), plane[axis]);
        let middle = partition(items, |item| item.min.as_ref()[axis] + item.max.as_ref()[axis] < plane);
        (middle > 0 && middle < items.len()).then_some(middle)
    }

    /// Every `stride`th item stands for the small ones, since no one of those matters. Each large one is counted.
    #[inline(always)]
    fn best_plane<const BINS: usize>(
        &self,
        items: &[Item],
        stride: usize,
        centers: Item,
        longest: f32,
    ) -> (usize, Vec4) {
        let scale = (Vec4::splat(BINS as f32 * 0.999) / (centers.max - centers.min)).min(Vec4::splat(1e30));
        let large = LARGE * centers.longest_side();
        let is_large = |item: &Item| (item.max - item.min).cmpgt(Vec4::splat(large)).bitmask() & 7 != 0;
        let (mut boxes, mut counts) = ([[Item::EMPTY; BINS]; 3], [[0u32; BINS]; 3]);
        let mut add = |item: &Item, count: usize| {
            // Adding 1.5 * 2^23 leaves the nearest whole number in the low bits.
            let bins: [u32; 4] = bytemuck::cast((item.center() - centers.min) * scale - 0.499 + 12_582_912.0);
            for axis in 0..3 {
                let bin = bins[axis] as usize % BINS;
                boxes[axis][bin] = boxes[axis][bin].union(*item);
                counts[axis][bin] += count as u32;
            }
        };
        if stride > 1 && longest > large {
            items.iter().filter(|item| is_large(item)).for_each(|item| add(item, 1));
            items.iter().step_by(stride).filter(|item| !is_large(item)).for_each(|item| add(item, stride));
        } else {
            items.iter().step_by(stride).for_each(|item| add(item, 1));
        }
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
