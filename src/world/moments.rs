//! Reads the scene at many moments while the shutter is open, for motion blur.
//!
//! Each moment is a whole world, so every keyed value changes as it would from frame to frame, and no ray needs a time.
//! Meshes, their BVHs and textures come from the cache. Only the tree over the instances is built again.

use std::collections::HashSet;
use std::sync::Arc;

use super::World;
use super::motion::Motion;
use super::read::{Opening, PosedInstances};
use super::schema::{ENVIRONMENT, IMAGE_SECTION, LIGHT_LIST, NAMED_MATERIALS, OBJECT_LIST, PARTS, SCENES};
use crate::assets::Assets;
use crate::description::animation::Poses;
use crate::description::{Fields, Node};
use crate::diagnostics::{Diagnostic, Report};
use crate::geometry::Instance;
use crate::shading::light::{Light, LightType};

/// With these, a streak across the image shows no steps. Both are powers of two, which samples stratify.
const MAX_MOMENTS: usize = 256;
const MIN_MOMENTS: usize = 4;
/// The moments divide the photons among them, so with more the caustics would be vague.
const MAX_CAUSTIC_MOMENTS: usize = 64;
/// What all the moments may hold of their own, in instances: about half a gigabyte. Larger scenes get fewer moments.
const BUDGET: usize = 1 << 20;
/// So many triangles take the memory of one instance.
const TRIANGLES_PER_INSTANCE: usize = 4;
/// With fewer moments than these, the steps may show, and the user is told.
const AMPLE_MOMENTS: usize = 32;

/// Hashes of the parts of a scene that a moment may share with the opening.
struct SectionKeys {
    objects: u128,
    lights: u128,
    environment: u128,
}

struct MomentReader<'r> {
    opening: &'r World,
    /// The opening's.
    keys: SectionKeys,
    posed: PosedInstances<'r>,
    report: &'r Report,
    assets: &'r Assets<'r>,
}

impl World {
    /// `scene` is what this world was read from, at `frame`. `None` if a moment has an error.
    pub fn with_moments(
        mut self,
        scene: &Node,
        poses: &Poses,
        frame: u32,
        report: &Report,
        assets: &Assets,
    ) -> Option<Self> {
        let shutter = self.settings.shutter;
        let scene_at = |index: usize, count: usize| {
            poses.scene_at(|| &SCENES, f64::from(frame) + shutter * (index as f64 + 0.5) / count as f64)
        };
        if shutter == 0.0 {
            return Some(self);
        }
        let key = Assets::key(scene);
        if !(0..MAX_MOMENTS)
            .rev()
            .map_while(|index| scene_at(index, MAX_MOMENTS))
            .any(|moment| Assets::key(&moment) != key)
        {
            return Some(self);
        }
        let reader =
            MomentReader { opening: &self, keys: keys(scene), posed: PosedInstances::new(poses), report, assets };
        // A few moments tell what one costs. Each is compared with the one before, with which it may share meshes.
        let read_moments =
            |count: usize| (0..count).map(|index| reader.read(&scene_at(index, count)?)).collect::<Option<Vec<Self>>>();
        let mut moments = read_moments(MIN_MOMENTS)?;
        let size = moments.windows(2).map(|pair| pair[1].own_size(&pair[0])).max().unwrap_or(0);
        let mut most = if self.settings.photons.is_some() { MAX_CAUSTIC_MOMENTS } else { MAX_MOMENTS };
        // The tables of an environment light are slow to build.
        let is_map_lit = self.has_light(LightType::Infinite) && self.environment.constant().is_none();
        if is_map_lit
            && (0..MIN_MOMENTS)
                .filter_map(|index| scene_at(index, MIN_MOMENTS))
                .any(|moment| keys(&moment).environment != reader.keys.environment)
        {
            most = AMPLE_MOMENTS;
        }
        let count = 1 << (BUDGET / size.max(1)).clamp(MIN_MOMENTS, most).ilog2();
        if count < AMPLE_MOMENTS {
            let image = scene.field(IMAGE_SECTION.name()).unwrap_or(scene);
            let warning = Diagnostic::warning(format!("so much changes that the blur has only {count} steps"));
            let help = "use fewer objects, and fewer or smaller meshes that change shape or glow as they move";
            report.add(warning.at(&image.span).with_help(help));
        }
        if count > MIN_MOMENTS {
            moments.clear();
            moments = read_moments(count)?;
        }

        let views: Vec<_> = moments.iter().map(|moment| (&*moment.geometry, &moment.camera)).collect();
        let motion = Arc::new(Motion::of(&views));
        self.build_time += moments.iter().map(|moment| moment.build_time).sum();
        for world in moments.iter_mut().chain([&mut self]) {
            world.motion = Some(motion.clone());
            world.has_noise = world.settings.is_progressive();
        }
        Some(Self { moments, ..self })
    }

