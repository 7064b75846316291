//! The rows of an image for an encoder to read. They are made a strip at a time, so that any size fits in memory.

use std::borrow::Cow;

use image::DynamicImage;

use super::region::Region;
use crate::diagnostics::Diagnostic;

/// The most pixels in a strip: 64 MiB as RGBA floats. Threads wait for one another at the end of each, so it should
/// hold thousands of tiles.
pub const STRIP_PIXELS: usize = 1 << 22;
/// Strips meet at multiples of this many rows, so that no tile is in two.
pub const STRIP_ALIGNMENT: u32 = 32;

/// `area` as strips of its full width, from the top.
pub fn strips(area: Region) -> Vec<Region> {
    if area.pixels() <= STRIP_PIXELS {
        return vec![area];
    }
    let height = STRIP_PIXELS as u32 / area.width / STRIP_ALIGNMENT * STRIP_ALIGNMENT;
    let numbers = area.y / height..(area.y + area.height).div_ceil(height);
    numbers.map(|number| Region { y: number * height, height, ..area }.overlap(area)).collect()
}

type MakeStrip<'a> = dyn FnMut(Region) -> Result<Cow<'a, DynamicImage>, Diagnostic> + 'a;

pub struct Rows<'a> {
    area: Region,
    strips: Vec<Region>,
    make: Box<MakeStrip<'a>>,
    /// The strip that was made last, and its number.
    held: Option<(usize, Cow<'a, DynamicImage>)>,
}

impl<'a> Rows<'a> {
    /// `make` gives the pixels of a strip of `area`.
    pub fn new(area: Region, make: impl FnMut(Region) -> Result<DynamicImage, Diagnostic> + 'a) -> Self {
        Self::with_strips(area, strips(area), make)
    }

    pub(super) fn with_strips(
        area: Region,
        strips: Vec<Region>,
        mut make: impl FnMut(Region) -> Result<DynamicImage, Diagnostic> + 'a,
    ) -> Self {
        Self { area, strips, make: Box::new(move |strip| make(strip).map(Cow::Owned)), held: None }
    }

    /// An image that is in memory already.
    #[cfg(any(feature = "cli", test))]
    pub(super) fn of(image: &'a DynamicImage) -> Self {
        let area = Region::whole([image.width(), image.height()]);
        Self { area, strips: vec![area], make: Box::new(move |_| Ok(Cow::Borrowed(image))), held: None }
    }

    pub(super) fn size(&self) -> [u32; 2] {
        self.area.size()
    }

    pub(super) fn is_one_strip(&self) -> bool {
        self.strips.len() == 1
    }

    /// The strip that holds row `y`, and the row's place in it. Going back to an earlier strip makes it again.
    pub(super) fn strip_at(&mut self, y: u32) -> Result<(&DynamicImage, u32), Diagnostic> {
        let y = self.area.y + y;
        let number = self.strips.partition_point(|strip| strip.y <= y) - 1;
        // The old strip is freed before the next is made.
        let held = self.held.take().filter(|(held, _)| *held == number);
        let held = match held {
            Some(held) => held,
            None => (number, (self.make)(self.strips[number])?),
        };
        Ok((&self.held.insert(held).1, y - self.strips[number].y))
    }

    /// The bytes of row `y`, in this machine's order.
    pub(super) fn row(&mut self, y: u32) -> Result<&[u8], Diagnostic> {
        let (strip, y) = self.strip_at(y)?;
        let length = strip.width() as usize * usize::from(strip.color().bytes_per_pixel());
        Ok(&strip.as_bytes()[y as usize * length..][..length])
    }
}
