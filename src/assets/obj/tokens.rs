//! Splits OBJ text into statements, words and numbers, for the lines that the fast path declines.

use std::borrow::Cow;

use crate::assets::text;
use crate::diagnostics::Diagnostic;

/// The most numbers that any statement uses: a position and a colour.
const MAX_NUMBERS: usize = 6;

/// An error, and the slice of its line to underline.
pub struct WordError<'a> {
    pub word: &'a str,
    pub diagnostic: Diagnostic,
}

impl<'a> WordError<'a> {
    pub fn new(word: &'a str, message: &str, help: &str) -> Self {
        Self { word, diagnostic: Diagnostic::error(message).with_help(help) }
    }
}

/// Takes one statement off the front of `text`, joining lines that end in a backslash.
///
/// Returns the statement and the number of lines that it spans.
pub fn take_statement<'a>(text: &mut &'a str) -> (Cow<'a, str>, usize) {
    let mut joined = String::new();
    let mut line_count = 0;
    loop {
        let line_end = text.bytes().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len());
        let (line, rest) = text.split_at(line_end);
        *text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or(rest);
        line_count += 1;
        // A backslash after a `#` continues nothing: the comment may end with a Windows folder.
        // Nor does one after a letter beyond ASCII, where it is the second byte of a character in Shift-JIS.
        let continues = |start: &&str| !start.contains('#') && start.bytes().last().is_none_or(|byte| byte.is_ascii());
        match line.trim_ascii_end().strip_suffix('\\').filter(continues) {
            Some(start) => joined.extend([start, " "]),
            None if line_count == 1 => return (line.into(), 1),
            None => return ((joined + line).into(), line_count),
        }
    }
}

/// Whitespace, or a byte-order mark, NUL or DOS end-of-file mark left by joining or padding files.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\0' | '\u{1a}')
}

/// Allocates only if `word` has a capital.
pub fn lower_case(word: &str) -> Cow<'_, str> {
    if word.bytes().any(|byte| byte.is_ascii_uppercase()) { word.to_ascii_lowercase().into() } else { word.into() }
}

/// The words before any comment. The `#` in `1.#QNAN` does not start a comment.
pub fn words(arguments: &str) -> impl Iterator<Item = &str> {
    text::before_comment(arguments, |hash| !arguments[..hash].ends_with(['.', ','])).split_whitespace()
}

/// The numeric arguments of a statement.
pub struct NumberList {
    /// The first few, padded with zeros.
    pub values: [f32; MAX_NUMBERS],
    /// How many were written, which may be more than `values` holds.
    pub count: usize,
}

/// Parses `arguments`, a slice of `line`, as at least `min_count` numbers.
pub fn numbers<'a>(line: &'a str, arguments: &'a str, min_count: usize) -> Result<NumberList, WordError<'a>> {
    let mut values = [0.0; MAX_NUMBERS];
    let mut count = 0;
    for word in words(arguments) {
        let Some(number) = text::parse_number(word) else {
            return Err(WordError::new(word, &format!("`{word}` is not a number"), "write one such as `-0.25`"));
        };
        if let Some(value) = values.get_mut(count) {
            *value = number;
        }
        count += 1;
    }
    if count < min_count {
        let message = format!("this needs {min_count} numbers, but has {count}");
        return Err(WordError::new(line, &message, "the file may have been cut short"));
    }
    Ok(NumberList { values, count })
}
