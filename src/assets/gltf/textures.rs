//! glTF's images, samplers and texture transforms, as `TextureMap`s.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, Vec2};
use gltf_json::extensions::texture::TextureTransform;
use gltf_json::texture::{MagFilter, MinFilter, Sampler, WrappingMode};
use gltf_json::validation::Checked::{self, Valid};
use gltf_json::{Image, Index, Texture};

use super::buffers::Buffers;
use super::document::{Document, Item};
use super::uri::{self, UriTarget};
use crate::assets::cache::hash_key;
use crate::assets::mesh::Named;
use crate::assets::model::{ByteView, EmbeddedImage, ImageSource, TextureMap};
use crate::diagnostics::Diagnostic;

/// Keeps an odd transform well inside the scene format's limits.
const MAX_UV_TERM: f32 = 1e9;

/// Where each of the file's images is. None is decoded. `model_key` identifies the file and its buffers.
pub fn image_sources(buffers: &Buffers, model_key: u128) -> Result<Vec<ImageSource>, Diagnostic> {
    let document = buffers.document;
    // Images may share their bytes, and are then decoded once.
    let mut by_place = HashMap::new();
    let source = |(index, image): (usize, &Image)| {
        let item = Item("images", index);
        let mut embedded = |bytes: ByteView| {
            let image = by_place.entry(bytes.as_slice().as_ptr_range()).or_insert_with(|| {
                let name = format!("{}#images[{index}]", document.path.display()).into();
                Arc::new(EmbeddedImage { name, key: hash_key((model_key, index)), bytes })
            });
            ImageSource::Embedded(image.clone())
        };
        let refused = |problem: &str, help| ImageSource::Refused(document.fault(item, problem).with_help(help));
        Ok(match (image.buffer_view, image.uri.as_deref().map(uri::resolve)) {
            (Some(view), _) => embedded(buffers.view(view, item)?.0),
            (None, Some(Ok(UriTarget::Data(bytes)))) => embedded(ByteView::new(bytes)),
            (None, Some(Ok(UriTarget::File(name)))) => {
                ImageSource::File(Named { name: name.to_owned(), span: document.span(item) })
            }
            (None, Some(Err(problem))) => refused(&problem.text, problem.help),
            (None, None) => refused("has neither a `uri` nor a `bufferView`", "export the file again"),
        })
    };
    document.root.images.iter().enumerate().map(source).collect()
}

/// A material's use of a texture: glTF's `textureInfo`.
pub struct TextureUse {
    pub texture: Index<Texture>,
    pub uv_set: u32,
    pub transform: TextureTransform,
}

impl TextureUse {
    pub fn new(texture: Index<Texture>, uv_set: u32, transform: Option<TextureTransform>) -> Self {
        let transform = transform.unwrap_or_default();
        Self { texture, uv_set: transform.tex_coord.unwrap_or(uv_set), transform }
    }

    /// On the first UVs.
    pub fn to_map(
        &self,
        document: &Document,
        images: &[ImageSource],
        material: Item,
    ) -> Result<TextureMap, Diagnostic> {
        let (texture, item) = document.get(self.texture, material)?;
        let webp = || {
            let source = texture.extensions.as_ref()?.others.get("EXT_texture_webp")?["source"].as_u64()?;
            Some(Index::new(source.try_into().ok()?))
        };
        // `gltf_json` marks a missing `source` so.
        let Some(source) = Some(texture.source).filter(|source| source.value() != u32::MAX as usize).or_else(webp)
        else {
            let warning =
                document.warning(item, "has no image that can be read", "export it with PNG, JPEG or WebP textures");
            return Ok(TextureMap::plain(ImageSource::Refused(warning)));
        };
        let mut map = TextureMap::plain(images[document.get(source, item)?.1.1].clone());
        if let Some(sampler) = texture.sampler {
            let (sampler, _) = document.get(sampler, item)?;
            map.wrap = [sampler.wrap_s, sampler.wrap_t].map(wrap_word);
            map.filter = filter_word(sampler);
        }
        let bounded =
            |pair: [f32; 2]| Vec2::from(pair).clamp(Vec2::splat(-MAX_UV_TERM), Vec2::splat(MAX_UV_TERM)).as_dvec2();
        let offset = bounded(self.transform.offset.0);
        map.scale = bounded(self.transform.scale.0);
        map.rotation = self.transform.rotation.0.clamp(-MAX_UV_TERM, MAX_UV_TERM).into();
        // The transform is of (u, 1 - v), and gives (u', 1 - v'). Flipping both leaves its angle, and moves its offset.
        let (sin, cos) = libm::sincos(map.rotation);
        map.offset = DVec2::new(offset.x + sin * map.scale.y, 1.0 - offset.y - cos * map.scale.y);
        Ok(map)
    }
}

fn wrap_word(mode: Checked<WrappingMode>) -> &'static str {
    match mode {
        Valid(WrappingMode::ClampToEdge) => "Clamp",
        Valid(WrappingMode::MirroredRepeat) => "Mirror",
        _ => "Repeat",
    }
}

fn filter_word(sampler: &Sampler) -> &'static str {
    match (sampler.mag_filter, sampler.min_filter) {
        (Some(Valid(MagFilter::Nearest)), _) => "Nearest",
        (_, Some(Valid(MinFilter::Nearest | MinFilter::Linear))) => "Bilinear",
        _ => "Mipmap",
    }
}
