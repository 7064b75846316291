//! Planes of floats with a border of zeros, so that a packet of pixels can read its neighbours without a test.

use crate::simd::{F32, PACKET, Simd, V3, kernel};

/// The farthest that one filter step reads, in pixels.
pub const BORDER: usize = 8;

/// Where each pixel lies in a plane. Rows are rounded up to whole packets, and the extra pixels are filtered too.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Grid {
    pub width: usize,
    pub height: usize,
    pub stride: usize,
}

impl Grid {
    pub fn new([width, height]: [u32; 2]) -> Self {
        let width = width as usize;
        // The gap is the right border of one row, and the left border of the next.
        Self { width, height: height as usize, stride: width.next_multiple_of(PACKET) + BORDER }
    }

    #[inline(always)]
    pub fn index(self, x: usize, y: usize) -> usize {
        (BORDER + y) * self.stride + BORDER + x
    }

    /// The index of the first pixel of each packet.
    #[inline(always)]
    pub fn packets(self) -> Packets {
        Packets { grid: self, x: 0, y: 0 }
    }
}

/// The iterator that `Grid::packets` returns. Unlike a closure, its `next` is always inlined.
pub struct Packets {
    grid: Grid,
    x: usize,
    y: usize,
}

impl Iterator for Packets {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.x >= self.grid.width {
            self.x = 0;
            self.y += 1;
        }
        self.x += PACKET;
        if self.y < self.grid.height { Some(self.grid.index(self.x - PACKET, self.y)) } else { None }
    }
}

#[derive(Clone, Default)]
pub struct PixelPlane(pub Vec<f32>);

impl PixelPlane {
    /// Makes it all zeros, and of the size for `grid`.
    pub fn reset(&mut self, grid: Grid) {
        self.0.clear();
        self.0.resize(grid.index(0, grid.height + BORDER), 0.0);
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, at: usize) -> F32<S> {
        F32::load(&self.0[at..at + PACKET])
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, value: F32<S>) {
        self.0[at..at + PACKET].copy_from_slice(value.lanes());
    }

    /// Blurs by the binomial kernel (1, 2, 1) / 4 on each axis, with its taps `step` pixels apart.
    pub fn blur<S: Simd>(&mut self, grid: Grid, step: usize, scratch: &mut Self) {
        kernel!(S, {
            scratch.set_to_blurred::<S>(self, grid, step);
            self.set_to_blurred::<S>(scratch, grid, step * grid.stride);
        })
    }

    #[inline(always)]
    fn set_to_blurred<S: Simd>(&mut self, source: &Self, grid: Grid, offset: usize) {
        for at in grid.packets() {
            self.store(at, (source.load::<S>(at - offset) + source.load(at + offset)) * 0.25 + source.load(at) * 0.5);
        }
    }
}

/// From the first three of `planes`.
#[inline(always)]
pub fn load_vector<S: Simd>(planes: &[PixelPlane], at: usize) -> V3<S> {
    V3([planes[0].load(at), planes[1].load(at), planes[2].load(at)])
}

#[inline(always)]
pub fn store_vector<S: Simd>(planes: &mut [PixelPlane], at: usize, vector: V3<S>) {
    planes[0].store(at, vector.x());
    planes[1].store(at, vector.y());
    planes[2].store(at, vector.z());
}
