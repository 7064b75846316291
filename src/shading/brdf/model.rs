//! The list of reflection models.

use super::bsdf::{Bsdf, Interior, ShadingContext};
use super::cook_torrance::{self, CookTorrance};
use super::fog::{self, Fog};
use super::glass::{self, Glass};
use super::measured::{self, Measured};
use super::phong::{self, Phong};
use super::shadow_catcher::{self, ShadowCatcher};
use super::subsurface::{self, Subsurface};
use super::ward::{self, Ward};
use crate::description::kinds;
use crate::shading::texture::{Parameter, ParameterReader};
use crate::simd::{Simd, kernel};

kinds!($ each_model for ReflectionModel(&ParameterReader) {
    Phong: phong::PHONG,
    Glass: glass::GLASS,
    CookTorrance: cook_torrance::COOK_TORRANCE,
    Ward: ward::WARD,
    Measured: measured::MEASURED,
    Subsurface: subsurface::SUBSURFACE,
    ShadowCatcher: shadow_catcher::SHADOW_CATCHER,
    Fog: fog::FOG,
});

impl ReflectionModel {
    /// Looks up the model's textures, and runs `then` on the BSDF that results: pbrt's `GetBSDF`.
    /// A callback lets each kind of BSDF live on the stack.
    #[inline(always)]
    pub fn with_bsdf<S: Simd>(&self, shading: &ShadingContext<S>, then: &mut dyn FnMut(&dyn Bsdf<S>)) {
        kernel!(S, each_model!(self, model => then(&model.bsdf(shading))))
    }

    /// The radiance that it emits, Le, if any.
    pub fn emission(&self) -> Option<&Parameter> {
        match self {
            Self::Phong(Phong { emission, .. }) | Self::CookTorrance(CookTorrance { emission, .. }) => {
                Some(emission).filter(|emission| !emission.is_zero())
            }
            _ => None,
        }
    }

    /// Leaves out Phong's highlight wherever a texture takes its exponent under 1, as an MTL library means it.
    pub fn drop_dull_highlights(&mut self) {
        if let Self::Phong(phong) = self {
            phong.drops_dull_highlights = true;
        }
    }

    /// Gives the albedo pass a Phong material's emission, which is the colour of an unlit glTF material.
    pub fn mark_as_unlit(&mut self) {
        if let Self::Phong(phong) = self {
            phong.is_unlit = true;
        }
    }

    /// The model of light that enters at one point and leaves at another, if it has one.
    pub fn bssrdf(&self) -> Option<&Subsurface> {
        if let Self::Subsurface(subsurface) = self { Some(subsurface) } else { None }
    }

    pub fn fog(&self) -> Option<Fog> {
        if let Self::Fog(fog) = self { Some(*fog) } else { None }
    }

    /// The medium inside, if it refracts.
    pub fn interior(&self) -> Option<Interior> {
        match self {
            Self::Phong(phong) => phong.interior(),
            Self::Glass(glass) => Some(glass.interior),
            Self::CookTorrance(coated) => coated.transmission.as_ref()?.interior,
            _ => None,
        }
    }

    /// Whether light passes straight through it, and into no medium.
    #[inline(always)]
    pub fn is_thin_wall(&self) -> bool {
        matches!(self, Self::CookTorrance(CookTorrance { transmission: Some(glass), .. }) if glass.interior.is_none())
    }
}
