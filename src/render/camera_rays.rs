//! The first stage: a camera ray for each sample of a batch.

use super::batch::{SampleBatch, pack_pixel};
use super::filter::FilterSampler;
use super::integrator::{PathPacket, Sampling, flag};
use super::job::{MAX_TILE_SIDE, RenderJob};
use crate::geometry::RayPacket;
use crate::math::random::{Sampler, concentric_disk, fork_seed, hash};
use crate::simd::{F32, Mask, PACKET, U32, V3, Wide, kernel};
use crate::world::{Camera, CameraRay};

/// Each of n samples filters textures over 1/n of its pixel, up to this n. A sharper look-up than that would not
/// show, and would miss the cache more.
const MAX_FOOTPRINT_SAMPLES: u32 = 64;
/// With `quality`, n is this over the square of the error. A larger error allows more blur, which saves the samples
/// that aliasing would take.
const FOOTPRINT_SAMPLES_AT_ONE_LEVEL: f32 = 256.0;

pub struct CameraRays<'j> {
    camera: &'j Camera,
    filter: &'j FilterSampler,
    half_size: [f32; 2],
    samples_lens: bool,
    /// Whether the pixels of a tile take their random numbers from one sequence.
    shares_sequence: bool,
    cone_width: f32,
    cone_spread: f32,
    medium: u32,
}

/// The pixel and the sample that each lane stands for.
struct PixelSamples<S> {
    pixel: U32<S>,
    sample_index: U32<S>,
    offset: [F32<S>; 2],
}

impl<'j> CameraRays<'j> {
    /// The rays start in `medium`.
    pub fn new(job: &RenderJob<'j>, filter: &'j FilterSampler, sampling: Sampling, medium: u32) -> Self {
        let camera = &job.world.camera;
        let [pixel_width, pixel_spread] = camera.ray_cone(job.size[1]);
        let for_quality =
            |error: f32| ((FOOTPRINT_SAMPLES_AT_ONE_LEVEL / (error * error)) as u32).max(job.first_round_samples());
        let quality = job.world.settings.quality.filter(|_| sampling.is_progressive());
        let footprint_samples = quality.map_or(job.samples, for_quality).min(job.samples);
        let footprint = 1.0 / (footprint_samples.min(MAX_FOOTPRINT_SAMPLES) as f32).sqrt();
        Self {
            camera,
            filter,
            half_size: job.size.map(|side| 0.5 * side as f32),
            samples_lens: camera.has_lens() && job.samples > 1,
            shares_sequence: sampling.is_progressive() && job.world.has_scattered_light(),
            cone_width: pixel_width * footprint,
            cone_spread: pixel_spread * footprint,
            medium,
        }
    }

    /// Replaces `paths` by the camera rays of `batch`, in order.
    pub fn generate<S: Wide>(&self, batch: &SampleBatch, paths: &mut Vec<PathPacket<S>>) {
        paths.clear();
        kernel!(S, {
            for first_ray in batch.rays.clone().step_by(PACKET) {
                let used_lanes = (batch.rays.end - first_ray).min(PACKET);
                let samples = self.pixel_samples::<S>(batch, first_ray, used_lanes);
                paths.push(self.packet(batch, samples, first_ray - batch.rays.start, used_lanes));
            }
        })
    }

    /// As `generate`, for some of the batch's rays, in the order of `rays`.
    pub fn generate_some<S: Wide>(&self, batch: &SampleBatch, rays: &[u32], paths: &mut Vec<PathPacket<S>>) {
        paths.clear();
        kernel!(S, {
            for rays in rays.chunks(PACKET) {
                let [mut pixel, mut sample_index] = [U32::splat(0); 2];
                for (lane, &ray) in rays.iter().cycle().take(PACKET).enumerate() {
                    (pixel.lanes_mut()[lane], sample_index.lanes_mut()[lane]) = batch.pixel_and_sample(ray as usize);
                }
                let [x_offsets, y_offsets] = &self.filter.offsets;
                let offset = [F32::gather(x_offsets, sample_index), F32::gather(y_offsets, sample_index)];
                let samples = PixelSamples { pixel, sample_index, offset };
                paths.push(self.packet(batch, samples, paths.len() * PACKET, rays.len()));
            }
        })
    }

