//! File formats.

use std::io::{Cursor, Write};
use std::path::Path;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageBuffer, ImageFormat, ImageResult};
use rayon::prelude::*;

use super::{Display, Picture, Region, Run, file};
use crate::diagnostics::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Png16,
    Jpeg,
    Exr,
    Hdr,
    Pfm,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "png" => Ok(Self::Png),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "exr" => Ok(Self::Exr),
            "hdr" => Ok(Self::Hdr),
            "pfm" => Ok(Self::Pfm),
            _ => Err(Diagnostic::io("write", path, "its extension names no format")
                .with_help("end it in .png, .jpg, .exr, .hdr or .pfm")),
        }
    }

    pub fn encode(self, image: &DynamicImage) -> ImageResult<Vec<u8>> {
        let mut bytes = Vec::new();
        match self {
            Self::Png | Self::Png16 => image.write_with_encoder(PngEncoder::new_with_quality(
                &mut bytes,
                CompressionType::Fast,
                FilterType::Up,
            ))?,
            Self::Jpeg => image.to_rgb8().write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, 92))?,
            Self::Exr => bytes = encode_exr(image).map_err(std::io::Error::other)?,
            Self::Hdr => image.to_rgb32f().write_to(&mut Cursor::new(&mut bytes), ImageFormat::Hdr)?,
            Self::Pfm => {
                write!(bytes, "PF\n{} {}\n-1.0\n", image.width(), image.height())?;
                bytes.extend(
                    image.to_rgb32f().rows().rev().flatten().flat_map(|pixel| pixel.0).flat_map(f32::to_le_bytes),
                );
            }
        }
        Ok(bytes)
    }

    pub fn save(self, image: &DynamicImage, path: &Path) -> Result<(), Diagnostic> {
        file::replace(path, &self.encode(image).map_err(|cause| Diagnostic::io("write", path, cause))?)
    }
}

/// In rows from the top. The `image` crate's encoder writes blocks as its threads finish them, so its bytes vary.
fn encode_exr(image: &DynamicImage) -> exr::error::Result<Vec<u8>> {
    use exr::prelude::*;
    let (size, pixels, mut bytes) = ((image.width() as usize, image.height() as usize), image.to_rgba32f(), Vec::new());
    let (encoding, at) = (Encoding::SMALL_LOSSLESS, |Vec2(x, y): Vec2<usize>| pixels.get_pixel(x as u32, y as u32).0);
    if image.color().has_alpha() {
        let channels = SpecificChannels::rgba(|place| <(f32, f32, f32, f32)>::from(at(place)));
        Image::from_encoded_channels(size, encoding, channels).write().to_unbuffered(Cursor::new(&mut bytes))?;
    } else {
        let channels = SpecificChannels::rgb(|place| (at(place)[0], at(place)[1], at(place)[2]));
        Image::from_encoded_channels(size, encoding, channels).write().to_unbuffered(Cursor::new(&mut bytes))?;
    }
    Ok(bytes)
}

macro_rules! image {
    ($area:expr, $channels:expr, $opaque:ident, $clear:ident, $values:expr) => {
        match $channels {
            3 => ImageBuffer::from_raw($area.width, $area.height, $values).map(DynamicImage::$opaque),
            _ => ImageBuffer::from_raw($area.width, $area.height, $values).map(DynamicImage::$clear),
        }
        .expect("a picture has a value for each channel of each pixel")
    };
}

pub fn image_of_bytes(area: Region, channels: usize, bytes: Vec<u8>) -> DynamicImage {
    image!(area, channels, ImageRgb8, ImageRgba8, bytes)
}

impl Picture {
    fn quantize<T: Copy + Default + Send>(&self, store: fn(&Display, Run, &mut [T])) -> Vec<T> {
        let (mut out, length) = (vec![T::default(); self.values.len()], self.width() as usize * self.channels);
        out.par_chunks_mut(length).zip(self.values.par_chunks(length)).enumerate().with_min_len(16).for_each(
            |(y, (out, values))| {
                let place = [self.area.x, self.area.y + y as u32];
                store(&self.display, Run { values, channels: self.channels, place, range: self.range }, out);
            },
        );
        out
    }

    /// The pixels that a file of this `format` is made from.
    pub(crate) fn image_for(&self, format: Format) -> DynamicImage {
        match format {
            Format::Jpeg if self.channels == 4 => {
                let values = self.values.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
                Self { channels: 3, values, ..*self }.image_for(format)
            }
            Format::Png | Format::Jpeg => image_of_bytes(self.area, self.channels, self.quantize(Display::store_bytes)),
            Format::Png16 => {
                image!(self.area, self.channels, ImageRgb16, ImageRgba16, self.quantize(Display::store_words))
            }
            Format::Exr | Format::Hdr | Format::Pfm => {
                image!(self.area, self.channels, ImageRgb32F, ImageRgba32F, self.values.clone())
            }
        }
    }

    pub(crate) fn save_as(&self, path: &Path, format: Format) -> Result<(), Diagnostic> {
        format.save(&self.image_for(format), path)
    }
}
