//! Finds an image in which every object is black, and the likeliest cause.

use glam::Vec3;

use super::lights;
use super::thumbnail::{self, AMPLE_DEPTH, Cancellation, GLANCE_SIDE, levels, with_ample_depth};
use crate::diagnostics::Diagnostic;
use crate::geometry::RayQuery;
use crate::picture::Pass;
use crate::query::RayHit;
use crate::scene::Scene;
use crate::shading::Material;
use crate::shading::brdf::BrdfProbe;

/// A pixel up to this level of 255 passes for black.
const MAX_BLACK_LEVEL: u8 = 6;
/// The sides of two closer looks, for a small spot of light. Anything lit that the last misses is a speck.
const CLOSE_SIDE: u32 = 160;
const CLOSEST_SIDE: u32 = 1280;
/// The most points that the lights are tested at.
const MAX_POINTS: usize = 128;

/// What a thumbnail with no lit object shows.
struct DarkView {
    /// The centre of each pixel that shows an object, in the pixels of the full image.
    object_pixels: Vec<[f32; 2]>,
    /// The most light in any of them.
    peak: f32,
    has_bright_background: bool,
}

impl DarkView {
    /// `None` if an object is lit. A shadow catcher, or the shape of a visible light, does not count as one.
    fn of(scene: &Scene, side: u32, should_cancel: Cancellation) -> Option<Self> {
        let world = &scene.world;
        // A small image is looked at with more samples instead, or a thin spot could fall between its pixels.
        let spare = side / scene.size().into_iter().max()?;
        let samples = (spare * spare).clamp(1, world.settings.samples);
        let colors = thumbnail::render(scene, Pass::Color, side, samples, should_cancel)?;
        let ids = thumbnail::render(scene, Pass::Id, side, 1, should_cancel)?;
        let [width, height] = scene.size().map(|side| side as f32);
        let mut view = Self { object_pixels: Vec::new(), peak: 0.0, has_bright_background: false };
        for (index, level) in (0..).zip(levels(&colors)) {
            let [x, y] = [index % ids.width(), index / ids.width()];
            let instance = (ids.pixel(x, y)[0] as usize).checked_sub(1).and_then(|id| world.geometry.instances.get(id));
            let material = instance.map(|instance| &world.materials[instance.materials[0] as usize]);
            let is_catcher = material.is_some_and(Material::is_shadow_catcher);
            let is_object = material.is_some_and(|material| !material.is_area_light) && !is_catcher;
            // A shadow in alpha is something to see.
            view.has_bright_background |= is_catcher && world.settings.is_transparent;
            match (is_object, level > MAX_BLACK_LEVEL) {
                (true, true) => return None,
                (true, false) => {
                    let [across, down] =
                        [(x as f32 + 0.5) / ids.width() as f32, (y as f32 + 0.5) / ids.height() as f32];
                    view.object_pixels.push([across * width, down * height]);
                    view.peak = view.peak.max(Vec3::from(colors.pixel(x, y)).max_element());
                }
                (false, is_bright) => view.has_bright_background |= is_bright,
            }
        }
        Some(view)
    }
}

/// A scene with no lights, or with nothing in view, has its warning already. `has_warnings` says whether it has any.
pub fn diagnose(scene: &mut Scene, has_warnings: bool, should_cancel: Cancellation) -> Option<Diagnostic> {
    if scene.world.labels.is_empty() || scene.world.is_unlit() {
        return None;
    }
    let dark_view = |scene: &Scene, side| DarkView::of(scene, side, should_cancel);
    dark_view(scene, GLANCE_SIDE)?;
    // A sky with a few specks in it is no black image.
    dark_view(scene, CLOSE_SIDE).filter(|view| !(view.object_pixels.is_empty() && view.has_bright_background))?;
    let view = dark_view(scene, CLOSEST_SIDE)?;
    if view.object_pixels.is_empty() {
        let warning = Diagnostic::warning("the image is black: no object shows in any pixel");
        let help = "look for a tiny object, an `opacity` of 0, `visible: false` or a cut that leaves nothing, or remove `camera` to frame the objects";
        return (!has_warnings && !view.has_bright_background).then(|| warning.with_help(help));
    }
    if with_ample_depth(scene, |scene| dark_view(scene, CLOSE_SIDE).is_none()) {
        let warning = Diagnostic::warning("every object is black: its paths end at `max_depth`");
        return Some(warning.with_help(format!("set `image: (max_depth: {AMPLE_DEPTH})`")));
    }
    let scene = &*scene;
    let world = &scene.world;
    let albedo = thumbnail::render(scene, Pass::Albedo, CLOSEST_SIDE, 1, should_cancel)?;
    let has_albedo = albedo.as_slice().chunks(albedo.channels()).any(|pixel| pixel[..3] != [0.0; 3]);
    let pixels = view.object_pixels.iter().step_by(view.object_pixels.len() / MAX_POINTS + 1);
    let hits: Vec<RayHit> =
        pixels.filter_map(|&[x, y]| scene.first_hit(RayQuery::ClosestVisible, scene.camera_ray(x, y)?)).collect();
    let materials_of = |hit: &RayHit| {
        world.geometry.instances[hit.object].materials.iter().map(|&index| &world.materials[index as usize])
    };
    let lit: Vec<RayHit> = hits.iter().copied().filter(|hit| materials_of(hit).any(takes_light)).collect();
    let first = &world.labels[hits.first()?.object];
    let (cause, help) = if has_albedo && !lit.is_empty() {
        return lights::diagnose(scene, &lit, view.peak);
    } else if view.has_bright_background || world.settings.is_transparent {
        // Silhouettes are meant.
        return None;
    } else if hits.iter().flat_map(materials_of).any(Material::shows_surroundings) {
        let help = "give them something to show, such as `environment: Gradient()` or a `Plane()` for a floor";
        ("glass and mirrors show only what is around them, which is black", help)
    } else {
        ("the materials in view reflect no light", "give them a `diffuse` colour, or an `emission`")
    };
    Some(Diagnostic::warning(format!("every object is black: {cause}")).at(&first.span).with_help(help))
}

/// Whether a light would show on more of it than a highlight.
fn takes_light(material: &Material) -> bool {
    BrdfProbe(&material.model).seen_from(Vec3::Z, |bsdf| {
        let terms = bsdf.terms();
        terms.is_lit && (material.needs_detail || terms.diffuse.lane(0) != Vec3::ZERO)
    })
}
