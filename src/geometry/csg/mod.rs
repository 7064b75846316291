//! Constructive solid geometry (CSG; Roth 1982): unions, intersections and differences of closed shapes and meshes.
//!
//! Those are a solid's *operands*. `solid` puts one together, and `tree` holds its formula. `search` follows rays through
//! that, `operand` finds where a ray crosses one operand, and `surface` turns a hit into a point.
//!
//! A hit on a solid has the operand's index as its `primitive`, and the bits of the operand's own primitive as its `u`.

pub(super) mod closure;
mod operand;
mod polytope;
pub(super) mod search;
mod solid;
mod surface;
pub(super) mod tighten;
pub(super) mod tree;
