//! Cuts an OBJ file into runs of whole statements, which can be parsed in parallel.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use crate::assets::text;
use crate::limits;

/// How far before a line's end to look for a continuing backslash. The bound keeps a run of blank lines linear.
const LOOKBEHIND_BYTES: usize = 256;
/// How much of a file is read to find one cut. If no statement starts in that much, two chunks stay joined.
const PROBE_BYTES: u64 = 4096;

/// The first offset after `from` at which a statement starts.
fn next_statement(bytes: &[u8], from: usize) -> Option<usize> {
    let starts_statement = |&offset: &usize| {
        let previous = bytes[offset - 1];
        let starts_line = previous == b'\n' || (previous == b'\r' && bytes[offset] != b'\n');
        starts_line && !bytes[offset.saturating_sub(LOOKBEHIND_BYTES)..offset].trim_ascii_end().ends_with(b"\\")
    };
    (from + 1..bytes.len()).find(starts_statement)
}

/// Cuts `text` into pieces of about `chunk_bytes`.
pub fn text_pieces(mut text: &str, chunk_bytes: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let (piece, rest) = text.split_at(next_statement(text.as_bytes(), chunk_bytes).unwrap_or(text.len()));
        pieces.push(piece);
        text = rest;
    }
    pieces
}

/// Cuts a file into ranges of about `chunk_bytes`, reading only a little around each cut.
///
/// Returns `None` if the file is under two chunks long, is over the limit, or does not start as plain text does.
pub fn file_ranges(path: &Path, chunk_bytes: usize) -> Option<Vec<Range<u64>>> {
    let length = path.metadata().ok().filter(std::fs::Metadata::is_file)?.len();
    if length < 2 * chunk_bytes as u64 || length > limits::FILE_BYTES {
        return None;
    }
    let head = read_range(path, 0..PROBE_BYTES)?;
    if !head.first()?.is_ascii() || head.contains(&0) || text::reject_wrong_format(&head, path, "").is_err() {
        return None;
    }
    let mut ranges = Vec::new();
    let mut start = 0;
    for probe_start in (0..length).step_by(chunk_bytes).skip(1) {
        let probe = read_range(path, probe_start..probe_start + PROBE_BYTES)?;
        let Some(offset) = next_statement(&probe, LOOKBEHIND_BYTES) else { continue };
        let cut = probe_start + offset as u64;
        if cut > start {
            ranges.push(start..cut);
            start = cut;
        }
    }
    ranges.push(start..length);
    Some(ranges)
}

/// Reads as much of `range` as the file holds.
pub fn read_range(path: &Path, range: Range<u64>) -> Option<Vec<u8>> {
    let mut file = File::open(path).ok()?;
    let length = range.end - range.start;
    let mut bytes = Vec::with_capacity(length as usize);
    file.seek(SeekFrom::Start(range.start)).ok()?;
    file.take(length).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
