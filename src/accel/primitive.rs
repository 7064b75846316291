//! The boxes that the SAH builder sorts in place of triangles.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

use crate::math::Bounds;

/// Exponent bits that make a triangle's index a normal float, since arithmetic on denormals is slow.
/// The index takes the 26 bits below them.
const INDEX_TAG: u32 = 0x3c00_0000;

/// Longer ranges are measured by several threads. For shorter ones, forking costs more than it saves.
const MAX_SERIAL_MEASURE: usize = 32_768;

/// A box in two 128-bit registers. For a single triangle, the spare lane of `min` carries its index.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PrimitiveBox {
    pub min: Vec4,
    pub max: Vec4,
}

impl PrimitiveBox {
    pub const EMPTY: Self = Self { min: Vec4::INFINITY, max: Vec4::NEG_INFINITY };

    #[inline]
    pub fn new(triangle: usize, corners: [Vec3; 3]) -> Self {
        let [a, b, c] = corners.map(|corner| corner.extend(f32::from_bits(triangle as u32 | INDEX_TAG)));
        Self { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    /// The triangle's index in its mesh.
    #[inline]
    pub fn triangle(&self) -> usize {
        (self.min.w.to_bits() ^ INDEX_TAG) as usize
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline(always)]
    pub fn bounds(self) -> Bounds {
        Bounds { min: self.min.truncate(), max: self.max.truncate() }
    }

    /// Twice the centroid. Centroids are only compared with one another, so the builder never halves them.
    #[inline(always)]
    pub fn doubled_centroid(&self) -> Vec4 {
        self.min + self.max
    }

    #[inline(always)]
    pub fn longest_side(&self) -> f32 {
        (self.max - self.min).truncate().max_element()
    }
}

/// What binning needs to know of a range of primitives.
#[derive(Clone, Copy)]
pub struct RangeExtent {
    /// The box around the doubled centroids.
    pub centroids: PrimitiveBox,
    /// The longest side of any one primitive.
    pub longest_side: f32,
}

impl RangeExtent {
    /// Measures every `stride`th primitive.
    #[inline(always)]
    pub fn measure(primitives: &[PrimitiveBox], stride: usize) -> Self {
        if stride == 1 && primitives.len() > MAX_SERIAL_MEASURE {
            return Self::measure_in_parallel(primitives);
        }
        let (mut centroids, mut sides) = (PrimitiveBox::EMPTY, Vec4::ZERO);
        let mut index = 0;
        while let Some(primitive) = primitives.get(index) {
            let centroid = primitive.doubled_centroid();
            centroids = centroids.union(PrimitiveBox { min: centroid, max: centroid });
            sides = sides.max(primitive.max - primitive.min);
            index += stride;
        }
        Self { centroids, longest_side: sides.truncate().max_element() }
    }

    /// Near the root the other threads have no subtree to build yet, so they share this pass.
    fn measure_in_parallel(primitives: &[PrimitiveBox]) -> Self {
        let (left, right) = primitives.split_at(primitives.len() / 2);
        let (left, right) = rayon::join(|| Self::measure(left, 1), || Self::measure(right, 1));
        Self {
            centroids: left.centroids.union(right.centroids),
            longest_side: left.longest_side.max(right.longest_side),
        }
    }
}
