//! The triangles of one leaf: `WORDS` rows of one word for each, so no lane is padding.

use super::node::NodeRef;
use super::triangle::Sheared;
use crate::simd::{F32, Mask, Simd, U32, V3};

/// Nine coordinates and the triangle's index in its mesh.
pub const WORDS: usize = 10;
/// Words that may be read from a leaf's start, however short it is.
pub const SPAN: usize = WORDS * NodeRef::MAX_LEAF_SIZE;

pub struct Leaf<'a> {
    words: &'a [u32; SPAN],
    child: NodeRef,
    /// The ray's order of axes.
    axes: [usize; 3],
}

pub struct Nearest {
    pub distance: f32,
    pub u: f32,
    pub v: f32,
    pub address: u32,
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub fn new(words: &'a [u32], child: NodeRef, axes: [usize; 3]) -> Self {
        let words = words[child.first() * WORDS..].first_chunk().expect("the words end with a spare span");
        Self { words, child, axes: [axes[0].min(2), axes[1].min(2), axes[2].min(2)] }
    }

    /// A bit for each triangle.
    #[inline(always)]
    pub fn lanes(&self) -> u32 {
        (1 << self.child.count()) - 1
    }

    /// What a hit calls a triangle: where its first word is, and its row length.
    #[inline(always)]
    pub fn address(&self, lane: usize) -> u32 {
        ((self.child.first() * WORDS + lane) << 3 | (self.child.count() - 1)) as u32
    }

    /// The leaf and the lane that an address names.
    #[inline(always)]
    pub fn locate(address: u32) -> (NodeRef, usize) {
        (NodeRef::leaf((address >> 3) / WORDS as u32, (address & 7) + 1), (address >> 3) as usize % WORDS)
    }

    #[inline(always)]
    fn row(&self, index: usize) -> &[u32] {
        &self.words[(index / 3 * 3 + self.axes[index % 3]) * self.child.count()..]
    }

    /// The corners of every triangle, one to a lane.
    #[inline(always)]
    pub fn all<E: Simd>(&self) -> [V3<E>; 3] {
        let mut corners = [V3::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = F32(E::load(self.row(index)));
        }
        corners
    }

    /// The corners of one triangle, in every lane.
    #[inline(always)]
    pub fn one<S: Simd>(&self, lane: usize) -> [V3<S>; 3] {
        let mut corners = [V3::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = U32::splat(self.row(index)[lane & 7]).as_float();
        }
        corners
    }

    /// One ray's hit among `all` the corners, if it betters the distance and address of its `best` so far.
    #[inline(always)]
    pub fn nearest<E: Simd>(
        &self,
        ray: &Sheared<E>,
        corners: [V3<E>; 3],
        skip: u32,
        best: (f32, u32),
    ) -> Option<Nearest> {
        let usable = Mask::from_bits(self.lanes()) & !((U32::<E>::lane_numbers() << 3) + self.address(0)).eq(skip);
        let crossing = ray.cross(corners, usable)?;
        let within = crossing.mask & crossing.distance.le(best.0);
        if !within.any() {
            return None;
        }
        let distance = crossing.distance.reduce_min(within);
        let lane = (within & crossing.distance.le(distance)).bits().trailing_zeros() as usize;
        let address = self.address(lane);
        (distance < best.0 || address < best.1).then_some(Nearest {
            distance,
            u: crossing.u.lane(lane),
            v: crossing.v.lane(lane),
            address,
        })
    }
}
