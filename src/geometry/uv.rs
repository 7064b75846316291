//! A surface's UV parameterisation at one point.

use crate::simd::{F32, Mask, Simd, V3};

/// Texture coordinates, and the partial derivatives of the position, which are zero where the UVs are degenerate.
#[derive(Clone, Copy)]
pub struct UvPoint<S> {
    pub u: F32<S>,
    pub v: F32<S>,
    pub dpdu: V3<S>,
    pub dpdv: V3<S>,
}

impl<S: Simd> UvPoint<S> {
    /// `self` within `mask`, and `other` outside it.
    #[inline(always)]
    pub fn select(self, mask: Mask<S>, other: Self) -> Self {
        Self {
            u: mask.select(self.u, other.u),
            v: mask.select(self.v, other.v),
            dpdu: self.dpdu.select(mask, other.dpdu),
            dpdv: self.dpdv.select(mask, other.dpdv),
        }
    }
}

/// A tangent that runs unbroken from one triangle to the next, as a baked normal map needs.
#[derive(Clone, Copy)]
pub struct SmoothTangent<S> {
    /// Zero where there is none.
    pub direction: V3<S>,
    /// The bitangent is the outward normal × `direction`, times this sign.
    pub handedness: F32<S>,
}
