//! A wavefront integrator (Laine, Karras and Aila 2013): all rays of one depth are traced, then shaded.
//!
//! ```text
//! camera rays -> intersect -> medium, fog -> escaped
//!                   ^                  |  -> cutout -> passes, guides, emission -> direct light -> shadows -> film
//!                   |                  |       |                                -> scatter, indirect
//!                   +------------------+-------+-------------------------------------+
//! ```
//!
//! On a shadow catcher, `catcher` stands for the stages from emission to scatter.
//! Each stage is a file that owns its state. They meet only in the queues of the [`Wavefront`].

mod cache_filling;
mod cached;
mod catcher;
mod contact;
mod cutout;
mod direct;
mod direct_light;
mod emission;
mod escaped;
mod fog;
mod fog_spans;
mod guides;
mod indirect;
mod intersect;
mod medium;
mod observer;
mod occlusion;
mod passes;
mod path;
mod photon_tracer;
mod queue;
mod radiance;
mod radiance_cache;
mod refraction;
mod regroup;
mod sampling;
mod scatter;
mod shadow;
mod sky_guide;
mod vertex;
mod wavefront;

use self::cached::Cached;
use self::catcher::Catcher;
use self::contact::Contacts;
use self::cutout::Cutout;
use self::direct::DirectLighting;
use self::emission::Emission;
use self::escaped::Escaped;
use self::fog::FogStage;
use self::guides::Guides;
use self::indirect::Indirect;
use self::intersect::Intersect;
#[cfg(feature = "cli")]
pub use self::observer::{Bounce, LightContribution};
pub use self::observer::{NoObserver, Observer};
use self::occlusion::Occlusion;
use self::passes::Passes;
use self::path::dimension;
pub use self::path::{PathPacket, flag};
pub use self::photon_tracer::{PhotonBeam, PhotonTracer};
use self::radiance::RadianceBuffer;
pub use self::radiance_cache::{CacheSamples, RadianceCache};
use self::regroup::Regroup;
pub use self::sampling::Sampling;
use self::scatter::Scatter;
use self::shadow::Shadows;
pub use self::sky_guide::SkyGuide;
#[cfg(feature = "cli")]
pub use self::vertex::BounceKind;
pub use self::vertex::PathVertex;
use self::wavefront::Wavefront;
use super::batch::SampleValues;
use super::components;
use super::job::RenderJob;
use crate::accel::HitPacket;
use crate::geometry::SurfaceInteraction;
use crate::picture::Pass;
use crate::shading::brdf::{Bsdf, ShadingContext};
use crate::shading::mis::BsdfSample;
use crate::simd::{Mask, Wide, groups, kernel};

/// One thread's stages, in the order that a ray meets them.
pub struct Integrator<'w, S: Wide, O> {
    intersect: Intersect<'w, S>,
    regroup: Option<Regroup>,
    contacts: Option<Contacts<'w, S>>,
    fog: Option<FogStage<'w, S>>,
    escaped: Escaped<'w>,
    cached: Option<Cached<'w, S>>,
    cutout: Cutout,
    passes: Passes<'w>,
    guides: Option<Guides<'w>>,
    catcher: Catcher<'w, S>,
    emission: Emission<'w>,
    direct: DirectLighting<'w, S>,
    indirect: Option<Indirect<'w>>,
    scatter: Scatter<'w>,
    shadows: Shadows<'w, S>,
    wavefront: Wavefront<'w, S, O>,
    /// From `intersect` to the stages after it: one for each packet of paths.
    hits: Vec<HitPacket<S>>,
    sampling: Sampling,
    has_color: bool,
}

