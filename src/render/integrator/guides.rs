//! The guides stage: the albedo and the normal for the denoiser. They are taken where a path first meets a surface that
//! adds noise, so they show what is seen in sharp mirrors and through clear glass.

use std::f32::consts::FRAC_1_PI;

use super::path::{PathPacket, flag};
use super::radiance::RadianceBuffer;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::accel::HitPacket;
use crate::math::color::LUMINANCE;
use crate::render::components;
use crate::shading::brdf::{Bsdf, Gloss, ShadingContext};
use crate::simd::{F32, Mask, V3, Wide, kernel};
use crate::world::World;

/// Light is divided by the albedo before it is filtered, so even a black surface has this much.
const MIN_ALBEDO: f32 = 0.01;
/// Beyond this circle of confusion, in pixels, a guide would be as noisy as the light.
const MAX_DEFOCUS: f32 = 2.0;
/// Light under a surface hardly follows its normal, so that is shortened by this, and stops the filter less.
const SUBSURFACE_NORMAL_SCALE: f32 = 0.15;

pub struct Guides<'w> {
    world: &'w World,
    image_height: u32,
    has_sampled_lights: bool,
}

impl<'w> Guides<'w> {
    pub fn new(world: &'w World, image_height: u32) -> Self {
        Self { world, image_height, has_sampled_lights: world.has_sampled_lights() }
    }

    /// A ray that a lens or motion blurs counts as scattered from its start. `is_first_wave`: these are camera rays.
    pub fn mark_blurred<S: Wide, O>(
        &self,
        paths: &mut [PathPacket<S>],
        hits: &[HitPacket<S>],
        is_first_wave: bool,
        wavefront: &mut Wavefront<S, O>,
    ) {
        let World { camera, motion, settings, .. } = self.world;
        let has_lens = camera.has_lens() && is_first_wave;
        if !has_lens && motion.is_none() {
            return;
        }
        kernel!(S, {
            for (packet, (path, hits)) in paths.iter_mut().zip(hits).enumerate() {
                let mut mask = Mask::splat(false);
                if has_lens {
                    let depth = hits.found().select(hits.distance * path.rays.direction.dot(camera.axes[2]), f32::MAX);
                    mask = camera.defocus(depth, self.image_height).gt(MAX_DEFOCUS);
                }
                if let Some(motion) = motion {
                    mask |= motion.meets(&path.rays, hits.distance);
                    if is_first_wave {
                        mask |= motion.camera_blurs(&path.rays, hits.distance, self.image_height);
                    }
                }
                mask &= Mask::from_bits(path.active) & !path.has_flag(flag::SCATTERED);
                if settings.is_transparent && wavefront.depth == 0 {
                    mask &= hits.found();
                }
                path.flags = path.flags | mask.select_int(flag::SCATTERED, 0);
                wavefront.radiance.add_to_layer(components::GLOSSY_ALBEDO, packet, path.throughput, mask);
            }
        })
    }

    pub fn run<S: Wide, O>(
        &self,
        vertex: &PathVertex<S>,
        shading: &ShadingContext<S>,
        bsdf: &dyn Bsdf<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        kernel!(S, {
            let mask = vertex.mask & !vertex.path.has_flag(flag::SCATTERED);
            if !mask.any() {
                return;
            }
            let terms = bsdf.terms();
            let is_translucent = vertex.material.model.bssrdf().is_some();
            let mut albedos = [V3::zero(); 2];
            if terms.is_lit && (self.has_sampled_lights || is_translucent) {
                albedos[0] = terms.diffuse + MIN_ALBEDO;
            }
            if self.world.settings.occlusion.is_some() && !terms.is_lit {
                albedos[0] = terms.ambient;
            }
            if terms.gloss != Gloss::None {
                // The weight of a sample in the mirror direction is about the lobe's albedo, and has no noise.
                let mirror = shading.wo.reflect(shading.normal);
                let weight = bsdf.eval(&mirror).specular * (FRAC_1_PI / bsdf.pdf(&mirror));
                albedos[1] = weight.max(0.0).min(1.0) + MIN_ALBEDO;
                if let Some(frosted) = terms.transmission.filter(|_| terms.transmission_roughness.is_some()) {
                    albedos[1] += frosted;
                }
            } else if terms.transmission_roughness.is_some() || vertex.material.disperses() {
                albedos[1] = V3::from(1.0);
            }
            let radiance = &mut wavefront.radiance;
            for ([_, layer], albedo) in components::NOISY.into_iter().zip(albedos) {
                radiance.add_to_layer(layer, vertex.packet, vertex.throughput * albedo, mask);
            }
            let weight = (vertex.throughput * (albedos[0] + albedos[1])).dot(LUMINANCE);
            let normal = shading.normal * if is_translucent { SUBSURFACE_NORMAL_SCALE } else { 1.0 };
            self.add_geometry(vertex, normal, weight, mask, radiance);
        })
    }

    /// `weight` is the luminance of the albedos that `vertex` has added.
    #[inline(always)]
    pub fn add_geometry<S: Wide>(
        &self,
        vertex: &PathVertex<S>,
        normal: V3<S>,
        weight: F32<S>,
        mask: Mask<S>,
        radiance: &mut RadianceBuffer<S>,
    ) {
        let distance = (vertex.surface.point - self.world.camera.position.as_vec3()).length();
        radiance.add_to_layer(components::GEOMETRY, vertex.packet, normal * weight, mask);
        radiance.add_to_fourth_channel(components::GEOMETRY, vertex.packet, distance * weight, mask);
    }
}
