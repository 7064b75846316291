//! What one trace of a world renders, and the tiles that it is cut into.

use crate::denoise::{Denoiser, Tuning, input};
use crate::picture::{DisplayTransform, Pass, Region, rows};
use crate::shading::Material;
use crate::simd::InstructionSet;
use crate::world::{Caustics, Filter, World};

/// A tile must be large enough to fill a batch of rays, and small enough to share out evenly.
pub const MAX_TILE_SIDE: u32 = 32;
const _: () = assert!(rows::STRIP_ALIGNMENT.is_multiple_of(MAX_TILE_SIDE));
/// From this many samples a pixel, tiles of half the side still fill a batch.
const SMALL_TILE_SAMPLES: u32 = 8;
/// Each row of tiles starts this many columns further on, so that a shard's tiles do not line up in columns.
const ROW_SHIFT: u32 = 5;
/// More squares even out the load, and have longer borders, which two shards must both sample.
const DENOISED_CELLS_PER_SHARD: usize = 4;
/// Two halves of two. With fewer, the halves of an edge are too often equal.
const FIRST_ROUND_SAMPLES: u32 = 4;
/// The weights of a filter with negative lobes need this many to sum steadily.
const FIRST_ROUND_MITCHELL_SAMPLES: u32 = 32;
/// With fewer, all of a pixel's samples may miss the faint end of a streak.
const FIRST_ROUND_BLURRED_SAMPLES: u32 = 16;
/// What a pass of data takes for each pixel, in a scene whose `samples` is only the ceiling of `quality`.
const DATA_PASS_SAMPLES: u32 = 64;

/// One machine's share of the work.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1 to `count`.
    pub number: u32,
    pub count: u32,
}

impl Shard {
    pub const ALL: Self = Self { number: 1, count: 1 };

    /// Deals `items` to the shards in turn, and keeps this one's. Neighbours cost about the same, so the load is even.
    pub fn select<T>(self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        items.skip(self.number as usize - 1).step_by(self.count as usize)
    }
}

#[derive(Clone)]
pub struct RenderJob<'w> {
    pub world: &'w World,
    pub instruction_set: InstructionSet,
    /// One for each layer of the film. They must be able to share their rays: see [`Self::split_by_pass`].
    pub passes: Vec<Pass>,
    pub size: [u32; 2],
    /// For each pixel. Adaptive sampling may take fewer.
    pub samples: u32,
    pub region: Region,
    pub shard: Shard,
    /// Whether it is only a glance at the scene, which leaves out motion blur and caustics.
    pub is_sketch: bool,
}

impl<'w> RenderJob<'w> {
    /// The whole colour image, as the scene describes it.
    pub fn new(world: &'w World, instruction_set: InstructionSet) -> Self {
        Self {
            world,
            instruction_set,
            passes: vec![Pass::Color],
            size: world.settings.size,
            samples: world.settings.samples,
            region: Region::whole(world.settings.size),
            shard: Shard::ALL,
            is_sketch: false,
        }
    }

    /// This job, for `pass` alone.
    pub fn for_pass(&self, pass: Pass) -> Self {
        let samples = match pass {
            _ if pass.is_point_sampled() => 1,
            _ if pass != Pass::Color && self.world.settings.quality.is_some() => self.samples.min(DATA_PASS_SAMPLES),
            _ => self.samples,
        };
        Self { passes: vec![pass], samples, ..self.clone() }
    }

    /// The fewest jobs that give each of `passes` the very pixels that it would have alone.
    pub fn split_by_pass(&self, passes: &[Pass]) -> Vec<Self> {
        let mut jobs: Vec<Self> = Vec::new();
        for &pass in passes {
            if jobs.iter().any(|job| job.passes.contains(&pass)) {
                continue;
            }
            // Adaptive sampling gives each pass its own sample counts.
            let shares_rays = |job: &&mut Self| {
                let is_progressive = job.is_progressive() || self.for_pass(pass).is_progressive();
                let is_adaptive = is_progressive || job.adaptive_tolerance().is_some();
                // Fog dims the rays of colour alone.
                let is_dimmed = !self.world.fog.is_empty() && (pass == Pass::Color || job.passes[0] == Pass::Color);
                job.passes[0].is_point_sampled() == pass.is_point_sampled() && !is_adaptive && !is_dimmed
            };
            match jobs.iter_mut().find(shares_rays) {
                // The integrator adds light to the first layer.
                Some(job) if pass == Pass::Color => job.passes.insert(0, pass),
                Some(job) => job.passes.push(pass),
                None => jobs.push(self.for_pass(pass)),
            }
        }
        jobs
    }

