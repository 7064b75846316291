//! Reads a whole file into memory, within a size limit, and decompresses it if it is gzipped.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use super::input_file::InputFile;
use crate::diagnostics::{Diagnostic, ErrorKind};
use crate::parallel;

/// What one thread reads at a time: one huge page, so that no two threads fault in the same one.
const BLOCK_BYTES: usize = 2 << 20;
pub const GZIP_SIGNATURE: [u8; 2] = [0x1f, 0x8b];
/// Real assets compress less than this. A file that expands more is measured first, which decompresses it twice but
/// keeps a decompression bomb from filling the memory.
const MAX_TRUSTED_GZIP_RATIO: u64 = 32;

/// The contents of a file. It is an error if they exceed `max_bytes`, before or after decompression.
pub fn read_bytes(file: &InputFile, max_bytes: u64) -> Result<Vec<u8>, Diagnostic> {
    let bytes = read_raw_bytes(file, max_bytes)?;
    if !bytes.starts_with(&GZIP_SIGNATURE) {
        return Ok(bytes);
    }
    let damaged =
        |cause| cannot_read(file.path, cause).with_help("the gzip file is damaged or cut short: fetch it again");
    gunzip(&bytes, max_bytes).map_err(damaged)?.ok_or_else(|| too_large(file.path, max_bytes))
}

/// As `read_bytes`, without decompression.
pub fn read_raw_bytes(file: &InputFile, max_bytes: u64) -> Result<Vec<u8>, Diagnostic> {
    let path = file.path;
    let metadata = path.metadata().map_err(|cause| cannot_read(path, cause))?;
    if !metadata.is_file() {
        let cause = if metadata.is_dir() { "it is a folder" } else { "it is not an ordinary file" };
        return Err(Diagnostic::io("read", path, cause).with_help("name a file"));
    }
    if metadata.len() > max_bytes {
        return Err(too_large(path, max_bytes));
    }
    let bytes = read_in_parallel(path, metadata.len() as usize).map_err(|cause| cannot_read(path, cause))?;
    file.note_reading(xxh3_128(&bytes));
    Ok(bytes)
}

fn cannot_read(path: &Path, cause: io::Error) -> Diagnostic {
    let kind = if cause.kind() == io::ErrorKind::NotFound { ErrorKind::NotFound } else { ErrorKind::Io };
    Diagnostic::io("read", path, cause).with_kind(kind)
}

fn too_large(path: &Path, max_bytes: u64) -> Diagnostic {
    Diagnostic::io("read", path, format!("it holds more than {} MiB", max_bytes >> 20))
        .with_help("split it, or make it smaller")
}

/// Reads in blocks, so that the threads share the copying and the page faults.
fn read_in_parallel(path: &Path, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = crate::memory::zeroed(length);
    let results = parallel::map(bytes.chunks_mut(BLOCK_BYTES).enumerate(), |(index, block)| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * BLOCK_BYTES) as u64))?;
        file.read_exact(block)
    });
    results.into_iter().collect::<io::Result<()>>()?;
    Ok(bytes)
}

/// Returns `None` if the result would exceed `max_bytes`.
fn gunzip(compressed: &[u8], max_bytes: u64) -> io::Result<Option<Vec<u8>>> {
    let decoder = |byte_limit: u64| flate2::bufread::MultiGzDecoder::new(compressed).take(byte_limit);
    let trusted_bytes = (compressed.len() as u64 * MAX_TRUSTED_GZIP_RATIO).min(max_bytes);
    let mut decompressed = Vec::new();
    decoder(trusted_bytes + 1).read_to_end(&mut decompressed)?;
    if decompressed.len() as u64 > trusted_bytes {
        decompressed = Vec::new();
        let length = io::copy(&mut decoder(max_bytes + 1), &mut io::sink())?;
        if length > max_bytes {
            return Ok(None);
        }
        decoder(max_bytes).read_to_end(&mut decompressed)?;
    }
    Ok(Some(decompressed))
}
