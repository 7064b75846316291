//! A surface's UV parameterisation at one point.

use crate::simd::{F32, V3};

/// Texture coordinates, and the partial derivatives of the position, which are zero where the UVs are degenerate.
#[derive(Clone, Copy)]
pub struct UvPoint<S> {
    pub u: F32<S>,
    pub v: F32<S>,
    pub dpdu: V3<S>,
    pub dpdv: V3<S>,
}
