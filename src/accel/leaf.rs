//! The triangles of one BLAS leaf, as a structure of arrays with no padding.
//!
//! A leaf of `n` triangles is ten rows of `n` words. Rows 0 to 8 hold X, Y and Z of the first, second and third
//! corners, and row 9 the triangle's index in its mesh. An eight-lane load of a shorter row runs on into the next,
//! and the extra lanes are masked off.
//!
//! A hit names its triangle by an *address*, from which all ten words can be found without the leaf:
//!
//! ```text
//! bits 31..3                                bits 2..0
//! index of the triangle's word in row 0     n - 1
//! ```

use super::node::NodeRef;
use crate::simd::{F32, Simd, U32, V3, Wide};

/// Nine coordinates and an index.
pub const WORDS_PER_TRIANGLE: usize = 10;
/// The row of the triangles' indices in their mesh, which follows the rows of coordinates.
pub const INDEX_ROW: usize = 9;
/// How many words may be read from a leaf's start, however short the leaf is. Eight lanes from any offset that fits a
/// byte are within this, so a row needs no bounds check.
pub const MAX_LEAF_WORDS: usize = u8::MAX as usize + NodeRef::MAX_LEAF_SIZE;

/// For each size of leaf, less one: where the row starts for each corner, and each of a class's permuted axes.
pub type RowStarts = [[u8; 16]; NodeRef::MAX_LEAF_SIZE];

pub const fn row_starts(dominant_axis: usize) -> RowStarts {
    let mut starts = [[0; 16]; NodeRef::MAX_LEAF_SIZE];
    let mut entry = 0;
    while entry < 9 * NodeRef::MAX_LEAF_SIZE {
        let (size, row) = (entry / 9 + 1, entry % 9);
        starts[size - 1][row] = ((row / 3 * 3 + (dominant_axis + 1 + row) % 3) * size) as u8;
        entry += 1;
    }
    starts
}

/// A view of one leaf, for rays of one class.
pub struct Leaf<'a> {
    words: &'a [u32; MAX_LEAF_WORDS],
    node: NodeRef,
    row_starts: &'a [u8; 16],
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub fn new(words: &'a [u32], node: NodeRef, row_starts: &'a RowStarts) -> Self {
        let start = node.first() * WORDS_PER_TRIANGLE;
        let words = words[start..start + MAX_LEAF_WORDS].first_chunk().expect("the range has that length");
        Self { words, node, row_starts: &row_starts[node.count() - 1] }
    }

    /// A bit for each lane that holds a triangle.
    #[inline(always)]
    pub fn occupied_lanes(&self) -> u32 {
        (1 << self.node.count()) - 1
    }

    /// The address of the triangle in `lane`.
    #[inline(always)]
    pub fn address(&self, lane: usize) -> u32 {
        ((self.node.first() * WORDS_PER_TRIANGLE + lane) << 3 | (self.node.count() - 1)) as u32
    }

    /// The address of the triangle in each of eight lanes.
    #[inline(always)]
    pub fn addresses<E: Simd>(&self) -> U32<E> {
        (U32::lane_numbers() << 3) + self.address(0)
    }

    /// The leaf and the lane of the triangle at `address`.
    #[inline(always)]
    pub fn locate(address: u32) -> (NodeRef, usize) {
        let word = address >> 3;
        let count = (address & 7) + 1;
        (NodeRef::leaf(word / WORDS_PER_TRIANGLE as u32, count), word as usize % WORDS_PER_TRIANGLE)
    }

    /// The words from the start of the row for permuted axis `index % 3` of corner `index / 3`.
    #[inline(always)]
    fn row(&self, index: usize) -> &[u32] {
        &self.words[usize::from(self.row_starts[index])..]
    }

    /// The corners of every triangle, one triangle to a lane.
    #[inline(always)]
    pub fn load_triangles<E: Simd>(&self) -> [V3<E>; 3] {
        let mut corners = [V3::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = F32(E::load(self.row(index)));
        }
        corners
    }

    /// The corners of one triangle, copied to every lane.
    #[inline(always)]
    pub fn broadcast_triangle<S: Simd>(&self, lane: usize) -> [V3<S>; 3] {
        let mut corners = [V3::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = U32::splat(self.row(index)[lane & 7]).as_float();
        }
        corners
    }

    /// In each lane, the corners of the triangle that `lanes` names there.
    #[inline(always)]
    pub fn select_triangles<S: Wide>(&self, lanes: U32<S>) -> [V3<S>; 3] {
        let mut corners = [V3::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = F32(S::look_up(S::Eight::load(self.row(index)), lanes.0));
        }
        corners
    }
}
