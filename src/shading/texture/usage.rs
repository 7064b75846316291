//! What a texture is read for, which decides how its images are decoded and which values it may hold.

use crate::assets::Assets;

#[derive(Clone, Copy)]
pub struct TextureUsage<'a> {
    pub assets: &'a Assets<'a>,
    /// Whether integer images are sRGB, and not raw data.
    pub is_color: bool,
    /// Whether the constants within a texture may be negative.
    pub is_signed: bool,
    /// The files whose alpha is the material's opacity, as the scene names them.
    pub mask_files: &'a [String],
}
