//! Cylinders and cones, as two cases of the conical frustum.

use glam::{DAffine3, DVec3, Vec3};

use super::plane::Plane;
use super::unit_shape::{
    FAR_SQUARED, RayInterval, ShapeCrossing, ShapeHit, ShapePoint, UnitShape, azimuth, hit_or_miss, point_around_y,
    radial, y_up_placement,
};
use crate::description::{Fields, Range, field_group, flag, kind, number, vector};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3};

field_group! {
    FRUSTUM = "A cylinder or a cone" {
        /// The centre of the base.
        BASE: DVec3 = vector("base").default(DVec3::ZERO);
        /// The centre of the top.
        TOP: DVec3 = vector("top").default(DVec3::Y);
        /// The radius at the base.
        RADIUS: f64 = number("radius", Range::Positive).default(1.0);
        /// Whether flat caps close the ends.
        CAPS: bool = flag("caps").default(true);
    }
}

kind! {
    /// A cylinder. U runs around the axis, and V from the base to the top.
    pub CYLINDER = "Cylinder" with FRUSTUM {}

    /// A cone, or a truncated cone. U runs around the axis, and V from the base to the top.
    pub CONE = "Cone" with FRUSTUM {
        /// The radius at the top. Above 0, the cone is truncated.
        TOP_RADIUS: f64 = number("top_radius", Range::NotNegative).default(0.0);
    }
}

// The numbers of the parts.
const SIDE: u32 = 0;
const BASE_CAP: u32 = 1;
const TOP_CAP: u32 = 2;

/// The side runs this far past each cap, so that rounding opens no gap at the rim.
const RIM_OVERLAP: f32 = 1e-6;

/// The surface x² + z² = (`base_radius` + `slope` y)², from y = 0 to y = 1. Its wider end has radius 1.
#[derive(Clone)]
pub struct Frustum {
    base_radius: f32,
    /// The change in radius from base to top.
    slope: f32,
    has_caps: bool,
}

impl Frustum {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let base = fields.get(&BASE);
        let top = fields.get(&TOP);
        let radius = fields.get(&RADIUS);
        let top_radius = if fields.is(&CONE) { fields.get(&TOP_RADIUS) } else { radius };
        let widest = radius.max(top_radius);
        match (top - base).try_normalize() {
            Some(up) => *placement = y_up_placement(up, DVec3::new(widest, top.distance(base), widest), base),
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

    pub fn has_caps(&self) -> bool {
        self.has_caps
    }

    #[inline(always)]
    fn side_quadratic<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> SideQuadratic<S> {
        // A distant origin moves to the ray's closest approach, so that the coefficients keep their precision.
        let is_far = origin.dot(origin).gt(FAR_SQUARED);
        let advance = (-origin.dot(direction) / direction.dot(direction)).masked(is_far);
        let [x, y, z] = (origin + direction * advance).0;
        let [dx, dy, dz] = direction.0;
        let radius = self.radius(y);
        let radius_rate = dy * self.slope;
        let a = dx * dx + dz * dz - radius_rate * radius_rate;
        let b = x * dx + z * dz - radius * radius_rate;
        let c = x * x + z * z - radius * radius;
        SideQuadratic { advance, y, a, b, c }
    }

    /// The distance to the side, or infinity.
    #[inline(always)]
    fn intersect_side<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> F32<S> {
        let side = self.side_quadratic(origin, direction);
        let mut nearest = F32::splat(f32::INFINITY);
        for root in side.roots(side.discriminant()) {
            let height = side.y + direction.y() * root;
            let is_between_caps = height.ge(-RIM_OVERLAP) & height.le(1.0 + RIM_OVERLAP);
            nearest = nearest.min(hit_or_miss(side.advance + root, is_between_caps));
        }
        nearest
    }

    /// The stretch within the endless cone or cylinder, clipped to the caps.
    #[inline(always)]
    fn interval<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> RayInterval<S> {
        let side = self.side_quadratic(origin, direction);
        // A ray steeper than the side always meets it, and passes through both halves of the double cone.
        let is_steep = side.a.lt(0.0);
        let discriminant = is_steep.select(side.discriminant().max(0.0), side.discriminant());
        let [first, second] = side.roots(discriminant);
        let [near, far] = [side.advance + second.min(first), side.advance + second.max(first)];
        let widens = (direction.y() * self.slope).gt(0.0);
        let entry = is_steep.select(widens.select(far, f32::NEG_INFINITY), near);
        let exit = is_steep.select(widens.select(f32::INFINITY, near), far);
        // A ray along a cylinder's axis has no root.
        let is_always_inside = (side.a.abs() + side.b.abs()).le(0.0) & side.c.le(0.0);
        let entry = is_always_inside.select(f32::NEG_INFINITY, entry);
        let mut interval = RayInterval::new(entry, is_always_inside.select(f32::INFINITY, exit));
        interval.clip_to_slab(origin.y(), direction.y(), [BASE_CAP, TOP_CAP]);
        interval
    }
}

/// a t² + 2 b t + c, which is negative within the side. t starts `advance` along the ray, at the height `y`.
struct SideQuadratic<S> {
    advance: F32<S>,
    y: F32<S>,
    a: F32<S>,
    b: F32<S>,
    c: F32<S>,
}

impl<S: Simd> SideQuadratic<S> {
    #[inline(always)]
    fn discriminant(&self) -> F32<S> {
        self.b * self.b - self.a * self.c
    }

