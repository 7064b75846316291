//! Tables, by numerical integration, of what the Gaussian and Blinn distributions have in no closed form.
//!
//! Smith's G1 follows from the projected area (Heitz 2014): G1(w) = (n.w) / integral of D(wh) max(0, w.wh).

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use glam::DVec2;

use crate::simd::{F32, Simd};

/// The least roughness, and the tables' first. A smoother lobe is narrower than single precision can evaluate.
pub const MIN_ALPHA: f32 = 1e-3;

/// Intervals along each side of a table. The functions are smooth in these coordinates, so few are needed.
const STEPS: usize = 32;
/// Keeps a coordinate of 1 within the last interval.
const MAX_COORDINATE: f32 = 0.999_999;

/// The midpoint rule takes this many steps in theta, out to this many alphas, where D is about exp(-25).
const RINGS: u32 = 128;
const MAX_THETA_IN_ALPHAS: f64 = 5.0;

/// D of theta and alpha, up to a constant factor.
type Profile = fn(f64, f64) -> f64;

fn gaussian(theta: f64, alpha: f64) -> f64 {
    libm::exp(-theta * theta / (alpha * alpha))
}

fn blinn(theta: f64, alpha: f64) -> f64 {
    libm::pow(libm::cos(theta), 2.0 / (alpha * alpha) - 2.0)
}

static GAUSSIAN_G1: LazyLock<Vec<f32>> = LazyLock::new(|| tabulate_g1(gaussian));
static BLINN_G1: LazyLock<Vec<f32>> = LazyLock::new(|| tabulate_g1(blinn));
static GAUSSIAN_NORMALIZATION: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let factor = |alpha| PI * alpha * alpha / projected_area(&rings(gaussian, alpha), DVec2::Y);
    alphas().map(|alpha| factor(alpha) as f32).collect()
});

/// `steepness` is cos / (cos + alpha sin), from 0 at the horizon to 1 at the normal.
#[inline(always)]
pub fn gaussian_g1<S: Simd>(alpha: F32<S>, steepness: F32<S>) -> F32<S> {
    bilinear(&GAUSSIAN_G1, alpha, steepness)
}

/// As `gaussian_g1`.
#[inline(always)]
pub fn blinn_g1<S: Simd>(alpha: F32<S>, steepness: F32<S>) -> F32<S> {
    bilinear(&BLINN_G1, alpha, steepness)
}

/// The factor that makes exp(-(theta / alpha)^2) cos / (pi alpha^2) integrate to 1.
#[inline(always)]
pub fn gaussian_normalization<S: Simd>(alpha: F32<S>) -> F32<S> {
    bilinear(&GAUSSIAN_NORMALIZATION, F32::zero(), alpha)
}

/// Both coordinates run from 0 to 1.
#[inline(always)]
fn bilinear<S: Simd>(table: &[f32], row: F32<S>, column: F32<S>) -> F32<S> {
    const STRIDE: u32 = STEPS as u32 + 1;
    let row = row.clamp(0.0, MAX_COORDINATE) * STEPS as f32;
    let column = column.clamp(0.0, MAX_COORDINATE) * STEPS as f32;
    let top_left = row.to_int() * STRIDE + column.to_int();
    let bottom_left = top_left + STRIDE;
    let top = F32::gather(table, top_left).lerp(F32::gather(table, top_left + 1), column.fract());
    let bottom = F32::gather(table, bottom_left).lerp(F32::gather(table, bottom_left + 1), column.fract());
    top.lerp(bottom, row.fract())
}

fn alphas() -> impl Iterator<Item = f64> {
    (0..=STEPS).map(|step| (step as f64 / STEPS as f64).max(MIN_ALPHA.into()))
}

/// The microfacet normals at one theta.
struct NormalRing {
    sin: f64,
    cos: f64,
    /// D sin(theta) dtheta.
    weight: f64,
}

fn rings(profile: Profile, alpha: f64) -> Vec<NormalRing> {
    let step = (MAX_THETA_IN_ALPHAS * alpha).min(FRAC_PI_2) / f64::from(RINGS);
    let ring = |index: u32| {
        let theta = (f64::from(index) + 0.5) * step;
        let sin = libm::sin(theta);
        NormalRing { sin, cos: libm::cos(theta), weight: profile(theta, alpha) * sin * step }
    };
    (0..RINGS).map(ring).collect()
}

/// The integral of D(wh) max(0, w.wh), for `w` = (sin, cos).
fn projected_area(rings: &[NormalRing], w: DVec2) -> f64 {
    let ring_area = |ring: &NormalRing| {
        // Round the ring, w.wh = offset + amplitude cos(phi), which is positive out to max_phi.
        let offset = w.y * ring.cos;
        let amplitude = w.x * ring.sin;
        let max_phi = if amplitude > offset { libm::acos(-offset / amplitude) } else { PI };
        ring.weight * 2.0 * (offset * max_phi + amplitude * libm::sin(max_phi))
    };
    rings.iter().map(ring_area).sum()
}

/// A row for each alpha, and a column for each steepness.
fn tabulate_g1(profile: Profile) -> Vec<f32> {
    let row = |alpha: f64| {
        let rings = rings(profile, alpha);
        let macrosurface_area = projected_area(&rings, DVec2::Y);
        (0..=STEPS).map(move |step| {
            let w = DVec2::new((STEPS - step) as f64 / alpha, step as f64).normalize();
            (w.y * macrosurface_area / projected_area(&rings, w)).min(1.0) as f32
        })
    };
    alphas().flat_map(row).collect()
}
