//! Writes a GIF that loops, with one palette for all its frames.
//!
//! The palette must come first in the file, and depends on the last frame too. So the frames wait in a scratch file.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use gif::{DisposalMethod, Encoder, EncodingError, Frame, Repeat};
use image::{DynamicImage, ImageFormat, ImageReader};

use super::difference::FrameLayout;
use super::dither::Ditherer;
use super::encoder::{Clip, FrameEncoder};
use super::palette::{ColorHistogram, Rgb8};
use super::rate::FrameRate;
use crate::parallel;
use crate::picture::Format;
use crate::picture::file::WriteError;

/// The rest of the 256 is the index that is clear, or that leaves the last frame's pixel.
const COLOR_COUNT: usize = 255;
/// A GIF has no partial alpha. Pixels from this up are opaque.
const MIN_OPAQUE_ALPHA: u8 = 128;
const ROWS_PER_TASK: usize = 16;

pub struct GifEncoder {
    file: File,
    size: [u32; 2],
    has_alpha: bool,
    rate: FrameRate,
    histogram: ColorHistogram,
    /// Each frame as a PNG.
    spool: File,
    spooled_lengths: Vec<usize>,
}

impl From<EncodingError> for WriteError {
    fn from(error: EncodingError) -> Self {
        Self::Io(if let EncodingError::Io(cause) = error { cause } else { io::Error::other(error) })
    }
}

/// `None` if the pixel, which is RGB or RGBA, is clear.
fn opaque_color(pixel: &[u8]) -> Option<Rgb8> {
    pixel.get(3).is_none_or(|&alpha| alpha >= MIN_OPAQUE_ALPHA).then(|| [pixel[0], pixel[1], pixel[2]])
}

impl GifEncoder {
    pub fn start(file: File, clip: &Clip, scratch_folder: &Path) -> Result<Self, WriteError> {
        Ok(Self {
            file,
            size: clip.size,
            has_alpha: clip.color.has_alpha(),
            rate: clip.rate,
            histogram: ColorHistogram::new(),
            spool: tempfile::tempfile_in(scratch_folder)?,
            spooled_lengths: Vec::new(),
        })
    }

    fn indices(frame: &DynamicImage, ditherer: &Ditherer, clear: u8) -> Vec<u8> {
        let (width, channels) = (frame.width() as usize, usize::from(frame.color().channel_count()));
        let mut indices = vec![0; width * frame.height() as usize];
        parallel::for_each_row(&mut indices, width, ROWS_PER_TASK, |y, row| {
            let pixels = frame.as_bytes()[y * width * channels..].chunks(channels);
            for ((x, index), pixel) in (0..).zip(row).zip(pixels) {
                *index = opaque_color(pixel).map_or(clear, |color| ditherer.index(color, x, y as u32));
            }
        });
        indices
    }

    /// Over an opaque frame, only what has changed is drawn. One with clear pixels must be wiped instead.
    fn frame(&self, indices: &[u8], before: Option<&[u8]>, clear: u8) -> Frame<'static> {
        let before = before.filter(|_| !self.has_alpha);
        let layout = FrameLayout { size: self.size, pixel_bytes: 1 };
        let region = layout.changed_region(before, indices);
        let mut buffer = layout.crop(indices, region);
        if let Some(before) = before {
            let pairs = buffer.iter_mut().zip(layout.crop(before, region));
            pairs.filter(|(new, old)| **new == *old).for_each(|(new, _)| *new = clear);
        }
        Frame {
            dispose: if self.has_alpha { DisposalMethod::Background } else { DisposalMethod::Keep },
            transparent: (self.has_alpha || before.is_some()).then_some(clear),
            left: region.x as u16,
            top: region.y as u16,
            width: region.width as u16,
            height: region.height as u16,
            buffer: buffer.into(),
            ..Frame::default()
        }
    }
}

impl FrameEncoder for GifEncoder {
    fn add(&mut self, frame: DynamicImage) -> Result<(), WriteError> {
        let pixels = frame.as_bytes().chunks(frame.color().channel_count().into());
        pixels.filter_map(opaque_color).for_each(|color| self.histogram.add(color));
        let png = Format::Png.encode(&frame)?;
        self.spooled_lengths.push(png.len());
        Ok(self.spool.write_all(&png)?)
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        let mut palette = self.histogram.palette(COLOR_COUNT);
        let ditherer = Ditherer::new(&palette);
        let clear = palette.len() as u8;
        palette.push([0; 3]);
        self.spool.rewind()?;
        let [width, height] = self.size.map(|side| side as u16);
        let mut encoder = Encoder::new(BufWriter::new(&self.file), width, height, palette.as_flattened())?;
        encoder.set_repeat(Repeat::Infinite)?;
        let mut last_indices = None;
        for (number, &length) in (0..).zip(&self.spooled_lengths) {
            let mut png = vec![0; length];
            (&self.spool).read_exact(&mut png)?;
            let mut reader = ImageReader::with_format(io::Cursor::new(png), ImageFormat::Png);
            reader.no_limits();
            let indices = Self::indices(&reader.decode()?, &ditherer, clear);
            let frame = self.frame(&indices, last_indices.as_deref(), clear);
            encoder.write_frame(&Frame { delay: self.rate.centiseconds(number), ..frame })?;
            last_indices = Some(indices);
        }
        Ok(encoder.into_inner()?.flush()?)
    }
}
