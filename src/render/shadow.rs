//! Shadow rays. Most stop at any opaque surface. The few that meet a clear one go on, surface by surface.

use super::whitted::{Hit, Whitted};
use crate::accel::HitPacket;
use crate::geometry::{RayPacket, RayQuery, SurfaceInteraction};
use crate::limits;
use crate::shading::fresnel;
use crate::shading::light::LightSample;
use crate::simd::{F32, Mask, U32, V3, Wide, groups, kernel, set_bits};
use crate::world::World;

/// Packets that wait to be traced together.
const MOST_WAITING: usize = 16;

#[derive(Clone, Copy)]
struct Shadow<S> {
    rays: RayPacket<S>,
    reach: F32<S>,
    /// What it adds if it gets through.
    light: V3<S>,
    medium: U32<S>,
    seed: U32<S>,
    active: u32,
    packet: usize,
    source: usize,
}

impl<S> AsRef<RayPacket<S>> for Shadow<S> {
    #[inline(always)]
    fn as_ref(&self) -> &RayPacket<S> {
        &self.rays
    }
}

pub struct Shadows<S> {
    waiting: Vec<Shadow<S>>,
    hits: Vec<HitPacket<S>>,
    has_casters: bool,
    /// Whether any material lets light through.
    has_clear: bool,
}

impl<S> Shadows<S> {
    pub fn new(world: &World) -> Self {
        let has_clear = !world.materials.iter().all(|material| material.is_opaque());
        Self { waiting: Vec::new(), hits: Vec::new(), has_casters: world.geometry.has_casters(), has_clear }
    }
}

