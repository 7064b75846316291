//! Reads a scene's tree into a `World`.

use std::sync::Arc;
use std::time::Instant;

use super::cache_key::key_with_files;
use super::camera::{Camera, PERSPECTIVE};
use super::materials::Materials;
use super::objects::{self, Objects};
use super::schema::{AMBIENT, CAMERA, ENVIRONMENT, IMAGE_SECTION, LIGHT_LIST, NAMED_MATERIALS, OBJECT_LIST, SCENES};
use super::settings::{IMAGE, Settings};
use super::{World, emissive, lighting, warnings};
use crate::assets::Assets;
use crate::description::animation::Poses;
use crate::description::{Fields, Node};
use crate::diagnostics::Report;
use crate::geometry::{Geometry, Instance};
use crate::limits;
use crate::shading::environment::Environment;
use crate::shading::light::LightContext;

impl World {
    /// Nothing once `report` has an error.
    pub fn read(node: &Node, poses: &Poses, report: &Report, assets: &Assets) -> Option<Self> {
        let scene = Fields::open(node, report, &SCENES)?;
        let image = scene.section(&IMAGE_SECTION).unwrap_or_else(|| Fields::defaults(report, &IMAGE));
        let settings = Settings::read(&image);
        let sky = scene.value(&ENVIRONMENT);
        let environment =
            Arc::new(sky.and_then(|sky| Environment::read(sky, report, assets)).unwrap_or(Environment::BLACK));
        let mut objects = read_objects(&scene, assets);

        let camera_fields = scene.one_of(&CAMERA).unwrap_or_else(|| Fields::defaults(report, &PERSPECTIVE));
        let camera =
            Camera::read(&camera_fields, settings.size, &objects.instances, &|| posed_instances(poses, assets));

        let context = LightContext {
            assets,
            environment: &environment,
            environment_key: sky.map_or(0, |sky| key_with_files(sky, assets)),
            emissive_triangles: &|| emissive::find(&objects.instances, &objects.materials.list),
        };
        let listed_lights = scene.has(&LIGHT_LIST).then(|| scene.list(&LIGHT_LIST));
        let lights = lighting::read(listed_lights, report, &camera, &context);
        lights.iter().for_each(|light| objects.add_lamp(light));
        let ambient = scene.get(&AMBIENT);

        let started = Instant::now();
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
        if report.errors() > 0 {
            return None;
        }
        warnings::warn_if_out_of_view(&world, &scene);
        warnings::warn_if_dark(&world, &scene);
        Some(world)
    }
}

fn read_objects<'a>(scene: &Fields<'a>, assets: &'a Assets<'a>) -> Objects<'a> {
    let materials = Materials::read(scene.map(&NAMED_MATERIALS), scene.report, assets);
    let count = objects::count(scene.node);
    if count > limits::INSTANCES {
        let help = format!("a scene holds at most {}; join some into one mesh", limits::INSTANCES);
        scene.refuse(&OBJECT_LIST, &format!("{count} objects are too many"), &help);
        return Objects::read(&[], materials);
    }
    Objects::read(scene.list(&OBJECT_LIST), materials)
}

/// The instances of every pose. Their faults are reported at their own frames.
fn posed_instances(poses: &Poses, assets: &Assets) -> Vec<Instance> {
    let instances = |pose: Node| {
        let report = Report::default();
        let scene = Fields::open(&pose, &report, &SCENES)?;
        Some(read_objects(&scene, assets).instances)
    };
    poses.scenes().filter_map(instances).flatten().collect()
}
