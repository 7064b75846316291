//! How an integrator takes up a radiance cache, and how it finds the samples to fill one.

use super::Integrator;
use super::cached::{Cached, StoppedPaths};
use super::observer::Observer;
use super::path::PathPacket;
use super::radiance_cache::{CacheSamples, RadianceCache};
use crate::render::components;
use crate::simd::Wide;

impl<'w, S: Wide, O: Observer<S>> Integrator<'w, S, O> {
    /// From now on, diffuse rays end in `cache`.
    pub fn use_cache(&mut self, cache: &'w RadianceCache) {
        self.cached = Some(Cached::new(self.wavefront.world, cache));
    }

    /// Follows camera rays, and adds to `samples` the light that they find from where they would have read the cache.
    pub fn train_cache(&mut self, paths: &mut Vec<PathPacket<S>>, samples: &mut CacheSamples) {
        let Some(cached) = &mut self.cached else { return };
        cached.stopped = Some(StoppedPaths { paths: Vec::new(), count: 0, cells: Vec::new() });
        self.trace(paths);
        let mut cached = self.cached.take();
        let stopped = cached.as_mut().and_then(|cached| cached.stopped.take());
        if let Some(StoppedPaths { mut paths, cells, .. }) = stopped.filter(|stopped| stopped.count > 0) {
            let values = self.trace_from(1, &mut paths);
            for (ray, cell) in cells {
                samples.add(cell, components::LIGHT.iter().map(|&layer| values.color(layer, ray as usize)).sum());
            }
        }
        self.cached = cached;
    }
}
