//! A mesh's tree, with its triangles laid out for SIMD loads.

use glam::Vec3;
use rayon::prelude::*;

use super::leaf::{Leaf, SPAN, WORDS};
use super::node::{NodeRef, WideBvh};
use super::primitive::PrimitiveBox;
use super::sah;
use crate::math::Bounds;
use crate::memory;
use crate::simd::{F32, Mask, Simd, U32, V3, prefetch};

pub struct Blas {
    pub(super) tree: WideBvh,
    /// The leaves, and a spare `SPAN`.
    words: Vec<u32>,
    pub bounds: Bounds,
}

#[inline]
fn has_area([a, b, c]: [Vec3; 3]) -> bool {
    (b.as_dvec3() - a.as_dvec3()).cross(c.as_dvec3() - a.as_dvec3()) != glam::DVec3::ZERO
}

impl Blas {
    /// Triangles of no area are left out.
    pub fn build(positions: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        let corners = |triangle: usize| {
            let [a, b, c] = triangles[triangle];
            [positions[a as usize], positions[b as usize], positions[c as usize]]
        };
        // The builder's items borrow the memory of the leaves, since fresh memory is slow to touch.
        let mut words: Vec<u32> = memory::zeroed(triangles.len() * WORDS + SPAN);
        let items = make_items(&mut bytemuck::pod_align_to_mut(&mut words).1[..triangles.len()], &corners);
        let (tree, bounds) = sah::build(items, &corners);
        let order: Vec<u32> = items.par_iter().with_min_len(1 << 16).map(|item| item.triangle() as u32).collect();
        let mut lengths = vec![0u8; order.len() + 1];
        for child in tree.nodes.iter().flat_map(|node| node.children).map(NodeRef) {
            lengths[if child.is_leaf() { child.first() } else { order.len() }] = child.count() as u8;
        }
        pack(&order, &lengths[..order.len()], &mut words, positions, triangles);
        Self { tree, words, bounds }
    }

    #[inline(always)]
    pub(super) fn leaf(&self, child: NodeRef, axes: [usize; 3]) -> Leaf<'_> {
        Leaf::new(&self.words, child, axes)
    }

    /// Starts fetching a child's memory, without a branch on its kind.
    #[inline(always)]
    pub(super) fn prefetch(&self, child: NodeRef) {
        let leaf = self.words.as_ptr().wrapping_add(child.first() * WORDS).cast::<u8>();
        let node = self.tree.nodes.as_ptr().wrapping_add(child.0 as usize).cast::<u8>();
        let start = std::hint::select_unpredictable(child.is_leaf(), leaf, node);
        for line in 0..4 {
            prefetch(start.wrapping_add(64 * line));
        }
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

/// Fills `items`, and keeps those of the triangles that have an area.
fn make_items<'a>(
    items: &'a mut [PrimitiveBox],
    corners: &(impl Fn(usize) -> [Vec3; 3] + Sync),
) -> &'a mut [PrimitiveBox] {
    const RUN: usize = 4096;
    let fill = |(run, items): (usize, &mut [PrimitiveBox])| {
        let mut flats = Vec::new();
        for (triangle, item) in (run * RUN..).zip(items) {
            let corners = corners(triangle);
            *item = PrimitiveBox::new(triangle, corners);
            flats.extend((!has_area(corners)).then_some(triangle));
        }
        flats
    };
    let flats: Vec<Vec<usize>> = items.par_chunks_mut(RUN).enumerate().map(fill).collect();
    let mut kept = items.len();
    for flat in flats.into_iter().flatten().rev() {
        kept -= 1;
        items[flat] = items[kept];
    }
    &mut items[..kept]
}

/// `lengths` is that of the leaf which starts at each place in `order`, or 0.
fn pack(order: &[u32], lengths: &[u8], words: &mut [u32], positions: &[Vec3], triangles: &[[u32; 3]]) {
    if order.len() > 1024
        && let Some(middle) = (order.len() / 2..order.len()).find(|&at| lengths[at] > 0)
    {
        let (order, lengths, words) =
            (order.split_at(middle), lengths.split_at(middle), words.split_at_mut(middle * WORDS));
        rayon::join(
            || pack(order.0, lengths.0, words.0, positions, triangles),
            || pack(order.1, lengths.1, words.1, positions, triangles),
        );
        return;
    }
    // In loops of their own, the cache misses overlap.
    let indices: Vec<[u32; 3]> = order.iter().map(|&triangle| triangles[triangle as usize]).collect();
    let corners: Vec<Vec3> = indices.as_flattened().iter().map(|&index| positions[index as usize]).collect();
    let fetched: &[[u32; 9]] = bytemuck::cast_slice(&corners);
    let mut first = 0;
    while let Some(length) = lengths.get(first).map(|&length| usize::from(length)) {
        let (leaf, members) = (&mut words[first * WORDS..][..length * WORDS], &order[first..first + length]);
        for (&triangle, coordinates) in members.iter().zip(&fetched[first..]) {
            // Equal distances go to the lower address, and so to the face that the file lists first.
            let lane = members.iter().filter(|&&other| other < triangle).count();
            (0..9).for_each(|row| leaf[row * length + lane] = coordinates[row]);
            leaf[9 * length + lane] = triangle;
        }
        first += length.max(1);
    }
}
