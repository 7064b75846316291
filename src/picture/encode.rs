//! Converts a `Picture` to the pixels that a file format stores: tone-mapped integers, or linear floats.

use std::path::Path;

use image::DynamicImage;

use super::Picture;
use super::display::{DisplayTransform, PixelRow};
use super::format::Format;
use super::interleaved::{image_of_bytes, image_of_floats, image_of_words};
use crate::diagnostics::Diagnostic;
use crate::parallel;

/// The fewest rows that a thread takes at once. With fewer, a small image spends its time on scheduling.
const MIN_ROWS_PER_TASK: usize = 16;

impl Picture {
    /// Converts every row to integers with `store_row`, in parallel.
    fn quantize<T: Copy + Default + Send>(&self, store_row: fn(&DisplayTransform, PixelRow, &mut [T])) -> Vec<T> {
        let row_length = self.width() as usize * self.channels;
        let mut quantized = vec![T::default(); self.values.len()];
        parallel::for_each_row(&mut quantized, row_length, MIN_ROWS_PER_TASK, |y, out| {
            let values = &self.values[y * row_length..][..row_length];
            let start = [self.area.x, self.area.y + y as u32];
            store_row(&self.display, PixelRow { values, channels: self.channels, start, range: self.range }, out);
        });
        quantized
    }

    /// The pixels that a file of this `format` is made from.
    pub(crate) fn image_for(&self, format: Format) -> DynamicImage {
        match format {
            // JPEG has no alpha. The colours are premultiplied, so dropping it composites them over black.
            Format::Jpeg if self.channels == 4 => {
                let values = self.values.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
                Self { channels: 3, values, ..*self }.image_for(format)
            }
            Format::Png | Format::Jpeg => {
                image_of_bytes(self.area, self.channels, self.quantize(DisplayTransform::store_bytes))
            }
            Format::Png16 => image_of_words(self.area, self.channels, self.quantize(DisplayTransform::store_words)),
            Format::Exr | Format::Hdr | Format::Pfm => image_of_floats(self.area, self.channels, self.values.clone()),
        }
    }

    pub(crate) fn save_as(&self, path: &Path, format: Format) -> Result<(), Diagnostic> {
        format.save(&self.image_for(format), path)
    }
}
