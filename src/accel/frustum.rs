//! Conservative bounds on many rays, so that one test of eight boxes or eight triangles stands for them all.

use glam::Vec3;

use super::class::ClassLayout;
use super::node::WideNode;
use super::rays::PermutedRays;
use super::slab::slab_interval;
use super::triangle::{ProjectedTriangle, ShearedRay};
use crate::simd::{F32, Mask, Simd, V3};

/// Bounds the relative error of projecting a corner: about 17 times `f32::EPSILON`. More would only cull less.
const PROJECTION_ERROR: f32 = 2e-6;

/// Widens a bound, to cover the rounding in computing the bound itself.
const BOUND_MARGIN: f32 = 1.001;

/// An edge function smaller than this may have underflowed, so its sign culls no triangle.
const MIN_EDGE_ERROR: f32 = 1e-36;

/// The least and the greatest of each number that describes a ray, among rays of one class.
#[derive(Clone, Copy)]
pub struct RayBounds<S> {
    min: PermutedRays<S>,
    max: PermutedRays<S>,
}

impl<S: Simd> RayBounds<S> {
    #[inline(always)]
    pub fn of(rays: &PermutedRays<S>) -> Self {
        Self { min: *rays, max: *rays }
    }

    /// Grows each lane's bounds to hold that lane of `rays`.
    #[inline(always)]
    pub fn include(&mut self, rays: &PermutedRays<S>) {
        let Self { min, max } = self;
        min.origin = min.origin.min(rays.origin);
        max.origin = max.origin.max(rays.origin);
        min.inverse_direction = min.inverse_direction.min(rays.inverse_direction);
        max.inverse_direction = max.inverse_direction.max(rays.inverse_direction);
        for axis in 0..2 {
            min.shear[axis] = min.shear[axis].min(rays.shear[axis]);
            max.shear[axis] = max.shear[axis].max(rays.shear[axis]);
        }
    }

    /// The bounds over all the lanes.
    #[inline(always)]
    pub fn reduce(&self) -> RayBounds<f32> {
        let all = Mask::splat(true);
        let mut bounds = RayBounds::of(&self.min.broadcast(0));
        for axis in 0..3 {
            bounds.min.origin.0[axis] = F32(self.min.origin.0[axis].reduce_min(all));
            bounds.max.origin.0[axis] = F32(self.max.origin.0[axis].reduce_max(all));
            bounds.min.inverse_direction.0[axis] = F32(self.min.inverse_direction.0[axis].reduce_min(all));
            bounds.max.inverse_direction.0[axis] = F32(self.max.inverse_direction.0[axis].reduce_max(all));
        }
        for axis in 0..2 {
            bounds.min.shear[axis] = F32(self.min.shear[axis].reduce_min(all));
            bounds.max.shear[axis] = F32(self.max.shear[axis].reduce_max(all));
        }
        bounds
    }
}

/// Culls boxes for rays of one class by interval arithmetic (Boulos, Wald and Shirley 2006).
///
/// The `near` extremes of the origins and inverse directions give the earliest entry into a slab, and the `far`
/// ones the latest exit.
pub struct BundleFrustum {
    near_origin: Vec3,
    far_origin: Vec3,
    near_inverse: Vec3,
    far_inverse: Vec3,
}

/// The slab test's result, with a lane for each child of a node.
pub struct ChildIntervals<E> {
    pub t_entry: F32<E>,
    pub t_exit: F32<E>,
    /// Of the child's box.
    pub longest_side: F32<E>,
}

impl BundleFrustum {
    #[inline(always)]
    pub fn around(RayBounds { min, max }: &RayBounds<f32>) -> Self {
        let [min_origin, max_origin] = [min.origin.lane(0), max.origin.lane(0)];
        let [min_inverse, max_inverse] = [min.inverse_direction.lane(0), max.inverse_direction.lane(0)];
        let is_forward = min_inverse.cmpgt(Vec3::ZERO);
        Self {
            near_origin: Vec3::select(is_forward, max_origin, min_origin),
            far_origin: Vec3::select(is_forward, min_origin, max_origin),
            near_inverse: Vec3::select(is_forward, min_inverse, max_inverse),
            far_inverse: Vec3::select(is_forward, max_inverse, min_inverse),
        }
    }

    /// Tests all the children of `node`.
    #[inline(always)]
    pub fn intersect_children<E: Simd>(&self, node: &WideNode, layout: &ClassLayout, t_max: f32) -> ChildIntervals<E> {
        let near_planes = node.load_planes::<E>(&layout.near_rows);
        let far_planes = node.load_planes::<E>(&layout.far_rows);
        let t_near = (near_planes - self.near_origin) * self.near_inverse;
        let t_far = (far_planes - self.far_origin) * self.far_inverse;
        let (t_entry, t_exit) = slab_interval(t_near, t_far, F32::splat(t_max));
        ChildIntervals { t_entry, t_exit, longest_side: (far_planes - near_planes).abs().max_element() }
    }
}

/// Culls triangles for rays of one class. In the sheared space of the `axis` ray, each of them stays within
/// `radius + slope * depth` of it, in both X and Y.
pub struct BoundingCone {
    axis: ShearedRay<f32>,
    pub radius: f32,
    pub slope: f32,
}

impl BoundingCone {
    #[inline(always)]
    pub fn around(RayBounds { min, max }: &RayBounds<f32>) -> Self {
        let [min, max] = [min.sheared(), max.sheared()];
        let axis = ShearedRay { origin: min.origin * 0.5 + max.origin * 0.5, shear: min.shear * 0.5 + max.shear * 0.5 };
        let origin_offset = (max.origin - axis.origin).max(axis.origin - min.origin).lane(0);
        let shear_offset = (max.shear - axis.shear).max(axis.shear - min.shear).lane(0);
        // No shear exceeds 1, so an offset in Z moves a ray at most as far in X or Y.
        let radius = origin_offset.x.max(origin_offset.y) + origin_offset.z;
        Self { axis, radius, slope: shear_offset.x.max(shear_offset.y) }
    }

    /// How fast the cone widens along the rays, for each unit of `t`.
    #[inline(always)]
    pub fn slope_per_t(&self) -> f32 {
        self.slope / self.axis.shear.z().0.abs()
    }

    /// The triangles that every ray surely misses: two edge functions have opposite signs, by more than the choice
    /// of ray and the rounding could change them.
    #[inline(always)]
    pub fn culls<E: Simd>(&self, corners: [V3<E>; 3]) -> Mask<E> {
        let ProjectedTriangle { edge_functions, x, y, depths } = self.axis.broadcast::<E>(0).project_triangle(corners);
        let size = x.abs().max(y.abs()).max_element();
        let max_depth = depths.abs().max_element();
        // How far a projected corner can move from one ray to another.
        let shift =
            (max_depth * (self.slope + PROJECTION_ERROR) + size * PROJECTION_ERROR + self.radius) * BOUND_MARGIN;
        // An edge function has two products, and each changes by at most (size + shift)^2 - size^2.
        let edge_error = (shift * (4.0 * size + 2.0 * shift)).max(MIN_EDGE_ERROR);
        edge_functions.min_element().lt(-edge_error) & edge_functions.max_element().gt(edge_error)
    }
}
