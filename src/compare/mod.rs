//! How far two pictures are apart.

mod flip;

use std::path::Path;

use glam::{Vec3, Vec4};
use image::{DynamicImage, RgbImage};
use rayon::prelude::*;
use serde::Serialize;

use crate::assets::picture;
use crate::diagnostics::Error;
use crate::math::color::{decode_srgb, encode_srgb};
use crate::picture::{Format, Picture};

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
    /// The mean of FLIP (Andersson et al. 2020), from 0 for no visible difference to 1.
    pub flip: f64,
}

pub struct Comparison {
    pub difference: Difference,
    /// Each pixel's largest error, and its FLIP.
    errors: Vec<f32>,
    flips: Vec<f32>,
    size: (u32, u32),
}

fn map_color(pixel: Vec4, curve: fn(f64) -> f64) -> Vec4 {
    pixel.truncate().map(|value| curve(value.clamp(0.0, 1.0).into()) as f32).extend(pixel.w)
}

/// The values of `image`. A float one is first stored as `other` is, if that holds whole numbers.
fn values(image: &DynamicImage, other: &DynamicImage) -> Vec<Vec4> {
    let stored = image.to_rgba32f();
    let (pixels, white) =
        (stored.par_chunks(4).map(Vec4::from_slice), if format_like(other) == Format::Png { 255.0 } else { 65_535.0 });
    if !picture::is_float(image) || picture::is_float(other) {
        return pixels.collect();
    }
    pixels
        .map(|pixel| {
            (map_color(pixel / Vec3::splat(pixel.w.max(1e-6)).extend(1.0), encode_srgb) * white).round() / white
        })
        .collect()
}

/// Any picture as 8-bit sRGB, for a page.
pub fn for_display(image: &DynamicImage) -> DynamicImage {
    let bytes = values(image, &RgbImage::default().into())
        .into_iter()
        .flat_map(|pixel| pixel.to_array().map(|value| (value * 255.0 + 0.5) as u8));
    image::RgbaImage::from_raw(image.width(), image.height(), bytes.collect()).unwrap_or_default().into()
}

impl Comparison {
    /// Nothing for pictures of different sizes.
    pub fn new(reference: &DynamicImage, result: &DynamicImage) -> Option<Self> {
        let size =
            Some((reference.width(), reference.height())).filter(|&size| size == (result.width(), result.height()))?;
        let pair = [values(reference, result), values(result, reference)];
        let channels = if reference.color().has_alpha() || result.color().has_alpha() { 4.0 } else { 3.0 };
        // Equal infinities are no error.
        let apart =
            || pair[0].iter().zip(&pair[1]).map(|(a, b)| Vec4::select(a.cmpeq(*b), Vec4::ZERO, (*a - *b).abs()));
        let errors: Vec<f32> =
            apart().map(|apart| if apart.is_nan() { f32::NAN } else { apart.max_element() }).collect();
        let rmse = (apart().map(|apart| apart.as_dvec4().length_squared()).sum::<f64>()
            / (errors.len() as f64 * channels))
            .sqrt();
        let is_linear = picture::is_float(reference) && picture::is_float(result);
        let shown = |pixel: &Vec4| {
            let pixel =
                if is_linear { pixel.clamp(Vec4::ZERO, Vec4::ONE).with_w(1.0) } else { map_color(*pixel, decode_srgb) };
            if pixel.is_nan() { Vec3::ZERO } else { pixel.truncate() * pixel.w }
        };
        let differing_pixels = errors.iter().filter(|&&error| error != 0.0).count() as u64;
        let flips = match differing_pixels {
            0 => vec![0.0; errors.len()],
            _ => flip::errors(pair.each_ref().map(|pixels| pixels.par_iter().map(shown).collect()), size.0 as usize),
        };
        let unless_nan = |figure: f64| if rmse.is_nan() { f64::NAN } else { figure };
        let difference = Difference {
            pixels: errors.len() as u64,
            differing_pixels,
            max_error: unless_nan(errors.iter().copied().fold(0.0, f32::max).into()),
            rmse,
            psnr: -20.0 * libm::log10(rmse),
            flip: unless_nan(flips.iter().copied().map(f64::from).sum::<f64>() / flips.len() as f64),
        };
        Some(Self { difference, errors, flips, size })
    }

    /// FLIP from black through purple and orange to pale yellow. A pixel that differs is never black.
    pub fn heat_map(&self) -> DynamicImage {
        const STOPS: [[f32; 3]; 5] =
            [[0.0; 3], [84.0, 24.0, 140.0], [200.0, 52.0, 110.0], [252.0, 140.0, 60.0], [255.0, 250.0, 190.0]];
        let color = |(&flip, &error): (&f32, &f32)| {
            let place =
                4.0 * if error.is_nan() { 1.0 } else { flip.max(if error > 0.0 { 0.2 } else { 0.0 }) }.min(0.9999);
            Vec3::from(STOPS[place as usize])
                .lerp(STOPS[place as usize + 1].into(), place.fract())
                .to_array()
                .map(|value| value as u8)
        };
        RgbImage::from_raw(self.size.0, self.size.1, self.flips.iter().zip(&self.errors).flat_map(color).collect())
            .unwrap_or_default()
            .into()
    }
}

/// The format whose values are of the same kind as those of `image`.
fn format_like(image: &DynamicImage) -> Format {
    match image.color().bytes_per_pixel() / image.color().channel_count() {
        1 => Format::Png,
        2 => Format::Png16,
        _ => Format::Exr,
    }
}

impl Picture {
    /// Compares this picture, as it would be saved in the same kind of file, with the one at `reference`.
    ///
    /// It is an error if that file cannot be read, or has another size.
    pub fn compare(&self, reference: impl AsRef<Path>) -> Result<Difference, Error> {
        let (path, image) = (reference.as_ref(), picture::read(reference.as_ref())?);
        let sizes = || {
            format!("it is {}x{}, and the picture is {}x{}", image.width(), image.height(), self.width(), self.height())
        };
        let comparison = Comparison::new(&image, &self.image_for(format_like(&image)));
        Ok(comparison.ok_or_else(|| crate::diagnostics::Diagnostic::io("compare with", path, sizes()))?.difference)
    }
}
