//! The Fresnel term, F: how much light a smooth dielectric or conductor reflects, exactly or by Schlick's formula.

use glam::Vec3;

use crate::description::{Branch, Family, Fields, KindSpec, Range, color, kind};
use crate::simd::{F32, Simd, V3};

/// The limits of either part of a complex index of refraction.
const COMPLEX_INDEX: Range = Range::Between(0.0, 1000.0);

kind! {
    /// Schlick's approximation of the Fresnel term, from F0, the reflectance at normal incidence.
    SCHLICK = "Schlick" {}

    /// The exact Fresnel reflectance of a dielectric, from the material's `ior`.
    EXACT = "Exact" {}

    /// The exact Fresnel reflectance of a metal, from its complex index of refraction.
    CONDUCTOR = "Conductor" {
        /// The real part of the metal's index of refraction, for red, green and blue.
        ETA: Vec3 = color("eta").within(COMPLEX_INDEX).default(Vec3::ONE).required();
        /// The imaginary part of the metal's index of refraction (the extinction coefficient), for red, green and blue.
        K: Vec3 = color("k").within(COMPLEX_INDEX).default(Vec3::ONE).required();
    }

    /// A `Conductor` with the measured index of refraction of gold.
    GOLD = "Gold" {}

    /// A `Conductor` with the measured index of refraction of silver.
    SILVER = "Silver" {}

    /// A `Conductor` with the measured index of refraction of copper.
    COPPER = "Copper" {}

    /// A `Conductor` with the measured index of refraction of aluminium.
    ALUMINIUM = "Aluminium" {}

    /// A `Conductor` with the measured index of refraction of chromium.
    CHROMIUM = "Chromium" {}
}

pub static FRESNEL_TERMS: Family = Family {
    noun: "a Fresnel term",
    branches: &[Branch {
        kinds: &[&SCHLICK, &EXACT, &CONDUCTOR, &GOLD, &SILVER, &COPPER, &ALUMINIUM, &CHROMIUM],
        common: &[],
    }],
    unnamed: None,
};

/// Keeps grazing incidence on an interface between equal indices from being 0 / 0.
const MIN_COSINE: f32 = 1e-6;
/// The same for a conductor.
const MIN_DENOMINATOR: f32 = 1e-20;

/// The unpolarised reflectance of a dielectric (pbrt's `FrDielectric`), and the cosine of the refracted ray.
///
/// `eta` is the index of the medium that the ray leaves over that of the one it enters, which is the inverse of
/// pbrt's. Total internal reflection gives 1 and 0.
#[inline(always)]
pub fn dielectric<S: Simd>(cos_i: F32<S>, eta: F32<S>) -> (F32<S>, F32<S>) {
    let cos_i = cos_i.clamp(MIN_COSINE, 1.0);
    // Snell's law: sin_t = eta sin_i.
    let cos2_t = (1.0 - eta * eta) + (eta * cos_i).square();
    let cos_t = cos2_t.max(0.0).sqrt();
    let r_perpendicular = (eta * cos_i - cos_t) / (eta * cos_i + cos_t);
    let r_parallel = (cos_i - eta * cos_t) / (cos_i + eta * cos_t);
    (0.5 * (r_perpendicular.square() + r_parallel.square()), cos_t)
}

/// The unpolarised reflectance of a conductor whose index is `eta` + i `k` (pbrt's `FrComplex`), in real arithmetic.
#[inline(always)]
fn conductor<S: Simd>(cos_i: F32<S>, eta: Vec3, k: Vec3) -> V3<S> {
    let cos2 = cos_i * cos_i;
    let sin2 = 1.0 - cos2;
    // a + ib is the square root of (eta + ik)^2 - sin^2.
    let a2_minus_b2 = V3::splat(eta * eta - k * k) - sin2;
    let a2_plus_b2 = (a2_minus_b2 * a2_minus_b2 + 4.0 * eta * eta * k * k).sqrt();
    let a = ((a2_plus_b2 + a2_minus_b2) * 0.5).max(0.0).sqrt();
    let two_a_cos = a * (2.0 * cos_i);
    let perpendicular = difference_over_sum(a2_plus_b2 + cos2, two_a_cos);
    let parallel_over_perpendicular = difference_over_sum(a2_plus_b2 * cos2 + sin2 * sin2, two_a_cos * sin2);
    perpendicular * (parallel_over_perpendicular + 1.0) * 0.5
}

#[inline(always)]
fn difference_over_sum<S: Simd>(x: V3<S>, y: V3<S>) -> V3<S> {
    (x - y) / (x + y).max(MIN_DENOMINATOR)
}

/// Schlick's approximation (1994): F = f0 + (1 - f0) (1 - cos)^5.
#[inline(always)]
fn schlick<S: Simd>(cos_i: F32<S>, f0: V3<S>) -> V3<S> {
    let one_minus_cos = 1.0 - cos_i;
    f0.lerp(V3::from(1.0), one_minus_cos.square().square() * one_minus_cos)
}

/// A complex index of refraction, at about 650, 550 and 450 nm.
struct Metal {
    kind: &'static KindSpec,
    eta: [f32; 3],
    k: [f32; 3],
}

/// Gold, silver and copper follow Johnson and Christy (1972), chromium the same (1974), and aluminium Rakić (1995).
const METALS: [Metal; 5] = [
    Metal { kind: &GOLD, eta: [0.156, 0.424, 1.383], k: [3.602, 2.472, 1.916] },
    Metal { kind: &SILVER, eta: [0.052, 0.060, 0.040], k: [4.409, 3.597, 2.648] },
    Metal { kind: &COPPER, eta: [0.238, 1.007, 1.240], k: [3.626, 2.582, 2.393] },
    Metal { kind: &ALUMINIUM, eta: [1.558, 1.015, 0.633], k: [7.712, 6.627, 5.454] },
    Metal { kind: &CHROMIUM, eta: [3.107, 3.181, 2.323], k: [3.331, 3.329, 3.135] },
];

#[derive(Clone, Copy, PartialEq)]
pub enum Fresnel {
    Schlick,
    Exact,
    Conductor { eta: Vec3, k: Vec3 },
}

impl Fresnel {
    /// `fields` is one of `FRESNEL_TERMS`.
    pub fn read(fields: &Fields) -> Self {
        if let Some(metal) = METALS.iter().find(|metal| fields.is(metal.kind)) {
            Self::Conductor { eta: metal.eta.into(), k: metal.k.into() }
        } else if fields.is(&CONDUCTOR) {
            Self::Conductor { eta: fields.get(&ETA), k: fields.get(&K) }
        } else if fields.is(&EXACT) {
            Self::Exact
        } else {
            Self::Schlick
        }
    }

    /// Whether `fields` is a named metal, such as `Gold`.
    pub fn names_metal(fields: &Fields) -> bool {
        METALS.iter().any(|metal| fields.is(metal.kind))
    }

    /// `Schlick` uses `f0`, the reflectance at normal incidence. `Exact` uses `ior`.
    #[inline(always)]
    pub fn eval<S: Simd>(&self, cos_i: F32<S>, f0: V3<S>, ior: F32<S>) -> V3<S> {
        let cos_i = cos_i.clamp(0.0, 1.0);
        match *self {
            Self::Schlick => schlick(cos_i, f0),
            Self::Exact => dielectric(cos_i, 1.0 / ior).0.into(),
            Self::Conductor { eta, k } => conductor(cos_i, eta, k),
        }
    }
}