    /// The worlds among which its samples are divided. One sample alone sees the world as the shutter opens.
    pub fn moments(&self) -> &'w [World] {
        if self.samples > 1 && !self.is_sketch { &self.world.moments } else { &[] }
    }

    pub fn may_have_caustics(&self) -> bool {
        self.world.settings.photons.is_some() && !self.is_sketch && self.passes.first() == Some(&Pass::Color)
    }

    /// Those of its world, if it shows them.
    pub fn caustics(&self) -> Option<&'w Caustics> {
        self.world.caustics.as_ref().filter(|_| self.may_have_caustics())
    }

    /// The error at which a pixel takes no more samples, or `None` if each takes them all.
    pub fn adaptive_tolerance(&self) -> Option<f32> {
        self.world.settings.tolerance.filter(|_| self.samples > super::variance::MIN_SAMPLES)
    }

    /// Whether the progressive renderer makes it. That gives colour alone.
    pub fn is_progressive(&self) -> bool {
        self.world.settings.is_progressive() && self.passes == [Pass::Color]
    }

    /// Whether it is progressive, and has noise to filter.
    pub fn denoises(&self) -> bool {
        self.is_progressive() && self.world.settings.denoises && self.world.has_noise
    }

    pub fn new_denoiser(&self) -> Denoiser {
        Denoiser::new(if self.world.has_scattered_light() { Tuning::SCATTERED } else { Tuning::DIRECT })
    }

    /// The planes that hold a progressive render's samples, ready for the denoiser.
    pub fn denoiser_channels(&self) -> usize {
        let World { has_noise, settings, materials, .. } = self.world;
        match has_noise {
            false => input::SHARP_CHANNELS,
            true if settings.is_transparent && materials.iter().any(Material::is_shadow_catcher) => {
                input::CHANNELS_WITH_BACKGROUND
            }
            true => input::CHANNELS,
        }
    }

    /// The error that a progressive render aims for, in levels of 255.
    pub fn target_error(&self) -> Option<f32> {
        self.world.settings.quality.or(self.world.settings.tolerance)
    }

    /// What each pixel of a progressive render takes before its error is known.
    pub fn first_round_samples(&self) -> u32 {
        match self.world.settings.filter {
            Filter::Mitchell => FIRST_ROUND_MITCHELL_SAMPLES,
            _ if !self.moments().is_empty() => FIRST_ROUND_BLURRED_SAMPLES,
            _ => FIRST_ROUND_SAMPLES,
        }
    }

    pub fn display(&self, pass: Pass) -> DisplayTransform {
        self.world.settings.display.for_pass(pass)
    }

    pub fn channels(&self) -> usize {
        3 + usize::from(self.world.settings.is_transparent)
    }

    /// Whether a pixel's look depends on the least and greatest values of the whole image.
    pub fn needs_range(&self) -> bool {
        self.passes.iter().any(|&pass| self.display(pass).needs_range())
    }

    /// What must be rendered to give the region.
    pub fn area(&self) -> Region {
        if self.needs_range() { Region::whole(self.size) } else { self.region }
    }

    pub fn tile_side(&self) -> u32 {
        if self.samples < SMALL_TILE_SAMPLES || self.is_progressive() { MAX_TILE_SIDE } else { MAX_TILE_SIDE / 2 }
    }

    /// This shard's tiles that touch `area`, row by row. They are cut at the image's edge, and not at the area's.
    pub fn tiles(&self, area: Region) -> Vec<Region> {
        let side = self.shard_cell_side(area);
        let columns = area.x / side..(area.x + area.width).div_ceil(side);
        let rows = area.y / side..(area.y + area.height).div_ceil(side);
        let column_count = columns.len() as u32;
        let cell = |(row, step): (u32, u32)| {
            let column = columns.start + (step + ROW_SHIFT * row) % column_count;
            Region::new(column * side, row * side, side, side).overlap(area)
        };
        let cells = rows.flat_map(|row| (0..column_count).map(move |step| (row, step)));
        let mut tiles: Vec<Region> = self.shard.select(cells).flat_map(|place| self.tile_grid(cell(place))).collect();
        tiles.sort_unstable_by_key(|tile| (tile.y, tile.x));
        tiles
    }

    /// Every tile that touches `area`, of any shard.
    pub fn tile_grid(&self, area: Region) -> impl Iterator<Item = Region> + use<> {
        let side = self.tile_side();
        let image = Region::whole(self.size);
        let columns = area.x / side..(area.x + area.width).div_ceil(side);
        let rows = area.y / side..(area.y + area.height).div_ceil(side);
        rows.flat_map(move |row| {
            columns.clone().map(move |column| Region::new(column * side, row * side, side, side).overlap(image))
        })
    }

    /// Shards are dealt squares of this side. A denoised tile needs its neighbours, so those stay together.
    fn shard_cell_side(&self, area: Region) -> u32 {
        if !self.denoises() {
            return self.tile_side();
        }
        let cell_pixels = area.pixels() / (self.shard.count as usize * DENOISED_CELLS_PER_SHARD);
        (cell_pixels.isqrt() as u32 / MAX_TILE_SIDE).max(1) * MAX_TILE_SIDE
    }
}
