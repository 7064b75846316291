//! Distributions of microfacet normals and their masking, in a frame whose Z is the surface normal.

use std::f32::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

use crate::description::choice;
use crate::simd::{F32, Simd, V3};

choice!(Distribution: Ggx, Beckmann, Gaussian, Blinn);
choice!(Masking: Smith, Schlick, VGroove);

/// Below this a lobe is narrower than single precision can evaluate.
pub const SMOOTHEST: f32 = 1e-3;

#[derive(Clone, Copy)]
pub struct Microfacets<S> {
    pub distribution: Distribution,
    /// Along X and Y. They are equal for `Gaussian` and `Blinn`.
    pub alpha: [F32<S>; 2],
}

impl<S: Simd> Microfacets<S> {
    #[inline(always)]
    pub fn ggx(alpha: F32<S>) -> Self {
        Self { distribution: Distribution::Ggx, alpha: [alpha.max(SMOOTHEST); 2] }
    }

    /// D, normalised so that D (n.h) integrates to 1.
    #[inline(always)]
    pub fn density(&self, half: V3<S>) -> F32<S> {
        let ([x, y, z], [ax, ay]) = (half.0, self.alpha);
        let (slope, area) = ((x / ax).square() + (y / ay).square(), PI * ax * ay);
        let density = match self.distribution {
            Distribution::Ggx => 1.0 / (area * (slope + z * z).square()),
            Distribution::Beckmann => (-slope / (z * z)).exp() / (area * (z * z).square()).max(1e-30),
            Distribution::Gaussian => {
                (-(polar_angle(half) / ax).square()).exp() * lookup_row(&GAUSSIAN_SCALE, ax) / area
            }
            Distribution::Blinn => {
                // cos^e with e = 2 / alpha^2 - 2. Near the peak, ln cos^2 is taken from its series in sin^2.
                let sin2 = x * x + y * y;
                let log = sin2.lt(0.01).select(-sin2 * (1.0 + sin2 * (0.5 + sin2 / 3.0)), (z * z).ln());
                (log * (1.0 / (ax * ax) - 1.0)).exp() / area
            }
        };
        density.masked(z.gt(0.0))
    }

    /// Smith's G1: the share of the facets turned to `direction` that it sees.
    #[inline(always)]
    pub fn g1(&self, direction: V3<S>) -> F32<S> {
        let ([x, y, z], [ax, ay]) = (direction.0, self.alpha);
        let (z, rise) = (z.max(0.0), ((x * ax).square() + (y * ay).square()).sqrt());
        match self.distribution {
            Distribution::Ggx => 2.0 * z / (z + (z * z + rise * rise).sqrt()),
            Distribution::Beckmann => {
                // Walter et al. (2007), within 0.35% of the form with erf.
                let a = z / rise;
                a.lt(1.6).select((a * (3.535 + 2.181 * a) / (1.0 + a * (2.276 + 2.577 * a))).min(1.0), 1.0)
            }
            Distribution::Gaussian => lookup(&GAUSSIAN_VISIBLE, ax, z / (z + rise)),
            Distribution::Blinn => lookup(&BLINN_VISIBLE, ax, z / (z + rise)),
        }
    }

    /// G, for unit vectors to the light, to the viewer and halfway between.
    #[inline(always)]
    pub fn masking(&self, masking: Masking, light: V3<S>, view: V3<S>, half: V3<S>) -> F32<S> {
        match masking {
            Masking::Smith => self.g1(light) * self.g1(view),
            Masking::Schlick => {
                let k = (self.alpha[0] * self.alpha[1] * FRAC_2_PI).sqrt();
                light.z() * view.z() / ((light.z() * (1.0 - k) + k) * (view.z() * (1.0 - k) + k))
            }
            Masking::VGroove => (2.0 * half.z() * light.z().min(view.z()) / view.dot(half)).min(1.0),
        }
    }

    /// A facet normal: for GGX one that `view` sees (Dupuy and Benyoub 2023), and else about as D (n.h).
    #[inline(always)]
    pub fn sample(&self, view: V3<S>, [u, turn]: [F32<S>; 2]) -> V3<S> {
        let (stretch, alpha) = (V3::new(self.alpha[0], self.alpha[1], 1.0), self.alpha[0]);
        let ((sin, cos), exponential) = (turn.sin_cos_turns(), -(1.0 - u).ln());
        let (out, up) = match self.distribution {
            Distribution::Ggx => {
                let view = (view * stretch).normalize();
                return ((V3::on_sphere(1.0 - u * (1.0 + view.z()), turn) + view) * stretch).normalize();
            }
            Distribution::Beckmann => {
                let slope = exponential.max(0.0).sqrt();
                return (V3::new(cos * slope, sin * slope, 1.0) * stretch).normalize();
            }
            Distribution::Gaussian => {
                (alpha * (-(1.0 - u * gaussian_mass(alpha)).ln()).max(0.0).sqrt() / TAU).sin_cos_turns()
            }
            Distribution::Blinn => {
                let log = exponential.max(0.0) * alpha * alpha;
                (log.lt(0.01).select(log * (1.0 - 0.5 * log), 1.0 - (-log).exp()).sqrt(), (-0.5 * log).exp())
            }
        };
        V3([cos * out, sin * out, up])
    }

