//! The events that the stages report. A render's observer ignores them, and compiles to nothing.

use super::path::PathPacket;
use super::vertex::{BounceKind, PathVertex};
use crate::accel::HitPacket;
use crate::shading::brdf::{Bsdf, BsdfTerms, BsdfValue, ShadingContext};
use crate::shading::light::LightSample;
use crate::simd::{F32, Mask, U32, V3, Wide};

/// Every radiance is as it adds to the pixel, so it includes the path's throughput. `seed` identifies a path's ray.
#[allow(unused_variables)]
pub trait Observer<S: Wide> {
    /// Whether each hit needs its UVs, even where no texture does.
    const NEEDS_DETAIL: bool = false;

    /// A ray has been traced, and its medium has left it `throughput`.
    #[inline(always)]
    fn on_segment(&mut self, path: &PathPacket<S>, throughput: &V3<S>) {}

    /// The lanes of `mask` have hit nothing, and see the environment.
    #[inline(always)]
    fn on_escape(&mut self, path: &PathPacket<S>, mask: Mask<S>, radiance: &V3<S>) {}

    /// A surface is being shaded. `emission` is the part of its emission that the path sees.
    #[inline(always)]
    fn on_vertex(
        &mut self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        emission: &V3<S>,
    ) {
    }

    /// A light has been sampled, and its shadow not yet tested.
    #[inline(always)]
    fn on_light_sample(&mut self, vertex: &PathVertex<S>, contribution: &LightContribution<S>) {}

    /// Shadow rays toward light number `light` have met the surfaces in `hits`, which may be transparent.
    #[inline(always)]
    fn on_occluder(&mut self, seed: &U32<S>, light: usize, hits: &HitPacket<S>) {}

    /// Light number `light` has reached the lanes of `mask`.
    #[inline(always)]
    fn on_unoccluded(&mut self, seed: &U32<S>, light: usize, mask: Mask<S>, radiance: &V3<S>) {}

    /// With `occlusion`, this much ambient light has found its way open.
    #[inline(always)]
    fn on_open_ambient(&mut self, seed: &U32<S>, mask: Mask<S>, radiance: &V3<S>) {}

    /// A surface reflects this much of the light of photons.
    #[inline(always)]
    fn on_caustic(&mut self, seed: &U32<S>, mask: Mask<S>, radiance: &V3<S>) {}

    /// Fog has scattered this much light into a ray.
    #[inline(always)]
    fn on_fog_light(&mut self, seed: &U32<S>, mask: Mask<S>, radiance: &V3<S>) {}

    /// As `on_bounce`, for a ray that leaves `path` in fog.
    #[inline(always)]
    fn on_fog_bounce(&mut self, path: &PathPacket<S>, bounce: &Bounce<S>) {}

    /// A ray has been spawned, whether or not it will be traced.
    #[inline(always)]
    fn on_bounce(&mut self, vertex: &PathVertex<S>, bounce: &Bounce<S>) {}
}

pub struct NoObserver;

impl<S: Wide> Observer<S> for NoObserver {}

#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `explain` observes"))]
pub struct LightContribution<'e, S: Wide> {
    pub light: usize,
    /// `None` where the BSDF chose the direction, or the light has none.
    pub sample: Option<&'e LightSample<S>>,
    pub bsdf: &'e dyn Bsdf<S>,
    /// The reflected light, before throughput and shadows.
    pub reflected: &'e BsdfValue<S>,
    /// The lanes that face the light.
    pub mask: Mask<S>,
}

#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `explain` observes"))]
pub struct Bounce<'e, S: Wide> {
    pub kind: BounceKind,
    /// Its active lanes will be traced.
    pub ray: &'e PathPacket<S>,
    /// The lanes that were spawned.
    pub mask: Mask<S>,
    /// Those that Russian roulette has left.
    pub survivors: Mask<S>,
    /// Whether `max_depth` stopped the inactive ones, and not `min_weight`.
    pub is_too_deep: bool,
    pub fresnel: Option<&'e FresnelSplit<S>>,
}

/// How a dielectric interface divides the light.
pub struct FresnelSplit<S> {
    pub reflectance: V3<S>,
    /// The indices of refraction on the incident side and on the far side.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `explain` observes"))]
    pub iors: [F32<S>; 2],
}
