//! The meanings that a TIFF's samples may have, and the colours that they make.

use std::io::Cursor;

use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::{PhotometricInterpretation as Photometric, Tag};

use crate::assets::image_file::decoding::DecodeResult;

const YCBCR_COEFFICIENTS: Tag = Tag::Unknown(529);
const REFERENCE_BLACK_WHITE: Tag = Tag::Unknown(532);
/// The shares of red, green and blue in the luma of Rec. 601, which is the default, and JPEG's.
const REC_601_LUMA: [f64; 3] = [0.299, 0.587, 0.114];

pub type TiffDecoder<'a> = Decoder<Cursor<&'a [u8]>>;

pub enum ColorModel {
    Grey,
    WhiteIsZero,
    Rgb,
    Palette(Vec<[f64; 3]>),
    Cmyk,
    YCbCr(YCbCrCoding),
}

pub struct YCbCrCoding {
    luma_weights: [f64; 3],
    /// For each sample, the value that stands for 0, and the factor that follows its subtraction.
    ranges: [[f64; 2]; 3],
}

impl ColorModel {
    pub fn read(decoder: &mut TiffDecoder, bits: u32, sample_count: usize, is_jpeg: bool) -> DecodeResult<Self> {
        let model = match Photometric::from_u16(decoder.get_tag_unsigned(Tag::PhotometricInterpretation)?) {
            Some(Photometric::BlackIsZero | Photometric::TransparencyMask) => Self::Grey,
            Some(Photometric::YCbCr) if sample_count == 1 => Self::Grey,
            Some(Photometric::WhiteIsZero) => Self::WhiteIsZero,
            Some(Photometric::RGB) => Self::Rgb,
            Some(Photometric::RGBPalette) => Self::Palette(read_palette(decoder, bits)?),
            Some(Photometric::CMYK) => Self::Cmyk,
            Some(Photometric::YCbCr) => Self::YCbCr(YCbCrCoding::read(decoder, bits, is_jpeg)?),
            _ => return Err("its colours are Lab, and not grey, RGB, CMYK, YCbCr or from a palette".into()),
        };
        if sample_count < model.sample_count() {
            return Err("it has too few channels for its kind of colour".into());
        }
        Ok(model)
    }

    /// The samples that make one colour.
    pub fn sample_count(&self) -> usize {
        match self {
            Self::Grey | Self::WhiteIsZero | Self::Palette(_) => 1,
            Self::Rgb | Self::YCbCr(_) => 3,
            Self::Cmyk => 4,
        }
    }

    pub fn is_grey(&self) -> bool {
        matches!(self, Self::Grey | Self::WhiteIsZero)
    }

    /// The colour of `samples`. Both run from 0 to 1.
    pub fn to_rgb(&self, samples: [f64; 4]) -> [f64; 3] {
        let [first, second, third, fourth] = samples;
        match self {
            Self::Grey => [first; 3],
            Self::WhiteIsZero => [1.0 - first; 3],
            Self::Rgb => [first, second, third],
            Self::Palette(colors) => {
                let last = colors.len() - 1;
                colors[((first * last as f64 + 0.5) as usize).min(last)]
            }
            Self::Cmyk => [first, second, third].map(|ink| (1.0 - ink) * (1.0 - fourth)),
            Self::YCbCr(coding) => coding.to_rgb([first, second, third]),
        }
    }
}

/// The map holds all the reds, then the greens, then the blues.
fn read_palette(decoder: &mut TiffDecoder, bits: u32) -> DecodeResult<Vec<[f64; 3]>> {
    let map = decoder.get_tag_u16_vec(Tag::ColorMap)?;
    if bits > 16 || map.len() < 3 << bits || !map.len().is_multiple_of(3) {
        return Err("its palette has the wrong length".into());
    }
    // Entries should span 16 bits, but some writers put 8 in the low or the high byte.
    let white = match map.iter().fold(0, |all, entry| all | entry).to_be_bytes() {
        [0, _] => 0x00ff,
        [_, 0] => 0xff00,
        _ => 0xffff,
    };
    let count = map.len() / 3;
    let color = |index| [0, 1, 2].map(|channel| f64::from(map[channel * count + index]) / f64::from(white));
    Ok((0..1 << bits).map(color).collect())
}

impl YCbCrCoding {
    fn read(decoder: &mut TiffDecoder, bits: u32, is_jpeg: bool) -> DecodeResult<Self> {
        let max = (u64::MAX >> (64 - bits)) as f64;
        let middle = (max + 1.0) / 2.0;
        let mut luma_weights = REC_601_LUMA;
        let mut references = [0.0, max, middle, max, middle, max];
        if !is_jpeg {
            luma_weights = rationals(decoder, YCBCR_COEFFICIENTS).unwrap_or(luma_weights);
            references = rationals(decoder, REFERENCE_BLACK_WHITE).unwrap_or(references);
        }
        let ranges = [0, 1, 2].map(|sample| {
            let [black, white] = [references[2 * sample], references[2 * sample + 1]];
            let coding_range = if sample == 0 { max } else { middle - 1.0 };
            [black / max, coding_range / (white - black)]
        });
        if !ranges.as_flattened().iter().chain(&luma_weights).all(|x| x.is_finite()) || luma_weights[1] == 0.0 {
            return Err("its YCbCr coefficients are damaged".into());
        }
        Ok(Self { luma_weights, ranges })
    }

    fn to_rgb(&self, samples: [f64; 3]) -> [f64; 3] {
        let [luma, blue_chroma, red_chroma] = [0, 1, 2].map(|i| (samples[i] - self.ranges[i][0]) * self.ranges[i][1]);
        let [red_weight, green_weight, blue_weight] = self.luma_weights;
        let red = luma + red_chroma * (2.0 - 2.0 * red_weight);
        let blue = luma + blue_chroma * (2.0 - 2.0 * blue_weight);
        [red, (luma - red_weight * red - blue_weight * blue) / green_weight, blue]
    }
}

fn rationals<const N: usize>(decoder: &mut TiffDecoder, tag: Tag) -> Option<[f64; N]> {
    let Value::List(values) = decoder.find_tag(tag).ok()?? else { return None };
    let number = |value: Value| match value {
        Value::Rational(numerator, denominator) => Some(f64::from(numerator) / f64::from(denominator)),
        whole => whole.into_u32().ok().map(f64::from),
    };
    values.into_iter().map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}
