//! Finds an image in which every object is black, and the likeliest cause.

use glam::Vec3;

use super::lights;
use super::thumbnail::{self, GLANCE_SIDE, levels};
use crate::diagnostics::Diagnostic;
use crate::picture::Pass;
use crate::query::RayHit;
use crate::scene::Scene;
use crate::shading::Material;
use crate::shading::brdf::BrdfProbe;

/// A pixel up to this level of 255 passes for black.
const MAX_BLACK_LEVEL: u8 = 6;
/// The side of a closer look. Anything lit that it misses is a speck.
const CLOSE_SIDE: u32 = 256;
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
    /// `None` if an object is lit. The shape of a visible light does not count as one.
    fn of(scene: &Scene, side: u32) -> Option<Self> {
        let world = &scene.world;
        let colors = thumbnail::render(scene, Pass::Color, side)?;
        let ids = thumbnail::render(scene, Pass::Id, side)?;
        let [width, height] = scene.size().map(|side| side as f32);
        let mut view = Self { object_pixels: Vec::new(), peak: 0.0, has_bright_background: false };
        for (index, level) in (0..).zip(levels(&colors)) {
            let [x, y] = [index % ids.width(), index / ids.width()];
            let instance = (ids.pixel(x, y)[0] as usize).checked_sub(1).and_then(|id| world.geometry.instances.get(id));
            let is_object =
                instance.is_some_and(|instance| !world.materials[instance.materials[0] as usize].is_area_light);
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

/// A scene with no lights, or with nothing in view, has its warning already.
pub fn diagnose(scene: &Scene) -> Option<Diagnostic> {
    let world = &scene.world;
    if world.labels.is_empty() || world.is_unlit() {
        return None;
    }
    DarkView::of(scene, GLANCE_SIDE)?;
    let view = DarkView::of(scene, CLOSE_SIDE)?;
    let pixels = view.object_pixels.iter().step_by(view.object_pixels.len() / MAX_POINTS + 1);
    let hits: Vec<RayHit> = pixels.filter_map(|&[x, y]| scene.closest_hit(scene.camera_ray(x, y)?)).collect();
    let materials_of = |hit: &RayHit| {
        world.geometry.instances[hit.object].materials.iter().map(|&index| &world.materials[index as usize])
    };
    let lit: Vec<RayHit> = hits.iter().copied().filter(|hit| materials_of(hit).any(takes_light)).collect();
    let first = &world.labels[hits.first()?.object];
    let (cause, help) = if !lit.is_empty() {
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
