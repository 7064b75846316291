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
use super::triangle::ShearedRay;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// Nine coordinates and an index.
pub const WORDS_PER_TRIANGLE: usize = 10;
/// The row of the triangles' indices in their mesh, which follows the rows of coordinates.
pub const INDEX_ROW: usize = 9;
/// How many words may be read from a leaf's start, however short the leaf is.
pub const MAX_LEAF_WORDS: usize = WORDS_PER_TRIANGLE * NodeRef::MAX_LEAF_SIZE;

/// A view of one leaf, for rays of one class.
pub struct Leaf<'a> {
    words: &'a [u32; MAX_LEAF_WORDS],
    node: NodeRef,
    /// The rays' permutation of axes, which is applied by the choice of rows.
    axes: [usize; 3],
}

/// One ray's hit on one triangle of a leaf.
pub struct LeafHit {
    pub t: f32,
    pub u: f32,
    pub v: f32,
    pub address: u32,
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub fn new(words: &'a [u32], node: NodeRef, axes: [usize; 3]) -> Self {
        let words = words[node.first() * WORDS_PER_TRIANGLE..].first_chunk().expect("the last leaf is padded");
        // Each `min` lets the compiler drop the bounds checks on rows.
        Self { words, node, axes: [axes[0].min(2), axes[1].min(2), axes[2].min(2)] }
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
        &self.words[(index / 3 * 3 + self.axes[index % 3]) * self.node.count()..]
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

    /// One ray's closest hit among the `corners` from `load_triangles`, leaving out the triangle at address `skip`.
    ///
    /// The hit must beat the best so far: be closer than `t_max`, or as close with an address below `best_address`.
    #[inline(always)]
    pub fn closest_hit<E: Simd>(
        &self,
        ray: &ShearedRay<E>,
        corners: [V3<E>; 3],
        skip: u32,
        t_max: f32,
        best_address: u32,
    ) -> Option<LeafHit> {
        let occupied = Mask::from_bits(self.occupied_lanes());
        let addresses = (U32::<E>::lane_numbers() << 3) + self.address(0);
        let hits = ray.intersect(corners, occupied & !addresses.eq(skip))?;
        let in_range = hits.mask & hits.t.le(t_max);
        if !in_range.any() {
            return None;
        }
        let t = hits.t.reduce_min(in_range);
        let lane = (in_range & hits.t.le(t)).bits().trailing_zeros() as usize;
        let address = self.address(lane);
        let is_better = t < t_max || address < best_address;
        is_better.then_some(LeafHit { t, u: hits.u.lane(lane), v: hits.v.lane(lane), address })
    }
}
