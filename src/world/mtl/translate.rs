//! Rewrites one MTL definition as the material that a scene would give. `docs/inputs.md` has the table.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;

use crate::assets::mtl::Definition;
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report};
use crate::shading::texture::mipmap::MipMap;

/// The height of a white bump at `-bm 1`, as a fraction of the texture's width. MTL gives it no unit.
const BUMP_HEIGHT: f64 = 0.004;

// What a definition gets for the statements that it leaves out.
const DEFAULT_ILLUM: f64 = 2.0;
const DEFAULT_DIFFUSE: f64 = 0.8;
const DEFAULT_SHININESS: f64 = 32.0;
const DEFAULT_ROUGHNESS: f64 = 0.5;
const DEFAULT_DIELECTRIC_IOR: f64 = 1.5;

// Values are clamped well inside the scene format's limits, so that an odd library cannot make a scene invalid.
const MAX_COLOR: DVec3 = DVec3::splat(1e12);
const MAX_GAIN: f64 = 1e3;
const MAX_SHININESS: f64 = 1e6;
const MIN_IOR: f64 = 0.1;
const MAX_IOR: f64 = 100.0;
const MIN_UV_SCALE: f64 = 1e-6;
const MAX_BUMP_SCALE: f64 = 1e18;

/// A `Tf` darker than this is taken as the fraction absorbed, which some exporters write. Nearly black glass is rare.
const MIN_TRANSMISSION_FILTER: f64 = 0.25;
/// A tangent-space normal map averages to about (0.5, 0.5, 1), and a height map is grey. A `bump` map is taken for
/// normals if its mean blue is above this, and its mean red and green are within the tolerance of 0.5.
const NORMAL_MAP_MIN_BLUE: f32 = 0.7;
const NORMAL_MAP_TOLERANCE: f32 = 0.12;

/// The image of one texture map.
pub struct LoadedMap {
    /// What a scene would call its file.
    pub name: String,
    pub mipmap: Arc<MipMap>,
}

/// A definition, with all that its translation depends on.
pub struct Translation<'a> {
    pub definition: &'a Definition,
    /// Those of its maps that could be loaded, by keyword.
    pub maps: HashMap<&'static str, LoadedMap>,
    pub has_vertex_colors: bool,
    /// The length in the world of one unit of UV. It takes a pass over the mesh, so only bump maps ask for it.
    pub uv_length: &'a dyn Fn() -> f64,
}

/// Whether the map under `keyword` holds sRGB colours, and not raw numbers.
pub fn is_color_map(keyword: &str) -> bool {
    ["map_ka", "map_kd", "map_ks", "map_ke"].contains(&keyword)
}

