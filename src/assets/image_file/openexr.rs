//! Decodes one layer of an OpenEXR file, block by block into its display window.

use std::collections::HashSet;
use std::io::Cursor;

use exr::block::UncompressedBlock;
use exr::block::lines::LineRef;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::prelude::{Error, Vec2, f16};
use glam::{DMat3, DVec3};
use image::{Rgb32FImage, Rgba32FImage};

use super::decoding::{DecodeResult, StoredImage, TRUNCATED, check_expansion, check_size};
use super::exr_layers::{self, ChannelSet, ExrLayer};
use crate::{memory, parallel};

/// Blocks that are decompressed at once, for each thread. More would only take memory.
const BLOCKS_PER_THREAD: usize = 4;
/// The shares of red, green and blue in the luminance of Rec. 709, which is the format's default.
const REC_709_LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

/// The image is the display window. What the data window leaves of it is black and clear.
pub fn decode(bytes: &[u8]) -> DecodeResult<StoredImage> {
    let reader = exr::block::read(Cursor::new(bytes), false).map_err(reword)?;
    let meta_data = reader.meta_data().clone();
    let layer = exr_layers::choose(&meta_data.headers)?;
    let header = &meta_data.headers[layer.part];
    let [width, height] = checked_size(header.shared_attributes.display_window.size)?;
    checked_size(header.layer_size)?;
    let block_size = header.max_block_pixel_size().min(header.layer_size);
    check_expansion(block_size.area() as u64 * header.channels.bytes_per_pixel as u64, bytes.len())?;

    let mut missing = HashSet::new();
    let wanted = reader.filter_chunks(false, |_, _, block| {
        block.layer == layer.part && block.level == Vec2(0, 0) && missing.insert(block.pixel_position)
    });
    let mut chunks = wanted.map_err(reword)?.peekable();
    let mut window = DisplayWindow::new(header, &layer);
    while chunks.peek().is_some() {
        let batch = chunks.by_ref().take(BLOCKS_PER_THREAD * rayon::current_num_threads());
        for block in parallel::map(batch, |chunk| UncompressedBlock::decompress_chunk(chunk?, &meta_data, false)) {
            let block = block.map_err(reword)?;
            let index = block.index;
            if index.layer != layer.part || index.level != Vec2(0, 0) || !missing.remove(&index.pixel_position) {
                return Err("its table of blocks is damaged".into());
            }
            block.lines(&header.channels).for_each(|line| window.copy_line(&line));
        }
    }

    let mut values = window.values;
    if let ChannelSet::LuminanceChroma(_) = layer.channels {
        let weights = luminance_weights(header);
        values.chunks_mut(window.sources.len()).for_each(|pixel| chroma_to_rgb(pixel, weights));
    }
    let image = match layer.alpha {
        Some(_) => Rgba32FImage::from_raw(width, height, values).ok_or(TRUNCATED)?.into(),
        None => Rgb32FImage::from_raw(width, height, values).ok_or(TRUNCATED)?.into(),
    };
    // A mask whose one channel is `A` is both the grey and the alpha, and was multiplied by nothing.
    let is_mask = matches!(layer.channels, ChannelSet::Grey(grey) if Some(grey) == layer.alpha);
    Ok(StoredImage { image, is_premultiplied: !is_mask })
}

fn checked_size(size: Vec2<usize>) -> Result<[u32; 2], String> {
    let [width, height] = [size.0, size.1].map(|side| u32::try_from(side).unwrap_or(u32::MAX));
    check_size(width, height).map(|()| [width, height])
}

fn reword(error: Error) -> String {
    match error {
        Error::NotSupported(what) if what.contains("subsampling") => {
            "its chroma is subsampled, and an EXR is read only with every channel at full size".to_owned()
        }
        Error::Invalid(what) if what.contains("missing bytes") => TRUNCATED.to_owned(),
        Error::Io(_) => TRUNCATED.to_owned(),
        other => format!("this EXR is {other}"),
    }
}

