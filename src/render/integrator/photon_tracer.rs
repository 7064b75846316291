//! Follows photons from a light, through the stages that camera paths use for mirrors, glass, cut-outs and fog.

use glam::Vec3;

use super::contact::Contacts;
use super::cutout::Cutout;
use super::direct::LightSampler;
use super::fog_spans::{FogQuery, FogTracer};
use super::intersect::Intersect;
use super::medium::AIR;
use super::observer::NoObserver;
use super::path::{PathPacket, flag};
use super::radiance::RadianceBuffer;
use super::sampling::Sampling;
use super::scatter::Scatter;
use super::vertex::PathVertex;
use super::wavefront::Wavefront;
use crate::accel::HitPacket;
use crate::geometry::{RayPacket, RayQuery, SurfaceInteraction};
use crate::math::random::{Sampler, fork_seed};
use crate::shading::light::{EmissionSample, Light};
use crate::shading::photon_map::{PackedDirection, Photon};
use crate::simd::{F32, Mask, PACKET, U32, V3, Wide, groups, kernel, set_bits};
use crate::world::{Caustics, World};

/// The photons that are traced together.
const BATCH_PHOTONS: u32 = 1024;
/// The angle of every photon's cone: a power of two, and too narrow to blur a texture.
const CONE_SPREAD: f32 = 1.0 / 65_536.0;
/// Marks a photon whose first bend is known to have been at its own target. No photon looks for the sky, so the bit is free.
const IS_CLAIMED: u32 = flag::SKY_ONLY;

/// The photons that one light sends toward one target.
#[derive(Clone, Copy)]
pub struct PhotonBeam {
    pub light: usize,
    pub target: usize,
    pub seed: u32,
    /// How many others each should overlap, if it is of white light.
    pub neighbors: f32,
}

pub struct PhotonTracer<'w, S: Wide> {
    world: &'w World,
    caustics: &'w Caustics,
    intersect: Intersect<'w, S>,
    contacts: Option<Contacts<'w, S>>,
    fog: Option<FogTracer<'w, S>>,
    cutout: Cutout,
    scatter: Scatter<'w>,
    wavefront: Wavefront<'w, S, NoObserver>,
    /// The centre and the radius of a sphere around all that is bounded, and a point and the normal of each plane.
    scene_sphere: (Vec3, f32),
    planes: Vec<(Vec3, Vec3)>,
    /// What each photon of the batch set out with. Its path's throughput starts at 1.
    powers: Vec<Vec3>,
    /// Those that have landed.
    pub photons: Vec<Photon>,
}

impl<'w, S: Wide> PhotonTracer<'w, S> {
    pub fn new(world: &'w World, caustics: &'w Caustics) -> Self {
        let mut wavefront = Wavefront::new(world, RadianceBuffer::new(1, false), None, NoObserver);
        wavefront.has_indirect_paths = true;
        let bounds = world.bounds();
        let unbounded = world.geometry.instances.iter().filter(|instance| !instance.bounds.is_finite());
        let planes = unbounded.flat_map(|instance| {
            let is_solid = !std::ptr::eq(&instance.leaves()[0], instance);
            let leaves = instance.leaves().iter().filter(|leaf| !leaf.bounds.is_finite());
            leaves.map(move |leaf| if is_solid { leaf.space.within(&instance.space) } else { leaf.space })
        });
        Self {
            world,
            caustics,
            intersect: Intersect::new(world),
            contacts: Contacts::new(world),
            fog: FogTracer::new(world),
            cutout: Cutout::new(&[]),
            scatter: Scatter::new(&LightSampler::new(world, Sampling::Photons), Sampling::Photons),
            wavefront,
            scene_sphere: if bounds.is_finite() {
                (bounds.center(), 0.5 * bounds.size().length())
            } else {
                (Vec3::ZERO, 0.0)
            },
            planes: planes.map(|space| (space.origin, space.to_object.row(1))).collect(),
            powers: Vec::new(),
            photons: Vec::new(),
        }
    }

