//! A tile that has all its samples, and waits for its neighbours so that it can be denoised.

use crate::denoise::plane::{Grid, PixelPlane};
use crate::picture::Region;

pub struct SampledTile {
    pub region: Region,
    /// The denoiser's input: each plane in turn, row by row.
    values: Vec<f32>,
    /// Summed over its pixels. One sample gives no estimate.
    pub squared_error: Option<f32>,
    pub samples: u64,
    pub is_capped: bool,
}

impl SampledTile {
    pub fn new(
        region: Region,
        planes: &[PixelPlane],
        squared_error: Option<f32>,
        samples: u64,
        is_capped: bool,
    ) -> Self {
        let grid = Grid::new(region.size());
        let mut values = Vec::with_capacity(planes.len() * region.pixels());
        for plane in planes {
            (0..grid.height).for_each(|y| values.extend_from_slice(&plane.0[grid.index(0, y)..][..grid.width]));
        }
        Self { region, values, squared_error, samples, is_capped }
    }

    /// Copies the part of it that lies in `window` to the planes of that window.
    pub fn copy_to(&self, window: Region, planes: &mut [PixelPlane]) {
        let grid = Grid::new(window.size());
        let shared = self.region.overlap(window);
        for (plane, values) in planes.iter_mut().zip(self.values.chunks(self.region.pixels())) {
            for (y, row) in (shared.y..).zip(self.region.rows(shared, 1)) {
                let start = grid.index((shared.x - window.x) as usize, (y - window.y) as usize);
                plane.0[start..][..row.len()].copy_from_slice(&values[row]);
            }
        }
    }
}
