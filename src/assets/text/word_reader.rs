//! Reads text word by word, for formats whose line breaks mean little. Its errors show their line.

use std::path::Path;

use super::words::{offset_in, parse_float};
use crate::diagnostics::{Diagnostic, Source, Span};

/// How much of a line an error keeps on each side of its word.
const CONTEXT_BYTES: usize = 200;

pub struct WordReader<'a> {
    text: &'a str,
    path: &'a Path,
    rest: &'a str,
    /// The word that was read last, which errors point at.
    last: &'a str,
}

/// Some writers pad a file with NULs, or end it with DOS's Ctrl-Z.
fn is_space(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a)
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl<'a> WordReader<'a> {
    pub fn new(text: &'a str, path: &'a Path) -> Self {
        Self { text, path, rest: text, last: &text[..0] }
    }

    /// Takes the text up to the first byte that `is_end`, which must tell only ASCII bytes from others.
    #[inline]
    fn take_until(&mut self, is_end: impl Fn(&u8) -> bool) -> &'a str {
        let length = self.rest.as_bytes().iter().position(is_end).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// The next word on this line or a later one. `None` at the end of the text.
    #[inline]
    pub fn word(&mut self) -> Option<&'a str> {
        self.take_until(|byte| !is_space(byte));
        self.last = Some(self.take_until(is_space)).filter(|word| !word.is_empty())?;
        Some(self.last)
    }

    #[inline]
    pub fn word_on_line(&mut self) -> Option<&'a str> {
        self.take_until(|byte| !is_space(byte) || is_line_end(byte));
        if self.rest.as_bytes().first().is_none_or(is_line_end) { None } else { self.word() }
    }

    /// Trimmed.
    pub fn rest_of_line(&mut self) -> &'a str {
        self.take_until(is_line_end).trim()
    }

    #[inline]
    pub fn number(&mut self) -> Result<f64, Diagnostic> {
        let word = self.word().ok_or_else(|| self.cut_short())?;
        parse_float(word).ok_or_else(|| self.error(format!("`{word}` is not a number"), "correct it, or export again"))
    }

    /// The error for text that ends too soon.
    pub fn cut_short(&self) -> Diagnostic {
        self.error(format!("`{}` is cut short here", self.path.display()), "fetch or export it again")
    }

    /// An error at the last word.
    #[cold]
    pub fn error(&self, message: impl AsRef<str>, help: &str) -> Diagnostic {
        Diagnostic::error(message).at(&self.span_of(self.last)).with_help(help)
    }

    /// The span of a `part` of the text, which keeps only its own line.
    pub fn span_of(&self, part: &str) -> Span {
        let offset = offset_in(self.text, part);
        let (before, after) = self.text.as_bytes().split_at(offset);
        let line_start = before.iter().rposition(is_line_end).map_or(0, |end| end + 1);
        let line_end = offset + after.iter().position(is_line_end).unwrap_or(after.len());
        let start = self.text.floor_char_boundary(line_start.max(offset.saturating_sub(CONTEXT_BYTES)));
        let end = self.text.ceil_char_boundary(line_end.min(offset + CONTEXT_BYTES));
        // CRLF is one line end, and so is a lone CR.
        let ends_line = |&index: &usize| match before[index] {
            b'\r' => before.get(index + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let number = 1 + (0..offset).filter(ends_line).count();
        let source = Source::excerpt(self.path, self.text[start..end].to_owned(), number);
        source.span(offset - start..offset - start + part.len())
    }
}
