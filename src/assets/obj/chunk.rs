//! Parses a run of whole OBJ statements, independently of the rest of the file.

use glam::{DVec3, Vec2, Vec3};

use super::fast;
use super::records::{Counts, FaceCorner, FileCounts, MarkedLine, POSITION, SkipReason, Statement, TriangleFan};
use super::tokens::{self, WordError};
use crate::assets::mesh::ABSENT;
use crate::assets::text;
use crate::diagnostics::Diagnostic;

#[derive(Default)]
pub struct Chunk {
    pub positions: Vec<Vec3>,
    /// Ends at the last position that has a colour. Earlier positions without one hold NaN.
    pub colors: Vec<Vec3>,
    /// Each `#MRGB` colour, with the number of this chunk's positions that come before it.
    pub polypaint: Vec<(usize, [u8; 3])>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// For each attribute, the indices of each triangle, counted from 0 at the start of the file.
    /// The UV and normal lists end at the last triangle that has that attribute.
    pub indices: [Vec<[u32; 3]>; 3],
    /// The faces with more than three corners.
    pub fans: Vec<TriangleFan>,
    /// Each statement, with the number of this chunk's triangles that come before it.
    pub statements: Vec<(usize, Statement)>,
    /// Parsing stops at the first error.
    pub error: Option<(MarkedLine, Diagnostic)>,
    /// The count in MeshLab's `# Faces: N` comment, and that line.
    pub declared_faces: Option<(usize, MarkedLine)>,
    /// Whether the last line that is not blank is a comment.
    pub ends_with_comment: bool,
    /// The last line, if it has no line end.
    pub unterminated_line: Option<MarkedLine>,
    line_count: usize,
    /// For each attribute, the largest index that a face uses, counted from 1.
    max_index: [u32; 3],
    has_skipped: [bool; SkipReason::COUNT],
    /// `None` during the first pass.
    pub(super) file_counts: Option<FileCounts>,
    /// Is subtracted from each position, in double precision.
    pub(super) origin: Option<DVec3>,
}

/// The sum of the counts before each chunk, and the sum over all chunks.
pub fn prefix_sums(chunks: &[Chunk]) -> (Vec<Counts>, Counts) {
    let mut offsets = Vec::with_capacity(chunks.len());
    let mut total = Counts::default();
    for chunk in chunks {
        offsets.push(total);
        total.add(chunk.counts());
    }
    (offsets, total)
}

impl Chunk {
    pub fn parse(mut text: &str, file_counts: Option<FileCounts>, origin: Option<DVec3>) -> Self {
        let mut chunk = Self { file_counts, origin, ..Self::default() };
        let is_terminated = text.ends_with(['\n', '\r']);
        chunk.ends_with_comment = text.trim_end().rsplit(['\n', '\r']).next().is_some_and(|line| line.starts_with('#'));
        // Scratch space that every face reuses.
        let mut corners = Vec::new();
        while !text.is_empty() && chunk.error.is_none() {
            if let Some(rest) = chunk.try_fast_path(text.as_bytes(), &mut corners) {
                text = &text[text.len() - rest.len()..];
                chunk.line_count += 1;
                continue;
            }
            let (line, lines_spanned) = tokens::take_statement(&mut text);
            if let Err(WordError { word, diagnostic }) = chunk.parse_statement(&line, &mut corners) {
                chunk.error = Some((chunk.mark(&line, word), diagnostic));
            }
            if line.contains("\0\0") {
                let before = line.split('\0').next().unwrap_or_default();
                chunk.skip(SkipReason::ZeroBytes, before, before);
            } else if text.is_empty() && !is_terminated {
                chunk.unterminated_line = Some(chunk.mark(&line, &line));
            }
            chunk.line_count += lines_spanned;
        }
        chunk
    }

    pub fn counts(&self) -> Counts {
        let attributes = [self.positions.len(), self.uvs.len(), self.normals.len()];
        Counts { attributes, triangles: self.triangle_count(), lines: self.line_count }
    }

    #[inline(always)]
    pub fn triangle_count(&self) -> usize {
        self.indices[POSITION].len()
    }

    /// Whether any index is negative, or beyond the `total` that the file holds.
    pub fn has_unresolved_indices(&self, total: &Counts) -> bool {
        self.max_index.iter().zip(total.attributes).any(|(&max_index, count)| max_index as usize > count)
    }

    /// Parses the first line of `bytes` if it is plainly written, and returns the bytes after it.
    #[inline(always)]
    fn try_fast_path<'a>(&mut self, bytes: &'a [u8], corners: &mut Vec<FaceCorner>) -> Option<&'a [u8]> {
        match bytes {
            // The fast path does not check indices against the file's counts, so the second pass avoids it for faces.
            [b'f', arguments @ ..] if self.file_counts.is_none() => {
                let rest = fast::face(arguments, corners)?;
                self.add_face(corners);
                Some(rest)
            }
            [b'v', b'n', arguments @ ..] => {
                let (normal, rest) = fast::numbers::<f32, 3>(arguments)?;
                self.normals.push(normal.into());
                Some(rest)
            }
            [b'v', b't', arguments @ ..] => {
                let (uv, rest) = fast::numbers::<f32, 2>(arguments)?;
                self.uvs.push(uv.into());
                Some(rest)
            }
            [b'v', arguments @ ..] if self.origin.is_none() => {
                let (position, rest) = fast::numbers::<f32, 3>(arguments)?;
                self.positions.push(position.into());
                Some(rest)
            }
            [b'v', arguments @ ..] => {
                let (position, rest) = fast::numbers::<f64, 3>(arguments)?;
                self.positions.push((DVec3::from(position) - self.origin?).as_vec3());
                Some(rest)
            }
            _ => None,
        }
    }

    /// Adds a face as a triangle fan. Its positions may lie in another chunk, so a concave face is mended later.
    #[inline(always)]
    pub(super) fn add_face(&mut self, corners: &[FaceCorner]) {
        let first_triangle = self.triangle_count();
        for attribute in 0..self.indices.len() {
            let max_index = corners.iter().fold(0, |max_index, corner| corner[attribute].max(max_index));
            if max_index > 0 {
                self.max_index[attribute] = self.max_index[attribute].max(max_index);
                let indices = &mut self.indices[attribute];
                indices.resize(first_triangle, [ABSENT; 3]);
                for edge in corners[1..].windows(2) {
                    // Subtracting 1 counts from 0, and wraps the 0 of a missing attribute round to `ABSENT`.
                    indices.push([
                        corners[0][attribute].wrapping_sub(1),
                        edge[0][attribute].wrapping_sub(1),
                        edge[1][attribute].wrapping_sub(1),
                    ]);
                }
            }
        }
        if corners.len() > 3 {
            let triangle_count = corners.len() as u32 - 2;
            self.fans.push(TriangleFan { first_triangle: first_triangle as u32, triangle_count });
        }
    }

    /// Copies the current `line`, with `word` marked. `word` must be a slice of `line`.
    pub(super) fn mark(&self, line: &str, word: &str) -> MarkedLine {
        let start = text::offset_in(line, word);
        MarkedLine { line_index: self.line_count, text: line.to_owned(), marked: start..start + word.len() }
    }

    pub(super) fn record(&mut self, statement: Statement) {
        self.statements.push((self.triangle_count(), statement));
    }

    /// Records only the first line that is skipped for each reason.
    pub(super) fn skip(&mut self, reason: SkipReason, line: &str, word: &str) {
        if !self.has_skipped[reason as usize] {
            self.has_skipped[reason as usize] = true;
            self.record(Statement::Skipped(reason, self.mark(line, word)));
        }
    }
}
