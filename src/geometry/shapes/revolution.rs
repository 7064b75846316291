//! Intersects rays with a circular arc, or a line segment, that is turned about the Y axis.
//!
//! Expanded into a polynomial, this is a quartic that loses most of its digits. So it is solved as it stands, in the
//! half-plane of (ρ, y), where ρ is the distance from the axis. With q the offset from the arc's start, n its normal
//! there and κ its curvature, the surface is g = n.q + κ |q|² / 2 = 0, and g is positive outside.
//!
//! Along a ray, g has at most two inflections, which have a closed form. Between them it is convex or concave, and so
//! has two roots at most, with one extremum between them. Newton's method finds each within its bracket.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

use super::unit_shape::{FAR_SQUARED, ShapeCrossing};
use crate::simd::{F32, Mask, Simd, V3};

/// An arc runs this far past each end, so that rounding opens no gap between it and the next.
const END_OVERLAP: f32 = 1e-6;
/// Bounds grow by this, so that no root lies at the very end of a bracket.
const BOUNDS_PADDING: f32 = 1e-4;
/// Keeps ρ and its derivatives finite on the axis, and for a ray along it.
const MIN_SQUARED: f32 = 1e-16;
/// Newton's method takes one more step once g, or for an extremum its slope, is this small.
const TOLERANCES: [f32; 2] = [2e-7, 1e-5];
/// It also stops at a step that single precision hardly resolves.
const MIN_STEP: f32 = 1e-7;
/// Enough for bisection alone to reach `MIN_STEP`.
const MAX_STEPS: usize = 32;

/// An arc of under half a turn, or a whole circle if it ends where it starts. The solid is on its left.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ProfileArc {
    pub start: Vec2,
    pub end: Vec2,
    pub start_tangent: Vec2,
    pub end_tangent: Vec2,
    /// Positive where it bulges outward, and 0 for a straight line.
    pub curvature: f32,
}

/// A rectangle in (ρ, y), which sweeps a tube.
#[derive(Clone, Copy)]
pub struct ProfileBounds {
    pub min: Vec2,
    pub max: Vec2,
}

/// A ray with a unit direction, and an origin near the shape. Its own parameter is called `t`.
pub struct RevolvedRay<S> {
    origin: V3<S>,
    direction: V3<S>,
    /// The distance along the given ray is (`advance` + t) `inverse_length`.
    advance: F32<S>,
    inverse_length: F32<S>,
    /// ρ² = `radial_rate` (t - `t_nearest`)² + `nearest_squared`.
    radial_rate: F32<S>,
    t_nearest: F32<S>,
    nearest_squared: F32<S>,
}

impl<S: Simd> RevolvedRay<S> {
    #[inline(always)]
    pub fn new(origin: V3<S>, direction: V3<S>) -> Self {
        let inverse_length = 1.0 / direction.length();
        let direction = direction * inverse_length;
        let advance = (-origin.dot(direction)).masked(origin.dot(origin).gt(FAR_SQUARED));
        let origin = origin + direction * advance;
        let [x, _, z] = origin.0;
        let [dx, _, dz] = direction.0;
        let radial_rate = (dx * dx + dz * dz).max(MIN_SQUARED);
        let t_nearest = -(x * dx + z * dz) / radial_rate;
        let nearest_squared = (x + dx * t_nearest).square() + (z + dz * t_nearest).square();
        Self { origin, direction, advance, inverse_length, radial_rate, t_nearest, nearest_squared }
    }

    #[inline(always)]
    fn distance(&self, t: F32<S>) -> F32<S> {
        (self.advance + t) * self.inverse_length
    }

    /// The lanes in which `range` has a part between the distances `after` and `before`.
    #[inline(always)]
    fn overlaps(&self, [low, high]: [F32<S>; 2], after: F32<S>, before: F32<S>) -> Mask<S> {
        low.lt(high) & self.distance(high).gt(after) & self.distance(low).lt(before)
    }

