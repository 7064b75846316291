//! Writes an OpenEXR file, with its scan lines in order.
//!
//! The `image` crate's encoder writes blocks as its threads finish them, so its bytes vary.

use std::io::{self, Seek, Write};

use exr::block::writer::{ChunksWriter, ParallelBlocksCompressor};
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::Headers;
use exr::prelude::{Encoding, Image, SpecificChannels, Vec2, WritableImage};

use crate::diagnostics::Diagnostic;
use crate::picture::file::WriteError;
use crate::picture::rows::Rows;

pub fn write(rows: &mut Rows, out: &mut (impl Write + Seek)) -> Result<(), WriteError> {
    let channels = usize::from(rows.strip_at(0)?.0.color().channel_count());
    let mut failure = None;
    let written = exr::block::write(out, headers(rows.size(), channels), true, |meta, writer| {
        let mut blocks =
            exr::block::enumerate_ordered_header_block_indices(&meta.headers).map_while(|(number, index)| {
                block(rows, index, channels).map(|block| (number, block)).map_err(|cause| failure = Some(cause)).ok()
            });
        // By default, the compressor would start a thread for each core, whatever `--threads` says.
        let pool = || rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        match ParallelBlocksCompressor::new_with_thread_pool(&meta, writer, pool) {
            Some(mut queue) => {
                blocks.try_for_each(|(number, block)| queue.add_block_to_compression_queue(number, block))
            }
            None => blocks
                .try_for_each(|(number, block)| writer.write_chunk(number, block.compress_to_chunk(&meta.headers)?)),
        }
    });
    match (failure, written) {
        (Some(cause), _) => Err(cause.into()),
        (None, Err(exr::error::Error::Io(cause))) => Err(cause.into()),
        (None, written) => Ok(written.map_err(io::Error::other)?),
    }
}

/// Those of an image whose pixels are never read.
fn headers([width, height]: [u32; 2], channels: usize) -> Headers {
    let size = (width as usize, height as usize);
    let encoding = Encoding::SMALL_LOSSLESS;
    if channels == 4 {
        let pixels = SpecificChannels::rgba(|_: Vec2<usize>| (0f32, 0f32, 0f32, 0f32));
        Image::from_encoded_channels(size, encoding, pixels).write().infer_meta_data()
    } else {
        let pixels = SpecificChannels::rgb(|_: Vec2<usize>| (0f32, 0f32, 0f32));
        Image::from_encoded_channels(size, encoding, pixels).write().infer_meta_data()
    }
}

/// A scan line holds its channels one after another, by name: A, B, G, R.
fn block(rows: &mut Rows, index: BlockIndex, channels: usize) -> Result<UncompressedBlock, Diagnostic> {
    let Vec2(width, height) = index.pixel_size;
    let mut data = vec![0; width * height * channels * size_of::<f32>()];
    let lines = data.as_chunks_mut::<4>().0.chunks_mut(width * channels);
    for (y, line) in (index.pixel_position.y() as u32..).zip(lines) {
        let values = rows.row(y)?.as_chunks::<4>().0;
        for (channel, plane) in line.chunks_mut(width).rev().enumerate() {
            for x in 0..width {
                plane[x] = values[x * channels + channel];
            }
        }
    }
    Ok(UncompressedBlock { index, data })
}
