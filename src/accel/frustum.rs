//! Conservative bounds on a whole packet, so that one test of eight boxes or eight triangles stands for all its rays.

use super::node::WideNode;
use super::rays::LocalRays;
use super::slab::slab_interval;
use super::triangle::{ProjectedTriangle, ShearedRay};
use crate::simd::{F32, Mask, Simd, V3};

/// Bounds the relative error of projecting a corner: about 17 times `f32::EPSILON`. More would only cull less.
const PROJECTION_ERROR: f32 = 2e-6;

/// Widens a bound, to cover the rounding in computing the bound itself.
const BOUND_MARGIN: f32 = 1.001;

/// An edge function smaller than this may have underflowed, so its sign culls no triangle.
const MIN_EDGE_ERROR: f32 = 1e-36;

/// Culls boxes for rays of one octant by interval arithmetic (Boulos, Wald and Shirley 2006).
///
/// The `near` extremes of the origins and inverse directions give the earliest entry into a slab, and the `far`
/// ones the latest exit. Each is the same in all eight lanes of `E`, which stand for a node's children.
pub struct PacketFrustum<E> {
    near_origin: V3<E>,
    far_origin: V3<E>,
    near_inverse: V3<E>,
    far_inverse: V3<E>,
}

/// The slab test's result, with a lane for each child of a node.
pub struct ChildIntervals<E> {
    pub t_entry: F32<E>,
    pub t_exit: F32<E>,
    /// Of the child's box.
    pub longest_side: F32<E>,
}

impl<E: Simd> PacketFrustum<E> {
    /// Bounds the rays in `mask`, which all have the octant of `class`.
    #[inline(always)]
    pub fn around<S: Simd>(rays: &LocalRays<S>, mask: Mask<S>, class: u32) -> Self {
        let mut frustum = Self::of_ray(V3::zero(), V3::zero());
        for axis in 0..3 {
            // Mirror the axis so that the rays run forwards along it, take the extremes, and mirror back.
            let sign = if class >> axis & 1 == 1 { -1.0 } else { 1.0 };
            let origin = rays.origin.0[axis] * sign;
            let inverse = rays.inverse_direction.0[axis].abs();
            frustum.near_origin.0[axis] = F32::splat(origin.reduce_max(mask) * sign);
            frustum.far_origin.0[axis] = F32::splat(origin.reduce_min(mask) * sign);
            frustum.near_inverse.0[axis] = F32::splat(inverse.reduce_min(mask) * sign);
            frustum.far_inverse.0[axis] = F32::splat(inverse.reduce_max(mask) * sign);
        }
        frustum
    }

    /// The frustum of a single ray, for which the test is the plain slab test.
    #[inline(always)]
    pub fn of_ray(origin: V3<E>, inverse_direction: V3<E>) -> Self {
        Self {
            near_origin: origin,
            far_origin: origin,
            near_inverse: inverse_direction,
            far_inverse: inverse_direction,
        }
    }

    /// Tests all the children of `node`. `near_sides` is that of the rays' class.
    #[inline(always)]
    pub fn intersect_children(&self, node: &WideNode, near_sides: [usize; 3], t_max: f32) -> ChildIntervals<E> {
        let mut near_planes = V3::zero();
        let mut far_planes = V3::zero();
        for (axis, near_side) in near_sides.iter().enumerate() {
            near_planes.0[axis] = F32::load(&node.planes[2 * axis + (near_side & 1)]);
            far_planes.0[axis] = F32::load(&node.planes[2 * axis + (!near_side & 1)]);
        }
        let t_near = (near_planes - self.near_origin) * self.near_inverse;
        let t_far = (far_planes - self.far_origin) * self.far_inverse;
        let (t_entry, t_exit) = slab_interval(t_near, t_far, F32::splat(t_max));
        ChildIntervals { t_entry, t_exit, longest_side: (far_planes - near_planes).abs().max_element() }
    }
}

/// Culls triangles for a packet. In the sheared space of the `axis` ray, every other ray stays within
/// `radius + slope * depth` of it, in both X and Y.
pub struct BoundingCone<E> {
    axis: ShearedRay<E>,
    pub radius: f32,
    pub slope: f32,
}

impl<E: Simd> BoundingCone<E> {
    /// The cone about the first ray in `mask`.
    #[inline(always)]
    pub fn around<S: Simd>(rays: &ShearedRay<S>, mask: Mask<S>) -> Self {
        let lane = mask.bits().trailing_zeros() as usize;
        let origin_offset = (rays.origin - rays.origin.lane(lane)).abs();
        let shear_offset = (rays.shear - rays.shear.lane(lane)).abs();
        // No shear exceeds 1, so an offset in Z moves a ray at most as far in X or Y.
        let radius = (origin_offset.x().max(origin_offset.y()) + origin_offset.z()).reduce_max(mask);
        Self { axis: rays.broadcast(lane), radius, slope: shear_offset.x().max(shear_offset.y()).reduce_max(mask) }
    }

    /// The triangles that every ray surely misses: two edge functions have opposite signs, by more than the choice
    /// of ray and the rounding could change them.
    #[inline(always)]
    pub fn culls(&self, corners: [V3<E>; 3]) -> Mask<E> {
        let ProjectedTriangle { edge_functions, x, y, depths } = self.axis.project_triangle(corners);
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
