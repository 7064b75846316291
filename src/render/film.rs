//! The film: a layer of colour and alpha for each pass, and the variance that guides adaptive sampling.

use glam::Vec4;

use super::batch::{SampleBatch, SampleValues, TilePixel, pixel_index};
use super::job::RenderJob;
use super::variance::{self, VarianceEstimator};
use crate::picture::{Pass, Region};

pub struct Film {
    pub region: Region,
    /// In the order of the job's passes.
    pub layers: Vec<Layer>,
    /// Of the first layer, row by row. It is empty unless sampling is adaptive.
    variance: Vec<VarianceEstimator>,
    is_adaptive: bool,
    exposure_gain: f32,
}

pub struct Layer {
    /// Row by row. Until a pixel is resolved, it holds the weighted sum of its samples' colours and of 1 - alpha.
    /// After, it holds premultiplied colour and alpha.
    pub pixels: Vec<Vec4>,
    gain: f32,
    /// The negative lobes of a filter must not make light negative. Data, such as a normal, may be.
    min_value: f32,
}

impl Layer {
    fn new(pass: Pass, exposure_gain: f32) -> Self {
        match pass {
            Pass::Color => Self { pixels: Vec::new(), gain: exposure_gain, min_value: 0.0 },
            _ => Self { pixels: Vec::new(), gain: 1.0, min_value: f32::MIN },
        }
    }

    /// The function that takes a pixel from its sum to its value.
    fn resolver(&self, weight_sum: f32) -> impl Fn(&mut Vec4) + use<> {
        let scale = Vec4::splat(self.gain).with_w(-1.0) * (1.0 / weight_sum.max(1.0));
        let min = Vec4::splat(self.min_value).with_w(0.0);
        move |pixel| *pixel = (*pixel * scale + Vec4::W).max(min).min(Vec4::MAX.with_w(1.0))
    }
}

impl Film {
    pub fn new(job: &RenderJob) -> Self {
        let exposure_gain = job.world.settings.gain;
        Self {
            region: Region::whole([0, 0]),
            layers: job.passes.iter().map(|&pass| Layer::new(pass, exposure_gain)).collect(),
            variance: Vec::new(),
            is_adaptive: job.adaptive_tolerance().is_some(),
            exposure_gain,
        }
    }

    /// Makes this an empty film for `region`.
    pub fn reset(&mut self, region: Region) {
        self.region = region;
        for layer in &mut self.layers {
            layer.pixels.clear();
            layer.pixels.resize(region.pixels(), Vec4::ZERO);
        }
        self.variance.clear();
        self.variance.resize(if self.is_adaptive { region.pixels() } else { 0 }, VarianceEstimator::default());
    }

    /// `weights` has the filter's weight for each of a pixel's samples.
    pub fn add_samples(&mut self, batch: &SampleBatch, values: &SampleValues, weights: &[f32]) {
        for (layer, values) in self.layers.iter_mut().zip(values.layers()) {
            // A lone sample is the pixel.
            if batch.samples.len() == 1 && !self.is_adaptive {
                for ray in batch.rays.clone() {
                    layer.pixels[pixel_index(batch.pixels[ray], self.region)] = batch.value(values, ray);
                }
            } else {
                batch.for_each_pixel_sum(values, weights, |pixel, sum| {
                    layer.pixels[pixel_index(pixel, self.region)] += sum
                });
            }
        }
        if let Some(values) = values.layers().next().filter(|_| self.is_adaptive) {
            for (pixel, rays) in batch.rays_by_pixel() {
                let variance = &mut self.variance[pixel_index(batch.pixels[pixel], self.region)];
                rays.for_each(|ray| variance.add(batch.value(values, ray), self.exposure_gain));
            }
        }
    }

    /// The likely error of a pixel that has had `sample_count` samples, in levels of 255.
    pub fn estimate_error(&self, pixel: TilePixel, sample_count: u32) -> f32 {
        variance::estimate_error(&self.variance, self.region, pixel, sample_count)
    }

    /// Finishes a pixel whose samples' weights add up to `weight_sum`.
    pub fn resolve_pixel(&mut self, pixel: TilePixel, weight_sum: f32) {
        for layer in &mut self.layers {
            layer.resolver(weight_sum)(&mut layer.pixels[pixel_index(pixel, self.region)]);
        }
    }

    pub fn resolve_all(&mut self, weight_sum: f32) {
        for layer in &mut self.layers {
            let resolve = layer.resolver(weight_sum);
            layer.pixels.iter_mut().for_each(resolve);
        }
    }
}
