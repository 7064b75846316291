use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Text that a user wrote: a file, some lines of one, or a command-line argument.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// Where the paths in the text start from.
    pub folder: PathBuf,
    pub text: String,
    first_line: usize,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn file(path: &Path, text: String) -> Arc<Self> {
        Self::excerpt(path, text, 1)
    }

    /// Part of a file too large to keep.
    pub fn excerpt(path: &Path, text: String, first_line: usize) -> Arc<Self> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Arc::new(Self { name: path.display().to_string(), folder, text, first_line, line_starts: OnceLock::new() })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let (start, end) = (self.text.floor_char_boundary(range.start), self.text.ceil_char_boundary(range.end));
        Span(Some((self.clone(), start..end.max(start))))
    }

    /// The span of `part`, which is a slice of this source's text.
    pub fn span_of(self: &Arc<Self>, part: &str) -> Span {
        let start = (part.as_ptr() as usize).saturating_sub(self.text.as_ptr() as usize);
        self.span(start..start.saturating_add(part.len()))
    }
}

/// Where a value was written. One made in code has no place.
#[derive(Clone, Debug, Default)]
pub struct Span(Option<(Arc<Source>, Range<usize>)>);

/// The first line of a span.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Line {
    pub file: String,
    pub number: usize,
    pub column: usize,
    /// The line, or as much of a very long one as is near the span.
    pub text: String,
    pub marked: Range<usize>,
}

impl Span {
    pub fn folder(&self) -> &Path {
        self.0.as_ref().map_or(Path::new(""), |(source, _)| &source.folder)
    }

    pub fn or(self, other: &Self) -> Self {
        Self(self.0.or_else(|| other.0.clone()))
    }

    /// The first `length` bytes.
    pub fn head(&self, length: usize) -> Self {
        let shorten = |(source, range): &(Arc<Source>, Range<usize>)| source.span(range.start..range.start + length);
        self.0.as_ref().map(shorten).unwrap_or_default()
    }

    pub fn line(&self) -> Option<Line> {
        const CONTEXT: usize = 2000;
        let (source, range) = self.0.as_ref()?;
        let text = &source.text;
        let starts = source
            .line_starts
            .get_or_init(|| std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let index = starts.partition_point(|&start| start <= range.start) - 1;
        let end = starts.get(index + 1).map_or(text.len(), |next| next - 1);
        let start = text.floor_char_boundary(starts[index].max(range.start.saturating_sub(CONTEXT)));
        let end = text.ceil_char_boundary(end.min(range.start + CONTEXT));
        Some(Line {
            file: source.name.clone(),
            number: source.first_line + index,
            column: start - starts[index] + text[start..range.start].chars().count() + 1,
            text: text[start..end].to_owned(),
            marked: range.start - start..range.end.min(end) - start,
        })
    }

    /// `file:line`, if it has them.
    pub fn place(&self) -> Option<String> {
        self.line().map(|line| format!("{}:{}", line.file, line.number))
    }
}