    /// The range of `t` within the cylinder around `bounds`, and the lanes that meet the tube itself between the
    /// distances `after` and `before`.
    #[inline(always)]
    pub fn clip(&self, bounds: &ProfileBounds, after: F32<S>, before: F32<S>) -> ([F32<S>; 2], Mask<S>) {
        let [min, max] = [bounds.min - BOUNDS_PADDING, bounds.max + BOUNDS_PADDING];
        let inverse_y = 1.0 / self.direction.y();
        let t_bottom = (min.y - self.origin.y()) * inverse_y;
        let t_top = (max.y - self.origin.y()) * inverse_y;
        // A ray that passes outside gives NaN, which `min` and `max` keep, and which then fails every comparison.
        let half_chord = ((max.x * max.x - self.nearest_squared) / self.radial_rate).sqrt();
        let low = t_bottom.min(t_top).max(self.t_nearest - half_chord);
        let high = t_bottom.max(t_top).min(self.t_nearest + half_chord);
        let farthest = (self.t_nearest - low).max(high - self.t_nearest);
        let leaves_hole = (self.radial_rate * farthest.square() + self.nearest_squared).ge(min.x * min.x.abs());
        ([low, high], leaves_hole & self.overlaps([low, high], after, before))
    }

    /// ρ, y and dρ/dt.
    #[inline(always)]
    fn in_profile(&self, t: F32<S>) -> [F32<S>; 3] {
        let [x, y, z] = (self.origin + self.direction * t).0;
        let radius = (x * x + z * z).max(MIN_SQUARED).sqrt();
        [radius, y, (x * self.direction.x() + z * self.direction.z()) / radius]
    }
}

impl ProfileArc {
    /// Lowers `nearest` to any crossing beyond the distance `after`. `range` is from `RevolvedRay::clip`.
    ///
    /// The brackets do not depend on `after`, so every query of one ray finds a root at the same distance.
    #[inline(always)]
    pub fn cross<S: Simd>(
        &self,
        ray: &RevolvedRay<S>,
        part: u32,
        (range, active): ([F32<S>; 2], Mask<S>),
        after: F32<S>,
        nearest: &mut ShapeCrossing<S>,
    ) {
        for piece in self.split_at_inflections(ray, range).array_windows() {
            let &[low, high] = piece;
            let mask = active & ray.overlaps(*piece, after, nearest.distance);
            if !mask.any() {
                continue;
            }
            let [g_low, slope_low, _] = self.derivatives(ray, low);
            let [g_high, slope_high, _] = self.derivatives(ray, high);
            let mut knots = [(low, g_low), (high, g_high), (high, g_high)];
            let dips = mask & (g_low * g_high).gt(0.0) & (g_low * slope_low).lt(0.0) & (g_high * slope_high).gt(0.0);
            if dips.any() {
                let guess = low.lerp(high, slope_low / (slope_low - slope_high));
                let t = dips.select(self.solve::<S, 1>(ray, *piece, slope_low, guess, dips), high);
                knots[1] = (t, self.derivatives(ray, t)[0]);
            }
            for (side, &[(low, g_low), (high, g_high)]) in knots.array_windows().enumerate() {
                let is_entering = g_low.gt(0.0) & g_high.le(0.0);
                let is_leaving = g_low.le(0.0) & g_high.gt(0.0);
                let mask = mask & (is_entering | is_leaving) & ray.overlaps([low, high], after, nearest.distance);
                if !mask.any() {
                    continue;
                }
                // The root of the secant, or beside an extremum that of a parabola.
                let secant = g_low / (g_low - g_high);
                let fraction = if side == 0 { dips.select(1.0 - (1.0 - secant).sqrt(), secant) } else { secant.sqrt() };
                let t = self.solve::<S, 0>(ray, [low, high], g_low, low.lerp(high, fraction), mask);
                let distance = ray.distance(t);
                let found = ShapeCrossing { distance, part: part.into(), is_inside: is_leaving };
                nearest.take(&found, mask & distance.gt(after) & distance.lt(nearest.distance) & self.spans(ray, t));
            }
        }
    }

