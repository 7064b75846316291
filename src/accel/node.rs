//! The wide BVH (BVH8) that the TLAS and the BLAS share: one SIMD slab test covers all eight children of a node.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::math::Bounds;
use crate::simd::{F32, Simd, V3};

/// A child's box grows by this fraction of its longest side, since the rounding error of a triangle test is in
/// proportion to the triangle's size. Less could cull a hit on an edge, and more costs needless visits.
const BOX_PADDING: f32 = 1.0 / (1 << 20) as f32;

/// A reference to an inner node or to a leaf.
///
/// ```text
///          bit 31   bits 30..3        bits 2..0
/// leaf     1        first primitive   primitive count - 1
/// inner    0        index into `WideBvh::nodes`
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct NodeRef(pub u32);

impl NodeRef {
    pub const ROOT: Self = Self(0);
    /// No node. The root is never a child, so its bits are free to mark an unused slot or the bottom of a stack.
    pub const NULL: Self = Self(0);
    /// The most primitives in a leaf: one for each of eight lanes.
    pub const MAX_LEAF_SIZE: usize = 8;

    pub fn leaf(first: u32, count: u32) -> Self {
        Self(1 << 31 | first << 3 | (count - 1))
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0 >> 31 == 1
    }

    /// Whether this is neither a leaf nor `NULL`.
    #[inline(always)]
    pub fn is_inner_child(self) -> bool {
        self.0 as i32 > 0
    }

    /// The index of a leaf's first primitive.
    #[inline(always)]
    pub fn first(self) -> usize {
        (self.0 << 1 >> 4) as usize
    }

    /// The number of primitives in a leaf.
    #[inline(always)]
    pub fn count(self) -> usize {
        (self.0 & 7) as usize + 1
    }
}

/// A row of `WideNode::planes`, as the offset of its first float. As an enum, it needs no bounds check.
#[derive(Clone, Copy)]
pub enum PlaneRow {
    MinX = 0,
    MaxX = 8,
    MinY = 16,
    MaxY = 24,
    MinZ = 32,
    MaxZ = 40,
}

impl PlaneRow {
    pub const ALL: [Self; 6] = [Self::MinX, Self::MaxX, Self::MinY, Self::MaxY, Self::MinZ, Self::MaxZ];
}

/// Up to eight children, as a structure of arrays that fills four cache lines.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct WideNode {
    /// The children's boxes, in rows of min X, max X, min Y, max Y, min Z and max Z. An unused slot's box is empty.
    pub planes: [[f32; 8]; 6],
    /// The bits of each child's `NodeRef`.
    pub children: [u32; 8],
    /// The children from far to near, sorted at build time for each of the eight direction octants.
    /// Bits `4 * octant..4 * octant + 3` of word `n` hold the slot of the `n`th farthest. Unused slots come last.
    pub order: [u32; 8],
}

const _: () = assert!(size_of::<WideNode>() == 256);

impl WideNode {
    pub const EMPTY: Self = {
        let min = [f32::INFINITY; 8];
        let max = [f32::NEG_INFINITY; 8];
        Self { planes: [min, max, min, max, min, max], children: [NodeRef::NULL.0; 8], order: [0; 8] }
    };

    pub fn set_bounds(&mut self, slot: usize, bounds: Bounds) {
        let Bounds { min, max } = bounds.padded(BOX_PADDING);
        for axis in 0..3 {
            self.planes[2 * axis][slot] = min[axis];
            self.planes[2 * axis + 1][slot] = max[axis];
        }
    }

    /// Three rows of planes, with a lane for each child.
    #[inline(always)]
    pub fn load_planes<E: Simd>(&self, rows: &[PlaneRow; 3]) -> V3<E> {
        let mut planes = V3::zero();
        for (plane, &row) in planes.0.iter_mut().zip(rows) {
            *plane = F32::load(&self.planes.as_flattened()[row as usize..]);
        }
        planes
    }

    /// One child's planes from three rows, copied to every lane.
    #[inline(always)]
    pub fn broadcast_planes<S: Simd>(&self, rows: &[PlaneRow; 3], slot: usize) -> V3<S> {
        let floats = self.planes.as_flattened();
        V3::new(
            floats[rows[0] as usize + slot % 8],
            floats[rows[1] as usize + slot % 8],
            floats[rows[2] as usize + slot % 8],
        )
    }

    #[inline(always)]
    pub fn bounds(&self, slot: usize) -> Bounds {
        let corner = |side: usize| Vec3::from([0, 2, 4].map(|plane| self.planes[plane + side][slot]));
        Bounds { min: corner(0), max: corner(1) }
    }
}

pub struct WideBvh {
    /// The root comes first.
    pub nodes: Vec<WideNode>,
    /// The most entries that a depth-first traversal can have on its stack.
    pub stack_size: usize,
}
