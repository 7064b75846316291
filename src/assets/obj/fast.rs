//! The fast path, for the plain `v`, `vt`, `vn` and `f` lines that make up nearly all of a large file.
//!
//! Each function returns the bytes after what it parsed, or `None` if the line needs the general parser.

use fast_float2::FastFloat;

use super::records::{FaceCorner, NORMAL, POSITION, UV};
use crate::limits;

/// Skips LF or CRLF, and one space before either.
#[inline(always)]
fn skip_line_end(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | [b' ', b'\n', rest @ ..] | [b' ', b'\r', b'\n', rest @ ..] => {
            Some(rest)
        }
        _ => None,
    }
}

/// Skips one or two spaces.
#[inline(always)]
fn skip_spaces(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b' ', b' ', rest @ ..] | [b' ', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// Parses exactly `N` finite numbers and the end of the line.
#[inline(always)]
pub fn numbers<T: FastFloat + Into<f64>, const N: usize>(mut bytes: &[u8]) -> Option<([T; N], &[u8])> {
    let mut values = [T::default(); N];
    for value in &mut values {
        bytes = skip_spaces(bytes)?;
        let (number, length): (T, usize) = fast_float2::parse_partial(bytes).ok()?;
        let is_in_range = number.into().abs() <= limits::MAGNITUDE;
        if !is_in_range {
            return None;
        }
        *value = number;
        bytes = &bytes[length..];
    }
    Some((values, skip_line_end(bytes)?))
}

/// Parses a positive index of up to seven digits, all at once within one 64-bit word (SWAR: SIMD within a register).
///
/// The word is little-endian, so the first and most significant digit is in the lowest byte.
#[inline(always)]
fn index(bytes: &[u8]) -> Option<(u32, &[u8])> {
    /// Multiplying a byte by this repeats it in all eight bytes.
    const SPLAT: u64 = 0x0101_0101_0101_0101;
    // ASCII digits are 0x30 to 0x39, so this leaves 0 to 9 in exactly the bytes that were digits.
    let digits = u64::from_le_bytes(*bytes.first_chunk()?) ^ (SPLAT * 0x30);
    // Adding 0x76 carries a byte of 10 or more into its top bit. The OR catches bytes whose top bit was set already.
    let non_digits = (digits.wrapping_add(SPLAT * 0x76) | digits) & (SPLAT * 0x80);
    let length = non_digits.trailing_zeros() as usize / 8;
    // There is no digit at all, or there are eight and perhaps more.
    if length.is_multiple_of(8) {
        return None;
    }
    // Shift out the bytes after the number. The zeros shifted in become leading zeros.
    let digits = digits << (64 - 8 * length);
    // Merge neighbours three times: 8 x 1 digit, 4 x 2 digits in 16 bits, 2 x 4 digits in 32 bits, then the value.
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let value = (quads as u32) * 10_000 + (quads >> 32) as u32;
    (value > 0).then_some((value, &bytes[length..]))
}

/// Parses three or more corners into `corners`, and the end of the line.
#[inline(always)]
pub fn face<'a>(mut bytes: &'a [u8], corners: &mut Vec<FaceCorner>) -> Option<&'a [u8]> {
    corners.clear();
    loop {
        let mut corner = [0; 3];
        (corner[POSITION], bytes) = index(skip_spaces(bytes)?)?;
        if let [b'/', rest @ ..] = bytes {
            bytes = rest;
            // `v//vn` has no UV.
            if bytes.first() != Some(&b'/') {
                (corner[UV], bytes) = index(bytes)?;
            }
            if let [b'/', rest @ ..] = bytes {
                (corner[NORMAL], bytes) = index(rest)?;
            }
        }
        corners.push(corner);
        if let Some(rest) = skip_line_end(bytes) {
            return (corners.len() >= 3).then_some(rest);
        }
    }
}
