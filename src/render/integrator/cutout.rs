//! The cutout stage: where `opacity` is under 1, the rest of the ray goes straight on.

use super::observer::Observer;
use super::vertex::{BounceKind, PathVertex};
use super::wavefront::Wavefront;
use crate::picture::Pass;
use crate::shading::texture::TextureContext;
use crate::simd::{Wide, kernel};

/// A pass that cannot blend surfaces shows those that are at least this opaque.
const ALPHA_TEST_THRESHOLD: f32 = 0.5;

pub struct Cutout {
    uses_alpha_test: bool,
}

impl Cutout {
    pub fn new(passes: &[Pass]) -> Self {
        Self { uses_alpha_test: passes.iter().any(|pass| pass.is_point_sampled()) }
    }

    /// Leaves `vertex` with the opaque part of its throughput, and the lanes that have any.
    #[inline(always)]
    pub fn run<S: Wide, O: Observer<S>>(
        &self,
        vertex: &mut PathVertex<S>,
        texture: Option<&TextureContext<S>>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        let Some(opacity) = &vertex.material.opacity else { return };
        kernel!(S, {
            let rays = &vertex.path.rays;
            let (origin, is_repeat) = vertex.surface.cutout_origin(vertex.instance, rays);
            let mut opacity = opacity.number(texture).masked(!is_repeat);
            if self.uses_alpha_test {
                opacity = opacity.ge(ALPHA_TEST_THRESHOLD).select(1.0, 0.0);
            }
            let transparency = 1.0 - opacity;
            let mut ray = vertex.spawn_ray(BounceKind::Cutout, rays.direction, transparency.into());
            ray.rays.origin = origin;
            wavefront.continue_path(vertex, BounceKind::Cutout, &mut ray, vertex.mask & transparency.gt(0.0), None);
            vertex.throughput = vertex.throughput * opacity;
            vertex.mask &= opacity.gt(0.0);
        })
    }
}
