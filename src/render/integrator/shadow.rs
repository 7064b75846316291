//! The shadow stage. One any-hit query settles most shadow rays. Those that meet a transparent surface go on by
//! closest hits, surface by surface, and are attenuated at each but not bent.

use super::contact::Contacts;
use super::direct_light::{DirectLight, LightPurpose, MIXED_LIGHTS};
use super::fog_spans::{FogQuery, FogTracer};
use super::medium::{Media, MediumKey};
use super::observer::Observer;
use super::path::PathPacket;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::accel::HitPacket;
use crate::geometry::{Contact, RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::limits;
use crate::shading::fresnel;
use crate::shading::light::{Light, LightSample};
use crate::simd::{F32, Mask, U32, V3, Wide, groups, kernel, set_bits};
use crate::world::World;

/// Packets that are traced together. More make larger bundles, and fewer stay in the cache.
const QUEUE_CAPACITY: usize = 48;
/// The same where the moment of a flush fixes the order in which light is summed, and so the last bit of a pixel.
const ORDER_FIXING_CAPACITY: usize = 16;
/// A shadow ray stops short by this fraction, so that a wall on which a light lies does not block it.
const SHADOW_EPSILON: f32 = 1.0 / 65_536.0;
/// A ray that carries less is dropped. It would not show, and each further surface costs a closest hit.
const MIN_RADIANCE: f32 = 1e-8;

#[derive(Clone, Copy)]
struct ShadowPacket<S> {
    rays: RayPacket<S>,
    t_max: F32<S>,
    direct: DirectLight<S>,
    medium: U32<S>,
    /// The seed and the packet of the path that asked.
    seed: U32<S>,
    packet: usize,
    active: u32,
}

impl<S> AsRef<RayPacket<S>> for ShadowPacket<S> {
    #[inline(always)]
    fn as_ref(&self) -> &RayPacket<S> {
        &self.rays
    }
}

pub struct Shadows<'w, S> {
    world: &'w World,
    tracer: Tracer<'w, S>,
    contacts: Option<Contacts<'w, S>>,
    fog: Option<FogTracer<'w, S>>,
    /// The first `queued` wait. A packet is too large to move, so its slot stays and is filled in place.
    queue: Vec<ShadowPacket<S>>,
    queued: usize,
    capacity: usize,
    hits: Vec<HitPacket<S>>,
    has_casters: bool,
    has_transparency: bool,
    pub ray_count: u64,
}

/// Whether all direct light reaches the film through the queue, in one pass, and teaches nothing on the way. Each ray's
/// sum then has the order in which its light was queued, so it is the same whenever the queue is filled or flushed.
pub fn sums_light_in_queue_order(world: &World) -> bool {
    let is_queued = |light: &Light| light.casts_shadow && light.sample_count(1) > 0 && light.sky_map().is_none();
    world.lights.iter().all(is_queued)
        && world.materials.iter().all(|material| material.is_opaque())
        && world.fog.is_empty()
        && world.caustics.is_none()
}

impl<'w, S: Wide> Shadows<'w, S> {
    /// `may_defer` is from `sums_light_in_queue_order`.
    pub fn new(world: &'w World, may_defer: bool) -> Self {
        Self {
            world,
            tracer: Tracer::new(&world.geometry),
            contacts: Contacts::new(world),
            fog: FogTracer::new(world),
            queue: Vec::new(),
            queued: 0,
            capacity: if may_defer { QUEUE_CAPACITY } else { ORDER_FIXING_CAPACITY },
            hits: Vec::new(),
            has_casters: world.geometry.has_casters() || !world.fog.is_empty(),
            has_transparency: !world.materials.iter().all(|material| material.is_opaque()),
            ray_count: 0,
        }
    }

    /// Makes the batch independent of what this thread traced before.
    pub fn start_batch(&mut self) {
        self.tracer.clear_occluder_cache();
    }

