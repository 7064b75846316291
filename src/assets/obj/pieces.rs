//! Cuts an OBJ file into runs of whole statements.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use crate::assets::text;
use crate::limits;

/// How far back from a line's end a continuing backslash is looked for.
const BEHIND: usize = 256;

/// The first place after `from` at which a statement starts.
fn next_statement(bytes: &[u8], from: usize) -> Option<usize> {
    let starts_statement = |&at: &usize| {
        let follows_line_end = bytes[at - 1] == b'\n' || bytes[at - 1] == b'\r' && bytes[at] != b'\n';
        follows_line_end && !bytes[at.saturating_sub(BEHIND)..at].trim_ascii_end().ends_with(b"\\")
    };
    (from + 1..bytes.len()).find(starts_statement)
}

/// Pieces of about `size` bytes.
pub fn of_text(mut text: &str, size: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let (piece, rest) = text.split_at(next_statement(text.as_bytes(), size).unwrap_or(text.len()));
        pieces.push(piece);
        text = rest;
    }
    pieces
}

/// Where the pieces lie in a large file of plain text. Nothing for any other file.
pub fn of_file(path: &Path, size: usize) -> Option<Vec<Range<u64>>> {
    const WINDOW: u64 = 4096;
    let length = path.metadata().ok().filter(std::fs::Metadata::is_file)?.len();
    let head = (2 * size as u64..=limits::FILE_BYTES).contains(&length).then(|| read(path, 0..WINDOW))??;
    if !head.first()?.is_ascii() || head.contains(&0) || text::refuse_impostor(&head, path, "").is_err() {
        return None;
    }
    let mut starts = vec![0];
    for near in (0..length).step_by(size).skip(1) {
        let found = next_statement(&read(path, near..near + WINDOW)?, BEHIND).map(|at| near + at as u64);
        starts.extend(found.filter(|start| Some(start) > starts.last()));
    }
    starts.push(length);
    Some(starts.windows(2).map(|pair| pair[0]..pair[1]).collect())
}

/// As much of `range` as the file holds.
pub fn read(path: &Path, range: Range<u64>) -> Option<Vec<u8>> {
    let (mut file, length) = (File::open(path).ok()?, range.end - range.start);
    let mut bytes = Vec::with_capacity(length as usize);
    file.seek(SeekFrom::Start(range.start)).and_then(|_| file.take(length).read_to_end(&mut bytes)).ok()?;
    Some(bytes)
}
