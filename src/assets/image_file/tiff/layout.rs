//! What the tags of a TIFF say about its samples.

use std::io::Cursor;

use image::metadata::Orientation;
use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{CompressionMethod, ExtraSamples, PlanarConfiguration, Predictor, SampleFormat, Tag};

use super::color::ColorModel;
use crate::assets::image_file::decoding::{DecodeResult, check_expansion, check_size};

pub struct TiffLayout {
    pub size: [u32; 2],
    /// The size of a strip or a tile.
    pub chunk_size: [u32; 2],
    pub model: ColorModel,
    pub format: SampleFormat,
    /// In one sample.
    pub bits: u32,
    /// In one pixel, with those that are not used.
    pub sample_count: usize,
    /// Which of a pixel's samples is its alpha.
    pub alpha: Option<usize>,
    pub is_premultiplied: bool,
    /// Whether each sample has chunks of its own.
    pub is_planar: bool,
    /// The size of a block of pixels that share their chroma, after decompression.
    pub subsampling: [u32; 2],
    pub orientation: Orientation,
    is_lzw: bool,
}

impl TiffLayout {
    pub fn read(file: &[u8]) -> DecodeResult<Self> {
        let mut decoder = Decoder::new(Cursor::new(file))?;
        let size: [u32; 2] = decoder.dimensions()?.into();
        check_size(size[0], size[1])?;
        let mut chunk_size: [u32; 2] = decoder.chunk_dimensions().into();
        if decoder.get_chunk_type() == ChunkType::Strip {
            chunk_size[1] = chunk_size[1].min(size[1]);
        }
        check_size(chunk_size[0], chunk_size[1])?;

        let mut list = |tag| decoder.find_tag_unsigned_vec::<u16>(tag).map(Option::unwrap_or_default);
        let extras = list(Tag::ExtraSamples)?;
        let declared_subsampling = list(Tag::ChromaSubsampling)?;
        let mut first = |tag| list(tag).map(|values| values.first().copied());
        let bits = first(Tag::BitsPerSample)?.map_or(1, u32::from);
        let sample_count = first(Tag::SamplesPerPixel)?.map_or(1, usize::from);
        let format = first(Tag::SampleFormat)?.map_or(SampleFormat::Uint, SampleFormat::from_u16_exhaustive);
        let is_planar = first(Tag::PlanarConfiguration)? == Some(PlanarConfiguration::Planar.to_u16());
        let compression = first(Tag::Compression)?.map(CompressionMethod::from_u16_exhaustive);
        let is_jpeg = compression == Some(CompressionMethod::ModernJPEG);
        let has_predictor = first(Tag::Predictor)?.is_some_and(|predictor| predictor != Predictor::None.to_u16());
        let orientation =
            first(Tag::Orientation).ok().flatten().and_then(|code| Orientation::from_exif(code.try_into().ok()?));
        check_sample_type(format, bits)?;
        if is_jpeg && (bits != 8 || (sample_count == 2 && !is_planar)) {
            return Err("its JPEG data must have 8 bits, and one, three or four channels".into());
        }
        for [width, height] in [size, chunk_size] {
            let bits_per_pixel = u64::from(bits) * sample_count as u64;
            check_expansion(u64::from(width) * u64::from(height) * bits_per_pixel / 8, file.len())?;
        }

        let model = ColorModel::read(&mut decoder, bits, sample_count, is_jpeg)?;
        let subsampling = match (&model, &declared_subsampling[..]) {
            (ColorModel::YCbCr(_), &[across, down]) => [across, down].map(u32::from),
            (ColorModel::YCbCr(_), _) => [2, 2],
            _ => [1, 1],
        };
        let is_plain_block = subsampling.iter().all(|side| [1, 2, 4].contains(side)) && sample_count == 3;
        if subsampling != [1, 1] && (is_planar || (!is_jpeg && (has_predictor || !is_plain_block))) {
            return Err("its chroma is subsampled in a way that cannot be read".into());
        }

        let first_extra = sample_count.saturating_sub(extras.len());
        let [associated, unassociated] = [ExtraSamples::AssociatedAlpha, ExtraSamples::UnassociatedAlpha]
            .map(|kind| extras.iter().position(|&extra| extra == kind.to_u16()));
        let declared_alpha = associated.into_iter().chain(unassociated).min();
        // Some writers add an alpha and do not declare it.
        let undeclared_alpha = Some(model.sample_count()).filter(|&count| first_extra == count + 1);
        Ok(Self {
            size,
            chunk_size,
            model,
            format,
            bits,
            sample_count,
            alpha: undeclared_alpha.or(declared_alpha.map(|extra| first_extra + extra)),
            is_premultiplied: undeclared_alpha.is_none() && associated.is_some() && associated == declared_alpha,
            is_planar,
            // The JPEG decoder gives each pixel its own chroma.
            subsampling: if is_jpeg { [1, 1] } else { subsampling },
            orientation: orientation.unwrap_or(Orientation::NoTransforms),
            is_lzw: compression == Some(CompressionMethod::LZW),
        })
    }

    /// Whether the `image` crate reads it, and correctly.
    pub fn is_common(&self) -> bool {
        let is_integer = self.format == SampleFormat::Uint && matches!(self.bits, 8 | 16);
        let is_float = self.format == SampleFormat::IEEEFP && self.bits == 32;
        let has_overhanging_lzw_tiles = self.is_lzw && !self.size[0].is_multiple_of(self.chunk_size[0]);
        !self.is_planar
            && !has_overhanging_lzw_tiles
            && match (&self.model, self.sample_count, self.alpha) {
                (ColorModel::Grey, 1, None) | (ColorModel::Cmyk, 4, None) => is_integer,
                (ColorModel::Rgb, 3, None) | (ColorModel::Rgb, 4, Some(3)) => is_integer || is_float,
                _ => false,
            }
    }
}

fn check_sample_type(format: SampleFormat, bits: u32) -> Result<(), String> {
    match (format, bits) {
        (SampleFormat::Uint, 1 | 2 | 4)
        | (SampleFormat::Uint | SampleFormat::Int, 8 | 16 | 32 | 64)
        | (SampleFormat::IEEEFP, 16 | 32 | 64) => Ok(()),
        _ => Err(format!("its samples have {bits} bits, and are not integers or floats of a usual size")),
    }
}
