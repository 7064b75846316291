//! Shrinks a solid's box to what its cuts leave. A lens is far smaller than the boxes of its two spheres overlap.
//!
//! Each face moves in by branch and bound: cells are halved, and those that are surely outside the solid are dropped.

use super::tree::CsgNode;
use crate::math::Bounds;

/// The smallest cell is this many times smaller than the box. A finer one fits closer, and takes longer to load.
const CELLS_PER_SIDE: f32 = 96.0;
/// The cells that one face may test. It then stays where it is.
const MAX_CELLS: u32 = 4096;
/// A box that shrinks to under this fraction is searched again, with its own finer cells.
const REPEAT_RATIO: f32 = 0.5;
const MAX_PASSES: usize = 4;

/// Where a cell lies. In this order, a union is the greatest of its members and an intersection the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Containment {
    Outside,
    Unknown,
    Inside,
}

/// Where a cell lies from the operand with an index.
type OperandTest<'a> = &'a dyn Fn(u32, Bounds) -> Containment;

/// `bounds` must be finite. The result is empty if the solid surely is.
pub fn tightened(root: &CsgNode, mut bounds: Bounds, of_operand: OperandTest) -> Bounds {
    for _ in 0..MAX_PASSES {
        let size = bounds.size().max_element();
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            // A cell of a few ulps cannot be halved.
            let min_side = (size / CELLS_PER_SIDE).max(4.0 * f32::EPSILON * bounds.magnitude());
            let mut search = FaceSearch { root, of_operand, axis, sign, min_side, cells: 0, reach: f32::NEG_INFINITY };
            search.visit(bounds);
            if search.reach == f32::NEG_INFINITY {
                return Bounds::EMPTY;
            }
            let corner = if sign > 0.0 { &mut bounds.max } else { &mut bounds.min };
            corner[axis] = search.reach * sign;
        }
        if bounds.size().max_element() > REPEAT_RATIO * size {
            break;
        }
    }
    bounds
}

fn classify(node: &CsgNode, cell: Bounds, of_operand: OperandTest) -> Containment {
    let of_member = |member| classify(member, cell, of_operand);
    match node {
        CsgNode::Operand(index) => of_operand(*index, cell),
        CsgNode::Complement(inner) => match of_member(inner) {
            Containment::Outside => Containment::Inside,
            Containment::Unknown => Containment::Unknown,
            Containment::Inside => Containment::Outside,
        },
        CsgNode::Union { members, .. } => members.iter().map(of_member).max().unwrap_or(Containment::Outside),
        CsgNode::Intersection(members) => members.iter().map(of_member).min().unwrap_or(Containment::Inside),
    }
}

/// Finds how far the solid may reach along one direction of an axis.
struct FaceSearch<'a> {
    root: &'a CsgNode,
    of_operand: OperandTest<'a>,
    axis: usize,
    sign: f32,
    min_side: f32,
    cells: u32,
    /// The greatest so far, times `sign`.
    reach: f32,
}

impl FaceSearch<'_> {
    fn visit(&mut self, cell: Bounds) {
        let reach = (cell.min[self.axis] * self.sign).max(cell.max[self.axis] * self.sign);
        if reach <= self.reach {
            return;
        }
        self.cells += 1;
        match classify(self.root, cell, self.of_operand) {
            Containment::Outside => {}
            Containment::Unknown if cell.size().max_element() > self.min_side && self.cells < MAX_CELLS => {
                let longest = cell.size().max_position();
                let [mut low, mut high] = [cell; 2];
                low.max[longest] = cell.center()[longest];
                high.min[longest] = cell.center()[longest];
                for half in if self.sign > 0.0 { [high, low] } else { [low, high] } {
                    self.visit(half);
                }
            }
            _ => self.reach = reach,
        }
    }
}
