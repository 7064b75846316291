//! The scatter stage: the rays that leave a surface by glossy reflection, mirror reflection or refraction.

use super::direct::{LightSampler, SampledLight};
use super::medium::MediumKey;
use super::observer::Observer;
use super::path::flag;
use super::refraction::{Microfacet, Refraction, pass_thin_wall};
use super::sampling::Sampling;
use super::vertex::{BounceKind, PathVertex};
use super::wavefront::Wavefront;
use crate::shading::brdf::{BsdfTerms, Gloss, ShadingContext};
use crate::shading::mis::BsdfSample;
use crate::simd::{V3, Wide, kernel};

/// The most that one glossy bounce widens a ray's cone, in radians. A wider cone would see only the sky's mean.
const MAX_GLOSSY_SPREAD: f32 = 1.0;

pub struct Scatter<'w> {
    /// The light whose samples share the environment with glossy rays, by MIS.
    environment_light: Option<SampledLight<'w>>,
    sampling: Sampling,
}

impl<'w> Scatter<'w> {
    pub fn new(light_sampler: &LightSampler<'w>, sampling: Sampling) -> Self {
        Self { environment_light: light_sampler.environment_light(), sampling }
    }

    /// Follows the BSDF's `sample`, if its glossy lobe reflects the scene and not the lights alone.
    #[inline(always)]
    pub fn glossy<S: Wide, O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        sample: Option<&BsdfSample<S>>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        let Some(sample) = sample.filter(|_| terms.gloss == Gloss::Reflection) else { return };
        kernel!(S, {
            let mut ray = vertex.spawn_ray(BounceKind::Glossy, sample.direction, sample.weight());
            // Filtered importance sampling (Colbert and Křivánek 2007): a ray covers a solid angle of 1 / (n pdf).
            let samples = self.sampling.samples_per_pixel() as f32;
            ray.cone_spread += (1.0 / (sample.pdf * samples)).sqrt().min(MAX_GLOSSY_SPREAD);
            ray.flags = ray.flags & !(flag::FROM_DIFFUSE | flag::FROM_FOG) | flag::AFTER_GLOSSY | flag::SCATTERED;
            // Gouraud shading samples the lights at the corners, without MIS.
            if vertex.surface.corners.is_none() {
                ray.glossy_pdf = sample.pdf;
                if let Some(environment) = &self.environment_light {
                    let light_pdf = match wavefront.sky_guide.as_ref().filter(|guide| guide.light == environment.index)
                    {
                        Some(guide) => Some(guide.pdf(&shading.normal, terms, &sample.direction)),
                        None => environment
                            .light
                            .eval(vertex.surface.point, shading.normal, sample.direction)
                            .and_then(|found| found.pdf),
                    };
                    if let Some(light_pdf) = light_pdf {
                        ray.environment_weight = sample.mis_weight(light_pdf, environment.sample_count_at(vertex));
                    }
                }
            }
            wavefront.continue_path(vertex, BounceKind::Glossy, &mut ray, sample.mask, None);
        })
    }

    /// Whitted's two rays (1980): the mirror reflection, and the refraction that Fresnel's equations leave.
    #[inline(always)]
    pub fn specular<S: Wide, O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        if terms.mirror.is_none() && terms.transmission.is_none() {
            return;
        }
        kernel!(S, {
            let mut vertex = *vertex;
            let facet = Microfacet::sample(&vertex, shading, terms, self.sampling);
            let mut reflectance = terms.mirror.unwrap_or(V3::zero());
            let mut fresnel = None;
            if let Some(transmission) = terms.transmission.filter(|_| vertex.material.model.is_thin_wall()) {
                pass_thin_wall(&vertex, shading, &facet, transmission, wavefront);
            } else if let Some(transmission) = terms.transmission {
                let object = MediumKey { instance: vertex.instance_index, material: vertex.material_index };
                let rays = &vertex.path.rays;
                let interface =
                    wavefront.media.interface(rays, vertex.hits, object, vertex.surface, vertex.medium, vertex.mask);
                vertex.throughput = vertex.throughput * interface.missed_transmittance;
                vertex.medium = interface.incident_medium;
                let refraction = Refraction { view: shading.wo, facet: &facet, interface: &interface, transmission };
                let split = refraction.spawn_rays(&vertex, self.sampling, wavefront);
                reflectance += match terms.coat_reflectance {
                    // A coat knows nothing of total internal reflection.
                    Some(coat) => transmission * (split.reflectance - coat).max(0.0),
                    None => transmission * split.reflectance,
                };
                fresnel = Some(split);
            }
            let direction = shading.wo.reflect(facet.normal);
            let weight = reflectance * facet.shadowing(direction, 1.0);
            let mut ray = vertex.spawn_ray(BounceKind::Reflection, direction, weight);
            facet.widen(&mut ray);
            ray.flags = ray.flags | flag::BENT;
            wavefront.continue_path(&vertex, BounceKind::Reflection, &mut ray, vertex.mask, fresnel.as_ref());
        })
    }
}
