//! The indirect stage: the ray that leaves a surface by its diffuse lobe. With it, the integrator is a path tracer
//! (Kajiya 1986).
//!
//! The vertex has sampled the lights already, so the ray sees only what they leave out: lit surfaces, and any sky or
//! glowing surface that no light stands for.

use super::observer::Observer;
use super::path::{dimension, flag};
use super::sampling::Sampling;
use super::vertex::{BounceKind, PathVertex};
use super::wavefront::Wavefront;
use crate::math::random::sample_cosine_hemisphere;
use crate::shading::brdf::{Bsdf, ShadingContext};
use crate::shading::light::{LightType, PhotonAim};
use crate::simd::{F32, Mask, V3, Wide, kernel};
use crate::world::{Caustics, World};

pub struct Indirect<'w> {
    max_bounces: u32,
    cone_spread: f32,
    /// 0 if an `Environment` light gives the sky's light, and else 1.
    environment_weight: f32,
    /// The mirrors and glass by way of which the sky lights surfaces, even after the last diffuse bounce.
    sky_targets: &'w [PhotonAim],
}

impl<'w> Indirect<'w> {
    /// `None` if the scene asks for no diffuse rays.
    pub fn new(world: &World, caustics: Option<&'w Caustics>, sampling: Sampling) -> Option<Self> {
        let sky_targets =
            caustics.filter(|caustics| caustics.includes_sky).map_or(&[][..], |caustics| &caustics.targets);
        (world.settings.indirect > 0 || !sky_targets.is_empty()).then(|| Self {
            sky_targets,
            max_bounces: world.settings.indirect,
            cone_spread: sampling.diffuse_spread(),
            environment_weight: f32::from(!world.has_light(LightType::Infinite)),
        })
    }

    pub fn run<S: Wide, O: Observer<S>>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        bsdf: &dyn Bsdf<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        kernel!(S, {
            let path = vertex.path;
            let is_diffuse = bsdf.terms().diffuse.max_element().gt(0.0);
            let is_within_limit = path.is_within_diffuse_limit(self.max_bounces);
            let mut mask = vertex.mask & is_diffuse & (is_within_limit | Mask::splat(!self.sky_targets.is_empty()));
            if !mask.any() {
                return;
            }
            let direction = sample_cosine_hemisphere(shading.normal, path.sampler(dimension::DIFFUSE).get_2d());
            if (mask & !is_within_limit).any() {
                mask &= is_within_limit | self.may_meet_target(vertex.surface.point, direction);
            }
            // f cos / pdf, where `eval` gives pi f cos and the pdf is cos / pi.
            let weight = bsdf.eval(&direction).diffuse / direction.dot(shading.normal);
            let mut ray = vertex.spawn_ray(BounceKind::Diffuse, direction, weight);
            ray.flags = ray.flags | path.has_flag(flag::SCATTERED).select_int(0, flag::DIFFUSE_COMPONENT);
            ray.flags = ray.flags | is_within_limit.select_int(0, flag::SKY_ONLY);
            ray.count_diffuse_bounce();
            ray.cone_spread = ray.cone_spread.max(self.cone_spread);
            ray.environment_weight = F32::splat(self.environment_weight);
            wavefront.continue_path(vertex, BounceKind::Diffuse, &mut ray, mask, None);
        })
    }

    #[inline(always)]
    fn may_meet_target<S: Wide>(&self, origin: V3<S>, direction: V3<S>) -> Mask<S> {
        let mut meets = Mask::splat(false);
        for target in self.sky_targets {
            let to_center = V3::splat(target.center) - origin;
            let nearest = direction * to_center.dot(direction).max(0.0) - to_center;
            meets |= nearest.dot(nearest).le(target.radius * target.radius) | Mask::splat(target.is_unbounded);
        }
        meets
    }
}
