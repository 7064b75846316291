//! A mesh's tree, with its triangles laid out for SIMD loads.

use glam::Vec3;
use rayon::prelude::*;

use super::collapse::collapse;
use super::node::{Child, Tree};
use super::sah::{self, Item};
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// Nine coordinates and the triangle's index in its mesh.
pub const WORDS: usize = 10;

pub struct TriangleTree {
    pub(super) tree: Tree,
    /// A leaf of `n` triangles is `WORDS` rows of `n` words, so no lane is padding. Eight spare
    /// words at the end let any row be loaded eight wide.
    pub(super) words: Vec<u32>,
    pub bounds: Bounds,
}

/// What a hit calls the `lane`th triangle of `leaf`: where its first word is, and its row length.
#[inline(always)]
pub fn address(leaf: Child, lane: usize) -> u32 {
    ((leaf.first() * WORDS + lane) << 3 | (leaf.length() - 1)) as u32
}

fn has_area([a, b, c]: [Vec3; 3]) -> bool {
    (b.as_dvec3() - a.as_dvec3()).cross(c.as_dvec3() - a.as_dvec3()) != glam::DVec3::ZERO
}

impl TriangleTree {
    /// Triangles of no area are left out.
    pub fn build(positions: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        let corners = |triangle: usize| triangles[triangle].map(|index| positions[index as usize]);
        let item = |triangle| {
            Item::new(if has_area(corners(triangle)) { triangle } else { triangles.len() }, corners(triangle))
        };
        let mut items: Vec<Item> = (0..triangles.len()).into_par_iter().with_min_len(4096).map(item).collect();
        items.retain(|item| item.triangle() < triangles.len());
        let branches = sah::build(&mut items, &corners);
        let bounds = branches.first().map_or(Bounds::EMPTY, |root| root.bounds);
        let (tree, mut order): (_, Vec<u32>) =
            rayon::join(|| collapse(&branches), move || items.iter().map(|item| item.triangle() as u32).collect());
        drop(branches);
        let mut lengths = vec![0u8; order.len()];
        for leaf in tree.nodes.iter().flat_map(|node| node.children).map(Child).filter(|child| child.is_leaf()) {
            lengths[leaf.first()] = leaf.length() as u8;
        }
        let mut words = vec![0; order.len() * WORDS + 8];
        pack(&mut order, &lengths, &mut words, &corners);
        Self { tree, words, bounds }
    }

    /// The corners and the mesh's index of the triangle at each `address` within `mask`.
    #[inline(always)]
    pub fn triangles<S: Simd>(&self, address: U32<S>, mask: Mask<S>) -> ([V3<S>; 3], U32<S>) {
        let first = address.lane(mask.bits().trailing_zeros() as usize);
        let mut rows = [U32::splat(0); WORDS];
        if (mask & !address.eq(first)).any() {
            let (mut at, step) = (mask.select_int(address, first) >> 3, (mask.select_int(address, first) & 7) + 1);
            for row in &mut rows {
                (*row, at) = (U32::gather(&self.words, at), at + step);
            }
        } else {
            for (index, row) in rows.iter_mut().enumerate() {
                *row = U32::splat(self.words[(first >> 3) as usize + index * ((first & 7) as usize + 1)]);
            }
        }
        let mut corners = [V3::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = F32(rows[index].0);
        }
        (corners, rows[9])
    }

    /// The mesh's index of the triangle at `address`.
    #[inline(always)]
    pub fn index(&self, address: u32) -> usize {
        self.words[(address >> 3) as usize + 9 * ((address & 7) as usize + 1)] as usize
    }
}

/// `lengths` is that of the leaf which starts at each place in `order`, or 0.
fn pack(order: &mut [u32], lengths: &[u8], words: &mut [u32], corners: &(impl Fn(usize) -> [Vec3; 3] + Sync)) {
    if order.len() > 8192
        && let Some(middle) = (order.len() / 2..order.len()).find(|&at| lengths[at] > 0)
    {
        let (order, lengths, words) =
            (order.split_at_mut(middle), lengths.split_at(middle), words.split_at_mut(middle * WORDS));
        rayon::join(|| pack(order.0, lengths.0, words.0, corners), || pack(order.1, lengths.1, words.1, corners));
        return;
    }
    for (first, length) in
        lengths.iter().map(|&length| usize::from(length)).enumerate().filter(|&(_, length)| length > 0)
    {
        // Equal distances go to the lower address, and so to the face that the file lists first.
        order[first..first + length].sort_unstable();
        let leaf = &mut words[first * WORDS..][..length * WORDS];
        for (lane, &triangle) in order[first..first + length].iter().enumerate() {
            let coordinates: [u32; 9] = bytemuck::cast(corners(triangle as usize));
            for (row, word) in coordinates.into_iter().chain([triangle]).enumerate() {
                leaf[row * length + lane] = word;
            }
        }
    }
}
