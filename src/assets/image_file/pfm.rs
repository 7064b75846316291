//! Decodes a Portable Float Map: four words of text, one whitespace byte, then rows of floats from the bottom up.

use image::{DynamicImage, Rgb32FImage};

use super::decoding::{DecodeResult, TRUNCATED, check_size};
use crate::assets::text;

/// Ample for the four words.
const MAX_HEADER_BYTES: usize = 128;

/// The words are `PF` for RGB or `Pf` for grey, the width, the height, and a scale that is negative for little-endian.
pub fn decode(bytes: &[u8]) -> DecodeResult<DynamicImage> {
    let header = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_HEADER_BYTES)]);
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
