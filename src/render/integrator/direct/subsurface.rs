//! Samples a BSSRDF: finds where light enters a translucent object, by probe rays along three axes (King et al. 2013).

use std::ops::Range;

use super::probes::{Crossing, ProbeBatch};
use super::receiver::{Gather, Receiver};
use crate::accel::HitPacket;
use crate::geometry::{RayPacket, SurfaceInteraction};
use crate::math::random::Sampler;
use crate::render::integrator::path::{PathPacket, dimension};
use crate::render::integrator::sampling::Sampling;
use crate::render::integrator::vertex::PathVertex;
use crate::shading::brdf::Bsdf;
use crate::shading::brdf::subsurface::Subsurface;
use crate::simd::{F32, Frame, Mask, U32, V3, Wide, groups, kernel};
use crate::world::World;

/// The radius that probes search, in units of the longest scattering distance. 0.4% of the light goes farther.
const PROBE_RADIUS: f32 = 16.0;
/// The probability that a probe runs along the tangent, the bitangent and the normal. `sample_probe` relies on these.
const AXIS_PROBABILITIES: [f32; 3] = [0.25, 0.25, 0.5];
/// Packets of probes that are traced together. More hide the wait for memory better, and fewer stay in the cache.
const PROBES_PER_BATCH: usize = 32;
/// Keeps the weight finite at a point that no probe could have found.
const MIN_PDF: f32 = 1e-30;

/// A vertex at which light leaves the object, while its probes wait to be traced.
struct ExitVertex<S> {
    path: PathPacket<S>,
    packet: usize,
    point: V3<S>,
    frame: Frame<S>,
    /// That of each probe.
    throughput: V3<S>,
    medium: U32<S>,
    material_index: u32,
    /// Its probes in all, and the places in the batch of those that wait.
    probe_count: u32,
    probes: Range<usize>,
}

pub struct SubsurfaceProbes<'w, S> {
    world: &'w World,
    sampling: Sampling,
    /// Whether vertices may wait for one another, and the entries of different probes share a packet.
    may_defer: bool,
    /// They are all on the instance with `instance_index`.
    exits: Vec<ExitVertex<S>>,
    instance_index: u32,
    batch: ProbeBatch<'w, S>,
    /// The packets of entry points for one exit.
    entries: Vec<Crossing<S>>,
}

impl<'w, S: Wide> SubsurfaceProbes<'w, S> {
    pub fn new(world: &'w World, sampling: Sampling, may_defer: bool) -> Self {
        let batch = ProbeBatch::new(&world.geometry);
        Self { world, sampling, may_defer, exits: Vec::new(), instance_index: 0, batch, entries: Vec::new() }
    }

    pub fn ray_count(&self) -> u64 {
        self.batch.ray_count
    }

    /// Gathers, now or at a later `flush`, at sampled points around `vertex`. Its own `bsdf` says how much of the light
    /// inside gets out.
    pub fn push(&mut self, vertex: &PathVertex<S>, bssrdf: &Subsurface, bsdf: &dyn Bsdf<S>, gather: Gather<S>) {
        if vertex.instance_index != self.instance_index {
            self.flush(gather);
            self.instance_index = vertex.instance_index;
        }
        let count = match self.sampling {
            Sampling::Fixed { samples } => bssrdf.samples.per_camera_sample(samples),
            Sampling::Progressive { .. } | Sampling::Photons => 1,
        };
        for first in (0..count).step_by(PROBES_PER_BATCH) {
            kernel!(S, {
                let surface = vertex.surface;
                let frame = Frame::from_z(surface.geometric_normal);
                let first_probe = self.batch.packet_count();
                for index in first..count.min(first + PROBES_PER_BATCH as u32) {
                    let sampler = Sampler { index, count, ..vertex.path.sampler(dimension::SUBSURFACE) };
                    let probe = sample_probe(surface.point, bssrdf, &frame, &sampler);
                    self.batch.push(probe, vertex.mask, index, surface.front_face);
                }
                self.exits.push(ExitVertex {
                    path: *vertex.path,
                    packet: vertex.packet,
                    point: surface.point,
                    frame,
                    throughput: vertex.throughput * bsdf.terms().diffuse * (1.0 / count as f32),
                    medium: vertex.medium,
                    material_index: vertex.material_index,
                    probe_count: count,
                    probes: first_probe..self.batch.packet_count(),
                });
            });
            if !self.may_defer || self.batch.packet_count() >= PROBES_PER_BATCH {
                self.flush(gather);
            }
        }
    }

    /// Traces every probe that waits, and gathers where each enters.
    pub fn flush(&mut self, gather: Gather<S>) {
        if self.exits.is_empty() {
            return;
        }
        kernel!(S, {
            let surface = &mut SurfaceInteraction::blank();
            self.batch.trace(self.instance_index, surface);
            let mut exits = std::mem::take(&mut self.exits);
            for exit in &mut exits {
                let count = self.pack_entries(exit.probes.clone());
                let first_sample = exit.path.sample_index * exit.probe_count;
                for entry in &self.entries[..count] {
                    // Each probe takes its own samples of the lights.
                    exit.path.sample_index = first_sample + entry.probe_index;
                    self.gather_at(entry, exit, surface, gather);
                }
            }
            exits.clear();
            self.exits = exits;
            self.batch.clear();
        })
    }

