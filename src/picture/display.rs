//! From linear light to the whole numbers of a display.

use std::sync::LazyLock;

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::description::{FieldGroup, Fields, Range, choice, count, field_group, flag, float};
use crate::math::color::{LUMINANCE, decode_srgb, encode_srgb};
use crate::math::random::hash;
use crate::simd::{F32, U32};

field_group! {
    DISPLAY = "For PNG and other integer formats, `image`" {
        /// `Normalize` takes the image's range to 0..1, `Reinhard` is x / (1 + x), and `Filmic` is Narkowicz's fit
        /// to ACES.
        TONE_MAP: ToneMap = ToneMap::field("tone_map", ToneMap::Clamp);
        /// Rounds each channel to this many intensities, each the same multiple of the last.
        LEVELS: Option<u32> = count("levels", 2, 65_536).optional("none");
        /// The lowest of the `levels`. The highest is 1.
        DARKEST_LEVEL: f32 = float("darkest", Range::Between(1e-6, 0.99)).default(0.02);
        /// Black and white, by an 8 by 8 screen of clustered dots.
        HALFTONE: bool = flag("halftone").default(false);
    }
}

choice!(ToneMap: Clamp, Normalize, Reinhard, Filmic);

/// What a picture's pixels hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pass {
    /// The shaded picture.
    #[default]
    Color,
    /// The distance along the view axis.
    Depth,
    /// The shading normal, in the world.
    Normal,
    /// The shading normal, with +Z toward the camera.
    ViewNormal,
    /// The surface's own colour, unlit.
    Albedo,
    /// The object's number, from 1.
    Id,
}

impl Pass {
    /// Whether it takes one sample at each pixel's centre. A mean of depths or of ids would belong to no object.
    pub(crate) fn is_point_sampled(self) -> bool {
        matches!(self, Self::Depth | Self::Id)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Display {
    pub pass: Pass,
    tone_map: ToneMap,
    /// How many intensities there are, and the darkest.
    levels: Option<(u32, f32)>,
    is_halftone: bool,
}

impl Display {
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

    /// Passes hold data, which no tone map touches.
    pub fn for_pass(self, pass: Pass) -> Self {
        if pass == Pass::Color {
            self
        } else {
            Self { pass, tone_map: ToneMap::Clamp, levels: None, is_halftone: false }
        }
    }

    /// Whether one pixel's look depends on all the others.
    pub fn needs_range(&self) -> bool {
        self.tone_map == ToneMap::Normalize || self.pass == Pass::Depth
    }

    pub(super) fn range(&self, values: &[f32], channels: usize) -> [f32; 2] {
        let seen = values.chunks(channels).filter(|pixel| pixel.get(3) != Some(&0.0)).map(straight);
        let seen = seen.filter(|color| self.pass != Pass::Depth || color.x > 0.0);
        seen.fold([f32::MAX, 0.0], |[low, high], color| [low.min(color.min_element()), high.max(color.max_element())])
    }

    /// From 0 to 1: linear light for a colour, and else the value to store.
    fn show(&self, color: Vec3, [low, high]: [f32; 2], x: u32, y: u32) -> Vec3 {
        let color = match (self.pass, self.tone_map) {
            (Pass::Depth | Pass::Id, _) if color.x <= 0.0 => Vec3::ZERO,
            // Even in 1 / depth, so that a far horizon does not flatten the rest.
            (Pass::Depth, _) => Vec3::splat(1.0 - 0.9 * (1.0 - low / color.x) / (1.0 - low / high).max(1e-6)),
            (Pass::Id, _) => Vec3::from(
                [0, 8, 16].map(|shift| 0.2 + 0.8 * (hash::<f32>(U32::splat(color.x as u32)) << shift).to_fraction().0),
            ),
            (Pass::Normal | Pass::ViewNormal, _) => color * 0.5 + 0.5,
            (_, ToneMap::Normalize) if high > low => (color - low) / (high - low),
            (_, ToneMap::Clamp | ToneMap::Normalize) => color,
            (_, ToneMap::Reinhard) => color / (1.0 + color),
            (_, ToneMap::Filmic) => {
                // Narkowicz's fit to the ACES curve.
                let x = color.min(Vec3::splat(1e3)) * 0.6;
                x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)
            }
        };
        let color = color.clamp(Vec3::ZERO, Vec3::ONE);
        match self.levels {
            Some((count, darkest)) => {
                let step = F32(darkest).log2().0 / (count - 1) as f32;
                color.map(|value| F32((F32(value.max(darkest)).log2().0 / step).round() * step).exp2().0)
            }
            None if self.is_halftone => {
                Vec3::splat(f32::from(color.dot(LUMINANCE) > SCREEN[(y % 8 * 8 + x % 8) as usize]))
            }
            None => color,
        }
    }

    fn is_srgb(&self) -> bool {
        matches!(self.pass, Pass::Color | Pass::Albedo)
    }
}

/// The colour before it was multiplied by alpha.
#[inline]
fn straight(pixel: &[f32]) -> Vec3 {
    Vec3::from_slice(pixel) / pixel.get(3).map_or(1.0, |alpha| alpha.max(1e-6))
}

/// The thresholds of an 8 by 8 screen of clustered dots at 45 degrees.
static SCREEN: LazyLock<[f32; 64]> = LazyLock::new(|| {
    let wave = |at: usize| F32((at as f32 + 0.5) / 8.0).sin_cos_turns().1.0;
    let mut cells: [usize; 64] = std::array::from_fn(|cell| cell);
    cells.sort_by_key(|cell| ((wave(cell % 8) * wave(cell / 8) * 1e3).round() as i32, cell % 4, cell / 8 % 4));
    std::array::from_fn(|cell| {
        cells.iter().position(|&other| other == cell).map_or(0.0, |rank| (rank as f32 + 0.5) / 64.0)
    })
});

/// Rounds linear light to an sRGB byte, exactly, by a table on the float's top bits.
struct SrgbBytes(Vec<(f32, u8)>);

/// 2^-13, which is byte 0.
const DARKEST: f32 = 1.0 / 8192.0;

static SRGB_BYTES: LazyLock<SrgbBytes> = LazyLock::new(|| {
    let steps: Vec<f32> =
        (0..255).map(|byte| decode_srgb((f64::from(byte) + 0.5) / 255.0) as f32).chain([f32::MAX]).collect();
    // A slot is too narrow to hold two steps.
    let slot = |index: u32| steps.partition_point(|&step| step <= f32::from_bits(DARKEST.to_bits() + (index << 15)));
    SrgbBytes((0..4096).map(slot).map(|byte| (steps[byte], byte as u8)).collect())
});

impl SrgbBytes {
    #[inline(always)]
    fn of(&self, linear: f32) -> u8 {
        let linear = if linear > DARKEST { linear } else { DARKEST };
        let linear = if linear < 1.0 { linear } else { 1.0 };
        let (step, byte) = self.0[..4096][((linear.to_bits() - DARKEST.to_bits()) >> 15) as usize % 4096];
        byte + u8::from(linear >= step)
    }
}

/// Pixels of one row, the first of them at `place`.
pub struct Run<'a> {
    pub values: &'a [f32],
    pub channels: usize,
    pub place: [u32; 2],
    /// Of the whole picture. It is read only if the display needs it.
    pub range: [f32; 2],
}

