//! One error or warning, and how it prints.

use std::fmt;
use std::path::Path;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::kind::ErrorKind;
use super::printable::{printable, printable_lines};
use super::source::{Line, Span};

/// One error or warning. It prints with its source line, as the Rust compiler's do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Parts {
    is_error: bool,
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    line: Option<Line>,
    /// The places that use what `line` defines, from the innermost out.
    uses: Vec<Line>,
}

/// The most uses that are shown. They are the innermost.
const MAX_USES: usize = 4;

/// The most characters of a message or a help line that are shown, so that a huge value cannot fill the terminal.
const MAX_SHOWN_CHARS: usize = 600;

/// The start of `text`, made printable.
fn shown(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN_CHARS) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}

impl Diagnostic {
    pub(crate) fn error(message: impl AsRef<str>) -> Self {
        let message = shown(message.as_ref());
        Self(Box::new(Parts {
            is_error: true,
            kind: ErrorKind::InvalidScene,
            message,
            help: None,
            line: None,
            uses: Vec::new(),
        }))
    }

    pub(crate) fn warning(message: impl AsRef<str>) -> Self {
        Self::error(message).with_severity(false)
    }

    /// A failure to `act` on a file.
    pub(crate) fn io(act: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::error(format!("cannot {act} `{}`: {cause}", path.display())).with_kind(ErrorKind::Io)
    }

    /// Points at `span`, unless it points somewhere more exact already.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        self.0.line = self.0.line.or_else(|| span.line());
        span.used_at().into_iter().fold(self, Self::used_at)
    }

    /// Also shows a place that uses what it points at.
    pub(crate) fn used_at(mut self, span: &Span) -> Self {
        if self.0.uses.len() < MAX_USES {
            let is_new = |line: &Line| !self.0.uses.contains(line) && self.0.line.as_ref() != Some(line);
            self.0.uses.extend(span.line().filter(is_new));
        }
        self
    }

    /// Whether the two differ in their uses at most.
    pub(crate) fn is_same_problem(&self, other: &Self) -> bool {
        let [a, b] =
            [self, other].map(|Self(parts)| (parts.is_error, parts.kind, &parts.message, &parts.help, &parts.line));
        a == b
    }

    pub(crate) fn with_help(mut self, help: impl AsRef<str>) -> Self {
        self.0.help = Some(shown(help.as_ref()));
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn with_severity(mut self, is_error: bool) -> Self {
        self.0.is_error = is_error;
        self
    }

    /// False for a warning.
    pub fn is_error(&self) -> bool {
        self.0.is_error
    }

    /// The class of the problem, for a program to match on.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// How to put it right.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file, line and column, both counted from 1.
    pub fn position(&self) -> Option<(&str, usize, usize)> {
        self.0.line.as_ref().map(|line| (line.file.as_str(), line.number, line.column))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn line(&self) -> Option<&Line> {
        self.0.line.as_ref()
    }

    #[cfg(feature = "cli")]
    pub(crate) fn uses(&self) -> &[Line] {
        &self.0.uses
    }

    pub(crate) fn render(&self, colored: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(self.message()));
        group = group.elements(self.0.line.iter().map(|line| snippet(line, AnnotationKind::Primary, None)));
        group =
            group.elements(self.0.uses.iter().map(|line| snippet(line, AnnotationKind::Context, Some("used here"))));
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(help));
        }
        if colored { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

fn snippet<'a>(line: &Line, kind: AnnotationKind, label: Option<&'a str>) -> Snippet<'a, Annotation<'a>> {
    // A replacement may be longer than its character, which moves the mark.
    let [start, end] = [line.marked.start, line.marked.end].map(|end| printable_lines(&line.text[..end]).len());
    let snippet = Snippet::source(printable_lines(&line.text)).line_start(line.number);
    snippet.path(printable(&line.file)).annotation(kind.span(start..end).label(label))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}
