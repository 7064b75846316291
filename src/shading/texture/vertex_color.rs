//! The colours of a mesh's vertices, as a texture.

use super::context::{FootprintAxis, TextureContext};
use super::usage::TextureUsage;
use crate::description::{Fields, kind};
use crate::simd::{F32, Simd, V3};

kind! {
    /// The colours of a mesh's vertices.
    pub VERTEX_COLOR = "VertexColor" {}
}

pub struct VertexColor;

impl VertexColor {
    pub fn read(_: &Fields, _: TextureUsage) -> Self {
        Self
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, context: &TextureContext<S>) -> V3<S> {
        context.vertex_color
    }

    #[inline(always)]
    pub fn features_along<S: Simd>(&self, _: &TextureContext<S>, _: &FootprintAxis<S>) -> F32<S> {
        F32::zero()
    }
}