impl<'w, S: Wide, O: Observer<S>> Integrator<'w, S, O> {
    /// It fills one film layer for each of the job's passes, of which `Pass::Color` is the first, or absent.
    /// If sampling is progressive, the layers are the `components` of colour instead.
    pub fn new(job: &RenderJob<'w>, sampling: Sampling, observer: O) -> Self {
        let RenderJob { world, ref passes, .. } = *job;
        let is_split = sampling.is_progressive() && world.has_noise;
        let radiance = RadianceBuffer::new(if is_split { components::COUNT } else { passes.len() }, is_split);
        let sky_guide = SkyGuide::new(world).filter(|_| sampling.is_progressive());
        let has_color = passes.first() == Some(&Pass::Color);
        // An observer hears of events in their plain order.
        let may_defer = shadow::sums_light_in_queue_order(world) && !O::NEEDS_DETAIL;
        let direct = DirectLighting::new(world, sampling, may_defer);
        let occlusion = Occlusion::new(world, sampling);
        let escaped = Escaped::new(world, has_color);
        let indirect = Indirect::new(world, job.caustics(), sampling);
        let mut wavefront = Wavefront::new(world, radiance, sky_guide, observer);
        wavefront.caustics = job.caustics();
        wavefront.has_indirect_paths = indirect.is_some();
        Self {
            intersect: Intersect::new(world),
            regroup: (world.settings.indirect > 0).then(Regroup::default),
            contacts: Contacts::new(world),
            fog: FogStage::new(world, direct.light_sampler(), sampling),
            escaped,
            cached: None,
            cutout: Cutout::new(passes),
            passes: Passes::new(world, passes),
            guides: is_split.then(|| Guides::new(world, job.size[1])),
            catcher: Catcher::new(world, escaped, direct.light_sampler(), occlusion),
            emission: Emission::new(world, direct.light_sampler(), occlusion),
            scatter: Scatter::new(direct.light_sampler(), sampling),
            direct,
            indirect,
            shadows: Shadows::new(world, may_defer),
            wavefront,
            hits: Vec::new(),
            sampling,
            has_color,
        }
    }

