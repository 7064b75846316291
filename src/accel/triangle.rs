//! The watertight test of Woop, Benthin and Wald (2013).
//!
//! The lanes may be many rays and one triangle, or one ray and many triangles: both round alike.
//! Products are never fused, so an edge function has the right sign or is zero, and zero is inside.

use glam::DVec3;

use crate::simd::{F32, Mask, Simd, V3, kernel, set_bits};

/// A ray, with its axes reordered so that it runs fastest along the last.
#[derive(Clone, Copy)]
pub struct Sheared<S> {
    pub origin: V3<S>,
    /// dx / dz, dy / dz and 1 / dz.
    pub shear: V3<S>,
}

pub struct Crossing<S: Simd> {
    pub mask: Mask<S>,
    pub distance: F32<S>,
    pub u: F32<S>,
    pub v: F32<S>,
}

impl<S: Simd> Sheared<S> {
    #[inline(always)]
    fn project(&self, corner: V3<S>) -> [F32<S>; 3] {
        let [x, y, z] = (corner - self.origin).0;
        [x - self.shear.x() * z, y - self.shear.y() * z, z]
    }

    /// The ray in one lane, in every lane of another width.
    #[inline(always)]
    pub fn one<E: Simd>(&self, lane: usize) -> Sheared<E> {
        Sheared { origin: V3::splat(self.origin.lane(lane)), shear: V3::splat(self.shear.lane(lane)) }
    }

    /// The three edge functions, and the corners' X, Y and depth as the ray sees them.
    #[inline(always)]
    pub fn edges(&self, corners: [V3<S>; 3]) -> (V3<S>, [V3<S>; 3]) {
        let ([ax, ay, az], [bx, by, bz], [cx, cy, cz]) =
            (self.project(corners[0]), self.project(corners[1]), self.project(corners[2]));
        (
            V3([cx * by - cy * bx, ax * cy - ay * cx, bx * ay - by * ax]),
            [V3([ax, bx, cx]), V3([ay, by, cy]), V3([az, bz, cz])],
        )
    }

    /// Where the lanes of `mask` cross ahead of their origins. `corners` has the ray's order of axes.
    #[inline(always)]
    pub fn cross(&self, corners: [V3<S>; 3], mask: Mask<S>) -> Option<Crossing<S>> {
        let (edges, [_, _, depths]) = self.edges(corners);
        let inside = mask & (edges.min_element().ge(0.0) | edges.max_element().le(0.0));
        if !inside.any() {
            return None;
        }
        let weights = edges * (1.0 / edges.sum());
        let depth = weights.dot(depths);
        let mut distance = depth * self.shear.z();
        // The error in depth grows with the triangle. Close to a large one, it could change the sign.
        let doubtful = inside & (depth.abs() * 256.0).lt(depths.abs().max_element());
        if doubtful.any() {
            distance = exact_distance(*self, corners, distance, doubtful.bits());
        }
        Some(Crossing { mask: inside & distance.gt(0.0), distance, u: weights.y(), v: weights.z() })
    }
}

/// The distance to the triangle's plane in double precision, for the lanes in `bits`.
#[inline(always)]
fn exact_distance<S: Simd>(ray: Sheared<S>, corners: [V3<S>; 3], mut distance: F32<S>, bits: u32) -> F32<S> {
    std::hint::cold_path();
    let copy = (ray, corners);
    kernel!(S, {
        let (ray, corners) = &copy;
        for lane in set_bits(bits) {
            let [a, b, c] = [0, 1, 2].map(|corner| corners[corner].lane(lane).as_dvec3());
            let (normal, shear) = ((b - a).cross(c - a), ray.shear.lane(lane).as_dvec3());
            let depth =
                normal.dot(a - ray.origin.lane(lane).as_dvec3()) / normal.dot(DVec3::new(shear.x, shear.y, 1.0));
            distance.lanes_mut()[lane] = (depth * shear.z) as f32;
        }
        distance
    })
}
