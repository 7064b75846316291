//! Refraction by Snell's law, through smooth or rough glass, with or without dispersion.

use glam::Vec3;

use super::medium::MediumInterface;
use super::observer::{FresnelSplit, Observer};
use super::path::{PathPacket, dimension, flag};
use super::sampling::Sampling;
use super::vertex::{BounceKind, PathVertex};
use super::wavefront::Wavefront;
use crate::math::random::{hash, reverse_bits, sobol_2d};
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::shading::fresnel;
use crate::shading::microfacet::MicrofacetDistribution;
use crate::simd::{F32, Frame, V3, Wide};

/// The middle and the half-width of the wavelengths that red, green and blue stand for, in micrometres.
const BAND_CENTERS: [f32; 3] = [0.610, 0.545, 0.465];
const BAND_RADII: [f32; 3] = [0.070, 0.075, 0.060];
/// The helium d line, at which a glass's `ior` is quoted, in micrometres.
const D_LINE: f32 = 0.5876;

/// The normal about which a ray reflects and refracts. On rough glass it is sampled (Walter et al. 2007).
pub struct Microfacet<S> {
    pub normal: V3<S>,
    /// The angle of the cones that leave, which roughness widens.
    cone_spread: F32<S>,
    distribution: Option<(MicrofacetDistribution<S>, Frame<S>)>,
}

impl<S: Wide> Microfacet<S> {
    #[inline(always)]
    pub fn sample(
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        sampling: Sampling,
    ) -> Self {
        let path = vertex.path;
        let Some(alpha) = terms.transmission_roughness else {
            return Self { normal: shading.normal, cone_spread: path.cone_spread, distribution: None };
        };
        let distribution = MicrofacetDistribution::ggx(alpha);
        let frame = Frame::from_z(shading.normal);
        let random = path.sampler(dimension::ROUGH_TRANSMISSION).get_2d();
        Self {
            normal: frame.to_world(distribution.sample_wh(frame.to_local(shading.wo), random)),
            cone_spread: match sampling {
                Sampling::Photons => path.cone_spread,
                _ => path.cone_spread + alpha / (sampling.samples_per_pixel() as f32).sqrt(),
            },
            distribution: Some((distribution, frame)),
        }
    }

    /// Gives a ray that leaves here the cone, and the flag, that the roughness calls for.
    #[inline(always)]
    pub fn widen(&self, ray: &mut PathPacket<S>) {
        ray.cone_spread = self.cone_spread;
        if self.distribution.is_some() {
            ray.flags = ray.flags | flag::SCATTERED;
        }
    }

    /// Smith's G1 toward `direction`, which is above the surface where `side` is 1, and below it where -1.
    #[inline(always)]
    pub fn shadowing(&self, direction: V3<S>, side: f32) -> F32<S> {
        match &self.distribution {
            Some((distribution, frame)) => distribution.g1(frame.to_local(direction) * side),
            None => F32::one(),
        }
    }
}

pub struct Refraction<'r, S> {
    pub view: V3<S>,
    pub facet: &'r Microfacet<S>,
    pub interface: &'r MediumInterface<S>,
    /// The fraction of the light that Fresnel's equations divide.
    pub transmission: V3<S>,
}

