//! Finds where light enters a translucent object, by probe rays along three axes (King et al. 2013).

use super::direct::{Lobe, PROBE, Target};
use super::packet::Packet;
use super::whitted::{Hit, Whitted};
use crate::accel::{HitPacket, NONE};
use crate::geometry::{RayPacket, RayQuery, SurfaceInteraction};
use crate::math::random::Sampler;
use crate::shading::brdf::subsurface::Subsurface;
use crate::shading::brdf::{Bsdf, ShadingContext};
use crate::simd::{F32, Frame, Mask, V3, Wide, kernel};

/// How far probes reach, in units of the longest distance. 0.4% of the light goes farther.
const REACH: f32 = 16.0;
/// Surfaces that one probe follows.
const MOST_CROSSINGS: usize = 6;
/// How often probes run along the tangent, the bitangent and the normal.
const CHANCES: [f32; 3] = [0.25, 0.25, 0.5];

impl<S: Wide> Whitted<'_, S> {
    /// Lights the coat where the ray hit, and the body from the points around.
    #[inline(always)]
    pub fn light_from_within(
        &mut self,
        hit: &Hit<S>,
        model: &Subsurface,
        shade: &ShadingContext<S>,
        scatter: &dyn Bsdf<S>,
        lobe: Option<&Lobe<S>>,
    ) {
        kernel!(S, {
            self.light(hit, &Target { has_diffuse: false, ..Target::new(hit, shade, scatter, lobe) });
            let count = model.samples.per_camera_sample(self.samples);
            let exit = Hit { weight: hit.weight * scatter.terms().diffuse * (1.0 / count as f32), ..*hit };
            for index in 0..count {
                self.probe(&exit, model, &Sampler { index, count, ..hit.packet.draw(PROBE) });
            }
        })
    }

    #[inline(always)]
    fn probe(&mut self, exit: &Hit<S>, model: &Subsurface, draw: &Sampler<S>) {
        let (instance, frame) =
            (&self.world.geometry.instances[exit.instance as usize], Frame::from_z(exit.surface.geometric_normal));
        let (mut rays, mut reach) = aim(exit, model, &frame, draw);
        let mut mask = exit.mask & reach.gt(0.0);
        for _ in 0..MOST_CROSSINGS {
            let mut hits = [HitPacket::within(reach, mask)];
            self.tracer.trace(RayQuery::ClosestOn(exit.instance), &[rays], &mut hits);
            self.rays += u64::from(mask.bits().count_ones());
            mask = hits[0].found();
            if !mask.any() {
                break;
            }
            // Light enters from the same side of the surface as the viewer is on.
            let met = SurfaceInteraction::at(instance, &rays, &hits[0], mask, false);
            let agrees = met.front_face & exit.surface.front_face | !met.front_face & !exit.surface.front_face;
            let facing =
                RayPacket { origin: met.point, direction: rays.direction.select(agrees, -rays.direction), ..rays };
            let surface = &SurfaceInteraction::at(
                instance,
                &facing,
                &HitPacket { distance: F32::zero(), ..hits[0] },
                mask,
                false,
            );
            let packet = &Packet { sample: draw.sample * draw.count + draw.index, ..*exit.packet };
            let weight =
                exit.weight * share(model, &frame, surface.point - exit.surface.point, surface.geometric_normal);
            let matters = weight.max_element().gt(self.world.settings.min_weight / draw.count as f32);
            let entry = Hit {
                packet,
                surface,
                weight,
                hits: &hits[0],
                mask: mask & matters & surface.material.eq(exit.material),
                ..*exit
            };
            let scatter = &model.entry_bsdf(surface.shading_normal);
            self.light(
                &entry,
                &Target {
                    point: surface.point,
                    normal: surface.shading_normal,
                    scatter,
                    lobe: None,
                    has_diffuse: true,
                    is_corner: false,
                },
            );
            (rays.origin, rays.from_instance, rays.from_primitive) =
                (met.offset_below(), hits[0].instance, hits[0].primitive);
            reach = reach - hits[0].distance;
        }
    }
}

/// A probe, and its length: a chord of the sphere of reach, at a radius drawn from one channel's profile.
#[inline(always)]
fn aim<S: Wide>(exit: &Hit<S>, model: &Subsurface, frame: &Frame<S>, draw: &Sampler<S>) -> (RayPacket<S>, F32<S>) {
    let ([pick, turn], farthest) = (draw.get_2d(), REACH * model.distance.max_element());
    // One number picks the axis, then the channel, then the radius, which keeps all three stratified.
    let (is_first, is_last) = (pick.lt(0.25), pick.ge(0.5));
    let channel = (pick * is_last.select(2.0, 4.0)).fract() * 3.0;
    let distance = channel.lt(1.0).select(model.distance.x, channel.lt(2.0).select(model.distance.y, model.distance.z));
    let (radius, (sin, cos)) = (distance * Subsurface::sample_radius(channel.fract()), turn.sin_cos_turns());
    let half: F32<S> = (farthest * farthest - radius * radius).max(0.0).sqrt();
    let (a, b, is_second): (_, _, Mask<S>) = (radius * cos, radius * sin, !is_first & !is_last);
    let start = V3([half, a, b]).select(is_first, V3([b, half, a]).select(is_second, V3([a, b, half])));
    let axis = frame.tangent.select(is_first, frame.bitangent.select(is_second, frame.normal));
    (
        RayPacket {
            origin: exit.surface.point + frame.to_world(start),
            direction: -axis,
            from_instance: NONE.into(),
            from_primitive: NONE.into(),
        },
        2.0 * half,
    )
}

/// The profile at `offset`, over the density with which any probe finds that point.
#[inline(always)]
fn share<S: Wide>(model: &Subsurface, frame: &Frame<S>, offset: V3<S>, normal: V3<S>) -> V3<S> {
    let (offset, normal, mut density) = (frame.to_local(offset), frame.to_local(normal), F32::zero());
    for (axis, chance) in CHANCES.into_iter().enumerate() {
        let radius = (offset.0[(axis + 1) % 3].square() + offset.0[(axis + 2) % 3].square()).sqrt();
        density += model.profile(radius).sum() * normal.0[axis].abs() * (chance / 3.0);
    }
    model.profile(offset.length()) / density.max(1e-30)
}