    /// What it does not share with `other`, in instances.
    fn own_size(&self, other: &Self) -> usize {
        // With its part of the light tree, a glowing triangle is about as large as an instance.
        let light_size = |light: &Light| 1 + light.triangles().len();
        let mut size =
            if Arc::ptr_eq(&self.lights, &other.lights) { 0 } else { self.lights.iter().map(light_size).sum() };
        if Arc::ptr_eq(&self.geometry, &other.geometry) {
            return size;
        }
        let meshes = other.geometry.instances.iter().flat_map(Instance::meshes);
        let mut known: HashSet<u128> = meshes.map(|(mesh, _)| mesh.key).collect();
        size += self.geometry.merged_triangles_beyond(&other.geometry) / TRIANGLES_PER_INSTANCE;
        let mut solids = HashSet::new();
        for instance in &self.geometry.instances {
            let leaves = instance.leaves();
            size += if solids.insert(leaves.as_ptr()) { leaves.len() } else { 1 };
            let new_meshes = instance.meshes().filter(|(mesh, _)| known.insert(mesh.key));
            size += new_meshes.map(|(mesh, _)| mesh.data.triangles.len() / TRIANGLES_PER_INSTANCE).sum::<usize>();
        }
        size
    }
}

fn keys(scene: &Node) -> SectionKeys {
    let objects = [OBJECT_LIST.name(), PARTS.name(), NAMED_MATERIALS.name()].map(|name| scene.field(name));
    SectionKeys {
        objects: Assets::key(objects),
        lights: Assets::key(scene.field(LIGHT_LIST.name())),
        environment: Assets::key(scene.field(ENVIRONMENT.name())),
    }
}

impl MomentReader<'_> {
    fn read(&self, scene: &Node) -> Option<World> {
        let SectionKeys { objects, lights, environment } = keys(scene);
        let has_same_lights = scene.field(LIGHT_LIST.name()).is_some_and(|list| !list.is_none())
            && lights == self.keys.lights
            && environment == self.keys.environment;
        let has_no_bodies = |world: &World| world.lights.iter().all(|light| light.visible_shape().is_none());
        let has_same_objects =
            objects == self.keys.objects && (lights == self.keys.lights || has_no_bodies(self.opening));
        let read = |has_same_objects: bool, report: &Report| {
            let opening = Opening { world: self.opening, has_same_objects, has_same_lights };
            World::read_at(&Fields::open(scene, report, &SCENES)?, Some(opening), &self.posed, self.assets)
        };
        // The opening has given every warning, so a moment is reported only for its errors.
        let is_complete = |world: &World| !has_same_objects || lights == self.keys.lights || has_no_bodies(world);
        let quiet = read(has_same_objects, &Report::unread());
        match quiet {
            Some(world) if is_complete(&world) => Some(world),
            Some(_) => read(false, &Report::unread()),
            None => read(false, self.report),
        }
    }
}
