//! Converts a `Picture` to the pixels that a file format stores: tone-mapped integers, or linear floats.

use std::borrow::Cow;
use std::path::Path;

use image::DynamicImage;

use super::Picture;
use super::buffer::allocate;
use super::display::{DisplayTransform, PixelRow};
use super::file::Draft;
use super::format::Format;
use super::interleaved::{image_of_bytes, image_of_floats, image_of_words};
use super::region::Region;
use super::rows::Rows;
use crate::diagnostics::Diagnostic;
use crate::parallel;

/// The fewest rows that a thread takes at once. With fewer, a small image spends its time on scheduling.
const MIN_ROWS_PER_TASK: usize = 16;

impl Picture {
    /// Converts the rows of `region` with `store_row`, in parallel.
    fn convert<T: bytemuck::Zeroable + Send>(
        &self,
        region: Region,
        channels: usize,
        store_row: fn(&DisplayTransform, PixelRow, &mut [T]),
    ) -> Result<Vec<T>, Diagnostic> {
        let mut converted = allocate(region.pixels() * channels)?;
        let sources: Vec<_> = self.area.rows(region, self.channels).collect();
        parallel::for_each_row(&mut converted, region.width as usize * channels, MIN_ROWS_PER_TASK, |y, out| {
            let mut values = Cow::Borrowed(&self.values[sources[y].clone()]);
            if channels < self.channels {
                let pixels = values.as_chunks::<4>().0.iter().map(|&[red, green, blue, _]| [red, green, blue]);
                values = pixels.collect::<Vec<_>>().into_flattened().into();
            }
            let start = [region.x, region.y + y as u32];
            store_row(&self.display, PixelRow { values: &values, channels, start, range: self.range }, out);
        });
        Ok(converted)
    }

    /// The pixels of `region`, which is in the whole picture's coordinates, as a file of this `format` holds them.
    pub(crate) fn image_of(&self, region: Region, format: Format) -> Result<DynamicImage, Diagnostic> {
        let channels = format.channels(self.channels);
        Ok(match format {
            Format::Png | Format::Jpeg => {
                image_of_bytes(region, channels, self.convert(region, channels, DisplayTransform::store_bytes)?)
            }
            Format::Png16 => {
                image_of_words(region, channels, self.convert(region, channels, DisplayTransform::store_words)?)
            }
            Format::Exr | Format::Hdr | Format::Pfm => {
                image_of_floats(region, channels, self.convert(region, channels, DisplayTransform::store_floats)?)
            }
        })
    }

    /// All of the picture, for callers that have no way to report a lack of memory.
    pub(crate) fn image_for(&self, format: Format) -> DynamicImage {
        self.image_of(self.area, format).unwrap_or_else(|error| panic!("{error}"))
    }

    pub(crate) fn save_as(&self, path: &Path, format: Format) -> Result<(), Diagnostic> {
        self.draft_as(path, format)?.commit()
    }

    pub(crate) fn draft_as(&self, path: &Path, format: Format) -> Result<Draft, Diagnostic> {
        format.draft(Rows::new(self.area, |strip| self.image_of(strip, format)), path)
    }
}

/// The rows of `region`, where `floats` gives any strip of `area` on request. If the display needs the range of all
/// of `area`, a first round over the strips measures it.
#[cfg(feature = "cli")]
pub fn rows_of_floats<'a>(
    [area, region]: [Region; 2],
    display: DisplayTransform,
    format: Format,
    mut floats: impl FnMut(Region) -> Result<Picture, Diagnostic> + 'a,
) -> Result<Rows<'a>, Diagnostic> {
    let mut range = display.range(&[], 3);
    if display.needs_range() && !format.is_linear() {
        for strip in super::rows::strips(area) {
            let picture = floats(strip)?;
            let [low, high] = display.range(&picture.values, picture.channels);
            range = [range[0].min(low), range[1].max(high)];
        }
    }
    Ok(Rows::new(region, move |strip| Picture { range, ..floats(strip)? }.image_of(strip, format)))
}
