//! Rendered pixels, and how they become files.

mod display;
mod encode;
pub mod file;
pub mod part;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use self::display::{Display, Pass, Run};
pub use self::encode::{Format, image_of_bytes};
use crate::diagnostics::Error;
use crate::memory;

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Region {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Region {
    pub fn whole([width, height]: [u32; 2]) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    pub fn pixels(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The part that both cover, which may be empty.
    pub fn overlap(self, other: Self) -> Self {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let end = |start: u32, length: u32| start.saturating_add(length);
        let (right, bottom) = (
            end(self.x, self.width).min(end(other.x, other.width)),
            end(self.y, self.height).min(end(other.y, other.height)),
        );
        Self { x, y, width: right.saturating_sub(x), height: bottom.saturating_sub(y) }
    }

    pub fn holds(self, other: Self) -> bool {
        self.overlap(other) == other
    }

    /// Where each row of `part` lies among this area's values.
    pub fn rows(self, part: Self, channels: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        (part.y..part.y + part.height).map(move |y| {
            let first = ((y - self.y) as usize * self.width as usize + (part.x - self.x) as usize) * channels;
            first..first + part.width as usize * channels
        })
    }
}

/// A rendered picture: linear light, and the tone map that its scene asks for.
#[derive(Clone)]
pub struct Picture {
    /// Its place in the whole picture.
    pub(crate) area: Region,
    /// 3, or 4 with alpha, by which the colour is already multiplied.
    pub(crate) channels: usize,
    pub(crate) values: Vec<f32>,
    pub(crate) display: Display,
    /// The least and greatest values of the whole picture, if its display needs them.
    range: [f32; 2],
}

impl Picture {
    pub(crate) fn blank(area: Region, channels: usize, display: Display) -> Self {
        Self { area, channels, values: memory::zeroed(area.pixels() * channels), display, range: [0.0, 1.0] }
    }

    /// Once every pixel is in: measures the range, and keeps `region` alone.
    pub(crate) fn finish(mut self, region: Region) -> Self {
        if self.display.needs_range() {
            self.range = self.display.range(&self.values, self.channels);
        }
        if region != self.area {
            self.values = self.area.rows(region, self.channels).flat_map(|row| &self.values[row]).copied().collect();
            self.area = region;
        }
        self
    }

    /// In pixels.
    pub fn width(&self) -> u32 {
        self.area.width
    }

    /// In pixels.
    pub fn height(&self) -> u32 {
        self.area.height
    }

    /// Linear red, green and blue, after exposure and before the tone map. (0, 0) is the top left.
    ///
    /// # Panics
    ///
    /// If the pixel is outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> [f32; 3] {
        assert!(
            x < self.width() && y < self.height(),
            "({x}, {y}) is outside a picture of {}x{}",
            self.width(),
            self.height()
        );
        let first = (y as usize * self.width() as usize + x as usize) * self.channels;
        [0, 1, 2].map(|channel| self.values[first + channel])
    }

    /// Tone-mapped sRGB and alpha, four bytes a pixel, row by row from the top: what a PNG would hold.
    pub fn to_rgba8(&self) -> Vec<u8> {
        self.to_image(Format::Png).into_rgba8().into_raw()
    }

    /// Writes a PNG, JPEG, EXR, HDR or PFM, as the extension says. A failure leaves any old file whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(self.save_as(path.as_ref(), Format::of(path.as_ref())?)?)
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Picture({}x{})", self.width(), self.height())
    }
}
