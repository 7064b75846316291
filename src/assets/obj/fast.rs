//! The plain `v`, `vt`, `vn` and `f` lines that make up nearly all of a large file.
//!
//! Each function gives the bytes after the line, or nothing if the line needs the full parser.

#[inline(always)]
fn after_line_end(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | [b' ', b'\n', rest @ ..] | [b' ', b'\r', b'\n', rest @ ..] => {
            Some(rest)
        }
        _ => None,
    }
}

#[inline(always)]
fn after_spaces(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b' ', b' ', rest @ ..] | [b' ', rest @ ..] => Some(rest),
        _ => None,
    }
}

#[inline(always)]
pub fn numbers<const N: usize>(mut bytes: &[u8]) -> Option<([f32; N], &[u8])> {
    let mut values = [0.0; N];
    for value in &mut values {
        bytes = after_spaces(bytes)?;
        let (number, length): (f32, usize) = fast_float2::parse_partial(bytes).ok()?;
        (*value, bytes) =
            (Some(number).filter(|number| number.abs() <= crate::limits::MAGNITUDE as f32)?, &bytes[length..]);
    }
    Some((values, after_line_end(bytes)?))
}

/// A positive index of up to seven digits, all read at once from one 64-bit word.
#[inline(always)]
fn index(bytes: &[u8]) -> Option<(u32, &[u8])> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(*bytes.first_chunk()?) ^ (EACH * 0x30);
    let length = ((digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80)).trailing_zeros() as usize / 8;
    if length.is_multiple_of(8) {
        return None;
    }
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    let value = (fours as u32) * 10_000 + (fours >> 32) as u32;
    (value > 0).then_some((value, &bytes[length..]))
}

/// Fills `corners` with position, UV and normal indices from 1, or 0 where there is none.
#[inline(always)]
pub fn face<'a>(mut bytes: &'a [u8], corners: &mut Vec<[u32; 3]>) -> Option<&'a [u8]> {
    corners.clear();
    loop {
        let mut corner = [0; 3];
        (corner[0], bytes) = index(after_spaces(bytes)?)?;
        if let [b'/', rest @ ..] = bytes {
            (corner[1], bytes) = if rest.first() == Some(&b'/') { (0, rest) } else { index(rest)? };
            if let [b'/', rest @ ..] = bytes {
                (corner[2], bytes) = index(rest)?;
            }
        }
        corners.push(corner);
        if let Some(rest) = after_line_end(bytes) {
            return (corners.len() >= 3).then_some(rest);
        }
    }
}
