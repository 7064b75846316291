//! The emission stage: the light that a surface gives off, and the ambient light that it reflects.

use glam::Vec3;

use super::direct::{LightSampler, TREE_SAMPLES};
use super::observer::Observer;
use super::occlusion::Occlusion;
use super::path::flag;
use super::shadow::Shadows;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::shading::light::LightType;
use crate::simd::Wide;
use crate::world::World;

pub struct Emission<'w> {
    scene_ambient: Vec3,
    /// The sum of the lights' ambient colours, which only Phong's model takes.
    lights_ambient: Vec3,
    occlusion: Option<Occlusion>,
    /// Whether an `Emissive` light samples the surfaces that glow, which diffuse rays then must not see.
    hides_emitters: bool,
    /// See `LightSelection::mis_area_densities`.
    mis_area_densities: &'w [f32],
}

impl<'w> Emission<'w> {
    pub fn new(world: &World, light_sampler: &LightSampler<'w>, occlusion: Option<Occlusion>) -> Self {
        Self {
            scene_ambient: world.ambient,
            lights_ambient: world.lights.iter().map(|light| light.ambient).sum(),
            occlusion,
            hides_emitters: world.has_light(LightType::Geometry),
            mis_area_densities: light_sampler.selection.map_or(&[], |selection| &selection.mis_area_densities),
        }
    }

    #[inline(always)]
    pub fn run<S: Wide, O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        shadows: &mut Shadows<'w, S>,
        wavefront: &mut Wavefront<'w, S, O>,
    ) {
        let mut emission = vertex.throughput * terms.emission;
        if vertex.material.is_area_light {
            // The vertex before has sampled this light already, so to see it as well would count it twice.
            emission = emission.masked(vertex.surface.front_face & !vertex.is_after_glossy());
        }
        if self.hides_emitters && vertex.instance.bounds.is_finite() {
            emission = emission.masked(!vertex.path.has_flag(flag::FROM_DIFFUSE));
        }
        if let Some(&density) = self.mis_area_densities.get(vertex.instance_index as usize)
            && density > 0.0
        {
            // The balance heuristic, against the light tree's samples at the glossy vertex before this one.
            let path = vertex.path;
            let cos_light = vertex.surface.geometric_normal.dot(path.rays.direction).abs();
            let light_pdf = vertex.hits.distance.square() / cos_light * (density * TREE_SAMPLES as f32);
            emission = emission * path.glossy_pdf.gt(0.0).select(path.glossy_pdf / (path.glossy_pdf + light_pdf), 1.0);
        }
        let ambient_light = self.scene_ambient + if terms.is_phong { self.lights_ambient } else { Vec3::ZERO };
        let ambient = vertex.throughput * terms.ambient * ambient_light;
        wavefront.observer.on_vertex(vertex, shading, terms, &emission);
        let Some(occlusion) = &self.occlusion else {
            return wavefront.radiance.add(vertex.packet, emission + ambient, vertex.mask);
        };
        wavefront.radiance.add(vertex.packet, emission, vertex.mask);
        occlusion.run(vertex, &ambient, shadows, wavefront);
    }
}
