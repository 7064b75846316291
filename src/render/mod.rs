//! From a world to a picture.
//!
//! The picture is cut into a fixed grid of tiles, and each tile is a function of the world alone. So
//! no thread count, region or shard can change a pixel.

mod adaptive;
mod bounce;
mod crew;
mod direct;
pub mod log;
mod media;
mod packet;
mod passes;
mod pattern;
mod shadow;
mod subsurface;
mod tile;
mod whitted;

use std::sync::{Mutex, PoisonError};

use bytemuck::cast_slice;
use glam::{Vec3, Vec4};
use image::DynamicImage;

use self::crew::Crew;
use self::log::Log;
use self::pattern::Pattern;
use self::tile::Painter;
use crate::memory;
use crate::picture::{Display, Pass, Picture, Region, Run, image_of_bytes};
use crate::simd::{InstructionSet, Task, Wide};
use crate::world::World;

const LARGEST_TILE: u32 = 32;

/// What to render of a world.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub world: &'a World,
    pub instruction_set: InstructionSet,
    pub pass: Pass,
    pub size: [u32; 2],
    pub samples: u32,
    pub region: Region,
    /// Part K of N, with K from 1.
    pub shard: (u32, u32),
    /// Told of the tiles done and their total. It answers whether to go on.
    pub progress: &'a (dyn Fn(usize, usize) -> bool + Sync),
}

/// A picture with only `tiles` filled in, and not yet cut to the region.
pub struct Rendered {
    pub picture: Picture,
    pub tiles: Vec<Region>,
    pub rays: u64,
}

impl<'a> Request<'a> {
    /// The whole picture, as the scene describes it.
    pub fn new(world: &'a World, instruction_set: InstructionSet) -> Self {
        let (size, samples) = (world.settings.size, world.settings.samples);
        Self {
            world,
            instruction_set,
            pass: Pass::Color,
            size,
            samples,
            region: Region::whole(size),
            shard: (1, 1),
            progress: &|_, _| true,
        }
    }

    /// A mean of depths or of numbers would belong to no object.
    pub fn samples(&self) -> u32 {
        if matches!(self.pass, Pass::Depth | Pass::Id) { 1 } else { self.samples }
    }

    pub fn display(&self) -> Display {
        self.world.settings.display.for_pass(self.pass)
    }

    pub fn channels(&self) -> usize {
        3 + usize::from(self.world.settings.is_transparent)
    }

    /// What must be rendered to give the region.
    pub fn area(&self) -> Region {
        if self.display().needs_range() { Region::whole(self.size) } else { self.region }
    }

    /// Large enough to fill a batch of rays, and small enough to share out evenly.
    fn tile_side(&self) -> u32 {
        if self.samples() < 8 { LARGEST_TILE } else { LARGEST_TILE / 2 }
    }

    /// This shard's tiles that touch `area`. Neighbours go to different shards, which evens the load.
    fn tiles(&self, area: Region) -> Vec<Region> {
        let (side, (number, parts)) = (self.tile_side(), self.shard);
        let (columns, rows) =
            (area.x / side..(area.x + area.width).div_ceil(side), area.y / side..(area.y + area.height).div_ceil(side));
        let tile = |row: u32, step: u32| {
            let column = columns.start + (step + 5 * row) % columns.len() as u32;
            Region { x: column * side, y: row * side, width: side, height: side }.overlap(Region::whole(self.size))
        };
        let all = rows.flat_map(|row| (0..columns.len() as u32).map(move |step| (row, step)));
        let mut tiles: Vec<Region> =
            all.skip(number as usize - 1).step_by(parts as usize).map(|(row, step)| tile(row, step)).collect();
        tiles.sort_unstable_by_key(|tile| (tile.y, tile.x));
        tiles
    }

    /// Nothing if `progress` called it off.
    pub fn render_tiles(&self) -> Option<Rendered> {
        let (area, tiles) = (self.area(), self.tiles(self.area()));
        let mut picture = Picture::blank(area, self.channels(), self.display());
        let rays = self.fill(&tiles, &mut picture.values, |run, out| out.copy_from_slice(run.values))?;
        Some(Rendered { picture, tiles: tiles.iter().map(|tile| tile.overlap(area)).collect(), rays })
    }

    /// The region in 8 bits, and the rays traced. It never holds the floats, which take four times
    /// the memory, so the display must not need their range.
    pub fn render_bytes(&self) -> Option<(DynamicImage, u64)> {
        let (mut bytes, display) = (memory::zeroed(self.region.pixels() * self.channels()), self.display());
        let rays = self.fill(&self.tiles(self.region), &mut bytes, |run, out| display.store_bytes(run, out))?;
        Some((image_of_bytes(self.region, self.channels(), bytes), rays))
    }

    /// Has `store` put each row of each tile among the `values` of the area, and counts the rays.
    fn fill<T: Send>(&self, tiles: &[Region], values: &mut [T], store: impl Fn(Run, &mut [T]) + Sync) -> Option<u64> {
        let (side, area, channels) = (self.tile_side(), self.area(), self.channels());
        let row = area.width as usize * channels;
        let (first, rest) = values.split_at_mut(row * (side - area.y % side).min(area.height) as usize);
        let bands: Vec<_> =
            std::iter::once(first).chain(rest.chunks_mut(row * side as usize)).map(Mutex::new).collect();
        let deliver = |tile: Region, colors: &[Vec4]| {
            let (band, kept) = (Region { y: tile.y, height: side, ..area }.overlap(area), tile.overlap(area));
            let mut values =
                bands[(tile.y / side - area.y / side) as usize].lock().unwrap_or_else(PoisonError::into_inner);
            let mut opaque = [Vec3::ZERO; LARGEST_TILE as usize];
            for (y, (to, from)) in (kept.y..).zip(band.rows(kept, channels).zip(tile.rows(kept, 1))) {
                opaque.iter_mut().zip(&colors[from.clone()]).for_each(|(to, from)| *to = from.truncate());
                let row = if channels == 3 { cast_slice(&opaque[..from.len()]) } else { cast_slice(&colors[from]) };
                store(Run { values: row, channels, place: [kept.x, y], range: [0.0, 1.0] }, &mut values[to]);
            }
        };
        Crew::paint(self, tiles, &deliver)
    }

    pub fn render(&self) -> Option<Picture> {
        Some(self.render_tiles()?.picture.finish(self.region))
    }

    /// Traces the centre of one pixel, and notes all that happens.
    pub fn explain(&self, pixel: [u32; 2]) -> ([f32; 3], Log) {
        self.instruction_set.run((&Request { samples: 1, ..*self }, pixel))
    }
}

impl Task for (&Request<'_>, [u32; 2]) {
    type Output = ([f32; 3], Log);

    fn run<S: Wide>(self) -> Self::Output {
        let ((request, [x, y]), pattern) = (self, Pattern::new(self.0.world.settings.filter, 1));
        let mut painter = Painter::<S>::new(request, &pattern);
        painter.whitted.log = Some(Box::default());
        let color = painter
            .paint(Region { x, y, width: 1, height: 1 }, &|| true)
            .map_or([0.0; 3], |colors| colors[0].truncate().into());
        (color, *painter.whitted.log.unwrap_or_default())
    }
}