    /// Adds `direct`, now or at a later `flush`, to the lanes of `mask` that `sample` reaches.
    #[inline(always)]
    pub fn push<O: Observer<S>>(
        &mut self,
        vertex: &PathVertex<S>,
        sample: &LightSample<S>,
        direct: DirectLight<S>,
        mask: Mask<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        let mask = mask & direct.radiance.max_element().gt(0.0);
        if !mask.any() {
            return;
        }
        if let Some(guide) = wavefront.sky_guide.as_mut().filter(|guide| direct.teaches(guide)) {
            guide.record_offer(direct.radiance, mask);
        }
        if !(self.has_casters && (direct.light == MIXED_LIGHTS || self.world.lights[direct.light].casts_shadow)) {
            direct.report(&vertex.path.seed, mask, &mut wavefront.observer);
            return direct.add_to_film(vertex.packet, &sample.direction, mask, wavefront);
        }
        let origin = vertex.surface.shadow_origin(sample.direction);
        let head_start = (origin - vertex.surface.point).dot(sample.direction).abs();
        let shadow = self.enqueue(&direct, (vertex.packet, vertex.path), mask.bits());
        shadow.rays = vertex.rays_from(origin, sample.direction);
        shadow.t_max = (sample.distance * (1.0 - SHADOW_EPSILON) - head_start).max(0.0);
        shadow.medium = vertex.medium;
        if self.queued >= self.capacity {
            self.flush(wavefront);
        }
    }

    /// The next slot, for the caller to set its rays, `t_max` and medium.
    #[inline(always)]
    fn enqueue(
        &mut self,
        direct: &DirectLight<S>,
        (packet, path): (usize, &PathPacket<S>),
        active: u32,
    ) -> &mut ShadowPacket<S> {
        if self.queued == self.queue.len() {
            kernel!(S, self.queue.push(ShadowPacket::blank()));
        }
        let shadow = &mut self.queue[self.queued];
        self.queued += 1;
        shadow.direct.copy_from(direct);
        shadow.seed = path.seed;
        shadow.packet = packet;
        shadow.active = active;
        shadow
    }

    /// As `push`, for `rays` that start in fog on the way of `path`, which is number `packet` of the wave.
    #[inline(always)]
    pub fn push_from_fog<O: Observer<S>>(
        &mut self,
        (packet, path): (usize, &PathPacket<S>),
        rays: RayPacket<S>,
        distance: F32<S>,
        direct: DirectLight<S>,
        wavefront: &mut Wavefront<S, O>,
    ) {
        let active = direct.radiance.max_element().gt(0.0).bits();
        if active != 0 {
            let shadow = self.enqueue(&direct, (packet, path), active);
            shadow.rays = rays;
            shadow.t_max = distance * (1.0 - SHADOW_EPSILON);
            shadow.medium = path.medium;
        }
        if self.queued >= self.capacity {
            self.flush(wavefront);
        }
    }

    /// Traces every queued ray, and adds the light that gets through.
    pub fn flush<O: Observer<S>>(&mut self, wavefront: &mut Wavefront<S, O>) {
        kernel!(S, {
            for layer in 0..=limits::LAYERS {
                if self.queued == 0 {
                    break;
                }
                self.trace(if layer == 0 { RayQuery::AnyCaster } else { RayQuery::ClosestCaster });
                for (shadow, hits) in self.queue[..self.queued].iter_mut().zip(&mut self.hits) {
                    let contacts = self.contacts.as_mut().filter(|_| layer > 0);
                    let contact =
                        contacts.and_then(|contacts| contacts.resolve(RayQuery::ClosestCaster, &shadow.rays, hits));
                    if shadow.direct.purpose == LightPurpose::Caustic {
                        let blocked = hits.found().bits() & !transparent_lanes(self.world, hits, false);
                        let is_clear = Mask::from_bits(std::mem::take(&mut shadow.active) & !blocked);
                        shadow.add_unoccluded(is_clear, wavefront);
                        continue;
                    }
                    let is_clear = Mask::from_bits(shadow.active) & !hits.found();
                    if let Some(fog) = &mut self.fog {
                        // The any-hit query gives no distance.
                        let mask = if layer == 0 { is_clear } else { Mask::from_bits(shadow.active) };
                        shadow.pass_fog(fog, hits.distance, mask, &wavefront.media);
                    }
                    shadow.add_unoccluded(is_clear, wavefront);
                    wavefront.observer.on_occluder(&shadow.seed, shadow.direct.light, hits);
                    let is_stopped_by_glass = shadow.direct.is_stopped_by_glass(wavefront);
                    shadow.active = if self.has_transparency {
                        transparent_lanes(self.world, hits, is_stopped_by_glass)
                    } else {
                        0
                    };
                    // The any-hit query only tells which rays need the closest hits.
                    if layer > 0 && shadow.active != 0 {
                        shadow.pass_through(self.world, hits, &contact, is_stopped_by_glass, &mut wavefront.media);
                    }
                }
                self.keep_active();
            }
            self.queued = 0;
        })
    }

