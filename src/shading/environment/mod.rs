//! What a ray that hits nothing sees.

pub mod cube_map;
mod gradient;
mod orientation;
mod photo;
mod uniform;

use glam::{DVec3, Mat3, Vec3};

use self::cube_map::CubeMap;
use self::gradient::Gradient;
use self::orientation::ROTATE;
use self::photo::{MirrorBall, Panorama};
pub use self::photo::{panorama_direction, panorama_place};
use self::uniform::Uniform;
use crate::assets::Assets;
use crate::description::{Branch, Family, Fields, Node, Range, field_group, float, kinds};
use crate::diagnostics::Report;
use crate::math::rotation;
use crate::simd::{F32, Mask, Simd, V3, kernel};

kinds!($ each_sky for Sky(&Assets) {
    Uniform: uniform::UNIFORM,
    Gradient: gradient::GRADIENT,
    Panorama: photo::PANORAMA,
    MirrorBall: photo::MIRROR_BALL,
    CubeMap: cube_map::CUBE_MAP,
});

field_group! {
    EVERY_ENVIRONMENT = "Every environment" {
        /// Multiplies its radiance.
        INTENSITY: f32 = float("intensity", Range::NotNegative).default(1.0);
    }
}

pub static ENVIRONMENTS: Family = Family {
    noun: "an environment",
    branches: &[Branch { kinds: Sky::KINDS, common: &[&EVERY_ENVIRONMENT] }],
    unnamed: Some(&uniform::UNIFORM),
};

pub struct Environment {
    sky: Sky,
    to_sky: Mat3,
    intensity: f32,
}

impl Environment {
    pub const BLACK: Self = Self { sky: Sky::Uniform(Uniform(Vec3::ZERO)), to_sky: Mat3::IDENTITY, intensity: 1.0 };

    pub fn read(node: &Node, report: &Report, assets: &Assets) -> Option<Self> {
        let fields = Fields::open(node, report, &ENVIRONMENTS)?;
        let sky = Sky::read_kind(&fields, assets)?;
        let angles = if matches!(sky, Sky::Uniform(_)) { DVec3::ZERO } else { fields.get(&ROTATE) };
        Some(Self { sky, to_sky: rotation(angles).transpose().as_mat3(), intensity: fields.get(&INTENSITY) })
    }

    /// Its colour, if that is the same in every direction.
    #[inline(always)]
    pub fn constant(&self) -> Option<Vec3> {
        if let Sky::Uniform(color) = &self.sky { Some(color.0 * self.intensity) } else { None }
    }

    /// The mean radiance over a cone of `spread` radians about a unit `direction`.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        if let Some(color) = self.constant() {
            return color.into();
        }
        kernel!(
            S,
            each_sky!(&self.sky, sky => sky.at(direction.transformed(&self.to_sky), spread, mask)) * self.intensity
        )
    }
}
