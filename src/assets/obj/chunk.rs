//! Parses a run of whole OBJ statements, independently of the rest of the file.

use glam::{Vec2, Vec3};

use super::fast;
use super::records::{
    Counts, FaceCorner, FileCounts, MarkedLine, NORMAL, POSITION, SkipReason, Statement, TriangleFan, UV,
};
use super::tokens::{self, NumberList, WordError};
use crate::assets::mesh::ABSENT;
use crate::assets::text;
use crate::diagnostics::Diagnostic;
use crate::limits;

/// Stands for a negative index during the first pass. It exceeds every count, so it forces the second pass.
const UNRESOLVED: u32 = u32::MAX;

#[derive(Default)]
pub struct Chunk {
    pub positions: Vec<Vec3>,
    /// Ends at the last position that has a colour. Earlier positions without one hold NaN.
    pub colors: Vec<Vec3>,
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
    line_count: usize,
    /// For each attribute, the largest index that a face uses, counted from 1.
    max_index: [u32; 3],
    has_skipped: [bool; SkipReason::COUNT],
    /// `None` during the first pass.
    file_counts: Option<FileCounts>,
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
    pub fn parse(mut text: &str, file_counts: Option<FileCounts>) -> Self {
        let mut chunk = Self { file_counts, ..Self::default() };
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
                let (normal, rest) = fast::numbers::<3>(arguments)?;
                self.normals.push(normal.into());
                Some(rest)
            }
            [b'v', b't', arguments @ ..] => {
                let (uv, rest) = fast::numbers::<2>(arguments)?;
                self.uvs.push(uv.into());
                Some(rest)
            }
            [b'v', arguments @ ..] => {
                let (position, rest) = fast::numbers::<3>(arguments)?;
                self.positions.push(position.into());
                Some(rest)
            }
            _ => None,
        }
    }

    /// Adds a face as a triangle fan. Its positions may lie in another chunk, so a concave face is mended later.
    #[inline(always)]
    fn add_face(&mut self, corners: &[FaceCorner]) {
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
    fn mark(&self, line: &str, word: &str) -> MarkedLine {
        let start = text::offset_in(line, word);
        MarkedLine { line_index: self.line_count, text: line.to_owned(), marked: start..start + word.len() }
    }

    fn record(&mut self, statement: Statement) {
        self.statements.push((self.triangle_count(), statement));
    }

    /// Records only the first line that is skipped for each reason.
    fn skip(&mut self, reason: SkipReason, line: &str, word: &str) {
        if !self.has_skipped[reason as usize] {
            self.has_skipped[reason as usize] = true;
            self.record(Statement::Skipped(reason, self.mark(line, word)));
        }
    }

    /// The general parser, which accepts every spelling that exporters are known to write.
    fn parse_statement<'a>(&mut self, line: &'a str, corners: &mut Vec<FaceCorner>) -> Result<(), WordError<'a>> {
        let trimmed = line.trim_matches(tokens::is_blank);
        let (keyword, arguments) = text::split_at_whitespace(trimmed);
        match &*tokens::lower_case(keyword) {
            "v" => self.parse_vertex(trimmed, arguments)?,
            "vt" => {
                let [u, v, ..] = tokens::numbers(trimmed, arguments, 1)?.values;
                let or_zero = |value: f32| if value.abs() < limits::MAGNITUDE as f32 { value } else { 0.0 };
                self.uvs.push(Vec2::new(or_zero(u), or_zero(v)));
            }
            "vn" => self.normals.push(Vec3::from_slice(&tokens::numbers(trimmed, arguments, 3)?.values)),
            "f" | "fo" => self.parse_face(line, arguments, corners)?,
            "usemtl" => self.record(Statement::UseMaterial(self.mark(line, text::parse_name(arguments)))),
            "mtllib" => self.record(Statement::MaterialLibrary(self.mark(line, text::parse_name(arguments)))),
            "s" => self.record(Statement::SmoothingGroup(parse_smoothing_group(arguments))),
            "l" | "p" | "curv" | "curv2" | "surf" => self.skip(SkipReason::NotAPolygon, line, keyword),
            // Valid statements that have no effect on a mesh of polygons.
            "" | "o" | "g" | "vp" | "cstype" | "deg" | "bmat" | "step" | "parm" | "trim" | "hole" | "scrv" | "sp"
            | "end" | "con" | "mg" | "bevel" | "c_interp" | "d_interp" | "lod" | "maplib" | "usemap" | "shadow_obj"
            | "trace_obj" | "ctech" | "stech" | "vw" => {}
            _ if keyword.starts_with('#') => {}
            _ => self.skip(SkipReason::UnknownStatement, line, keyword),
        }
        Ok(())
    }

    /// Parses `x y z` or `x y z r g b`. A lone fourth number is a weight, which only free-form surfaces use.
    fn parse_vertex<'a>(&mut self, line: &'a str, arguments: &'a str) -> Result<(), WordError<'a>> {
        let NumberList { values, count } = tokens::numbers(line, arguments, 3)?;
        let (position, color) = values.split_at(3);
        for (word, coordinate) in tokens::words(arguments).zip(position) {
            if coordinate.is_nan() || coordinate.abs() > limits::MAGNITUDE as f32 {
                let message = format!("a vertex cannot be at `{word}`");
                return Err(WordError::new(word, &message, "give a finite number, at most 1e18 in size"));
            }
        }
        if count >= values.len() {
            self.colors.resize(self.positions.len(), Vec3::NAN);
            self.colors.push(Vec3::from_slice(color));
        }
        self.positions.push(Vec3::from_slice(position));
        Ok(())
    }

    fn parse_face<'a>(
        &mut self,
        line: &'a str,
        arguments: &'a str,
        corners: &mut Vec<FaceCorner>,
    ) -> Result<(), WordError<'a>> {
        corners.clear();
        for word in tokens::words(arguments) {
            let mut corner = [0; 3];
            for (attribute, digits) in word.split('/').enumerate() {
                if digits.is_empty() && attribute != POSITION {
                    continue;
                }
                let Some(index) = digits.parse::<i64>().ok().filter(|_| attribute <= NORMAL) else {
                    let message = format!("`{word}` is not a corner of a face");
                    return Err(WordError::new(word, &message, "write `v`, `v/vt`, `v//vn` or `v/vt/vn`"));
                };
                corner[attribute] = self.resolve_index(attribute, index, line, digits)?;
            }
            corners.push(corner);
        }
        if corners.len() < 3 {
            self.skip(SkipReason::NotAPolygon, line, line.trim());
        } else {
            self.add_face(corners);
        }
        Ok(())
    }

    /// Turns an `index` as written into an entry of a [`FaceCorner`]. Only the second pass checks its range.
    fn resolve_index<'a>(
        &mut self,
        attribute: usize,
        index: i64,
        line: &str,
        word: &'a str,
    ) -> Result<u32, WordError<'a>> {
        let is_optional = attribute != POSITION;
        if index == 0 {
            if is_optional {
                return Ok(0);
            }
            return Err(WordError::new(word, "there is no vertex 0", "OBJ files count from 1"));
        }
        let Some(file_counts) = self.file_counts else { return Ok(u32::try_from(index).unwrap_or(UNRESOLVED)) };
        let preceding = file_counts.offset.attributes[attribute] + self.counts().attributes[attribute];
        let total = file_counts.total.attributes[attribute];
        let resolved = if index < 0 { index + preceding as i64 + 1 } else { index };
        if (1..=total as i64).contains(&resolved) {
            return Ok(resolved as u32);
        }
        if is_optional && total == 0 {
            self.skip(SkipReason::MissingAttribute, line, word);
            return Ok(0);
        }
        let (singular, plural) = match attribute {
            POSITION => ("vertex", "vertices"),
            UV => ("UV", "UVs"),
            _ => ("normal", "normals"),
        };
        let message = if index < 0 {
            format!("this face uses {singular} {index}, but only {preceding} {plural} come before it")
        } else {
            format!("this face uses {singular} {index}, but the file has {total} {plural}")
        };
        Err(WordError::new(word, &message, "correct the index, or export the model again"))
    }
}

/// Group 0 is flat shading. Any other word than a number or "off", such as `on`, means group 1.
fn parse_smoothing_group(arguments: &str) -> u32 {
    match &*tokens::lower_case(text::without_comment(arguments)) {
        "off" | "null" | "" => 0,
        group => group.parse().unwrap_or(1).min(ABSENT - 1),
    }
}
