//! The bottom-level acceleration structure (BLAS): one mesh's BVH, with its triangles copied into the leaves.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::class::ClassLayout;
use super::leaf::{INDEX_ROW, Leaf, MAX_LEAF_WORDS, WORDS_PER_TRIANGLE};
use super::node::{NodeRef, WideBvh};
use super::primitive::PrimitiveBox;
use super::sah;
use crate::math::Bounds;
use crate::memory;
use crate::simd::{CACHE_LINE, Mask, Simd, U32, V3, prefetch, set_bits};

/// Cache lines prefetched for a child: the whole of a node, or a leaf of about six triangles.
const PREFETCH_LINES: usize = 4;

/// Triangles that one parallel task makes boxes for: enough to outweigh the cost of scheduling it.
const BOXES_PER_TASK: usize = 4096;
/// The same for copying their indices out, which is far less work for each.
const INDICES_PER_TASK: usize = 1 << 16;
/// One thread packs about this many triangles at a time, so that their corners stay in its first-level cache.
const MAX_SERIAL_PACK: usize = 1024;

pub struct Blas {
    pub(super) bvh: WideBvh,
    /// The leaves as `leaf` lays them out, and `MAX_LEAF_WORDS` of padding.
    leaf_words: Vec<u32>,
    pub bounds: Bounds,
}

impl Blas {
    /// Degenerate triangles, which have no area, are left out.
    pub fn build(positions: &[Vec3], triangles: &[[u32; 3]]) -> Self {
        let corners = |triangle: usize| {
            let [a, b, c] = triangles[triangle];
            [positions[a as usize], positions[b as usize], positions[c as usize]]
        };
        // The builder's boxes borrow the memory of the leaves, since each fresh page costs a fault.
        let mut leaf_words: Vec<u32> = memory::zeroed(triangles.len() * WORDS_PER_TRIANGLE + MAX_LEAF_WORDS);
        let (_, scratch, _) = bytemuck::pod_align_to_mut(&mut leaf_words);
        let primitives = fill_boxes(&mut scratch[..triangles.len()], &corners);
        let (bvh, bounds) = sah::build(primitives, &corners);

        let order: Vec<u32> =
            primitives.par_iter().with_min_len(INDICES_PER_TASK).map(|primitive| primitive.triangle() as u32).collect();
        // Children that are not leaves write to a spare last element, which avoids a branch.
        let mut leaf_sizes = vec![0u8; order.len() + 1];
        for child in bvh.nodes.iter().flat_map(|node| node.children).map(NodeRef) {
            leaf_sizes[if child.is_leaf() { child.first() } else { order.len() }] = child.count() as u8;
        }
        pack_leaves(&order, &leaf_sizes[..order.len()], &mut leaf_words, positions, triangles);
        Self { bvh, leaf_words, bounds }
    }

    #[inline(always)]
    pub(super) fn leaf(&self, node: NodeRef, layout: &ClassLayout) -> Leaf<'_> {
        Leaf::new(&self.leaf_words, node, layout.leaf_rows)
    }

    /// Starts fetching a child's memory, without a branch on whether it is a leaf.
    #[inline(always)]
    pub(super) fn prefetch(&self, child: NodeRef) {
        let leaf = self.leaf_words.as_ptr().wrapping_add(child.first() * WORDS_PER_TRIANGLE).cast::<u8>();
        let node = self.bvh.nodes.as_ptr().wrapping_add(child.0 as usize).cast::<u8>();
        let start = std::hint::select_unpredictable(child.is_leaf(), leaf, node);
        for line in 0..PREFETCH_LINES {
            prefetch(start.wrapping_add(CACHE_LINE * line));
        }
    }

    /// The corners of the triangle at each `address` within `mask`, and its index in the mesh.
    #[inline(always)]
    pub fn gather_triangles<S: Simd>(&self, address: U32<S>, mask: Mask<S>) -> ([V3<S>; 3], U32<S>) {
        let first = address.lane(mask.bits().trailing_zeros() as usize);
        // The rays often hit one triangle. Only the lanes that hit another are filled one by one.
        let mut rows = [U32::<S>::splat(0); WORDS_PER_TRIANGLE];
        for (row, word) in rows.iter_mut().zip(self.triangle_words(first)) {
            *row = U32::splat(word);
        }
        for lane in set_bits((mask & !address.eq(first)).bits()) {
            for (row, word) in rows.iter_mut().zip(self.triangle_words(address.lane(lane))) {
                row.lanes_mut()[lane % S::LANES] = word;
            }
        }
        let [ax, ay, az, bx, by, bz, cx, cy, cz, index] = rows;
        let corners = [V3::from_bits([ax, ay, az]), V3::from_bits([bx, by, bz]), V3::from_bits([cx, cy, cz])];
        (corners, index)
    }

    #[inline(always)]
    fn triangle_words(&self, address: u32) -> [u32; WORDS_PER_TRIANGLE] {
        let row_length = (address & 7) as usize + 1;
        let column = &self.leaf_words[(address >> 3) as usize..][..MAX_LEAF_WORDS];
        let mut words = [0; WORDS_PER_TRIANGLE];
        for (row, word) in words.iter_mut().enumerate() {
            *word = column[row * row_length];
        }
        words
    }

    /// The index in the mesh of the triangle at `address`.
    #[inline(always)]
    pub fn triangle_index(&self, address: u32) -> usize {
        self.word(address, INDEX_ROW) as usize
    }

    #[inline(always)]
    pub(super) fn word(&self, address: u32, row: usize) -> u32 {
        self.leaf_words[(address >> 3) as usize + row * ((address & 7) as usize + 1)]
    }
}

