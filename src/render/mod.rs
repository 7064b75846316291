//! From a world to a picture.
//!
//! The picture is cut into a fixed grid of tiles, and each tile is a function of the world alone. So
//! no thread count, region or shard can change a pixel.

mod adaptive;
mod bounce;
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

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use self::log::Log;
use self::pattern::Pattern;
use self::tile::Painter;
use crate::picture::{Area, Display, Pass, Picture};
use crate::simd::{InstructionSet, Task, Wide};
use crate::world::World;

/// What to render of a world.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub world: &'a World,
    pub instruction_set: InstructionSet,
    pub pass: Pass,
    pub size: [u32; 2],
    pub samples: u32,
    pub region: Area,
    /// Part K of N, with K from 1.
    pub shard: (u32, u32),
    /// Told of the tiles done and their total. It answers whether to go on.
    pub progress: &'a (dyn Fn(usize, usize) -> bool + Sync),
}

/// A picture with only `tiles` filled in, and not yet cut to the region.
pub struct Rendered {
    pub picture: Picture,
    pub tiles: Vec<Area>,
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
            region: Area::whole(size),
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
    pub fn area(&self) -> Area {
        if self.display().needs_range() { Area::whole(self.size) } else { self.region }
    }

    /// Large enough to fill a batch of rays, and small enough to share out evenly.
    fn tile_side(&self) -> u32 {
        if self.samples() < 8 { 32 } else { 16 }
    }

    /// This shard's tiles that touch `area`. Neighbours go to different shards, which evens the load.
    fn tiles(&self, area: Area) -> Vec<Area> {
        let (side, (number, parts)) = (self.tile_side(), self.shard);
        let (columns, rows) =
            (area.x / side..(area.x + area.width).div_ceil(side), area.y / side..(area.y + area.height).div_ceil(side));
        let tile = |row: u32, step: u32| {
            let column = columns.start + (step + 5 * row) % columns.len() as u32;
            Area { x: column * side, y: row * side, width: side, height: side }.overlap(Area::whole(self.size))
        };
        let all = rows.flat_map(|row| (0..columns.len() as u32).map(move |step| (row, step)));
        let mut tiles: Vec<Area> =
            all.skip(number as usize - 1).step_by(parts as usize).map(|(row, step)| tile(row, step)).collect();
        tiles.sort_unstable_by_key(|tile| (tile.y, tile.x));
        tiles
    }

    /// Nothing if `progress` called it off.
    pub fn render_tiles(&self) -> Option<Rendered> {
        let (settings, side, area) = (&self.world.settings, self.tile_side(), self.area());
        let (mut picture, tiles) = (Picture::blank(area, self.channels(), self.display()), self.tiles(area));
        let row = area.width as usize * picture.channels;
        let (first, rest) = picture.values.split_at_mut(row * (side - area.y % side).min(area.height) as usize);
        let bands = std::iter::once(first).chain(rest.chunks_mut(row * side as usize)).map(Mutex::new).collect();
        let pattern = Pattern::new(settings.filter, self.samples());
        let (taken, done, rays) = Default::default();
        let crew =
            Crew { request: self, pattern, area, channels: picture.channels, tiles: &tiles, bands, taken, done, rays };
        rayon::in_place_scope(|scope| {
            (0..rayon::current_num_threads().min(tiles.len()))
                .for_each(|_| scope.spawn(|_| self.instruction_set.run(&crew)));
        });
        let (is_whole, rays) = (crew.done.into_inner() == tiles.len(), crew.rays.into_inner());
        is_whole.then(|| Rendered { picture, tiles: tiles.iter().map(|tile| tile.overlap(area)).collect(), rays })
    }

    pub fn render(&self) -> Option<Picture> {
        Some(self.render_tiles()?.picture.finish(self.region))
    }

    /// Traces the centre of one pixel, and notes all that happens.
    pub fn explain(&self, pixel: [u32; 2]) -> ([f32; 3], Log) {
        self.instruction_set.run((&Request { samples: 1, ..*self }, pixel))
    }
}

/// What the threads of one render share.
struct Crew<'a> {
    request: &'a Request<'a>,
    pattern: Pattern,
    area: Area,
    channels: usize,
    tiles: &'a [Area],
    /// The picture's values, for each row of tiles.
    bands: Vec<Mutex<&'a mut [f32]>>,
    taken: AtomicUsize,
    done: AtomicUsize,
    rays: AtomicU64,
}

impl Task for &Crew<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let (mut painter, side, total) =
            (Painter::<S>::new(self.request, &self.pattern), self.request.tile_side(), self.tiles.len());
        let is_wanted = || (self.request.progress)(self.done.load(Relaxed), total);
        while let Some(&tile) = self.tiles.get(self.taken.fetch_add(1, Relaxed)) {
            let Some(colors) = painter.paint(tile, &is_wanted) else { break };
            let (band, kept) =
                (Area { y: tile.y, height: side, ..self.area }.overlap(self.area), tile.overlap(self.area));
            let mut values = self.bands[(tile.y / side - self.area.y / side) as usize]
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            for (to, from) in band.rows(kept, self.channels).zip(tile.rows(kept, 1)) {
                match self.channels {
                    3 => values[to]
                        .as_chunks_mut()
                        .0
                        .iter_mut()
                        .zip(&colors[from])
                        .for_each(|(to, from)| *to = from.truncate().to_array()),
                    _ => values[to].copy_from_slice(bytemuck::cast_slice(&colors[from])),
                }
            }
            self.done.fetch_add(1, Relaxed);
        }
        self.rays.fetch_add(painter.whitted.rays, Relaxed);
    }
}

impl Task for (&Request<'_>, [u32; 2]) {
    type Output = ([f32; 3], Log);

    fn run<S: Wide>(self) -> Self::Output {
        let ((request, [x, y]), pattern) = (self, Pattern::new(self.0.world.settings.filter, 1));
        let mut painter = Painter::<S>::new(request, &pattern);
        painter.whitted.log = Some(Box::default());
        let color = painter
            .paint(Area { x, y, width: 1, height: 1 }, &|| true)
            .map_or([0.0; 3], |colors| colors[0].truncate().into());
        (color, *painter.whitted.log.unwrap_or_default())
    }
}
