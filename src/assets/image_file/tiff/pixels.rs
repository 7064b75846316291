//! Makes the pixels of a TIFF from its strips or tiles of plain samples.

use bytemuck::Zeroable;
use image::{DynamicImage, ImageBuffer, Luma, LumaA, Pixel, Rgb, Rgba};
use tiff::decoder::DecodingResult;
use tiff::tags::SampleFormat;

use super::color::{ColorModel, TiffDecoder};
use super::layout::TiffLayout;
use crate::assets::image_file::decoding::{DecodeResult, TRUNCATED};
use crate::memory;

/// Floats stay floats. Integers become 8 bits or 16, which is all that a texture keeps of them.
pub fn read(decoder: &mut TiffDecoder, layout: &TiffLayout) -> DecodeResult<DynamicImage> {
    let float = |value: f64| value as f32;
    let byte = |value: f64| (value * 255.0 + 0.5) as u8;
    let word = |value: f64| (value * 65535.0 + 0.5) as u16;
    let is_float = layout.format == SampleFormat::IEEEFP;
    let is_wide =
        layout.bits > 8 || layout.format == SampleFormat::Int || matches!(layout.model, ColorModel::Palette(_));
    let mut reader = PixelReader { decoder, layout };
    Ok(match (is_wide, layout.model.is_grey(), layout.alpha.is_some()) {
        (.., false) if is_float => reader.image::<Rgb<_>>(float)?.into(),
        (.., true) if is_float => reader.image::<Rgba<_>>(float)?.into(),
        (false, true, false) => reader.image::<Luma<_>>(byte)?.into(),
        (false, true, true) => reader.image::<LumaA<_>>(byte)?.into(),
        (false, false, false) => reader.image::<Rgb<_>>(byte)?.into(),
        (false, false, true) => reader.image::<Rgba<_>>(byte)?.into(),
        (true, true, false) => reader.image::<Luma<_>>(word)?.into(),
        (true, true, true) => reader.image::<LumaA<_>>(word)?.into(),
        (true, false, false) => reader.image::<Rgb<_>>(word)?.into(),
        (true, false, true) => reader.image::<Rgba<_>>(word)?.into(),
    })
}

struct PixelReader<'a, 'file> {
    decoder: &'a mut TiffDecoder<'file>,
    layout: &'a TiffLayout,
}

impl PixelReader<'_, '_> {
    fn image<P: Pixel<Subpixel: Zeroable>>(
        &mut self,
        store: impl Fn(f64) -> P::Subpixel,
    ) -> DecodeResult<ImageBuffer<P, Vec<P::Subpixel>>> {
        let [width, height] = self.layout.size;
        let channels = usize::from(P::CHANNEL_COUNT);
        let has_alpha = self.layout.alpha.is_some();
        let mut values = memory::zeroed(width as usize * height as usize * channels);
        self.for_each_pixel(&mut |index, rgba| {
            let pixel = &mut values[index * channels..][..channels];
            pixel.iter_mut().zip(rgba).for_each(|(channel, value)| *channel = store(value));
            if has_alpha {
                pixel[channels - 1] = store(rgba[3]);
            }
        })?;
        Ok(ImageBuffer::from_raw(width, height, values).ok_or(TRUNCATED)?)
    }

    /// Gives `put` the index of each pixel, and its colour and alpha.
    fn for_each_pixel(&mut self, put: &mut dyn FnMut(usize, [f64; 4])) -> DecodeResult<()> {
        let layout = self.layout;
        let [across, down] = [0, 1].map(|axis| layout.size[axis].div_ceil(layout.chunk_size[axis]));
        let count = across * down;
        // Signed samples are black at 0, unless some are below that: then black is the least of their type.
        let mut is_offset = false;
        for index in (0..count).take_while(|_| layout.format == SampleFormat::Int) {
            is_offset = is_offset || self.bands(index, count)?.iter().any(TiffChunk::has_negative);
        }
        for index in 0..count {
            let bands = self.bands(index, count)?;
            let [left, top] = [index % across * layout.chunk_size[0], index / across * layout.chunk_size[1]];
            for y in 0..layout.chunk_size[1].min(layout.size[1] - top) {
                for x in 0..layout.chunk_size[0].min(layout.size[0] - left) {
                    let rgba = pixel(&bands, layout, [x, y], is_offset).ok_or(TRUNCATED)?;
                    put((top + y) as usize * layout.size[0] as usize + (left + x) as usize, rgba);
                }
            }
        }
        Ok(())
    }

