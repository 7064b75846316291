//! The formats in which a mipmap stores linear values, and the conversion of a decoded image to them.

use std::sync::LazyLock;

use glam::{Vec3, Vec4};
use image::DynamicImage;

use crate::math::color::decode_srgb;
use crate::parallel;

/// A float beyond this counts as infinite, so that even the square of a texel is finite.
const MAX_FLOAT: f32 = 1e18;

/// The value that stands for 1 in an integer texel.
pub const UNORM16_ONE: f32 = u16::MAX as f32;

pub trait Texel: Copy + Default + Send + Sync {
    fn to_rgba(self) -> Vec4;
    fn from_rgba(value: Vec4) -> Self;
}

impl Texel for [u16; 4] {
    #[inline(always)]
    fn to_rgba(self) -> Vec4 {
        Vec4::new(self[0].into(), self[1].into(), self[2].into(), self[3].into()) * (1.0 / UNORM16_ONE)
    }

    fn from_rgba(value: Vec4) -> Self {
        (value * UNORM16_ONE + 0.5).to_array().map(|channel| channel as u16)
    }
}

impl Texel for Vec3 {
    #[inline(always)]
    fn to_rgba(self) -> Vec4 {
        self.extend(1.0)
    }

    fn from_rgba(value: Vec4) -> Self {
        value.truncate()
    }
}

impl Texel for [f32; 4] {
    #[inline(always)]
    fn to_rgba(self) -> Vec4 {
        self.into()
    }

    fn from_rgba(value: Vec4) -> Self {
        value.into()
    }
}

pub enum Texels {
    /// Sixteen bits keep the dark shades of an sRGB image apart once they are linear.
    Integer(Vec<[u16; 4]>),
    Float(Vec<Vec3>),
    FloatWithAlpha(Vec<[f32; 4]>),
}

/// Runs one expression on the list that a `Texels` holds, whatever its format.
macro_rules! each_format {
    ($texels:expr, $list:ident => $body:expr) => {
        match $texels {
            Texels::Integer($list) => $body,
            Texels::Float($list) => $body,
            Texels::FloatWithAlpha($list) => $body,
        }
    };
}
pub(super) use each_format;

impl Texels {
    /// Colours may not be negative. It also counts the values that were not finite.
    pub fn from_floats(image: DynamicImage, is_color: bool) -> (Self, usize) {
        let has_alpha = image.color().has_alpha();
        let length = image.width() as usize * image.height() as usize * usize::from(image.color().channel_count());
        let mut values = if has_alpha { image.into_rgba32f().into_raw() } else { image.into_rgb32f().into_raw() };
        // A program's own buffer may be longer than its image.
        values.truncate(length);
        let is_finite = |value: &&f32| value.abs() <= MAX_FLOAT;
        let non_finite_count = length - values.iter().filter(is_finite).count();
        let [mut min, mut max] = [-MAX_FLOAT, MAX_FLOAT];
        if non_finite_count > 0 {
            // Any larger value would outshine the whole image.
            [min, max] = values.iter().filter(is_finite).fold([0.0, 0.0], |[min, max], &x| [x.min(min), x.max(max)]);
        }
        let min = if is_color { 0.0 } else { min };
        parallel::update_each(&mut values, |_, x| *x = if x.is_nan() { 0.0 } else { x.clamp(min, max) });
        // The cast needs a capacity of whole texels.
        values.shrink_to_fit();
        let texels = if has_alpha {
            Self::FloatWithAlpha(bytemuck::cast_vec(values))
        } else {
            Self::Float(bytemuck::cast_vec(values))
        };
        (texels, non_finite_count)
    }

    pub fn are_gray_integers(&self) -> bool {
        matches!(self, Self::Integer(list) if list.iter().all(|&[red, green, blue, _]| red == green && red == blue))
    }

