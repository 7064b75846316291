use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::math::Bounds;

/// Multiplies the distance at which a ray enters a box, to cover rounding in every test.
pub const SLACK: f32 = 1.0 - 1.0 / (1 << 19) as f32;

/// A node's index, or the first item and the length of a leaf. The root is no one's child, so 0 is free to mean none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Child(pub u32);

impl Child {
    pub const ROOT: Self = Self(0);
    pub const LONGEST_LEAF: usize = 8;

    pub fn leaf(first: u32, length: u32) -> Self {
        Self(1 << 31 | first << 3 | (length - 1))
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0 >> 31 == 1
    }

    #[inline(always)]
    pub fn first(self) -> usize {
        (self.0 << 1 >> 4) as usize
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 & 7) as usize + 1
    }
}

/// Four cache lines.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Node {
    /// Low X, high X, low Y and so on, for each child. An unused slot holds an empty box.
    pub planes: [[f32; 8]; 6],
    pub children: [u32; 8],
    /// Nibble `octant` of word `n` is the slot of the `n`th farthest child, for rays of that octant.
    pub order: [u32; 8],
}

const _: () = assert!(size_of::<Node>() == 256);

impl Node {
    pub const EMPTY: Self = {
        let (low, high) = ([f32::INFINITY; 8], [f32::NEG_INFINITY; 8]);
        Self { planes: [low, high, low, high, low, high], children: [0; 8], order: [0; 8] }
    };

    pub fn set_bounds(&mut self, slot: usize, bounds: Bounds) {
        // A triangle's test errs in proportion to its size, so its box must be a little larger.
        let Bounds { min, max } = bounds.padded(1.0 / (1 << 20) as f32);
        for axis in 0..3 {
            (self.planes[2 * axis][slot], self.planes[2 * axis + 1][slot]) = (min[axis], max[axis]);
        }
    }

    #[inline(always)]
    pub fn bounds(&self, slot: usize) -> Bounds {
        let corner = |side: usize| Vec3::from([0, 2, 4].map(|plane| self.planes[plane + side][slot]));
        Bounds { min: corner(0), max: corner(1) }
    }
}

/// The nodes of a tree, root first. Each child index is within `nodes`.
pub struct Tree {
    pub nodes: Vec<Node>,
    /// The most entries that a depth-first walk can have waiting.
    pub stack_size: usize,
}
