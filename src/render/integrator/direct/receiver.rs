//! The points at which direct light is gathered.

use crate::render::integrator::vertex::PathVertex;
use crate::shading::brdf::Bsdf;
use crate::shading::mis::BsdfSample;
use crate::simd::{Mask, V3, Wide};

#[derive(Clone, Copy)]
pub struct Receiver<'r, S: Wide> {
    pub point: V3<S>,
    pub normal: V3<S>,
    pub bsdf: &'r dyn Bsdf<S>,
    /// The second strategy for MIS, if the BSDF has a glossy lobe.
    pub bsdf_sample: Option<&'r BsdfSample<S>>,
    /// False for the coat of a translucent material, whose diffuse light enters elsewhere.
    pub has_diffuse: bool,
    /// A triangle's corner takes its shadows from the point that was hit.
    pub is_corner: bool,
    /// Whether the point itself was chosen at random, which makes even a point light's contribution noisy.
    pub is_sampled: bool,
}

impl<'r, S: Wide> Receiver<'r, S> {
    #[inline(always)]
    pub fn new(point: V3<S>, normal: V3<S>, bsdf: &'r dyn Bsdf<S>) -> Self {
        Self { point, normal, bsdf, bsdf_sample: None, has_diffuse: true, is_corner: false, is_sampled: false }
    }

    /// The lanes of `vertex` that light from `direction` can reach.
    #[inline(always)]
    pub fn faces(&self, vertex: &PathVertex<S>, direction: V3<S>) -> Mask<S> {
        let mask = vertex.mask & self.normal.dot(direction).gt(0.0);
        // A bump must not catch light that is below the unbumped surface.
        if self.is_corner { mask } else { mask & vertex.surface.shading_normal.dot(direction).gt(0.0) }
    }
}

/// Takes the light at a receiver. The vertex has the throughput by which that light counts.
pub type Gather<'g, S> = &'g mut dyn FnMut(&PathVertex<S>, &Receiver<S>);
