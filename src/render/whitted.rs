//! Whitted's recursion, turned on its side: all the rays of one depth are traced, then all are shaded.

use glam::Vec3;

use super::Request;
use super::log::Log;
use super::media::Media;
use super::packet::{GLOSSY, Packet, Queue};
use super::shadow::Shadows;
use crate::accel::HitPacket;
use crate::geometry::{RayQuery, SurfaceInteraction, Tracer};
use crate::limits;
use crate::picture::Pass;
use crate::shading::Material;
use crate::shading::brdf::{Bsdf, ShadingContext};
use crate::shading::light::SKY_BLUR;
use crate::simd::{F32, Mask, PACKET, U32, V3, Wide, groups, kernel, set_bits};
use crate::world::World;

/// The most rays of one depth, for each camera ray of a batch.
const MOST_BRANCHES: usize = 64;

/// Red, green, blue, and the share that saw past every object.
pub type Sum<S> = [F32<S>; 4];

/// The lanes of a packet that have hit one material of one instance.
#[derive(Clone, Copy)]
pub struct Hit<'h, S: Wide> {
    pub packet: &'h Packet<S>,
    /// The packet's place among those being shaded.
    pub index: usize,
    pub mask: Mask<S>,
    pub hits: &'h HitPacket<S>,
    pub instance: u32,
    pub material: u32,
    pub surface: &'h SurfaceInteraction<S>,
    /// The ray's weight and medium as it arrives.
    pub weight: V3<S>,
    pub medium: U32<S>,
}

impl<S: Wide> Hit<'_, S> {
    /// The width of the ray's cone here.
    #[inline(always)]
    pub fn width(&self) -> F32<S> {
        self.packet.width + self.packet.spread * self.hits.distance
    }
}

/// One thread's working memory. The files beside this one add its other methods.
pub struct Whitted<'a, S: Wide> {
    pub world: &'a World,
    pub pass: Pass,
    pub samples: u32,
    pub depth: u32,
    pub tracer: Tracer<'a, S>,
    pub media: Media<'a>,
    pub shadows: Shadows<S>,
    /// What each packet being shaded has found.
    pub found: Vec<Sum<S>>,
    /// Rays that go one bounce deeper, and those that go straight on through a cut-out.
    pub deeper: Queue<S>,
    pub onward: Queue<S>,
    /// The light that helps glossy rays to find the sun.
    pub sun_finder: Option<usize>,
    /// Shadow rays for each light.
    pub light_samples: Vec<u32>,
    pub log: Option<Box<Log>>,
    pub rays: u64,
    hits: Vec<HitPacket<S>>,
    /// The sum of the lights' ambient colours.
    lights_ambient: Vec3,
}

impl<'a, S: Wide> Whitted<'a, S> {
    pub fn new(request: &Request<'a>) -> Self {
        let (world, mut tracer) = (request.world, Tracer::new(&request.world.geometry));
        Self {
            world,
            pass: request.pass,
            samples: request.samples(),
            depth: 0,
            media: Media::new(world, &mut tracer),
            tracer,
            shadows: Shadows::new(world),
            found: Vec::new(),
            deeper: Queue::new(),
            onward: Queue::new(),
            sun_finder: world.lights.iter().position(|light| light.samples_bright_spots()),
            light_samples: world.lights.iter().map(|light| light.sample_count(request.samples())).collect(),
            log: None,
            rays: 0,
            hits: Vec::new(),
            lights_ambient: world.lights.iter().map(|light| light.ambient).sum(),
        }
    }

    /// Follows a batch of camera rays to their ends, and leaves what each saw in `sums`.
    pub fn trace(&mut self, packets: &mut Vec<Packet<S>>, sums: &mut Vec<Sum<S>>) {
        kernel!(S, {
            let (mut layers, most) = (0, MOST_BRANCHES * packets.len().max(4));
            self.depth = 0;
            self.media.reset();
            self.tracer.clear_occluder_cache();
            while !packets.is_empty() {
                self.shade_all(packets);
                if self.depth == 0 && layers == 0 {
                    std::mem::swap(sums, &mut self.found);
                } else {
                    self.scatter(packets, sums);
                }
                self.onward.take_into(packets);
                layers += 1;
                if packets.is_empty() || layers > limits::LAYERS {
                    self.deeper.take_into(packets);
                    (self.depth, layers) = (self.depth + 1, 0);
                }
                if packets.len() > 2 * most {
                    self.onward.thin(packets, most * PACKET);
                }
            }
        })
    }

    #[inline(always)]
    fn scatter(&self, packets: &[Packet<S>], sums: &mut [Sum<S>]) {
        let channels = if self.depth == 0 { 4 } else { 3 };
        for (packet, found) in packets.iter().zip(&self.found) {
            for lane in set_bits(packet.active) {
                let slot = packet.slot.lane(lane) as usize;
                for (sum, found) in sums[slot / PACKET].iter_mut().zip(found).take(channels) {
                    sum.lanes_mut()[slot % PACKET] += found.lane(lane);
                }
            }
        }
    }

    #[inline(always)]
    fn shade_all(&mut self, packets: &[Packet<S>]) {
        let mut hits = std::mem::take(&mut self.hits);
        hits.clear();
        for packet in packets {
            hits.push(HitPacket::within(f32::INFINITY.into(), Mask::from_bits(packet.active)));
            self.rays += u64::from(packet.active.count_ones());
        }
        self.tracer.trace(RayQuery::ClosestHit, packets, &mut hits);
        self.found.clear();
        self.found.resize(packets.len(), [F32::zero(); 4]);
        for (index, (packet, hits)) in packets.iter().zip(&hits).enumerate() {
            self.shade_packet(index, packet, hits);
        }
        self.trace_shadows();
        // An overflow must not spoil a whole pixel.
        for channel in self.found.as_flattened_mut() {
            *channel = channel.masked(channel.ge(-1e30)).min(1e30);
        }
        self.hits = hits;
    }

