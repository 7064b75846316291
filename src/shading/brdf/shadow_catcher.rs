//! The shadow catcher, which reflects nothing. The integrator's `catcher` stage gives it its look.

use super::bsdf::{Bsdf, BsdfTerms, Gloss, ShadingContext};
use crate::description::{Fields, kind};
use crate::shading::texture::ParameterReader;
use crate::simd::{Simd, V3};

kind! {
    /// A shadow catcher: an invisible surface that shows only the shadows cast on it. With `image.transparent` they are
    /// written to alpha. Otherwise they darken the environment behind it.
    pub SHADOW_CATCHER = "ShadowCatcher" {}
}

pub struct ShadowCatcher;

impl ShadowCatcher {
    pub fn read(_: &Fields, _: &ParameterReader) -> Self {
        Self
    }

    #[inline(always)]
    pub fn bsdf<S: Simd>(&self, _: &ShadingContext<S>) -> impl Bsdf<S> {
        BsdfTerms { albedo: V3::from(1.0), is_lit: false, ..BsdfTerms::lambertian(V3::zero(), Gloss::None) }
    }
}
