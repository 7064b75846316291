//! Reads Wavefront OBJ geometry.
//!
//! The file is cut at statement boundaries (`split`), and the pieces are parsed in parallel (`chunk`) and joined into
//! one mesh (`assemble`). A negative index counts back from its own line, which a chunk cannot resolve until the
//! chunks before it are counted. So a chunk with a negative or out-of-range index is parsed a second time.
//! So is the whole of a file whose coordinates need a local `origin`.

mod assemble;
mod chunk;
mod colors;
mod fast;
mod records;
mod split;
mod statement;
#[cfg(test)]
mod tests;
mod tokens;
mod truncation;

use std::ops::Range;

use glam::DVec3;
use xxhash_rust::xxh3::xxh3_128;

use self::assemble::assemble;
use self::chunk::{Chunk, prefix_sums};
pub(super) use self::colors::linearize_colors;
use self::records::FileCounts;
use super::mesh::MeshData;
use super::origin;
use super::text::{self, InputFile};
use crate::diagnostics::Diagnostic;
use crate::limits;
use crate::parallel;

/// The text in one chunk. Smaller chunks stay in the cache and balance the threads, but each costs a seek and a join.
const CHUNK_BYTES: usize = 1 << 19;

pub fn read(file: &InputFile) -> Result<MeshData, Diagnostic> {
    origin::read_localized(|origin| read_about(file, origin))
}

/// With an `origin`, positions are relative to it.
fn read_about(file: &InputFile, origin: Option<DVec3>) -> Result<MeshData, Diagnostic> {
    let chunks = match parse_streaming(file, CHUNK_BYTES, origin) {
        Some(chunks) => chunks,
        None => parse_text(&text::read(file, "an OBJ mesh", limits::FILE_BYTES)?, CHUNK_BYTES, origin),
    };
    assemble(&chunks, file.path)
}

/// Parses a large file without ever holding all of its text.
///
/// Returns `None` if the file is small, is not plain UTF-8, or changes between the two passes.
fn parse_streaming(file: &InputFile, chunk_bytes: usize, origin: Option<DVec3>) -> Option<Vec<Chunk>> {
    let path = file.path;
    let ranges = split::file_ranges(path, chunk_bytes)?;
    let parse_range = |range: &Range<u64>, file_counts| {
        let bytes = split::read_range(path, range.clone())?;
        Some((Chunk::parse(str::from_utf8(&bytes).ok()?, file_counts, origin), xxh3_128(&bytes)))
    };
    let (mut chunks, hashes): (Vec<Chunk>, Vec<u128>) =
        parallel::map(&ranges, |range| parse_range(range, None)).into_iter().collect::<Option<_>>()?;
    let are_unchanged = parallel::map(second_pass(&mut chunks), |Reparse { index, chunk, file_counts }| {
        let reparsed = parse_range(&ranges[index], Some(file_counts)).filter(|(_, hash)| *hash == hashes[index]);
        reparsed.map(|(reparsed, _)| *chunk = reparsed).is_some()
    });
    if are_unchanged.contains(&false) {
        return None;
    }
    file.note_reading(xxh3_128(bytemuck::cast_slice(&hashes)));
    Some(chunks)
}

fn parse_text(text: &str, chunk_bytes: usize, origin: Option<DVec3>) -> Vec<Chunk> {
    let pieces = split::text_pieces(text, chunk_bytes);
    let mut chunks: Vec<Chunk> = parallel::map(&pieces, |piece| Chunk::parse(piece, None, origin));
    parallel::map(second_pass(&mut chunks), |Reparse { index, chunk, file_counts }| {
        *chunk = Chunk::parse(pieces[index], Some(file_counts), origin);
    });
    chunks
}

/// A chunk to parse again, with the counts that the first pass found.
struct Reparse<'a> {
    index: usize,
    chunk: &'a mut Chunk,
    file_counts: FileCounts,
}

/// The chunks with a negative index to resolve, or an out-of-range index to report with its line.
fn second_pass(chunks: &mut [Chunk]) -> Vec<Reparse<'_>> {
    // A chunk stops at its first error, which leaves the counts incomplete.
    if chunks.iter().any(|chunk| chunk.error.is_some()) {
        return Vec::new();
    }
    let (offsets, total) = prefix_sums(chunks);
    let mut pending = Vec::new();
    for (index, chunk) in chunks.iter_mut().enumerate() {
        if chunk.has_unresolved_indices(&total) {
            pending.push(Reparse { index, chunk, file_counts: FileCounts { offset: offsets[index], total } });
        }
    }
    pending
}
