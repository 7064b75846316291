//! Decodes pictures by what they hold, whatever their extension.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Rgb32FImage};

use super::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// The picture, turned upright. Float formats hold linear values, and the others encoded ones.
pub fn read(path: &Path) -> Result<DynamicImage, Diagnostic> {
    let bytes = text::read_bytes(path, limits::FILE_BYTES)?;
    text::refuse_impostor(&bytes, path, "a picture")?;
    decode(&bytes).map_err(|cause| {
        Diagnostic::io("read the picture", path, cause.to_string().replace('\n', " "))
            .with_help("save it again as PNG, JPEG, TGA, BMP, TIFF, WebP, GIF, EXR, HDR or PFM")
    })
}

pub fn is_float(picture: &DynamicImage) -> bool {
    matches!(picture, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_))
}

type Decoded = Result<DynamicImage, Box<dyn std::error::Error>>;

fn check_size((width, height): (u32, u32)) -> Result<(), String> {
    if !limits::fits_picture(width, height) {
        return Err(format!("it is {width}x{height}; {}", limits::picture_help()));
    }
    Ok(())
}

fn decode(bytes: &[u8]) -> Decoded {
    if bytes.starts_with(b"PF") || bytes.starts_with(b"Pf") {
        return decode_pfm(bytes);
    }
    if bytes.starts_with(b"#?") {
        return decode_with(image::codecs::hdr::HdrDecoder::new_nonstrict(Cursor::new(bytes))?);
    }
    // TGA alone has no signature.
    let format = image::guess_format(bytes).ok().filter(|format| format.reading_enabled());
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format.unwrap_or(ImageFormat::Tga));
    let mut allowed = image::Limits::default();
    allowed.max_alloc = Some(limits::PICTURE_PIXELS * 16);
    reader.limits(allowed);
    match reader.into_decoder() {
        Err(ImageError::Decoding(_) | ImageError::Unsupported(_) | ImageError::IoError(_)) if format.is_none() => {
            Err("it is in no known format".into())
        }
        decoder => decode_with(decoder?),
    }
}

fn decode_with(mut decoder: impl ImageDecoder) -> Decoded {
    check_size(decoder.dimensions())?;
    let orientation = decoder.orientation();
    let mut picture = DynamicImage::from_decoder(decoder)?;
    picture.apply_orientation(orientation.unwrap_or(image::metadata::Orientation::NoTransforms));
    Ok(picture)
}

/// A text header of kind, width, height and byte order, then rows of floats from the bottom up.
fn decode_pfm(bytes: &[u8]) -> Decoded {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(128)]);
    let [kind, width, height, order] = head.split_ascii_whitespace().take(4).collect::<Vec<_>>()[..] else {
        return Err("its header is cut short".into());
    };
    let start = order.as_ptr() as usize - head.as_ptr() as usize + order.len() + 1;
    let (width, height, order): (u32, u32, f32) = (width.parse()?, height.parse()?, order.parse()?);
    check_size((width, height))?;
    let channels = if kind == "PF" { 3 } else { 1 };
    let length = width as usize * height as usize * channels * 4;
    let words = bytes.get(bytes.len().saturating_sub(length).max(start)..).filter(|data| data.len() == length);
    let words = words.ok_or("it is cut short")?.as_chunks::<4>().0;
    let float = if order < 0.0 { f32::from_le_bytes } else { f32::from_be_bytes };
    let pixel = |x: u32, y: u32| {
        let first = ((height - 1 - y) as usize * width as usize + x as usize) * channels;
        image::Rgb([0, 1, 2].map(|channel| float(words[first + channel % channels])))
    };
    Ok(Rgb32FImage::from_fn(width, height, pixel).into())
}
