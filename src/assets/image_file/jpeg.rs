//! Decodes JPEG, and refuses a file that is cut short.

use image::{DynamicImage, ImageDecoder, ImageFormat};

use super::decoding::{self, DecodeResult, TRUNCATED};

pub fn decode(bytes: Vec<u8>) -> DecodeResult<DynamicImage> {
    // The decoder would fill the missing part of a truncated file with grey.
    if !has_end_marker(&bytes) {
        return Err(TRUNCATED.into());
    }
    let file_bytes = bytes.len();
    let decoder = decoding::open(bytes, ImageFormat::Jpeg)?;
    decoding::check_expansion(decoder.total_bytes(), file_bytes)?;
    decoding::finish(decoder)
}

/// Whether the end-of-image marker follows the header segments, in which a thumbnail may have a marker of its own.
fn has_end_marker(mut bytes: &[u8]) -> bool {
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
