//! The mirrors and glass that photons are aimed at, and the photon maps once they are traced.

use std::sync::OnceLock;

use glam::{DAffine3, Vec3};

use super::camera::{Camera, CameraRay};
use crate::accel::HitPacket;
use crate::geometry::{Body, Geometry, Instance, RayPacket, RayQuery, Tracer};
use crate::math::Bounds;
use crate::shading::Material;
use crate::shading::light::{Light, LightType, PhotonAim};
use crate::shading::photon_map::PhotonMap;
use crate::simd::{Baseline, U32, set_bits};

/// Each light is tried on each target, so with many lights there are fewer targets. Each then holds more empty space.
const MAX_TARGETS: usize = 64;
const MAX_PAIRS: usize = 512;
/// A target that is this many times the view across, such as a sea, counts as endless.
const VAST_RATIO: f32 = 6.0;

pub struct Caustics {
    pub targets: Vec<PhotonAim>,
    /// What the image shows. It stands for an endless mirror or sea.
    pub view: PhotonAim,
    /// For each material of each instance that casts caustics, in order, the number of its target.
    members: Vec<([u32; 2], usize)>,
    /// The indices of the lights that send out photons.
    pub lights: Vec<usize>,
    /// Whether glass stops the sky's shadow rays too. Diffuse rays then find the sky through it.
    pub includes_sky: bool,
    /// Each camera sample looks in one of them, and their mean is the caustic. The first render traces them.
    pub maps: OnceLock<Vec<PhotonMap>>,
}

impl Caustics {
    /// `None` if no object casts any.
    pub fn new(
        geometry: &Geometry,
        materials: &[Material],
        lights: &[Light],
        camera: &Camera,
        has_air_fog: bool,
    ) -> Option<Self> {
        let is_sky = |light: &Light| light.light_type == LightType::Infinite;
        let can_be_stopped =
            |light: &Light| light.casts_shadow && light.sample_count(1) > 0 && light.color != Vec3::ZERO;
        // No diffuse ray reaches the sky through endless fog.
        let includes_sky = !has_air_fog && lights.iter().any(|light| is_sky(light) && can_be_stopped(light));
        let emits =
            |light: &Light| can_be_stopped(light) && (!is_sky(light) || includes_sky && light.bright_spots().is_some());
        let lights: Vec<usize> = (0..lights.len()).filter(|&index| emits(&lights[index])).collect();

        let casts: Vec<bool> = materials.iter().map(Material::casts_caustics).collect();
        let mut keys = Vec::new();
        let mut boxes = Vec::new();
        for (index, instance) in (0..).zip(&geometry.instances).filter(|(_, instance)| instance.casts_shadow) {
            for (material, bounds) in casting_parts(instance, &casts) {
                keys.push([index, material]);
                boxes.push(bounds);
            }
        }
        let clusters = Bounds::clusters(&boxes, (MAX_PAIRS / lights.len().max(1)).clamp(2, MAX_TARGETS));
        let keys = &keys;
        let mut members: Vec<_> = clusters
            .iter()
            .enumerate()
            .flat_map(|(target, (_, held))| held.iter().map(move |&at| (keys[at], target)))
            .collect();
        members.sort_unstable();
        let view = aim_at_view(camera, geometry);
        let aim = |(bounds, _): &(Bounds, _)| {
            let is_in_view = view.center.clamp(bounds.min, bounds.max).distance(view.center) < view.radius;
            let is_vast = is_in_view && bounds.size().length() > VAST_RATIO * view.radius;
            if bounds.is_finite() && !is_vast { aim_at(*bounds) } else { view }
        };
        let targets: Vec<PhotonAim> = clusters.iter().map(aim).collect();
        (!targets.is_empty()).then_some(Self { targets, view, members, lights, includes_sky, maps: OnceLock::new() })
    }

    /// The target that holds a `primitive` of the instance with this `index`.
    pub fn target_of(&self, index: u32, instance: &Instance, primitive: u32) -> Option<usize> {
        let material = if let Body::Mesh { .. } = instance.body { instance.materials_on(primitive)[0] } else { 0 };
        Some(self.members[self.members.binary_search_by_key(&[index, material], |&(key, _)| key).ok()?].1)
    }
}

/// The bounds of each material of a mesh that `casts` caustics. Any other body is one part, which has the number 0.
fn casting_parts(instance: &Instance, casts: &[bool]) -> Vec<(u32, Bounds)> {
    let mut materials: Vec<u32> = instance.materials.iter().copied().filter(|&index| casts[index as usize]).collect();
    materials.sort_unstable();
    materials.dedup();
    match &instance.body {
        _ if materials.is_empty() => Vec::new(),
        Body::Mesh { mesh, .. } if instance.materials.len() > 1 => {
            let mut boxes = vec![Bounds::EMPTY; materials.len()];
            for triangle in 0..mesh.data.triangles.len() {
                if let Ok(at) = materials.binary_search(&instance.materials[mesh.data.material(triangle) as usize]) {
                    boxes[at] = boxes[at].union(Bounds::around(mesh.data.corners(triangle)));
                }
            }
            let space = &instance.space;
            let to_world = DAffine3::from_mat3_translation(space.to_world.as_dmat3(), space.origin.as_dvec3());
            let parts = materials.into_iter().zip(boxes).filter(|(_, bounds)| !bounds.is_empty());
            parts.map(|(material, bounds)| (material, bounds.transformed(&to_world))).collect()
        }
        Body::Mesh { .. } => vec![(materials[0], instance.bounds)],
        _ => vec![(0, instance.bounds)],
    }
}

fn aim_at(bounds: Bounds) -> PhotonAim {
    PhotonAim { center: bounds.center(), radius: 0.5 * bounds.size().length(), is_unbounded: false }
}

/// What the image shows: the hit at the median distance among a grid of camera rays, and the view's height there.
fn aim_at_view(camera: &Camera, geometry: &Geometry) -> PhotonAim {
    let lanes = U32::<Baseline>::lane_numbers();
    let on_screen = [lanes & 3, lanes >> 2].map(|step| step.to_float() * 0.5 - 0.75);
    let CameraRay { origin, direction, has_ray } = camera.generate_rays(on_screen, on_screen, None);
    let mut hits = [HitPacket::within(f32::INFINITY.into(), has_ray)];
    Tracer::new(geometry).trace(RayQuery::ClosestVisible, &[RayPacket::in_open_space(origin, direction)], &mut hits);
    let [hits] = hits;
    let mut found: Vec<usize> = set_bits(hits.found().bits()).collect();
    found.sort_by(|&a, &b| hits.distance.lane(a).total_cmp(&hits.distance.lane(b)));
    let points = origin + direction * hits.distance;
    let Some(distance) = found.get(found.len() / 2).map(|&lane| hits.distance.lane(lane)) else {
        let center = camera.look_at.as_vec3();
        return PhotonAim { center, radius: camera.view_height_at(center), is_unbounded: true };
    };
    // The mean of those that are about as near or nearer, which leaves out the horizon.
    found.retain(|&lane| hits.distance.lane(lane) <= 1.5 * distance);
    let center = found.iter().map(|&lane| points.lane(lane)).sum::<Vec3>() / found.len() as f32;
    PhotonAim { center, radius: camera.view_height_at(center).max(0.5 * distance), is_unbounded: true }
}