    #[inline(always)]
    pub fn add(&mut self, index: usize, light: V3<S>, mask: Mask<S>) {
        for (sum, channel) in self.found[index].iter_mut().zip(light.0) {
            *sum += channel.masked(mask);
        }
    }

    #[inline(always)]
    fn shade_packet(&mut self, index: usize, packet: &Packet<S>, hits: &HitPacket<S>) {
        kernel!(S, {
            let (world, active) = (self.world, Mask::from_bits(packet.active));
            let (mut weight, mut medium) = (packet.weight, packet.medium);
            self.media.travel(&packet.rays, hits.distance, active, &mut weight, &mut medium);
            if let Some(log) = &mut self.log {
                log.arrive(packet, &weight);
            }
            if (active & !hits.found()).any() {
                self.see_sky(index, packet, weight, active & !hits.found());
            }
            for (instance, mask) in groups(hits.instance, hits.found()) {
                let placed = &world.geometry.instances[instance as usize];
                let surface = &SurfaceInteraction::at(
                    placed,
                    &packet.rays,
                    hits,
                    mask,
                    placed.needs_detail || self.log.is_some(),
                );
                for (material, mask) in groups(surface.material, mask) {
                    self.shade(Hit { packet, index, mask, hits, instance, material, surface, weight, medium });
                }
            }
        })
    }

    #[inline(always)]
    fn see_sky(&mut self, index: usize, packet: &Packet<S>, weight: V3<S>, mask: Mask<S>) {
        if self.depth == 0 && self.world.settings.is_transparent {
            self.found[index][3] = weight.x().masked(mask);
        } else if self.pass == Pass::Color {
            // Both ways of finding the sun must see it equally blurred.
            let spread = packet.sky_share.lt(0.99).select(SKY_BLUR, packet.spread);
            let light =
                self.world.environment.radiance(packet.rays.direction, spread, mask) * weight * packet.sky_share;
            self.add(index, light, mask);
            if let Some(log) = &mut self.log {
                log.see_sky(packet, mask.bits(), &light);
            }
        }
    }

    #[inline(always)]
    fn shade(&mut self, mut hit: Hit<S>) {
        let (instance, material) =
            (&self.world.geometry.instances[hit.instance as usize], &self.world.materials[hit.material as usize]);
        let direction = hit.packet.rays.direction;
        let site = material.texture_context(instance, hit.surface, direction, hit.width(), hit.mask);
        if let Some(opacity) = &material.opacity {
            let (onward, is_repeat) = hit.surface.cutout_origin(instance, &hit.packet.rays);
            let mut opacity = opacity.number(site.as_ref()).masked(!is_repeat);
            if matches!(self.pass, Pass::Depth | Pass::Id) {
                opacity = opacity.ge(0.5).select(1.0, 0.0);
            }
            self.pass_through(&hit, onward, 1.0 - opacity);
            (hit.weight, hit.mask) = (hit.weight * opacity, hit.mask & opacity.gt(0.0));
            if !hit.mask.any() {
                return;
            }
        }
        let mut shade = material.shading_context(instance, hit.surface, site.as_ref(), -direction);
        let is_blurred = hit.mask & !(hit.packet.flags & GLOSSY).eq(0);
        shade.regularization = is_blurred.any().then_some((3.0 * hit.packet.spread).min(0.6).masked(is_blurred));
        material.model.with_bsdf(&shade, &mut |scatter| self.respond(&hit, material, &shade, scatter));
    }

    /// Adds what the surface gives off and reflects of the lights, and sends rays on.
    fn respond(&mut self, hit: &Hit<S>, material: &Material, shade: &ShadingContext<S>, scatter: &dyn Bsdf<S>) {
        kernel!(S, {
            let basics = scatter.terms();
            if self.pass != Pass::Color {
                return self.add_pass(hit, shade, basics);
            }
            let mut emission = hit.weight * basics.emission;
            if material.is_lamp {
                emission = emission.masked(hit.surface.front_face & (hit.packet.flags & GLOSSY).eq(0));
            }
            let ambient = hit.weight * basics.ambient;
            self.add(
                hit.index,
                emission
                    + ambient * (self.world.ambient + if basics.is_phong { self.lights_ambient } else { Vec3::ZERO }),
                hit.mask,
            );
            if let Some(log) = &mut self.log {
                log.hit(self.world, hit, shade, [&emission, &ambient], basics.is_phong);
            }
            if basics.is_lit {
                let lobe = self.sample_lobe(hit, shade, scatter);
                match (material.model.bssrdf(), &hit.surface.corners) {
                    (Some(model), _) => self.light_from_within(hit, model, shade, scatter, lobe.as_ref()),
                    (_, Some(corners)) => self.light_corners(hit, &material.model, shade, corners),
                    _ => self.light(hit, &super::direct::Target::new(hit, shade, scatter, lobe.as_ref())),
                }
                if let Some(lobe) = &lobe {
                    self.follow_lobe(hit, shade, scatter, lobe);
                }
            }
            if basics.mirror.is_some() || basics.transmission.is_some() {
                self.bounce(hit, shade, basics);
            }
        })
    }
}
