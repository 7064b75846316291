//! Takes samples of pixels: camera rays and the integrator, a batch at a time.

use std::ops::Range;

use super::batch::{SampleBatch, SampleValues, TilePixel};
use super::camera_rays::CameraRays;
use super::filter::FilterSampler;
use super::integrator::{CacheSamples, Integrator, Observer, PathPacket, Sampling};
use super::job::RenderJob;
use super::progress::{Cancelled, Monitor};
use super::shutter::{SHUTTER_BATCH_RAYS, Shutter};
use crate::picture::Region;
use crate::simd::Wide;

/// Camera rays traced together. More fill the packets of later bounces better, and fewer stay in the cache.
const BATCH_RAYS: usize = 1024;

pub struct BatchTracer<'j, S: Wide, O> {
    monitor: &'j Monitor<'j>,
    camera_rays: CameraRays<'j>,
    pub integrator: Integrator<'j, S, O>,
    /// If there is one, it traces the rays, with an integrator for each moment.
    shutter: Option<Shutter<'j, S>>,
    paths: Vec<PathPacket<S>>,
}

impl<'j, S: Wide, O: Observer<S>> BatchTracer<'j, S, O> {
    pub fn new(
        job: &'j RenderJob,
        filter: &'j FilterSampler,
        sampling: Sampling,
        monitor: &'j Monitor,
        observer: O,
    ) -> Self {
        let integrator = Integrator::new(job, sampling, observer);
        let camera_rays = CameraRays::new(job, filter, sampling, integrator.camera_medium());
        Self { monitor, camera_rays, integrator, shutter: Shutter::new(job, filter, sampling), paths: Vec::new() }
    }

    /// Traces `samples` of each of `pixels`, and gives each batch to `on_batch`.
    pub fn sample(
        &mut self,
        tile: Region,
        pixels: &[TilePixel],
        samples: Range<u32>,
        stream: u32,
        on_batch: &mut dyn FnMut(&SampleBatch, &SampleValues),
    ) -> Result<(), Cancelled> {
        let ray_count = pixels.len() * samples.len();
        let batch_rays = if self.shutter.is_some() { SHUTTER_BATCH_RAYS } else { BATCH_RAYS };
        for first_ray in (0..ray_count).step_by(batch_rays) {
            self.monitor.check_cancelled()?;
            let rays = first_ray..ray_count.min(first_ray + batch_rays);
            let batch = SampleBatch { tile, pixels, samples: samples.clone(), rays, stream };
            if let Some(shutter) = &mut self.shutter {
                on_batch(&batch, &shutter.trace(&batch, self.integrator.layer_count(), self.integrator.sky_guide()));
                continue;
            }
            self.camera_rays.generate(&batch, &mut self.paths);
            on_batch(&batch, &self.integrator.trace(&mut self.paths));
        }
        Ok(())
    }

    /// Traces one sample of each of `pixels`, which are few enough for one batch, to fill a radiance cache.
    pub fn train_cache(
        &mut self,
        tile: Region,
        pixels: &[TilePixel],
        stream: u32,
        samples: &mut CacheSamples,
    ) -> Result<(), Cancelled> {
        self.monitor.check_cancelled()?;
        let batch = SampleBatch { tile, pixels, samples: 0..1, rays: 0..pixels.len(), stream };
        self.camera_rays.generate(&batch, &mut self.paths);
        self.integrator.train_cache(&mut self.paths, samples);
        Ok(())
    }

    /// Rays of every kind traced so far.
    pub fn ray_count(&self) -> u64 {
        self.integrator.ray_count() + self.shutter.as_ref().map_or(0, |shutter| shutter.ray_count)
    }
}
