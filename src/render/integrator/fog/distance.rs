//! Two ways to choose the point of a ray at which light scatters.

use std::f32::consts::TAU;

use crate::simd::{F32, Mask, Simd, V3};

/// Under this, 1 - exp(-x) and -ln(1 - x) lose their digits, and two terms of their series are closer.
const SERIES_LIMIT: f32 = 0.005;

/// In proportion to the transmittance, between two distances.
#[derive(Clone, Copy)]
pub struct Exponential<S> {
    pub start: F32<S>,
    pub end: F32<S>,
    density: f32,
    /// The share of the light that the interval stops.
    pub opacity: F32<S>,
}

impl<S: Simd> Exponential<S> {
    #[inline(always)]
    pub fn new(start: F32<S>, end: F32<S>, density: f32) -> Self {
        let depth = (end - start).max(0.0) * density;
        let opacity = depth.lt(SERIES_LIMIT).select(depth * (1.0 - 0.5 * depth), 1.0 - (-depth).exp());
        Self { start, end, density, opacity }
    }

    #[inline(always)]
    pub fn sample(&self, u: F32<S>) -> F32<S> {
        let stopped = u * self.opacity;
        let depth = stopped.lt(SERIES_LIMIT).select(stopped * (1.0 + 0.5 * stopped), -(1.0 - stopped).ln());
        (self.start + depth * (1.0 / self.density)).min(self.end)
    }

    #[inline(always)]
    pub fn pdf(&self, distance: F32<S>) -> F32<S> {
        ((self.start - distance) * self.density).exp() * self.density / self.opacity
    }
}

/// In proportion to the inverse square of the distance from a lamp (Kulla and Fajardo 2012), which is uniformly in the
/// angle that the lamp sees.
pub struct Equiangular<S: Simd> {
    /// The distance along the ray of its point nearest the lamp, and from there to the lamp.
    nearest: F32<S>,
    gap: F32<S>,
    first_angle: F32<S>,
    angle_range: F32<S>,
    /// The lanes in which the angles differ by enough to be told apart.
    pub is_usable: Mask<S>,
}

impl<S: Simd> Equiangular<S> {
    /// The lamp is at `to_lamp` from the ray's origin.
    #[inline(always)]
    pub fn new(direction: V3<S>, to_lamp: V3<S>, [start, end]: [F32<S>; 2]) -> Self {
        /// Any gap gives a valid pdf. These keep its angles from crowding at a right angle: a fraction of the way from
        /// the nearest point to the interval, and of the way to the lamp.
        const MIN_GAP_OUTSIDE: f32 = 0.05;
        const MIN_GAP: f32 = 1e-4;
        const MIN_ANGLE_RANGE: f32 = 1e-3;
        let nearest = to_lamp.dot(direction);
        let outside = (start - nearest).max(nearest - end);
        let gap = to_lamp.reject_from(direction).length().max(outside * MIN_GAP_OUTSIDE).max(nearest.abs() * MIN_GAP);
        let first_angle = (start - nearest).atan2(gap);
        let angle_range = (end - nearest).atan2(gap) - first_angle;
        Self { nearest, gap, first_angle, angle_range, is_usable: angle_range.gt(MIN_ANGLE_RANGE) & gap.gt(0.0) }
    }

    #[inline(always)]
    pub fn sample(&self, u: F32<S>) -> F32<S> {
        let (sin, cos) = ((self.first_angle + u * self.angle_range) * (1.0 / TAU)).sin_cos_turns();
        self.nearest + self.gap * sin / cos
    }

    #[inline(always)]
    pub fn pdf(&self, distance: F32<S>) -> F32<S> {
        (self.gap / (self.angle_range * (self.gap.square() + (distance - self.nearest).square())))
            .masked(self.is_usable)
    }
}
