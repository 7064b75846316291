//! The polar plot of a BRDF in the plane of incidence, on a logarithmic radius.

use glam::{Vec2, Vec3};
use image::RgbImage;

use super::canvas::{Align, Canvas};
use super::findings::{Findings, INCIDENCE_ANGLES, LIGHT_AZIMUTH};
use crate::cli::console::short;
use crate::math::color::LUMINANCE;
use crate::shading::brdf::BrdfProbe;
use crate::shading::brdf::plausibility::direction;

// The layout, in pixels.
const WIDTH: u32 = 1100;
const HEIGHT: u32 = 740;
const CENTER: Vec2 = Vec2::new(550.0, 590.0);
const RADIUS: f32 = 450.0;
const TITLE_POSITION: Vec2 = Vec2::new(24.0, 28.0);
/// The middle of the legend's first entry, and the step to the next.
const LEGEND_POSITION: Vec2 = Vec2::new(150.0, 680.0);
const LEGEND_STEP: Vec2 = Vec2::new(200.0, 0.0);
/// The step to the next line of text.
const NEXT_LINE: Vec2 = Vec2::new(0.0, 24.0);
const GRID_WIDTH: f32 = 1.0;
const CURVE_WIDTH: f32 = 2.2;

/// One for each angle of incidence, after Okabe and Ito's palette for colour-blind readers.
const CURVE_COLORS: [[u8; 3]; INCIDENCE_ANGLES.len()] =
    [[0, 114, 178], [0, 158, 115], [230, 159, 0], [213, 94, 0], [170, 68, 153]];
const TEXT_COLOR: [u8; 3] = [40; 3];
const GRID_COLOR: [u8; 3] = [205; 3];

/// The centre stands for 10^-3. Lower values are too dark to matter.
const DECADES_BELOW_ONE: f32 = 3.0;
/// The rim stands for at most 10^9. More rings would crowd their labels.
const MAX_DECADES_ABOVE_ONE: f32 = 9.0;
/// The floor under the BRDF's values, which keeps their logarithm finite, and that logarithm.
const MIN_VALUE: f32 = 1e-12;
const MIN_LOG_VALUE: f32 = -12.0;
const DEGREES_PER_SPOKE: usize = 15;

pub fn draw(name: &str, probe: BrdfProbe, findings: &Findings) -> RgbImage {
    let curves = INCIDENCE_ANGLES.map(|incidence| log_luminances(probe, incidence));
    let log_peak = curves.iter().flatten().copied().fold(MIN_LOG_VALUE, f32::max);
    let decades = log_peak.ceil().clamp(0.0, MAX_DECADES_ABOVE_ONE) + DECADES_BELOW_ONE;

    let mut canvas = Canvas::white(WIDTH, HEIGHT);
    draw_grid(&mut canvas, decades);
    for (index, curve) in curves.iter().enumerate() {
        draw_curve(&mut canvas, curve, decades, CURVE_COLORS[index]);
        draw_light_arrow(&mut canvas, INCIDENCE_ANGLES[index], CURVE_COLORS[index]);
        draw_legend_entry(&mut canvas, index, findings);
    }
    draw_captions(&mut canvas, name, findings);
    if log_peak <= MIN_LOG_VALUE {
        canvas.text("no lobe: mirror and glass terms are not plotted", polar(0.0, 0.5), Align::Center, TEXT_COLOR);
    }
    canvas.into_image()
}

/// The pixel at `angle` degrees to the right of the normal, and at a `radius` that is 1 on the rim.
fn polar(angle: f64, radius: f32) -> Vec2 {
    let outward = direction(angle, 0.0);
    CENTER + Vec2::new(outward.x, -outward.z) * (RADIUS * radius)
}

/// From -89 to 89 degrees, in tenths, which resolves a sharp highlight.
fn view_angles() -> impl Iterator<Item = f64> {
    (-890..=890).map(|tenths| f64::from(tenths) / 10.0)
}

