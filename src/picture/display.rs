//! The display transform: tone mapping, posterising and quantising, from linear floats to integer pixels.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::halftone;
use super::pass::Pass;
use super::srgb_table::SRGB_TABLE;
use crate::description::{FieldGroup, Fields, Range, choice, count, field_group, flag, float};
use crate::math::color::{LUMINANCE, approximate_srgb, encode_srgb};
use crate::math::random::hash;
use crate::simd::{F32, Simd, U32, V3, kernel};

field_group! {
    DISPLAY = "For PNG and other integer formats, `image`" {
        /// The tone mapping operator. `Clamp` clips at 1, `Normalize` maps the image's range to 0..1, `Reinhard` is x /
        /// (1 + x), and `Filmic` is Narkowicz's fit to the ACES curve.
        TONE_MAP: ToneMap = ToneMap::field("tone_map", ToneMap::Clamp);
        /// Posterises each channel to this many intensities, spaced logarithmically from `darkest` to 1.
        LEVELS: Option<u32> = count("levels", 2, 65_536).optional("none");
        /// The lowest intensity of the `levels`. The highest is 1.
        DARKEST_LEVEL: f32 = float("darkest", Range::Between(1e-6, 0.99)).default(0.02);
        /// Converts the image to a black and white halftone, with an 8 by 8 clustered-dot screen.
        HALFTONE: bool = flag("halftone").default(false);
    }
}

choice!(ToneMap: Clamp, Normalize, Reinhard, Filmic);

impl ToneMap {
    /// `low` and `high` are the least and greatest values in the image. The result is not yet clamped.
    fn apply(self, color: Vec3, [low, high]: [f32; 2]) -> Vec3 {
        match self {
            Self::Normalize if high > low => (color - low) / (high - low),
            Self::Clamp | Self::Normalize => color,
            // The global operator of Reinhard et al. 2002, on each channel.
            Self::Reinhard => color / (1.0 + color),
            Self::Filmic => color.map(|value| aces_filmic(F32(value)).0),
        }
    }
}

/// The rational fit of Narkowicz 2016, "ACES Filmic Tone Mapping Curve".
#[inline(always)]
fn aces_filmic<S: Simd>(value: F32<S>) -> F32<S> {
    /// The curve is white long before this. Larger values could overflow when squared.
    const MAX_INPUT: f32 = 1e3;
    /// Narkowicz's factor to undo the exposure that is built into his fit.
    const EXPOSURE: f32 = 0.6;
    let x = value.min(MAX_INPUT) * EXPOSURE;
    x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)
}

/// The brightness of the farthest depth is 1 minus this, which keeps it apart from the black background.
const DEPTH_CONTRAST: f32 = 0.9;
/// Each channel of an id's colour is at least the first of these, and at most their sum, so no object is black.
const ID_COLOR_FLOOR: f32 = 0.2;
const ID_COLOR_SPAN: f32 = 0.8;
/// The least divisor, for an alpha or a range of depths that may be 0.
const MIN_DIVISOR: f32 = 1e-6;

/// How the floats of a pass become integers. Part files store it, so its fields keep their names and forms.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DisplayTransform {
    pub pass: Pass,
    tone_map: ToneMap,
    /// How many intensities there are, and the darkest.
    levels: Option<(u32, f32)>,
    is_halftone: bool,
}

impl DisplayTransform {
    /// The fields of the `image` section that `read` takes.
    pub const FIELDS: &FieldGroup = &DISPLAY;

    pub fn read(fields: &Fields) -> Self {
        let level_count = fields.get(&LEVELS);
        let darkest = fields.get(&DARKEST_LEVEL);
        let is_halftone = fields.get(&HALFTONE);
        if !fields.has(&LEVELS) && fields.has(&DARKEST_LEVEL) {
            fields.refuse(
                &DARKEST_LEVEL,
                "`darkest` is the lowest of the `levels`, and there are none",
                "add `levels: 8`, or remove it",
            );
        }
        if fields.has(&LEVELS) && is_halftone {
            fields.refuse(&HALFTONE, "a halftone has two levels only", "remove `levels` or `halftone`");
        }
        let levels = level_count.map(|count| (count, darkest));
        Self { pass: Pass::Color, tone_map: fields.get(&TONE_MAP), levels, is_halftone }
    }

    /// Every pass but colour holds data, and so is not tone-mapped.
    pub fn for_pass(self, pass: Pass) -> Self {
        if pass == Pass::Color {
            self
        } else {
            Self { pass, tone_map: ToneMap::Clamp, levels: None, is_halftone: false }
        }
    }

    /// Whether the transform needs the `range` of the whole image.
    pub fn needs_range(&self) -> bool {
        self.tone_map == ToneMap::Normalize || self.pass == Pass::Depth
    }

    /// The least and greatest channel values, leaving out transparent pixels and the background of a depth pass.
    pub(super) fn range(&self, values: &[f32], channels: usize) -> [f32; 2] {
        values
            .chunks(channels)
            .filter(|pixel| pixel.get(3) != Some(&0.0))
            .map(unpremultiply)
            .filter(|color| self.pass != Pass::Depth || color.x > 0.0)
            .fold([f32::MAX, 0.0], |[low, high], color| [low.min(color.min_element()), high.max(color.max_element())])
    }

