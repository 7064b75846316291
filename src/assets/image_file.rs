//! Decodes image files. The format is recognised from the contents, whatever the extension.

use std::io::Cursor;
use std::path::Path;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Rgb32FImage};
use tiff::decoder::DecodingResult;

use super::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// The widest pixel that a decoder produces: RGBA in 32-bit floats.
const MAX_BYTES_PER_PIXEL: u64 = 16;
/// Ample for the four words of a PFM header.
const MAX_PFM_HEADER_BYTES: usize = 128;
const TRUNCATED: &str = "it is cut short";

type DecodeResult = Result<DynamicImage, Box<dyn std::error::Error>>;

/// Reads an image and applies its EXIF orientation. Float formats hold linear values, and the others encoded ones.
pub fn read(path: &Path) -> Result<DynamicImage, Diagnostic> {
    let bytes = text::read_bytes(path, limits::FILE_BYTES)?;
    text::reject_wrong_format(&bytes, path, "a picture")?;
    decode(&bytes).map_err(|cause| {
        Diagnostic::io("read the picture", path, cause.to_string().replace('\n', " "))
            .with_help("save it again, for instance as PNG or EXR")
    })
}

pub fn is_float(image: &DynamicImage) -> bool {
    matches!(image, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_))
}

fn check_size(width: u32, height: u32) -> Result<(), String> {
    if !limits::fits_image(width, height) {
        return Err(format!("it is {width}x{height}; {}", limits::image_size_help()));
    }
    Ok(())
}

fn decode(bytes: &[u8]) -> DecodeResult {
    if bytes.starts_with(b"PF") || bytes.starts_with(b"Pf") {
        return decode_pfm(bytes);
    }
    // Radiance HDR. The strict decoder would accept only `#?RADIANCE`, and refuse `#?RGBE`.
    if bytes.starts_with(b"#?") {
        return decode_with(image::codecs::hdr::HdrDecoder::new_nonstrict(Cursor::new(bytes))?);
    }
    let format = image::guess_format(bytes).ok().filter(|format| format.reading_enabled());
    // The JPEG decoder would fill the missing part of a truncated file with grey.
    if format == Some(ImageFormat::Jpeg) && !has_jpeg_end_marker(bytes) {
        return Err(TRUNCATED.into());
    }
    // TGA is the only format without a signature.
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format.unwrap_or(ImageFormat::Tga));
    let mut decoder_limits = image::Limits::default();
    decoder_limits.max_alloc = Some(limits::IMAGE_PIXELS * MAX_BYTES_PER_PIXEL);
    reader.limits(decoder_limits);
    match reader.into_decoder() {
        Err(ImageError::Decoding(_) | ImageError::Unsupported(_) | ImageError::IoError(_)) if format.is_none() => {
            Err("it is in no known format".into())
        }
        Err(ImageError::Unsupported(_)) if format == Some(ImageFormat::Tiff) => decode_grey_tiff(bytes),
        decoder => decode_with(decoder?),
    }
}

fn decode_with(mut decoder: impl ImageDecoder) -> DecodeResult {
    let (width, height) = decoder.dimensions();
    check_size(width, height)?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// Whether the end-of-image marker follows the header segments, in which a thumbnail may have a marker of its own.
fn has_jpeg_end_marker(mut bytes: &[u8]) -> bool {
    const START_OF_IMAGE: u8 = 0xd8;
    const END_OF_IMAGE: u8 = 0xd9;
    const START_OF_SCAN: u8 = 0xda;
    loop {
        bytes = match bytes {
            [0xff, START_OF_IMAGE, rest @ ..] => rest,
            // A segment is a two-byte marker, then a big-endian length that counts itself but not the marker.
            [0xff, marker @ 0xc0..=0xfe, high, low, ..] if *marker != START_OF_SCAN => {
                let length = usize::from(u16::from_be_bytes([*high, *low]));
                bytes.get(2 + length..).unwrap_or_default()
            }
            _ => return bytes.windows(2).rev().any(|marker| marker == [0xff, END_OF_IMAGE]),
        };
    }
}

/// Height maps are often a TIFF with one channel of floats, which the `image` crate has no type for.
fn decode_grey_tiff(bytes: &[u8]) -> DecodeResult {
    const UNSUPPORTED: &str = "a TIFF must be grey, RGB or RGBA, with no palette";
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).map_err(|_| UNSUPPORTED)?;
    let (width, height) = decoder.dimensions()?;
    check_size(width, height)?;
    if decoder.colortype().ok() != Some(tiff::ColorType::Gray(32)) {
        return Err(UNSUPPORTED.into());
    }
    let DecodingResult::F32(greys) = decoder.with_limits(tiff::decoder::Limits::unlimited()).read_image()? else {
        return Err(UNSUPPORTED.into());
    };
    let rgb = greys.into_iter().flat_map(|grey| [grey; 3]).collect();
    Ok(Rgb32FImage::from_raw(width, height, rgb).ok_or(TRUNCATED)?.into())
}

/// Decodes a Portable Float Map: four words of text, one whitespace byte, then rows of floats from the bottom up.
///
/// The words are `PF` for RGB or `Pf` for grey, the width, the height, and a scale that is negative for little-endian.
fn decode_pfm(bytes: &[u8]) -> DecodeResult {
    let header = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_PFM_HEADER_BYTES)]);
    let [signature, width, height, scale] = header.split_ascii_whitespace().take(4).collect::<Vec<_>>()[..] else {
        return Err("its header is cut short".into());
    };
    let mut data_start = text::offset_in(&header, scale) + scale.len() + 1;
    let width: u32 = width.parse()?;
    let height: u32 = height.parse()?;
    let scale: f32 = scale.parse()?;
    check_size(width, height)?;
    let channels = if signature == "PF" { 3 } else { 1 };
    let data_length = width as usize * height as usize * channels * size_of::<f32>();
    // An LF after the header's CR is part of the line end only if the file has a byte to spare. Otherwise it is data.
    if bytes.get(data_start - 1..data_start + 1) == Some(b"\r\n") && bytes.len() > data_start + data_length {
        data_start += 1;
    }
    let (words, _) = bytes.get(data_start..data_start + data_length).ok_or(TRUNCATED)?.as_chunks::<4>();
    let to_float = if scale < 0.0 { f32::from_le_bytes } else { f32::from_be_bytes };
    let pixel = |x: u32, y: u32| {
        let row = (height - 1 - y) as usize;
        let first_word = (row * width as usize + x as usize) * channels;
        image::Rgb([0, 1, 2].map(|channel| to_float(words[first_word + channel % channels])))
    };
    Ok(Rgb32FImage::from_fn(width, height, pixel).into())
}
