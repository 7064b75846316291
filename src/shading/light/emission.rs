//! Light as it leaves a light, aimed at one part of the scene: where photons start.

use std::f32::consts::{PI, TAU};

use glam::Vec3;

use crate::math::random::concentric_disk;
use crate::simd::{F32, Frame, Simd, V3};

/// A ray from a light: pbrt's `LightLeSample`.
pub struct EmissionSample<S> {
    /// For a distant light, any point of the ray.
    pub origin: V3<S>,
    pub direction: V3<S>,
    /// Times the light's colour, the flux over pi and over the pdf. Spread over an area, that is what white shows.
    pub power: V3<S>,
}

/// A sphere that photons are aimed at.
#[derive(Clone, Copy)]
pub struct PhotonAim {
    pub center: Vec3,
    pub radius: f32,
    /// Whether what it stands for has no end. Photons then go everywhere, and the sphere is only where most should.
    pub is_unbounded: bool,
}

/// The directions within an angle of an axis.
#[derive(Clone, Copy)]
pub struct DirectionCone<S> {
    pub axis: V3<S>,
    /// Of that angle. It is 2 for every direction.
    pub one_minus_cos: F32<S>,
    /// The samples on the axis are one over this as dense as uniform ones would be.
    pub focus: F32<S>,
}

impl<S: Simd> DirectionCone<S> {
    /// A direction, and the solid angle that it stands for. The map from a disk keeps strata compact.
    #[inline(always)]
    pub fn sample(&self, u: [F32<S>; 2]) -> (V3<S>, F32<S>) {
        let [x, y] = concentric_disk(u);
        let squared_radius = x * x + y * y;
        // A Möbius map of the squared radius, which crowds the samples toward the axis.
        let denominator = (1.0 - squared_radius).max(0.0) + self.focus * squared_radius;
        let per_squared_radius = self.one_minus_cos * self.focus / denominator;
        let drop = squared_radius * per_squared_radius;
        let scale = (per_squared_radius * (2.0 - drop)).max(0.0).sqrt();
        let direction = Frame::from_z(self.axis).to_world(V3([x * scale, y * scale, 1.0 - drop]));
        (direction, per_squared_radius * TAU / denominator)
    }
}

impl PhotonAim {
    /// The directions in which it lies from `origin`.
    #[inline(always)]
    pub fn cone_from<S: Simd>(&self, origin: V3<S>) -> DirectionCone<S> {
        let offset = V3::splat(self.center) - origin;
        let sin_squared = self.radius * self.radius / offset.dot(offset);
        let is_outside = sin_squared.lt(if self.is_unbounded { 0.0 } else { 1.0 });
        DirectionCone {
            axis: offset.normalize().select(offset.dot(offset).gt(0.0), Vec3::NEG_Y.into()),
            // 1 - cos = sin^2 / (1 + cos), which does not cancel for a small or distant sphere.
            one_minus_cos: is_outside.select(sin_squared / (1.0 + (1.0 - sin_squared).max(0.0).sqrt()), 2.0),
            focus: if self.is_unbounded { (0.25 * sin_squared).min(1.0) } else { F32::one() },
        }
    }

    /// For parallel light along `direction`: a point on the disk that faces it, and the area that the point stands for.
    #[inline(always)]
    pub fn point_across<S: Simd>(&self, direction: V3<S>, u: [F32<S>; 2]) -> (V3<S>, F32<S>) {
        /// Ends the endless disk at about 100 radii. The photons beyond would be too few to show anything.
        const MIN_REMAINDER: f32 = 0.006;
        let [x, y] = concentric_disk(u);
        let mut scale = F32::splat(self.radius);
        let mut area = F32::splat(PI * self.radius * self.radius);
        if self.is_unbounded {
            // r^2 = (1 / (1 - s^2)^2 - 1) / 3 takes the unit disk to the whole plane, with half its points within one radius.
            let remainder = 1.0 - (x * x + y * y);
            let per_remainder = 1.0 / remainder.max(MIN_REMAINDER);
            scale *= ((1.0 + remainder) * (1.0 / 3.0)).sqrt() * per_remainder;
            area = (area * per_remainder * per_remainder.square() * (2.0 / 3.0)).masked(remainder.gt(MIN_REMAINDER));
        }
        (Frame::from_z(direction).to_world(V3([x, y, F32::zero()])) * scale + self.center, area)
    }
}
