//! Builds a `World` from a scene's description.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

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
use super::{Caustics, LightSelection, World, emissive, fog, lighting, warnings};
use crate::assets::Assets;
use crate::description::animation::Poses;
use crate::description::{Fields, Node};
use crate::diagnostics::Report;
use crate::geometry::{Geometry, Instance};
use crate::limits;
use crate::shading::Material;
use crate::shading::brdf::Fog;
use crate::shading::environment::Environment;
use crate::shading::light::{Light, LightContext};

/// What a moment takes from the world at the opening of the shutter.
#[derive(Clone, Copy)]
pub struct Opening<'w> {
    pub world: &'w World,
    /// Whether no object, material or visible light has changed since.
    pub has_same_objects: bool,
    /// Whether the scene lists its lights, and neither they nor the environment have.
    pub has_same_lights: bool,
}

impl World {
    /// `None` if `report` has an error.
    pub fn read(node: &Node, poses: &Poses, report: &Report, assets: &Assets) -> Option<Self> {
        let scene = Fields::open(node, report, &SCENES)?;
        let world = Self::read_at(&scene, None, &PosedInstances::new(poses), assets)?;
        warnings::warn_if_out_of_view(&world, &scene);
        warnings::warn_if_dark(&world, &scene);
        Some(world)
    }

    /// The order matters: the camera frames the objects, the default lights follow the camera, and the bodies of lights
    /// come last so that they are not framed.
    pub(super) fn read_at<'a>(
        scene: &Fields<'a>,
        opening: Option<Opening>,
        posed: &PosedInstances,
        assets: &'a Assets<'a>,
    ) -> Option<Self> {
        let report = scene.report;
        let image = scene.section(&IMAGE_SECTION).unwrap_or_else(|| Fields::defaults(report, &IMAGE));
        let settings = opening.map_or_else(|| Settings::read(&image), |opening| opening.world.settings.clone());
        let environment_node = scene.value(&ENVIRONMENT);
        let environment = environment_node.and_then(|node| Environment::read(node, report, assets));
        let environment = Arc::new(environment.unwrap_or(Environment::BLACK));
        let (source, origin) = match opening {
            Some(Opening { world, has_same_objects: true, .. }) => (ObjectSource::Shared(world), world.origin),
            _ => {
                let (objects, origin) = read_objects(scene, assets, opening.map(|opening| opening.world.origin));
                (ObjectSource::Read(Box::new(objects)), origin)
            }
        };
        let (instances, materials) = match &source {
            ObjectSource::Shared(world) => (&world.geometry.instances[..world.object_count], &world.materials[..]),
            ObjectSource::Read(objects) => (&objects.instances[..], &objects.resources.materials.list[..]),
        };

        let camera_fields = scene.one_of(&CAMERA).unwrap_or_else(|| Fields::defaults(report, &PERSPECTIVE));
        let camera =
            Camera::read(&camera_fields, settings.size, origin, &framed(instances), &|| posed.get(assets, origin));

        let context = LightContext {
            assets,
            origin,
            environment: &environment,
            environment_key: environment_node.map_or(0, |node| key_with_files(node, assets)),
            is_progressive: settings.is_progressive(),
            emissive_triangles: &|| emissive::triangles(instances, materials),
        };
        let listed_lights = scene.has(&LIGHT_LIST).then(|| scene.list(&LIGHT_LIST));
        let has_same_glow = |world: &World| {
            let mut known = world.lights.iter().map(Light::triangles).filter(|triangles| !triangles.is_empty());
            let is_same = |known| (context.emissive_triangles)().is_some_and(|own| own == known);
            matches!(source, ObjectSource::Shared(_)) || known.next().is_none_or(is_same)
        };
        let same_lights = opening
            .filter(|opening| opening.has_same_lights && has_same_glow(opening.world))
            .map(|opening| opening.world);
        let lights = same_lights.map_or_else(
            || lighting::read(listed_lights, report, &camera, &context).into(),
            |world| world.lights.clone(),
        );
        let ambient = scene.get(&AMBIENT);
        let air = scene.one_of(&AIR_FOG).map(|fields| Fog::from_fields(&fields));
        let fog = fog::volumes(air, instances, materials);
        let object_count = instances.len();

        let started = Instant::now();
        let (geometry, materials, labels, mesh_time) = match source {
            ObjectSource::Shared(world) => {
                (world.geometry.clone(), world.materials.clone(), world.labels.clone(), Duration::ZERO)
            }
            ObjectSource::Read(mut objects) => {
                lights.iter().for_each(|light| objects.add_light_body(light));
                let Objects { instances, labels, resources, .. } = *objects;
                let materials = resources.materials.list;
                let mut geometry = Geometry::new(instances, materials.iter().any(Material::is_shadow_catcher));
                if settings.indirect > 0 || settings.occlusion.is_some() {
                    geometry.merge_meshes(assets);
                }
                (geometry.into(), materials.into(), labels.into(), resources.meshes.build_time)
            }
        };
        let select_lights = || match same_lights {
            Some(world) => world.light_selection.clone(),
            None => LightSelection::new(&lights, &geometry.instances, &materials).map(Arc::new),
        };
        let mut world = Self {
            has_noise: false,
            caustics: None,
            light_selection: settings.is_progressive().then(select_lights).flatten(),
            build_time: mesh_time + started.elapsed(),
            geometry,
            materials,
            labels,
            object_count,
            moments: Vec::new(),
            motion: None,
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
        if world.settings.photons.is_some() {
            let Self { geometry, materials, lights, camera, .. } = &world;
            world.caustics = Caustics::new(geometry, materials, lights, camera, world.has_air_fog());
        }
        world.has_noise = world.settings.is_progressive() && world.finds_noise();
        Some(world)
    }
}

enum ObjectSource<'a, 'w> {
    Read(Box<Objects<'a>>),
    Shared(&'w World),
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

/// The instances of every pose, which are read when a camera first asks for them.
pub struct PosedInstances<'p> {
    poses: &'p Poses,
    instances: OnceCell<Vec<Instance>>,
}

impl<'p> PosedInstances<'p> {
    pub fn new(poses: &'p Poses) -> Self {
        Self { poses, instances: OnceCell::new() }
    }

    /// Those that a camera frames. Errors are dropped here, and reported when their own frame is read.
    fn get(&self, assets: &Assets, origin: DVec3) -> &[Instance] {
        let instances = |pose: Node| {
            let report = Report::unread();
            let scene = Fields::open(&pose, &report, &SCENES)?;
            Some(read_objects(&scene, assets, Some(origin)).0.instances)
        };
        let read_all = || self.poses.scenes(|| &SCENES).filter_map(instances).flatten().collect::<Vec<_>>();
        self.instances.get_or_init(|| framed(&read_all()).into_owned())
    }
}
