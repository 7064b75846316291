//! The list of the kinds of texture.

use super::checker::{self, Checker};
use super::context::{Axis, TextureContext};
use super::image::{self, Image};
use super::noise::{self, Pattern};
use super::parameter::Usage;
use super::vertex_color::{self, VertexColor};
use crate::description::{Branch, Family, kinds};
use crate::simd::{F32, Simd, V3, kernel};

kinds!($ each_texture for Texture(Usage) {
    Image: image::IMAGE,
    Checker: checker::CHECKER,
    Pattern: noise::NOISE | noise::MARBLE | noise::WOOD,
    VertexColor: vertex_color::VERTEX_COLOR,
});

pub static TEXTURES: Family =
    Family { noun: "a texture", branches: &[Branch { kinds: Texture::KINDS, common: &[] }], unnamed: None };

impl Texture {
    #[inline(always)]
    pub fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        kernel!(S, each_texture!(self, texture => texture.at(site)))
    }

    /// How many times `axis` spans the texture's finest feature.
    #[inline(always)]
    pub fn finest<S: Simd>(&self, site: &TextureContext<S>, axis: &Axis<S>) -> F32<S> {
        kernel!(S, each_texture!(self, texture => texture.finest(site, axis)))
    }
}
