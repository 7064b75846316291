//! The rays that leave a surface: mirrored, refracted by Snell's law, or straight through a cut-out.

use super::direct::FROST;
use super::log::Split;
use super::media::Crossing;
use super::packet::{BAND, Packet};
use super::whitted::{Hit, Whitted};
use crate::geometry::RayPacket;
use crate::math::random::{fork_seed, reverse_bits};
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::shading::fresnel;
use crate::shading::microfacet::Microfacets;
use crate::simd::{F32, Frame, Mask, U32, V3, Wide, kernel};

#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    Reflected,
    Glossy,
    Refracted,
    Through,
}

/// Why a ray is not traced.
#[derive(Clone, Copy)]
pub enum Stop {
    Depth,
    Weight,
}

/// The normal that a ray really turns about, which frost tilts at random.
struct Facet<S> {
    normal: V3<S>,
    frost: Option<(Microfacets<S>, Frame<S>)>,
}

impl<S: Wide> Facet<S> {
    /// The share of light toward `direction` that other facets do not block.
    #[inline(always)]
    fn unblocked(&self, direction: V3<S>, side: f32) -> F32<S> {
        match &self.frost {
            Some((facets, frame)) => facets.g1(frame.to_local(direction) * side),
            None => F32::one(),
        }
    }
}

