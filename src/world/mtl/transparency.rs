//! Decides whether an MTL definition is glass, a cut-out or opaque. Exporters disagree on this more than on anything.

use glam::DVec3;

use super::guess::Guess;
use super::statements::{MAX_IOR, Statements};
use crate::assets::mtl::Exporter;
use crate::description::Node;

const MIN_IOR: f64 = 0.1;
/// A `Tf` darker than this is taken as the fraction absorbed, which some exporters write. Nearly black glass is rare.
const MIN_TRANSMISSION_FILTER: f64 = 0.25;
/// Authors give glass a `Kd` below this, or else pure white. Any other is the colour of something opaque.
const MAX_GLASS_DIFFUSE: f64 = 0.25;

/// How much light a material lets through, and how.
pub struct SeeThrough {
    pub refraction: Option<Transmission>,
    pub opacity: Node,
}

/// Phong's glass term.
pub struct Transmission {
    pub transparency: Node,
    pub ior: f64,
}

impl SeeThrough {
    /// `illum` is MTL's illumination model.
    pub fn of(mtl: &Statements, illum: u32) -> Self {
        // Dissolve is MTL's word for opacity.
        let from_transparency = mtl.number("tr").map(|transparency| 1.0 - transparency);
        let mut dissolve = mtl.number("d").or(from_transparency).unwrap_or(1.0).clamp(0.0, 1.0);
        let is_blender = mtl.definition.exporter == Exporter::Blender;
        if let Some(weight) = mtl.value("tf").filter(|weight| is_blender && *weight != DVec3::ZERO) {
            // Blender's `Tf` is the weight of transmission, whatever `illum` is. Its `d` is always an alpha.
            let refraction = Some(transmission(mtl, weight.min(DVec3::ONE)));
            return Self { refraction, opacity: opacity(mtl, dissolve) };
        }
        let is_alpha = is_blender && matches!(illum, 6 | 9);
        if let Some(glass) = glass(mtl, if is_alpha { 2 } else { illum }, dissolve) {
            return Self { refraction: Some(glass), opacity: opacity(mtl, 1.0) };
        }
        if dissolve == 0.0 && mtl.number("d").is_none() {
            if !(mtl.has_map("map_d") || mtl.has_map("map_tr")) {
                mtl.guess(Guess::TransparencyIsOpacity);
            }
            dissolve = 1.0;
        }
        Self { refraction: None, opacity: opacity(mtl, dissolve) }
    }
}

fn ior(mtl: &Statements) -> f64 {
    mtl.number("ni").filter(|&ior| ior >= MIN_IOR).unwrap_or(1.0).min(MAX_IOR)
}

fn transmission(mtl: &Statements, transmittance: DVec3) -> Transmission {
    Transmission { transparency: mtl.image("map_tf", transmittance).unwrap_or(transmittance.into()), ior: ior(mtl) }
}

/// Glass lets through `Tf` (1 - `d`), or `Tf` alone if it leaves `d` at 1.
fn glass(mtl: &Statements, illum: u32, dissolve: f64) -> Option<Transmission> {
    let filter = mtl.value("tf").unwrap_or(DVec3::ONE).min(DVec3::ONE);
    let filter = if filter.max_element() < MIN_TRANSMISSION_FILTER { 1.0 - filter } else { filter };
    let transmittance = filter * if dissolve < 1.0 { 1.0 - dissolve } else { 1.0 };
    let would_vanish = transmittance == DVec3::ONE && ior(mtl) == 1.0 && !mtl.has_map("map_tf");
    let is_glass = match illum {
        // The models with transparency, and with refraction. Maya writes `illum 4` for opaque materials too.
        4 | 6 | 7 | 9 if dissolve < 1.0 => !(would_vanish && mtl.number("d").is_none()),
        6 | 7 if mtl.is_pbr() && mtl.value("tf").is_none() => false,
        6 | 7 if would_vanish || !suggests_glass(mtl) => {
            mtl.guess(Guess::NotGlass);
            false
        }
        6 | 7 => true,
        _ => false,
    };
    is_glass.then(|| transmission(mtl, transmittance))
}

/// Whether anything beside `illum` and `d` says that light passes through.
fn suggests_glass(mtl: &Statements) -> bool {
    // 3ds Max writes a white filter on every material, and on a textured one it would hide the texture altogether.
    let is_textured = mtl.definition.maps.contains_key("map_kd");
    let is_boilerplate =
        |filter| filter == DVec3::ONE && (mtl.definition.exporter == Exporter::Max || is_textured && !mtl.is_pbr());
    let has_filter = mtl.value("tf").is_some_and(|filter| filter != DVec3::ZERO && !is_boilerplate(filter));
    let is_colorless = |diffuse: DVec3| diffuse.max_element() < MAX_GLASS_DIFFUSE || diffuse == DVec3::ONE;
    let has_color = is_textured || !mtl.value("kd").is_none_or(is_colorless);
    has_filter || mtl.has_map("map_tf") || !has_color
}

/// `dissolve` times the first that exists of `map_d`, 1 - `map_Tr` and the alpha of `map_Kd`.
fn opacity(mtl: &Statements, dissolve: f64) -> Node {
    // As with a colour, 0 beside a map means the map alone.
    let has_map = mtl.has_map("map_d") || mtl.has_map("map_tr");
    let dissolve = if dissolve == 0.0 && has_map { 1.0 } else { dissolve };
    let factor = DVec3::splat(dissolve);
    let mask = |keyword, factor| mtl.image(keyword, factor).filter(|_| !is_opaque_color_map(mtl, keyword));
    let from_transparency = || Some(mask("map_tr", -factor)?.with("bias", dissolve));
    let from_diffuse_alpha = || {
        let image = mtl.image("map_kd", factor).filter(|_| mtl.maps["map_kd"].is_cut_out())?;
        Some(image.with("channel", Node::record("Alpha")).with("gain", dissolve).with("bias", 0.0))
    };
    mask("map_d", factor).or_else(from_transparency).or_else(from_diffuse_alpha).unwrap_or(dissolve.into())
}

/// Exporters name the colour map as a mask to mean its alpha, even if it has none. Its brightness is not meant.
fn is_opaque_color_map(mtl: &Statements, keyword: &str) -> bool {
    let mask = &mtl.maps[keyword];
    let is_same_file = |other| mtl.maps.get(other).is_some_and(|color| color.identity == mask.identity);
    let is_color_map = is_same_file("map_kd") || is_same_file("map_ka");
    let is_ignored = is_color_map && !mask.is_cut_out() && mtl.definition.maps[keyword].channel.is_none();
    // Blender is known to mean the alpha.
    if is_ignored && mtl.definition.exporter != Exporter::Blender {
        mtl.guess(Guess::ColorMapIsNoMask);
    }
    is_ignored
}
