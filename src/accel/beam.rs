//! Bounds on a whole packet, so that one test of eight boxes or eight triangles stands for all its rays.

use super::node::WideNode;
use super::rays::LocalRays;
use super::triangle::Sheared;
use crate::simd::{F32, Mask, Simd, V3};

/// Multiplies the distance at which a ray enters a box, to cover rounding in every test.
const SLACK: f32 = 1.0 - 1.0 / (1 << 19) as f32;

/// The extremes of a packet's origins and inverse directions, which bound where any of its rays can enter and leave a box.
pub struct Beam<E> {
    pub near_origin: V3<E>,
    pub far_origin: V3<E>,
    pub near_inverse: V3<E>,
    pub far_inverse: V3<E>,
}

impl<E: Simd> Beam<E> {
    #[inline(always)]
    pub fn around<S: Simd>(rays: &LocalRays<S>, mask: Mask<S>, octant: u32) -> Self {
        let mut beam =
            Self { near_origin: V3::zero(), far_origin: V3::zero(), near_inverse: V3::zero(), far_inverse: V3::zero() };
        for axis in 0..3 {
            let sign = if octant >> axis & 1 == 1 { -1.0 } else { 1.0 };
            let (origin, inverse) = (rays.origin.0[axis] * sign, rays.inverse.0[axis].abs());
            beam.near_origin.0[axis] = F32::splat(origin.reduce_max(mask) * sign);
            beam.far_origin.0[axis] = F32::splat(origin.reduce_min(mask) * sign);
            beam.near_inverse.0[axis] = F32::splat(inverse.reduce_min(mask) * sign);
            beam.far_inverse.0[axis] = F32::splat(inverse.reduce_max(mask) * sign);
        }
        beam
    }

    /// Where the beam enters and leaves each child, and the child's longest side. `near` is the
    /// plane that it meets first on each axis.
    #[inline(always)]
    pub fn span(&self, node: &WideNode, near: [usize; 3], reach: f32) -> [F32<E>; 3] {
        let (mut entries, mut exits) = (V3::zero(), V3::zero());
        for (axis, near) in near.iter().enumerate() {
            entries.0[axis] = F32::load(&node.planes[2 * axis + (near & 1)]);
            exits.0[axis] = F32::load(&node.planes[2 * axis + (!near & 1)]);
        }
        let (entry, exit) = overlap(
            (entries - self.near_origin) * self.near_inverse,
            (exits - self.far_origin) * self.far_inverse,
            F32::splat(reach),
        );
        [entry, exit, (exits - entries).abs().max_element()]
    }
}

/// The stretch of a ray that is within all three slabs, and within `reach`.
#[inline(always)]
pub fn overlap<S: Simd>(entries: V3<S>, exits: V3<S>, reach: F32<S>) -> (F32<S>, F32<S>) {
    (entries.x().max(entries.y()).max(entries.z().max(0.0)) * SLACK, exits.x().min(exits.y()).min(exits.z().min(reach)))
}

/// Which of the two planes on each axis a ray of `class` meets first.
#[inline(always)]
pub fn near_planes(class: u32) -> [usize; 3] {
    [class as usize & 1, class as usize >> 1 & 1, class as usize >> 2 & 1]
}

/// One ray of a packet, and how far the others stray from it: `radius`, plus `slope` for each unit of depth.
pub struct Cone<E> {
    axis: Sheared<E>,
    pub radius: f32,
    pub slope: f32,
}

impl<E: Simd> Cone<E> {
    #[inline(always)]
    pub fn around<S: Simd>(rays: &Sheared<S>, mask: Mask<S>) -> Self {
        let lane = mask.bits().trailing_zeros() as usize;
        let (apart, askew) = ((rays.origin - rays.origin.lane(lane)).abs(), (rays.shear - rays.shear.lane(lane)).abs());
        let radius = (apart.x().max(apart.y()) + apart.z()).reduce_max(mask);
        Self { axis: rays.one(lane), radius, slope: askew.x().max(askew.y()).reduce_max(mask) }
    }

    /// The triangles that every ray surely misses: two edge functions have opposite signs, by more
    /// than straying and rounding could change them.
    #[inline(always)]
    pub fn misses(&self, corners: [V3<E>; 3]) -> Mask<E> {
        const ROUNDING: f32 = 2e-6;
        let (edges, [across, up, depths]) = self.axis.edges(corners);
        let size = across.abs().max(up.abs()).max_element();
        let stray = (depths.abs().max_element() * (self.slope + ROUNDING) + size * ROUNDING + self.radius) * 1.001;
        let doubt = (stray * (4.0 * size + 2.0 * stray)).max(1e-36);
        edges.min_element().lt(-doubt) & edges.max_element().gt(doubt)
    }
}
