//! Writes an OpenEXR file, with its scan lines in order.
//!
//! The `image` crate's encoder writes blocks as its threads finish them, so its bytes vary.

use std::io::{self, Seek, Write};
use std::slice::ChunksMut;

use exr::block::writer::{ChunksWriter, ParallelBlocksCompressor};
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::Headers;
use exr::prelude::{Encoding, Image, SpecificChannels, Vec2, WritableImage};

use crate::diagnostics::Diagnostic;
use crate::picture::file::WriteError;
use crate::picture::rows::Rows;

/// The bytes of one float.
pub type Sample = [u8; 4];

pub fn write(rows: &mut Rows, out: &mut (impl Write + Seek)) -> Result<(), WriteError> {
    let channels = usize::from(rows.strip_at(0)?.0.color().channel_count());
    let headers = headers(rows.size(), channels);
    // By name, the channels are A, B, G and R.
    let fill_line = |y, planes: ChunksMut<Sample>| {
        let values = rows.row(y)?.as_chunks::<4>().0;
        for (channel, plane) in planes.rev().enumerate() {
            for x in 0..plane.len() {
                plane[x] = values[x * channels + channel];
            }
        }
        Ok(())
    };
    write_lines(headers, fill_line, out)
}

/// `fill_line` is given each y in turn, and a row for each channel, in the order of their names.
pub fn write_lines(
    headers: Headers,
    mut fill_line: impl FnMut(u32, ChunksMut<Sample>) -> Result<(), Diagnostic>,
    out: &mut (impl Write + Seek),
) -> Result<(), WriteError> {
    let channels = headers[0].channels.list.len();
    let mut block = |index: BlockIndex| {
        let Vec2(width, height) = index.pixel_size;
        let mut data = vec![0; width * height * channels * size_of::<f32>()];
        let lines = data.as_chunks_mut().0.chunks_mut(width * channels);
        (index.pixel_position.y() as u32..)
            .zip(lines)
            .try_for_each(|(y, line)| fill_line(y, line.chunks_mut(width)))?;
        Ok::<_, Diagnostic>(UncompressedBlock { index, data })
    };
    let mut failure = None;
    let written = exr::block::write(out, headers, true, |meta, writer| {
        let mut blocks =
            exr::block::enumerate_ordered_header_block_indices(&meta.headers).map_while(|(number, index)| {
                block(index).map(|block| (number, block)).map_err(|cause| failure = Some(cause)).ok()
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