#[inline]
fn has_area([a, b, c]: [Vec3; 3]) -> bool {
    let [ab, ac] = [b.as_dvec3() - a.as_dvec3(), c.as_dvec3() - a.as_dvec3()];
    // One component of the cross product nearly always settles it.
    ab.truncate().perp_dot(ac.truncate()) != 0.0 || ab.cross(ac) != DVec3::ZERO
}

/// Writes a box for each triangle, and returns the boxes of those that have an area.
fn fill_boxes<'a>(
    boxes: &'a mut [PrimitiveBox],
    corners: &(impl Fn(usize) -> [Vec3; 3] + Sync),
) -> &'a mut [PrimitiveBox] {
    let fill_chunk = |(chunk, boxes): (usize, &mut [PrimitiveBox])| {
        let mut degenerate = Vec::new();
        for (triangle, primitive) in (chunk * BOXES_PER_TASK..).zip(boxes) {
            let corners = corners(triangle);
            *primitive = PrimitiveBox::new(triangle, corners);
            if !has_area(corners) {
                degenerate.push(triangle);
            }
        }
        degenerate
    };
    let degenerate: Vec<Vec<usize>> = boxes.par_chunks_mut(BOXES_PER_TASK).enumerate().map(fill_chunk).collect();
    let mut kept = boxes.len();
    for triangle in degenerate.into_iter().flatten().rev() {
        kept -= 1;
        boxes[triangle] = boxes[kept];
    }
    &mut boxes[..kept]
}

/// Copies the triangles into `words`. `order` lists their indices leaf by leaf, and `leaf_sizes` has the size of the
/// leaf that starts at each position in `order`, or 0 where none starts.
fn pack_leaves(order: &[u32], leaf_sizes: &[u8], words: &mut [u32], positions: &[Vec3], triangles: &[[u32; 3]]) {
    if order.len() > MAX_SERIAL_PACK
        && let Some(middle) = (order.len() / 2..order.len()).find(|&index| leaf_sizes[index] > 0)
    {
        let (left_order, right_order) = order.split_at(middle);
        let (left_sizes, right_sizes) = leaf_sizes.split_at(middle);
        let (left_words, right_words) = words.split_at_mut(middle * WORDS_PER_TRIANGLE);
        rayon::join(
            || pack_leaves(left_order, left_sizes, left_words, positions, triangles),
            || pack_leaves(right_order, right_sizes, right_words, positions, triangles),
        );
        return;
    }
    // Each of these random reads has a tight loop of its own, so that its cache misses overlap.
    let indices: Vec<[u32; 3]> = order.iter().map(|&triangle| triangles[triangle as usize]).collect();
    let corners: Vec<Vec3> = indices.as_flattened().iter().map(|&index| positions[index as usize]).collect();
    let coordinates: &[[u32; 9]] = bytemuck::cast_slice(&corners);

    let mut first = 0;
    while let Some(&size) = leaf_sizes.get(first) {
        let size = usize::from(size);
        let leaf = &mut words[first * WORDS_PER_TRIANGLE..][..size * WORDS_PER_TRIANGLE];
        let members = &order[first..first + size];
        for (&triangle, coordinates) in members.iter().zip(&coordinates[first..]) {
            // Lanes are sorted by index. A tie goes to the lower address, and so to the face that the file lists first.
            let lane = members.iter().filter(|&&other| other < triangle).count();
            for (row, &coordinate) in coordinates.iter().enumerate() {
                leaf[row * size + lane] = coordinate;
            }
            leaf[INDEX_ROW * size + lane] = triangle;
        }
        // A removed duplicate belongs to no leaf, and is stepped over.
        first += size.max(1);
    }
}
