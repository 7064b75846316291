//! Denoises a block of tiles, within a window that holds every pixel on which they depend.

use std::collections::HashMap;

use glam::Vec4;

use super::sampled_tile::SampledTile;
use crate::denoise::plane::{Grid, PixelPlane};
use crate::denoise::{self, Denoiser, input};
use crate::picture::Region;
use crate::render::film::Film;
use crate::render::job::{MAX_TILE_SIDE, RenderJob};
use crate::simd::Simd;

/// In pixels. A larger block filters fewer pixels twice, and a smaller one stays in the cache.
pub const BLOCK_SIZE: [u32; 2] = [256, 128];

const _: () = assert!(denoise::RADIUS <= MAX_TILE_SIDE, "a tile depends on its eight neighbours alone");

/// By the x and the y of each tile.
pub type SampledTiles = HashMap<[u32; 2], SampledTile>;

/// `tile`, and the others that its pixels depend on.
pub fn neighborhood(job: &RenderJob, tile: Region) -> impl Iterator<Item = Region> + use<> {
    let reach = if job.denoises() { MAX_TILE_SIDE } else { 0 };
    job.tile_grid(grown(tile, [reach; 2], job.size))
}

fn grown(region: Region, [across, down]: [u32; 2], image_size: [u32; 2]) -> Region {
    let x = region.x.saturating_sub(across);
    let y = region.y.saturating_sub(down);
    let grown = Region::new(x, y, region.x + region.width + across - x, region.y + region.height + down - y);
    grown.overlap(Region::whole(image_size))
}

/// One thread's working memory.
pub struct BlockDenoiser<'j> {
    job: &'j RenderJob<'j>,
    denoiser: Denoiser,
    input: Vec<PixelPlane>,
    output: [PixelPlane; 4],
    film: Film,
}

impl<'j> BlockDenoiser<'j> {
    pub fn new(job: &'j RenderJob) -> Self {
        let channels = if job.denoises() { job.denoiser_channels() } else { input::SHARP_CHANNELS };
        let input = vec![PixelPlane::default(); channels];
        Self { job, denoiser: job.new_denoiser(), input, output: Default::default(), film: Film::new(job) }
    }

    /// Gives the index and the finished film of each tile of `block` to `on_tile`.
    pub fn run<S: Simd>(&mut self, block: &[(usize, Region)], sampled: &SampledTiles, on_tile: &dyn Fn(usize, &Film)) {
        let bounds = block.iter().map(|&(_, tile)| tile).reduce(Region::union).expect("a block has a tile");
        // Whole tiles across, so that packets start at the same pixels in every window.
        let margin = if self.job.denoises() { [MAX_TILE_SIDE, denoise::RADIUS] } else { [0, 0] };
        let window = grown(bounds, margin, self.job.size);
        let grid = Grid::new(window.size());
        self.input.iter_mut().for_each(|plane| plane.reset(grid));
        for tile in self.job.tile_grid(window).filter_map(|tile| sampled.get(&[tile.x, tile.y])) {
            tile.copy_to(window, &mut self.input);
        }
        self.denoiser.run::<S>(grid, &self.input, &mut self.output);
        for &(index, tile) in block {
            self.film.reset(tile);
            for (y, row) in (tile.y..).zip(self.film.layers[0].pixels.chunks_mut(tile.width as usize)) {
                let start = grid.index((tile.x - window.x) as usize, (y - window.y) as usize);
                for (at, pixel) in (start..).zip(row) {
                    *pixel = Vec4::from(self.output.each_ref().map(|plane| plane.0[at])).min(Vec4::MAX);
                }
            }
            on_tile(index, &self.film);
        }
    }
}
