//! Loads the mipmaps of image files, each once for all who use it.

use std::path::Path;
use std::sync::Arc;

use super::alpha_bleed::fill_clear_texels;
use super::mipmap::MipMap;
use crate::assets::Assets;
use crate::assets::image_file::AlphaMode;
use crate::description::{Fields, FilePath, Handle};
use crate::diagnostics::Diagnostic;

/// How an image's values become texels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TexelDecoding {
    /// Whether integers are sRGB, and not raw data.
    pub is_color: bool,
    /// Whether the surface is cut out, so that the colour under an alpha of 0 must never show.
    pub is_masked: bool,
    /// A texture's is straight, since an opacity would apply a premultiplied alpha again.
    pub alpha_mode: AlphaMode,
}

impl TexelDecoding {
    pub const ENVIRONMENT: Self = Self { is_color: true, is_masked: false, alpha_mode: AlphaMode::AsStored };

    /// `is_masked` holds for colours only.
    pub fn texture(is_color: bool, is_masked: bool) -> Self {
        Self { is_color, is_masked: is_color && is_masked, alpha_mode: AlphaMode::Straight }
    }
}

pub fn load_mipmap(assets: &Assets, path: &Path, decoding: TexelDecoding) -> Result<Arc<MipMap>, Diagnostic> {
    let identity = assets.identity(path);
    // Masking does nothing to an opaque image.
    let other = TexelDecoding { is_masked: !decoding.is_masked, ..decoding };
    if let Some(opaque) = assets.in_cache::<MipMap>((identity, other)).filter(|mipmap| !mipmap.is_cut_out()) {
        return Ok(opaque);
    }
    assets.cached((identity, decoding), || {
        let mut image = assets.read_image(path, decoding.alpha_mode)?;
        if decoding.is_masked {
            fill_clear_texels(&mut image);
        }
        Ok(MipMap::new(image, decoding.is_color))
    })
}

/// The mipmap of the image that the field `file` names. A failure is reported, and gives `None`.
pub fn read_mipmap(
    fields: &Fields,
    file: &Handle<FilePath>,
    assets: &Assets,
    decoding: TexelDecoding,
) -> Option<Arc<MipMap>> {
    let mipmap = fields.load(file, assets, |path| load_mipmap(assets, path, decoding))?;
    warn_of_non_finite(mipmap.non_finite_count, fields, file);
    Some(mipmap)
}

/// `count` is how many values of the image in the field `file` had to be replaced.
pub fn warn_of_non_finite(count: usize, fields: &Fields, file: &Handle<FilePath>) {
    if count > 0 {
        let message = format!("this image has infinite or undefined values: {count} in all");
        let help = "an infinity is clamped to the image's range, and a NaN is 0; to choose others, edit the image";
        let place = fields.value(file).unwrap_or(fields.node);
        fields.report.add(place.error(message).with_help(help).with_severity(false));
    }
}
