//! FLIP: Andersson, Nilsson, Akenine-Möller, Oskarsson, Åström and Fairchild (2020).
//!
//! The error is a colour difference, after the eye's blur, raised to 1 less a difference in edges and points.

use std::f32::consts::PI;

use glam::{Mat3, Vec3, Vec4};
use rayon::prelude::*;

use crate::simd::F32;

/// A monitor 0.7 m wide and 3840 pixels across, seen from 0.7 m.
const PIXELS_PER_DEGREE: f32 = 3840.0 * PI / 180.0;

/// Linear sRGB to XYZ, with white at (1, 1, 1).
fn to_xyz() -> Mat3 {
    let rows = [
        [0.412_386_56, 0.357_591_5, 0.180_450_5],
        [0.212_636_82, 0.715_183, 0.072_180_2],
        [0.019_330_62, 0.119_197_16, 0.950_372_6],
    ];
    Mat3::from_cols_array_2d(&rows.map(|row| row.map(|entry| entry / row.iter().sum::<f32>()))).transpose()
}

/// L*a*b*, with a* and b* scaled by lightness for the Hunt effect.
fn to_hunt(xyz: Vec3) -> Vec3 {
    const KNEE: f32 = 6.0 / 29.0;
    let [x, y, z] = xyz
        .to_array()
        .map(|t| if t > KNEE * KNEE * KNEE { libm::cbrtf(t) } else { t / (3.0 * KNEE * KNEE) + 4.0 / 29.0 });
    let lightness = 116.0 * y - 16.0;
    Vec3::new(lightness, 5.0 * lightness * (x - y), 2.0 * lightness * (y - z))
}

/// The HyAB distance, compressed.
fn color_distance(a: Vec3, b: Vec3) -> f32 {
    F32((a.x - b.x).abs() + (a - b).with_x(0.0).length()).pow(0.7).0
}

/// Filters four channels along rows and then along columns, with edge pixels repeated.
fn convolve(pixels: &[Vec4], width: usize, across: &[Vec4], down: &[Vec4]) -> Vec<Vec4> {
    let pass = |pixels: &[Vec4], kernel: &[Vec4], is_across: bool| {
        let (mut out, radius, height) = (vec![Vec4::ZERO; pixels.len()], kernel.len() / 2, pixels.len() / width);
        out.par_chunks_mut(width).enumerate().for_each(|(y, out)| {
            for (tap, &weight) in kernel.iter().enumerate() {
                let (right, below) = if is_across { (tap, radius) } else { (radius, tap) };
                let row = &pixels[(y + below).saturating_sub(radius).min(height - 1) * width..][..width];
                out.iter_mut()
                    .enumerate()
                    .for_each(|(x, sum)| *sum += row[(x + right).saturating_sub(radius).min(width - 1)] * weight);
            }
        });
        out
    };
    pass(&pass(pixels, across, true), down, false)
}

/// Weights at whole offsets up to `radius`, scaled so that each channel's positive ones sum to 1, and its negative ones to -1.
fn kernel(radius: f32, weight: impl Fn(f32) -> Vec4) -> Vec<Vec4> {
    let weights: Vec<Vec4> =
        (-radius.ceil() as i32..=radius.ceil() as i32).map(|offset| weight(offset as f32)).collect();
    let [above, below] =
        [1.0, -1.0].map(|sign| weights.iter().map(|weight| (*weight * sign).max(Vec4::ZERO)).sum::<Vec4>());
    weights.iter().map(|&weight| weight / Vec4::select(weight.cmpge(Vec4::ZERO), above, below)).collect()
}

/// Each pixel as the eye resolves it.
fn perceived(pixels: &[Vec3], width: usize) -> Vec<Vec3> {
    // Contrast sensitivity is one Gaussian for light and dark, one for red and green, and two for blue and yellow.
    let spreads = Vec4::new(0.0047, 0.0053, 0.04, 0.025);
    let gaussian =
        |offset: f32| spreads.map(|spread| libm::expf(-F32(PI * offset / PIXELS_PER_DEGREE).square().0 / spread));
    let weights = kernel(3.0 * (spreads.z / (2.0 * PI * PI)).sqrt() * PIXELS_PER_DEGREE, gaussian);
    // Each blue Gaussian's mass is its height, a sqrt(pi / b), over its normalised peak.
    let (peak, forward) = (weights[weights.len() / 2], to_xyz());
    let masses = [34.1 / (spreads.z.sqrt() * peak.z * peak.z), 13.5 / (spreads.w.sqrt() * peak.w * peak.w)];
    let opponent = |&color: &Vec3| {
        let Vec3 { x, y, z } = forward * color;
        Vec4::new(y, x - y, y - z, y - z)
    };
    let (blurred, back) =
        (convolve(&pixels.par_iter().map(opponent).collect::<Vec<_>>(), width, &weights, &weights), forward.inverse());
    let restore = |seen: Vec4| {
        let blue = (seen.z * masses[0] + seen.w * masses[1]) / (masses[0] + masses[1]);
        to_hunt(forward * (back * Vec3::new(seen.x + seen.y, seen.x, seen.x - blue)).clamp(Vec3::ZERO, Vec3::ONE))
    };
    blurred.into_par_iter().map(restore).collect()
}

/// The strength of edges and of points, from a Gaussian's first and second derivatives.
fn features(pixels: &[Vec3], width: usize) -> Vec<[f32; 2]> {
    let (deviation, luminance) = (0.5 * 0.082 * PIXELS_PER_DEGREE, to_xyz().row(1));
    let across = kernel(3.0 * deviation, |offset| {
        let x = offset / deviation;
        Vec4::new(-x, x * x - 1.0, 1.0, 1.0) * libm::expf(-0.5 * x * x)
    });
    let down: Vec<Vec4> = across.iter().map(|weight| Vec4::new(weight.z, weight.w, weight.x, weight.y)).collect();
    let grey: Vec<Vec4> = pixels.iter().map(|color| Vec4::splat(color.dot(luminance))).collect();
    convolve(&grey, width, &across, &down)
        .iter()
        .map(|d| [(d.x * d.x + d.z * d.z).sqrt(), (d.y * d.y + d.w * d.w).sqrt()])
        .collect()
}

/// The error at each pixel, from 0 to 1, between two pictures in linear sRGB from 0 to 1.
pub fn errors(pair: [Vec<Vec3>; 2], width: usize) -> Vec<f32> {
    let (colors, features) =
        (pair.each_ref().map(|pixels| perceived(pixels, width)), pair.each_ref().map(|pixels| features(pixels, width)));
    let largest = color_distance(to_hunt(to_xyz() * Vec3::Y), to_hunt(to_xyz() * Vec3::Z));
    let error = |at: usize| {
        // The first 40% of the distances take 95% of the range.
        let share = color_distance(colors[0][at], colors[1][at]) / largest;
        let color = if share < 0.4 { share * (0.95 / 0.4) } else { 0.95 + (share - 0.4) * (0.05 / 0.6) };
        let [edge, point] = [0, 1].map(|kind| (features[0][at][kind] - features[1][at][kind]).abs());
        F32(color).pow(1.0 - (edge.max(point) / std::f32::consts::SQRT_2).sqrt()).0
    };
    (0..pair[0].len()).into_par_iter().map(error).collect()
}
