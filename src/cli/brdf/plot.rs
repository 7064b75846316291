//! The polar plot of a BRDF in the plane of incidence, on a logarithmic radius.

use glam::Vec2;
use image::RgbImage;

use super::canvas::Canvas;
use super::{Findings, INCIDENCES};
use crate::cli::console::short;
use crate::math::color::LUMINANCE;
use crate::shading::brdf::laws::{Specimen, direction};

const CENTER: Vec2 = Vec2::new(550.0, 590.0);
const RADIUS: f32 = 450.0;
const COLORS: [[u8; 3]; 5] = [[0, 114, 178], [0, 158, 115], [230, 159, 0], [213, 94, 0], [170, 68, 153]];
const INK: [u8; 3] = [40; 3];
const GRID: [u8; 3] = [205; 3];

/// `share` of the way out, at `angle` degrees to the right of the normal.
fn at(angle: f64, share: f32) -> Vec2 {
    let toward = direction(angle, 0.0);
    CENTER + Vec2::new(toward.x, -toward.z) * (RADIUS * share)
}

pub fn draw(name: &str, specimen: Specimen, findings: &Findings) -> RgbImage {
    let (mut canvas, angles) = (Canvas::white(1100, 740), || (-890..=890).map(|tenths| f64::from(tenths) / 10.0));
    let value = |light: f64, view: f64| specimen.value(direction(light, 180.0), direction(view, 0.0)).dot(LUMINANCE);
    let curves =
        INCIDENCES.map(|light| angles().map(|view| libm::log10f(value(light, view).max(1e-12))).collect::<Vec<f32>>());
    let peak = curves.iter().flatten().copied().fold(-12.0, f32::max);
    let top = peak.ceil().clamp(0.0, 9.0);
    let decades = top + 3.0;
    for ring in 1..=decades as i32 {
        let share = ring as f32 / decades;
        canvas.line(&(-90..=90).map(|angle| at(angle.into(), share)).collect::<Vec<_>>(), GRID, 1.0);
        canvas.text(&short(libm::pow(10.0, f64::from(ring - 3))), at(90.0, share) + Vec2::Y * 16.0, 0.5, INK);
    }
    for angle in (-90..=90).step_by(15) {
        canvas.line(&[CENTER, at(angle.into(), 1.0)], if angle % 90 == 0 { INK } else { GRID }, 1.0);
        canvas.text(&format!("{angle}°"), at(angle.into(), 1.07), 0.5, INK);
    }
    for (index, (curve, color)) in curves.iter().zip(COLORS).enumerate() {
        let (light, albedo) = (INCIDENCES[index], glam::Vec3::from(findings.albedo[index].color).dot(LUMINANCE));
        canvas.line(
            &angles()
                .zip(curve)
                .map(|(view, log)| at(view, ((log + 3.0) / decades).clamp(0.0, 1.0)))
                .collect::<Vec<_>>(),
            color,
            2.2,
        );
        canvas.line(
            &[at(-light, 1.02), at(-light, 0.9), at(-light - 1.0, 0.935), at(-light + 1.0, 0.935), at(-light, 0.9)],
            color,
            2.2,
        );
        canvas.text(
            &format!("light at {:>3}°", 0.0 - light),
            Vec2::new(150.0 + 200.0 * index as f32, 680.0),
            0.5,
            color,
        );
        canvas.text(&format!("albedo {albedo:.3}"), Vec2::new(150.0 + 200.0 * index as f32, 704.0), 0.5, color);
    }
    let laws = [
        ("non-negative", findings.non_negative),
        ("reciprocal", findings.reciprocal),
        ("energy-conserving", findings.energy_conserving),
    ];
    canvas.text(name, Vec2::new(24.0, 28.0), 0.0, INK);
    canvas.text(
        &laws.map(|(law, holds)| format!("{}{law}", if holds { "" } else { "NOT " })).join(", "),
        Vec2::new(24.0, 52.0),
        0.0,
        INK,
    );
    canvas.text("view angle from the normal", at(0.0, 1.13), 0.5, INK);
    canvas.text("luminance of f, per steradian", at(90.0, 0.5) + Vec2::Y * 42.0, 0.5, INK);
    if peak <= -12.0 {
        canvas.text("no lobe: mirror and glass terms are not plotted", at(0.0, 0.5), 0.5, INK);
    }
    canvas.0
}
