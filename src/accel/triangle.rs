//! Watertight ray-triangle intersection (Woop, Benthin and Wald 2013).
//!
//! A translation and a shear take the ray to the Z axis, where three 2D edge functions decide the hit. Two triangles
//! compute the function of a shared edge from the same numbers, so no ray slips between them. Products are never
//! fused, so an edge function has the right sign or is zero, and zero counts as inside.
//!
//! The lanes may be many rays and one triangle, or one ray and many triangles: both round alike.

use glam::DVec3;

use crate::simd::{F32, Mask, Simd, V3, kernel, set_bits};

/// Where a corner is this many times deeper than the hit, cancellation has cost the distance eight bits or more, and
/// it is computed again in double precision. A lower ratio takes that slow path more often.
const MAX_DEPTH_RATIO: f32 = 256.0;

/// A ray with its axes permuted, so that the dominant axis is Z.
#[derive(Clone, Copy)]
pub struct ShearedRay<S> {
    pub origin: V3<S>,
    /// dx / dz, dy / dz and 1 / dz, for the direction d.
    pub shear: V3<S>,
}

/// A triangle in a ray's sheared space. Each vector has an element for each corner.
pub struct ProjectedTriangle<S> {
    /// The function of the edge opposite the corner, which is the corner's unnormalised barycentric coordinate.
    pub edge_functions: V3<S>,
    pub x: V3<S>,
    pub y: V3<S>,
    /// The offset from the ray's origin along the dominant axis.
    pub depths: V3<S>,
}

impl<S: Simd> ProjectedTriangle<S> {
    /// Whether the ray's line passes through the triangle, from either side.
    #[inline(always)]
    pub fn is_inside(&self) -> Mask<S> {
        self.edge_functions.min_element().ge(0.0) | self.edge_functions.max_element().le(0.0)
    }
}

/// The result of a test in each lane. The numbers mean something only within `mask`.
pub struct TriangleHits<S: Simd> {
    pub mask: Mask<S>,
    pub t: F32<S>,
    pub u: F32<S>,
    pub v: F32<S>,
}

impl<S: Simd> ShearedRay<S> {
    /// The ray in one lane, copied to every lane of another width.
    #[inline(always)]
    pub fn broadcast<E: Simd>(&self, lane: usize) -> ShearedRay<E> {
        ShearedRay { origin: V3::splat(self.origin.lane(lane)), shear: V3::splat(self.shear.lane(lane)) }
    }

    #[inline(always)]
    fn project(&self, corner: V3<S>) -> [F32<S>; 3] {
        let [x, y, z] = (corner - self.origin).0;
        [x - self.shear.x() * z, y - self.shear.y() * z, z]
    }

    /// The axes of `corners` must be permuted as the ray's are.
    #[inline(always)]
    pub fn project_triangle(&self, corners: [V3<S>; 3]) -> ProjectedTriangle<S> {
        let [ax, ay, az] = self.project(corners[0]);
        let [bx, by, bz] = self.project(corners[1]);
        let [cx, cy, cz] = self.project(corners[2]);
        ProjectedTriangle {
            edge_functions: V3([cx * by - cy * bx, ax * cy - ay * cx, bx * ay - by * ax]),
            x: V3([ax, bx, cx]),
            y: V3([ay, by, cy]),
            depths: V3([az, bz, cz]),
        }
    }

    /// The hits with `t > 0`, among the lanes that are known to be `inside` their triangle.
    /// The axes of `corners` must be permuted as the ray's are.
    #[inline(always)]
    pub fn intersect_inside(&self, corners: [V3<S>; 3], inside: Mask<S>) -> TriangleHits<S> {
        let ProjectedTriangle { edge_functions, depths, .. } = self.project_triangle(corners);
        let barycentrics = edge_functions * (1.0 / edge_functions.sum());
        let depth = barycentrics.dot(depths);
        let mut t = depth * self.shear.z();
        // The error in depth grows with the triangle. Close to a large triangle, it could change the sign of `t`.
        let imprecise = inside & (depth.abs() * MAX_DEPTH_RATIO).lt(depths.abs().max_element());
        if imprecise.any() {
            t = refine_in_f64(*self, corners, t, imprecise.bits());
        }
        TriangleHits { mask: inside & t.gt(0.0), t, u: barycentrics.y(), v: barycentrics.z() }
    }
}

/// Replaces `t`, in the given `lanes`, by the distance to the triangle's plane computed in double precision.
#[inline(always)]
fn refine_in_f64<S: Simd>(ray: ShearedRay<S>, corners: [V3<S>; 3], mut t: F32<S>, lanes: u32) -> F32<S> {
    std::hint::cold_path();
    // The out-of-line kernel borrows a copy, so that the hot path can keep the originals in registers.
    let copy = (ray, corners);
    kernel!(S, {
        let (ray, corners) = &copy;
        for lane in set_bits(lanes) {
            let [a, b, c] = [0, 1, 2].map(|corner| corners[corner].lane(lane).as_dvec3());
            let normal = (b - a).cross(c - a);
            let shear = ray.shear.lane(lane).as_dvec3();
            let origin = ray.origin.lane(lane).as_dvec3();
            let depth = normal.dot(a - origin) / normal.dot(DVec3::new(shear.x, shear.y, 1.0));
            t.lanes_mut()[lane] = (depth * shear.z) as f32;
        }
        t
    })
}
