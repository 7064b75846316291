//! What a ray that hits nothing sees.

pub mod cube_map;
mod gradient;
mod photo;

use glam::{DVec3, Mat3, Vec3};

use self::cube_map::CubeMap;
use self::gradient::Gradient;
use self::photo::{MirrorBall, Panorama};
pub use self::photo::{panorama_direction, panorama_place};
use crate::assets::Assets;
use crate::description::{self, Fields, Node, Range, kinds};
use crate::diagnostics::Report;
use crate::math::rotation;
use crate::simd::{F32, Mask, Simd, V3, kernel};

kinds!($ each_sky for Sky(&Assets): Color, Gradient, Panorama, MirrorBall, CubeMap);

pub struct Color(Vec3);

impl Color {
    fn read(fields: &Fields, _: &Assets) -> Self {
        let unnamed = fields.read::<description::Color>(fields.main("color")).unwrap_or_default().0;
        Self(fields.color(if fields.node.field("color").is_some() { "color" } else { "" }, unnamed))
    }

    #[inline(always)]
    fn at<S: Simd>(&self, _: V3<S>, _: F32<S>, _: Mask<S>) -> V3<S> {
        self.0.into()
    }
}

pub struct Environment {
    sky: Sky,
    to_sky: Mat3,
    intensity: f32,
}

impl Environment {
    pub const BLACK: Self = Self { sky: Sky::Color(Color(Vec3::ZERO)), to_sky: Mat3::IDENTITY, intensity: 1.0 };

    pub fn read(node: &Node, report: &Report, assets: &Assets) -> Option<Self> {
        let fields = Fields::open(node, report, "an environment", Sky::NAMES, Some("Color"))?;
        let sky = Sky::read_kind(&fields, assets)?;
        let angles = if matches!(sky, Sky::Color(_)) { DVec3::ZERO } else { fields.or("rotate", DVec3::ZERO) };
        Some(Self {
            sky,
            to_sky: rotation(angles).transpose().as_mat3(),
            intensity: fields.float("intensity", 1.0, Range::NotNegative),
        })
    }

    /// Its colour, if that is the same in every direction.
    #[inline(always)]
    pub fn constant(&self) -> Option<Vec3> {
        if let Sky::Color(color) = &self.sky { Some(color.0 * self.intensity) } else { None }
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
