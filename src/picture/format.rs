//! The image file formats that can be written, and their encoders.

use std::io::{Cursor, Write};
use std::path::Path;

use image::codecs::hdr::HdrEncoder;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, ImageResult};

use super::file;
use crate::diagnostics::Diagnostic;

/// Out of 100. A lower quality rings at the sharp edges of a render, and a higher one adds size for little gain.
const JPEG_QUALITY: u8 = 92;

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
    /// The format that the extension of `path` names. A PNG has 8 bits for each channel.
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            "png" => Ok(Self::Png),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "exr" => Ok(Self::Exr),
            "hdr" => Ok(Self::Hdr),
            "pfm" => Ok(Self::Pfm),
            _ => Err(Diagnostic::io("write", path, "its extension names no format")
                .with_help("end it in .png, .jpg, .exr, .hdr or .pfm")),
        }
    }

    /// The bytes of the file. The same image always gives the same bytes.
    pub fn encode(self, image: &DynamicImage) -> ImageResult<Vec<u8>> {
        let mut bytes = Vec::new();
        match self {
            Self::Png | Self::Png16 => {
                // Speed matters more than size: thorough compression can take longer than the render.
                let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Up);
                image.write_with_encoder(encoder)?;
            }
            Self::Jpeg => {
                image.to_rgb8().write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY))?
            }
            Self::Exr => write_exr(image, &mut bytes).map_err(std::io::Error::other)?,
            Self::Hdr => image.to_rgb32f().write_with_encoder(HdrEncoder::new(&mut bytes))?,
            Self::Pfm => write_pfm(image, &mut bytes)?,
        }
        Ok(bytes)
    }

    pub fn save(self, image: &DynamicImage, path: &Path) -> Result<(), Diagnostic> {
        let bytes = self.encode(image).map_err(|cause| Diagnostic::io("write", path, cause))?;
        file::replace(path, &bytes)
    }
}

/// Writes scan lines in order. The `image` crate's encoder writes blocks as its threads finish them, so its bytes vary.
fn write_exr(image: &DynamicImage, bytes: &mut Vec<u8>) -> exr::error::Result<()> {
    use exr::prelude::*;
    let size = (image.width() as usize, image.height() as usize);
    let pixels = image.to_rgba32f();
    let pixel_at = |Vec2(x, y): Vec2<usize>| pixels.get_pixel(x as u32, y as u32).0;
    let encoding = Encoding::SMALL_LOSSLESS;
    if image.color().has_alpha() {
        let channels = SpecificChannels::rgba(|position| <(f32, f32, f32, f32)>::from(pixel_at(position)));
        Image::from_encoded_channels(size, encoding, channels).write().to_unbuffered(Cursor::new(bytes))
    } else {
        let channels = SpecificChannels::rgb(|position| {
            let [red, green, blue, _] = pixel_at(position);
            (red, green, blue)
        });
        Image::from_encoded_channels(size, encoding, channels).write().to_unbuffered(Cursor::new(bytes))
    }
}

/// A Portable Float Map has its rows from the bottom up. The negative scale in its header means little-endian.
fn write_pfm(image: &DynamicImage, bytes: &mut Vec<u8>) -> std::io::Result<()> {
    write!(bytes, "PF\n{} {}\n-1.0\n", image.width(), image.height())?;
    for row in image.to_rgb32f().rows().rev() {
        bytes.extend(row.flat_map(|pixel| pixel.0).flat_map(f32::to_le_bytes));
    }
    Ok(())
}
