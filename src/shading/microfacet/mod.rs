//! Microfacet theory (Torrance and Sparrow 1967): distributions of normals, D, and their masking and shadowing, G.
//!
//! Directions are in a frame whose Z is the surface normal. theta is the angle from Z, and alpha is the roughness.

mod tables;

use std::f32::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};

pub use self::tables::MIN_ALPHA;
use crate::description::choice;
use crate::simd::{F32, Simd, V3};

choice! {
    /// With t = tan(theta) / alpha, and each over pi alpha^2:
    /// - `Ggx`, or Trowbridge-Reitz (1975; Walter et al. 2007), is 1 / (cos^4 (1 + t^2)^2).
    /// - `Beckmann` (Beckmann and Spizzichino 1963) is exp(-t^2) / cos^4.
    /// - `Gaussian` (Torrance and Sparrow 1967) is exp(-(theta / alpha)^2), times a normalising factor.
    /// - `Blinn`, or Blinn-Phong (1977), is cos^e, with e = 2 / alpha^2 - 2.
    Distribution: Ggx, Beckmann, Gaussian, Blinn
}

choice! {
    /// - `Smith` (1967), in its separable form, is G1(wi) G1(wo).
    /// - `Schlick` (1994) is the same with G1 = cos / (cos (1 - k) + k), where k = alpha sqrt(2 / pi).
    /// - `VGroove` (Torrance and Sparrow 1967) is min(1, 2 (n.wh) min(n.wi, n.wo) / (wo.wh)).
    Masking: Smith, Schlick, VGroove
}

/// Under this, ln(1 - x) and 1 - exp(-x) come from their series, since the direct forms would cancel.
const SERIES_LIMIT: f32 = 0.01;
/// Keeps Beckmann's cos^4 from dividing by zero at the horizon.
const MIN_DENOMINATOR: f32 = 1e-30;
/// Keeps theta / sin(theta) from being 0 / 0.
const MIN_THETA: f32 = 1e-6;

#[derive(Clone, Copy)]
pub struct MicrofacetDistribution<S> {
    pub distribution: Distribution,
    /// Along X and Y. They are equal for `Gaussian` and `Blinn`.
    pub alpha: [F32<S>; 2],
}

impl<S: Simd> MicrofacetDistribution<S> {
    #[inline(always)]
    pub fn ggx(alpha: F32<S>) -> Self {
        Self { distribution: Distribution::Ggx, alpha: [alpha.max(MIN_ALPHA); 2] }
    }

    /// D(wh), the normal distribution function. D (n.wh) integrates to 1.
    #[inline(always)]
    pub fn ndf(&self, wh: V3<S>) -> F32<S> {
        let [x, y, z] = wh.0;
        let [alpha_x, alpha_y] = self.alpha;
        let cos2 = z * z;
        let stretched_sin2 = (x / alpha_x).square() + (y / alpha_y).square();
        let pi_alpha2 = PI * alpha_x * alpha_y;
        let ndf = match self.distribution {
            Distribution::Ggx => 1.0 / (pi_alpha2 * (stretched_sin2 + cos2).square()),
            Distribution::Beckmann => (-stretched_sin2 / cos2).exp() / (pi_alpha2 * cos2.square()).max(MIN_DENOMINATOR),
            Distribution::Gaussian => {
                (-(polar_angle(wh) / alpha_x).square()).exp() * tables::gaussian_normalization(alpha_x) / pi_alpha2
            }
            Distribution::Blinn => {
                let sin2 = x * x + y * y;
                let ln_cos2 = sin2.lt(SERIES_LIMIT).select(-sin2 * (1.0 + sin2 * (0.5 + sin2 / 3.0)), cos2.ln());
                let half_exponent = 1.0 / (alpha_x * alpha_x) - 1.0;
                (ln_cos2 * half_exponent).exp() / pi_alpha2
            }
        };
        ndf.masked(z.gt(0.0))
    }

    /// Smith's masking function, G1 = 1 / (1 + Lambda): the fraction of the microfacets facing `w` that it sees.
    #[inline(always)]
    pub fn g1(&self, w: V3<S>) -> F32<S> {
        let [alpha_x, alpha_y] = self.alpha;
        let cos = w.z().max(0.0);
        let alpha_sin = ((w.x() * alpha_x).square() + (w.y() * alpha_y).square()).sqrt();
        match self.distribution {
            Distribution::Ggx => 2.0 * cos / (cos + (cos * cos + alpha_sin * alpha_sin).sqrt()),
            Distribution::Beckmann => {
                // The rational fit of Walter et al. (2007), within 0.35% of the form with erf.
                let a = cos / alpha_sin;
                let fit = a * (3.535 + 2.181 * a) / (1.0 + a * (2.276 + 2.577 * a));
                a.lt(1.6).select(fit.min(1.0), 1.0)
            }
            Distribution::Gaussian => tables::gaussian_g1(alpha_x, cos / (cos + alpha_sin)),
            Distribution::Blinn => tables::blinn_g1(alpha_x, cos / (cos + alpha_sin)),
        }
    }