    /// The density, per solid angle, of `view` mirrored about a sampled normal.
    #[inline(always)]
    pub fn reflection_density(&self, view: V3<S>, half: V3<S>) -> F32<S> {
        let of_half = match self.distribution {
            Distribution::Ggx => return self.density(half) * self.g1(view) / (4.0 * view.z()),
            Distribution::Gaussian => {
                let (angle, alpha) = (polar_angle(half).max(1e-6), self.alpha[0]);
                (-(angle / alpha).square()).exp() * angle
                    / ((angle / TAU).sin_cos_turns().0 * PI * alpha * alpha * gaussian_mass(alpha))
            }
            _ => self.density(half) * half.z(),
        };
        of_half / (4.0 * view.dot(half))
    }
}

#[inline(always)]
pub fn polar_angle<S: Simd>(direction: V3<S>) -> F32<S> {
    (direction.x().square() + direction.y().square()).sqrt().atan2(direction.z())
}

/// The share of a flat Gaussian that lies within a right angle of its centre.
#[inline(always)]
fn gaussian_mass<S: Simd>(alpha: F32<S>) -> F32<S> {
    1.0 - (-(FRAC_PI_2 / alpha).square()).exp()
}

/// Steps along each side of the tables for what has no closed form.
const STEPS: usize = 32;

#[inline(always)]
fn lookup_row<S: Simd>(table: &[f32], at: F32<S>) -> F32<S> {
    lookup(table, F32::zero(), at)
}

/// Bilinear, with both coordinates from 0 to 1.
#[inline(always)]
fn lookup<S: Simd>(table: &[f32], row: F32<S>, column: F32<S>) -> F32<S> {
    let (row, column) = (row.clamp(0.0, 0.999_999) * STEPS as f32, column.clamp(0.0, 0.999_999) * STEPS as f32);
    let above = row.to_int() * (STEPS as u32 + 1) + column.to_int();
    let below = above + (STEPS as u32 + 1);
    let upper = F32::gather(table, above).lerp(F32::gather(table, above + 1), column.fract());
    upper.lerp(F32::gather(table, below).lerp(F32::gather(table, below + 1), column.fract()), row.fract())
}

fn alphas() -> impl Iterator<Item = f64> {
    (0..=STEPS).map(|step| (step as f64 / STEPS as f64).max(SMOOTHEST.into()))
}

/// For a distribution of this `shape`: the sine, cosine and D sin(t) dt of each ring of normals.
fn rings(shape: fn(f64, f64) -> f64, alpha: f64) -> Vec<[f64; 3]> {
    let step = (5.0 * alpha).min(std::f64::consts::FRAC_PI_2) / 128.0;
    let ring = |angle: f64| [libm::sin(angle), libm::cos(angle), shape(angle, alpha) * libm::sin(angle) * step];
    (0..128).map(|index| ring((f64::from(index) + 0.5) * step)).collect()
}

/// The area of the facets turned to a direction, as it sees them.
fn facing_area(rings: &[[f64; 3]], sin: f64, cos: f64) -> f64 {
    let area = |&[ring_sin, ring_cos, weight]: &[f64; 3]| {
        let (level, swing) = (cos * ring_cos, sin * ring_sin);
        let edge = if swing > level { libm::acos(-level / swing) } else { std::f64::consts::PI };
        weight * 2.0 * (level * edge + swing * libm::sin(edge))
    };
    rings.iter().map(area).sum()
}

/// G1 by alpha, and by cos / (cos + alpha sin).
fn visible_table(shape: fn(f64, f64) -> f64) -> Vec<f32> {
    let row = |alpha: f64| {
        let rings = rings(shape, alpha);
        let flat = facing_area(&rings, 0.0, 1.0);
        (0..=STEPS).map(move |step| {
            let direction = glam::DVec2::new((STEPS - step) as f64 / alpha, step as f64).normalize();
            (direction.y * flat / facing_area(&rings, direction.x, direction.y)).min(1.0) as f32
        })
    };
    alphas().flat_map(row).collect()
}

fn gaussian(angle: f64, alpha: f64) -> f64 {
    libm::exp(-angle * angle / (alpha * alpha))
}

static GAUSSIAN_VISIBLE: LazyLock<Vec<f32>> = LazyLock::new(|| visible_table(gaussian));
static BLINN_VISIBLE: LazyLock<Vec<f32>> =
    LazyLock::new(|| visible_table(|angle, alpha| libm::pow(libm::cos(angle), 2.0 / (alpha * alpha) - 2.0)));
static GAUSSIAN_SCALE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    alphas()
        .map(|alpha| (std::f64::consts::PI * alpha * alpha / facing_area(&rings(gaussian, alpha), 0.0, 1.0)) as f32)
        .collect()
});
