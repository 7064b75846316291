//! What the decoders of all formats share: their result, their limits, and the use of the `image` crate.

use std::io::Cursor;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult};

use crate::limits;

/// The widest pixel that a decoder produces: RGBA in 32-bit floats.
const MAX_BYTES_PER_PIXEL: u64 = 16;
pub const TRUNCATED: &str = "it is cut short";

pub type DecodeResult<T> = Result<T, Box<dyn std::error::Error>>;

/// An image with the values that its file holds.
pub struct StoredImage {
    pub image: DynamicImage,
    /// Whether the colours have been multiplied by the alpha.
    pub is_premultiplied: bool,
}

impl From<DynamicImage> for StoredImage {
    fn from(image: DynamicImage) -> Self {
        Self { image, is_premultiplied: false }
    }
}

pub fn check_size(width: u32, height: u32) -> Result<(), String> {
    if !limits::fits_image(width, height) {
        return Err(format!("it is {width}x{height}; {}", limits::image_size_help()));
    }
    Ok(())
}

/// Refuses a header that promises more bytes of pixels than a file of this length can hold, before they are allocated.
pub fn check_expansion(pixel_bytes: u64, file_bytes: usize) -> Result<(), &'static str> {
    /// Over twice what Deflate, LZW or JPEG reach on a blank image.
    const MAX_RATIO: u64 = 8192;
    /// Less than this does no harm, and leaves room for the fax codes, which can do better.
    const HARMLESS_BYTES: u64 = 64 << 20;
    let most = (file_bytes as u64 * MAX_RATIO).clamp(HARMLESS_BYTES, 2 * limits::IMAGE_PIXELS * MAX_BYTES_PER_PIXEL);
    if pixel_bytes > most { Err("it is cut short, or the size in its header is wrong") } else { Ok(()) }
}

/// Reads the header.
pub fn open(bytes: Vec<u8>, format: ImageFormat) -> ImageResult<impl ImageDecoder> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut decoder_limits = image::Limits::default();
    decoder_limits.max_alloc = Some(limits::IMAGE_PIXELS * MAX_BYTES_PER_PIXEL);
    reader.limits(decoder_limits);
    reader.into_decoder()
}

/// Reads the pixels, and applies the orientation.
pub fn finish(mut decoder: impl ImageDecoder) -> DecodeResult<DynamicImage> {
    let (width, height) = decoder.dimensions();
    check_size(width, height)?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image)
}
