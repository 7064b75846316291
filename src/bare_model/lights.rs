//! A glTF file's punctual lights, as a scene would give them.
//!
//! Their units are photometric, and the file has no exposure. Some files mean 1 for white, Blender writes 683 times its
//! own values, and others give real lamps. So the lights keep their ratios, and share one factor that exposes the model.

use std::f64::consts::{FRAC_1_PI, PI};
use std::ops::RangeInclusive;

use glam::{DAffine3, DVec3, Vec3};

use crate::assets::model::{ModelLight, PunctualKind};
use crate::description::Node;
use crate::limits;
use crate::world::Model;

/// The factors that are tried in turn. A white surface under E lux has a luminance of E / π, and a watt is 683 lumens.
const CONVENTIONS: [f64; 2] = [FRAC_1_PI, FRAC_1_PI / 683.0];
/// A convention is taken if white would be this bright, at the exposure point. Otherwise white is made 1 there.
const WELL_EXPOSED: RangeInclusive<f64> = 0.1..=3.0;
/// The exposure point is brighter than this share of the lit triangles, so that those beside a bulb do not count.
const EXPOSURE_QUANTILE: f64 = 0.8;
/// About this many triangles are measured.
const SAMPLED_TRIANGLES: usize = 1024;
/// The backdrop fills the shadows at this strength, since no light bounces.
const FILL_INTENSITY: f64 = 0.15;

/// `None` if the file has none that reach the model.
pub fn of_model(model: &Model, upright: DAffine3) -> Option<Vec<Node>> {
    let is_usable = |light: &&ModelLight| {
        let is_aimed = matches!(light.kind, PunctualKind::Point) || axis(light) != DVec3::ZERO;
        let is_in_range = light.transform.translation.abs().max_element() < limits::MAGNITUDE / 4.0;
        light.intensity.is_finite() && light.intensity != DVec3::ZERO && is_aimed && is_in_range
    };
    let lights: Vec<&ModelLight> = model.layout.lights.iter().filter(is_usable).collect();
    let illuminance = exposure_illuminance(model, &lights)?;
    let factor = CONVENTIONS.into_iter().find(|factor| WELL_EXPOSED.contains(&(factor * illuminance)));
    let factor = factor.unwrap_or(1.0 / illuminance);
    let fill = Node::record("Environment").with("harmonics", true).with("intensity", FILL_INTENSITY);
    Some(lights.iter().map(|light| describe(light, factor, upright)).chain([fill]).collect())
}

fn axis(light: &ModelLight) -> DVec3 {
    light.transform.transform_vector3(DVec3::NEG_Z).normalize_or_zero()
}

/// In lux, on a surface that faces each light, with no shadows.
fn illuminance_at(point: DVec3, light: &ModelLight) -> f64 {
    let offset = point - light.transform.translation;
    light.intensity.max_element()
        * match light.kind {
            PunctualKind::Directional => 1.0,
            _ if light.range.is_some_and(|range| offset.length() >= range) => 0.0,
            PunctualKind::Spot { outer, .. } if offset.normalize_or_zero().dot(axis(light)) < libm::cos(outer) => 0.0,
            _ => 1.0 / offset.length_squared(),
        }
}

/// `None` if no light could reach the model.
fn exposure_illuminance(model: &Model, lights: &[&ModelLight]) -> Option<f64> {
    let placements = &model.layout.placements;
    let per_placement = (SAMPLED_TRIANGLES / placements.len()).max(1);
    let mut points = Vec::new();
    for placement in placements.iter().step_by(placements.len().div_ceil(SAMPLED_TRIANGLES)) {
        let mesh = &model.meshes[placement.mesh].data;
        let count = mesh.triangles.len();
        for triangle in (0..count).step_by(count.div_ceil(per_placement)) {
            let centroid = mesh.corners(triangle).into_iter().sum::<Vec3>() / 3.0;
            points.push(placement.transform.transform_point3(centroid.as_dvec3()) + model.origin);
        }
    }
    // A narrow or a short beam may fall between them all, so there is one on its axis too, as far off as the model.
    let center = model.bounds().center().as_dvec3() + model.origin;
    let on_axis = |light: &&ModelLight| {
        let position = light.transform.translation;
        position + axis(light) * position.distance(center).min(light.range.map_or(f64::MAX, |range| 0.5 * range))
    };
    let is_confined = |light: &&&ModelLight| light.range.is_some() || matches!(light.kind, PunctualKind::Spot { .. });
    points.extend(lights.iter().filter(is_confined).take(SAMPLED_TRIANGLES).map(on_axis));
    let total = |point: DVec3| lights.iter().map(|light| illuminance_at(point, light)).sum::<f64>();
    let mut values: Vec<f64> = points.into_iter().map(total).filter(|value| value.is_normal()).collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len() as f64 * EXPOSURE_QUANTILE) as usize).copied()
}

fn describe(light: &ModelLight, factor: f64, upright: DAffine3) -> Node {
    let position = upright.transform_point3(light.transform.translation);
    let direction = upright.transform_vector3(axis(light));
    let inverse_square = Node::record("").with("quadratic", 1.0);
    let attenuation = light.range.into_iter().fold(inverse_square, |section, range| section.with("range", range));
    let positioned = |kind| Node::record(kind).with("position", position).with("attenuation", attenuation);
    let node = match light.kind {
        PunctualKind::Directional => Node::record("Directional").with("direction", direction),
        PunctualKind::Point => positioned("Point"),
        PunctualKind::Spot { inner, outer } => {
            let outer = outer.clamp(0.0, PI);
            positioned("Spot")
                .with("look_at", position + direction * position.length().max(1.0))
                .with("cone", outer.to_degrees().min(180.0))
                .with("soft", (outer - inner).clamp(0.0, outer).to_degrees().min(180.0))
        }
    };
    let peak = light.intensity.max_element();
    node.with("color", light.intensity / peak).with("intensity", (peak * factor).min(limits::MAGNITUDE))
}
