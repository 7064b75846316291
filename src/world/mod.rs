//! A scene that is ready to trace: its camera, lights, materials and geometry, built from its description.
//!
//! `schema` is the root of the scene format, and `read` follows it.

mod bounds;
mod cache_key;
mod camera;
mod caustics;
mod coincident;
mod displace;
mod emissive;
mod emissive_solid;
mod fog;
mod light_selection;
mod lighting;
mod materials;
mod meshes;
mod model;
mod moments;
mod motion;
mod mtl;
mod objects;
mod read;
mod schema;
mod settings;
mod slots;
mod udim_check;
mod warnings;

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use glam::{DVec3, Vec3};

#[cfg(feature = "cli")]
pub use self::camera::Projection;
pub use self::camera::{Camera, CameraRay};
pub use self::caustics::Caustics;
pub use self::fog::FogVolume;
pub use self::light_selection::LightSelection;
pub use self::meshes::UpAxis;
pub use self::model::Model;
use self::motion::Motion;
pub use self::objects::Label;
pub use self::schema::SCENES;
#[cfg(feature = "cli")]
pub use self::settings::QualityPreset;
pub use self::settings::{Filter, Settings};
use crate::geometry::{Geometry, Instance};
use crate::math::Bounds;
use crate::shading::Material;
use crate::shading::environment::Environment;
use crate::shading::light::{Light, LightType};

pub struct World {
    /// The point of the scene that is (0, 0, 0) here. It is zero unless the scene lies among survey coordinates, which
    /// single precision could not tell apart.
    pub origin: DVec3,
    pub settings: Settings,
    pub camera: Camera,
    pub environment: Arc<Environment>,
    pub ambient: Vec3,
    pub fog: Vec<FogVolume>,
    pub caustics: Option<Caustics>,
    /// Moments share these two if no light changes.
    pub lights: Arc<Vec<Light>>,
    /// For a progressive render of many lights.
    pub light_selection: Option<Arc<LightSelection>>,
    /// What `finds_noise` gave, for a progressive render.
    pub has_noise: bool,
    /// Moments share these three if no object changes.
    pub materials: Arc<Vec<Material>>,
    pub geometry: Arc<Geometry>,
    /// One for each instance.
    pub labels: Arc<Vec<Label>>,
    /// The instances of the scene's own objects. The bodies of lights come after them.
    object_count: usize,
    /// The world at evenly spaced times while the shutter is open. There are none if nothing changes in that time.
    pub moments: Vec<World>,
    /// What moves, for a world that has moments or is one.
    pub motion: Option<Arc<Motion>>,
    /// The part of the load time that was spent building BVHs and vertex normals.
    pub build_time: Duration,
}

impl World {
    /// The number of triangles. Each instance of a mesh counts in full.
    pub fn triangles(&self) -> u64 {
        let meshes = self.geometry.instances.iter().flat_map(Instance::meshes);
        meshes.map(|(mesh, count)| (mesh.data.triangles.len() * count) as u64).sum()
    }

    /// The names that the scene and its MTL libraries gave to materials.
    #[cfg(feature = "cli")]
    pub fn material_names(&self) -> impl Iterator<Item = &str> {
        self.materials.iter().filter(|material| material.is_named).map(|material| material.name.as_str())
    }

    /// Whether there is no light for any object to show.
    pub fn is_unlit(&self) -> bool {
        let is_lit = self.ambient != Vec3::ZERO
            || self.lights.iter().any(|light| light.color + light.specular + light.ambient != Vec3::ZERO);
        let has_environment = self.environment.constant() != Some(Vec3::ZERO) && !self.has_air_fog();
        let is_visible_unlit = |material: &Material| {
            material.model.emission().is_some()
                || has_environment
                    && (self.settings.indirect > 0 || material.shows_surroundings() || material.is_shadow_catcher())
        };
        !is_lit && !self.materials.iter().any(is_visible_unlit)
    }

    /// Whether fog fills all the air.
    pub fn has_air_fog(&self) -> bool {
        self.fog.first().is_some_and(|volume| volume.instance.is_none())
    }

    pub fn has_light(&self, light_type: LightType) -> bool {
        self.lights.iter().any(|light| light.light_type == light_type)
    }

    /// Whether a progressive render samples any diffuse light at random.
    pub fn has_sampled_lights(&self) -> bool {
        let is_sampled = |light: &Light| light.light_type != LightType::Delta && light.sample_count(1) > 0;
        self.motion.is_some()
            || self.caustics.is_some()
            || self.settings.indirect > 0
            || self.settings.occlusion.is_some()
            || self.light_selection.is_some()
            || self.lights.iter().any(is_sampled)
    }

    /// Whether it has indirect light or fog, which are very noisy, and change slowly from pixel to pixel.
    pub fn has_scattered_light(&self) -> bool {
        self.settings.indirect > 0 || !self.fog.is_empty()
    }

    /// Whether anything but a sample's place in its pixel is random.
    pub fn finds_noise(&self) -> bool {
        self.has_sampled_lights()
            || !self.fog.is_empty()
            || self.camera.has_lens()
            || self.materials.iter().any(Material::scatters_at_random)
    }

    /// A `point` of this world, in the scene's own coordinates.
    pub fn to_scene(&self, point: Vec3) -> Vec3 {
        (point.as_dvec3() + self.origin).as_vec3()
    }

    /// The box around every object that is bounded.
    pub fn bounds(&self) -> Bounds {
        bounds::finite_bounds(&self.geometry.instances)
    }
}
