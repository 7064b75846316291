//! A description made ready to trace.

mod camera;
mod displace;
mod emissive;
mod framing;
mod lighting;
mod materials;
mod meshes;
mod mtl;
mod objects;
mod settings;

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::Vec3;

pub use self::camera::{Camera, Projection};
pub use self::objects::Label;
use self::objects::Objects;
pub use self::settings::{Filter, Settings};
use crate::assets::Assets;
use crate::description::animation::Poses;
use crate::description::{Fields, Kind, Node};
use crate::diagnostics::Report;
use crate::geometry::{Body, Geometry};
use crate::math::Bounds;
use crate::shading::Material;
use crate::shading::environment::Environment;
use crate::shading::light::{Light, LightContext};

pub struct World {
    pub settings: Settings,
    pub camera: Camera,
    pub environment: Arc<Environment>,
    pub ambient: Vec3,
    pub lights: Vec<Light>,
    pub materials: Vec<Material>,
    pub geometry: Geometry,
    /// One for each instance.
    pub labels: Vec<Label>,
    /// The part of loading that went on trees and normals.
    pub build_time: Duration,
}

impl World {
    /// Nothing once `report` has an error.
    pub fn read(node: &Node, poses: &Poses, report: &Report, assets: &Assets) -> Option<Self> {
        let fields = Fields::open(node, report, "a scene", &["Scene"], Some("Scene"))?;
        // Each of these has done its work on the tree already.
        for name in ["version", "include", "animation"] {
            fields.get(name);
        }
        let (settings, sky) = (Settings::read(&fields), fields.get("environment"));
        let environment =
            Arc::new(sky.and_then(|sky| Environment::read(sky, report, assets)).unwrap_or(Environment::BLACK));
        let mut objects = Objects::read(&fields, assets);
        let camera = Camera::read(&fields, settings.size, &objects.instances, &|| Objects::posed(poses, assets));
        let context = LightContext {
            assets,
            environment: &environment,
            environment_key: sky.map_or(0, |sky| key_with_files(sky, assets)),
            glows: &|| emissive::find(&objects.instances, &objects.materials.list),
        };
        let lights = lighting::read(&fields, &camera, &context);
        lights.iter().for_each(|light| objects.add_lamp(light));
        let (ambient, started) = (fields.color("ambient", Vec3::ZERO), Instant::now());
        let world = Self {
            geometry: Geometry::new(objects.instances),
            build_time: objects.meshes.build_time + started.elapsed(),
            materials: objects.materials.list,
            labels: objects.labels,
            settings,
            camera,
            environment,
            ambient,
            lights,
        };
        if report.errors() == 0 {
            framing::warn_if_out_of_view(&world, &fields);
            lighting::warn_if_dark(&world, &fields);
        }
        drop(fields);
        (report.errors() == 0).then_some(world)
    }

    /// Each instance of a mesh counts in full.
    pub fn triangles(&self) -> u64 {
        let count = |body: &Body| if let Body::Mesh { mesh, .. } = body { mesh.data.triangles.len() as u64 } else { 0 };
        self.geometry.instances.iter().map(|instance| count(&instance.body)).sum()
    }

    /// The names that the scene and its MTL libraries gave to materials.
    pub fn material_names(&self) -> impl Iterator<Item = &str> {
        self.materials.iter().filter(|material| material.is_named).map(|material| material.name.as_str())
    }

    pub fn bounds(&self) -> Bounds {
        framing::bounds(&self.geometry.instances)
    }
}

/// A cache key for `node` that changes when any file that it names does.
fn key_with_files(node: &Node, assets: &Assets) -> u128 {
    let mut files: Vec<u128> = node.fields().iter().map(|field| key_with_files(&field.value, assets)).collect();
    if let Kind::Text(name) = &node.kind {
        files.extend(assets.identities(node.span.folder(), name.as_ref()));
    }
    Assets::key((node, files))
}