    /// Drops the packets that are settled, and keeps the order of the others.
    fn keep_active(&mut self) {
        for index in 0..std::mem::take(&mut self.queued) {
            if self.queue[index].active != 0 {
                self.queue.copy_within(index..=index, self.queued);
                self.queued += 1;
            }
        }
    }

    fn trace(&mut self, query: RayQuery) {
        kernel!(S, {
            self.hits.clear();
            let queue = &self.queue[..self.queued];
            for shadow in queue {
                self.hits.push(HitPacket::within(shadow.t_max, Mask::from_bits(shadow.active)));
                self.ray_count += u64::from(shadow.active.count_ones());
            }
            self.tracer.trace(query, queue, &mut self.hits);
        })
    }
}

/// A bit for each lane that has hit a material which lets light through.
#[inline(always)]
fn transparent_lanes<S: Wide>(world: &World, hits: &HitPacket<S>, is_stopped_by_glass: bool) -> u32 {
    let mut lanes = 0;
    for (instance, mask) in groups(hits.instance, hits.found()) {
        let instance = &world.geometry.instances[instance as usize];
        let lets_light_through = |&material: &u32| {
            let material = &world.materials[material as usize];
            !(material.is_opaque() || is_stopped_by_glass && material.bends_light() && material.opacity.is_none())
        };
        let is_transparent =
            |lane: usize| instance.materials_on(hits.primitive.lane(lane)).iter().any(lets_light_through);
        lanes |= match &instance.materials[..] {
            [only] => u32::from(lets_light_through(only)) * mask.bits(),
            _ => set_bits(mask.bits()).fold(0, |lanes, lane| lanes | u32::from(is_transparent(lane)) << lane),
        };
    }
    lanes
}

impl<S: Wide> ShadowPacket<S> {
    #[inline(always)]
    fn blank() -> Self {
        let direct = DirectLight {
            light: MIXED_LIGHTS,
            radiance: V3::zero(),
            glossy_share: None,
            needs_clear_path: 0,
            purpose: LightPurpose::Reflected,
        };
        let rays = RayPacket::in_open_space(V3::zero(), V3::zero());
        Self { rays, t_max: F32::zero(), direct, medium: U32::splat(0), seed: U32::splat(0), packet: 0, active: 0 }
    }

    /// The rays of `mask` end here.
    #[inline(always)]
    fn add_unoccluded<O: Observer<S>>(&mut self, mask: Mask<S>, wavefront: &mut Wavefront<S, O>) {
        wavefront.media.transmit(&self.rays, self.t_max, mask, &mut self.direct.radiance, &mut self.medium);
        self.direct.add_to_film(self.packet, &self.rays.direction, mask, wavefront);
        self.direct.report(&self.seed, mask, &mut wavefront.observer);
    }