    /// Fills `entries` with what `probes` have crossed, and returns how many it used. Each lane keeps its order, which
    /// is the order in which its light is summed.
    #[inline(always)]
    fn pack_entries(&mut self, probes: Range<usize>) -> usize {
        let mut count = 0;
        let mut next_entry = U32::<S>::splat(0);
        for probe in probes {
            for crossing in self.batch.crossings(probe) {
                let lanes = Mask::from_bits(crossing.lanes);
                for (index, mask) in groups(next_entry, lanes) {
                    if index as usize == self.entries.len() {
                        self.entries.push(Crossing::empty());
                    }
                    let entry = &mut self.entries[index as usize];
                    if index as usize == count {
                        entry.lanes = 0;
                        count += 1;
                    }
                    entry.take(crossing, mask);
                }
                next_entry = next_entry + if self.may_defer { lanes.select_int(1, 0) } else { U32::splat(1) };
            }
        }
        count
    }

    /// `surface` is working memory.
    #[inline(always)]
    fn gather_at(
        &self,
        entry: &Crossing<S>,
        exit: &ExitVertex<S>,
        surface: &mut SurfaceInteraction<S>,
        gather: Gather<S>,
    ) {
        let &Self { world, instance_index, .. } = self;
        let &ExitVertex { packet, material_index, .. } = exit;
        let instance = &world.geometry.instances[instance_index as usize];
        let material = &world.materials[material_index as usize];
        let Some(bssrdf) = material.model.bssrdf() else { return };
        let &Crossing { u, v, primitive, .. } = entry;
        let hits = &HitPacket { distance: F32::zero(), u, v, primitive, instance: instance_index.into() };
        let mask = Mask::from_bits(entry.lanes);
        surface.set(instance, &RayPacket::in_open_space(entry.point, entry.inward), hits, mask, false);

        let offset = surface.point - exit.point;
        let throughput = exit.throughput * entry_weight(bssrdf, &exit.frame, offset, surface.geometric_normal);
        let matters = throughput.max_element().gt(world.settings.min_weight / exit.probe_count as f32);
        let mask = mask & matters & surface.material.eq(material_index);
        if !mask.any() {
            return;
        }
        let (path, medium) = (&exit.path, exit.medium);
        let bsdf = bssrdf.entry_bsdf(surface.shading_normal);
        gather(
            &PathVertex {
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
            },
            &Receiver { is_sampled: true, ..Receiver::new(surface.point, surface.shading_normal, &bsdf) },
        );
    }
}

/// A probe and its length: a chord of the search sphere about `center`, at a radius from one channel's profile.
#[inline(always)]
fn sample_probe<S: Wide>(
    center: V3<S>,
    bssrdf: &Subsurface,
    frame: &Frame<S>,
    sampler: &Sampler<S>,
) -> (RayPacket<S>, F32<S>) {
    // `u` picks the axis, then the channel, then the radius, which keeps all three stratified.
    let [u, azimuth] = sampler.get_2d();
    let along_tangent = u.lt(0.25);
    let along_normal = u.ge(0.5);
    let along_bitangent = !along_tangent & !along_normal;
    let channel = (u * along_normal.select(2.0, 4.0)).fract() * 3.0;
    let [red, green, blue] = bssrdf.distance.to_array();
    let distance = channel.lt(1.0).select(red, channel.lt(2.0).select(green, blue));
    let radius = distance * Subsurface::sample_radius(channel.fract());

    let max_radius = PROBE_RADIUS * bssrdf.distance.max_element();
    let half_chord: F32<S> = (max_radius * max_radius - radius * radius).max(0.0).sqrt();
    let (sin, cos) = azimuth.sin_cos_turns();
    let x = radius * cos;
    let y = radius * sin;
    let start = V3([half_chord, x, y])
        .select(along_tangent, V3([y, half_chord, x]).select(along_bitangent, V3([x, y, half_chord])));
    let axis = frame.tangent.select(along_tangent, frame.bitangent.select(along_bitangent, frame.normal));
    let origin = center + frame.to_world(start);
    let probe = RayPacket::in_open_space(origin, -axis);
    (probe, 2.0 * half_chord)
}

/// The profile at `offset`, over the pdf of that point by any axis and channel: the balance heuristic.
#[inline(always)]
fn entry_weight<S: Wide>(bssrdf: &Subsurface, frame: &Frame<S>, offset: V3<S>, normal: V3<S>) -> V3<S> {
    let offset = frame.to_local(offset);
    let normal = frame.to_local(normal);
    let mut pdf = F32::zero();
    for (axis, probability) in AXIS_PROBABILITIES.into_iter().enumerate() {
        let radius = (offset.0[(axis + 1) % 3].square() + offset.0[(axis + 2) % 3].square()).sqrt();
        pdf += bssrdf.profile(radius).sum() * normal.0[axis].abs() * (probability / 3.0);
    }
    bssrdf.profile(offset.length()) / pdf.max(MIN_PDF)
}
