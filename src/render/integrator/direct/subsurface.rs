//! Samples a BSSRDF: finds where light enters a translucent object, by probe rays along three axes (King et al. 2013).

use super::receiver::{Gather, Receiver};
use crate::accel::HitPacket;
use crate::geometry::{RayPacket, RayQuery, SurfaceInteraction, Tracer};
use crate::math::random::Sampler;
use crate::render::integrator::path::{PathPacket, dimension};
use crate::render::integrator::sampling::Sampling;
use crate::render::integrator::vertex::PathVertex;
use crate::shading::brdf::Bsdf;
use crate::shading::brdf::subsurface::Subsurface;
use crate::simd::{F32, Frame, V3, Wide, kernel};
use crate::world::World;

/// The radius that probes search, in units of the longest scattering distance. 0.4% of the light goes farther.
const PROBE_RADIUS: f32 = 16.0;
/// The surfaces that one probe follows. More finds more of a folded mesh, at a closest hit and a light loop each.
const MAX_ENTRIES: usize = 6;
/// The probability that a probe runs along the tangent, the bitangent and the normal. `sample_probe` relies on these.
const AXIS_PROBABILITIES: [f32; 3] = [0.25, 0.25, 0.5];
/// Packets of probes that are traced together. More hide the wait for memory better, and fewer stay in the cache.
const PROBES_PER_BATCH: u32 = 16;
/// Keeps the weight finite at a point that no probe could have found.
const MIN_PDF: f32 = 1e-30;

/// A packet of probes, on its way from one surface to the next.
struct Probe<S> {
    rays: RayPacket<S>,
    t_max: F32<S>,
    /// Which of its vertex's probes it is.
    index: u32,
}

impl<S> AsRef<RayPacket<S>> for Probe<S> {
    #[inline(always)]
    fn as_ref(&self) -> &RayPacket<S> {
        &self.rays
    }
}

/// Where a packet of probes has crossed the surface.
struct Crossing<S> {
    /// They start at the surface, and point as the light that enters there does.
    inward: RayPacket<S>,
    hits: HitPacket<S>,
    probe_index: u32,
}

pub struct SubsurfaceProbes<'w, S> {
    tracer: Tracer<'w, S>,
    sampling: Sampling,
    min_weight: f32,
    probes: Vec<Probe<S>>,
    /// One for each of `probes`.
    hits: Vec<HitPacket<S>>,
    crossings: Vec<Crossing<S>>,
    pub ray_count: u64,
}

impl<'w, S: Wide> SubsurfaceProbes<'w, S> {
    pub fn new(world: &'w World, sampling: Sampling) -> Self {
        Self {
            tracer: Tracer::new(&world.geometry),
            sampling,
            min_weight: world.settings.min_weight,
            probes: Vec::new(),
            hits: Vec::new(),
            crossings: Vec::new(),
            ray_count: 0,
        }
    }

    /// Gathers at sampled points around `vertex`, whose own `bsdf` says how much of the light inside gets out.
    pub fn for_each_entry(
        &mut self,
        vertex: &PathVertex<S>,
        bssrdf: &Subsurface,
        bsdf: &dyn Bsdf<S>,
        gather: Gather<S>,
    ) {
        kernel!(S, {
            let count = match self.sampling {
                Sampling::Fixed { samples } => bssrdf.samples.per_camera_sample(samples),
                Sampling::Progressive { .. } | Sampling::Photons => 1,
            };
            let throughput = vertex.throughput * bsdf.terms().diffuse * (1.0 / count as f32);
            let exit = PathVertex { throughput, ..*vertex };
            let frame = Frame::from_z(exit.surface.geometric_normal);
            let sampler = Sampler { count, ..vertex.path.sampler(dimension::SUBSURFACE) };
            for first in (0..count).step_by(PROBES_PER_BATCH as usize) {
                let indices = first..count.min(first + PROBES_PER_BATCH);
                self.probes.clear();
                self.hits.clear();
                for index in indices.clone() {
                    let (rays, t_max) = sample_probe(exit.surface.point, bssrdf, &frame, &Sampler { index, ..sampler });
                    self.probes.push(Probe { rays, t_max, index });
                    self.hits.push(HitPacket::within(t_max, exit.mask & t_max.gt(0.0)));
                }
                self.find_crossings(&exit);
                // Probe by probe, which fixes the order in which their light is summed.
                for index in indices {
                    for crossing in self.crossings.iter().filter(|crossing| crossing.probe_index == index) {
                        self.gather_at(crossing, &exit, (bssrdf, &frame), &sampler, gather);
                    }
                }
            }
        })
    }