impl<S: Wide> Whitted<'_, S> {
    /// Adds `light`, now or later, to the lanes of `mask` that light number `source` reaches.
    #[inline(always)]
    pub fn cast(&mut self, hit: &Hit<S>, source: usize, arrival: &LightSample<S>, light: V3<S>, mask: Mask<S>) {
        let (mask, seed) = (mask & light.max_element().gt(0.0), hit.packet.seed);
        if !mask.any() {
            return;
        }
        if !(self.shadows.has_casters && self.world.lights[source].casts_shadow) {
            if let Some(log) = &mut self.log {
                log.reach(&seed, source, mask.bits(), &light);
            }
            return self.add(hit.index, light, mask);
        }
        let (origin, direction) = (hit.surface.shadow_origin(arrival.direction), arrival.direction);
        self.shadows.waiting.push(Shadow {
            rays: RayPacket {
                origin,
                direction,
                from_instance: U32::splat(hit.instance),
                from_primitive: hit.hits.primitive,
            },
            // A light may lie on a wall, and the origin has moved toward it.
            reach: (arrival.distance * (1.0 - 1.0 / 65_536.0) - (origin - hit.surface.point).dot(direction).abs())
                .max(0.0),
            light,
            medium: hit.medium,
            seed,
            active: mask.bits(),
            packet: hit.index,
            source,
        });
        if self.shadows.waiting.len() >= MOST_WAITING {
            self.trace_shadows();
        }
    }

    pub fn trace_shadows(&mut self) {
        kernel!(S, {
            let (mut waiting, mut hits) =
                (std::mem::take(&mut self.shadows.waiting), std::mem::take(&mut self.shadows.hits));
            for layer in 0..=limits::LAYERS {
                if waiting.is_empty() {
                    break;
                }
                hits.clear();
                for shadow in &waiting {
                    hits.push(HitPacket::within(shadow.reach, Mask::from_bits(shadow.active)));
                    self.rays += u64::from(shadow.active.count_ones());
                }
                self.tracer.trace(
                    if layer == 0 { RayQuery::AnyCaster } else { RayQuery::ClosestCaster },
                    &waiting,
                    &mut hits,
                );
                for (shadow, hits) in waiting.iter_mut().zip(&hits) {
                    self.deliver(shadow, Mask::from_bits(shadow.active) & !hits.found());
                    shadow.active = self.not_stopped(shadow, hits);
                    if layer > 0 && shadow.active != 0 {
                        self.dim(shadow, hits);
                    }
                }
                waiting.retain(|shadow| shadow.active != 0);
            }
            waiting.clear();
            (self.shadows.waiting, self.shadows.hits) = (waiting, hits);
        })
    }

    #[inline(always)]
    fn deliver(&mut self, shadow: &Shadow<S>, mask: Mask<S>) {
        let (mut light, mut medium) = (shadow.light, shadow.medium);
        self.media.travel(&shadow.rays, shadow.reach, mask, &mut light, &mut medium);
        self.add(shadow.packet, light, mask);
        if let Some(log) = &mut self.log {
            log.reach(&shadow.seed, shadow.source, mask.bits(), &light);
        }
    }

    /// The lanes that have hit something which light can pass.
    #[inline(always)]
    fn not_stopped(&mut self, shadow: &Shadow<S>, hits: &HitPacket<S>) -> u32 {
        if let Some(log) = &mut self.log {
            log.block(self.world, &shadow.seed, shadow.source, hits, hits.found().bits());
        }
        let mut lanes = 0;
        for (instance, mask) in groups(hits.instance, hits.found() & Mask::splat(self.shadows.has_clear)) {
            let instance = &self.world.geometry.instances[instance as usize];
            let is_clear =
                |lane: usize| !self.world.materials[instance.material(hits.primitive.lane(lane)) as usize].is_opaque();
            lanes |= match instance.materials.len() {
                1 => u32::from(is_clear(0)) * mask.bits(),
                _ => set_bits(mask.bits()).fold(0, |lanes, lane| lanes | u32::from(is_clear(lane)) << lane),
            };
        }
        lanes
    }

    /// Takes the rays through the clear surface that they have hit.
    #[inline(always)]
    fn dim(&mut self, shadow: &mut Shadow<S>, hits: &HitPacket<S>) {
        kernel!(S, {
            let (rays, active) = (shadow.rays, Mask::from_bits(shadow.active));
            self.media.travel(&rays, hits.distance, active, &mut shadow.light, &mut shadow.medium);
            for (index, mask) in groups(hits.instance, active) {
                let instance = &self.world.geometry.instances[index as usize];
                let surface = SurfaceInteraction::at(instance, &rays, hits, mask, instance.needs_detail);
                shadow.rays.origin = surface.offset_below().select(mask, shadow.rays.origin);
                for (number, mask) in groups(surface.material, mask) {
                    let material = &self.world.materials[number as usize];
                    let site = material.texture_context(instance, &surface, rays.direction, F32::zero(), mask);
                    let mut through = V3::zero();
                    if let Some(interior) = material.interior {
                        let shade = material.shading_context(instance, &surface, site.as_ref(), -rays.direction);
                        material.model.with_bsdf(&shade, &mut |scatter| {
                            through = scatter.terms().transmission.unwrap_or(through)
                        });
                        through = through
                            * (1.0 - fresnel::dielectric(shade.normal.dot(shade.view), (1.0 / interior.ior).into()).0);
                        let crossing = self.media.cross(&rays, hits, (index, number), &surface, shadow.medium, mask);
                        (through, shadow.medium) =
                            (through * crossing.overdue, mask.select_int(crossing.beyond, shadow.medium));
                    }
                    if let Some(opacity) = &material.opacity {
                        let (onward, is_repeat) = surface.cutout_origin(instance, &rays);
                        through = V3::from(1.0).lerp(through, opacity.number(site.as_ref()).masked(!is_repeat));
                        shadow.rays.origin = onward.select(mask, shadow.rays.origin);
                    }
                    shadow.light = (shadow.light * through).select(mask, shadow.light);
                }
            }
            (shadow.rays.from_instance, shadow.rays.from_primitive) = (hits.instance, hits.primitive);
            shadow.reach = (shadow.reach - hits.distance).max(0.0);
            shadow.active &= shadow.light.max_element().gt(1e-8).bits();
        })
    }
}