impl<S: Wide> Refraction<'_, S> {
    /// Queues the refracted rays, and gives the fraction that is reflected. At a dispersive surface, white light
    /// becomes three rays: bands 1, 2 and 3. Band 0 is for the lanes with no dispersion.
    #[inline(always)]
    pub fn spawn_rays<O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        sampling: Sampling,
        wavefront: &mut Wavefront<S, O>,
    ) -> FresnelSplit<S> {
        let &Self { view, facet, interface, transmission } = self;
        let cos_incident = view.dot(facet.normal);
        let dispersions = interface.dispersions;
        let dispersed = vertex.mask & (dispersions[0].abs() + dispersions[1].abs()).gt(0.0);
        let mut total = FresnelSplit { reflectance: V3::zero(), iors: interface.iors };
        for band in 0..if dispersed.any() { 4 } else { 1 } {
            let mut mask = vertex.mask & !dispersed;
            let mut iors = interface.iors;
            let mut channels = V3::from(1.0);
            if band > 0 {
                let carried = vertex.path.flags & flag::BAND;
                mask = dispersed & (carried.eq(0) | carried.eq(band));
                let shift = cauchy_shift(band as usize - 1, vertex.path, sampling);
                iors = [iors[0] + dispersions[0] * shift, iors[1] + dispersions[1] * shift];
                channels = Vec3::AXES[band as usize - 1].into();
            }
            if !mask.any() {
                continue;
            }
            let eta = iors[0] / iors[1];
            let (reflectance, cos_transmitted) = fresnel::dielectric(cos_incident, eta);
            total.reflectance += (channels * reflectance).masked(mask);
            let direction = facet.normal * (eta * cos_incident - cos_transmitted) - view * eta;
            let weight = transmission * channels * ((1.0 - reflectance) * facet.shadowing(direction, -1.0));
            let mut ray = vertex.spawn_ray(BounceKind::Refraction, direction, weight);
            ray.medium = interface.transmitted_medium;
            facet.widen(&mut ray);
            ray.flags = ray.flags | band;
            if vertex.material.bends_light() {
                ray.flags = ray.flags | flag::BENT;
                if vertex.instance.casts_shadow && wavefront.caustics.is_some_and(|caustics| caustics.includes_sky) {
                    // No shadow ray gets through, so the sky is this ray's alone.
                    ray.environment_weight = ray.has_flag(flag::FROM_FOG).select(ray.environment_weight, 1.0);
                }
            }
            if band > 0 && vertex.material.disperses() {
                ray.flags = ray.flags | flag::SCATTERED;
            }
            ray.seed = ray.seed + band;
            let split = FresnelSplit { reflectance: reflectance.into(), iors };
            wavefront.continue_path(vertex, BounceKind::Refraction, &mut ray, mask, Some(&split));
        }
        total
    }
}

/// Queues the rays through a wall whose two faces undo each other's bending. A rough one spreads them as it does its
/// reflection, mirrored in the wall (Kulla and Conty 2017). It loses no light to masking, as shadow rays lose none.
#[inline(always)]
pub fn pass_thin_wall<S: Wide, O: Observer<S>>(
    vertex: &PathVertex<S>,
    shading: &ShadingContext<S>,
    facet: &Microfacet<S>,
    transmission: V3<S>,
    wavefront: &mut Wavefront<S, O>,
) {
    let reflected = shading.wo.reflect(facet.normal);
    // One that would have gone under the surface keeps its way.
    let direction = reflected - shading.normal * (2.0 * reflected.dot(shading.normal).max(0.0));
    let mut ray = vertex.spawn_ray(BounceKind::Refraction, direction, transmission);
    facet.widen(&mut ray);
    wavefront.continue_path(vertex, BounceKind::Refraction, &mut ray, vertex.mask, None);
}

/// What multiplies B in Cauchy's n = A + B / wavelength^2, measured from the d line.
/// A pixel's samples are stratified over the channel's wavelengths, with a tent distribution. In a progressive render
/// each pixel has its own, since a few shared ones would make bands that no denoiser removes.
#[inline(always)]
fn cauchy_shift<S: Wide>(channel: usize, path: &PathPacket<S>, sampling: Sampling) -> F32<S> {
    let fraction = match sampling {
        Sampling::Fixed { samples } => {
            reverse_bits(path.sample_index).to_fraction() + 0.5 / samples.next_power_of_two() as f32
        }
        Sampling::Progressive { .. } | Sampling::Photons => {
            sobol_2d(hash(path.flags & flag::PIXEL_HASH), path.sample_index)[0]
        }
    };
    let uniform = 2.0 * fraction - 1.0;
    let tent = (1.0 - (1.0 - uniform.abs()).sqrt()).times_sign(uniform);
    let wavelength = BAND_CENTERS[channel] + tent * BAND_RADII[channel];
    1.0 / wavelength.square() - 1.0 / (D_LINE * D_LINE)
}
