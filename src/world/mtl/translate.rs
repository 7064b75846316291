//! Rewrites one MTL definition as the material that a scene would give. `docs/inputs.md` has the table.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;

use crate::assets::mtl::Definition;
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report};
use crate::shading::texture::mipmap::MipMap;

/// The height of a white bump at `-bm 1`, as a share of the picture's width. MTL gives it no unit.
const BUMP_HEIGHT: f64 = 0.004;

pub struct Picture {
    pub path: PathBuf,
    pub mipmap: Arc<MipMap>,
}

pub struct Translation<'a> {
    pub definition: &'a Definition,
    /// The maps that could be read.
    pub pictures: HashMap<&'static str, Picture>,
    pub has_colors: bool,
    /// The length in the world of one unit of UV.
    pub uv_size: &'a dyn Fn() -> f64,
}

/// Whether the map under `key` holds colours, and not raw numbers.
pub fn is_color(key: &str) -> bool {
    ["map_ka", "map_kd", "map_ks", "map_ke"].contains(&key)
}

impl Translation<'_> {
    fn value(&self, key: &str) -> Option<DVec3> {
        self.definition.values.get(key).copied()
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.value(key).map(|value| value.x)
    }

    /// The map under `key`, with its options, times `factor`.
    fn image(&self, key: &str, factor: DVec3) -> Option<Node> {
        let (picture, map) = (self.pictures.get(key)?, &self.definition.maps[key]);
        let pair = |pair: [f64; 2]| pair.map(Node::from).to_vec();
        let channel = match map.channel.filter(|_| !is_color(key)) {
            Some('r') => "Red",
            Some('g') => "Green",
            Some('b') => "Blue",
            Some('m') => "Alpha",
            None if key == "map_d" && picture.mipmap.is_cut_out() => "Alpha",
            _ => "Rgb",
        };
        let [base, gain] = map.base_and_gain.map(|term| term.clamp(if is_color(key) { 0.0 } else { -1e3 }, 1e3));
        let image = Node::record("Image").at(&map.span).with("file", &*picture.path.to_string_lossy());
        let image = image
            .with("scale", pair(map.scale))
            .with("offset", pair(map.offset))
            .with("channel", Node::record(channel));
        Some(
            image
                .with("wrap", Node::record(if map.clamp { "Clamp" } else { "Repeat" }))
                .with("gain", factor * gain)
                .with("bias", factor * base),
        )
    }

    /// A colour times its map. Exporters write black beside a map to mean the map alone.
    fn color(&self, key: &str, map: &str, default: f64) -> Node {
        let value = self.value(key).map(|color| color.min(DVec3::splat(1e12)));
        let factor = value.filter(|&color| color != DVec3::ZERO).unwrap_or(DVec3::ONE);
        self.image(map, factor).unwrap_or_else(|| value.unwrap_or(DVec3::splat(default)).into())
    }

    fn diffuse(&self) -> Node {
        let is_lost = self.definition.maps.contains_key("map_kd") && !self.pictures.contains_key("map_kd");
        match self.value("kd") {
            _ if self.has_colors && !self.pictures.contains_key("map_kd") => Node::record("VertexColor"),
            Some(DVec3::ZERO) if is_lost => 0.8.into(),
            _ => self.color("kd", "map_kd", 0.8),
        }
    }

    pub fn material(&self, report: &Report) -> Node {
        let (illum, dissolve) = (
            self.number("illum").unwrap_or(2.0) as u32,
            self.number("d").or(self.number("tr").map(|clear| 1.0 - clear)),
        );
        let dissolve = dissolve.unwrap_or(1.0).clamp(0.0, 1.0);
        let is_physical = ["pr", "pm"].iter().any(|key| self.value(key).is_some())
            || ["map_pr", "map_pm"].iter().any(|key| self.pictures.contains_key(key));
        // Maya writes `illum 4` for opaque materials too.
        let is_glass = matches!(illum, 6 | 7) && !(is_physical && dissolve == 1.0 && self.value("tf").is_none())
            || matches!(illum, 4 | 9) && dissolve < 1.0;
        let mut material = if is_physical && !is_glass { self.cook_torrance() } else { self.phong(illum) };
        if is_glass {
            let ior = self.number("ni").filter(|&ior| ior >= 0.1).unwrap_or(1.0).min(100.0);
            material = material.with("transparency", self.transparency(dissolve)).with("ior", ior);
        }
        let opacity = self.opacity(if is_glass { 1.0 } else { dissolve });
        if opacity.as_number() == Some(0.0) {
            let warning = Diagnostic::warning("this material is wholly invisible").at(&self.definition.span);
            report.add(warning.with_help("for an opaque one, write `d 1`"));
        }
        self.with_relief(material.with("opacity", opacity))
    }

    fn phong(&self, illum: u32) -> Node {
        let material = Node::record("Phong").at(&self.definition.span);
        if illum == 0 {
            return material.with("diffuse", 0.0).with("emission", self.diffuse());
        }
        let mut material = material.with("diffuse", self.diffuse()).with("emission", self.color("ke", "map_ke", 0.0));
        if self.pictures.contains_key("map_ka") {
            material = material.with("ambient", self.color("ka", "map_ka", 0.0));
        } else if let Some(ambient) = self.value("ka").map(|color| color.min(DVec3::splat(1e12))) {
            material = material.with("ambient", self.image("map_kd", ambient).unwrap_or(ambient.into()));
        }
        if illum >= 2 {
            let shininess = self.number("ns").unwrap_or(32.0).clamp(1.0, 1e6);
            let shininess = self.image("map_ns", DVec3::splat(shininess)).unwrap_or(shininess.into());
            material = material.with("specular", self.color("ks", "map_ks", 0.0)).with("shininess", shininess);
        }
        if matches!(illum, 3 | 5 | 8) {
            material.with("reflectivity", self.color("ks", "map_ks", 0.0))
        } else {
            material
        }
    }

    fn cook_torrance(&self) -> Node {
        // `Pr` is perceptual roughness, whose square is alpha.
        let (roughness, metallic) =
            (self.number("pr").unwrap_or(0.5).min(1.0), self.number("pm").unwrap_or(0.0).min(1.0));
        let roughness =
            self.image("map_pr", DVec3::ONE).map_or((roughness * roughness).into(), |map| map.with("power", 2.0));
        Node::record("CookTorrance")
            .at(&self.definition.span)
            .with("color", self.diffuse())
            .with("roughness", roughness)
            .with("metallic", self.image("map_pm", DVec3::ONE).unwrap_or(metallic.into()))
            .with("ior", self.number("ni").filter(|&ior| ior > 1.0).unwrap_or(1.5).min(100.0))
            .with("emission", self.color("ke", "map_ke", 0.0))
    }

    fn transparency(&self, dissolve: f64) -> Node {
        let filter = self.value("tf").unwrap_or(DVec3::ONE).min(DVec3::ONE);
        // Some exporters write the share absorbed, and nearly black glass is never what they mean.
        let filter = if filter.max_element() < 0.25 { 1.0 - filter } else { filter };
        let clear = filter * if dissolve < 1.0 { 1.0 - dissolve } else { 1.0 };
        self.image("map_tf", clear).unwrap_or(clear.into())
    }

    fn opacity(&self, dissolve: f64) -> Node {
        // As with a colour, 0 beside a map means the map alone.
        let has_map = ["map_d", "map_tr"].iter().any(|key| self.pictures.contains_key(key));
        let dissolve = if dissolve == 0.0 && has_map { 1.0 } else { dissolve };
        let factor = DVec3::splat(dissolve);
        let cut_out = || {
            let image = self.image("map_kd", factor).filter(|_| self.pictures["map_kd"].mipmap.is_cut_out())?;
            Some(image.with("channel", Node::record("Alpha")).with("gain", dissolve).with("bias", 0.0))
        };
        let inverted = || Some(self.image("map_tr", -factor)?.with("bias", dissolve));
        self.image("map_d", factor).or_else(inverted).or_else(cut_out).unwrap_or(dissolve.into())
    }

    fn with_relief(&self, mut material: Node) -> Node {
        // The normals of a tangent-space map average to about +Z, which is lilac.
        let is_lilac = |key: &&str| {
            let mean = self.pictures.get(key).map(|picture| picture.mipmap.mean());
            mean.is_some_and(|mean| mean.z > 0.7 && (mean.x - 0.5).abs() < 0.12 && (mean.y - 0.5).abs() < 0.12)
        };
        if let Some(key) = Some("norm").filter(|key| self.pictures.contains_key(key)).or(Some("bump").filter(is_lilac))
        {
            let strength = self.definition.maps[key].strength.clamp(-1e3, 1e3);
            let gain = DVec3::new(strength, strength, 1.0);
            let image = self
                .image(key, gain)
                .map(|image| image.with("bias", 0.5 * (1.0 - gain)).with("channel", Node::record("Rgb")));
            material = material.with("normal_map", Node::record("").with("image", image.unwrap_or(0.5.into())));
        }
        let mut heights = ["bump", "disp"].into_iter().filter(|key| !is_lilac(key));
        if let Some((key, height)) = heights.find_map(|key| Some((key, self.image(key, DVec3::ONE)?))) {
            let map = &self.definition.maps[key];
            let scale = map.strength * BUMP_HEIGHT * (self.uv_size)() / map.scale[0].abs().max(1e-6);
            material =
                material.with("bump", Node::record("").with("height", height).with("scale", scale.clamp(-1e18, 1e18)));
        }
        material
    }
}
