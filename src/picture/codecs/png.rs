//! Writes a PNG.
//!
//! The `image` crate's encoder needs the whole image, and the `png` crate's stream writer gives other bytes. So an
//! image of several strips goes through the same compressor here, and gets the bytes that it would have whole.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use fdeflate::{Compressor, StoredOnlyCompressor};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use tempfile::SpooledTempFile;

use crate::memory;
use crate::picture::file::WriteError;
use crate::picture::rows::Rows;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const MAX_CHUNK_BYTES: u64 = i32::MAX as u64;
const COLOR_TYPE_RGB: u8 = 2;
const COLOR_TYPE_RGBA: u8 = 6;
const FILTER_NONE: u8 = 0;
const FILTER_UP: u8 = 2;
/// A chunk starts with its length, so the compressed rows wait: in memory up to this size, and then in a scratch file.
const MAX_SPOOLED_BYTES: usize = 1 << 20;
/// The most that the `image` crate's encoder allocates, as a multiple of the image. It aborts if it cannot.
const WHOLE_COPIES: usize = 6;
const COPY_BYTES: usize = 256 << 10;

pub fn write(rows: &mut Rows, out: &mut impl Write, scratch_folder: &Path) -> Result<(), WriteError> {
    if rows.is_one_strip() && memory::is_available(WHOLE_COPIES * rows.strip_at(0)?.0.as_bytes().len()) {
        // Speed matters more than size: thorough compression can take longer than the render.
        let encoder = PngEncoder::new_with_quality(out, CompressionType::Fast, FilterType::Up);
        return Ok(rows.strip_at(0)?.0.write_with_encoder(encoder)?);
    }
    let [width, height] = rows.size();
    let color = rows.strip_at(0)?.0.color();
    let sample_bytes = color.bytes_per_pixel() / color.channel_count();
    let row_bytes = rows.row(0)?.len();
    let spool = || tempfile::spooled_tempfile_in(MAX_SPOOLED_BYTES, scratch_folder);
    let mut data = compress(rows, sample_bytes, spool())?;
    if data.stream_position()? > StoredOnlyCompressor::<()>::compressed_size((row_bytes + 1) * height as usize) as u64 {
        data = decompress(data, row_bytes, height, spool())?;
    }

    out.write_all(SIGNATURE)?;
    let color_type = if color.has_alpha() { COLOR_TYPE_RGBA } else { COLOR_TYPE_RGB };
    let header = [&width.to_be_bytes()[..], &height.to_be_bytes(), &[8 * sample_bytes, color_type, 0, 0, 0]].concat();
    write_chunk(out, b"IHDR", header.len() as u64, &header[..])?;
    let length = data.stream_position()?;
    data.rewind()?;
    let mut data = BufReader::with_capacity(COPY_BYTES, data);
    for start in (0..length).step_by(MAX_CHUNK_BYTES as usize) {
        write_chunk(out, b"IDAT", MAX_CHUNK_BYTES.min(length - start), &mut data)?;
    }
    Ok(write_chunk(out, b"IEND", 0, io::empty())?)
}

/// The zlib stream of each row's difference from the one above.
fn compress(rows: &mut Rows, sample_bytes: u8, mut out: SpooledTempFile) -> Result<SpooledTempFile, WriteError> {
    let pending = RefCell::new(Vec::new());
    let mut compressor = Compressor::new(SharedBytes(&pending))?;
    let mut above = vec![0; rows.row(0)?.len()];
    let mut line = vec![FILTER_UP; 1 + above.len()];
    for y in 0..rows.size()[1] {
        let row = rows.row(y)?;
        let differences = &mut line[1..];
        subtract(row, &above, differences);
        above.copy_from_slice(row);
        if sample_bytes == 2 {
            differences.as_chunks_mut().0.iter_mut().for_each(|word| *word = u16::from_ne_bytes(*word).to_be_bytes());
        }
        compressor.write_data(&line)?;
        let mut pending = pending.borrow_mut();
        out.write_all(&pending)?;
        pending.clear();
    }
    compressor.finish()?;
    out.write_all(&pending.borrow())?;
    Ok(out)
}

/// Each byte's wrapping difference. Taking eight at a time is quick in a build that does not vectorise, too.
fn subtract(row: &[u8], above: &[u8], differences: &mut [u8]) {
    const TOP_BITS: u64 = 0x8080_8080_8080_8080;
    let (row_words, above_words) = (row.as_chunks().0, above.as_chunks().0);
    for (index, word) in differences.as_chunks_mut().0.iter_mut().enumerate() {
        let (a, b) = (u64::from_ne_bytes(row_words[index]), u64::from_ne_bytes(above_words[index]));
        // With its top bit set, no byte borrows from the next. That bit is then put right.
        *word = (((a | TOP_BITS) - (b & !TOP_BITS)) ^ ((a ^ !b) & TOP_BITS)).to_ne_bytes();
    }
    for index in size_of_val(row_words)..row.len() {
        differences[index] = row[index].wrapping_sub(above[index]);
    }
}

/// The same rows, unfiltered and in stored blocks. That is smaller for noise.
fn decompress(
    mut data: SpooledTempFile,
    row_bytes: usize,
    height: u32,
    out: SpooledTempFile,
) -> io::Result<SpooledTempFile> {
    data.rewind()?;
    let mut decoder = flate2::read::ZlibDecoder::new(data);
    let mut stored = StoredOnlyCompressor::new(BufWriter::with_capacity(COPY_BYTES, out))?;
    let mut line = vec![0; 1 + row_bytes];
    let mut row = vec![0u8; row_bytes];
    for _ in 0..height {
        decoder.read_exact(&mut line)?;
        row.iter_mut().zip(&line[1..]).for_each(|(value, difference)| *value = value.wrapping_add(*difference));
        stored.write_data(&[FILTER_NONE])?;
        stored.write_data(&row)?;
    }
    Ok(stored.finish()?.into_inner()?)
}

fn write_chunk(out: &mut impl Write, name: &[u8; 4], length: u64, data: impl BufRead) -> io::Result<()> {
    out.write_all(&(length as u32).to_be_bytes())?;
    let mut summed = flate2::CrcWriter::new(&mut *out);
    io::copy(&mut name.chain(data.take(length)), &mut summed)?;
    let checksum = summed.crc().sum();
    out.write_all(&checksum.to_be_bytes())
}

/// The compressor owns its writer, and panics on some failures of it. This one cannot fail.
struct SharedBytes<'a>(&'a RefCell<Vec<u8>>);

impl Write for SharedBytes<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
