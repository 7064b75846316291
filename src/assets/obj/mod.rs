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
mod origin;
mod polygons;
mod records;
mod split;
mod statement;
#[cfg(test)]
mod tests;
mod tokens;
mod truncation;

use std::ops::Range;
use std::path::Path;

use glam::DVec3;

use self::assemble::assemble;
use self::chunk::{Chunk, prefix_sums};
pub(super) use self::colors::linearize_colors;
use self::records::FileCounts;
use super::mesh::MeshData;
use super::text;
use crate::diagnostics::Diagnostic;
use crate::limits;
use crate::parallel;

/// The text in one chunk. Smaller chunks stay in the cache and balance the threads, but each costs a seek and a join.
const CHUNK_BYTES: usize = 1 << 19;

pub fn read(path: &Path) -> Result<MeshData, Diagnostic> {
    let mesh = read_about(path, None)?;
    let Some(origin) = origin::choose(&mesh) else { return Ok(mesh) };
    drop(mesh);
    Ok(MeshData { origin, ..read_about(path, Some(origin))? })
}

/// With an `origin`, positions are relative to it.
fn read_about(path: &Path, origin: Option<DVec3>) -> Result<MeshData, Diagnostic> {
    let chunks = match parse_streaming(path, CHUNK_BYTES, origin) {
        Some(chunks) => chunks,
        None => parse_text(&text::read(path, "an OBJ mesh", limits::FILE_BYTES)?, CHUNK_BYTES, origin),
    };
    assemble(&chunks, path)
}

/// Parses a large file without ever holding all of its text.
///
/// Returns `None` if the file is small, is not plain UTF-8, or changes between the two passes.
fn parse_streaming(path: &Path, chunk_bytes: usize, origin: Option<DVec3>) -> Option<Vec<Chunk>> {
    let ranges = split::file_ranges(path, chunk_bytes)?;
    let parse_range = |range: &Range<u64>, file_counts| {
        let bytes = split::read_range(path, range.clone())?;
        Some(Chunk::parse(str::from_utf8(&bytes).ok()?, file_counts, origin))
    };
    let mut chunks =
        parallel::map(&ranges, |range| parse_range(range, None)).into_iter().collect::<Option<Vec<_>>>()?;
    let results = parallel::map(second_pass(&mut chunks), |Reparse { index, chunk, file_counts }| {
        let reparsed = parse_range(&ranges[index], Some(file_counts))?;
        let file_has_changed = reparsed.error.is_none() && reparsed.counts() != chunk.counts();
        if file_has_changed {
            return None;
        }
        *chunk = reparsed;
        Some(())
    });
    results.iter().all(Option::is_some).then_some(chunks)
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
