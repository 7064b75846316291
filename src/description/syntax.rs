//! Syntax errors in an author's words: `ron` says where it stopped, and this says why.

use std::sync::Arc;

use ron::error::SpannedError;

use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

/// The identifier that `text` starts with.
pub fn word(text: &str) -> &str {
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    if text.starts_with(|c: char| c.is_ascii_digit()) { "" } else { &text[..length] }
}

/// Skips white space and comments.
pub fn skip_space(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200e}' | '\u{200f}'));
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if text.starts_with("/*") {
            text = &text[block_comment_length(text.as_bytes())..];
        } else {
            return text;
        }
    }
}

fn block_comment_length(bytes: &[u8]) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < bytes.len() {
        let change = i32::from(bytes[at..].starts_with(b"/*")) - i32::from(bytes[at..].starts_with(b"*/"));
        depth += change;
        at += if change == 0 { 1 } else { 2 };
    }
    at
}

/// The length of the string that `text` starts with, or nothing if it does not end on its line.
pub fn string_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let hashes = raw.len() - raw.trim_start_matches('#').len();
        let (start, close) = (hashes + 2, format!("\"{}", &raw[..hashes]));
        return Some(start + text.get(start..)?.find(&close)? + close.len());
    }
    let mut escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1).take_while(|&(_, byte)| byte != b'\n') {
        if byte == b'"' && !escaped {
            return Some(at + 1);
        }
        escaped = byte == b'\\' && !escaped;
    }
    None
}

/// Finds unpaired brackets and quotes where they start, and nesting too deep to recurse into.
pub fn check_brackets(source: &Arc<Source>, text: &str) -> Result<(), Diagnostic> {
    let error = |token: &str, message: &str, help: &str| {
        Err(Diagnostic::error(message).at(&source.span_of(token)).with_help(help))
    };
    let closer = |opener: &str| match opener {
        "(" => ")",
        "[" => "]",
        _ => "}",
    };
    let mut open: Vec<&str> = Vec::new();
    let mut rest = skip_space(text);
    while let Some(first) = rest.chars().next() {
        let mut token = &rest[..word(rest).len().max(first.len_utf8())];
        match first {
            _ if first == '"' || rest.starts_with("r\"") || rest.starts_with("r#") => match string_length(rest) {
                Some(length) => token = &rest[..length],
                None => return error(token, "this text has no closing quote", "end it with `\"` on the same line"),
            },
            '\'' | '“' | '”' | '‘' | '’' => {
                return error(token, "these are the wrong quotes", "use plain `\"`");
            }
            '(' | '[' | '{' if open.len() == limits::NESTING => {
                let message = format!("values are nested more than {} brackets deep", limits::NESTING);
                return error(token, &message, "flatten the groups");
            }
            '(' | '[' | '{' => open.push(token),
            ')' | ']' | '}' => match open.pop() {
                Some(opener) if closer(opener) == token => {}
                Some(opener) => {
                    let place = source.span_of(opener).place().unwrap_or_default();
                    let help = format!("the `{opener}` at {place} is still open: close it with `{}`", closer(opener));
                    return error(token, &format!("this `{token}` closes the wrong bracket"), &help);
                }
                None => return error(token, &format!("this `{token}` closes nothing"), "remove it, or one before it"),
            },
            _ => {}
        }
        rest = skip_space(&rest[token.len()..]);
    }
    match open.pop() {
        Some(opener) => {
            let help = format!("add a `{}`; it may be missing from a value inside", closer(opener));
            error(opener, &format!("this `{opener}` is never closed"), &help)
        }
        None => Ok(()),
    }
}

/// Puts `error`, which came from parsing `text`, a slice of `source`, into words.
pub fn explain(source: &Arc<Source>, text: &str, error: &SpannedError) -> Diagnostic {
    use ron::Error as E;
    let line_start: usize = text.split_inclusive('\n').take(error.span.end.line - 1).map(str::len).sum();
    let at =
        text[line_start..].char_indices().nth(error.span.end.col - 1).map_or(text.len(), |(at, _)| line_start + at);
    let (before, rest) = (text[..at].trim_end(), &text[at..]);
    let token = &rest[..word(rest).len().max(rest.chars().next().map_or(0, char::len_utf8))];
    let cause = error.code.to_string();
    let (message, help) = match (&error.code, token) {
        (E::InvalidEscape(_), _) => ("a backslash in quotes starts an escape", "write paths with `/`"),
        (_, "#") => {
            ("`#` is not expected here", "a comment starts with `//`, and a colour needs quotes: `\"#ffe29b\"`")
        }
        (_, "=") => ("`=` is not expected here", "a field is written `name: value`"),
        (_, ";") => ("`;` is not expected here", "separate values with `,`"),
        (_, "{") if before.ends_with(char::is_alphanumeric) => ("`{` is not expected here", "fields go in `(...)`"),
        (_, ":") => ("`:` is not expected here", "name every field in these brackets, and put `,` between them"),
        (E::Eof, _) if skip_space(text).is_empty() => ("the scene is empty", "start with `Scene(objects: [Sphere()])`"),
        (E::ExpectedComma, _) => ("a comma is missing before this", "separate values with `,`"),
        (E::ExpectedMapColon, _) => ("a colon is missing before this", "a field is written `name: value`"),
        (E::ExpectedIdentifier, _) => {
            ("expected the name of a field", "a field is written `name: value`, without quotes")
        }
        (E::TrailingCharacters, _) => ("there is more after the end", "remove this, or a closing bracket before it"),
        (E::UnexpectedChar(_), _) => ("expected a value", "write a number, text in quotes, a name or a list"),
        _ => (cause.as_str(), "correct the RON syntax here"),
    };
    Diagnostic::error(message).at(&source.span_of(token)).with_help(help)
}
