//! Builds a `World` from a scene's description.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use glam::DVec3;

use super::bounds::local_origin;
use super::cache_key::key_with_files;
use super::camera::Camera;
use super::camera::read::PERSPECTIVE;
use super::materials::Materials;
use super::meshes::Meshes;
use super::objects::{ObjectNodes, Objects};
use super::schema::{
    AIR_FOG, AMBIENT, CAMERA, ENVIRONMENT, IMAGE_SECTION, LIGHT_LIST, NAMED_MATERIALS, OBJECT_LIST, PARTS, SCENES,
};
use super::settings::{IMAGE, Settings};
use super::{LightSelection, World, emissive, fog, lighting, warnings};
use crate::assets::Assets;
use crate::description::animation::Poses;
use crate::description::{Fields, Node};
use crate::diagnostics::Report;
use crate::geometry::{Geometry, Instance};
use crate::limits;
use crate::shading::Material;
use crate::shading::brdf::Fog;
use crate::shading::environment::Environment;
use crate::shading::light::LightContext;

impl World {
    /// `None` if `report` has an error. The order matters: the camera frames the objects, the default lights follow the
    /// camera, and the bodies of lights come last so that they are not framed.
    pub fn read(node: &Node, poses: &Poses, report: &Report, assets: &Assets) -> Option<Self> {
        let scene = Fields::open(node, report, &SCENES)?;
        let image = scene.section(&IMAGE_SECTION).unwrap_or_else(|| Fields::defaults(report, &IMAGE));
        let settings = Settings::read(&image);
        let environment_node = scene.value(&ENVIRONMENT);
        let environment = environment_node.and_then(|node| Environment::read(node, report, assets));
        let environment = Arc::new(environment.unwrap_or(Environment::BLACK));
        let (mut objects, origin) = read_objects(&scene, assets, None);

        let camera_fields = scene.one_of(&CAMERA).unwrap_or_else(|| Fields::defaults(report, &PERSPECTIVE));
        let all_poses = || framed(&posed_instances(poses, assets, origin)).into_owned();
        let camera = Camera::read(&camera_fields, settings.size, origin, &framed(&objects.instances), &all_poses);

        let context = LightContext {
            assets,
            origin,
            environment: &environment,
            environment_key: environment_node.map_or(0, |node| key_with_files(node, assets)),
            is_progressive: settings.is_progressive(),
            emissive_triangles: &|| emissive::triangles(&objects.instances, &objects.resources.materials.list),
        };
        let listed_lights = scene.has(&LIGHT_LIST).then(|| scene.list(&LIGHT_LIST));
        let lights = lighting::read(listed_lights, report, &camera, &context);
        lights.iter().for_each(|light| objects.add_light_body(light));
        let ambient = scene.get(&AMBIENT);

        let air = scene.one_of(&AIR_FOG).map(|fields| Fog::from_fields(&fields));
        let fog = fog::volumes(air, &objects.instances, &objects.resources.materials.list);

        let started = Instant::now();
        let select_lights = || LightSelection::new(&lights, &objects.instances, &objects.resources.materials.list);
        let has_shadow_catcher = objects.resources.materials.list.iter().any(Material::is_shadow_catcher);
        let mut world = Self {
            has_noise: false,
            light_selection: settings.is_progressive().then(select_lights).flatten(),
            geometry: Geometry::new(objects.instances, has_shadow_catcher),
            build_time: objects.resources.meshes.build_time + started.elapsed(),
            materials: objects.resources.materials.list,
            labels: objects.labels,
            origin,
            settings,
            camera,
            environment,
            ambient,
            fog,
            lights,
        };
        if report.errors() > 0 {
            return None;
        }
        world.has_noise = world.settings.is_progressive() && world.finds_noise();
        warnings::warn_if_out_of_view(&world, &scene);
        warnings::warn_if_dark(&world, &scene);
        Some(world)
    }
}

/// The objects, and the world's origin, which is chosen for them unless it is given.
///
/// The first reading displaces nothing, so that too many triangles are refused before any are made. A second is needed
/// only to displace, or to move the origin.
fn read_objects<'a>(scene: &Fields<'a>, assets: &'a Assets<'a>, origin: Option<DVec3>) -> (Objects<'a>, DVec3) {
    let read_materials = || Materials::read(scene.map(&NAMED_MATERIALS), scene.report, assets);
    let materials = read_materials();
    let nodes =
        ObjectNodes { objects: scene.list(&OBJECT_LIST), parts: scene.map(&PARTS), list: scene.location(&OBJECT_LIST) };
    let first_origin = origin.unwrap_or_default();
    let first = Objects::read(nodes, materials, Meshes::new(assets), first_origin);
    let origin = origin.or_else(|| local_origin(&first.instances)).unwrap_or_default();
    let displaced_triangles = first.resources.meshes.displaced_triangles;
    if displaced_triangles > limits::DISPLACED_TRIANGLES || displaced_triangles == 0 && origin == first_origin {
        return (first, origin);
    }
    let meshes = first.resources.meshes.for_second_reading();
    (Objects::read(nodes, read_materials(), meshes, origin), origin)
}

/// What an automatic camera frames: the instances that it sees, unless none of those has bounds.
fn framed(instances: &[Instance]) -> Cow<'_, [Instance]> {
    let visible = instances.iter().filter(|instance| instance.is_visible);
    let is_some_hidden = instances.iter().any(|instance| !instance.is_visible);
    if is_some_hidden && visible.clone().any(|instance| instance.bounds.is_finite()) {
        visible.cloned().collect()
    } else {
        instances.into()
    }
}

/// The instances of every pose. Errors are dropped here, and reported when their own frame is read.
fn posed_instances(poses: &Poses, assets: &Assets, origin: DVec3) -> Vec<Instance> {
    let instances = |pose: Node| {
        let report = Report::unread();
        let scene = Fields::open(&pose, &report, &SCENES)?;
        Some(read_objects(&scene, assets, Some(origin)).0.instances)
    };
    poses.scenes(|| &SCENES).filter_map(instances).flatten().collect()
}
