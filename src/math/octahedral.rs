//! The equal-area octahedral map between the sphere and the unit square (Clarberg 2008), with +Y at the centre.

use std::f32::consts::FRAC_2_PI;

use crate::simd::{F32, Simd, V3};

/// Keeps the angle finite at the poles.
const MIN_RADIUS: f32 = 1e-12;

#[inline(always)]
pub fn square_to_sphere<S: Simd>([s, t]: [F32<S>; 2]) -> V3<S> {
    let u = 2.0 * s - 1.0;
    let v = 2.0 * t - 1.0;
    // The equator is the diamond |u| + |v| = 1.
    let from_equator = 1.0 - (u.abs() + v.abs());
    let radius = 1.0 - from_equator.abs();
    let turns = ((v.abs() - u.abs()) / radius.max(MIN_RADIUS) + 1.0) * 0.125;
    let (sin, cos) = turns.sin_cos_turns();
    let across = radius * (2.0 - radius * radius).sqrt();
    let height = (1.0 - radius * radius).times_sign(from_equator);
    V3([(cos * across).times_sign(u), height, (sin * across).times_sign(v)])
}

#[inline(always)]
pub fn sphere_to_square<S: Simd>(direction: V3<S>) -> [F32<S>; 2] {
    let [x, y, z] = direction.0;
    let radius = (1.0 - y.abs()).max(0.0).sqrt();
    let v = radius * z.abs().atan2(x.abs()) * FRAC_2_PI;
    let u = radius - v;
    // The lower hemisphere folds out into the corners.
    let is_below = y.lt(0.0);
    [0.5 + 0.5 * is_below.select(1.0 - v, u).times_sign(x), 0.5 + 0.5 * is_below.select(1.0 - u, v).times_sign(z)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Archimedes: the cap above height h holds (1 - h) / 2 of the sphere.
    #[test]
    fn the_map_is_invertible_and_keeps_areas() {
        const SIDE: u32 = 200;
        let points =
            (0..SIDE * SIDE).map(|at| [at % SIDE, at / SIDE].map(|step| F32((step as f32 + 0.3) / SIDE as f32)));
        let directions: Vec<_> = points.clone().map(square_to_sphere).collect();
        for (point, &direction) in points.zip(&directions) {
            let back = sphere_to_square(direction);
            assert!((direction.length().0 - 1.0).abs() < 1e-5);
            assert!((back[0].0 - point[0].0).abs() + (back[1].0 - point[1].0).abs() < 1e-4);
        }
        for axis in 0..3 {
            for height in [-0.7, 0.1, 0.9] {
                let inside = directions.iter().filter(|direction| direction.0[axis].0 > height).count();
                assert!((inside as f32 / (SIDE * SIDE) as f32 - (1.0 - height) / 2.0).abs() < 5e-3);
            }
        }
    }
}