    /// In the form that has no cancellation (Press et al., "Numerical Recipes"): q / a and c / q, with
    /// q = -(b + sign(b) sqrt(b² - a c)). They are NaN for a miss.
    #[inline(always)]
    fn roots(&self, discriminant: F32<S>) -> [F32<S>; 2] {
        let q = -(self.b + discriminant.sqrt().times_sign(self.b));
        [q / self.a, self.c / q]
    }
}

impl UnitShape for Frustum {
    fn bounds(&self) -> Bounds {
        Bounds { min: Vec3::new(-1.0, 0.0, -1.0), max: Vec3::ONE }
    }

    #[inline(always)]
    fn intersect<S: Simd>(&self, origin: V3<S>, direction: V3<S>) -> ShapeHit<S> {
        let mut nearest = ShapeHit { distance: self.intersect_side(origin, direction), part: U32::splat(SIDE) };
        for cap in BASE_CAP..self.part_count() {
            let height = (cap - BASE_CAP) as f32;
            let [distance, x, z] = Plane::crossing(origin - Vec3::Y * height, direction);
            let radius = self.radius(F32::<S>::splat(height));
            let distance = hit_or_miss(distance, (x * x + z * z).le(radius.square()));
            nearest.part = distance.lt(nearest.distance).select_int(cap, nearest.part);
            nearest.distance = nearest.distance.min(distance);
        }
        nearest
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(&self, origin: V3<S>, direction: V3<S>, after: F32<S>, _: Mask<S>) -> ShapeCrossing<S> {
        self.interval(origin, direction).next_crossing(after)
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        let radial = radial(near);
        let side_normal = (radial.normalize() - Vec3::Y * self.slope).normalize();
        let cos_slant = 1.0 / (1.0 + self.slope * self.slope).sqrt();
        let distance_from_side = (radial.length() - self.radius(near.y())) * cos_slant;
        let side_point = near - side_normal * distance_from_side;

        let is_top = part.eq(TOP_CAP);
        let cap_point = V3::new(near.x(), is_top.select(1.0, 0.0), near.z());
        let cap_normal = V3::new(0.0, is_top.select(1.0, -1.0), 0.0);

        let is_side = part.eq(SIDE);
        ShapePoint { point: side_point.select(is_side, cap_point), normal: side_normal.select(is_side, cap_normal) }
    }

    /// On the side, u is the azimuth and v is the height. A cap is mapped as a disk is.
    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        let (u, dpdu) = azimuth(point);
        let dpdv = radial(point).normalize() * self.slope + Vec3::Y;
        UvPoint { u, v: point.y(), dpdu, dpdv }.select(part.eq(SIDE), Plane::square_uv(point))
    }

    fn signed_distance(&self, point: Vec3) -> f32 {
        let from_side = point.with_y(0.0).length() - self.radius(F32(point.y)).0;
        (from_side / (1.0 + self.slope * self.slope).sqrt()).max((point.y - 0.5).abs() - 0.5)
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        if part == SIDE {
            return point_around_y(u, self.radius(F32(v)).0, v);
        }
        let height = (part - BASE_CAP) as f32;
        point_around_y(u, self.radius(F32(height)).0 * v, height)
    }

    fn part_count(&self) -> u32 {
        if self.has_caps { TOP_CAP + 1 } else { SIDE + 1 }
    }

    fn is_curved(&self) -> bool {
        true
    }
}