/// The pixels of the result.
struct DisplayWindow<'a> {
    header: &'a Header,
    /// For each channel of a pixel, the file's channel that fills it.
    sources: Vec<Option<usize>>,
    values: Vec<f32>,
}

impl<'a> DisplayWindow<'a> {
    fn new(header: &'a Header, layer: &ExrLayer) -> Self {
        let mut sources = Vec::from(match layer.channels {
            ChannelSet::Rgb(red, green, blue) => [Some(red), Some(green), blue],
            ChannelSet::Grey(grey) => [Some(grey); 3],
            ChannelSet::LuminanceChroma(channels) => channels.map(Some),
        });
        sources.extend(layer.alpha.map(Some));
        let values = memory::zeroed(header.shared_attributes.display_window.size.area() * sources.len());
        Self { header, sources, values }
    }

    /// Copies the part of one channel's `line` that is in the window.
    fn copy_line(&mut self, line: &LineRef) {
        let window = self.header.shared_attributes.display_window;
        let origin = self.header.own_attributes.layer_position;
        let x = line.location.position.0 as i64 + i64::from(origin.0) - i64::from(window.position.0);
        let y = line.location.position.1 as i64 + i64::from(origin.1) - i64::from(window.position.1);
        let row_length = window.size.0 * self.sources.len();
        let Some(row) = usize::try_from(y).ok().and_then(|y| self.values.chunks_mut(row_length).nth(y)) else { return };
        let skipped = (-x).max(0) as usize;
        for slot in (0..self.sources.len()).filter(|&slot| self.sources[slot] == Some(line.location.channel)) {
            let out = row.chunks_mut(self.sources.len()).skip(x.max(0) as usize).map(|pixel| &mut pixel[slot]);
            match self.header.channels.list[line.location.channel].sample_type {
                SampleType::F16 => copy_samples(line.value, skipped, out, |bytes| f16::from_ne_bytes(bytes).to_f32()),
                SampleType::F32 => copy_samples(line.value, skipped, out, f32::from_ne_bytes),
                SampleType::U32 => copy_samples(line.value, skipped, out, |bytes| u32::from_ne_bytes(bytes) as f32),
            }
        }
    }
}

fn copy_samples<'a, const N: usize>(
    bytes: &[u8],
    skipped: usize,
    out: impl Iterator<Item = &'a mut f32>,
    to_float: impl Fn([u8; N]) -> f32,
) {
    let samples = bytes.as_chunks::<N>().0.iter().skip(skipped);
    out.zip(samples).for_each(|(value, &sample)| *value = to_float(sample));
}

/// The luminance of each primary, when together they make the white point at a luminance of 1.
fn luminance_weights(header: &Header) -> [f32; 3] {
    let Some(primaries) = header.shared_attributes.chromaticities else { return REC_709_LUMINANCE };
    let xyz = |Vec2(x, y): Vec2<f32>| DVec3::new(x.into(), y.into(), f64::from(1.0 - x - y));
    let to_xyz = DMat3::from_cols(xyz(primaries.red), xyz(primaries.green), xyz(primaries.blue));
    let white = xyz(primaries.white) / f64::from(primaries.white.1);
    let weights = (to_xyz.inverse() * white * to_xyz.row(1)).as_vec3();
    if weights.is_finite() && weights.y > 0.0 { weights.to_array() } else { REC_709_LUMINANCE }
}

fn chroma_to_rgb(pixel: &mut [f32], [red_weight, green_weight, blue_weight]: [f32; 3]) {
    let luminance = pixel[0];
    let [red, blue] = [pixel[1], pixel[2]].map(|chroma| (chroma + 1.0) * luminance);
    let green = (luminance - red * red_weight - blue * blue_weight) / green_weight;
    pixel[..3].copy_from_slice(&[red, green, blue]);
}
