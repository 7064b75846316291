use std::fmt;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::source::{Line, Span};

/// One error or warning. It prints with its source line, as the Rust compiler's do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Parts {
    is_error: bool,
    message: String,
    help: Option<String>,
    line: Option<Line>,
}

/// Keeps a file's bytes from acting on the terminal, and a huge value from filling it.
fn printable(text: &str) -> String {
    let mut shown: String = text.chars().take(600).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    shown.extend(text.chars().nth(600).map(|_| '…'));
    shown
}

impl Diagnostic {
    pub(crate) fn error(message: impl AsRef<str>) -> Self {
        Self(Box::new(Parts { is_error: true, message: printable(message.as_ref()), help: None, line: None }))
    }

    pub(crate) fn warning(message: impl AsRef<str>) -> Self {
        Self::error(message).with_severity(false)
    }

    /// A failure to `act` on a file.
    pub(crate) fn io(act: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::error(format!("cannot {act} `{}`: {cause}", path.display()))
    }

    /// Points at `span`, unless it points somewhere more exact already.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        self.0.line = self.0.line.or_else(|| span.line());
        self
    }

    pub(crate) fn with_help(mut self, help: impl AsRef<str>) -> Self {
        self.0.help = Some(printable(help.as_ref()));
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

    pub(crate) fn render(&self, colored: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(self.message()));
        if let Some(line) = &self.0.line {
            let mark = AnnotationKind::Primary.span(line.marked.clone());
            group =
                group.element(Snippet::source(&line.text).line_start(line.number).path(&line.file).annotation(mark));
        }
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(help));
        }
        if colored { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

/// Why something could not be done: at least one error, with any warnings found beside it.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Self {
        Self(diagnostics)
    }

    /// Each problem, in the order found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// The same as `Display`, so that `unwrap` and `main` show the source line.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Error {}
