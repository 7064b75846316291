//! FLIP, a perceptual difference between two images (Andersson et al. 2020, "FLIP: A Difference Evaluator for
//! Alternating Images"). The constants are the paper's.
//!
//! A pixel's error is `color_difference ^ (1 - feature_difference)`. Colours are compared after the blur of the eye,
//! and the features are edges and points.

use std::f32::consts::{PI, SQRT_2};

use glam::{Mat3, Vec3, Vec4};

use crate::parallel;
use crate::simd::F32;

/// The default viewing conditions: a monitor 0.7 m wide and 3840 pixels across, seen from 0.7 m.
const PIXELS_PER_DEGREE: f32 = 3840.0 * PI / 180.0;
/// A Gaussian kernel is cut off at this many standard deviations.
const KERNEL_SIGMAS: f32 = 3.0;
/// The widths `b` of the contrast sensitivity filter's Gaussians, `a sqrt(pi / b) exp(-pi^2 x^2 / b)`. There is one for
/// the achromatic channel, one for red-green, and two for blue-yellow.
const CSF_WIDTHS: Vec4 = Vec4::new(0.0047, 0.0053, 0.04, 0.025);
/// The amplitudes `a` of the two blue-yellow Gaussians.
const BLUE_YELLOW_AMPLITUDES: [f32; 2] = [34.1, 13.5];
/// `w`: the width of the eye's edge detector from peak to trough, in degrees.
const FEATURE_WIDTH_DEGREES: f32 = 0.082;
/// `q_c`: the exponent that compresses colour distances.
const COLOR_EXPONENT: f32 = 0.7;
/// `p_c` and `p_t`: distances up to this fraction of the largest are mapped to errors up to `KNEE_ERROR`.
const KNEE_DISTANCE: f32 = 0.4;
const KNEE_ERROR: f32 = 0.95;
/// The slope that takes the remaining 60% of the distances to the remaining 5% of the errors.
const SLOPE_ABOVE_KNEE: f32 = 0.05 / 0.6;

/// The error at each pixel, from 0 to 1, between two images in linear sRGB from 0 to 1.
pub fn errors(images: [Vec<Vec3>; 2], width: usize) -> Vec<f32> {
    let colors = images.each_ref().map(|pixels| perceived_colors(pixels, width));
    let features = images.each_ref().map(|pixels| detect_features(pixels, width));
    // Green and blue are the two colours furthest apart.
    let max_distance = color_distance(hunt_lab(rgb_to_xyz() * Vec3::Y), hunt_lab(rgb_to_xyz() * Vec3::Z));
    let error = |pixel: usize| {
        let color_difference = redistribute(color_distance(colors[0][pixel], colors[1][pixel]) / max_distance);
        let feature_difference = features[0][pixel].difference(features[1][pixel]);
        F32(color_difference).pow(1.0 - feature_difference).0
    };
    parallel::tabulate(images[0].len(), error)
}

/// The matrix from linear sRGB to CIE XYZ, scaled so that white is (1, 1, 1).
fn rgb_to_xyz() -> Mat3 {
    let rows = [
        [0.412_386_56, 0.357_591_5, 0.180_450_5],
        [0.212_636_82, 0.715_183, 0.072_180_2],
        [0.019_330_62, 0.119_197_16, 0.950_372_6],
    ];
    let normalized_rows = rows.map(|row| row.map(|entry| entry / row.iter().sum::<f32>()));
    Mat3::from_cols_array_2d(&normalized_rows).transpose()
}

/// CIE L*a*b*, with a* and b* multiplied by L* / 100 for the Hunt effect: dark colours look less colourful.
fn hunt_lab(xyz: Vec3) -> Vec3 {
    const DELTA: f32 = 6.0 / 29.0;
    let compress =
        |t: f32| if t > DELTA * DELTA * DELTA { libm::cbrtf(t) } else { t / (3.0 * DELTA * DELTA) + 4.0 / 29.0 };
    let [x, y, z] = xyz.to_array().map(compress);
    let lightness = 116.0 * y - 16.0;
    Vec3::new(lightness, 5.0 * lightness * (x - y), 2.0 * lightness * (y - z))
}

/// The HyAB distance (Abasi et al. 2020), compressed: city-block in lightness, and Euclidean in chroma.
fn color_distance(a: Vec3, b: Vec3) -> f32 {
    let hyab = (a.x - b.x).abs() + (a - b).with_x(0.0).length();
    F32(hyab).pow(COLOR_EXPONENT).0
}

/// Maps a distance from 0 to 1 to an error from 0 to 1, giving most of the range to the small distances.
fn redistribute(distance: f32) -> f32 {
    if distance < KNEE_DISTANCE {
        distance * (KNEE_ERROR / KNEE_DISTANCE)
    } else {
        KNEE_ERROR + (distance - KNEE_DISTANCE) * SLOPE_ABOVE_KNEE
    }
}

