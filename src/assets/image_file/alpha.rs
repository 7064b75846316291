//! Turns premultiplied alpha into straight alpha.

use image::DynamicImage;

use crate::parallel;

/// What becomes of the colours of a file that has multiplied them by its alpha.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AlphaMode {
    /// They stay, for a comparison or for an environment, where nothing applies the alpha again.
    AsStored,
    /// They are divided by it, for a texture, whose alpha may be applied as an opacity.
    Straight,
}

/// A pixel with no alpha keeps its colour, which is light that is added, or else the alpha is unused.
pub fn unpremultiply(image: &mut DynamicImage) {
    // The casts saturate.
    let byte = |color: u8, alpha: u8| (f32::from(color) * 255.0 / f32::from(alpha)).round() as u8;
    let word = |color: u16, alpha: u16| (f64::from(color) * 65535.0 / f64::from(alpha)).round() as u16;
    match image {
        DynamicImage::ImageLumaA8(pixels) => divide::<_, 2>(pixels, u8::MAX, byte),
        DynamicImage::ImageRgba8(pixels) => divide::<_, 4>(pixels, u8::MAX, byte),
        DynamicImage::ImageLumaA16(pixels) => divide::<_, 2>(pixels, u16::MAX, word),
        DynamicImage::ImageRgba16(pixels) => divide::<_, 4>(pixels, u16::MAX, word),
        DynamicImage::ImageRgba32F(pixels) => divide::<_, 4>(pixels, 1.0, |color, alpha| color / alpha),
        _ => {}
    }
}

/// `samples` are pixels of `N` channels, the last of which is alpha.
fn divide<T, const N: usize>(samples: &mut [T], opaque: T, quotient: impl Fn(T, T) -> T + Sync)
where
    T: Copy + Default + PartialOrd + Send + Sync,
{
    parallel::update_each(samples.as_chunks_mut::<N>().0, |_, pixel| {
        let alpha = pixel[N - 1];
        if T::default() < alpha && alpha < opaque {
            pixel[..N - 1].iter_mut().for_each(|color| *color = quotient(*color, alpha));
        }
    });
}