    /// About the levels, from 0 to 255, at which a linear colour is shown, before any `levels` or `halftone`.
    /// `Normalize` has no range yet, so it counts as leaving the colour as it is, unclamped.
    pub fn levels<S: Simd>(&self, color: &V3<S>) -> V3<S> {
        kernel!(S, {
            let mut levels = color.max(0.0);
            for value in &mut levels.0 {
                let mapped = match self.tone_map {
                    ToneMap::Clamp => value.min(1.0),
                    ToneMap::Normalize => *value,
                    ToneMap::Reinhard => *value / (1.0 + *value),
                    ToneMap::Filmic => aces_filmic(*value).min(1.0),
                };
                *value = 255.0 * approximate_srgb(mapped);
            }
            levels
        })
    }

    pub fn store_bytes(&self, row: PixelRow, out: &mut [u8]) {
        let table = &*SRGB_TABLE;
        self.store(row, out, |linear| table.encode(linear), |value| (value * 255.0 + 0.5) as u8);
    }

    pub fn store_words(&self, row: PixelRow, out: &mut [u16]) {
        let quantize = |value: f32| (value * 65_535.0 + 0.5) as u16;
        self.store(row, out, |linear| quantize(encode_srgb(linear.clamp(0.0, 1.0).into()) as f32), quantize);
    }

    /// Floats are stored as they are.
    pub fn store_floats(&self, row: PixelRow, out: &mut [f32]) {
        out.copy_from_slice(row.values);
    }

    /// `to_srgb` clamps and encodes a colour channel. `quantize` stores alpha or data, from 0 to 1, as it is.
    fn store<T: Copy>(&self, row: PixelRow, out: &mut [T], to_srgb: impl Fn(f32) -> T, quantize: impl Fn(f32) -> T) {
        if row.channels == 3 && self.is_plain_srgb() {
            return out.iter_mut().zip(row.values).for_each(|(out, &value)| *out = to_srgb(value));
        }
        let [first_x, y] = row.start;
        let pixels = out.chunks_mut(row.channels).zip(row.values.chunks(row.channels));
        for (x, (out, pixel)) in (first_x..).zip(pixels) {
            let mapped = self.to_unit_range(unpremultiply(pixel), row.range);
            let shown = self.reduce_levels(mapped, x, y).to_array();
            out[..3].copy_from_slice(&if self.is_srgb() { shown.map(&to_srgb) } else { shown.map(&quantize) });
            out[3..].iter_mut().for_each(|alpha| *alpha = quantize(pixel[3]));
        }
    }

    /// Tone-maps a colour, or makes a data pass visible.
    fn to_unit_range(self, value: Vec3, range: [f32; 2]) -> Vec3 {
        let mapped = match self.pass {
            Pass::Depth | Pass::Id if value.x <= 0.0 => Vec3::ZERO,
            Pass::Depth => Vec3::splat(depth_brightness(value.x, range)),
            Pass::Id => id_color(value.x as u32),
            Pass::Normal | Pass::ViewNormal => value * 0.5 + 0.5,
            Pass::Color | Pass::Albedo => self.tone_map.apply(value, range),
        };
        mapped.clamp(Vec3::ZERO, Vec3::ONE)
    }

    /// Applies `levels` or `halftone` to the pixel at `x` and `y`.
    fn reduce_levels(&self, color: Vec3, x: u32, y: u32) -> Vec3 {
        match self.levels {
            Some((count, darkest)) => posterize(color, count, darkest),
            None if self.is_halftone => Vec3::splat(f32::from(color.dot(LUMINANCE) > halftone::threshold(x, y))),
            None => color,
        }
    }

    fn is_srgb(&self) -> bool {
        matches!(self.pass, Pass::Color | Pass::Albedo)
    }

    /// Whether the whole transform is to clamp each channel and encode it.
    fn is_plain_srgb(&self) -> bool {
        self.is_srgb() && self.tone_map == ToneMap::Clamp && self.levels.is_none() && !self.is_halftone
    }
}

/// Consecutive pixels of one row.
pub struct PixelRow<'a> {
    pub values: &'a [f32],
    pub channels: usize,
    /// The first pixel's x and y in the whole image.
    pub start: [u32; 2],
    /// The whole image's range. It is read only if the transform `needs_range`.
    pub range: [f32; 2],
}

/// The colour of an RGB or premultiplied RGBA pixel, with straight alpha.
#[inline]
fn unpremultiply(pixel: &[f32]) -> Vec3 {
    Vec3::from_slice(pixel) / pixel.get(3).map_or(1.0, |alpha| alpha.max(MIN_DIVISOR))
}

/// White at the nearest depth, and linear in 1 / depth, so that a distant horizon does not flatten the rest.
fn depth_brightness(depth: f32, [nearest, farthest]: [f32; 2]) -> f32 {
    1.0 - DEPTH_CONTRAST * (1.0 - nearest / depth) / (1.0 - nearest / farthest).max(MIN_DIVISOR)
}

/// A colour from the id's hash, so that neighbouring ids look different.
fn id_color(id: u32) -> Vec3 {
    let bits = hash::<f32>(U32::splat(id));
    Vec3::from([0, 8, 16].map(|shift| ID_COLOR_FLOOR + ID_COLOR_SPAN * (bits << shift).to_fraction().0))
}

/// Rounds each channel, in logarithms, to one of the intensities darkest^(i / (count - 1)). Equal ratios look like
/// equal steps of brightness.
fn posterize(color: Vec3, count: u32, darkest: f32) -> Vec3 {
    let log_step = F32(darkest).log2().0 / (count - 1) as f32;
    color.map(|value| {
        let level = (F32(value.max(darkest)).log2().0 / log_step).round();
        F32(level * log_step).exp2().0
    })
}
