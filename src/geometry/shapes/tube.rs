//! Cylinders and cones.

use glam::{DAffine3, DVec3, Vec3};

use super::plane::Plane;
use super::unit_shape::{UnitShape, ahead, round, turn_of, upright};
use crate::description::{Fields, Range, field_group, flag, kind, number, vector};
use crate::geometry::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Simd, U32, V3};

field_group! {
    TUBE = "A cylinder or a cone" {
        /// The centre of the base.
        BASE: DVec3 = vector("base").default(DVec3::ZERO);
        /// The centre of the top.
        TOP: DVec3 = vector("top").default(DVec3::Y);
        /// The radius at the base.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
        /// Whether the ends are closed.
        CAPS: bool = flag("caps").default(true);
    }
}

kind! {
    /// A cylinder. Its UVs run round it and up.
    pub CYLINDER = "Cylinder" with TUBE {}

    /// A cone, which may be cut short. Its UVs run round it and up.
    pub CONE = "Cone" with TUBE {
        /// The radius at the top.
        TOP_RADIUS: f64 = number("top_radius", Range::NotNegative).default(0.0);
    }
}

/// A cylinder or a cone, from y = 0 to y = 1. Its parts are the side, the base and the top.
pub struct Tube {
    base_radius: f32,
    /// The change in radius from base to top.
    slope: f32,
    has_caps: bool,
}

impl Tube {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let base = fields.get(&BASE);
        let top = fields.get(&TOP);
        let radius = fields.get(&RADIUS);
        let top_radius = if fields.is(&CONE) { fields.get(&TOP_RADIUS) } else { radius };
        let widest = radius.max(top_radius);
        match (top - base).try_normalize() {
            Some(up) => *placement = upright(up, DVec3::new(widest, top.distance(base), widest), base),
            None => fields.refuse(&TOP, "`top` is the same point as `base`", "move one, or use `Disk`"),
        }
        Self {
            base_radius: (radius / widest) as f32,
            slope: ((top_radius - radius) / widest) as f32,
            has_caps: fields.get(&CAPS),
        }
    }

    #[inline(always)]
    fn radius<S: Simd>(&self, y: F32<S>) -> F32<S> {
        self.base_radius + y * self.slope
    }
}

impl UnitShape for Tube {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::new(-1.0, 0.0, -1.0), max: Vec3::ONE }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> (F32<S>, U32<S>) {
        // A far origin is first moved close, so that the quadratic keeps its precision.
        let shift = (-origin.dot(direction) / direction.dot(direction)).masked(origin.dot(origin).gt(4.0));
        let ([x, y, z], [dx, dy, dz]) = ((origin + direction * shift).0, direction.0);
        let (radius, growth) = (self.radius(y), dy * self.slope);
        let (a, b, c) =
            (dx * dx + dz * dz - growth * growth, x * dx + z * dz - radius * growth, x * x + z * z - radius * radius);
        let q = -(b + (b * b - a * c).sqrt().times_sign(b));
        let (mut nearest, mut part) = (F32::splat(f32::INFINITY), U32::splat(0));
        for root in [q / a, c / q] {
            let height = y + dy * root;
            nearest = nearest.min(ahead(shift + root, height.ge(-1e-6) & height.le(1.0 + 1e-6)));
        }
        for cap in 1..self.parts() {
            let height = (cap - 1) as f32;
            let [distance, x, z] = Plane::cross(origin - Vec3::Y * height, direction);
            let distance = ahead(distance, (x * x + z * z).le(self.radius(F32::<S>::splat(height)).square()));
            (part, nearest) = (distance.lt(nearest).select_int(cap, part), nearest.min(distance));
        }
        (nearest, part)
    }

    #[inline(always)]
    fn touch<S: Simd>(&self, near: V3<S>, part: U32<S>) -> (V3<S>, V3<S>) {
        let (is_side, is_top) = (part.eq(0), part.eq(2));
        let flat = V3::new(near.x(), 0.0, near.z());
        let normal = (flat.normalize() - Vec3::Y * self.slope).normalize();
        let side =
            near - normal * ((flat.length() - self.radius(near.y())) * (1.0 / (1.0 + self.slope * self.slope).sqrt()));
        let cap = V3::new(near.x(), is_top.select(1.0, 0.0), near.z());
        (side.select(is_side, cap), normal.select(is_side, V3::new(0.0, is_top.select(1.0, -1.0), 0.0)))
    }

    #[inline(always)]
    fn chart<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        let (is_side, cap, (u, dpdu)) = (part.eq(0), Plane::square_chart(point), turn_of(point));
        let dpdv = V3::new(point.x(), 0.0, point.z()).normalize() * self.slope + Vec3::Y;
        UvPoint {
            u: is_side.select(u, cap.u),
            v: is_side.select(point.y(), cap.v),
            dpdu: dpdu.select(is_side, cap.dpdu),
            dpdv: dpdv.select(is_side, cap.dpdv),
        }
    }

    fn spread(&self, part: u32, u: f32, v: f32) -> Vec3 {
        let (height, share) = if part == 0 { (v, 1.0) } else { ((part - 1) as f32, v) };
        round(u, self.radius(F32(height)).0 * share, height)
    }

    fn parts(&self) -> u32 {
        if self.has_caps { 3 } else { 1 }
    }

    fn is_curved(&self) -> bool {
        true
    }
}
