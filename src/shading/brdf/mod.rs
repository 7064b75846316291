//! Reflection models. Each has a `read`, and an `at` that gives its [`Bsdf`] at a packet of points.

mod bsdf;
mod cook_torrance;
mod glass;
mod measured;
mod phong;
mod roughness;
pub mod subsurface;
mod ward;

pub mod laws;
#[cfg(test)]
mod tests;

pub use self::bsdf::{Bsdf, BsdfTerms, BsdfValue, Gloss, Interior, ShadingContext};
use self::cook_torrance::CookTorrance;
use self::glass::Glass;
use self::measured::Measured;
pub use self::phong::PHONG;
use self::phong::Phong;
use self::subsurface::Subsurface;
use self::ward::Ward;
use super::texture::{Parameter, ParameterReader};
use crate::description::kinds;
use crate::simd::{Simd, kernel};

kinds!($ each_model for ReflectionModel(&ParameterReader) {
    Phong: phong::PHONG,
    Glass: glass::GLASS,
    CookTorrance: cook_torrance::COOK_TORRANCE,
    Ward: ward::WARD,
    Measured: measured::MEASURED,
    Subsurface: subsurface::SUBSURFACE,
});

impl ReflectionModel {
    /// Runs `then` on the model as it is at `shade`, with its textures looked up.
    #[inline(always)]
    pub fn with_bsdf<S: Simd>(&self, shade: &ShadingContext<S>, then: &mut dyn FnMut(&dyn Bsdf<S>)) {
        kernel!(S, each_model!(self, model => then(&model.at(shade))))
    }

    /// The light that it gives off, if any.
    pub fn emission(&self) -> Option<&Parameter> {
        match self {
            Self::Phong(Phong { emission, .. }) | Self::CookTorrance(CookTorrance { emission, .. }) => {
                Some(emission).filter(|emission| !emission.is_zero())
            }
            _ => None,
        }
    }

    /// The model of light that enters at one point and leaves at another, if it has one.
    pub fn bssrdf(&self) -> Option<&Subsurface> {
        if let Self::Subsurface(subsurface) = self { Some(subsurface) } else { None }
    }

    pub fn interior(&self) -> Option<Interior> {
        match self {
            Self::Phong(phong) => phong.interior(),
            Self::Glass(glass) => Some(glass.interior),
            _ => None,
        }
    }
}