impl<S: Wide> Whitted<'_, S> {
    /// A ray from `hit` with `factor` times its weight. A shading normal may aim it at the wrong
    /// side of the true surface, where it would find only darkness, so it is folded back.
    #[inline(always)]
    pub fn leaving(&self, hit: &Hit<S>, turn: Turn, direction: V3<S>, factor: V3<S>) -> Packet<S> {
        let (surface, packet, crosses) = (hit.surface, hit.packet, matches!(turn, Turn::Refracted | Turn::Through));
        let (origin, side) = if crosses {
            (surface.offset_below(), -surface.geometric_normal)
        } else {
            (surface.offset_above(), surface.geometric_normal)
        };
        let direction = if turn == Turn::Through {
            direction
        } else {
            (direction - side * (2.0 * direction.dot(side).min(0.0))).normalize()
        };
        Packet {
            rays: RayPacket {
                origin,
                direction,
                from_instance: U32::splat(hit.instance),
                from_primitive: hit.hits.primitive,
            },
            weight: hit.weight * factor,
            seed: fork_seed(packet.seed, turn as u32),
            medium: hit.medium,
            width: hit.width(),
            // Shadow rays go through what is clear, so they have found as much of the sky as before.
            sky_share: if crosses { packet.sky_share } else { F32::one() },
            ..*packet
        }
    }

    /// Queues the lanes of `mask` that are worth tracing.
    #[inline(always)]
    pub fn send(&mut self, hit: &Hit<S>, turn: Turn, ray: &mut Packet<S>, mask: Mask<S>, split: Option<&Split<S>>) {
        let (settings, weight) = (&self.world.settings, ray.weight.max_element());
        let is_too_deep = turn != Turn::Through && self.depth >= settings.max_depth;
        ray.active = if is_too_deep { 0 } else { (mask & weight.ge(settings.min_weight.max(1e-20))).bits() };
        if let Some(log) = &mut self.log {
            log.send(hit, turn, ray, mask.bits(), if is_too_deep { Stop::Depth } else { Stop::Weight }, split);
        }
        if ray.active != 0 {
            if turn == Turn::Through { &mut self.onward } else { &mut self.deeper }.push(ray);
        }
    }

    #[inline(always)]
    pub fn pass_through(&mut self, hit: &Hit<S>, origin: V3<S>, share: F32<S>) {
        kernel!(S, {
            let mut ray = self.leaving(hit, Turn::Through, hit.packet.rays.direction, share.into());
            ray.rays.origin = origin;
            self.send(hit, Turn::Through, &mut ray, hit.mask & share.gt(0.0), None);
        })
    }

    /// Mirror reflection, and Fresnel's split of the clear share.
    #[inline(always)]
    pub fn bounce(&mut self, hit: &Hit<S>, shade: &ShadingContext<S>, basics: &BsdfTerms<S>) {
        kernel!(S, {
            let (mut hit, mut facet) = (*hit, Facet { normal: shade.normal, frost: None });
            let (mut reflected, mut split, mut spread) = (basics.mirror.unwrap_or(V3::zero()), None, hit.packet.spread);
            if let Some(clear) = basics.transmission {
                if let Some(alpha) = basics.transmission_roughness {
                    let (facets, frame) = (Microfacets::ggx(alpha), Frame::from_z(shade.normal));
                    let normal =
                        frame.to_world(facets.sample(frame.to_local(shade.view), hit.packet.draw(FROST).get_2d()));
                    (facet, spread) =
                        (Facet { normal, frost: Some((facets, frame)) }, spread + alpha / (self.samples as f32).sqrt());
                }
                let crossing = self.media.cross(
                    &hit.packet.rays,
                    hit.hits,
                    (hit.instance, hit.material),
                    hit.surface,
                    hit.medium,
                    hit.mask,
                );
                (hit.weight, hit.medium) = (hit.weight * crossing.overdue, crossing.here);
                let whole = self.refract(&hit, shade.view, &facet, &crossing, clear, spread);
                (reflected, split) = (reflected + clear * whole.reflectance, Some(whole));
            }
            let direction = shade.view.reflect(facet.normal);
            let mut ray = Packet {
                spread,
                ..self.leaving(&hit, Turn::Reflected, direction, reflected * facet.unblocked(direction, 1.0))
            };
            self.send(&hit, Turn::Reflected, &mut ray, hit.mask, split.as_ref());
        })
    }

    /// Sends the refracted rays. White light that meets a dispersive surface becomes three, one for each channel.
    #[inline(always)]
    fn refract(
        &mut self,
        hit: &Hit<S>,
        view: V3<S>,
        facet: &Facet<S>,
        crossing: &Crossing<S>,
        clear: V3<S>,
        spread: F32<S>,
    ) -> Split<S> {
        let (packet, cosine) = (hit.packet, view.dot(facet.normal));
        let disperses = hit.mask & (crossing.dispersions[0].abs() + crossing.dispersions[1].abs()).gt(0.0);
        let mut whole = Split { reflectance: V3::zero(), iors: crossing.iors };
        for band in 0..if disperses.any() { 4 } else { 1 } {
            let (mut mask, mut iors, mut channels) = (hit.mask & !disperses, crossing.iors, V3::from(1.0));
            if band > 0 {
                mask = disperses & ((packet.flags & BAND).eq(0) | (packet.flags & BAND).eq(band));
                let shift = cauchy_shift(band, packet.sample, self.samples);
                iors = [iors[0] + crossing.dispersions[0] * shift, iors[1] + crossing.dispersions[1] * shift];
                channels = glam::Vec3::AXES[band as usize - 1].into();
            }
            if !mask.any() {
                continue;
            }
            let ratio = iors[0] / iors[1];
            let (reflectance, refracted) = fresnel::dielectric(cosine, ratio);
            whole.reflectance += (channels * reflectance).masked(mask);
            let direction = facet.normal * (ratio * cosine - refracted) - view * ratio;
            let factor = clear * channels * ((1.0 - reflectance) * facet.unblocked(direction, -1.0));
            let mut ray =
                Packet { medium: crossing.beyond, spread, ..self.leaving(hit, Turn::Refracted, direction, factor) };
            (ray.flags, ray.seed) = (ray.flags | band, ray.seed + band);
            self.send(hit, Turn::Refracted, &mut ray, mask, Some(&Split { reflectance: reflectance.into(), iors }));
        }
        whole
    }
}

/// 1 / wavelength^2, less the same at 587.6 nm. A pixel's samples spread over each channel's band of wavelengths.
#[inline(always)]
fn cauchy_shift<S: Wide>(band: u32, sample: U32<S>, samples: u32) -> F32<S> {
    let even = 2.0 * (reverse_bits(sample).to_fraction() + 0.5 / samples.next_power_of_two() as f32) - 1.0;
    let peaked = (1.0 - (1.0 - even.abs()).sqrt()).times_sign(even);
    let micrometres = [0.610, 0.545, 0.465][band as usize - 1] + peaked * [0.070, 0.075, 0.060][band as usize - 1];
    1.0 / micrometres.square() - 1.0 / (0.5876 * 0.5876)
}
