//! Decodes TIFF and BigTIFF.
//!
//! The `image` crate reads the commonest kinds. The `tiff` crate beneath it can decompress any, but refuses some for
//! the meaning of their samples. So for the rest it is told that they are plain bands, and we make colours of them.

mod color;
mod directory;
mod layout;
mod pixels;

use std::io::Cursor;

use image::ImageFormat;
use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{PhotometricInterpretation, Tag};

use self::layout::TiffLayout;
use super::decoding::{self, DecodeResult, StoredImage, TRUNCATED};

pub fn decode(bytes: Vec<u8>) -> DecodeResult<StoredImage> {
    decode_first_page(bytes).map_err(|error| match error.downcast_ref() {
        Some(TiffError::IoError(cause)) if cause.kind() == std::io::ErrorKind::UnexpectedEof => TRUNCATED.into(),
        _ => error,
    })
}

fn decode_first_page(mut bytes: Vec<u8>) -> DecodeResult<StoredImage> {
    let layout = TiffLayout::read(&bytes)?;
    let image = if layout.is_common() {
        decoding::finish(decoding::open(bytes, ImageFormat::Tiff)?)?
    } else {
        describe_as_bands(&mut bytes, &layout).ok_or(TRUNCATED)?;
        // The layout has checked the sizes.
        let mut decoder = Decoder::new(Cursor::new(&bytes[..]))?.with_limits(Limits::unlimited());
        let mut image = pixels::read(&mut decoder, &layout)?;
        image.apply_orientation(layout.orientation);
        image
    };
    Ok(StoredImage { image, is_premultiplied: layout.is_premultiplied })
}

/// Rewrites the tags so that the samples have no meaning. A block of pixels that share their chroma becomes one pixel.
fn describe_as_bands(bytes: &mut [u8], layout: &TiffLayout) -> Option<()> {
    let mut set = |tag, value| directory::replace(bytes, tag, value);
    set(Tag::PhotometricInterpretation, PhotometricInterpretation::BlackIsZero.to_u16().into())?;
    let [across, down] = layout.subsampling;
    if layout.subsampling != [1, 1] {
        set(Tag::SamplesPerPixel, across * down + 2)?;
        set(Tag::BitsPerSample, layout.bits)?;
        set(Tag::TileWidth, layout.chunk_size[0].div_ceil(across))?;
        set(Tag::TileLength, layout.chunk_size[1].div_ceil(down))?;
        set(Tag::RowsPerStrip, layout.chunk_size[1].div_ceil(down))?;
    }
    // The crate reads a tile that overhangs the right edge row by row, and its LZW decoder then stops short.
    set(Tag::ImageWidth, layout.size[0].next_multiple_of(layout.chunk_size[0]).div_ceil(across))?;
    set(Tag::ImageLength, layout.size[1].div_ceil(down))?;
    Some(())
}
