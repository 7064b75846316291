//! What one trace of a world renders, and the tiles that it is cut into.

use crate::picture::{DisplayTransform, Pass, Region, rows};
use crate::simd::InstructionSet;
use crate::world::World;

/// A tile must be large enough to fill a batch of rays, and small enough to share out evenly.
pub const MAX_TILE_SIDE: u32 = 32;
const _: () = assert!(rows::STRIP_ALIGNMENT.is_multiple_of(MAX_TILE_SIDE));
/// From this many samples a pixel, tiles of half the side still fill a batch.
const SMALL_TILE_SAMPLES: u32 = 8;
/// Each row of tiles starts this many columns further on, so that a shard's tiles do not line up in columns.
const ROW_SHIFT: u32 = 5;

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
        }
    }

    /// This job, for `pass` alone.
    pub fn for_pass(&self, pass: Pass) -> Self {
        Self { passes: vec![pass], samples: if pass.is_point_sampled() { 1 } else { self.samples }, ..self.clone() }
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
                job.passes[0].is_point_sampled() == pass.is_point_sampled() && job.adaptive_tolerance().is_none()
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

    /// The error at which a pixel takes no more samples, or `None` if each takes them all.
    pub fn adaptive_tolerance(&self) -> Option<f32> {
        self.world.settings.tolerance.filter(|_| self.samples > super::variance::MIN_SAMPLES)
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
        if self.samples < SMALL_TILE_SAMPLES { MAX_TILE_SIDE } else { MAX_TILE_SIDE / 2 }
    }

    /// This shard's tiles that touch `area`, row by row. They are cut at the image's edge, and not at the area's.
    pub fn tiles(&self, area: Region) -> Vec<Region> {
        let side = self.tile_side();
        let columns = area.x / side..(area.x + area.width).div_ceil(side);
        let rows = area.y / side..(area.y + area.height).div_ceil(side);
        let column_count = columns.len() as u32;
        let tile = |(row, step): (u32, u32)| {
            let column = columns.start + (step + ROW_SHIFT * row) % column_count;
            Region::new(column * side, row * side, side, side).overlap(Region::whole(self.size))
        };
        let cells = rows.flat_map(|row| (0..column_count).map(move |step| (row, step)));
        let mut tiles: Vec<Region> = self.shard.select(cells).map(tile).collect();
        tiles.sort_unstable_by_key(|tile| (tile.y, tile.x));
        tiles
    }
}
