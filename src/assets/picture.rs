//! Decodes pictures by what they hold, whatever their extension.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Rgb32FImage};
use tiff::decoder::DecodingResult;

use super::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// The picture, turned upright. Float formats hold linear values, and the others encoded ones.
pub fn read(path: &Path) -> Result<DynamicImage, Diagnostic> {
    let bytes = text::read_bytes(path, limits::FILE_BYTES)?;
    text::refuse_impostor(&bytes, path, "a picture")?;
    decode(&bytes).map_err(|cause| {
        Diagnostic::io("read the picture", path, cause.to_string().replace('\n', " "))
            .with_help("save it again, for instance as PNG or EXR")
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
    if format == Some(ImageFormat::Jpeg) && !has_jpeg_end(bytes) {
        return Err("it is cut short".into());
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format.unwrap_or(ImageFormat::Tga));
    let mut allowed = image::Limits::default();
    allowed.max_alloc = Some(limits::PICTURE_PIXELS * 16);
    reader.limits(allowed);
    match reader.into_decoder() {
        Err(ImageError::Decoding(_) | ImageError::Unsupported(_) | ImageError::IoError(_)) if format.is_none() => {
            Err("it is in no known format".into())
        }
        Err(ImageError::Unsupported(_)) if format == Some(ImageFormat::Tiff) => decode_grey_tiff(bytes),
        decoder => decode_with(decoder?),
    }
}

/// The decoder would fill what is missing with grey. Headers are skipped, since a thumbnail has an end of its own.
fn has_jpeg_end(mut bytes: &[u8]) -> bool {
    loop {
        bytes = match bytes {
            [0xff, 0xd8, rest @ ..] => rest,
            [0xff, 0xc0..=0xd9 | 0xdb..=0xfe, high, low, ..] => {
                bytes.get(2 + usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default()
            }
            _ => return bytes.windows(2).rev().any(|pair| pair == [0xff, 0xd9]),
        };
    }
}

/// Heights are often kept as one channel of floats, which `image` has no type for.
fn decode_grey_tiff(bytes: &[u8]) -> Decoded {
    let unusual = || "a TIFF must be grey, RGB or RGBA, with no palette";
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).map_err(|_| unusual())?;
    let (width, height) = decoder.dimensions()?;
    check_size((width, height))?;
    decoder.colortype().ok().filter(|kind| *kind == tiff::ColorType::Gray(32)).ok_or_else(unusual)?;
    let DecodingResult::F32(values) = decoder.with_limits(tiff::decoder::Limits::unlimited()).read_image()? else {
        return Err(unusual().into());
    };
    let values = values.into_iter().flat_map(|value| [value; 3]).collect();
    Ok(Rgb32FImage::from_raw(width, height, values).ok_or("it is cut short")?.into())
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
    let is_crlf = bytes.get(start - 1..start + 1) == Some(b"\r\n") && bytes.len() > start + length;
    let words = bytes.get(start + usize::from(is_crlf)..).and_then(|data| data.get(..length));
    let words = words.ok_or("it is cut short")?.as_chunks::<4>().0;
    let float = if order < 0.0 { f32::from_le_bytes } else { f32::from_be_bytes };
    let pixel = |x: u32, y: u32| {
        let first = ((height - 1 - y) as usize * width as usize + x as usize) * channels;
        image::Rgb([0, 1, 2].map(|channel| float(words[first + channel % channels])))
    };
    Ok(Rgb32FImage::from_fn(width, height, pixel).into())
}
