//! The sRGB transfer curve, and luminance.

use glam::Vec3;

/// Weights of the linear sRGB primaries in luminance.
pub const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

pub fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

pub fn encode_srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055 }
}

/// Reads `#rrggbb` or `#rgb` as a linear colour.
pub fn from_hex(text: &str) -> Option<Vec3> {
    let digits: Vec<u32> = text.strip_prefix('#')?.chars().map(|c| c.to_digit(16)).collect::<Option<_>>()?;
    let bytes = match digits[..] {
        [r, g, b] => [r * 17, g * 17, b * 17],
        [r, r0, g, g0, b, b0] => [r * 16 + r0, g * 16 + g0, b * 16 + b0],
        _ => return None,
    };
    Some(Vec3::from(bytes.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32)))
}
