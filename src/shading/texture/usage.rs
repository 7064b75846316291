//! What a texture is read for, which decides how its images are decoded and which values it may hold.

use std::cell::RefCell;

use crate::assets::Assets;
use crate::diagnostics::Span;

#[derive(Clone, Copy)]
pub struct TextureUsage<'a> {
    pub assets: &'a Assets<'a>,
    /// Whether integer images are sRGB, and not raw data.
    pub is_color: bool,
    /// Whether the constants within a texture may be negative.
    pub is_signed: bool,
    /// Whether the material has an image for its opacity, so that an image's clear texels are cut away.
    pub is_masked: bool,
    /// Collects the material's tiled images.
    pub tile_sets: &'a RefCell<Vec<TileCoverage>>,
}

/// The UDIM tiles that one image has.
pub struct TileCoverage {
    pub pattern: String,
    /// Where the pattern is written.
    pub span: Span,
    pub indices: Vec<u32>,
}
