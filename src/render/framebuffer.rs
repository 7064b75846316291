//! Gathers the tiles' films into whole images.

use std::sync::{Mutex, PoisonError};

use bytemuck::cast_slice;
use glam::{Vec3, Vec4};
use image::DynamicImage;

use super::job::{MAX_TILE_SIDE, RenderJob};
use super::progress::{Cancelled, Monitor};
use super::scheduler::TileScheduler;
use crate::memory;
use crate::picture::{Picture, PixelRow, Region, image_of_bytes};

/// A picture of the job's area for each of its passes. Only the shard's tiles are filled in, and none is cropped yet.
pub fn render_floats(job: &RenderJob, monitor: &Monitor) -> Result<Vec<Picture>, Cancelled> {
    let blank = |&pass| Picture::blank(job.area(), job.channels(), job.display(pass));
    let mut pictures: Vec<Picture> = job.passes.iter().map(blank).collect();
    let buffers: Vec<_> = pictures.iter_mut().map(|picture| Framebuffer::new(job, &mut picture.values)).collect();
    TileScheduler::run(job, monitor, &|film| {
        for (buffer, layer) in buffers.iter().zip(&film.layers) {
            buffer.write_tile(film.region, &layer.pixels, |row, out| out.copy_from_slice(row.values));
        }
    })?;
    drop(buffers);
    Ok(pictures)
}

/// The job's first pass in 8 bits. It never holds the floats, which take four times the memory, so the job must not
/// need their range.
pub fn render_bytes(job: &RenderJob, monitor: &Monitor) -> Result<DynamicImage, Cancelled> {
    let display = job.display(job.passes[0]);
    let mut bytes = memory::zeroed(job.region.pixels() * job.channels());
    let buffer = Framebuffer::new(job, &mut bytes);
    TileScheduler::run(job, monitor, &|film| {
        buffer.write_tile(film.region, &film.layers[0].pixels, |row, out| display.store_bytes(row, out));
    })?;
    drop(buffer);
    Ok(image_of_bytes(job.region, job.channels(), bytes))
}

/// An image's values, with a lock for each row of tiles, so that threads seldom wait for one another.
struct Framebuffer<'v, T> {
    area: Region,
    channels: usize,
    tile_side: u32,
    bands: Vec<Mutex<&'v mut [T]>>,
}

impl<'v, T> Framebuffer<'v, T> {
    fn new(job: &RenderJob, values: &'v mut [T]) -> Self {
        let area = job.area();
        let tile_side = job.tile_side();
        let row_length = area.width as usize * job.channels();
        // The area may start part of the way down a row of tiles.
        let first_height = (tile_side - area.y % tile_side).min(area.height);
        let (first, rest) = values.split_at_mut(row_length * first_height as usize);
        let bands = std::iter::once(first).chain(rest.chunks_mut(row_length * tile_side as usize));
        Self { area, channels: job.channels(), tile_side, bands: bands.map(Mutex::new).collect() }
    }

    /// Has `store` convert each row of `pixels`, as far as it lies in the area.
    fn write_tile(&self, tile: Region, pixels: &[Vec4], store: impl Fn(PixelRow, &mut [T])) {
        let &Self { area, channels, tile_side, .. } = self;
        let band = Region { y: tile.y, height: tile_side, ..area }.overlap(area);
        let visible = tile.overlap(area);
        let band_number = (tile.y / tile_side - area.y / tile_side) as usize;
        let mut band_values = self.bands[band_number].lock().unwrap_or_else(PoisonError::into_inner);
        let mut without_alpha = [Vec3::ZERO; MAX_TILE_SIDE as usize];
        for (y, (to, from)) in (visible.y..).zip(band.rows(visible, channels).zip(tile.rows(visible, 1))) {
            let row = &pixels[from];
            let values = if channels == 3 {
                without_alpha.iter_mut().zip(row).for_each(|(color, pixel)| *color = pixel.truncate());
                cast_slice(&without_alpha[..row.len()])
            } else {
                cast_slice(row)
            };
            store(PixelRow { values, channels, start: [visible.x, y], range: [0.0, 1.0] }, &mut band_values[to]);
        }
    }
}
