//! Real spherical harmonics, orthonormal over the sphere.

use std::f32::consts::{PI, SQRT_2};

use crate::simd::{F32, Simd, V3};

/// Writes harmonic (l, m) of a unit `direction` to `out[l (l + 1) + m]`, for each l up to `order`.
#[inline(always)]
pub fn evaluate<S: Simd>(direction: V3<S>, order: usize, out: &mut [F32<S>]) {
    let [x, y, z] = direction.0;
    // (x + iy)^m, and the normalised Legendre function (m, m) without its power of the sine.
    let (mut real, mut imaginary, mut diagonal) = (F32::one(), F32::zero(), (0.25 / PI).sqrt());
    for m in 0..=order {
        let (mut before, mut legendre, mut last_step) = (F32::zero(), F32::splat(diagonal), f32::INFINITY);
        for l in m..=order {
            let middle = l * (l + 1);
            if m == 0 {
                out[middle] = legendre;
            } else {
                (out[middle + m], out[middle - m]) = (legendre * real * SQRT_2, legendre * imaginary * SQRT_2);
            }
            let next = (l + 1) * (l + 1);
            let step = ((4 * next - 1) as f32 / (next - m * m) as f32).sqrt();
            (before, legendre, last_step) = (legendre, (z * legendre - before / last_step) * step, step);
        }
        (real, imaginary) = (real * x - imaginary * y, real * y + imaginary * x);
        diagonal *= ((2 * m + 3) as f32 / (2 * m + 2) as f32).sqrt();
    }
}

#[test]
fn harmonics_are_orthonormal() {
    let (mut products, mut values) = ([[0.0f64; 25]; 25], [F32(0.0); 25]);
    for (row, column) in (0..400).flat_map(|row| (0..16).map(move |column| (row, column))) {
        evaluate(V3::on_sphere(F32((row as f32 + 0.5) / 200.0 - 1.0), F32(column as f32 / 16.0)), 4, &mut values);
        for at in 0..625 {
            products[at / 25][at % 25] += f64::from(values[at / 25].0 * values[at % 25].0 * 4.0 * PI / 6400.0);
        }
    }
    for at in 0..625 {
        assert!((products[at / 25][at % 25] - f64::from(at / 25 == at % 25)).abs() < 2e-3, "{at}");
    }
}
