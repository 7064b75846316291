//! Motion blur: deals a batch's camera rays to the world's moments, and traces each moment's rays together.

use super::batch::{SampleBatch, SampleValues, pack_pixel};
use super::camera_rays::CameraRays;
use super::filter::FilterSampler;
use super::integrator::{Integrator, NoObserver, PathPacket, Sampling, SkyGuide};
use super::job::RenderJob;
use crate::math::random::{hash, sobol_2d};
use crate::simd::{PACKET, U32, Wide};

/// The camera rays of one batch. Each moment gets only a share, which must still fill some packets.
pub const SHUTTER_BATCH_RAYS: usize = 16_384;
/// Any number would do.
const TIME_SEED: u32 = 0x51ed_270b;
/// Makes a number under 16 into one that has those four bits eight times over.
const REPEAT_FOUR_BITS: u32 = 0x1111_1111;

/// One thread's working memory.
pub struct Shutter<'j, S: Wide> {
    job: &'j RenderJob<'j>,
    filter: &'j FilterSampler,
    sampling: Sampling,
    moments: Vec<Moment<'j, S>>,
    paths: Vec<PathPacket<S>>,
    values: Vec<[[f32; PACKET]; 4]>,
    pub ray_count: u64,
}

struct Moment<'j, S: Wide> {
    /// Made when it is first needed.
    stages: Option<Box<(CameraRays<'j>, Integrator<'j, S, NoObserver>)>>,
    /// The rays of the batch that fall in it.
    rays: Vec<u32>,
}

impl<'j, S: Wide> Shutter<'j, S> {
    /// `None` if the job has no motion blur.
    pub fn new(job: &'j RenderJob, filter: &'j FilterSampler, sampling: Sampling) -> Option<Self> {
        let moments: Vec<_> = job.moments().iter().map(|_| Moment { stages: None, rays: Vec::new() }).collect();
        (!moments.is_empty()).then(|| Self {
            job,
            filter,
            sampling,
            moments,
            paths: Vec::new(),
            values: Vec::new(),
            ray_count: 0,
        })
    }

    /// What each ray of `batch` saw, in so many `layers`. Every moment samples by `sky_guide`, and teaches it.
    pub fn trace(
        &mut self,
        batch: &SampleBatch,
        layers: usize,
        mut sky_guide: Option<&mut SkyGuide<'j>>,
    ) -> SampleValues<'_> {
        self.moments.iter_mut().for_each(|moment| moment.rays.clear());
        for ray in batch.rays.clone() {
            let (pixel, sample) = batch.pixel_and_sample(ray);
            let time = sample_time(pixel + pack_pixel(batch.tile.x, batch.tile.y), sample);
            let index = (u64::from(time) * self.moments.len() as u64) >> 32;
            self.moments[index as usize].rays.push(ray as u32);
        }
        let packets_per_layer = batch.rays.len().div_ceil(PACKET);
        self.values.resize(layers * packets_per_layer, Default::default());
        for (moment, world) in
            self.moments.iter_mut().zip(self.job.moments()).filter(|(moment, _)| !moment.rays.is_empty())
        {
            let (camera_rays, integrator) = &mut **moment.stages.get_or_insert_with(|| {
                let job = &RenderJob { world, ..self.job.clone() };
                let integrator = Integrator::new(job, self.sampling, NoObserver);
                Box::new((CameraRays::new(job, self.filter, self.sampling, integrator.camera_medium()), integrator))
            });
            let mut exchange_guides = |integrator: &mut Integrator<'j, S, NoObserver>| {
                if let (Some(own), Some(shared)) = (integrator.sky_guide(), &mut sky_guide) {
                    own.swap_learning(shared);
                }
            };
            let rays_before = integrator.ray_count();
            camera_rays.generate_some(batch, &moment.rays, &mut self.paths);
            exchange_guides(integrator);
            for (sorted, traced) in
                self.values.chunks_mut(packets_per_layer).zip(integrator.trace(&mut self.paths).layers())
            {
                for (from, &ray) in moment.rays.iter().enumerate() {
                    let to = ray as usize - batch.rays.start;
                    for (sorted, traced) in sorted[to / PACKET].iter_mut().zip(&traced[from / PACKET]) {
                        sorted[to % PACKET] = traced[from % PACKET];
                    }
                }
            }
            exchange_guides(integrator);
            self.ray_count += integrator.ray_count() - rays_before;
        }
        SampleValues { packets: &self.values, packets_per_layer }
    }
}

/// The time of a pixel's sample, as a fraction of the shutter's in units of 2^-32.
///
/// A pixel's times are stratified. The pixels of each 4 by 4 block shift them in 16 ways, which fill in the strata. So few
/// samples give fine noise and no ghosts, and yet many rays share each time.
fn sample_time(pixel: u32, sample: u32) -> u32 {
    const WITHIN_BLOCK: u32 = 0x0003_0003;
    let [x, y] = [pixel & 3, pixel >> 16 & 3];
    let random = hash(U32::<f32>::splat(pixel & !WITHIN_BLOCK)).lane(0);
    // Any odd factor and any offset shuffle the numbers under 16.
    let shift = ((x + 4 * y).wrapping_mul(random >> 8 | 1) ^ random) & 15;
    let [time, _] = sobol_2d::<f32>(U32::splat(TIME_SEED), U32::splat(sample));
    (f64::from(time.0) * (1u64 << 32) as f64) as u32 ^ (shift * REPEAT_FOUR_BITS)
}
