//! Builds a `Solid` from its formula and its operands, and says how near two of its faces must be to count as flush.

use std::collections::HashMap;
use std::sync::Arc;

use super::tighten::{Containment, tightened};
use super::tree::{CsgExpression, CsgTree, HalfSpace, OperandExtent};
use crate::geometry::instance::{Body, Instance, Solid};
use crate::geometry::mesh::Mesh;
use crate::geometry::shapes::UnitShape;
use crate::math::Bounds;
use crate::simd::{F32, Simd, V3};

/// A cell grows by this fraction of its coordinates, which far outweighs their rounding.
const CELL_PADDING: f32 = 1e-5;

impl Solid {
    /// Faces are flush if they are within this fraction of the coordinates. Less leaves skins, and more loses thin walls.
    pub const RELATIVE_TOLERANCE: f32 = 8.0 * f32::EPSILON;
    /// An operand counts toward `reach` up to this many times the solid's own coordinates. A cutter that stands for
    /// "everything beyond here" would otherwise swallow all detail.
    const MAX_REACH_RATIO: f32 = 64.0;
    /// Tightening the bounds tests every operand for each cell, so a solid with more keeps those of its tree.
    const MAX_TIGHTENED_OPERANDS: usize = 64;

    pub fn new(expression: &CsgExpression, mut operands: Vec<Instance>) -> Self {
        let extent = |operand: &Instance| {
            if operand.bounds.is_finite() {
                return OperandExtent::Bounded(operand.bounds);
            }
            let normal = operand.space.to_object.row(1).as_dvec3().normalize();
            OperandExtent::Unbounded(HalfSpace { normal, offset: normal.dot(operand.space.origin.as_dvec3()) })
        };
        let mut tree = CsgTree::new(expression, &operands.iter().map(extent).collect::<Vec<_>>());
        if tree.bounds.is_finite() && operands.len() <= Self::MAX_TIGHTENED_OPERANDS {
            tree.bounds =
                tightened(&tree.root, tree.bounds, &|index, cell| containment(&operands[index as usize], cell));
        }
        // Only the solid as a whole has a depth bias.
        operands.iter_mut().for_each(|operand| operand.direction_scale = 1.0);
        let mut meshes: Vec<(Arc<Mesh>, usize)> = Vec::new();
        let mut positions = HashMap::new();
        for operand in &operands {
            let Body::Mesh { mesh, .. } = &operand.body else { continue };
            let position = *positions.entry(mesh.key).or_insert(meshes.len());
            meshes.extend((position == meshes.len()).then(|| (mesh.clone(), 0)));
            meshes[position].1 += 1;
        }
        let farthest = operands.iter().map(|operand| operand.space.origin.abs().max_element()).fold(0.0, f32::max);
        Self { reach: farthest.min(Self::MAX_REACH_RATIO * tree.bounds.magnitude()), operands, tree, meshes }
    }

    /// Surfaces that are this near to `point` count as passing through it. Both are in the solid's space.
    #[inline(always)]
    pub fn tolerance<S: Simd>(&self, point: V3<S>) -> F32<S> {
        (point.abs().max_element() + self.reach) * Self::RELATIVE_TOLERANCE
    }
}

/// Where `cell` lies from `operand`, judged by the sphere around the cell in object space.
fn containment(operand: &Instance, cell: Bounds) -> Containment {
    let Body::Shape(shape) = &operand.body else {
        return if cell.overlaps(operand.bounds) { Containment::Unknown } else { Containment::Outside };
    };
    let to_object = operand.space.to_object;
    let center = to_object * (cell.center() - operand.space.origin);
    let rounding = to_object.abs() * (cell.center().abs() + operand.space.origin.abs()) * CELL_PADDING;
    let radius = (to_object.abs() * cell.size() * 0.5 + rounding).length();
    match shape.signed_distance(center) {
        distance if distance > radius || !cell.overlaps(operand.bounds) => Containment::Outside,
        distance if distance < -radius => Containment::Inside,
        _ => Containment::Unknown,
    }
}