    /// Dims the lanes of `mask` by the fog within `distance`.
    fn pass_fog(&mut self, fog: &mut FogTracer<S>, distance: F32<S>, mask: Mask<S>, media: &Media) {
        kernel!(S, {
            if self.direct.purpose == LightPurpose::Ambient || !mask.any() {
                return;
            }
            // Endless fog would put out the sun and the sky, and shade all of a shadow catcher.
            let is_on_catcher =
                matches!(self.direct.purpose, LightPurpose::ShowsEnvironment | LightPurpose::ShowsBackground);
            let air = self.t_max.lt(f32::INFINITY) & Mask::splat(!is_on_catcher);
            let mut medium = self.medium;
            media.transmit(&self.rays, distance, mask, &mut V3::zero(), &mut medium);
            fog.find(FogQuery { objects: RayQuery::ClosestCaster, air }, &self.rays, distance, mask, (media, medium));
            self.direct.radiance = self.direct.radiance * fog.transmittance(distance);
        })
    }

    /// Moves the rays past the transparent surfaces in `hits`, and attenuates their radiance.
    fn pass_through(
        &mut self,
        world: &World,
        hits: &HitPacket<S>,
        contact: &Option<Contact<S>>,
        is_stopped_by_glass: bool,
        media: &mut Media,
    ) {
        kernel!(S, {
            let rays = self.rays;
            let active = Mask::from_bits(self.active);
            let direct = &mut self.direct;
            if let Some(share) = direct.glossy_share.as_mut().filter(|_| direct.needs_clear_path != 0) {
                let is_lost = Mask::from_bits(direct.needs_clear_path);
                direct.radiance = direct.radiance - (direct.radiance * *share).masked(is_lost);
                *share = share.masked(!is_lost);
            }
            media.transmit(&rays, hits.distance, active, &mut direct.radiance, &mut self.medium);
            for (instance_index, instance, mask) in world.geometry.shading_groups(hits, active) {
                let mut surface = SurfaceInteraction::at(instance, &rays, hits, mask, instance.needs_detail);
                surface.set_contact(contact);
                self.rays.origin = surface.offset_below().select(mask, self.rays.origin);
                for (material_index, mask) in groups(surface.material, mask) {
                    let material = &world.materials[material_index as usize];
                    let texture = material.texture_context(&surface, rays.direction, F32::zero(), mask);
                    let mut transmittance = V3::from(f32::from(material.is_shadow_catcher()));
                    let is_glass = material.interior.is_some() || material.model.is_thin_wall();
                    if is_glass && !(is_stopped_by_glass && material.bends_light()) {
                        let shading = material.shading_context(&surface, texture.as_ref(), -rays.direction);
                        material.model.with_bsdf(&shading, &mut |bsdf| {
                            transmittance = bsdf.terms().transmission.unwrap_or(transmittance);
                        });
                        if let Some(interior) = material.interior {
                            // The ray is not bent, so it meets every surface as if from the air.
                            let eta = F32::splat(1.0 / interior.ior);
                            let (reflectance, _) = fresnel::dielectric(shading.normal.dot(shading.wo), eta);
                            let object = MediumKey { instance: instance_index, material: material_index };
                            let interface = media.interface(&rays, hits, object, &surface, self.medium, mask);
                            transmittance = transmittance * (1.0 - reflectance) * interface.missed_transmittance;
                            self.medium = mask.select_int(interface.transmitted_medium, self.medium);
                        }
                    }
                    if let Some(opacity) = &material.opacity {
                        let (origin, is_repeat) = surface.cutout_origin(instance, &rays);
                        let opacity = opacity.number(texture.as_ref()).masked(!is_repeat);
                        transmittance = V3::from(1.0).lerp(transmittance, opacity);
                        self.rays.origin = origin.select(mask, self.rays.origin);
                    }
                    direct.radiance = (direct.radiance * transmittance).select(mask, direct.radiance);
                }
            }
            self.rays.from_instance = hits.instance;
            self.rays.from_primitive = hits.primitive;
            self.t_max = (self.t_max - hits.distance).max(0.0);
            self.active &= direct.radiance.max_element().gt(MIN_RADIANCE).bits();
        })
    }
}
