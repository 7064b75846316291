//! Source text, and the spans within it that diagnostics point at.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// How much of a line is kept on each side of a span's start. A generated file may be one enormous line.
const MAX_CONTEXT_BYTES: usize = 2000;

/// A span keeps its offsets in 32 bits, since a scene has one for every value. This leaves room for a character.
const MAX_OFFSET: usize = u32::MAX as usize - 4;

/// Text that a user wrote: a file, some lines of one, or a command-line argument.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// The folder that relative paths in the text start from.
    pub folder: PathBuf,
    pub text: String,
    /// The number, within its file, of the text's first line.
    first_line: usize,
    /// The byte offset of each line. Most sources never need them.
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn file(path: &Path, text: String) -> Arc<Self> {
        Self::excerpt(path, text, 1)
    }

    /// Some lines of a file that is too large to keep. `first_line` counts from 1.
    pub fn excerpt(path: &Path, text: String, first_line: usize) -> Arc<Self> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Arc::new(Self { name: path.display().to_string(), folder, text, first_line, line_starts: OnceLock::new() })
    }

    /// The span of a `range` of bytes, clamped to the text and widened to whole characters.
    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let start = self.text.floor_char_boundary(range.start.min(MAX_OFFSET));
        let end = self.text.ceil_char_boundary(range.end.min(MAX_OFFSET)).max(start);
        Span(Some(SourceRange { source: self.clone(), start: start as u32, end: end as u32, used_at: None }))
    }

    /// The span of `part`, which must be a slice of this source's text.
    pub fn span_of(self: &Arc<Self>, part: &str) -> Span {
        let start = (part.as_ptr() as usize).saturating_sub(self.text.as_ptr() as usize);
        self.span(start..start.saturating_add(part.len()))
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let after_newlines = self.text.match_indices('\n').map(|(offset, _)| offset + 1);
            std::iter::once(0).chain(after_newlines).collect()
        })
    }
}

/// Where a value was written. The default span points nowhere, and suits a value that was built in code.
#[derive(Clone, Debug, Default)]
pub struct Span(Option<SourceRange>);

#[derive(Clone, Debug)]
struct SourceRange {
    source: Arc<Source>,
    start: u32,
    end: u32,
    /// For a value that was copied to another place in the scene, that place.
    used_at: Option<Arc<Span>>,
}

impl SourceRange {
    fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A copy of the line on which a span starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Line {
    pub file: String,
    /// Counted from 1, as `column` is.
    pub number: usize,
    pub column: usize,
    /// The line, or the part of a very long one that is near the span.
    pub text: String,
    /// How much of the line comes before `text`.
    pub skipped_bytes: usize,
    /// The bytes of `text` that the span covers.
    pub marked: Range<usize>,
}

impl Span {
    /// The folder that a path written here is relative to.
    pub fn folder(&self) -> &Path {
        self.0.as_ref().map_or(Path::new(""), |located| &located.source.folder)
    }

    /// What was written here.
    pub fn text(&self) -> &str {
        self.0.as_ref().map_or("", |located| &located.source.text[located.range()])
    }

    /// This span, or `other` if this one points nowhere.
    pub fn or(self, other: &Self) -> Self {
        Self(self.0.or_else(|| other.0.clone()))
    }

    /// The first `length` bytes.
    pub fn head(&self, length: usize) -> Self {
        let shorten = |located: &SourceRange| {
            let end = located.source.text.ceil_char_boundary((located.range().start + length).min(MAX_OFFSET));
            SourceRange { end: end as u32, ..located.clone() }
        };
        Self(self.0.as_ref().map(shorten))
    }

    /// Where the value that was written here is used, if that is elsewhere.
    pub fn used_at(&self) -> Option<&Self> {
        self.0.as_ref()?.used_at.as_deref()
    }

    pub fn set_used_at(&mut self, place: &Arc<Self>) {
        if let Some(located) = &mut self.0 {
            located.used_at = Some(place.clone());
        }
    }

    pub fn line(&self) -> Option<Line> {
        let located = self.0.as_ref()?;
        let (source, range) = (&located.source, located.range());
        let text = &source.text;
        let line_starts = source.line_starts();
        let line_index = line_starts.partition_point(|&start| start <= range.start) - 1;
        let line_start = line_starts[line_index];
        let line_end = line_starts.get(line_index + 1).map_or(text.len(), |next_start| next_start - 1);
        let kept_start = text.floor_char_boundary(line_start.max(range.start.saturating_sub(MAX_CONTEXT_BYTES)));
        let kept_end = text.ceil_char_boundary(line_end.min(range.start + MAX_CONTEXT_BYTES));
        // The part that is cut off counts as one column for each byte, which avoids scanning it.
        let columns_before = kept_start - line_start + text[kept_start..range.start].chars().count();
        Some(Line {
            file: source.name.clone(),
            number: source.first_line + line_index,
            column: columns_before + 1,
            text: text[kept_start..kept_end].to_owned(),
            skipped_bytes: kept_start - line_start,
            marked: range.start - kept_start..range.end.min(kept_end) - kept_start,
        })
    }

    /// The position as `file:line`.
    pub fn place(&self) -> Option<String> {
        self.line().map(|line| format!("{}:{}", line.file, line.number))
    }
}