impl Translation<'_> {
    pub fn material(&self, report: &Report) -> Node {
        let illum = self.number("illum").unwrap_or(DEFAULT_ILLUM) as u32;
        let dissolve = self.dissolve();
        let is_glass = self.is_glass(illum, dissolve);
        let mut material = if self.is_pbr() && !is_glass { self.cook_torrance() } else { self.phong(illum) };
        if is_glass {
            let ior = self.number("ni").filter(|&ior| ior >= MIN_IOR).unwrap_or(1.0).min(MAX_IOR);
            material = material.with("transparency", self.transparency(dissolve)).with("ior", ior);
        }
        let opacity = self.opacity(if is_glass { 1.0 } else { dissolve });
        if opacity.as_number() == Some(0.0) {
            let warning = Diagnostic::warning("this material is wholly invisible").at(&self.definition.span);
            report.add(warning.with_help("for an opaque one, write `d 1`"));
        }
        material = material.with("opacity", opacity);
        if let Some(normal_map) = self.normal_map() {
            material = material.with("normal_map", normal_map);
        }
        if let Some(bump) = self.bump() {
            material = material.with("bump", bump);
        }
        material
    }

    fn value(&self, keyword: &str) -> Option<DVec3> {
        self.definition.values.get(keyword).copied()
    }

    fn number(&self, keyword: &str) -> Option<f64> {
        self.value(keyword).map(|value| value.x)
    }

    fn color(&self, keyword: &str) -> Option<DVec3> {
        self.value(keyword).map(|color| color.min(MAX_COLOR))
    }

    fn has_map(&self, keyword: &str) -> bool {
        self.maps.contains_key(keyword)
    }

    /// MTL's word for opacity: `d`, or else 1 - `Tr`.
    fn dissolve(&self) -> f64 {
        let from_transparency = self.number("tr").map(|transparency| 1.0 - transparency);
        self.number("d").or(from_transparency).unwrap_or(1.0).clamp(0.0, 1.0)
    }

    /// Whether it uses the roughness or metalness of MTL's extension for physically based rendering.
    fn is_pbr(&self) -> bool {
        self.value("pr").is_some() || self.value("pm").is_some() || self.has_map("map_pr") || self.has_map("map_pm")
    }

    fn is_glass(&self, illum: u32, dissolve: f64) -> bool {
        match illum {
            // The models with refraction. A PBR material must also say that it lets light through.
            6 | 7 => !(self.is_pbr() && dissolve == 1.0 && self.value("tf").is_none()),
            // The models with transparency. Maya writes `illum 4` for opaque materials too.
            4 | 9 => dissolve < 1.0,
            _ => false,
        }
    }

    /// The `Image` texture for the map under `keyword`, with its options: factor (base + gain texel).
    fn image(&self, keyword: &str, factor: DVec3) -> Option<Node> {
        let loaded = self.maps.get(keyword)?;
        let options = &self.definition.maps[keyword];
        let pair = |pair: [f64; 2]| pair.map(Node::from).to_vec();
        let channel = match options.channel.filter(|_| !is_color_map(keyword)) {
            Some('r') => "Red",
            Some('g') => "Green",
            Some('b') => "Blue",
            Some('m') => "Alpha",
            None if keyword == "map_d" && loaded.mipmap.is_cut_out() => "Alpha",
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
            .with("gain", factor * gain)
            .with("bias", factor * base);
        Some(image)
    }

    /// A colour times its map. Exporters write black beside a map to mean the map alone.
    fn textured_color(&self, keyword: &str, map_keyword: &str, default: f64) -> Node {
        let color = self.color(keyword);
        let factor = color.filter(|&color| color != DVec3::ZERO).unwrap_or(DVec3::ONE);
        self.image(map_keyword, factor).unwrap_or_else(|| color.unwrap_or(DVec3::splat(default)).into())
    }

    fn diffuse(&self) -> Node {
        let is_map_missing = self.definition.maps.contains_key("map_kd") && !self.has_map("map_kd");
        if self.has_vertex_colors && !self.has_map("map_kd") {
            Node::record("VertexColor")
        } else if is_map_missing && self.value("kd") == Some(DVec3::ZERO) {
            // This black meant the map alone, so it is no fallback for the map.
            DEFAULT_DIFFUSE.into()
        } else {
            self.textured_color("kd", "map_kd", DEFAULT_DIFFUSE)
        }
    }

    fn specular(&self) -> Node {
        self.textured_color("ks", "map_ks", 0.0)
    }

    fn emission(&self) -> Node {
        self.textured_color("ke", "map_ke", 0.0)
    }

    /// Without a map of its own, the ambient colour multiplies the diffuse map.
    fn ambient(&self) -> Option<Node> {
        if self.has_map("map_ka") {
            return Some(self.textured_color("ka", "map_ka", 0.0));
        }
        let ambient = self.color("ka")?;
        Some(self.image("map_kd", ambient).unwrap_or(ambient.into()))
    }

    /// `illum` is MTL's illumination model: 0 is unlit, 1 is diffuse, and the rest have highlights.
    fn phong(&self, illum: u32) -> Node {
        let material = Node::record("Phong").at(&self.definition.span);
        if illum == 0 {
            return material.with("diffuse", 0.0).with("emission", self.diffuse());
        }
        let mut material = material.with("diffuse", self.diffuse()).with("emission", self.emission());
        if let Some(ambient) = self.ambient() {
            material = material.with("ambient", ambient);
        }
        if illum >= 2 {
            let shininess = self.number("ns").unwrap_or(DEFAULT_SHININESS).clamp(1.0, MAX_SHININESS);
            let shininess = self.image("map_ns", DVec3::splat(shininess)).unwrap_or(shininess.into());
            material = material.with("specular", self.specular()).with("shininess", shininess);
        }
        let is_mirror = matches!(illum, 3 | 5 | 8);
        if is_mirror { material.with("reflectivity", self.specular()) } else { material }
    }

    fn cook_torrance(&self) -> Node {
        // `Pr` is perceptual roughness: alpha = Pr² (Burley 2012, "Physically Based Shading at Disney").
        let roughness = self.number("pr").unwrap_or(DEFAULT_ROUGHNESS).min(1.0);
        let alpha = match self.image("map_pr", DVec3::ONE) {
            Some(image) => image.with("power", 2.0),
            None => (roughness * roughness).into(),
        };
        let metallic = self.number("pm").unwrap_or(0.0).min(1.0);
        let ior = self.number("ni").filter(|&ior| ior > 1.0).unwrap_or(DEFAULT_DIELECTRIC_IOR).min(MAX_IOR);
        Node::record("CookTorrance")
            .at(&self.definition.span)
            .with("color", self.diffuse())
            .with("roughness", alpha)
            .with("metallic", self.image("map_pm", DVec3::ONE).unwrap_or(metallic.into()))
            .with("ior", ior)
            .with("emission", self.emission())
    }

    /// `Tf` (1 - `d`), or `Tf` alone for glass that leaves `d` at 1.
    fn transparency(&self, dissolve: f64) -> Node {
        let filter = self.value("tf").unwrap_or(DVec3::ONE).min(DVec3::ONE);
        let filter = if filter.max_element() < MIN_TRANSMISSION_FILTER { 1.0 - filter } else { filter };
        let transmittance = filter * if dissolve < 1.0 { 1.0 - dissolve } else { 1.0 };
        self.image("map_tf", transmittance).unwrap_or(transmittance.into())
    }

    /// `dissolve` times the first that exists of `map_d`, 1 - `map_Tr` and the alpha of `map_Kd`.
    fn opacity(&self, dissolve: f64) -> Node {
        // As with a colour, 0 beside a map means the map alone.
        let has_map = self.has_map("map_d") || self.has_map("map_tr");
        let dissolve = if dissolve == 0.0 && has_map { 1.0 } else { dissolve };
        let factor = DVec3::splat(dissolve);
        let from_transparency = || Some(self.image("map_tr", -factor)?.with("bias", dissolve));
        let from_diffuse_alpha = || {
            let image = self.image("map_kd", factor).filter(|_| self.maps["map_kd"].mipmap.is_cut_out())?;
            Some(image.with("channel", Node::record("Alpha")).with("gain", dissolve).with("bias", 0.0))
        };
        self.image("map_d", factor).or_else(from_transparency).or_else(from_diffuse_alpha).unwrap_or(dissolve.into())
    }

    /// Exporters put normal maps under `bump` too, so only the image can tell.
    fn looks_like_normal_map(&self, keyword: &str) -> bool {
        let Some(map) = self.maps.get(keyword) else { return false };
        let mean = map.mipmap.mean();
        let is_neutral = |channel: f32| (channel - 0.5).abs() < NORMAL_MAP_TOLERANCE;
        mean.z > NORMAL_MAP_MIN_BLUE && is_neutral(mean.x) && is_neutral(mean.y)
    }

    /// The `normal_map` section.
    fn normal_map(&self) -> Option<Node> {
        let keyword =
            if self.has_map("norm") { "norm" } else { self.looks_like_normal_map("bump").then_some("bump")? };
        // `-bm` scales the tilt, which red and green store as their distance from 0.5.
        let strength = self.definition.maps[keyword].strength.clamp(-MAX_GAIN, MAX_GAIN);
        let gain = DVec3::new(strength, strength, 1.0);
        let image = self.image(keyword, gain)?.with("bias", 0.5 * (1.0 - gain)).with("channel", Node::record("Rgb"));
        Some(Node::record("").with("image", image))
    }

    /// The `bump` section. A `disp` map is used as a bump map too.
    fn bump(&self) -> Option<Node> {
        let is_height_map = |keyword: &&str| self.has_map(keyword) && !self.looks_like_normal_map(keyword);
        let keyword = ["bump", "disp"].into_iter().find(is_height_map)?;
        let height = self.image(keyword, DVec3::ONE)?;
        let options = &self.definition.maps[keyword];
        let repeats = options.scale[0].abs().max(MIN_UV_SCALE);
        let scale = options.strength * BUMP_HEIGHT * (self.uv_length)() / repeats;
        Some(Node::record("").with("height", height).with("scale", scale.clamp(-MAX_BUMP_SCALE, MAX_BUMP_SCALE)))
    }
}
