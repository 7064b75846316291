//! The formats in which a mipmap stores linear values, and the conversion of a decoded image to them.

use glam::{Vec3, Vec4};
use image::DynamicImage;

use crate::assets::image_file::is_float;
use crate::math::color::decode_srgb;
use crate::parallel;

/// Floats are clamped to this, so that even their squares are finite.
const MAX_FLOAT: f32 = 1e18;

/// The value that stands for 1 in an integer texel.
const UNORM16_ONE: f32 = u16::MAX as f32;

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
    /// With `is_color`, integers are decoded from sRGB, and floats may not be negative.
    pub fn new(image: DynamicImage, is_color: bool) -> Self {
        if is_float(&image) {
            Self::from_floats(image, is_color)
        } else if image.color().bytes_per_pixel() == image.color().channel_count() {
            Self::from_integers(&image.into_rgba8(), u8::MAX.into(), is_color)
        } else {
            Self::from_integers(&image.into_rgba16(), u16::MAX.into(), is_color)
        }
    }

    fn from_floats(image: DynamicImage, is_color: bool) -> Self {
        let has_alpha = image.color().has_alpha();
        let length = image.width() as usize * image.height() as usize * usize::from(image.color().channel_count());
        let mut values = if has_alpha { image.into_rgba32f().into_raw() } else { image.into_rgb32f().into_raw() };
        // A program's own buffer may be longer than its image.
        values.truncate(length);
        let min = if is_color { 0.0 } else { -MAX_FLOAT };
        let sanitize = |_, x: &mut f32| *x = if x.is_nan() { 0.0 } else { x.clamp(min, MAX_FLOAT) };
        parallel::update_each(&mut values, sanitize);
        // The cast needs a capacity of whole texels.
        values.shrink_to_fit();
        if has_alpha {
            Self::FloatWithAlpha(bytemuck::cast_vec(values))
        } else {
            Self::Float(bytemuck::cast_vec(values))
        }
    }

    /// `channels` are RGBA, from 0 to `max`.
    fn from_integers<T: Copy + Into<usize> + Sync>(channels: &[T], max: usize, is_color: bool) -> Self {
        let to_linear = |code: usize| {
            let fraction = code as f64 / max as f64;
            let linear = if is_color { decode_srgb(fraction) } else { fraction };
            (linear * f64::from(UNORM16_ONE)).round() as u16
        };
        let table: Vec<u16> = (0..=max).map(to_linear).collect();
        let alpha_scale = usize::from(u16::MAX) / max;
        let pixels = channels.as_chunks::<4>().0;
        let texel = |index: usize| {
            let [r, g, b, a] = pixels[index];
            [table[r.into()], table[g.into()], table[b.into()], (a.into() * alpha_scale) as u16]
        };
        Self::Integer(parallel::tabulate(pixels.len(), texel))
    }
}