    pub fn ray_count(&self) -> u64 {
        self.intersect.ray_count
    }

    /// Traces these numbers of a beam's sequence. Together they carry all its light.
    pub fn trace(&mut self, beam: &PhotonBeam, numbers: std::ops::Range<u32>) {
        let mut paths = Vec::new();
        let mut hits = Vec::new();
        for first in numbers.clone().step_by(BATCH_PHOTONS as usize) {
            self.powers.clear();
            for first in (first..numbers.end.min(first + BATCH_PHOTONS)).step_by(PACKET) {
                paths.push(kernel!(S, self.emit(beam, first, &numbers)));
            }
            self.wavefront.start_batch(paths.len());
            while !paths.is_empty() {
                paths.iter_mut().for_each(|path| self.drop_strays(beam, path));
                self.wavefront.start_wave(paths.len());
                self.intersect.run(RayQuery::ClosestCaster, &paths, &mut hits);
                for (packet, (path, hits)) in paths.iter().zip(&mut hits).enumerate() {
                    self.land(beam, packet, path, hits);
                }
                self.wavefront.finish_wave(&mut paths);
            }
        }
    }

    #[inline(always)]
    fn emit(&mut self, beam: &PhotonBeam, first: u32, numbers: &std::ops::Range<u32>) -> PathPacket<S> {
        let light = &self.world.lights[beam.light];
        let seed = fork_seed(U32::splat(beam.seed), 0);
        let sampler = Sampler { seed, sample: U32::lane_numbers() + first, index: 0, count: 1 };
        let EmissionSample { mut origin, direction, power } =
            light.sample_emission(&self.caustics.targets[beam.target], &sampler);
        if light.is_distant() {
            origin = origin - direction * self.way_back(origin, direction, self.caustics.targets[beam.target].radius);
        }
        let power = power * (light.color / numbers.len() as f32);
        let camera_ray = U32::lane_numbers() + self.powers.len() as u32;
        self.powers.extend((0..PACKET).map(|lane| power.lane(lane)));
        let used_lanes = (numbers.end - first).min(PACKET as u32);
        PathPacket {
            rays: RayPacket::in_open_space(origin, direction),
            throughput: V3::from(1.0),
            camera_ray,
            seed,
            sample_index: sampler.sample,
            medium: U32::splat(AIR),
            // As indirect light, its faint branches meet Russian roulette.
            flags: seed & flag::PIXEL_HASH | flag::ONE_DIFFUSE_BOUNCE,
            cone_width: F32::zero(),
            cone_spread: F32::splat(CONE_SPREAD),
            environment_weight: F32::zero(),
            glossy_pdf: F32::zero(),
            active: power.max_element().gt(0.0).bits() & ((1 << used_lanes) - 1),
        }
    }

    /// How far back from `point` a distant light's ray must start, to be before everything by about `margin`.
    #[inline(always)]
    fn way_back(&self, point: V3<S>, direction: V3<S>, margin: f32) -> F32<S> {
        let (center, radius) = self.scene_sphere;
        let mut distance = ((point - center).dot(direction) + radius).max(0.0);
        for &(origin, normal) in &self.planes {
            let crossing = (point - origin).dot(normal) / direction.dot(normal);
            distance = distance.max(crossing.masked(crossing.lt(f32::INFINITY)));
        }
        distance * 1.01 + margin
    }

    /// Ends the photons whose first bend was at another target, which has its own beam.
    fn drop_strays(&self, beam: &PhotonBeam, path: &mut PathPacket<S>) {
        kernel!(S, {
            let is_new = path.has_flag(flag::BENT) & !path.has_flag(IS_CLAIMED);
            for lane in set_bits(path.active & is_new.bits()) {
                let index = path.rays.from_instance.lane(lane);
                let instance = &self.world.geometry.instances[index as usize];
                if self.caustics.target_of(index, instance, path.rays.from_primitive.lane(lane)) != Some(beam.target) {
                    path.active &= !(1 << lane);
                }
            }
            path.flags = path.flags | is_new.select_int(IS_CLAIMED, 0);
        })
    }

