//! A glTF scene's camera, and its lights from `KHR_lights_punctual`.

use glam::{DVec3, Vec3};
use gltf_json::extensions::scene::khr_lights_punctual::{Light, Type};
use gltf_json::validation::Checked::Valid;

use super::document::{Document, Item};
use super::nodes::NodeTree;
use crate::assets::model::{ModelCamera, ModelLens, ModelLight, PunctualKind};
use crate::diagnostics::Diagnostic;
use crate::limits;

/// A spot light's default `outerConeAngle`.
const DEFAULT_OUTER_ANGLE: f64 = std::f64::consts::FRAC_PI_4;

/// The first camera of the scene.
pub fn camera(document: &Document, tree: &NodeTree) -> Result<Option<ModelCamera>, Diagnostic> {
    let with_camera = tree.shown.iter().find_map(|&node| Some((node, document.root.nodes[node].camera?)));
    let Some((node, index)) = with_camera else { return Ok(None) };
    let (camera, item) = document.get(index, Item("nodes", node))?;
    let (lens, aspect) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => (ModelLens::Perspective { fov: lens.yfov.into() }, lens.aspect_ratio),
        (None, Some(lens)) => {
            (ModelLens::Orthographic { height: 2.0 * f64::from(lens.ymag.abs()) }, Some((lens.xmag / lens.ymag).abs()))
        }
        (None, None) => return Err(document.fault(item, "is neither perspective nor orthographic")),
    };
    Ok(Some(ModelCamera { transform: tree.transforms[node], lens, aspect: aspect.map(f64::from) }))
}

pub fn lights(document: &Document, tree: &NodeTree) -> Result<Vec<ModelLight>, Diagnostic> {
    let listed = document.root.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref());
    let mut lights = Vec::new();
    for &node in &tree.shown {
        let extensions = document.root.nodes[node].extensions.as_ref();
        let Some(reference) = extensions.and_then(|extensions| extensions.khr_lights_punctual.as_ref()) else {
            continue;
        };
        let number = reference.light.value();
        let fault = |problem| document.fault(Item("nodes", node), format!("has the light {number}, which {problem}"));
        let light = listed.and_then(|listed| listed.lights.get(number)).ok_or_else(|| fault("the file lacks"))?;
        let intensity = Vec3::from(light.color).as_dvec3().max(DVec3::ZERO) * f64::from(light.intensity.max(0.0));
        let kind = kind(light).ok_or_else(|| fault("is of an unknown `type`"))?;
        let range =
            light.range.map(f64::from).filter(|range| (1.0 / limits::MAGNITUDE..limits::MAGNITUDE).contains(range));
        lights.push(ModelLight { transform: tree.transforms[node], kind, intensity, range });
    }
    Ok(lights)
}

fn kind(light: &Light) -> Option<PunctualKind> {
    let Valid(light_type) = light.type_ else { return None };
    Some(match (light_type, &light.spot) {
        (Type::Directional, _) => PunctualKind::Directional,
        (Type::Point, _) => PunctualKind::Point,
        (Type::Spot, Some(spot)) => {
            PunctualKind::Spot { inner: spot.inner_cone_angle.into(), outer: spot.outer_cone_angle.into() }
        }
        (Type::Spot, None) => PunctualKind::Spot { inner: 0.0, outer: DEFAULT_OUTER_ANGLE },
    })
}
