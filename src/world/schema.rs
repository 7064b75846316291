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
    /// A whole scene. The word `Scene` may be omitted.
    SCENE = "Scene" with SCENE_FILE, WITH_VALUES {
        /// The size, sampling and tone mapping of the image.
        pub IMAGE_SECTION: Section = section(&IMAGE, "all its defaults");
        /// The camera that the scene is rendered from.
        pub CAMERA: OneOf = one_of("camera", || &CAMERAS).computed("automatic framing");
        /// The background: a colour, a sky or an environment map (HDRI), seen by rays that hit nothing.
        pub ENVIRONMENT: OneOf = one_of("environment", || &ENVIRONMENTS).default("Color(0)");
        /// The ambient light: a constant light that reaches every surface.
        pub AMBIENT: Vec3 = color("ambient").default(Vec3::ZERO);
        /// Global fog, which fills the whole scene.
        pub AIR_FOG: OneOf = one_of("fog", || &FOGS).computed("none");
        /// The lights of the scene. `[]` disables the default lights.
        pub LIGHT_LIST: ListOf =
            list_of("lights", &FieldType::OneOf(|| &LIGHTS)).computed("three-point lighting that follows the camera");
        /// Named materials, which objects refer to by name.
        pub NAMED_MATERIALS: MapOf = map_of("materials", &FieldType::OneOf(|| &MATERIALS));
        /// Named objects, which are rendered only where `Use` instances them.
        pub PARTS: MapOf = map_of("parts", &OBJECT);
        /// The objects in the scene.
        pub OBJECT_LIST: ListOf = list_of("objects", &OBJECT).computed("`[]`");
        /// The keyframes and the turntable animation.
        ANIMATION_SECTION: Section = section(&ANIMATION, "none");
    }
}

pub static SCENES: Family =
    Family { noun: "a scene", branches: &[Branch { kinds: &[&SCENE], common: &[] }], unnamed: Some(&SCENE) };
