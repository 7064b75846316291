//! The sRGB transfer function (IEC 61966-2-1), luminance, and hexadecimal colours.

use glam::Vec3;

use crate::simd::{F32, Simd};

/// Weights of the linear sRGB primaries in luminance, from ITU-R BT.709.
pub const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

pub fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

pub fn encode_srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055 }
}

/// `encode_srgb` to within a quarter of a level of 255, by a least-squares fit that needs only square roots.
#[inline(always)]
pub fn approximate_srgb<S: Simd>(linear: F32<S>) -> F32<S> {
    let square_root = linear.sqrt();
    let fourth_root = square_root.sqrt();
    linear
        .le(0.003_130_8)
        .select(linear * 12.92, 0.8186 * square_root + 0.3111 * fourth_root - 0.0504 * linear - 0.0797)
}

/// Reads `#rrggbb` or `#rgb` as a linear colour.
pub fn from_hex(text: &str) -> Option<Vec3> {
    let digits: Vec<u32> = text.strip_prefix('#')?.chars().map(|c| c.to_digit(16)).collect::<Option<_>>()?;
    let bytes = match digits[..] {
        // As in CSS, each digit is doubled.
        [r, g, b] => [r * 0x11, g * 0x11, b * 0x11],
        [r, r_low, g, g_low, b, b_low] => [r * 16 + r_low, g * 16 + g_low, b * 16 + b_low],
        _ => return None,
    };
    Some(Vec3::from(bytes.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32)))
}