impl Display {
    pub fn store_bytes(&self, run: Run, out: &mut [u8]) {
        let table = &*SRGB_BYTES;
        self.store(run, out, |linear| table.of(linear), |share| (share * 255.0 + 0.5) as u8);
    }

    pub fn store_words(&self, run: Run, out: &mut [u16]) {
        let word = |share: f32| (share * 65_535.0 + 0.5) as u16;
        self.store(run, out, |linear| word(encode_srgb(linear.clamp(0.0, 1.0).into()) as f32), word);
    }

    fn store<T: Copy>(&self, run: Run, out: &mut [T], srgb: impl Fn(f32) -> T, raw: impl Fn(f32) -> T) {
        if run.channels == 3
            && self.is_srgb()
            && self.tone_map == ToneMap::Clamp
            && self.levels.is_none()
            && !self.is_halftone
        {
            return out.iter_mut().zip(run.values).for_each(|(out, &value)| *out = srgb(value));
        }
        for (x, (out, pixel)) in (run.place[0]..).zip(out.chunks_mut(run.channels).zip(run.values.chunks(run.channels)))
        {
            let shown = self.show(straight(pixel), run.range, x, run.place[1]).to_array();
            out[..3].copy_from_slice(&if self.is_srgb() { shown.map(&srgb) } else { shown.map(&raw) });
            out[3..].iter_mut().for_each(|alpha| *alpha = raw(pixel[3]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_rounds_as_the_formula_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let linear = random.f32() * random.f32() * random.f32() * 1.5;
            let exact = 255.0 * encode_srgb(linear.min(1.0).into());
            assert!((f64::from(SRGB_BYTES.of(linear)) - exact).abs() < 0.5001, "{linear}");
        }
        assert_eq!([-1.0, f32::NAN, f32::INFINITY].map(|linear| SRGB_BYTES.of(linear)), [0, 0, 255]);
    }
}
