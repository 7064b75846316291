//! The colours of a mesh's vertices, as a texture.

use super::context::{FootprintAxis, TextureContext};
use super::image::Channel;
use super::usage::TextureUsage;
use crate::description::{Fields, kind};
use crate::simd::{F32, Simd, V3};

kind! {
    /// A mesh's vertex colours, as a texture.
    pub VERTEX_COLOR = "VertexColor" {
        /// The channel of the vertex colours to read. `Rgb` reads the whole colour. Only a glTF mesh has an `Alpha`
        /// other than 1.
        CHANNEL: Channel = Channel::field("channel", Channel::Rgb);
    }
}

pub struct VertexColor(Channel);

impl VertexColor {
    pub fn read(fields: &Fields, _: TextureUsage) -> Self {
        Self(fields.get(&CHANNEL))
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, context: &TextureContext<S>) -> V3<S> {
        match self.0 {
            Channel::Rgb => context.vertex_color,
            Channel::Alpha => context.vertex_alpha.into(),
            single => context.vertex_color.0[single as usize - Channel::Red as usize].into(),
        }
    }

    #[inline(always)]
    pub fn features_along<S: Simd>(&self, _: &TextureContext<S>, _: &FootprintAxis<S>) -> F32<S> {
        F32::zero()
    }
}
