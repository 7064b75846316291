//! Traces the photon maps of a world, before its first tile. They depend on the world alone, so every region and shard
//! has the same.
//!
//! The photons are dealt into several maps, and each camera sample looks in one. A look-up then stays cheap, and the
//! maps' noise averages out like any other (Knaus and Zwicker 2011).

use glam::Vec3;

use super::integrator::{PhotonBeam, PhotonTracer};
use super::job::RenderJob;
use super::progress::{Cancelled, Monitor};
use crate::math::color::LUMINANCE;
use crate::parallel;
use crate::shading::light::LightType;
use crate::shading::photon_map::PhotonMap;
use crate::simd::{InstructionSet, PACKET, Task, Wide};
use crate::world::{Caustics, World};

/// The maps of a still world, unless its pixels have fewer samples.
const MAPS: u32 = 16;
/// The photons that overlap at a point, in all the maps together, and at least and at most in one.
const NEIGHBORS: f32 = 320.0;
const NEIGHBORS_IN_MAP: [f32; 2] = [12.0, 64.0];
/// A light with a size has this many times more. Its photons lie less evenly, and its caustics have less detail.
const SIZED_LIGHT_FACTOR: f32 = 5.0;
/// The photons of all the trial beams together, and at least of one.
const TRIAL_PHOTONS: u32 = 1 << 16;
const MIN_TRIAL_PHOTONS: u32 = 256;
/// A beam emits no more than this many photons for each that it should store.
const MAX_EMITTED_RATIO: f64 = 8.0;
/// The share of the photons that is spread evenly, in case a trial has missed something.
const EVEN_SHARE: f64 = 0.02;
/// A photon's radius is at least this in pixels, and at most this in heights of the image.
const MIN_RADIUS: f32 = 0.3;
const MAX_RADIUS: f32 = 0.25;

/// Makes sure that each world of `job` has its maps.
pub fn prepare(job: &RenderJob, monitor: &Monitor) -> Result<(), Cancelled> {
    if !job.may_have_caustics() {
        return Ok(());
    }
    let settings = &job.world.settings;
    let (worlds, all_maps) = match job.moments() {
        [] => (std::slice::from_ref(job.world), MAPS.min(1 << settings.samples.ilog2())),
        moments => (moments, moments.len() as u32),
    };
    let plans = worlds
        .iter()
        .filter_map(|world| Some(PhotonPlan { world, caustics: world.caustics.as_ref()?, all_maps, monitor }));
    let plans = plans.filter(|plan| plan.caustics.maps.get().is_none());
    parallel::map(plans, |plan| plan.trace(job.instruction_set, all_maps / worlds.len() as u32));
    monitor.outcome()
}

struct PhotonPlan<'p> {
    world: &'p World,
    caustics: &'p Caustics,
    /// Those of all the moments.
    all_maps: u32,
    monitor: &'p Monitor<'p>,
}

impl PhotonPlan<'_> {
    fn trace(&self, instruction_set: InstructionSet, map_count: u32) {
        let beams = &instruction_set.run(Trial(self));
        let maps = parallel::map(0..map_count, |number| instruction_set.run(TraceMap { plan: self, beams, number }));
        if let Ok(maps) = maps.into_iter().collect() {
            // Another render may have been first, with the same maps.
            self.caustics.maps.get_or_init(|| maps);
        }
    }

    /// Each light toward each target.
    fn beams(&self) -> Vec<PhotonBeam> {
        let [least, most] = NEIGHBORS_IN_MAP;
        let neighbors = (NEIGHBORS / self.all_maps as f32).clamp(least, most);
        let pairs = self
            .caustics
            .lights
            .iter()
            .flat_map(|&light| (0..self.caustics.targets.len()).map(move |target| (light, target)));
        let beam = |(seed, (light, target)): (u32, (usize, usize))| {
            let is_delta = self.world.lights[light].light_type == LightType::Delta;
            PhotonBeam { light, target, seed, neighbors: neighbors * if is_delta { 1.0 } else { SIZED_LIGHT_FACTOR } }
        };
        (0..).zip(pairs).map(beam).collect()
    }

    /// The height of the view at `point`. It does not shrink toward the camera, near which little is in view.
    fn view_height(&self, point: Vec3) -> f32 {
        let camera = &self.world.camera;
        camera.view_height_at(point).max(0.25 * camera.view_height_at(self.caustics.view.center))
    }
}

/// Tries a few photons of each beam, and gives how many of it one map should emit.
struct Trial<'t>(&'t PhotonPlan<'t>);

impl Task for Trial<'_> {
    type Output = Vec<(PhotonBeam, u32)>;

    fn run<S: Wide>(self) -> Self::Output {
        let plan = self.0;
        let beams = plan.beams();
        let budget = plan.world.settings.photons.unwrap_or_default() / plan.all_maps;
        let count = (TRIAL_PHOTONS.min(budget) / beams.len().max(1) as u32).max(MIN_TRIAL_PHOTONS);
        let mut tracer = PhotonTracer::<S>::new(plan.world, plan.caustics);
        // What it stores for each photon emitted, and the root of its light in the image. With the root, a faint
        // caustic gets more than its share, since it may lie in a dark place.
        let try_beam = |beam: &PhotonBeam| {
            tracer.photons.clear();
            tracer.trace(beam, 0..count);
            let shown = tracer.photons.iter().map(|photon| {
                f64::from(photon.power.dot(LUMINANCE))
                    / f64::from(plan.view_height(photon.position) * plan.view_height(photon.position))
            });
            (tracer.photons.len() as f64 / f64::from(count), shown.sum::<f64>().sqrt())
        };
        let trials: Vec<(f64, f64)> = beams.iter().map(try_beam).collect();
        plan.monitor.add_rays(tracer.ray_count());
        let total = trials.iter().map(|(_, importance)| importance).sum::<f64>().max(f64::MIN_POSITIVE);
        let emitted = |(stored_ratio, importance): (f64, f64)| {
            let share = importance / total + EVEN_SHARE / beams.len() as f64;
            let count = share * f64::from(budget) / stored_ratio.max(1.0 / MAX_EMITTED_RATIO);
            (count as u32).max(1).next_multiple_of(PACKET as u32)
        };
        beams.iter().copied().zip(trials.into_iter().map(emitted)).collect()
    }
}

struct TraceMap<'t> {
    plan: &'t PhotonPlan<'t>,
    beams: &'t [(PhotonBeam, u32)],
    number: u32,
}

impl Task for TraceMap<'_> {
    type Output = Result<PhotonMap, Cancelled>;

    fn run<S: Wide>(self) -> Self::Output {
        let Self { plan, beams, number } = self;
        let mut tracer = PhotonTracer::<S>::new(plan.world, plan.caustics);
        for (beam, count) in beams {
            plan.monitor.check_cancelled()?;
            // Each map takes the next run of one sequence, so the maps are stratified together too.
            tracer.trace(beam, number * count..(number + 1) * count);
        }
        plan.monitor.add_rays(tracer.ray_count());
        let min_radius = MIN_RADIUS / plan.world.settings.size[1] as f32;
        let limits =
            |point: Vec3| [min_radius.min(MAX_RADIUS), MAX_RADIUS].map(|share| share * plan.view_height(point));
        Ok(PhotonMap::new::<S>(&tracer.photons, &limits))
    }
}
