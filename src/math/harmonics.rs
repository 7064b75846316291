//! Real spherical harmonics, orthonormal over the sphere.

use std::f32::consts::{PI, SQRT_2};

use crate::simd::{F32, Simd, V3};

/// Writes harmonic (l, m) of a unit `direction` to `out[l (l + 1) + m]`, for each l up to `order`.
///
/// As in Sloan (2013), no angle is needed. The Legendre functions leave out their factor of sin^m(theta), and
/// (x + iy)^m supplies it along with cos(m phi) and sin(m phi).
#[inline(always)]
pub fn evaluate<S: Simd>(direction: V3<S>, order: usize, out: &mut [F32<S>]) {
    let [x, y, z] = direction.0;
    // (x + iy)^m.
    let mut real = F32::one();
    let mut imaginary = F32::zero();
    // The normalised Legendre function P(m, m).
    let mut diagonal = (0.25 / PI).sqrt();
    for m in 0..=order {
        // P(l + 1) = a(l + 1) (z P(l) - P(l - 1) / a(l)), where a(l) = sqrt((4 l^2 - 1) / (l^2 - m^2)).
        let mut legendre = F32::splat(diagonal);
        let mut previous = F32::zero();
        let mut a = f32::INFINITY;
        for l in m..=order {
            let zonal = l * (l + 1);
            if m == 0 {
                out[zonal] = legendre;
            } else {
                out[zonal + m] = legendre * real * SQRT_2;
                out[zonal - m] = legendre * imaginary * SQRT_2;
            }
            let next_l_squared = (l + 1) * (l + 1);
            let next_a = ((4 * next_l_squared - 1) as f32 / (next_l_squared - m * m) as f32).sqrt();
            let next = (z * legendre - previous / a) * next_a;
            previous = legendre;
            legendre = next;
            a = next_a;
        }
        (real, imaginary) = (real * x - imaginary * y, real * y + imaginary * x);
        diagonal *= ((2 * m + 3) as f32 / (2 * m + 2) as f32).sqrt();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ORDER: usize = 4;
    const COUNT: usize = (ORDER + 1) * (ORDER + 1);

    #[test]
    fn harmonics_are_orthonormal() {
        // The midpoint rule, on cells of equal area.
        const ROWS: usize = 400;
        const COLUMNS: usize = 16;
        let cell_area = 4.0 * PI / (ROWS * COLUMNS) as f32;
        let mut integrals = [[0.0f64; COUNT]; COUNT];
        for cell in 0..ROWS * COLUMNS {
            let z = 2.0 * ((cell / COLUMNS) as f32 + 0.5) / ROWS as f32 - 1.0;
            let turn = (cell % COLUMNS) as f32 / COLUMNS as f32;
            let mut values = [F32(0.0); COUNT];
            evaluate(V3::on_sphere(F32(z), F32(turn)), ORDER, &mut values);
            for (row, first) in integrals.iter_mut().zip(values) {
                for (integral, second) in row.iter_mut().zip(values) {
                    *integral += f64::from(first.0 * second.0 * cell_area);
                }
            }
        }
        for (i, row) in integrals.iter().enumerate() {
            for (j, integral) in row.iter().enumerate() {
                assert!((integral - f64::from(i == j)).abs() < 2e-3, "harmonics {i} and {j} give {integral}");
            }
        }
    }
}
