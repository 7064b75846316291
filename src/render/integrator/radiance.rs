//! The way from the stages to the film: what each packet of a wave has gathered, summed by camera ray.

use super::path::{PathPacket, flag};
use crate::math::color::LUMINANCE;
use crate::render::batch::SampleValues;
use crate::render::components;
use crate::simd::{F32, Mask, PACKET, Simd, V3, kernel, set_bits};

/// Larger values are clamped to this, so that a sum of many cannot overflow.
const MAX_RADIANCE: f32 = 1e30;

/// Red, green, blue, and 1 - alpha: the fraction of the ray that saw the transparent background.
type Channels<S> = [F32<S>; 4];
const BACKGROUND: usize = 3;

/// Both lists hold every packet of the first layer, then every packet of the second, and so on.
pub struct RadianceBuffer<S> {
    pub layers: usize,
    /// Whether the layers are the denoiser's `components`, and not passes.
    pub is_split: bool,
    /// By the packets of this wave.
    wave: Vec<Channels<S>>,
    wave_packets: usize,
    /// By the packets of camera rays. It is empty until the first wave ends.
    batch: Vec<Channels<S>>,
    batch_packets: usize,
}

impl<S: Simd> RadianceBuffer<S> {
    pub fn new(layers: usize, is_split: bool) -> Self {
        Self { layers, is_split, wave: Vec::new(), wave_packets: 0, batch: Vec::new(), batch_packets: 0 }
    }

    pub fn start_batch(&mut self, packets: usize) {
        self.batch.clear();
        self.batch_packets = packets;
    }

    /// For a batch whose first wave is not its camera rays in order.
    pub fn skip_camera_wave(&mut self) {
        kernel!(S, self.batch.resize(self.layers * self.batch_packets, [F32::zero(); 4]));
    }

    /// Of the passes, only colour is gathered after a bounce, and that is the first layer.
    pub fn start_wave(&mut self, packets: usize, depth: u32) {
        let layers = if depth == 0 || self.is_split { self.layers } else { 1 };
        self.wave_packets = packets;
        self.wave.clear();
        kernel!(S, self.wave.resize(layers * packets, [F32::zero(); 4]));
    }

    /// Adds to the colour layer.
    #[inline(always)]
    pub fn add(&mut self, packet: usize, radiance: V3<S>, mask: Mask<S>) {
        self.add_to_layer(0, packet, radiance, mask);
    }

    #[inline(always)]
    pub fn add_to_layer(&mut self, layer: usize, packet: usize, value: V3<S>, mask: Mask<S>) {
        for (sum, channel) in self.wave[layer * self.wave_packets + packet].iter_mut().zip(value.0) {
            *sum += channel.masked(mask);
        }
    }

    #[inline(always)]
    pub fn add_to_fourth_channel(&mut self, layer: usize, packet: usize, value: F32<S>, mask: Mask<S>) {
        self.wave[layer * self.wave_packets + packet][3] += value.masked(mask);
    }

    /// Adds to 1 - alpha in one layer. Behind tinted glass the channels of `fraction` differ, and count by luminance.
    #[inline(always)]
    pub fn add_background(&mut self, layer: usize, packet: usize, fraction: V3<S>, mask: Mask<S>) {
        self.add_to_fourth_channel(layer, packet, fraction.dot(LUMINANCE), mask);
    }

    /// Sets 1 - alpha in every pass.
    #[inline(always)]
    pub fn set_background(&mut self, packet: usize, fraction: F32<S>) {
        for layer in self.wave.chunks_mut(self.wave_packets).take(if self.is_split { 1 } else { self.layers }) {
            layer[packet][BACKGROUND] = fraction;
        }
    }

    /// Adds what each of `paths` has gathered to its camera ray.
    pub fn finish_wave(&mut self, paths: &[PathPacket<S>], depth: u32) {
        kernel!(S, {
            // One NaN or overflow must not spoil a whole pixel.
            for channel in self.wave.as_flattened_mut() {
                *channel = channel.masked(channel.ge(-MAX_RADIANCE)).min(MAX_RADIANCE);
            }
            if self.is_split {
                self.gather_scattered_light(paths);
            }
            // The first wave is the camera rays themselves, in order.
            if self.batch.is_empty() {
                return std::mem::swap(&mut self.batch, &mut self.wave);
            }
            let channels = if depth == 0 || self.is_split { 4 } else { 3 };
            for (sums, wave) in self.batch.chunks_mut(self.batch_packets).zip(self.wave.chunks(self.wave_packets)) {
                for (path, gathered) in paths.iter().zip(wave) {
                    let magnitude = gathered[0].abs() + gathered[1].abs() + gathered[2].abs() + gathered[3].abs();
                    for lane in set_bits(path.active & magnitude.gt(0.0).bits()) {
                        let ray = path.camera_ray.lane(lane) as usize;
                        for (sum, gathered) in sums[ray / PACKET].iter_mut().zip(gathered).take(channels) {
                            sum.lanes_mut()[ray % PACKET] += gathered.lane(lane);
                        }
                    }
                }
            }
        })
    }

    /// Moves all the light of `SCATTERED` paths to the layer of the lobe that first scattered them.
    #[inline(always)]
    fn gather_scattered_light(&mut self, paths: &[PathPacket<S>]) {
        for (packet, path) in paths.iter().enumerate() {
            let is_scattered = path.has_flag(flag::SCATTERED);
            if !is_scattered.any() {
                continue;
            }
            let is_diffuse = path.has_flag(flag::DIFFUSE_COMPONENT);
            for layer in [components::SHARP, components::DIFFUSE] {
                self.move_light(packet, layer, components::GLOSSY, is_scattered);
            }
            if is_diffuse.any() {
                self.move_light(packet, components::GLOSSY, components::DIFFUSE, is_diffuse);
            }
        }
    }

    #[inline(always)]
    fn move_light(&mut self, packet: usize, from: usize, to: usize, mask: Mask<S>) {
        let [red, green, blue, _] = self.wave[from * self.wave_packets + packet];
        let light = V3([red, green, blue]);
        self.add_to_layer(to, packet, light, mask);
        self.add_to_layer(from, packet, -light, mask);
    }

    pub fn samples(&self) -> SampleValues<'_> {
        SampleValues { packets: bytemuck::cast_slice(&self.batch), packets_per_layer: self.batch_packets }
    }
}