    /// `first_number` is that of its first lane, among the rays that are traced together.
    #[inline(always)]
    fn packet<S: Wide>(
        &self,
        batch: &SampleBatch,
        samples: PixelSamples<S>,
        first_number: usize,
        used_lanes: usize,
    ) -> PathPacket<S> {
        let PixelSamples { pixel, sample_index, offset } = samples;
        let pixel = pixel + pack_pixel(batch.tile.x, batch.tile.y);
        let (seed, sample_index) = match self.shares_sequence {
            true => shared_sequence(pixel, sample_index, batch),
            false => (hash(pixel) ^ batch.stream, sample_index),
        };
        let mut lens = None;
        if self.samples_lens {
            lens = Some(concentric_disk(Sampler { seed: seed + 1, sample: sample_index, index: 0, count: 1 }.get_2d()));
        }
        // The camera's screen runs from -1 to 1 across the image.
        let [half_width, half_height] = self.half_size;
        let x = (pixel & 0xffff).to_float() + (0.5 - half_width);
        let y = (pixel >> 16).to_float() + (0.5 - half_height);
        let center = [x * (1.0 / half_width), y * (1.0 / half_height)];
        let sample = [(x + offset[0]) * (1.0 / half_width), (y + offset[1]) * (1.0 / half_height)];
        let CameraRay { origin, direction, has_ray } = self.camera.generate_rays(center, sample, lens);
        PathPacket {
            rays: RayPacket::in_open_space(origin, direction),
            throughput: V3::from(1.0),
            camera_ray: U32::lane_numbers() + first_number as u32,
            seed,
            sample_index,
            medium: U32::splat(self.medium),
            flags: seed & flag::PIXEL_HASH,
            cone_width: F32::splat(self.cone_width),
            cone_spread: F32::splat(self.cone_spread),
            environment_weight: F32::one(),
            glossy_pdf: F32::zero(),
            active: (has_ray & Mask::from_bits((1 << used_lanes) - 1)).bits(),
        }
    }

    #[inline(always)]
    fn pixel_samples<S: Wide>(&self, batch: &SampleBatch, first_ray: usize, used_lanes: usize) -> PixelSamples<S> {
        let [x_offsets, y_offsets] = &self.filter.offsets;
        let lanes = U32::<S>::lane_numbers();
        let count = batch.samples.len();
        let first_pixel = first_ray / count;
        let first_sample = batch.samples.start as usize + first_ray % count;
        if count.is_multiple_of(PACKET) {
            // Consecutive samples of one pixel.
            PixelSamples {
                pixel: U32::splat(batch.pixels[first_pixel]),
                sample_index: lanes + first_sample as u32,
                offset: [F32::load(&x_offsets[first_sample..]), F32::load(&y_offsets[first_sample..])],
            }
        } else if count == 1 && used_lanes == PACKET {
            // One sample of consecutive pixels.
            PixelSamples {
                pixel: U32::load(&batch.pixels[first_pixel..]),
                sample_index: U32::splat(batch.samples.start),
                offset: [F32::splat(x_offsets[first_sample]), F32::splat(y_offsets[first_sample])],
            }
        } else {
            // Lanes have no integer division. These numbers are small enough for floats to be exact.
            let pixel_step = (((lanes + (first_ray % count) as u32).to_float() + 0.5) / count as f32).to_int();
            let sample_index = lanes + first_sample as u32 + pixel_step * (count as u32).wrapping_neg();
            PixelSamples {
                pixel: U32::gather(batch.pixels, pixel_step + first_pixel as u32),
                sample_index,
                offset: [F32::gather(x_offsets, sample_index), F32::gather(y_offsets, sample_index)],
            }
        }
    }
}

/// The seed and the index for each sample of a round, if the pixels of a tile take runs of one sequence in Z order
/// (Ahmed and Wonka 2020). Neighbours are then stratified together, so their error is blue noise, which filters away.
#[inline(always)]
fn shared_sequence<S: Wide>(pixel: U32<S>, sample_index: U32<S>, batch: &SampleBatch) -> (U32<S>, U32<S>) {
    let mut z_order = U32::splat(0);
    for bit in 0..MAX_TILE_SIDE.ilog2() {
        z_order = z_order | (pixel >> bit & 1) << (2 * bit) | (pixel >> (16 + bit) & 1) << (2 * bit + 1);
    }
    let tile = pixel & !pack_pixel(MAX_TILE_SIDE - 1, MAX_TILE_SIDE - 1);
    let run = (batch.samples.len() as u32).next_power_of_two();
    (
        fork_seed(hash(tile), batch.samples.start) ^ batch.stream,
        z_order * run + sample_index + batch.samples.start.wrapping_neg(),
    )
}
