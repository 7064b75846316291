//! A solid's Boolean formula, arranged for tracing.
//!
//! A difference is an intersection with a complement. Nested operations of one kind are flattened, so all that is cut
//! from a solid forms one union, and each union has a BVH over its members.

use glam::Vec3;

pub use super::polytope::HalfSpace;
use super::polytope::clipped_bounds;
use crate::geometry::tlas_set::TlasSet;
use crate::math::Bounds;

#[derive(Clone, Copy, PartialEq)]
pub enum CsgOperation {
    Union,
    Intersection,
    /// The first member, less all the others.
    Difference,
}

/// A formula as the scene writes it. An intersection or a difference has at least one member.
pub enum CsgExpression {
    /// By its index.
    Operand(u32),
    Operation(CsgOperation, Vec<Self>),
}

/// What the tree needs to know of an operand.
pub enum OperandExtent {
    Bounded(Bounds),
    Unbounded(HalfSpace),
}

pub enum CsgNode {
    Operand(u32),
    Complement(Box<Self>),
    Union { members: Vec<Self>, set: TlasSet },
    Intersection(Vec<Self>),
}

pub struct CsgTree {
    pub root: CsgNode,
    pub bounds: Bounds,
    /// For each operand, whether it lies under an odd number of complements, so that its inside is the solid's outside.
    pub is_subtracted: Vec<bool>,
}

impl CsgTree {
    pub fn new(expression: &CsgExpression, extents: &[OperandExtent]) -> Self {
        let mut builder = CsgBuilder { extents, is_subtracted: vec![false; extents.len()] };
        let (root, bounds) = builder.build(expression, false);
        Self { root, bounds, is_subtracted: builder.is_subtracted }
    }
}

impl CsgNode {
    /// A point that lies at least as far along `direction` as any of the solid, given those of its bounded operands.
    pub fn support(&self, direction: Vec3, of_operand: &dyn Fn(u32) -> Option<Vec3>) -> Option<Vec3> {
        let by_reach = |a: &Vec3, b: &Vec3| a.dot(direction).total_cmp(&b.dot(direction));
        let support = |member: &Self| member.support(direction, of_operand);
        match self {
            Self::Operand(index) => of_operand(*index),
            Self::Complement(_) => None,
            Self::Union { members, .. } => {
                members.iter().map(support).collect::<Option<Vec<_>>>()?.into_iter().max_by(by_reach)
            }
            Self::Intersection(members) => members.iter().filter_map(support).min_by(by_reach),
        }
    }
}

struct CsgBuilder<'a> {
    extents: &'a [OperandExtent],
    is_subtracted: Vec<bool>,
}

impl CsgBuilder<'_> {
    fn build(&mut self, expression: &CsgExpression, is_subtracted: bool) -> (CsgNode, Bounds) {
        match expression {
            &CsgExpression::Operand(index) => {
                self.is_subtracted[index as usize] = is_subtracted;
                let extent = &self.extents[index as usize];
                let bounds = if let OperandExtent::Bounded(bounds) = extent { *bounds } else { Bounds::EVERYTHING };
                (CsgNode::Operand(index), bounds)
            }
            CsgExpression::Operation(CsgOperation::Union, _) => {
                let mut members = Vec::new();
                flatten_union(expression, &mut members);
                self.union(&members, is_subtracted)
            }
            CsgExpression::Operation(..) => self.intersection(expression, is_subtracted),
        }
    }

    fn union(&mut self, members: &[&CsgExpression], is_subtracted: bool) -> (CsgNode, Bounds) {
        if let [only] = members {
            return self.build(only, is_subtracted);
        }
        let (members, boxes): (Vec<_>, Vec<_>) = members.iter().map(|member| self.build(member, is_subtracted)).unzip();
        let set = TlasSet::new((0..).zip(boxes.iter().copied()));
        (CsgNode::Union { members, set }, boxes.into_iter().fold(Bounds::EMPTY, Bounds::union))
    }

    fn intersection(&mut self, expression: &CsgExpression, is_subtracted: bool) -> (CsgNode, Bounds) {
        let [mut kept, mut removed] = [Vec::new(), Vec::new()];
        flatten_intersection(expression, &mut kept, &mut removed);
        let (mut members, boxes): (Vec<_>, Vec<_>) =
            kept.iter().map(|member| self.build(member, is_subtracted)).unzip();
        if !removed.is_empty() {
            members.push(CsgNode::Complement(Box::new(self.union(&removed, !is_subtracted).0)));
        }
        let half_space = |member: &&CsgExpression| match member {
            CsgExpression::Operand(index) if let OperandExtent::Unbounded(plane) = self.extents[*index as usize] => {
                Some(plane)
            }
            _ => None,
        };
        let cuts = removed.iter().filter_map(half_space).map(HalfSpace::complement);
        let half_spaces = kept.iter().filter_map(half_space).chain(cuts).collect();
        let bounds = boxes.into_iter().fold(Bounds::EVERYTHING, Bounds::intersection);
        (CsgNode::Intersection(members), clipped_bounds(bounds, half_spaces))
    }
}

fn flatten_union<'e>(expression: &'e CsgExpression, members: &mut Vec<&'e CsgExpression>) {
    match expression {
        CsgExpression::Operation(CsgOperation::Union, own) => {
            own.iter().for_each(|member| flatten_union(member, members))
        }
        other => members.push(other),
    }
}

/// `expression` is what lies in all of `kept` and in none of `removed`.
fn flatten_intersection<'e>(
    expression: &'e CsgExpression,
    kept: &mut Vec<&'e CsgExpression>,
    removed: &mut Vec<&'e CsgExpression>,
) {
    match expression {
        CsgExpression::Operation(CsgOperation::Intersection, members) => {
            members.iter().for_each(|member| flatten_intersection(member, kept, removed));
        }
        CsgExpression::Operation(CsgOperation::Difference, members) => {
            flatten_intersection(&members[0], kept, removed);
            members[1..].iter().for_each(|member| flatten_union(member, removed));
        }
        CsgExpression::Operation(CsgOperation::Union, members) if members.len() == 1 => {
            flatten_intersection(&members[0], kept, removed);
        }
        other => kept.push(other),
    }
}
