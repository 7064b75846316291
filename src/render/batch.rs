//! A batch of pixel samples: the unit of work that goes from the camera, through the integrator, to the film.

use std::ops::Range;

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
}

/// What each camera ray of a batch saw: red, green, blue and 1 - alpha, for each layer of the film.
pub struct SampleValues<'v> {
    /// Every packet of the first layer, then every packet of the second, and so on.
    pub packets: &'v [[[f32; PACKET]; 4]],
    pub packets_per_layer: usize,
}