    /// From an image of 16 bits a channel, in its own memory.
    pub fn from_words(image: DynamicImage, is_color: bool) -> Self {
        static FROM_SRGB: LazyLock<Vec<u16>> =
            LazyLock::new(|| (0..=u16::MAX).map(|code| srgb_to_unorm16(code, u16::MAX)).collect());
        let length = image.width() as usize * image.height() as usize * 4;
        let mut channels = image.into_rgba16().into_raw();
        channels.truncate(length);
        channels.shrink_to_fit();
        let mut texels: Vec<[u16; 4]> = bytemuck::cast_vec(channels);
        if is_color {
            let table = &*FROM_SRGB;
            parallel::update_each(&mut texels, |_, texel| {
                texel[..3].iter_mut().for_each(|channel| *channel = table[usize::from(*channel)]);
            });
        }
        Self::Integer(texels)
    }
}

/// The linear value of an sRGB `code` that runs up to `max`.
fn srgb_to_unorm16(code: u16, max: u16) -> u16 {
    (decode_srgb(f64::from(code) / f64::from(max)) * f64::from(UNORM16_ONE)).round() as u16
}

/// An image of 8 bits a channel, as it was decoded. Tables give what `Texels::Integer` would hold in twice the memory
/// or more.
pub struct ByteTexels {
    bytes: Vec<u8>,
    /// 3 for RGB, and 4 for RGBA.
    channel_count: usize,
    color_table: &'static [f32; 256],
    alpha_table: &'static [f32; 256],
}

impl ByteTexels {
    pub fn new(image: DynamicImage, is_color: bool) -> Self {
        fn table(to_unorm16: fn(u16) -> u16) -> [f32; 256] {
            std::array::from_fn(|code| [to_unorm16(code as u16); 4].to_rgba().x)
        }
        static FROM_SRGB: LazyLock<[f32; 256]> = LazyLock::new(|| table(|code| srgb_to_unorm16(code, 255)));
        static RAW: LazyLock<[f32; 256]> = LazyLock::new(|| table(|code| code * 257));
        let length = image.width() as usize * image.height() as usize;
        let mut texels = Self {
            channel_count: if image.color().has_alpha() { 4 } else { 3 },
            bytes: if image.color().has_alpha() { image.into_rgba8().into_raw() } else { image.into_rgb8().into_raw() },
            color_table: if is_color { &FROM_SRGB } else { &RAW },
            alpha_table: &RAW,
        };
        texels.drop_alpha_if_opaque(length);
        texels
    }

    fn drop_alpha_if_opaque(&mut self, length: usize) {
        if self.channel_count == 4 && self.bytes.as_chunks::<4>().0.iter().all(|texel| texel[3] == u8::MAX) {
            (0..length).for_each(|index| self.bytes.copy_within(4 * index..4 * index + 3, 3 * index));
            self.bytes.truncate(3 * length);
            self.bytes.shrink_to_fit();
            self.channel_count = 3;
        }
    }

    pub fn widened(&self, texel_count: u32) -> Texels {
        Texels::Integer(parallel::tabulate(texel_count as usize, |index| Texel::from_rgba(self.rgba(index as u32))))
    }

    pub fn has_alpha(&self) -> bool {
        self.channel_count == 4
    }

    #[inline(always)]
    pub fn rgba(&self, index: u32) -> Vec4 {
        let texel = &self.bytes[index as usize * self.channel_count..];
        let color = |channel: usize| self.color_table[usize::from(texel[channel])];
        let alpha = if self.channel_count == 4 { texel[3] } else { u8::MAX };
        Vec4::new(color(0), color(1), color(2), self.alpha_table[usize::from(alpha)])
    }
}

#[cfg(test)]
mod tests {
    use image::RgbaImage;

    use super::*;

    #[test]
    fn bytes_give_the_floats_that_sixteen_bits_would() {
        for (is_color, is_opaque) in [(true, true), (true, false), (false, false)] {
            let texel = |x: u32, _| [x as u8, !x as u8, (7 * x) as u8, if is_opaque { 255 } else { x as u8 }].into();
            let image = DynamicImage::from(RgbaImage::from_fn(256, 1, texel));
            let bytes = ByteTexels::new(image.clone(), is_color);
            assert_eq!(bytes.has_alpha(), !is_opaque);
            for texels in [bytes.widened(256), Texels::from_words(image, is_color)] {
                let Texels::Integer(words) = texels else { panic!("integers stay integers") };
                assert!((0..256).all(|index| bytes.rgba(index) == words[index as usize].to_rgba()));
            }
        }
    }
}
