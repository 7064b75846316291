//! Which lights a progressive render picks from a light tree. Every vertex samples each of the others.

use crate::geometry::Instance;
use crate::shading::Material;
use crate::shading::light::{Light, LightPart, LightTree, LightType};

/// With no more than these, sampling each light is the quicker way to a clean image. A point or a direction gives
/// no noise at all that way, and its shadow rays travel in coherent packets.
const MAX_DELTA_LIGHTS: usize = 8;
const MAX_AREA_LIGHTS: usize = 4;

pub struct LightSelection {
    pub tree: LightTree,
    /// For each of the scene's lights.
    pub is_in_tree: Vec<bool>,
    /// What MIS takes for the probability that the tree picks a given light or instance. Any figure gives weights that
    /// sum to 1, so the true one, which would take a walk down the tree, is not needed.
    pub mis_probability: f32,
    /// The same for each instance, over its emissive area. It is 0 where glossy rays alone find the emission.
    pub mis_area_densities: Vec<f32>,
}

impl LightSelection {
    /// `None` if the lights need no tree.
    pub fn new(lights: &[Light], instances: &[Instance], materials: &[Material]) -> Option<Self> {
        let count = |kind: LightType| lights.iter().filter(|light| light.light_type == kind).count();
        let directional_count = lights.iter().filter(|light| light.is_directional()).count();
        let point_count = count(LightType::Delta) - directional_count;
        let area_count = count(LightType::Area);
        let belongs = |light: &Light| match light.light_type {
            // The sun stays exact among many lamps.
            LightType::Delta if light.is_directional() => directional_count > MAX_DELTA_LIGHTS,
            LightType::Delta => point_count > MAX_DELTA_LIGHTS,
            LightType::Area => area_count > MAX_AREA_LIGHTS,
            LightType::Geometry => true,
            LightType::Infinite => false,
        };
        let is_in_tree: Vec<bool> = lights.iter().map(belongs).collect();
        let mut members = Vec::new();
        let mut areas = vec![0.0; instances.len()];
        for (index, light) in (0..).zip(lights).filter(|&(index, _)| is_in_tree[index as usize]) {
            for (part, bounds) in (0..).zip(light.parts()) {
                members.push((LightPart { light: index, part, is_area: light.light_type == LightType::Area }, bounds));
                if let Some((instance, area)) = light.instance_and_area(part).filter(|_| !bounds.is_dark()) {
                    areas[instance as usize] += area;
                }
            }
        }
        let source_count = is_in_tree.iter().filter(|&&is_in| is_in).count() - count(LightType::Geometry)
            + areas.iter().filter(|&&area| area > 0.0).count();
        // The lights that matter to a point are nearer than most, and so are picked more often than 1 in n.
        let mis_probability = 1.0 / (source_count.max(1) as f32).sqrt();
        let uses_mis = shadow_rays_match_glossy_rays(lights, instances, materials);
        let density = |area: f64| if uses_mis && area > 0.0 { mis_probability / area as f32 } else { 0.0 };
        let mis_area_densities = areas.into_iter().map(density).collect();
        Some(Self { tree: LightTree::new(members)?, is_in_tree, mis_probability, mis_area_densities })
    }
}

/// Whether the two find each emissive surface once, and are stopped by the same objects.
fn shadow_rays_match_glossy_rays(lights: &[Light], instances: &[Instance], materials: &[Material]) -> bool {
    let emissive: Vec<_> = lights.iter().filter(|light| light.light_type == LightType::Geometry).collect();
    let is_lamp = |instance: &Instance| instance.materials.iter().all(|&index| materials[index as usize].is_area_light);
    matches!(emissive[..], [light] if light.casts_shadow)
        && instances.iter().all(|instance| instance.casts_shadow || is_lamp(instance))
}
