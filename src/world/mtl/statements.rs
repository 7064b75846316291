//! One MTL definition's values, and its maps as `Image` textures.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;

use super::guess::{Guess, Guesses};
use crate::assets::mtl::Definition;
use crate::description::Node;
use crate::shading::texture::TextureFilter;
use crate::shading::texture::mipmap::MipMap;

// Values are clamped well inside the scene format's limits, so that an odd library cannot make a scene invalid.
const MAX_COLOR: DVec3 = DVec3::splat(1e12);
pub const MAX_GAIN: f64 = 1e3;
pub const MAX_IOR: f64 = 100.0;

/// The image of one texture map.
pub struct LoadedMap {
    /// What a scene would call its file.
    pub name: String,
    /// The same for two maps of one file.
    pub identity: u128,
    /// One, or else one for each UDIM tile.
    pub mipmaps: Vec<Arc<MipMap>>,
}

impl LoadedMap {
    pub fn is_cut_out(&self) -> bool {
        self.mipmaps.iter().any(|mipmap| mipmap.is_cut_out())
    }
}

pub struct Statements<'s, 'a> {
    /// The name by which the mesh uses the definition.
    pub name: &'a str,
    pub definition: &'a Definition,
    /// Those of its maps that could be loaded, by keyword.
    pub maps: HashMap<&'static str, LoadedMap>,
    pub filter: TextureFilter,
    pub guesses: &'s Guesses<'a>,
}

/// Whether the map under `keyword` holds sRGB colours, and not raw numbers.
pub fn is_color_map(keyword: &str) -> bool {
    ["map_ka", "map_kd", "map_ks", "map_ke"].contains(&keyword)
}

impl Statements<'_, '_> {
    pub fn value(&self, keyword: &str) -> Option<DVec3> {
        self.definition.values.get(keyword).copied()
    }

    pub fn number(&self, keyword: &str) -> Option<f64> {
        self.value(keyword).map(|value| value.x)
    }

    pub fn color(&self, keyword: &str) -> Option<DVec3> {
        self.value(keyword).map(|color| color.min(MAX_COLOR))
    }

    pub fn has_map(&self, keyword: &str) -> bool {
        self.maps.contains_key(keyword)
    }

    /// Whether it uses the roughness or metalness of MTL's extension for physically based rendering.
    pub fn is_pbr(&self) -> bool {
        self.value("pr").is_some() || self.value("pm").is_some() || self.has_map("map_pr") || self.has_map("map_pm")
    }

    pub fn guess(&self, guess: Guess) {
        self.guesses.note(guess, self.name, self.definition);
    }

    /// The `Image` texture for the map under `keyword`, with its options: factor (base + gain texel).
    pub fn image(&self, keyword: &str, factor: DVec3) -> Option<Node> {
        self.image_plus(keyword, factor, 0.0)
    }

    /// As `image`, with `offset` added.
    pub fn image_plus(&self, keyword: &str, factor: DVec3, offset: f64) -> Option<Node> {
        let loaded = self.maps.get(keyword)?;
        let options = &self.definition.maps[keyword];
        let pair = |pair: [f64; 2]| pair.map(Node::from).to_vec();
        let channel = match options.channel.filter(|_| !is_color_map(keyword)) {
            Some('r') => "Red",
            Some('g') => "Green",
            Some('b') => "Blue",
            Some('m') => "Alpha",
            None if keyword == "map_d" && loaded.is_cut_out() => "Alpha",
            _ => "Rgb",
        };
        let min_gain = if is_color_map(keyword) { 0.0 } else { -MAX_GAIN };
        let [base, gain] = options.base_and_gain.map(|term| term.clamp(min_gain, MAX_GAIN));
        let image = Node::record("Image")
            .at(&options.span)
            .with("file", &*loaded.name)
            .with("scale", pair(options.scale))
            .with("offset", pair(options.offset))
            .with("channel", Node::record(channel))
            .with("wrap", Node::record(if options.clamp { "Clamp" } else { "Repeat" }))
            .with("filter", Node::record(&format!("{:?}", self.filter)))
            .with("gain", factor * gain)
            .with("bias", factor * base + offset);
        Some(image)
    }

    /// A colour times its map. Exporters write black beside a map to mean the map alone.
    pub fn textured_color(&self, keyword: &str, map_keyword: &str, default: f64) -> Node {
        let color = self.color(keyword);
        let factor = color.filter(|&color| color != DVec3::ZERO).unwrap_or(DVec3::ONE);
        self.image(map_keyword, factor).unwrap_or_else(|| color.unwrap_or(DVec3::splat(default)).into())
    }
}
