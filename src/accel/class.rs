//! Direction classes. Rays of one class agree on a box's near planes, on the order of a node's children and on the
//! axes of the triangle test.
//!
//! Bits 2..0 of a class are the octant, and bits 4..3 the dominant axis: that of the direction's largest component.

use super::leaf::{RowStarts, row_starts};
use super::node::PlaneRow;

/// One for each value of a class's five bits.
pub const CLASS_COUNT: usize = 32;

/// As an enum, it indexes an array with no bounds check.
#[derive(Clone, Copy)]
pub enum Axis {
    X,
    Y,
    Z,
}

/// Where the rays of one class find their numbers in a node and in a leaf.
#[derive(Clone, Copy)]
pub struct ClassLayout {
    /// The permutation that puts the dominant axis last. A BLAS is traversed with the axes in this order.
    pub axes: [Axis; 3],
    /// For each of `axes`, the planes that a ray meets first, and those that it meets last.
    pub near_rows: [PlaneRow; 3],
    pub far_rows: [PlaneRow; 3],
    /// Brings the octant's nibble to the bottom of each word of `WideNode::order`.
    pub order_shift: u32,
    pub leaf_rows: &'static RowStarts,
}

/// For each dominant axis.
const AXES: [[Axis; 3]; 3] = [[Axis::Y, Axis::Z, Axis::X], [Axis::Z, Axis::X, Axis::Y], [Axis::X, Axis::Y, Axis::Z]];
static LEAF_ROWS: [RowStarts; 3] = [row_starts(0), row_starts(1), row_starts(2)];

static LAYOUTS: [ClassLayout; CLASS_COUNT] = {
    let mut layouts = [ClassLayout::compute(0); CLASS_COUNT];
    let mut class = 0;
    while class < CLASS_COUNT {
        layouts[class] = ClassLayout::compute(class);
        class += 1;
    }
    layouts
};

impl ClassLayout {
    #[inline(always)]
    pub fn of(class: u32) -> &'static Self {
        &LAYOUTS[class as usize % CLASS_COUNT]
    }

    const fn compute(class: usize) -> Self {
        const fn rows([x, y, z]: [Axis; 3], octant: usize) -> [PlaneRow; 3] {
            const fn row(axis: Axis, octant: usize) -> PlaneRow {
                PlaneRow::ALL[2 * axis as usize + (octant >> axis as usize & 1)]
            }
            [row(x, octant), row(y, octant), row(z, octant)]
        }
        let dominant = if class >> 3 < 2 { class >> 3 } else { 2 };
        let axes = AXES[dominant];
        Self {
            axes,
            near_rows: rows(axes, class),
            far_rows: rows(axes, !class),
            order_shift: 4 * (class as u32 & 7),
            leaf_rows: &LEAF_ROWS[dominant],
        }
    }
}
