//! One sample of the light tree for a packet. Each lane has a light of its own, and so is sampled by itself.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::light_sampler::TREE_SAMPLES;
use super::receiver::Receiver;
use crate::math::color::LUMINANCE;
use crate::math::random::Sampler;
use crate::render::integrator::vertex::PathVertex;
use crate::shading::brdf::{BsdfValue, Gloss};
use crate::shading::light::{LightChoice, LightQuery, LightSample, QueryLobe};
use crate::shading::mis::SpecularStrategy;
use crate::simd::{F32, Mask, U32, V3, Wide, kernel, set_bits};
use crate::world::{LightSelection, World};

/// The least share of the diffuse term in a query. It keeps every light possible, whatever the lobe's true shape.
const MIN_DIFFUSE_SHARE: f32 = 0.02;

/// The receiver, with its BSDF as a diffuse term and a round lobe about the mirror direction.
#[inline(always)]
pub fn tree_query<S: Wide>(vertex: &PathVertex<S>, receiver: &Receiver<S>) -> LightQuery<S> {
    let mut query = LightQuery { point: receiver.point, normal: receiver.normal, lobe: None };
    let bsdf = receiver.bsdf;
    if bsdf.terms().gloss != Gloss::None {
        let axis = (-vertex.path.rays.direction).reflect(receiver.normal);
        let squared_width = (FRAC_1_PI / bsdf.pdf(&axis)).clamp(1e-8, 1.0);
        let glossy = (bsdf.eval(&axis).specular.dot(LUMINANCE) * squared_width).clamp(0.0, 1.0);
        let diffuse = bsdf.terms().diffuse.dot(LUMINANCE).masked(Mask::splat(receiver.has_diffuse));
        let weight = (glossy / diffuse.max(glossy * MIN_DIFFUSE_SHARE)).max(0.0);
        query.lobe = Some(QueryLobe { axis, squared_width, weight });
    }
    query
}

pub struct TreeSample<S> {
    /// Its `scale` multiplies the diffuse part of the BSDF, and includes the light's colour and every pdf.
    pub light: LightSample<S>,
    /// The same for the specular part, before its MIS weight.
    specular_scale: V3<S>,
    /// The pdf that MIS weighs against the BSDF's. It is 0 for a light that the BSDF's sample cannot find.
    mis_pdf: F32<S>,
    /// A bit for each lane whose light is one of the scene's surfaces, which glossy rays find too.
    pub shared_surfaces: u32,
}

/// What is needed to sample the lights of a choice.
pub struct TreeSampler<'t, S: Wide> {
    pub world: &'t World,
    pub selection: &'t LightSelection,
    pub choice: &'t LightChoice,
    pub sampler: Sampler<S>,
    /// The one that is being lit.
    pub instance: u32,
    /// Whether `max_depth` allows a glossy ray from here.
    pub may_bounce: bool,
}

impl<S: Wide> TreeSampler<'_, S> {
    pub fn sample(&self, receiver: &Receiver<S>) -> TreeSample<S> {
        kernel!(S, {
            let mut packet = TreeSample {
                light: LightSample { direction: receiver.normal, distance: F32::zero(), scale: V3::zero(), pdf: None },
                specular_scale: V3::zero(),
                mis_pdf: F32::zero(),
                shared_surfaces: 0,
            };
            for lane in set_bits(self.choice.lanes) {
                self.sample_lane(receiver, lane, &mut packet);
            }
            packet
        })
    }

    #[inline(always)]
    fn sample_lane(&self, receiver: &Receiver<S>, lane: usize, packet: &mut TreeSample<S>) {
        let chosen = self.choice.parts[lane];
        let light = &self.world.lights[chosen.light as usize];
        let Sampler { seed, sample, index, count } = &self.sampler;
        let sampler = Sampler {
            seed: U32::splat(seed.lane(lane)),
            sample: U32::splat(sample.lane(lane)),
            index: *index,
            count: *count,
        };
        let part = light.sample_part(
            chosen.part,
            receiver.point.lane(lane).into(),
            receiver.normal.lane(lane).into(),
            &sampler,
        );
        let pdf = part.light.pdf.map(|pdf| pdf.0);
        let per_pdf = pdf.map_or(1.0, |pdf| FRAC_1_PI / pdf) / (self.choice.probabilities[lane] * TREE_SAMPLES as f32);
        let scale = part.light.scale.lane(0) * per_pdf;
        // A curved emitter's triangles lie just outside it, and must not light it.
        if !scale.is_finite() || part.is_on_shell && part.instance == Some(self.instance) {
            return;
        }

        let terms = receiver.bsdf.terms();
        let has_bsdf_sample = receiver.bsdf_sample.is_some();
        let specular = SpecularStrategy::new(light, terms, has_bsdf_sample, false);
        let mut specular_color = specular.color;
        let mut mis_pdf = pdf.filter(|_| specular.tests_bsdf_sample).unwrap_or(0.0) * self.selection.mis_probability;
        let area_density = part.instance.map_or(0.0, |instance| self.selection.mis_area_densities[instance as usize]);
        if area_density > 0.0 && terms.gloss == Gloss::Reflection && has_bsdf_sample && self.may_bounce {
            // A reflection shows the surface's own emission, whatever the light's colour.
            specular_color = Vec3::ONE;
            mis_pdf = area_density * part.area_to_solid_angle;
            packet.shared_surfaces |= 1 << lane;
        }

        packet.light.direction.set_lane(lane, part.light.direction.lane(0));
        // A shadow ray of no length is never blocked.
        packet.light.distance.lanes_mut()[lane] = if light.casts_shadow { part.light.distance.0 } else { 0.0 };
        packet.light.scale.set_lane(lane, if receiver.has_diffuse { scale * light.color } else { Vec3::ZERO });
        packet.specular_scale.set_lane(lane, scale * specular_color);
        packet.mis_pdf.lanes_mut()[lane] = mis_pdf * TREE_SAMPLES as f32;
    }
}

impl<S: Wide> TreeSample<S> {
    /// What the receiver reflects of it, with its MIS weight.
    #[inline(always)]
    pub fn reflected(&self, receiver: &Receiver<S>) -> BsdfValue<S> {
        let value = receiver.bsdf.eval(&self.light.direction);
        let mut specular = value.specular * self.specular_scale;
        let uses_mis = self.mis_pdf.gt(0.0);
        if uses_mis.any() {
            let weight = 1.0 / (1.0 + receiver.bsdf.pdf(&self.light.direction) / self.mis_pdf);
            specular = specular * uses_mis.select(weight, 1.0);
        }
        BsdfValue { diffuse: value.diffuse * self.light.scale, specular }
    }
}
