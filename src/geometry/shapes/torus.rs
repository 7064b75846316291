//! The torus.

use std::f32::consts::TAU;

use glam::{DAffine3, DVec3, Vec2, Vec3};

use super::revolution::{ProfileArc, ProfileBounds, RevolvedRay};
use super::unit_shape::{ShapeCrossing, ShapePoint, UnitShape, azimuth, point_around_y, radial, y_up_placement};
use crate::description::{Fields, Range, kind, number, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

kind! {
    /// A torus around the Y axis. U runs around the axis, and V around the tube.
    pub TORUS = "Torus" {
        /// The centre of the torus.
        CENTER: DVec3 = vector("center").default(DVec3::ZERO);
        /// The major radius: from the centre of the torus to the centre of the tube.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
        /// The minor radius: that of the tube. If it is `radius` or more, the torus has no hole.
        TUBE: f64 = number("tube", Range::Positive).default(0.25);
    }
}

/// Of the outer radius. Single precision has about 100 steps across so thin a tube.
const MIN_TUBE: f64 = 1e-5;
/// The least share of a tessellation's segments that go round the tube.
const MIN_ROW_SHARE: f32 = 0.125;

/// Its two radii add up to 1.
#[derive(Clone)]
pub struct Torus {
    radius: f32,
    tube: f32,
}

impl Torus {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let [radius, tube] = [fields.get(&RADIUS), fields.get(&TUBE)];
        let size = radius + tube;
        if tube < size * MIN_TUBE && fields.is_valid() {
            fields.refuse(&TUBE, "this tube is too thin to trace", "make it over 1/100000 of `radius`");
        }
        *placement = y_up_placement(DVec3::Y, DVec3::splat(size), fields.get(&CENTER));
        Self { radius: (radius / size) as f32, tube: (tube / size) as f32 }
    }
}

impl UnitShape for Torus {
    fn bounds(&self) -> Bounds {
        let max = Vec3::new(1.0, self.tube, 1.0);
        Bounds { min: -max, max }
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(
        &self,
        origin: V3<S>,
        direction: V3<S>,
        after: F32<S>,
        active: Mask<S>,
    ) -> ShapeCrossing<S> {
        kernel!(S, {
            let start = Vec2::new(self.radius + self.tube, 0.0);
            let circle = ProfileArc {
                start,
                end: start,
                start_tangent: Vec2::Y,
                end_tangent: Vec2::Y,
                curvature: 1.0 / self.tube,
            };
            let center = Vec2::new(self.radius, 0.0);
            let bounds = ProfileBounds { min: center - self.tube, max: center + self.tube };
            let ray = RevolvedRay::new(origin, direction);
            let mut nearest = ShapeCrossing::none();
            let (range, is_near) = ray.clip(&bounds, after, nearest.distance);
            if (active & is_near).any() {
                circle.cross(&ray, 0, (range, active & is_near), after, &mut nearest);
            }
            nearest
        })
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, _: U32<S>) -> ShapePoint<S> {
        let tube_center = radial(near).normalize() * self.radius;
        let normal = (near - tube_center).normalize();
        ShapePoint { point: tube_center + normal * self.tube, normal }
    }

    /// u is the azimuth, and v the angle round the tube, from its inner side and by way of the bottom.
    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, _: U32<S>) -> UvPoint<S> {
        let (u, dpdu) = azimuth(point);
        let outward = radial(point).length() - self.radius;
        let v = point.y().atan2(outward) * (1.0 / TAU) + 0.5;
        let dpdv = (V3::splat(Vec3::Y) * outward - radial(point).normalize() * point.y()) * TAU;
        UvPoint { u, v, dpdu, dpdv }
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        Vec2::new(point.with_y(0.0).length() - self.radius, point.y).length() - self.tube
    }

    fn point_at(&self, _: u32, u: f32, v: f32) -> Vec3 {
        let (sin, cos) = F32(v).sin_cos_turns();
        point_around_y(u, (self.radius - self.tube * cos.0).max(0.0), -self.tube * sin.0)
    }

    /// This share makes the chords round the tube as close to it as those round the axis.
    fn row_share(&self, _: u32) -> f32 {
        self.tube.sqrt().max(MIN_ROW_SHARE)
    }

    fn is_curved(&self) -> bool {
        true
    }
}
