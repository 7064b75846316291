//! What a chunk records besides its geometry: counts, and statements whose effect reaches into later chunks.

use std::ops::Range;
use std::path::Path;

use crate::diagnostics::{Diagnostic, Source, Span};

/// The three vertex attributes, in the order of `v/vt/vn`. They index every array that has one entry per attribute.
pub const POSITION: usize = 0;
pub const UV: usize = 1;
pub const NORMAL: usize = 2;

/// One corner of a face: an index for each attribute, counted from 1, or 0 if the corner lacks that attribute.
pub type FaceCorner = [u32; 3];

/// How much some part of the file holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Counts {
    pub attributes: [usize; 3],
    pub triangles: usize,
    pub lines: usize,
}

impl Counts {
    pub fn add(&mut self, other: Self) {
        for attribute in [POSITION, UV, NORMAL] {
            self.attributes[attribute] += other.attributes[attribute];
        }
        self.triangles += other.triangles;
        self.lines += other.lines;
    }
}

/// What a chunk knows of the rest of the file on the second pass.
#[derive(Clone, Copy)]
pub struct FileCounts {
    /// The sum over all earlier chunks.
    pub offset: Counts,
    pub total: Counts,
}

/// The consecutive triangles that one polygon became. All of them share the polygon's first corner.
pub struct TriangleFan {
    pub first_triangle: u32,
    pub triangle_count: u32,
}

/// A copy of a line with one part marked, kept for diagnostics after the file's text is dropped.
pub struct MarkedLine {
    /// Counted from 0 within the chunk.
    pub line_index: usize,
    pub text: String,
    pub marked: Range<usize>,
}

impl MarkedLine {
    pub fn marked_text(&self) -> &str {
        &self.text[self.marked.clone()]
    }

    /// `offset` is the sum over all chunks before this line's own.
    pub fn span(&self, offset: &Counts, path: &Path) -> Span {
        let line_number = offset.lines + self.line_index + 1;
        Source::excerpt(path, self.text.clone(), line_number).span(self.marked.clone())
    }
}

/// Why part of a file is ignored. Each reason is warned of once.
#[derive(Clone, Copy)]
pub enum SkipReason {
    NotAPolygon,
    UnknownStatement,
    MissingAttribute,
    BadPolypaint,
    ZeroBytes,
}

impl SkipReason {
    pub const COUNT: usize = 5;

    pub fn warning(self) -> Diagnostic {
        let (message, help) = match self {
            Self::NotAPolygon => ("lines, points and free-form surfaces are skipped", "export polygons to see them"),
            Self::UnknownStatement => {
                ("this is not an OBJ statement, so it and any like it are skipped", "correct it, or remove it")
            }
            Self::MissingAttribute => {
                ("faces name UVs or normals, but the file has none", "export the model with them")
            }
            Self::BadPolypaint => {
                ("these `#MRGB` colours are skipped", "give eight hexadecimal digits for each vertex")
            }
            Self::ZeroBytes => {
                ("the file has a run of zero bytes here, as an interrupted copy leaves", "fetch or export it again")
            }
        };
        Diagnostic::warning(message).with_help(help)
    }
}

/// A statement that is applied in file order, once the chunks are joined.
pub enum Statement {
    /// `usemtl`, with the name marked.
    UseMaterial(MarkedLine),
    /// `mtllib`, with the file names marked.
    MaterialLibrary(MarkedLine),
    /// `s`
    SmoothingGroup(u32),
    Skipped(SkipReason, MarkedLine),
}
