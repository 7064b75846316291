//! The emission stage: the light that a surface gives off, and the ambient light that it reflects.

use glam::Vec3;

use super::observer::Observer;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::simd::Wide;
use crate::world::World;

pub struct Emission {
    scene_ambient: Vec3,
    /// The sum of the lights' ambient colours, which only Phong's model takes.
    lights_ambient: Vec3,
}

impl Emission {
    pub fn new(world: &World) -> Self {
        Self { scene_ambient: world.ambient, lights_ambient: world.lights.iter().map(|light| light.ambient).sum() }
    }

    #[inline(always)]
    pub fn run<S: Wide, O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        let mut emission = vertex.throughput * terms.emission;
        if vertex.material.is_area_light {
            // A glossy vertex has sampled this light already, so to see it as well would count it twice.
            emission = emission.masked(vertex.surface.front_face & !vertex.is_after_glossy());
        }
        let ambient_light = self.scene_ambient + if terms.is_phong { self.lights_ambient } else { Vec3::ZERO };
        let ambient = vertex.throughput * terms.ambient * ambient_light;
        wavefront.radiance.add(vertex.packet, emission + ambient, vertex.mask);
        wavefront.observer.on_vertex(vertex, shading, terms, &emission);
    }
}
