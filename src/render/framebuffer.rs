//! Gathers the tiles' films into images, or into the values of a part.

use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, cast_slice};
use glam::{Vec3, Vec4};
use image::DynamicImage;

use super::job::{MAX_TILE_SIDE, RenderJob};
use super::progress::Monitor;
use super::scheduler::TileScheduler;
use crate::diagnostics::Diagnostic;
use crate::picture::buffer::allocate;
use crate::picture::{
    DisplayTransform, Format, Picture, PixelRow, Region, image_of_bytes, image_of_floats, image_of_words,
};

/// A picture of `area` for each of the job's passes. None has its range yet.
pub fn render_floats(job: &RenderJob, area: Region, monitor: &Monitor) -> Result<Vec<Picture>, Diagnostic> {
    let blank = |&pass| Picture::blank(area, job.channels(), job.display(pass));
    let mut pictures: Vec<Picture> = job.passes.iter().map(blank).collect::<Result<_, _>>()?;
    let buffers: Vec<_> = pictures.iter_mut().map(|picture| Framebuffer::new(job, area, &mut picture.values)).collect();
    TileScheduler::run(job, &job.tiles(area), monitor, &|_, film| {
        for (buffer, layer) in buffers.iter().zip(&film.layers) {
            buffer.write_tile(film.region, &layer.pixels, |row, out| out.copy_from_slice(row.values));
        }
    })?;
    drop(buffers);
    pictures[0].estimated_error = monitor.summary().estimated_error().filter(|_| job.is_progressive());
    Ok(pictures)
}

/// `area` of the job's first pass, as a file of this `format` holds it. Each tile is converted as it ends, so an
/// integer format must not need the range of the floats.
pub fn render_image(
    job: &RenderJob,
    area: Region,
    format: Format,
    monitor: &Monitor,
) -> Result<DynamicImage, Diagnostic> {
    let channels = format.channels(job.channels());
    Ok(match format {
        Format::Png | Format::Jpeg => {
            image_of_bytes(area, channels, render_as(job, area, channels, monitor, DisplayTransform::store_bytes)?)
        }
        Format::Png16 => {
            image_of_words(area, channels, render_as(job, area, channels, monitor, DisplayTransform::store_words)?)
        }
        Format::Exr | Format::Hdr | Format::Pfm => {
            image_of_floats(area, channels, render_as(job, area, channels, monitor, DisplayTransform::store_floats)?)
        }
    })
}

fn render_as<T: Pod + Send>(
    job: &RenderJob,
    area: Region,
    channels: usize,
    monitor: &Monitor,
    store_row: fn(&DisplayTransform, PixelRow, &mut [T]),
) -> Result<Vec<T>, Diagnostic> {
    let display = job.display(job.passes[0]);
    let mut values = allocate(area.pixels() * channels)?;
    let buffer = Framebuffer::new(job, area, &mut values);
    TileScheduler::run(job, &job.tiles(area), monitor, &|_, film| {
        buffer.write_tile(film.region, &film.layers[0].pixels, |row, out| store_row(&display, row, out));
    })?;
    drop(buffer);
    Ok(values)
}

/// The floats of each of `tiles` in turn, as far as it lies in the job's area.
#[cfg(feature = "cli")]
pub fn render_tiles(job: &RenderJob, tiles: &[Region], monitor: &Monitor) -> Result<Vec<f32>, Diagnostic> {
    let visible = || tiles.iter().map(|tile| tile.overlap(job.area()));
    let mut values = allocate(visible().map(Region::pixels).sum::<usize>() * job.channels())?;
    let mut rest = &mut values[..];
    let buffer_for = |tile: Region| {
        Framebuffer::new(job, tile, rest.split_off_mut(..tile.pixels() * job.channels()).expect("each tile has room"))
    };
    let buffers: Vec<_> = visible().map(buffer_for).collect();
    TileScheduler::run(job, tiles, monitor, &|index, film| {
        buffers[index].write_tile(film.region, &film.layers[0].pixels, |row, out| out.copy_from_slice(row.values));
    })?;
    drop(buffers);
    Ok(values)
}

/// An image's values, with a lock for each row of tiles, so that threads seldom wait for one another.
struct Framebuffer<'v, T> {
    area: Region,
    channels: usize,
    tile_side: u32,
    bands: Vec<Mutex<&'v mut [T]>>,
}

impl<'v, T: Pod> Framebuffer<'v, T> {
    /// `values` has three or four for each pixel of `area`.
    fn new(job: &RenderJob, area: Region, values: &'v mut [T]) -> Self {
        let channels = values.len() / area.pixels();
        let tile_side = job.tile_side();
        let row_length = area.width as usize * channels;
        // The area may start part of the way down a row of tiles.
        let first_height = (tile_side - area.y % tile_side).min(area.height);
        let (first, rest) = values.split_at_mut(row_length * first_height as usize);
        let bands = std::iter::once(first).chain(rest.chunks_mut(row_length * tile_side as usize));
        Self { area, channels, tile_side, bands: bands.map(Mutex::new).collect() }
    }

    /// Has `store` convert each row of `pixels`, as far as it lies in the area.
    fn write_tile(&self, tile: Region, pixels: &[Vec4], store: impl Fn(PixelRow, &mut [T])) {
        let &Self { area, channels, tile_side, .. } = self;
        let band = Region { y: tile.y, height: tile_side, ..area }.overlap(area);
        let visible = tile.overlap(area);
        let row_length = visible.width as usize * channels;
        // Converting can take longer than tracing, and neighbouring tiles share a lock, so it is done first.
        let mut converted = [T::zeroed(); (MAX_TILE_SIDE * MAX_TILE_SIDE * 4) as usize];
        let mut without_alpha = [Vec3::ZERO; MAX_TILE_SIDE as usize];
        for (y, (out, from)) in (visible.y..).zip(converted.chunks_mut(row_length).zip(tile.rows(visible, 1))) {
            let row = &pixels[from];
            let values = if channels == 3 {
                without_alpha.iter_mut().zip(row).for_each(|(color, pixel)| *color = pixel.truncate());
                cast_slice(&without_alpha[..row.len()])
            } else {
                cast_slice(row)
            };
            store(PixelRow { values, channels, start: [visible.x, y], range: [0.0, 1.0] }, out);
        }
        let band_number = (tile.y / tile_side - area.y / tile_side) as usize;
        let mut band_values = self.bands[band_number].lock().unwrap_or_else(PoisonError::into_inner);
        for (to, row) in band.rows(visible, channels).zip(converted.chunks(row_length)) {
            band_values[to].copy_from_slice(row);
        }
    }
}
