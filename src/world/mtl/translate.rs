//! Rewrites one MTL definition as the material that a scene would give. `docs/inputs.md` has the table.

use glam::DVec3;

use super::guess::Guess;
use super::statements::{MAX_GAIN, MAX_IOR, Statements};
use super::transparency::{SeeThrough, Transmission};
use crate::assets::mtl::Exporter;
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report};

/// The height of a white bump at `-bm 1`, as a fraction of the texture's width. MTL gives it no unit.
const BUMP_HEIGHT: f64 = 0.004;

// What a definition gets for the statements that it leaves out.
const DEFAULT_ILLUM: f64 = 2.0;
const DEFAULT_DIFFUSE: f64 = 0.8;
const DEFAULT_SHININESS: f64 = 32.0;
const DEFAULT_ROUGHNESS: f64 = 0.5;
const DEFAULT_DIELECTRIC_IOR: f64 = 1.5;

// Values are clamped well inside the scene format's limits, so that an odd library cannot make a scene invalid.
const MAX_SHININESS: f64 = 1e6;
const MIN_UV_SCALE: f64 = 1e-6;
const MAX_BUMP_SCALE: f64 = 1e18;

/// Blender writes the exponent as this times (1 - roughness)².
const BLENDER_SHININESS: f64 = 1000.0;

/// A tangent-space normal map averages to about (0.5, 0.5, 1), and a height map is grey. A `bump` map is taken for
/// normals if its mean blue is above this, and its mean red and green are within the tolerance of 0.5.
const NORMAL_MAP_MIN_BLUE: f32 = 0.7;
const NORMAL_MAP_TOLERANCE: f32 = 0.12;

/// A definition, with all that its translation depends on.
pub struct Translation<'s, 'a> {
    pub mtl: Statements<'s, 'a>,
    pub has_vertex_colors: bool,
    /// The length in the world of one unit of UV. It takes a pass over the mesh, so only bump maps ask for it.
    pub uv_length: &'s dyn Fn() -> f64,
}

