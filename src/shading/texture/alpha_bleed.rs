//! Alpha bleeding: gives each clear texel the colour of the nearest one that shows.
//!
//! Editors leave black, white or anything under an alpha of 0, and filtering would draw it as a fringe on a cut-out.

use image::DynamicImage;

/// The distance of a texel that has no colour yet.
const UNREACHED: u16 = u16::MAX;

pub fn fill_clear_texels(image: &mut DynamicImage) {
    let size = [image.width() as usize, image.height() as usize];
    match image {
        DynamicImage::ImageLumaA8(buffer) => fill::<_, 2>(buffer, size),
        DynamicImage::ImageRgba8(buffer) => fill::<_, 4>(buffer, size),
        DynamicImage::ImageLumaA16(buffer) => fill::<_, 2>(buffer, size),
        DynamicImage::ImageRgba16(buffer) => fill::<_, 4>(buffer, size),
        DynamicImage::ImageRgba32F(buffer) => fill::<_, 4>(buffer, size),
        _ => {}
    }
}

/// A city-block distance transform in two sweeps (Rosenfeld and Pfaltz 1966), which carries the colours along.
/// Alpha is the last of the `N` channels.
fn fill<T: Copy + Default + PartialOrd, const N: usize>(channels: &mut [T], [width, height]: [usize; 2]) {
    let texels = &mut channels.as_chunks_mut::<N>().0[..width * height];
    let is_visible = |texel: &[T; N]| texel[N - 1] > T::default();
    if texels.iter().all(is_visible) {
        return;
    }
    let mut distances: Vec<u16> = texels.iter().map(|texel| if is_visible(texel) { 0 } else { UNREACHED }).collect();
    let mut take_if_nearer = |index: usize, neighbor: usize| {
        let distance = distances[neighbor].saturating_add(1).min(UNREACHED - 1);
        if distances[neighbor] != UNREACHED && distance < distances[index] {
            distances[index] = distance;
            let color = texels[neighbor];
            texels[index][..N - 1].copy_from_slice(&color[..N - 1]);
        }
    };
    // At the image's edge a texel is its own neighbour, which changes nothing.
    for y in 0..height {
        for x in 0..width {
            take_if_nearer(y * width + x, y * width + x.saturating_sub(1));
            take_if_nearer(y * width + x, y.saturating_sub(1) * width + x);
        }
    }
    for y in (0..height).rev() {
        for x in (0..width).rev() {
            take_if_nearer(y * width + x, y * width + (x + 1).min(width - 1));
            take_if_nearer(y * width + x, (y + 1).min(height - 1) * width + x);
        }
    }
}
