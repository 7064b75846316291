//! Environment maps: the radiance that a ray sees when it hits nothing. `light::environment` makes a light of one.

pub mod cube_faces;
mod cube_files;
mod cube_map;
mod gradient;
mod mirror_ball;
mod orientation;
mod panorama;
mod uniform;

use glam::{DVec3, Mat3, Vec3};

use self::cube_map::CubeMap;
use self::gradient::Gradient;
use self::mirror_ball::MirrorBall;
use self::orientation::ROTATE;
use self::panorama::Panorama;
pub use self::panorama::{panorama_coordinates, panorama_direction};
use self::uniform::Uniform;
use crate::assets::Assets;
use crate::description::{Branch, Family, Fields, Node, Range, field_group, float, kinds};
use crate::diagnostics::Report;
use crate::math::rotation;
use crate::simd::{F32, Mask, Simd, V3, kernel};

kinds!($ each_map for EnvironmentMap(&Assets) {
    Uniform: uniform::UNIFORM,
    Gradient: gradient::GRADIENT,
    Panorama: panorama::PANORAMA,
    MirrorBall: mirror_ball::MIRROR_BALL,
    CubeMap: cube_map::CUBE_MAP,
});

field_group! {
    EVERY_ENVIRONMENT = "Every environment" {
        /// Multiplies the radiance of the environment.
        INTENSITY: f32 = float("intensity", Range::NotNegative).default(1.0);
    }
}

pub static ENVIRONMENTS: Family = Family {
    noun: "an environment",
    branches: &[Branch { kinds: EnvironmentMap::KINDS, common: &[&EVERY_ENVIRONMENT] }],
    unnamed: Some(&uniform::UNIFORM),
};

pub struct Environment {
    map: EnvironmentMap,
    world_to_map: Mat3,
    intensity: f32,
}

impl Environment {
    pub const BLACK: Self =
        Self { map: EnvironmentMap::Uniform(Uniform(Vec3::ZERO)), world_to_map: Mat3::IDENTITY, intensity: 1.0 };

    pub fn read(node: &Node, report: &Report, assets: &Assets) -> Option<Self> {
        let fields = Fields::open(node, report, &ENVIRONMENTS)?;
        let map = EnvironmentMap::read_kind(&fields, assets)?;
        let angles = if matches!(map, EnvironmentMap::Uniform(_)) { DVec3::ZERO } else { fields.get(&ROTATE) };
        Some(Self { map, world_to_map: rotation(angles).transpose().as_mat3(), intensity: fields.get(&INTENSITY) })
    }

    /// Its radiance, if that is the same in every direction.
    #[inline(always)]
    pub fn constant(&self) -> Option<Vec3> {
        if let EnvironmentMap::Uniform(Uniform(color)) = self.map { Some(color * self.intensity) } else { None }
    }

    /// The mean radiance over a cone of `spread` radians about a unit `direction`: pbrt's `Le`, prefiltered.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        if let Some(color) = self.constant() {
            return color.into();
        }
        kernel!(S, {
            let direction = direction.transformed(&self.world_to_map);
            each_map!(&self.map, map => map.radiance(direction, spread, mask)) * self.intensity
        })
    }
}
