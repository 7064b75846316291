//! Error metrics for a pair of images: the largest error, RMSE, PSNR and FLIP.

use glam::{Vec3, Vec4};
use image::DynamicImage;
use serde::Serialize;

use super::flip;
use crate::assets::image_file::is_float;
use crate::diagnostics::Diagnostic;
use crate::math::color::{decode_srgb, encode_srgb};
use crate::parallel;
use crate::picture::Format;
use crate::picture::buffer::check_memory;

/// Both images as RGBA floats, and two errors.
const VALUE_BYTES_PER_PIXEL: usize = 40;
/// The most that FLIP's filtered copies take at once.
const FLIP_BYTES_PER_PIXEL: usize = 112;

/// Figures for two pictures of one size.
///
/// Errors are in stored values with white as 1, so one level of an 8-bit picture is 1/255. They are
/// linear between two float pictures, and sRGB-encoded otherwise. Alpha counts as a channel. A NaN in
/// either picture makes every figure but the counts NaN.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The pixels in each picture.
    pub pixels: u64,
    /// Those that differ at all, or that hold a NaN.
    pub differing_pixels: u64,
    /// The largest error in any channel.
    pub max_error: f64,
    /// The root of the mean squared error.
    pub rmse: f64,
    /// The peak signal-to-noise ratio in decibels; infinite for equal pictures.
    pub psnr: f64,
    /// The mean of FLIP (Andersson et al. 2020), from 0 for no visible difference to 1. Where there is
    /// transparency, each pixel takes the greater of its errors over black and over white.
    pub flip: f64,
}

#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the heat map reads single pixels"))]
pub struct Comparison {
    pub difference: Difference,
    /// Each pixel's largest error in any channel.
    pub(super) max_errors: Vec<f32>,
    pub(super) flip_errors: Vec<f32>,
    pub(super) size: [u32; 2],
}

impl Comparison {
    /// `None` for images of different sizes. It is an error if there is too little memory.
    pub fn new(reference: &DynamicImage, result: &DynamicImage) -> Result<Option<Self>, Diagnostic> {
        let size = [reference.width(), reference.height()];
        if size != [result.width(), result.height()] {
            return Ok(None);
        }
        check_memory(size[0] as usize * size[1] as usize, VALUE_BYTES_PER_PIXEL)?;
        let pair = [stored_values(reference, format_like(result)), stored_values(result, format_like(reference))];
        let errors = || pair[0].iter().zip(&pair[1]).map(|(&a, &b)| absolute_error(a, b));
        let max_errors: Vec<f32> =
            errors().map(|error| if error.is_nan() { f32::NAN } else { error.max_element() }).collect();
        let channels = if reference.color().has_alpha() || result.color().has_alpha() { 4.0 } else { 3.0 };
        let squared_error: f64 = errors().map(|error| error.as_dvec4().length_squared()).sum();
        let rmse = (squared_error / (max_errors.len() as f64 * channels)).sqrt();
        let differing_pixels = max_errors.iter().filter(|&&error| error != 0.0).count() as u64;

        let is_linear = is_float(reference) && is_float(result);
        let flip_errors = match differing_pixels {
            0 => vec![0.0; max_errors.len()],
            _ => flip_errors(&pair, is_linear, size[0] as usize)?,
        };
        let unless_nan = |figure: f64| if rmse.is_nan() { f64::NAN } else { figure };
        let difference = Difference {
            pixels: max_errors.len() as u64,
            differing_pixels,
            max_error: unless_nan(max_errors.iter().copied().fold(0.0, f32::max).into()),
            rmse,
            psnr: -20.0 * libm::log10(rmse),
            flip: unless_nan(flip_errors.iter().copied().map(f64::from).sum::<f64>() / flip_errors.len() as f64),
        };
        Ok(Some(Self { difference, max_errors, flip_errors, size }))
    }
}

