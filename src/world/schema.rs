//! The root of the scene format. Every kind and section can be reached from `SCENES`.

use glam::Vec3;

use super::camera::read::CAMERAS;
use super::objects::OBJECT;
use super::settings::IMAGE;
use crate::description::animation::ANIMATION;
use crate::description::{
    Branch, Family, FieldType, ListOf, MapOf, OneOf, SCENE_FILE, Section, WITH_VALUES, color, kind, list_of, map_of,
    one_of, section,
};
use crate::shading::MATERIALS;
use crate::shading::brdf::FOGS;
use crate::shading::environment::ENVIRONMENTS;
use crate::shading::light::LIGHTS;

kind! {
    /// A whole scene. Its name may be left out.
    SCENE = "Scene" with SCENE_FILE, WITH_VALUES {
        /// The size, sampling and tone mapping of the image.
        pub IMAGE_SECTION: Section = section(&IMAGE, "all its defaults");
        /// The camera.
        pub CAMERA: OneOf = one_of("camera", || &CAMERAS).computed("frames everything");
        /// What a ray that hits nothing sees.
        pub ENVIRONMENT: OneOf = one_of("environment", || &ENVIRONMENTS).default("Color(0)");
        /// Light that reaches every surface.
        pub AMBIENT: Vec3 = color("ambient").default(Vec3::ZERO);
        /// Fog in all the air.
        pub AIR_FOG: OneOf = one_of("fog", || &FOGS).computed("none");
        /// The lights. `[]` is no lights.
        pub LIGHT_LIST: ListOf =
            list_of("lights", &FieldType::OneOf(|| &LIGHTS)).computed("a rig that follows the camera");
        /// Materials by name.
        pub NAMED_MATERIALS: MapOf = map_of("materials", &FieldType::OneOf(|| &MATERIALS));
        /// Objects by name, for `Use` to place.
        pub PARTS: MapOf = map_of("parts", &OBJECT);
        /// The objects.
        pub OBJECT_LIST: ListOf = list_of("objects", &OBJECT).computed("`[]`");
        /// Keyframes.
        ANIMATION_SECTION: Section = section(&ANIMATION, "none");
    }
}

pub static SCENES: Family =
    Family { noun: "a scene", branches: &[Branch { kinds: &[&SCENE], common: &[] }], unnamed: Some(&SCENE) };