/// The base-10 logarithm of the BRDF's luminance at each of `view_angles`.
fn log_luminances(probe: BrdfProbe, incidence: f64) -> Vec<f32> {
    let to_light = direction(incidence, LIGHT_AZIMUTH);
    let luminance = |view_angle: f64| probe.value(to_light, direction(view_angle, 0.0)).dot(LUMINANCE);
    view_angles().map(|view_angle| libm::log10f(luminance(view_angle).max(MIN_VALUE))).collect()
}

/// A labelled ring for each power of ten, and labelled spokes.
fn draw_grid(canvas: &mut Canvas, decades: f32) {
    for ring in 1..=decades as i32 {
        let radius = ring as f32 / decades;
        let arc: Vec<Vec2> = (-90..=90).map(|angle| polar(angle.into(), radius)).collect();
        canvas.polyline(&arc, GRID_COLOR, GRID_WIDTH);
        let value = libm::pow(10.0, f64::from(ring) - f64::from(DECADES_BELOW_ONE));
        canvas.text(&short(value), polar(90.0, radius) + Vec2::Y * 16.0, Align::Center, TEXT_COLOR);
    }
    for angle in (-90..=90).step_by(DEGREES_PER_SPOKE) {
        let is_axis = angle % 90 == 0;
        canvas.polyline(&[CENTER, polar(angle.into(), 1.0)], if is_axis { TEXT_COLOR } else { GRID_COLOR }, GRID_WIDTH);
        canvas.text(&format!("{angle}°"), polar(angle.into(), 1.07), Align::Center, TEXT_COLOR);
    }
}

fn draw_curve(canvas: &mut Canvas, log_values: &[f32], decades: f32, color: [u8; 3]) {
    let radius = |log_value: f32| ((log_value + DECADES_BELOW_ONE) / decades).clamp(0.0, 1.0);
    let points: Vec<Vec2> =
        view_angles().zip(log_values).map(|(angle, &log_value)| polar(angle, radius(log_value))).collect();
    canvas.polyline(&points, color, CURVE_WIDTH);
}

/// An arrow that points inward from the rim. The light comes from the left.
fn draw_light_arrow(canvas: &mut Canvas, incidence: f64, color: [u8; 3]) {
    let angle = -incidence;
    let tail = polar(angle, 1.02);
    let tip = polar(angle, 0.9);
    let [left_barb, right_barb] = [angle - 1.0, angle + 1.0].map(|angle| polar(angle, 0.935));
    canvas.polyline(&[tail, tip, left_barb, right_barb, tip], color, CURVE_WIDTH);
}

fn draw_legend_entry(canvas: &mut Canvas, index: usize, findings: &Findings) {
    let position = LEGEND_POSITION + LEGEND_STEP * index as f32;
    let color = CURVE_COLORS[index];
    // Negation would print 0 as "-0".
    let angle = 0.0 - INCIDENCE_ANGLES[index];
    let albedo = Vec3::from(findings.albedo[index].color).dot(LUMINANCE);
    canvas.text(&format!("light at {angle:>3}°"), position, Align::Center, color);
    canvas.text(&format!("albedo {albedo:.3}"), position + NEXT_LINE, Align::Center, color);
}

fn draw_captions(canvas: &mut Canvas, name: &str, findings: &Findings) {
    let laws = [
        ("non-negative", findings.non_negative),
        ("reciprocal", findings.reciprocal),
        ("energy-conserving", findings.energy_conserving),
    ];
    let summary = laws.map(|(law, holds)| if holds { law.to_owned() } else { format!("NOT {law}") }).join(", ");
    canvas.text(name, TITLE_POSITION, Align::Left, TEXT_COLOR);
    canvas.text(&summary, TITLE_POSITION + NEXT_LINE, Align::Left, TEXT_COLOR);
    canvas.text("view angle from the normal", polar(0.0, 1.13), Align::Center, TEXT_COLOR);
    canvas.text("luminance of f, per steradian", polar(90.0, 0.5) + Vec2::Y * 42.0, Align::Center, TEXT_COLOR);
}