/// The format whose values are of the same kind as those of `image`.
pub fn format_like(image: &DynamicImage) -> Format {
    match image.color().bytes_per_pixel() / image.color().channel_count() {
        1 => Format::Png,
        2 => Format::Png16,
        _ => Format::Exr,
    }
}

/// The pixels of `image`, with white as 1. Floats are first quantised as `format` would store them.
pub fn stored_values(image: &DynamicImage, format: Format) -> Vec<Vec4> {
    let channels = usize::from(image.color().channel_count());
    if let Some(bytes) = image.as_flat_samples_u8() {
        return expand(bytes.samples, channels, |value| f32::from(value) / 255.0);
    }
    if let Some(words) = image.as_flat_samples_u16() {
        return expand(words.samples, channels, |value| f32::from(value) / 65_535.0);
    }
    let mut pixels = expand(bytemuck::cast_slice(image.as_bytes()), channels, |value: f32| value);
    if format == Format::Exr {
        return pixels;
    }
    let white = if format == Format::Png { 255.0 } else { 65_535.0 };
    let quantize = |pixel: Vec4| {
        let unpremultiplied = pixel / Vec3::splat(pixel.w.max(1e-6)).extend(1.0);
        (map_color(unpremultiplied, encode_srgb) * white).round() / white
    };
    parallel::update_each(&mut pixels, |_, pixel| *pixel = quantize(*pixel));
    pixels
}

/// Grey or RGB, with or without alpha, as RGBA. The `image` crate's conversion rounds grey and RGB differently.
fn expand<T: Copy + Sync>(samples: &[T], channels: usize, to_float: impl Fn(T) -> f32 + Sync) -> Vec<Vec4> {
    parallel::tabulate(samples.len() / channels, |index| {
        let value = |channel| to_float(samples[index * channels + channel]);
        let color = if channels < 3 { Vec3::splat(value(0)) } else { Vec3::new(value(0), value(1), value(2)) };
        color.extend(if channels.is_multiple_of(2) { value(channels - 1) } else { 1.0 })
    })
}

/// Equal infinities are no error.
fn absolute_error(a: Vec4, b: Vec4) -> Vec4 {
    Vec4::select(a.cmpeq(b), Vec4::ZERO, (a - b).abs())
}

/// FLIP knows no alpha, and any one background hides objects of its own colour. None hides on both black and white.
fn flip_errors(pair: &[Vec<Vec4>; 2], is_linear: bool, width: usize) -> Result<Vec<f32>, Diagnostic> {
    check_memory(pair[0].len(), FLIP_BYTES_PER_PIXEL)?;
    let errors_over = |background: f32| {
        let displayed =
            |pixels: &Vec<Vec4>| parallel::tabulate(pixels.len(), |at| composite(pixels[at], is_linear, background));
        flip::errors(pair.each_ref().map(displayed), width)
    };
    let mut errors = errors_over(0.0);
    if pair.iter().flatten().any(|pixel| pixel.w < 1.0) {
        errors.iter_mut().zip(errors_over(1.0)).for_each(|(error, over_white)| *error = error.max(over_white));
    }
    Ok(errors)
}

/// The linear colour that a display shows over a grey `background`. Linear pixels are premultiplied already.
fn composite(pixel: Vec4, is_linear: bool, background: f32) -> Vec3 {
    let pixel = if is_linear { pixel.clamp(Vec4::ZERO, Vec4::ONE) } else { map_color(pixel, decode_srgb) };
    let color = if is_linear { pixel.truncate() } else { pixel.truncate() * pixel.w };
    if pixel.is_nan() { Vec3::ZERO } else { (color + background * (1.0 - pixel.w)).min(Vec3::ONE) }
}

fn map_color(pixel: Vec4, curve: fn(f64) -> f64) -> Vec4 {
    pixel.truncate().map(|value| curve(value.clamp(0.0, 1.0).into()) as f32).extend(pixel.w)
}
