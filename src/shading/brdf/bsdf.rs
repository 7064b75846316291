//! What every reflection model provides at a packet of points, and the fields that models share.

use glam::Vec3;

use crate::description::{Fields, Range, field_group, flag};
use crate::shading::texture::TextureContext;
use crate::simd::{F32, Frame, Simd, V3};

/// The indices of refraction that a material may have.
pub const IOR_RANGE: Range = Range::Between(0.1, 100.0);

field_group! {
    pub GLOSSY = "A material with a glossy lobe" {
        /// Whether the lobe also reflects the scene and the environment, by one ray for each sample.
        REFLECT: bool = flag("reflect").default(true);
    }
}

/// What fills a closed object that light can enter.
#[derive(Clone, Copy)]
pub struct Interior {
    pub ior: f32,
    pub absorption: Vec3,
    /// B in Cauchy's n = A + B / wavelength^2, with wavelengths in micrometres.
    pub dispersion: f32,
}

impl Interior {
    pub const AIR: Self = Self { ior: 1.0, absorption: Vec3::ZERO, dispersion: 0.0 };
}

/// A packet of points to shade. The vectors are of unit length, and on the same side of the surface.
#[derive(Clone, Copy)]
pub struct ShadingContext<'a, S: Simd> {
    pub normal: V3<S>,
    pub wo: V3<S>,
    pub texture: Option<&'a TextureContext<S>>,
    /// Roughness to add, for a ray that stands for a wide cone. A sharp highlight would be a speck in it.
    pub regularization: Option<F32<S>>,
}

impl<S: Simd> ShadingContext<'_, S> {
    /// A frame whose X runs along dp/du, where that is known.
    #[inline(always)]
    pub fn frame(&self) -> Frame<S> {
        match self.texture {
            // Without UVs, the grain runs round the Y axis.
            Some(site) => {
                Frame::from_zx(self.normal, site.uv.dpdu.select(site.has_uv, V3::splat(Vec3::Y).cross(self.normal)))
            }
            None => Frame::from_z(self.normal),
        }
    }
}

/// How a model's highlight can be sampled.
#[derive(Clone, Copy, PartialEq)]
pub enum Gloss {
    /// It has none, or it is no BRDF.
    None,
    /// It shows lights only.
    Highlight,
    /// It shows the scene too.
    Reflection,
}

impl Gloss {
    /// For a kind that takes the `GLOSSY` fields.
    pub fn read(fields: &Fields) -> Self {
        if fields.get(&REFLECT) { Self::Reflection } else { Self::Highlight }
    }
}

/// The terms that do not depend on a light's direction.
#[derive(Clone, Copy)]
pub struct BsdfTerms<S> {
    pub emission: V3<S>,
    /// The colour that a painter would name.
    pub albedo: V3<S>,
    /// What multiplies ambient light.
    pub ambient: V3<S>,
    /// The colour under an even sky.
    pub diffuse: V3<S>,
    pub mirror: Option<V3<S>>,
    /// The share that Fresnel's law splits into reflection and refraction.
    pub transmission: Option<V3<S>>,
    /// The roughness of that split.
    pub transmission_roughness: Option<F32<S>>,
    pub gloss: Gloss,
    pub is_lit: bool,
    /// Whether it uses the lights' `specular` and `ambient` colours.
    pub is_phong: bool,
}

impl<S: Simd> BsdfTerms<S> {
    #[inline(always)]
    pub fn lambertian(color: V3<S>, gloss: Gloss) -> Self {
        let emission = V3::zero();
        Self {
            emission,
            albedo: color,
            ambient: color,
            diffuse: color,
            mirror: None,
            transmission: None,
            transmission_roughness: None,
            gloss,
            is_lit: true,
            is_phong: false,
        }
    }
}

/// What a light of strength 1 gives: for a BRDF f, the two parts of pi f (n.l).
#[derive(Clone, Copy)]
pub struct BsdfValue<S> {
    pub diffuse: V3<S>,
    pub specular: V3<S>,
}

/// A model at a packet of points. Directions to lights are unit vectors above the surface.
pub trait Bsdf<S: Simd> {
    fn terms(&self) -> &BsdfTerms<S>;

    fn eval(&self, _light: &V3<S>) -> BsdfValue<S> {
        BsdfValue { diffuse: V3::zero(), specular: V3::zero() }
    }

    /// A direction drawn about as the specular part is spread. It may lie under the surface.
    fn sample(&self, _random: &[F32<S>; 2]) -> V3<S> {
        V3::zero()
    }

    /// The density of `sample`, per solid angle.
    fn pdf(&self, _light: &V3<S>) -> F32<S> {
        F32::zero()
    }

    /// The named factors of the specular part, for `explain`.
    fn factors(&self, _light: &V3<S>) -> Vec<(&'static str, V3<S>)> {
        Vec::new()
    }
}