impl Translation<'_, '_> {
    pub fn material(&self, report: &Report) -> Node {
        let illum = self.mtl.number("illum").unwrap_or(DEFAULT_ILLUM) as u32;
        let SeeThrough { refraction, opacity } = SeeThrough::of(&self.mtl, illum);
        let mut material = match refraction {
            Some(Transmission { transparency, ior }) => {
                self.phong(illum).with("transparency", transparency).with("ior", ior)
            }
            None if self.mtl.is_pbr() => self.cook_torrance(),
            None => self.phong(illum),
        };
        if opacity.as_number() == Some(0.0) {
            let warning = Diagnostic::warning("this material is wholly invisible").at(&self.mtl.definition.span);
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

    fn diffuse(&self) -> Node {
        let is_map_missing = self.mtl.definition.maps.contains_key("map_kd") && !self.mtl.has_map("map_kd");
        if self.has_vertex_colors && !self.mtl.has_map("map_kd") {
            Node::record("VertexColor")
        } else if is_map_missing && self.mtl.value("kd") == Some(DVec3::ZERO) {
            // This black meant the map alone, so it is no fallback for the map.
            DEFAULT_DIFFUSE.into()
        } else {
            self.mtl.textured_color("kd", "map_kd", DEFAULT_DIFFUSE)
        }
    }

    fn specular(&self) -> Node {
        self.mtl.textured_color("ks", "map_ks", 0.0)
    }

    fn emission(&self) -> Node {
        self.mtl.textured_color("ke", "map_ke", 0.0)
    }

    /// Without a map of its own, the ambient colour multiplies the diffuse map.
    fn ambient(&self) -> Option<Node> {
        if self.mtl.has_map("map_ka") {
            return Some(self.mtl.textured_color("ka", "map_ka", 0.0));
        }
        let ambient = self.mtl.color("ka")?;
        Some(self.mtl.image("map_kd", ambient).unwrap_or(ambient.into()))
    }

    /// `illum` is MTL's illumination model: 0 is unlit, 1 is diffuse, and the rest have highlights.
    fn phong(&self, illum: u32) -> Node {
        let material = Node::record("Phong").at(&self.mtl.definition.span);
        if illum == 0 {
            return material.with("diffuse", 0.0).with("emission", self.diffuse());
        }
        let mut material = material.with("diffuse", self.diffuse()).with("emission", self.emission());
        if let Some(ambient) = self.ambient() {
            material = material.with("ambient", ambient);
        }
        if illum >= 2
            && let Some(shininess) = self.shininess()
        {
            material = material.with("specular", self.specular()).with("shininess", shininess);
        }
        let is_mirror = matches!(illum, 3 | 5 | 8);
        if is_mirror { material.with("reflectivity", self.specular()) } else { material }
    }

    /// `None` where there is to be no highlight.
    fn shininess(&self) -> Option<Node> {
        let is_blender = self.mtl.definition.exporter == Exporter::Blender;
        // Blender's map holds the roughness r, and (√k - √k r)² is k (1 - r)².
        let root = BLENDER_SHININESS.sqrt();
        if let Some(image) = self.mtl.image_plus("map_ns", DVec3::splat(-root), root).filter(|_| is_blender) {
            return Some(image.with("power", 2.0));
        }
        let shininess = self.mtl.number("ns").unwrap_or(DEFAULT_SHININESS).min(MAX_SHININESS);
        if shininess < 1.0 {
            let has_specular =
                self.mtl.has_map("map_ks") || self.mtl.value("ks").is_some_and(|color| color != DVec3::ZERO);
            // From Blender it is a roughness of 1, and no guess.
            if has_specular && !is_blender {
                self.mtl.guess(Guess::NoHighlight);
            }
            return None;
        }
        Some(self.mtl.image("map_ns", DVec3::splat(shininess)).unwrap_or(shininess.into()))
    }

    fn cook_torrance(&self) -> Node {
        // `Pr` is perceptual roughness: alpha = Pr² (Burley 2012, "Physically Based Shading at Disney").
        let roughness = self.mtl.number("pr").unwrap_or(DEFAULT_ROUGHNESS).min(1.0);
        let alpha = match self.mtl.image("map_pr", DVec3::ONE) {
            Some(image) => image.with("power", 2.0),
            None => (roughness * roughness).into(),
        };
        let metallic = self.mtl.number("pm").unwrap_or(0.0).min(1.0);
        let ior = self.mtl.number("ni").filter(|&ior| ior > 1.0).unwrap_or(DEFAULT_DIELECTRIC_IOR).min(MAX_IOR);
        Node::record("CookTorrance")
            .at(&self.mtl.definition.span)
            .with("color", self.diffuse())
            .with("roughness", alpha)
            .with("metallic", self.mtl.image("map_pm", DVec3::ONE).unwrap_or(metallic.into()))
            .with("ior", ior)
            .with("emission", self.emission())
    }

    /// Exporters put normal maps under `bump` too, so only the image can tell.
    fn looks_like_normal_map(&self, keyword: &str) -> bool {
        let Some(map) = self.mtl.maps.get(keyword) else { return false };
        let mean = map.mipmaps[0].mean();
        let is_neutral = |channel: f32| (channel - 0.5).abs() < NORMAL_MAP_TOLERANCE;
        mean.z > NORMAL_MAP_MIN_BLUE && is_neutral(mean.x) && is_neutral(mean.y)
    }

    /// The `normal_map` section.
    fn normal_map(&self) -> Option<Node> {
        let keyword =
            if self.mtl.has_map("norm") { "norm" } else { self.looks_like_normal_map("bump").then_some("bump")? };
        // `-bm` scales the tilt, which red and green store as their distance from 0.5.
        let strength = self.mtl.definition.maps[keyword].strength.clamp(-MAX_GAIN, MAX_GAIN);
        let gain = DVec3::new(strength, strength, 1.0);
        let image =
            self.mtl.image(keyword, gain)?.with("bias", 0.5 * (1.0 - gain)).with("channel", Node::record("Rgb"));
        Some(Node::record("").with("image", image))
    }

    /// The `bump` section. A `disp` map is used as a bump map too.
    fn bump(&self) -> Option<Node> {
        let is_height_map = |keyword: &&str| self.mtl.has_map(keyword) && !self.looks_like_normal_map(keyword);
        let keyword = ["bump", "disp"].into_iter().find(is_height_map)?;
        let height = self.mtl.image(keyword, DVec3::ONE)?;
        let options = &self.mtl.definition.maps[keyword];
        let repeats = options.scale[0].abs().max(MIN_UV_SCALE);
        let scale = options.strength * BUMP_HEIGHT * (self.uv_length)() / repeats;
        Some(Node::record("").with("height", height).with("scale", scale.clamp(-MAX_BUMP_SCALE, MAX_BUMP_SCALE)))
    }
}
