//! The passes stage: the film's layers that hold data about the first surface (AOVs), and not its light.

use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::picture::Pass;
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::simd::{V3, Wide, kernel};
use crate::world::{Camera, World};

pub struct Passes<'w> {
    camera: &'w Camera,
    /// Each pass but colour, with the number of its layer.
    layers: Vec<(usize, Pass)>,
}

impl<'w> Passes<'w> {
    pub fn new(world: &'w World, passes: &[Pass]) -> Self {
        let layers = passes.iter().copied().enumerate().filter(|&(_, pass)| pass != Pass::Color).collect();
        Self { camera: &world.camera, layers }
    }

    #[inline(always)]
    pub fn run<S: Wide, O>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        if self.layers.is_empty() || wavefront.depth > 0 {
            return;
        }
        for &(layer, pass) in &self.layers {
            let value = self.value(pass, vertex, shading, terms);
            wavefront.radiance.add_to_layer(layer, vertex.packet, vertex.throughput * value, vertex.mask);
        }
    }

    fn value<S: Wide>(
        &self,
        pass: Pass,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        terms: &BsdfTerms<S>,
    ) -> V3<S> {
        kernel!(S, {
            let [right, up, forward] = self.camera.axes;
            let normal = shading.normal;
            match pass {
                Pass::Depth => self.camera.depth(vertex.surface.point).into(),
                Pass::Normal => normal,
                Pass::ViewNormal => V3([normal.dot(right), normal.dot(up), -normal.dot(forward)]),
                Pass::Id => V3::from((vertex.instance_index + 1) as f32),
                Pass::Albedo | Pass::Color => (terms.albedo + terms.transmission.unwrap_or(V3::zero())).min(1.0),
            }
        })
    }
}