    /// Stores the photons that have been bent where they hit a surface that takes light, and sends on what that passes.
    fn land(&mut self, beam: &PhotonBeam, packet: usize, path: &PathPacket<S>, hits: &mut HitPacket<S>) {
        kernel!(S, {
            let world = self.world;
            let light = &world.lights[beam.light];
            let contact =
                self.contacts.as_mut().and_then(|contacts| contacts.resolve(RayQuery::ClosestCaster, &path.rays, hits));
            let hits = &*hits;
            let mut throughput = path.throughput;
            let mut medium = path.medium;
            self.wavefront.media.transmit(&path.rays, hits.distance, hits.found(), &mut throughput, &mut medium);
            if let Some(fog) = &mut self.fog {
                let query = FogQuery { objects: RayQuery::ClosestCaster, air: Mask::splat(!light.is_distant()) };
                fog.find(query, &path.rays, hits.distance, hits.found(), (&self.wavefront.media, medium));
                throughput = throughput * fog.transmittance(hits.distance);
            }
            for (instance_index, instance, mask) in world.geometry.shading_groups(hits, hits.found()) {
                let surface = &mut SurfaceInteraction::at(instance, &path.rays, hits, mask, instance.needs_detail);
                surface.set_contact(&contact);
                for (material_index, mask) in groups(surface.material, mask) {
                    let material = &world.materials[material_index as usize];
                    let mut vertex = PathVertex {
                        path,
                        packet,
                        mask,
                        hits,
                        surface,
                        instance,
                        instance_index,
                        material,
                        material_index,
                        throughput,
                        medium,
                    };
                    let texture = vertex.texture_context();
                    self.cutout.run(&mut vertex, texture.as_ref(), &mut self.wavefront);
                    let shading = vertex.shading_context(texture.as_ref(), Sampling::Photons);
                    material.model.with_bsdf(&shading, &mut |bsdf| {
                        if bsdf.terms().is_lit {
                            self.store(beam, light, &vertex);
                        }
                        self.scatter.specular(&vertex, &shading, bsdf.terms(), &mut self.wavefront);
                    });
                }
            }
        })
    }

    fn store(&mut self, beam: &PhotonBeam, light: &Light, vertex: &PathVertex<S>) {
        /// Dispersion leaves a photon one channel, so it takes this many times the photons to fill all three.
        const BANDS: f32 = 3.0;
        kernel!(S, {
            let path = vertex.path;
            let media = &self.wavefront.media;
            let length = path.cone_width * (1.0 / CONE_SPREAD) + vertex.hits.distance;
            let throughput = vertex.throughput * light.photon_falloff(length);
            for lane in set_bits((vertex.mask & path.has_flag(flag::BENT)).bits()) {
                // Radiance changes as the square of the index of refraction. Camera paths leave that out, so it is done here.
                let eta = media.ior(media.at_camera()) / media.ior(vertex.medium.lane(lane));
                let power = self.powers[path.camera_ray.lane(lane) as usize] * throughput.lane(lane) * (eta * eta);
                let position = vertex.surface.point.lane(lane);
                if power.max_element() > 0.0 && power.is_finite() && position.is_finite() {
                    self.photons.push(Photon {
                        position,
                        power,
                        normal: PackedDirection::new(vertex.surface.geometric_normal.lane(lane)),
                        wi: PackedDirection::new(-path.rays.direction.lane(lane)),
                        light: beam.light as u32,
                        neighbors: beam.neighbors * if path.flags.lane(lane) & flag::BAND == 0 { 1.0 } else { BANDS },
                    });
                }
            }
        })
    }
}