    /// G, the geometry term: the fraction of the microfacets with normal `wh` that both `wi` and `wo` see.
    #[inline(always)]
    pub fn masking_shadowing(&self, masking: Masking, wi: V3<S>, wo: V3<S>, wh: V3<S>) -> F32<S> {
        match masking {
            Masking::Smith => self.g1(wi) * self.g1(wo),
            Masking::Schlick => {
                let k = (self.alpha[0] * self.alpha[1] * FRAC_2_PI).sqrt();
                wi.z() * wo.z() / ((wi.z() * (1.0 - k) + k) * (wo.z() * (1.0 - k) + k))
            }
            Masking::VGroove => (2.0 * wh.z() * wi.z().min(wo.z()) / wo.dot(wh)).min(1.0),
        }
    }

    /// Samples a microfacet normal from two uniform numbers. `reflection_pdf` goes with it.
    #[inline(always)]
    pub fn sample_wh(&self, wo: V3<S>, [u1, u2]: [F32<S>; 2]) -> V3<S> {
        let [alpha, alpha_y] = self.alpha;
        let stretch = V3::new(alpha, alpha_y, 1.0);
        let (sin_phi, cos_phi) = u2.sin_cos_turns();
        let exponential = (-(1.0 - u1).ln()).max(0.0);
        let (sin_theta, cos_theta) = match self.distribution {
            // The distribution of visible normals (VNDF), by a spherical cap (Dupuy and Benyoub 2023).
            Distribution::Ggx => {
                let stretched_wo = (wo * stretch).normalize();
                let on_cap = V3::on_sphere(1.0 - u1 * (1.0 + stretched_wo.z()), u2);
                return ((on_cap + stretched_wo) * stretch).normalize();
            }
            // D (n.wh), whose slopes are Gaussian.
            Distribution::Beckmann => {
                let slope = exponential.sqrt();
                return (V3::new(cos_phi * slope, sin_phi * slope, 1.0) * stretch).normalize();
            }
            // theta is the radius in a plane Gaussian, which is close to D (n.wh).
            Distribution::Gaussian => {
                let theta = alpha * (-(1.0 - u1 * gaussian_mass(alpha)).ln()).max(0.0).sqrt();
                (theta / TAU).sin_cos_turns()
            }
            // D (n.wh), by cos^2 = (1 - u1)^(alpha^2) = exp(-x).
            Distribution::Blinn => {
                let x = exponential * alpha * alpha;
                let sin2 = x.lt(SERIES_LIMIT).select(x * (1.0 - 0.5 * x), 1.0 - (-x).exp());
                (sin2.sqrt(), (-0.5 * x).exp())
            }
        };
        V3([cos_phi * sin_theta, sin_phi * sin_theta, cos_theta])
    }

    /// The pdf of the reflection of `wo` about a sampled `wh`: that of `wh`, times the Jacobian 1 / (4 wo.wh).
    #[inline(always)]
    pub fn reflection_pdf(&self, wo: V3<S>, wh: V3<S>) -> F32<S> {
        let wh_pdf = match self.distribution {
            // A visible normal has D G1(wo) (wo.wh) / (n.wo), so wo.wh cancels.
            Distribution::Ggx => return self.ndf(wh) * self.g1(wo) / (4.0 * wo.z()),
            Distribution::Gaussian => {
                let [alpha, _] = self.alpha;
                let theta = polar_angle(wh).max(MIN_THETA);
                let (sin_theta, _) = (theta / TAU).sin_cos_turns();
                (-(theta / alpha).square()).exp() * theta / (sin_theta * PI * alpha * alpha * gaussian_mass(alpha))
            }
            Distribution::Beckmann | Distribution::Blinn => self.ndf(wh) * wh.z(),
        };
        wh_pdf / (4.0 * wo.dot(wh))
    }
}

/// theta. Unlike acos(z), this keeps its precision near the normal.
#[inline(always)]
fn polar_angle<S: Simd>(w: V3<S>) -> F32<S> {
    (w.x().square() + w.y().square()).sqrt().atan2(w.z())
}

/// The fraction of the plane Gaussian exp(-(theta / alpha)^2) that lies within theta = pi / 2.
#[inline(always)]
fn gaussian_mass<S: Simd>(alpha: F32<S>) -> F32<S> {
    1.0 - (-(FRAC_PI_2 / alpha).square()).exp()
}
