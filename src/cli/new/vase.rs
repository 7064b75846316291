//! Generates the starter scene's model and texture, so that the binary need not embed them.

use std::fmt::Write;

use image::{Rgb, RgbImage};

use crate::math::sin_cos_degrees;

/// The quads round the vase, and up it: enough for a smooth outline, in a file that is small enough to read.
const SEGMENTS: u32 = 48;
const RINGS: u32 = 32;

const TEXTURE_WIDTH: u32 = 512;
const TEXTURE_HEIGHT: u32 = 256;
const WHITE: [f64; 3] = [240.0, 236.0, 226.0];
const BLUE: [f64; 3] = [24.0, 62.0, 142.0];
/// In texels. The wavelength divides the texture's width, so the pattern has no seam.
const WAVELENGTH: f64 = 64.0;
const WAVE_AMPLITUDE: f64 = 9.0;

/// A horizontal blue stripe, measured in texels from the bottom.
struct Stripe {
    center: f64,
    half_width: f64,
    is_wavy: bool,
}

const STRIPES: [Stripe; 7] = [
    Stripe { center: 12.0, half_width: 12.0, is_wavy: false },
    Stripe { center: 32.0, half_width: 2.0, is_wavy: false },
    Stripe { center: 66.0, half_width: 2.5, is_wavy: true },
    Stripe { center: 88.0, half_width: 9.0, is_wavy: true },
    Stripe { center: 110.0, half_width: 2.5, is_wavy: true },
    Stripe { center: 146.0, half_width: 2.0, is_wavy: false },
    Stripe { center: 240.0, half_width: 16.0, is_wavy: false },
];

/// The profile at a `height` from 0 to 1: a slight taper, plus a sine wave for the belly, neck and lip.
fn radius_at(height: f64) -> f64 {
    let (bulge, _) = sin_cos_degrees(385.0 * height - 35.0);
    0.235 - 0.04 * height + 0.105 * bulge
}

/// A surface of revolution about the Y axis, as OBJ text.
pub fn obj_text() -> String {
    // The seam's vertices are repeated, because they have two UVs.
    let vertices_per_ring = SEGMENTS + 1;
    let mut text = String::from("# A vase, one unit high.\n");
    for ring in 0..=RINGS {
        let v = f64::from(ring) / f64::from(RINGS);
        let radius = radius_at(v);
        for segment in 0..=SEGMENTS {
            let u = f64::from(segment) / f64::from(SEGMENTS);
            let (sin, cos) = sin_cos_degrees(360.0 * u);
            _ = writeln!(text, "v {:.4} {v:.4} {:.4}\nvt {u:.4} {v:.4}", radius * sin, radius * cos);
            if ring > 0 && segment > 0 {
                // OBJ indices count from 1.
                let current = ring * vertices_per_ring + segment + 1;
                let below = current - vertices_per_ring;
                let [a, b, c, d] = [below - 1, below, current, current - 1];
                _ = writeln!(text, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}");
            }
        }
    }
    text
}

/// Blue waves and bands on white.
pub fn glaze_texture() -> RgbImage {
    RgbImage::from_fn(TEXTURE_WIDTH, TEXTURE_HEIGHT, |x, y| {
        let from_left = f64::from(x) + 0.5;
        let from_bottom = f64::from(TEXTURE_HEIGHT - y) - 0.5;
        let (wave, _) = sin_cos_degrees(from_left * 360.0 / WAVELENGTH);
        let coverage_by = |stripe: &Stripe| {
            let height = if stripe.is_wavy { from_bottom + WAVE_AMPLITUDE * wave } else { from_bottom };
            // The edge fades over one texel.
            (stripe.half_width + 0.5 - (height - stripe.center).abs()).clamp(0.0, 1.0)
        };
        let coverage = STRIPES.iter().map(coverage_by).fold(0.0, f64::max);
        Rgb([0, 1, 2].map(|channel| (WHITE[channel] + (BLUE[channel] - WHITE[channel]) * coverage) as u8))
    })
}
