//! The BSDF: what every reflection model provides at a packet of points. Also the fields that models share.
//!
//! `eval`, `sample` and `pdf` cover the diffuse and glossy lobes. Mirror reflection and refraction are only weights in
//! `BsdfTerms`, whose rays the integrator makes.

use glam::Vec3;

use crate::description::{Fields, Range, field_group, flag};
use crate::shading::texture::TextureContext;
use crate::simd::{F32, Frame, Simd, V3};

/// The indices of refraction that a material may have.
pub const IOR_RANGE: Range = Range::Between(0.1, 100.0);

/// The least n.wo that a BSDF divides by.
pub const MIN_COS_THETA: f32 = 1e-6;

field_group! {
    pub GLOSSY = "A `CookTorrance`, `Ward`, `Measured` or `Subsurface` material" {
        /// Whether to trace glossy reflections of the scene and the environment, with one ray for each sample. If not,
        /// the specular lobe shows only the highlights of lights.
        REFLECT: bool = flag("reflect").default(true);
    }
}

/// The medium inside a closed object that light can enter.
#[derive(Clone, Copy)]
pub struct Interior {
    pub ior: f32,
    /// The coefficient sigma_a of the Beer-Lambert law.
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
    /// The shading normal.
    pub normal: V3<S>,
    /// The direction to the viewer.
    pub wo: V3<S>,
    pub texture: Option<&'a TextureContext<S>>,
    pub regularization: Option<Regularization<S>>,
}

/// More roughness, for a surface that is seen in a rough reflection. This path regularisation prevents fireflies.
#[derive(Clone, Copy)]
pub enum Regularization<S> {
    /// It is added as the standard deviations of slopes are, so it changes every surface.
    Added(F32<S>),
    /// Only sharper surfaces change.
    AtLeast(F32<S>),
}

impl<S: Simd> ShadingContext<'_, S> {
    /// The shading frame, whose X runs along dp/du where that is known.
    #[inline(always)]
    pub fn frame(&self) -> Frame<S> {
        let Some(texture) = self.texture else { return Frame::from_z(self.normal) };
        // Without UVs, the tangent runs round the Y axis.
        let tangent = texture.uv.dpdu.select(texture.has_uv, V3::splat(Vec3::Y).cross(self.normal));
        Frame::from_zx(self.normal, tangent)
    }
}

/// What a model's glossy lobe is sampled for.
#[derive(Clone, Copy, PartialEq)]
pub enum Gloss {
    /// It has no lobe with a `sample` and a `pdf`.
    None,
    /// For the highlights of lights only.
    Highlight,
    /// For a traced ray too, so that it reflects the scene.
    Reflection,
}

impl Gloss {
    /// For a kind that takes the `GLOSSY` fields.
    pub fn read(fields: &Fields) -> Self {
        if fields.get(&REFLECT) { Self::Reflection } else { Self::Highlight }
    }
}

/// The terms that do not depend on wi.
#[derive(Clone, Copy)]
pub struct BsdfTerms<S> {
    /// The emitted radiance, Le.
    pub emission: V3<S>,
    /// The base colour, for the albedo pass.
    pub albedo: V3<S>,
    /// The reflectance of ambient light.
    pub ambient: V3<S>,
    /// The diffuse reflectance, which multiplies the irradiance from spherical harmonics.
    pub diffuse: V3<S>,
    /// The weight of a perfect specular reflection.
    pub mirror: Option<V3<S>>,
    /// The weight of a dielectric interface, which Fresnel's equations split into reflection and refraction.
    /// On a thin wall, it is what passes straight through.
    pub transmission: Option<V3<S>>,
    /// The GGX alpha of that interface.
    pub transmission_roughness: Option<F32<S>>,
    /// The part of that interface's reflection that the mirror or the glossy lobe already gives.
    pub coat_reflectance: Option<V3<S>>,
    pub gloss: Gloss,
    /// Whether `eval` can be other than zero, so that the lights are worth sampling.
    pub is_lit: bool,
    /// Whether it uses the lights' `specular` and `ambient` colours.
    pub is_phong: bool,
}

impl<S: Simd> BsdfTerms<S> {
    #[inline(always)]
    pub fn lambertian(color: V3<S>, gloss: Gloss) -> Self {
        Self {
            emission: V3::zero(),
            albedo: color,
            ambient: color,
            diffuse: color,
            mirror: None,
            transmission: None,
            transmission_roughness: None,
            coat_reflectance: None,
            gloss,
            is_lit: true,
            is_phong: false,
        }
    }
}

/// The two parts of pi f(wo, wi) (n.wi). With the factor of pi, a white surface facing a light of strength 1 shows 1.
#[derive(Clone, Copy)]
pub struct BsdfValue<S> {
    pub diffuse: V3<S>,
    pub specular: V3<S>,
}

/// A model at a packet of points, for a fixed wo. Each `wi` is a unit vector in the world, above the surface.
pub trait Bsdf<S: Simd> {
    fn terms(&self) -> &BsdfTerms<S>;

    /// pbrt's `f`, times pi (n.wi).
    fn eval(&self, _wi: &V3<S>) -> BsdfValue<S> {
        BsdfValue { diffuse: V3::zero(), specular: V3::zero() }
    }

    /// Importance-samples the specular part from two uniform numbers: pbrt's `Sample_f`.
    /// The direction may lie under the surface.
    fn sample(&self, _u: &[F32<S>; 2]) -> V3<S> {
        V3::zero()
    }

    /// The density of `sample`, per solid angle.
    fn pdf(&self, _wi: &V3<S>) -> F32<S> {
        F32::zero()
    }

    /// The named factors of the specular part, for `explain`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `explain` shows them"))]
    fn factors(&self, _wi: &V3<S>) -> Vec<(&'static str, V3<S>)> {
        Vec::new()
    }
}

/// A model with no diffuse or glossy lobe is its terms alone.
impl<S: Simd> Bsdf<S> for BsdfTerms<S> {
    fn terms(&self) -> &Self {
        self
    }
}
