//! A binary tree over triangles, split by the surface area heuristic on binned centres.

use glam::{Vec3, Vec4, Vec4Swizzles};

use super::collapse::{Branch, Costs};
use super::node::Child;
use crate::math::Bounds;

const MOST_BINS: usize = 32;
/// Fewer triangles than this are not split further. The collapse may join leaves again.
const SMALL: usize = 4;
/// More than this are worth a rayon job.
const LARGE: usize = 8192;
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
}

/// The box around some items, and the box around their centres.
#[inline]
fn measure(items: &[Item]) -> (Item, Item) {
    items.iter().fold((Item::EMPTY, Item::EMPTY), |(bounds, centers), item| {
        (bounds.union(*item), centers.union(Item { min: item.center(), max: item.center() }))
    })
}

/// Reorders `items` into the order of the leaves.
pub fn build(items: &mut [Item], corners: &(dyn Fn(usize) -> [Vec3; 3] + Sync)) -> Vec<Branch> {
    let mut branches = Vec::new();
    if !items.is_empty() {
        let bounds = measure(items).0;
        let unit = 1.0 / (bounds.max - bounds.min).truncate().max_element().max(1e-30);
        branches.reserve(items.len() * 3 / 4);
        Builder { unit, corners }.grow(items, 0, 0, &mut branches);
    }
    branches
}

struct Builder<'a> {
    /// Scales the mesh to size 1, so that areas stay in range.
    unit: f32,
    corners: &'a (dyn Fn(usize) -> [Vec3; 3] + Sync),
}

impl Builder<'_> {
    #[inline(always)]
    fn area(&self, bounds: Item) -> f32 {
        let size = (bounds.max - bounds.min) * self.unit;
        let faces = size * size.yzxw();
        faces.x + faces.y + faces.z
    }

    fn grow(&self, mut items: &mut [Item], first: usize, depth: u32, out: &mut Vec<Branch>) -> Costs {
        let (bounds, centers) = measure(items);
        let mut middle = None;
        if items.len() > SMALL {
            middle = if depth < DEEP { self.split(items, centers) } else { None };
            if middle.is_none() {
                items = self.without_copies(items);
                middle = Some(items.len() / 2).filter(|_| items.len() > SMALL);
            }
        }
        let (at, count, area) = (out.len(), items.len(), self.area(bounds));
        out.push(Branch::leaf(
            Bounds { min: bounds.min.truncate(), max: bounds.max.truncate() },
            first as u32,
            count as u32,
        ));
        // In steps of a node. A single ray tests a whole leaf at once, and a packet each triangle in turn.
        let as_leaf = area * (0.7 + 0.2 * count as f32);
        let Some(middle) = middle else { return [as_leaf; 7] };
        let (left, right) = items.split_at_mut(middle);
        let (offset, costs);
        if left.len().min(right.len()) > LARGE {
            let mut rest = Vec::with_capacity(right.len() * 3 / 4);
            costs = rayon::join(
                || self.grow(left, first, depth + 1, out),
                || self.grow(right, first + middle, depth + 1, &mut rest),
            );
            offset = out.len() - at;
            out.append(&mut rest);
        } else {
            let left_costs = self.grow(left, first, depth + 1, out);
            offset = out.len() - at;
            costs = (left_costs, self.grow(right, first + middle, depth + 1, out));
        }
        // Dropped copies leave gaps, and a leaf cannot span one.
        let is_whole = out[at + 1].count + out[at + offset].count == count as u32;
        out[at].count = out[at + 1].count + out[at + offset].count;
        out[at].join(offset, costs.into(), area, (count <= Child::LONGEST_LEAF && is_whole).then_some(as_leaf))
    }

    /// Moves the items of the cheapest left half to the front, and counts them.
    fn split(&self, items: &mut [Item], centers: Item) -> Option<usize> {
        match items.len() {
            ..=12 => self.split_with::<4>(items, centers),
            13..=64 => self.split_with::<8>(items, centers),
            65..=1024 => self.split_with::<16>(items, centers),
            _ => self.split_with::<MOST_BINS>(items, centers),
        }
    }

    fn split_with<const BINS: usize>(&self, items: &mut [Item], centers: Item) -> Option<usize> {
        let scale = (Vec4::splat(BINS as f32 * 0.999) / (centers.max - centers.min)).min(Vec4::splat(1e30));
        // Adding 2^23 leaves the nearest whole number in the low bits.
        let bins_of =
            |item: &Item| -> [u32; 4] { bytemuck::cast((item.center() - centers.min) * scale - 0.499 + 12_582_912.0) };
        let (mut boxes, mut counts) = ([[Item::EMPTY; BINS]; 3], [[0u32; BINS]; 3]);
        for item in items.iter() {
            let bins = bins_of(item);
            for axis in 0..3 {
                let bin = bins[axis] as usize % BINS;
                boxes[axis][bin] = boxes[axis][bin].union(*item);
                counts[axis][bin] += 1;
            }
        }
        let mut best = (f32::INFINITY, 0, 0);
        for axis in 0..3 {
            // An empty side costs NaN, which never wins.
            let (mut right_costs, mut side, mut count) = ([0.0; BINS], Item::EMPTY, 0);
            for bin in (1..BINS).rev() {
                (side, count) = (side.union(boxes[axis][bin]), count + counts[axis][bin]);
                right_costs[bin] = self.area(side) * count as f32;
            }
            (side, count) = (Item::EMPTY, 0);
            for bin in 1..BINS {
                (side, count) = (side.union(boxes[axis][bin - 1]), count + counts[axis][bin - 1]);
                let cost = self.area(side) * count as f32 + right_costs[bin];
                best = std::hint::select_unpredictable(cost < best.0, (cost, axis, bin), best);
            }
        }
        let (_, axis, first_right) = best;
        let mut middle = 0;
        for at in 0..items.len() {
            let goes_left = bins_of(&items[at])[axis] as usize % BINS < first_right;
            items.swap(at, middle);
            middle += usize::from(goes_left);
        }
        (middle > 0 && middle < items.len()).then_some(middle)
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