    /// g'' = κ + (n.ρ - κ start.ρ) ρ'', where ρ'' = `radial_rate` `nearest_squared` / ρ³. It is zero at one ρ at most.
    #[inline(always)]
    fn split_at_inflections<S: Simd>(&self, ray: &RevolvedRay<S>, [low, high]: [F32<S>; 2]) -> [F32<S>; 4] {
        let factor = self.start.x - self.start_tangent.y / self.curvature;
        if !(factor > 0.0 && factor.is_finite()) {
            return [low, high, high, high];
        }
        let cubed_radius = ray.radial_rate * ray.nearest_squared.max(MIN_SQUARED) * factor;
        let offset = ((cubed_radius.pow(2.0 / 3.0) - ray.nearest_squared) / ray.radial_rate).sqrt();
        let has_inflections = offset.gt(0.0);
        let first = has_inflections.select((ray.t_nearest - offset).max(low).min(high), high);
        let second = has_inflections.select((ray.t_nearest + offset).max(low).min(high), high);
        [low, first, second, high]
    }

    /// g, g' and g''.
    #[inline(always)]
    fn derivatives<S: Simd>(&self, ray: &RevolvedRay<S>, t: F32<S>) -> [F32<S>; 3] {
        let [radius, y, radius_rate] = ray.in_profile(t);
        let normal = -self.start_tangent.perp();
        let offset = [radius - self.start.x, y - self.start.y];
        let bend = [offset[0] * self.curvature, offset[1] * self.curvature];
        let radius_curvature = (ray.radial_rate - radius_rate.square()) / radius;
        [
            offset[0] * (normal.x + bend[0] * 0.5) + offset[1] * (normal.y + bend[1] * 0.5),
            (normal.x + bend[0]) * radius_rate + (normal.y + bend[1]) * ray.direction.y(),
            self.curvature + (normal.x - self.curvature * self.start.x) * radius_curvature,
        ]
    }

    /// The root in a bracket of derivative number `ORDER`, which is `at_low` at its start: Newton's method, which
    /// bisects where a step would leave the bracket.
    #[inline(always)]
    fn solve<S: Simd, const ORDER: usize>(
        &self,
        ray: &RevolvedRay<S>,
        [mut low, mut high]: [F32<S>; 2],
        at_low: F32<S>,
        mut t: F32<S>,
        mut active: Mask<S>,
    ) -> F32<S> {
        let falls = at_low.gt(0.0);
        for _ in 0..MAX_STEPS {
            let derivatives = self.derivatives(ray, t);
            let value = derivatives[ORDER];
            let is_before_root = falls.select(value, -value).gt(0.0);
            low = is_before_root.select(t, low);
            high = is_before_root.select(high, t);
            let newton = t - value / derivatives[ORDER + 1];
            let is_close = value.abs().le(TOLERANCES[ORDER]);
            let next = (newton.ge(low) & newton.le(high)).select(newton, is_close.select(t, (low + high) * 0.5));
            let step = (next - t).abs();
            t = active.select(next, t);
            active &= !is_close & step.gt(MIN_STEP);
            if !active.any() {
                break;
            }
        }
        t
    }

    /// Whether the point at `t`, which is on the arc's circle or line, lies between its ends.
    #[inline(always)]
    fn spans<S: Simd>(&self, ray: &RevolvedRay<S>, t: F32<S>) -> Mask<S> {
        if self.start == self.end {
            return Mask::splat(true);
        }
        let [radius, y, _] = ray.in_profile(t);
        let past_start = (radius - self.start.x) * self.start_tangent.x + (y - self.start.y) * self.start_tangent.y;
        let past_end = (radius - self.end.x) * self.end_tangent.x + (y - self.end.y) * self.end_tangent.y;
        past_start.ge(-END_OVERLAP) & past_end.le(END_OVERLAP)
    }
}
