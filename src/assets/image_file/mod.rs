//! Decodes image files. The format is recognised from the contents, whatever the extension.

mod alpha;
mod decoding;
mod exr_layers;
mod hdr;
mod jpeg;
mod openexr;
mod pfm;
mod tiff;

use std::path::Path;

use image::{DynamicImage, ImageError, ImageFormat};

pub use self::alpha::AlphaMode;
use self::decoding::{DecodeResult, StoredImage};
use super::text::{self, InputFile};
use crate::diagnostics::Diagnostic;
use crate::limits;

/// For picking the images out of a folder.
pub fn has_image_extension(name: &str) -> bool {
    ImageFormat::from_path(name).is_ok() || name.ends_with(".pfm")
}

/// Reads an image and applies its EXIF orientation. Float formats hold linear values, and the others encoded ones.
pub fn read(path: &Path) -> Result<DynamicImage, Diagnostic> {
    read_as(&InputFile::new(path), AlphaMode::AsStored)
}

/// As `read`, with the choice of what becomes of premultiplied colours.
pub fn read_as(file: &InputFile, alpha_mode: AlphaMode) -> Result<DynamicImage, Diagnostic> {
    from_bytes(text::read_bytes(file, limits::FILE_BYTES)?, file.path, alpha_mode)
}

/// As `read_as`, for the contents of a file that errors call `path`.
pub fn from_bytes(bytes: Vec<u8>, path: &Path, alpha_mode: AlphaMode) -> Result<DynamicImage, Diagnostic> {
    text::reject_wrong_format(&bytes, path, "an image")?;
    decode(bytes, alpha_mode).map_err(|cause| {
        Diagnostic::io("read the image", path, cause.to_string().replace('\n', " "))
            .with_help("save it again, for instance as PNG or EXR")
    })
}

pub fn is_float(image: &DynamicImage) -> bool {
    matches!(image, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_))
}

/// It takes the `bytes`, so that a decoder can edit them, or free them before it needs room for the pixels.
fn decode(bytes: Vec<u8>, alpha_mode: AlphaMode) -> DecodeResult<DynamicImage> {
    let StoredImage { mut image, is_premultiplied } = match bytes[..] {
        [b'P', b'F' | b'f', ..] => pfm::decode(&bytes)?.into(),
        [b'#', b'?', ..] => hdr::decode(&bytes)?.into(),
        [0xff, 0xd8, 0xff, ..] => jpeg::decode(bytes)?.into(),
        [0x76, 0x2f, 0x31, 0x01, ..] => openexr::decode(&bytes)?,
        // The version is 42, or 43 for BigTIFF.
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::decode(bytes)?,
        _ => decode_other(bytes)?.into(),
    };
    if is_premultiplied && alpha_mode == AlphaMode::Straight {
        alpha::unpremultiply(&mut image);
    }
    Ok(image)
}

/// The formats that the `image` crate reads with no help.
fn decode_other(bytes: Vec<u8>) -> DecodeResult<DynamicImage> {
    let format = image::guess_format(&bytes).ok().filter(|format| format.reading_enabled());
    // TGA is the only format without a signature.
    match decoding::open(bytes, format.unwrap_or(ImageFormat::Tga)) {
        Err(ImageError::Decoding(_) | ImageError::Unsupported(_) | ImageError::IoError(_)) if format.is_none() => {
            Err("it is in no known format".into())
        }
        decoder => decoding::finish(decoder?),
    }
}