/// Blurs an image by the eye's contrast sensitivity in an opponent colour space, and converts it to `hunt_lab`.
fn perceived_colors(pixels: &[Vec3], width: usize) -> Vec<Vec3> {
    let gaussians = |offset: f32| CSF_WIDTHS.map(|b| libm::expf(-F32(PI * offset / PIXELS_PER_DEGREE).square().0 / b));
    let widest_sigma_degrees = (CSF_WIDTHS.z / (2.0 * PI * PI)).sqrt();
    let weights = kernel(KERNEL_SIGMAS * widest_sigma_degrees * PIXELS_PER_DEGREE, gaussians);
    // The sum of two Gaussians is not separable, so each blurs a channel of its own and the two are then mixed by
    // their masses. A mass is proportional to the height, `a / sqrt(b)`, over the normalised 2D kernel's peak.
    let peak = weights[weights.len() / 2];
    let wide_mass = BLUE_YELLOW_AMPLITUDES[0] / (CSF_WIDTHS.z.sqrt() * peak.z * peak.z);
    let narrow_mass = BLUE_YELLOW_AMPLITUDES[1] / (CSF_WIDTHS.w.sqrt() * peak.w * peak.w);

    let to_xyz = rgb_to_xyz();
    let to_rgb = to_xyz.inverse();
    let to_opponent = |&rgb: &Vec3| {
        let Vec3 { x, y, z } = to_xyz * rgb;
        Vec4::new(y, x - y, y - z, y - z)
    };
    let to_lab = |opponent: Vec4| {
        let luminance = opponent.x;
        let red_green = opponent.y;
        let blue_yellow = (opponent.z * wide_mass + opponent.w * narrow_mass) / (wide_mass + narrow_mass);
        let rgb = to_rgb * Vec3::new(luminance + red_green, luminance, luminance - blue_yellow);
        hunt_lab(to_xyz * rgb.clamp(Vec3::ZERO, Vec3::ONE))
    };
    let opponents = parallel::tabulate(pixels.len(), |index| to_opponent(&pixels[index]));
    let blurred = convolve(&opponents, width, &weights, &weights);
    parallel::tabulate(blurred.len(), |index| to_lab(blurred[index]))
}

/// How strongly a pixel's luminance responds to a Gaussian's first derivative, and to its second.
#[derive(Clone, Copy)]
struct Features {
    edge: f32,
    point: f32,
}

impl Features {
    /// From 0 to 1. The square root is the paper's exponent `q_f`.
    fn difference(self, other: Self) -> f32 {
        let edge = (self.edge - other.edge).abs();
        let point = (self.point - other.point).abs();
        (edge.max(point) / SQRT_2).sqrt()
    }
}

fn detect_features(pixels: &[Vec3], width: usize) -> Vec<Features> {
    let sigma = 0.5 * FEATURE_WIDTH_DEGREES * PIXELS_PER_DEGREE;
    // The four channels become the first and second derivatives along x, then the same along y.
    let row_kernel = kernel(KERNEL_SIGMAS * sigma, |offset| {
        let x = offset / sigma;
        Vec4::new(-x, x * x - 1.0, 1.0, 1.0) * libm::expf(-0.5 * x * x)
    });
    let column_kernel: Vec<Vec4> =
        row_kernel.iter().map(|weight| Vec4::new(weight.z, weight.w, weight.x, weight.y)).collect();
    let luminance_weights = rgb_to_xyz().row(1);
    let luminances: Vec<Vec4> = pixels.iter().map(|rgb| Vec4::splat(rgb.dot(luminance_weights))).collect();
    let magnitudes = |derivatives: &Vec4| {
        let [dx, dxx, dy, dyy] = derivatives.to_array();
        Features { edge: (dx * dx + dy * dy).sqrt(), point: (dxx * dxx + dyy * dyy).sqrt() }
    };
    convolve(&luminances, width, &row_kernel, &column_kernel).iter().map(magnitudes).collect()
}

/// Samples `weight` at whole offsets out to `radius`. In each channel, the positive weights are then scaled to sum to
/// 1, and the negative ones to -1.
fn kernel(radius: f32, weight: impl Fn(f32) -> Vec4) -> Vec<Vec4> {
    let radius = radius.ceil() as i32;
    let weights: Vec<Vec4> = (-radius..=radius).map(|offset| weight(offset as f32)).collect();
    let [positive_sum, negative_sum] =
        [1.0, -1.0].map(|sign| weights.iter().map(|weight| (*weight * sign).max(Vec4::ZERO)).sum::<Vec4>());
    weights.iter().map(|&weight| weight / Vec4::select(weight.cmpge(Vec4::ZERO), positive_sum, negative_sum)).collect()
}

/// Applies a separable filter to four channels. The pixels at the border repeat outward.
fn convolve(pixels: &[Vec4], width: usize, row_kernel: &[Vec4], column_kernel: &[Vec4]) -> Vec<Vec4> {
    let filtered_rows = convolve_1d(pixels, width, row_kernel, FilterAxis::Horizontal);
    convolve_1d(&filtered_rows, width, column_kernel, FilterAxis::Vertical)
}

#[derive(Clone, Copy)]
enum FilterAxis {
    Horizontal,
    Vertical,
}

fn convolve_1d(pixels: &[Vec4], width: usize, kernel: &[Vec4], axis: FilterAxis) -> Vec<Vec4> {
    let height = pixels.len() / width;
    let radius = kernel.len() / 2;
    // The tap at index `radius` is the centre.
    let source = |center: usize, tap: usize, length: usize| (center + tap).saturating_sub(radius).min(length - 1);
    let mut filtered = vec![Vec4::ZERO; pixels.len()];
    parallel::for_each_row(&mut filtered, width, 1, |y, sums| {
        for (tap, &weight) in kernel.iter().enumerate() {
            let (tap_x, tap_y) = match axis {
                FilterAxis::Horizontal => (tap, radius),
                FilterAxis::Vertical => (radius, tap),
            };
            let row = &pixels[source(y, tap_y, height) * width..][..width];
            for (x, sum) in sums.iter_mut().enumerate() {
                *sum += row[source(x, tap_x, width)] * weight;
            }
        }
    });
    filtered
}
