//! Reads the one image of a panorama or a light probe.

use std::sync::Arc;

use crate::assets::Assets;
use crate::description::{Fields, FilePath, Handle};
use crate::shading::texture::mipmap::MipMap;

/// The mipmap of the image that the field `file` names. A failure is reported, and gives `None`.
///
/// Unlike a texture's, its colours stay as stored, since an environment has no opacity to apply the alpha again.
pub fn read_map(fields: &Fields, file: &Handle<FilePath>, assets: &Assets) -> Option<Arc<MipMap>> {
    fields.load(file, assets, |path| {
        assets.cached((assets.identity(path), "environment"), || Ok(MipMap::new(assets.read_image(path)?, true)))
    })
}
