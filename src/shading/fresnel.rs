//! How much light a smooth surface reflects.

use glam::Vec3;

use crate::description::{Branch, Family, Fields, KindSpec, Range, color, kind};
use crate::simd::{F32, Simd, V3};

/// The limits of either part of a complex index of refraction.
const COMPLEX_INDEX: Range = Range::Between(0.0, 1000.0);

kind! {
    /// Schlick's approximation, from the reflectance at normal incidence.
    SCHLICK = "Schlick" {}

    /// The exact reflectance of a dielectric, from the material's `ior`.
    EXACT = "Exact" {}

    /// The exact reflectance of a metal.
    CONDUCTOR = "Conductor" {
        /// The real part of the index of refraction.
        ETA: Vec3 = color("eta").within(COMPLEX_INDEX).default(Vec3::ONE).required();
        /// The imaginary part: the extinction coefficient.
        K: Vec3 = color("k").within(COMPLEX_INDEX).default(Vec3::ONE).required();
    }

    /// A conductor with the measured index of gold.
    GOLD = "Gold" {}

    /// A conductor with the measured index of silver.
    SILVER = "Silver" {}

    /// A conductor with the measured index of copper.
    COPPER = "Copper" {}

    /// A conductor with the measured index of aluminium.
    ALUMINIUM = "Aluminium" {}

    /// A conductor with the measured index of chromium.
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

/// The unpolarised reflectance, and the cosine of the refracted ray. `ratio` is the index of the
/// medium that the light leaves over that of the one it enters. Past the critical angle: 1 and 0.
#[inline(always)]
pub fn dielectric<S: Simd>(cosine: F32<S>, ratio: F32<S>) -> (F32<S>, F32<S>) {
    let cosine = cosine.clamp(1e-6, 1.0);
    let squared = (1.0 - ratio * ratio) + (ratio * cosine).square();
    let refracted = squared.max(0.0).sqrt();
    let across = (ratio * cosine - refracted) / (ratio * cosine + refracted);
    let along = (cosine - ratio * refracted) / (cosine + ratio * refracted);
    (0.5 * (across * across + along * along), refracted)
}

/// The unpolarised reflectance of a metal whose index is `eta + ik`.
#[inline(always)]
fn conductor<S: Simd>(cosine: F32<S>, eta: Vec3, k: Vec3) -> V3<S> {
    let (cos2, sin2) = (cosine * cosine, 1.0 - cosine * cosine);
    // a + ib is the square root of (eta + ik)^2 - sin^2.
    let real = V3::splat(eta * eta - k * k) - sin2;
    let norm = (real * real + 4.0 * eta * eta * k * k).sqrt();
    let twice_a_cos = ((norm + real) * 0.5).max(0.0).sqrt() * (2.0 * cosine);
    let across = (norm + cos2 - twice_a_cos) / (norm + cos2 + twice_a_cos).max(1e-20);
    let (sum, cross) = (norm * cos2 + sin2 * sin2, twice_a_cos * sin2);
    across * ((sum - cross) / (sum + cross).max(1e-20) + 1.0) * 0.5
}

/// Complex indices at about 650, 550 and 450 nm. Gold, silver and copper follow Johnson and Christy
/// (1972), chromium the same (1974), and aluminium Rakić (1995).
const METALS: [(&KindSpec, [f32; 3], [f32; 3]); 5] = [
    (&GOLD, [0.156, 0.424, 1.383], [3.602, 2.472, 1.916]),
    (&SILVER, [0.052, 0.060, 0.040], [4.409, 3.597, 2.648]),
    (&COPPER, [0.238, 1.007, 1.240], [3.626, 2.582, 2.393]),
    (&ALUMINIUM, [1.558, 1.015, 0.633], [7.712, 6.627, 5.454]),
    (&CHROMIUM, [3.107, 3.181, 2.323], [3.331, 3.329, 3.135]),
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
        if let Some(&(_, eta, k)) = METALS.iter().find(|(metal, ..)| fields.is(metal)) {
            Self::Conductor { eta: eta.into(), k: k.into() }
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
        METALS.iter().any(|(metal, ..)| fields.is(metal))
    }

    /// `facing` is the reflectance at normal incidence, from which Schlick's formula starts.
    #[inline(always)]
    pub fn at<S: Simd>(&self, cosine: F32<S>, facing: V3<S>, ior: F32<S>) -> V3<S> {
        let cosine = cosine.clamp(0.0, 1.0);
        match *self {
            Self::Schlick => facing.lerp(V3::from(1.0), (1.0 - cosine).square().square() * (1.0 - cosine)),
            Self::Exact => dielectric(cosine, 1.0 / ior).0.into(),
            Self::Conductor { eta, k } => conductor(cosine, eta, k),
        }
    }
}