    /// The chunk at `index`, of the `count` that cover the image. If that is planar, one for each sample that is used.
    fn bands(&mut self, index: u32, count: u32) -> DecodeResult<Vec<TiffChunk>> {
        let layout = self.layout;
        let [across, down] = layout.subsampling;
        let (planes, pixel_length) = match layout.is_planar {
            true => ((0..layout.model.sample_count()).chain(layout.alpha).collect(), 1),
            false => (vec![0], layout.sample_count + (across * down) as usize - 1),
        };
        let read = |plane: usize| {
            let index = u32::try_from(plane as u64 * u64::from(count) + u64::from(index))?;
            let samples = self.decoder.read_chunk(index)?;
            let row_length = self.decoder.chunk_data_dimensions(index).0 as usize * pixel_length;
            // Each row starts on a whole byte.
            let row_length = row_length.next_multiple_of((8 / layout.bits).max(1) as usize);
            Ok(TiffChunk { samples, pixel_length, row_length })
        };
        planes.into_iter().map(read).collect()
    }
}

/// The colour and alpha at (`x`, `y`) of the chunk that has these `bands`.
fn pixel(bands: &[TiffChunk], layout: &TiffLayout, [x, y]: [u32; 2], is_offset: bool) -> Option<[f64; 4]> {
    let [across, down] = layout.subsampling;
    let sample = |band: usize, sample: usize| {
        let (chunk, offset) = match sample {
            _ if layout.is_planar => (&bands[band], 0),
            // A block holds the luma of each of its pixels, and then their chroma.
            0 => (&bands[0], (y % down * across + x % across) as usize),
            _ => (&bands[0], (across * down) as usize - 1 + sample),
        };
        let block = (y / down) as usize * chunk.row_length + (x / across) as usize * chunk.pixel_length;
        chunk.value(block + offset, layout.bits, is_offset)
    };
    let color_count = layout.model.sample_count();
    let mut samples = [0.0; 4];
    for (index, value) in samples.iter_mut().enumerate().take(color_count) {
        *value = sample(index, index)?;
    }
    let [red, green, blue] = layout.model.to_rgb(samples);
    Some([red, green, blue, layout.alpha.map_or(Some(1.0), |alpha| sample(color_count, alpha))?])
}

/// A strip or a tile, decompressed. Its lengths are in samples.
struct TiffChunk {
    samples: DecodingResult,
    pixel_length: usize,
    row_length: usize,
}

impl TiffChunk {
    /// A float as it is, or an integer as a share of its range.
    fn value(&self, index: usize, bits: u32, is_offset: bool) -> Option<f64> {
        let max = u64::MAX >> (64 - bits);
        let signed = |value: f64| {
            let positive_max = (max / 2) as f64;
            if is_offset { (value + positive_max + 1.0) / max as f64 } else { value / positive_max }
        };
        Some(match &self.samples {
            DecodingResult::U8(bytes) => {
                let first_bit = index * bits as usize;
                let shift = 8 - bits as usize - first_bit % 8;
                f64::from((bytes.get(first_bit / 8)? >> shift) & max as u8) / max as f64
            }
            DecodingResult::U16(values) => f64::from(*values.get(index)?) / max as f64,
            DecodingResult::U32(values) => f64::from(*values.get(index)?) / max as f64,
            DecodingResult::U64(values) => *values.get(index)? as f64 / max as f64,
            DecodingResult::I8(values) => signed(f64::from(*values.get(index)?)),
            DecodingResult::I16(values) => signed(f64::from(*values.get(index)?)),
            DecodingResult::I32(values) => signed(f64::from(*values.get(index)?)),
            DecodingResult::I64(values) => signed(*values.get(index)? as f64),
            DecodingResult::F16(values) => values.get(index)?.to_f64(),
            DecodingResult::F32(values) => f64::from(*values.get(index)?),
            DecodingResult::F64(values) => *values.get(index)?,
        })
    }

    fn has_negative(&self) -> bool {
        match &self.samples {
            DecodingResult::I8(values) => values.iter().any(|&value| value < 0),
            DecodingResult::I16(values) => values.iter().any(|&value| value < 0),
            DecodingResult::I32(values) => values.iter().any(|&value| value < 0),
            DecodingResult::I64(values) => values.iter().any(|&value| value < 0),
            _ => false,
        }
    }
}
