//! Rectangles of pixels.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A rectangle of pixels. (0, 0) is the top left of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Region {
    /// Its leftmost column.
    pub x: u32,
    /// Its top row.
    pub y: u32,
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
}

impl Region {
    /// The rectangle whose top left pixel is (`x`, `y`).
    pub fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    pub(crate) fn whole([width, height]: [u32; 2]) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    pub(crate) fn size(self) -> [u32; 2] {
        [self.width, self.height]
    }

    pub(crate) fn pixels(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The part that both cover, which may be empty.
    pub(crate) fn overlap(self, other: Self) -> Self {
        let x = self.x.max(other.x);
        let y = self.y.max(other.y);
        let right = self.x.saturating_add(self.width).min(other.x.saturating_add(other.width));
        let bottom = self.y.saturating_add(self.height).min(other.y.saturating_add(other.height));
        Self { x, y, width: right.saturating_sub(x), height: bottom.saturating_sub(y) }
    }

    /// The smallest that holds both.
    pub(crate) fn union(self, other: Self) -> Self {
        let x = self.x.min(other.x);
        let y = self.y.min(other.y);
        let right = (self.x + self.width).max(other.x + other.width);
        let bottom = (self.y + self.height).max(other.y + other.height);
        Self { x, y, width: right - x, height: bottom - y }
    }

    pub(crate) fn holds(self, other: Self) -> bool {
        self.overlap(other) == other
    }

    /// Where each row of `part` lies among this region's values.
    pub(crate) fn rows(self, part: Self, channels: usize) -> impl Iterator<Item = Range<usize>> {
        (part.y..part.y + part.height).map(move |y| {
            let first = ((y - self.y) as usize * self.width as usize + (part.x - self.x) as usize) * channels;
            first..first + part.width as usize * channels
        })
    }
}
