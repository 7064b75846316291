//! A batch of pixel samples: the unit of work that goes from the camera, through the integrator, to the film.

use std::ops::Range;

use glam::{Vec3, Vec4};

use crate::picture::Region;
use crate::simd::PACKET;

/// A pixel's place in its tile, as x + 65536 y, so that one lane holds it.
pub type TilePixel = u32;

pub fn pack_pixel(x: u32, y: u32) -> TilePixel {
    x | y << 16
}

pub fn unpack_pixel(pixel: TilePixel) -> [u32; 2] {
    [pixel & 0xffff, pixel >> 16]
}

/// The place of `pixel` in a list of the tile's pixels, row by row.
pub fn pixel_index(pixel: TilePixel, tile: Region) -> usize {
    let [x, y] = unpack_pixel(pixel);
    (y * tile.width + x) as usize
}

/// Part of a round, in which each of `pixels` takes each of `samples`.
/// With n samples, ray k of the round is sample k % n of pixel k / n.
pub struct SampleBatch<'b> {
    pub tile: Region,
    pub pixels: &'b [TilePixel],
    pub samples: Range<u32>,
    pub rays: Range<usize>,
    /// Seeds the random numbers, with the pixel. It is 0 for the samples of the image itself.
    pub stream: u32,
}

/// What each camera ray of a batch saw: red, green, blue and 1 - alpha, for each layer of the film.
pub struct SampleValues<'v> {
    /// Every packet of the first layer, then every packet of the second, and so on.
    pub packets: &'v LayerValues,
    pub packets_per_layer: usize,
}

pub type LayerValues = [[[f32; PACKET]; 4]];

impl SampleValues<'_> {
    pub fn layers(&self) -> impl Iterator<Item = &LayerValues> {
        self.packets.chunks(self.packets_per_layer)
    }

    /// What ray number `ray` of the batch saw in one `layer`.
    pub fn color(&self, layer: usize, ray: usize) -> Vec3 {
        let [red, green, blue, _] = &self.packets[layer * self.packets_per_layer + ray / PACKET];
        Vec3::from([red, green, blue].map(|channel| channel[ray % PACKET]))
    }
}

impl SampleBatch<'_> {
    /// What ray number `ray` of the round saw.
    #[inline(always)]
    pub fn value(&self, layer: &LayerValues, ray: usize) -> Vec4 {
        Vec4::from(layer[(ray - self.rays.start) / PACKET].each_ref().map(|channel| channel[ray % PACKET]))
    }

    /// What ray number `ray` of the round stands for.
    #[inline(always)]
    pub fn pixel_and_sample(&self, ray: usize) -> (TilePixel, u32) {
        let count = self.samples.len();
        (self.pixels[ray / count], self.samples.start + (ray % count) as u32)
    }

    /// Each pixel that has rays in this batch, and those rays.
    #[inline(always)]
    pub fn rays_by_pixel(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let count = self.samples.len();
        let Range { start, end } = self.rays;
        (start / count..end.div_ceil(count))
            .map(move |pixel| (pixel, start.max(pixel * count)..end.min((pixel + 1) * count)))
    }

    /// Gives `add` the weighted sum of each pixel's samples. `weights` has the filter's weight for each sample index.
    #[inline(always)]
    pub fn for_each_pixel_sum(&self, layer: &LayerValues, weights: &[f32], mut add: impl FnMut(TilePixel, Vec4)) {
        for (pixel, rays) in self.rays_by_pixel() {
            let weights = &weights[self.samples.start as usize + rays.start - pixel * self.samples.len()..];
            add(self.pixels[pixel], rays.zip(weights).map(|(ray, weight)| self.value(layer, ray) * *weight).sum());
        }
    }
}