    /// Follows all the `probes` from surface to surface, and replaces `crossings` by what they find.
    #[inline(always)]
    fn find_crossings(&mut self, exit: &PathVertex<S>) {
        self.crossings.clear();
        let mut searching: u32 = 0;
        for hits in &self.hits {
            searching += hits.distance.gt(0.0).bits().count_ones();
        }
        for _ in 0..MAX_ENTRIES {
            self.tracer.trace(RayQuery::ClosestOn(exit.instance_index), &self.probes, &mut self.hits);
            self.ray_count += u64::from(std::mem::take(&mut searching));
            for (probe, hits) in self.probes.iter_mut().zip(&mut self.hits) {
                let mask = hits.found();
                if mask.any() {
                    self.crossings.push(probe.cross(exit, hits));
                    searching += mask.bits().count_ones();
                }
                *hits = HitPacket::within(probe.t_max, mask);
            }
            if searching == 0 {
                break;
            }
        }
    }

    #[inline(always)]
    fn gather_at(
        &self,
        Crossing { inward, hits, probe_index }: &Crossing<S>,
        exit: &PathVertex<S>,
        (bssrdf, frame): (&Subsurface, &Frame<S>),
        sampler: &Sampler<S>,
        gather: Gather<S>,
    ) {
        let at_origin = HitPacket { distance: F32::zero(), ..*hits };
        let surface = &SurfaceInteraction::at(exit.instance, inward, &at_origin, hits.found(), false);
        let offset = surface.point - exit.surface.point;
        let throughput = exit.throughput * entry_weight(bssrdf, frame, offset, surface.geometric_normal);
        let matters = throughput.max_element().gt(self.min_weight / sampler.count as f32);
        let mask = hits.found() & matters & surface.material.eq(exit.material_index);
        if !mask.any() {
            return;
        }
        // Each probe takes its own samples of the lights.
        let path = &PathPacket { sample_index: sampler.sample * sampler.count + *probe_index, ..*exit.path };
        let bsdf = bssrdf.entry_bsdf(surface.shading_normal);
        gather(
            &PathVertex { path, mask, hits, surface, throughput, ..*exit },
            &Receiver { is_sampled: true, ..Receiver::new(surface.point, surface.shading_normal, &bsdf) },
        );
    }
}

impl<S: Wide> Probe<S> {
    /// Moves past the surface in `hits`.
    #[inline(always)]
    fn cross(&mut self, exit: &PathVertex<S>, hits: &HitPacket<S>) -> Crossing<S> {
        let rays = &mut self.rays;
        let crossed = SurfaceInteraction::at(exit.instance, rays, hits, hits.found(), false);
        // Light enters on the viewer's side of the surface, whichever way the probe came.
        let is_same_side =
            crossed.front_face & exit.surface.front_face | !crossed.front_face & !exit.surface.front_face;
        let direction = rays.direction.select(is_same_side, -rays.direction);
        let inward = RayPacket { origin: crossed.point, direction, ..*rays };
        rays.origin = crossed.offset_below();
        rays.from_instance = hits.instance;
        rays.from_primitive = hits.primitive;
        self.t_max = self.t_max - hits.distance;
        Crossing { inward, hits: *hits, probe_index: self.index }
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
