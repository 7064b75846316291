//! What the stages share while a batch is traced: its depth, its media, and the queues that they write to.

use super::medium::Media;
use super::observer::{Bounce, FresnelSplit, Observer};
use super::path::{PathPacket, dimension, flag};
use super::queue::PathQueue;
use super::radiance::RadianceBuffer;
use super::sky_guide::SkyGuide;
use super::vertex::{BounceKind, PathVertex};
use crate::geometry::RayQuery;
use crate::limits;
use crate::simd::{Mask, PACKET, Wide, kernel};
use crate::world::{Caustics, World};

/// Glass doubles the paths at each bounce. Past twice this many for each camera ray, Russian roulette cuts them back
/// to this many. More gives less noise under a low `min_weight`, and takes more memory.
const PATHS_PER_CAMERA_RAY: usize = 64;
/// A small batch gets the allowance of this many packets, so that `explain` and edge tiles seldom meet the roulette.
const MIN_BUDGET_PACKETS: usize = 4;
/// A path with less throughput ends even where `min_weight` is 0. It keeps black rays and denormals out.
const MIN_THROUGHPUT: f32 = 1e-20;
/// Under this throughput, a ray of indirect light meets Russian roulette. Higher traces fewer, and each has more noise.
const INDIRECT_THROUGHPUT: f32 = 0.1;
/// The same for a path's first diffuse ray. It is lower, since a dark surface shows its noise as much as a light one.
const FIRST_DIFFUSE_THROUGHPUT: f32 = 0.02;

/// A wave is all the paths that are traced together: those of one depth that have passed equally many cutouts.
pub struct Wavefront<'w, S, O> {
    pub world: &'w World,
    /// The bounces that this wave's paths have had.
    pub depth: u32,
    pub media: Media<'w>,
    pub radiance: RadianceBuffer<S>,
    /// The direct and scatter stages sample by it, and the shadow stage teaches it.
    pub sky_guide: Option<SkyGuide<'w>>,
    pub observer: O,
    /// The world's, unless the job leaves them out.
    pub caustics: Option<&'w Caustics>,
    /// Whether any path may be `INDIRECT`.
    pub has_indirect_paths: bool,
    /// The waves so far at this depth.
    waves_at_depth: u32,
    /// The paths that go on through a cutout, and those that have bounced.
    same_depth: PathQueue<S>,
    next_depth: PathQueue<S>,
    /// The packets that Russian roulette leaves.
    packet_budget: usize,
}

impl<'w, S: Wide, O: Observer<S>> Wavefront<'w, S, O> {
    pub fn new(world: &'w World, radiance: RadianceBuffer<S>, sky_guide: Option<SkyGuide<'w>>, observer: O) -> Self {
        Self {
            world,
            depth: 0,
            media: Media::new::<S>(world),
            radiance,
            sky_guide,
            observer,
            caustics: None,
            has_indirect_paths: false,
            waves_at_depth: 0,
            same_depth: PathQueue::new(),
            next_depth: PathQueue::new(),
            packet_budget: 0,
        }
    }

    pub fn start_batch(&mut self, packets: usize) {
        self.depth = 0;
        self.waves_at_depth = 0;
        self.packet_budget = PATHS_PER_CAMERA_RAY * packets.max(MIN_BUDGET_PACKETS);
        self.media.start_batch();
        self.radiance.start_batch(packets);
    }

    pub fn start_wave(&mut self, packets: usize) {
        self.radiance.start_wave(packets, self.depth);
    }

    /// What this wave's rays look for. Those that have only passed cut-outs are still camera rays.
    #[inline(always)]
    pub fn query(&self) -> RayQuery {
        if self.depth == 0 { RayQuery::ClosestVisible } else { RayQuery::ClosestHit }
    }

    /// Whether `max_depth` allows this wave's paths another bounce.
    #[inline(always)]
    pub fn may_bounce(&self) -> bool {
        self.depth < self.world.settings.max_depth
    }

    /// Queues the lanes of `mask` in `ray` that `max_depth` and `min_weight` allow.
    #[inline(always)]
    pub fn continue_path(
        &mut self,
        vertex: &PathVertex<S>,
        kind: BounceKind,
        ray: &mut PathPacket<S>,
        mask: Mask<S>,
        fresnel: Option<&FresnelSplit<S>>,
    ) {
        let (survivors, is_too_deep) = self.choose_active(vertex.path, kind, ray, mask);
        self.observer.on_bounce(vertex, &Bounce { kind, ray, mask, survivors, is_too_deep, fresnel });
        if ray.active != 0 {
            let queue = if kind == BounceKind::Cutout { &mut self.same_depth } else { &mut self.next_depth };
            queue.push(ray);
        }
    }

    /// As `continue_path`, for a `ray` that leaves `path` in fog.
    #[inline(always)]
    pub fn continue_from_fog(&mut self, path: &PathPacket<S>, ray: &mut PathPacket<S>, mask: Mask<S>) {
        let kind = BounceKind::Fog;
        let (survivors, is_too_deep) = self.choose_active(path, kind, ray, mask);
        self.observer.on_fog_bounce(path, &Bounce { kind, ray, mask, survivors, is_too_deep, fresnel: None });
        if ray.active != 0 {
            self.next_depth.push(ray);
        }
    }

    /// Sets the active lanes of `ray`. Gives those that Russian roulette has left, and whether it is past `max_depth`.
    #[inline(always)]
    fn choose_active(
        &self,
        path: &PathPacket<S>,
        kind: BounceKind,
        ray: &mut PathPacket<S>,
        mask: Mask<S>,
    ) -> (Mask<S>, bool) {
        let is_too_deep = kind != BounceKind::Cutout && !self.may_bounce();
        let mut survivors = mask;
        if self.has_indirect_paths {
            survivors &= kernel!(S, thin_indirect_rays(path, ray));
        }
        let min_throughput = self.world.settings.min_weight.max(MIN_THROUGHPUT);
        ray.active = if is_too_deep { 0 } else { (survivors & ray.throughput.max_element().ge(min_throughput)).bits() };
        (survivors, is_too_deep)
    }

    /// Credits the camera rays with what `paths` gathered, and replaces `paths` by the next wave.
    pub fn finish_wave(&mut self, paths: &mut Vec<PathPacket<S>>) {
        self.radiance.finish_wave(paths, self.depth);
        self.same_depth.drain_into(paths);
        self.waves_at_depth += 1;
        if paths.is_empty() || self.waves_at_depth > limits::LAYERS {
            self.next_depth.drain_into(paths);
            self.depth += 1;
            self.waves_at_depth = 0;
        }
        if paths.len() > 2 * self.packet_budget {
            self.same_depth.russian_roulette(paths, self.packet_budget * PACKET);
        }
    }
}

/// The lanes of `ray`, which continues `path`, that Russian roulette leaves. It keeps the tree of indirect rays thin.
#[inline(always)]
fn thin_indirect_rays<S: Wide>(path: &PathPacket<S>, ray: &mut PathPacket<S>) -> Mask<S> {
    let first_threshold = ray.has_flag(flag::INDIRECT).select(FIRST_DIFFUSE_THROUGHPUT, MIN_THROUGHPUT);
    ray.russian_roulette(
        path.has_flag(flag::INDIRECT).select(INDIRECT_THROUGHPUT, first_threshold),
        dimension::SURVIVAL,
    )
}
