//! Writes an animated PNG that loops. It is lossless, so each frame has the pixels of that frame's own PNG.

use std::fs::File;
use std::io::{self, BufWriter};

use image::DynamicImage;
use png::{BitDepth, ColorType, Compression, Encoder, EncodingError, Writer};

use super::difference::FrameLayout;
use super::encoder::{Clip, FrameEncoder};
use crate::picture::file::WriteError;

const LOOP_FOREVER: u32 = 0;

pub struct ApngEncoder {
    writer: Writer<BufWriter<File>>,
    last_frame: Option<Vec<u8>>,
}

impl From<EncodingError> for WriteError {
    fn from(error: EncodingError) -> Self {
        Self::Io(if let EncodingError::IoError(cause) = error { cause } else { io::Error::other(error) })
    }
}

impl ApngEncoder {
    pub fn start(file: File, clip: &Clip) -> Result<Self, WriteError> {
        let mut encoder = Encoder::new(BufWriter::new(file), clip.size[0], clip.size[1]);
        encoder.set_color(if clip.color.has_alpha() { ColorType::Rgba } else { ColorType::Rgb });
        let has_bytes = clip.color.bytes_per_pixel() == clip.color.channel_count();
        encoder.set_depth(if has_bytes { BitDepth::Eight } else { BitDepth::Sixteen });
        // The thorough compressor's bytes may depend on the processor.
        encoder.set_compression(Compression::Fast);
        encoder.set_animated(clip.frame_count, LOOP_FOREVER)?;
        encoder.set_frame_delay(clip.rate.seconds, clip.rate.frames)?;
        Ok(Self { writer: encoder.write_header()?, last_frame: None })
    }
}

impl FrameEncoder for ApngEncoder {
    fn add(&mut self, frame: DynamicImage) -> Result<(), WriteError> {
        let color = frame.color();
        let layout = FrameLayout { size: [frame.width(), frame.height()], pixel_bytes: color.bytes_per_pixel().into() };
        let bytes = frame.into_bytes();
        let region = layout.changed_region(self.last_frame.as_deref(), &bytes);
        let mut changed = layout.crop(&bytes, region);
        if color.bytes_per_pixel() > color.channel_count() {
            changed.as_chunks_mut().0.iter_mut().for_each(|word| *word = u16::from_ne_bytes(*word).to_be_bytes());
        }
        // The rectangle must lie within the image after each of these calls.
        self.writer.reset_frame_position()?;
        self.writer.set_frame_dimension(region.width, region.height)?;
        self.writer.set_frame_position(region.x, region.y)?;
        self.last_frame = Some(bytes);
        Ok(self.writer.write_image_data(&changed)?)
    }

    fn finish(self: Box<Self>) -> Result<(), WriteError> {
        Ok(self.writer.finish()?)
    }
}