    /// Follows a batch of camera rays until every path has ended, and gives what each ray saw.
    pub fn trace(&mut self, paths: &mut Vec<PathPacket<S>>) -> SampleValues<'_> {
        self.trace_from(0, paths)
    }

    /// As `trace`, for paths that have had `depth` bounces.
    fn trace_from(&mut self, depth: u32, paths: &mut Vec<PathPacket<S>>) -> SampleValues<'_> {
        let mut hits = std::mem::take(&mut self.hits);
        self.wavefront.start_batch(paths.len());
        if depth > 0 {
            self.wavefront.depth = depth;
            self.wavefront.radiance.skip_camera_wave();
        }
        self.shadows.start_batch();
        let mut is_first_wave = true;
        let surface = &mut kernel!(S, SurfaceInteraction::blank());
        while !paths.is_empty() {
            self.intersect.run(self.wavefront.query(), paths, &mut hits);
            if let Some(regroup) = self.regroup.as_mut().filter(|_| self.wavefront.depth > 0) {
                regroup.run(self.wavefront.world, paths, &mut hits);
            }
            self.wavefront.start_wave(paths.len());
            if let Some(guides) = &self.guides {
                guides.mark_blurred(paths, &hits, std::mem::take(&mut is_first_wave), &mut self.wavefront);
            }
            for (packet, (path, hits)) in paths.iter().zip(&mut hits).enumerate() {
                self.shade_packet(packet, path, hits, surface);
            }
            self.direct.flush(&mut self.shadows, &mut self.wavefront);
            self.shadows.flush(&mut self.wavefront);
            self.wavefront.finish_wave(paths);
        }
        self.hits = hits;
        self.wavefront.radiance.samples()
    }

    /// Takes one packet through its medium, and splits it into the lanes that share a surface and a material.
    /// `surface` is working memory.
    fn shade_packet(
        &mut self,
        packet: usize,
        path: &PathPacket<S>,
        hits: &mut HitPacket<S>,
        surface: &mut SurfaceInteraction<S>,
    ) {
        kernel!(S, {
            let contact =
                self.contacts.as_mut().and_then(|contacts| contacts.resolve(self.wavefront.query(), &path.rays, hits));
            let hits = &*hits;
            let world = self.wavefront.world;
            let active = Mask::from_bits(path.active);
            let mut throughput = path.throughput;
            let mut medium = path.medium;
            self.wavefront.media.transmit(&path.rays, hits.distance, active, &mut throughput, &mut medium);
            // Fog is no surface, so the passes of data look through it.
            let mut fog = self.fog.as_mut().filter(|_| self.has_color);
            if let Some(fog) = &mut fog {
                throughput = throughput * fog.transmittance(path, hits.distance, medium, &self.wavefront);
            }
            self.wavefront.observer.on_segment(path, &throughput);
            if let Some(fog) = fog {
                fog.scatter(packet, path, &mut self.shadows, &mut self.wavefront);
            }
            self.escaped.run(packet, path, throughput, active & !hits.found(), &mut self.wavefront);
            for (instance_index, instance, mask) in world.geometry.shading_groups(hits, hits.found()) {
                let needs_detail = instance.needs_detail | O::NEEDS_DETAIL;
                surface.set(instance, &path.rays, hits, mask, needs_detail);
                surface.set_contact(&contact);
                for (material_index, mask) in groups(surface.material, mask) {
                    self.shade_vertex(PathVertex {
                        path,
                        packet,
                        mask,
                        hits,
                        surface,
                        instance,
                        instance_index,
                        material: &world.materials[material_index as usize],
                        material_index,
                        throughput,
                        medium,
                    });
                }
            }
        })
    }

    /// Looks up the material's textures, which give its opacity and its BSDF.
    #[inline(always)]
    fn shade_vertex(&mut self, mut vertex: PathVertex<S>) {
        if let Some(cached) = self.cached.as_mut().filter(|_| self.wavefront.depth > 0) {
            vertex.mask = Mask::from_bits(cached.run(&vertex, &mut self.wavefront));
            if !vertex.mask.any() {
                return;
            }
        }
        let texture = vertex.texture_context();
        self.cutout.run(&mut vertex, texture.as_ref(), &mut self.wavefront);
        if vertex.mask.any() {
            let shading = vertex.shading_context(texture.as_ref(), self.sampling);
            vertex.material.model.with_bsdf(&shading, &mut |bsdf| self.shade_bsdf(&vertex, &shading, bsdf));
        }
    }

    /// The rendering equation at one vertex: emitted light, direct light, and the rays that gather the rest.
    fn shade_bsdf(&mut self, vertex: &PathVertex<S>, shading: &ShadingContext<S>, bsdf: &dyn Bsdf<S>) {
        kernel!(S, {
            let terms = bsdf.terms();
            let is_indirect = vertex.mask & vertex.path.has_flag(flag::INDIRECT);
            if is_indirect.any() {
                // Each kind of path is shaded apart, so that no lane's samples depend on the others in its packet.
                let is_sky_only = vertex.mask & vertex.path.has_flag(flag::SKY_ONLY);
                let part = if is_sky_only.any() { is_sky_only } else { is_indirect };
                if (vertex.mask & !part).any() {
                    self.shade_bsdf(&PathVertex { mask: part, ..*vertex }, shading, bsdf);
                    return self.shade_bsdf(&PathVertex { mask: vertex.mask & !part, ..*vertex }, shading, bsdf);
                }
                if is_sky_only.any() {
                    return self.scatter.specular(vertex, shading, terms, &mut self.wavefront);
                }
            }
            let wavefront = &mut self.wavefront;
            self.passes.run(vertex, shading, terms, wavefront);
            if !self.has_color {
                return;
            }
            if vertex.material.is_shadow_catcher() {
                return self.catcher.run(vertex, (shading, bsdf), self.guides.as_ref(), &mut self.shadows, wavefront);
            }
            if let Some(guides) = &self.guides {
                guides.run(vertex, shading, bsdf, wavefront);
            }
            self.emission.run(vertex, shading, terms, &mut self.shadows, wavefront);
            if terms.is_lit {
                let glossy = BsdfSample::new(bsdf, shading.normal, &vertex.path.sampler(dimension::BSDF), vertex.mask);
                // A path that is looking for a cell to train needs no light on its way.
                if self.cached.as_ref().is_none_or(|cached| cached.stopped.is_none()) {
                    self.direct.run(vertex, shading, bsdf, glossy.as_ref(), &mut self.shadows, wavefront);
                }
                self.scatter.glossy(vertex, shading, terms, glossy.as_ref(), wavefront);
                if let Some(indirect) = &self.indirect {
                    indirect.run(vertex, shading, bsdf, wavefront);
                }
            }
            self.scatter.specular(vertex, shading, terms, wavefront);
        })
    }

    pub fn layer_count(&self) -> usize {
        self.wavefront.radiance.layers
    }

    pub fn sky_guide(&mut self) -> Option<&mut SkyGuide<'w>> {
        self.wavefront.sky_guide.as_mut()
    }

    /// The medium in which camera rays start.
    pub fn camera_medium(&self) -> u32 {
        self.wavefront.media.at_camera()
    }

    /// Rays of every kind traced so far.
    pub fn ray_count(&self) -> u64 {
        self.intersect.ray_count + self.direct.probe_count() + self.shadows.ray_count
    }
}
