//! The colours of a mesh's vertices, as a texture.

use super::context::{Axis, TextureContext};
use super::parameter::Usage;
use crate::description::{Fields, kind};
use crate::simd::{F32, Simd, V3};

kind! {
    /// The colours of a mesh's vertices.
    pub VERTEX_COLOR = "VertexColor" {}
}

pub struct VertexColor;

impl VertexColor {
    pub fn read(_: &Fields, _: Usage) -> Self {
        Self
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        site.color
    }

    #[inline(always)]
    pub fn finest<S: Simd>(&self, _: &TextureContext<S>, _: &Axis<S>) -> F32<S> {
        F32::zero()
    }
}
