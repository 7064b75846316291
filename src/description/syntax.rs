//! Helpful syntax errors. `ron` reports where it stopped, and this works out the likely mistake.

use std::sync::Arc;

use ron::Error;
use ron::error::{Position, SpannedError};

use super::lexer::{first_token, is_quoted, skip_space, tokens};
use super::typing::{self, Slip};
use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

/// Reports an unpaired bracket or quote where it opens, which `ron` cannot. It also refuses look-alike characters,
/// which may stand for either, and nesting deep enough to overflow the stack of a recursive parser.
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
    let mut tokens = tokens(text).peekable();
    while let Some(token) = tokens.next() {
        if let Some(slip) = typing::look_alike(token) {
            return Err(report_slip(source, slip));
        }
        match token {
            _ if is_unclosed(token, tokens.peek().copied()) => {
                let quote = &token[..token.ceil_char_boundary(1)];
                return error(quote, "this text has no closing quote", "end it with a plain `\"` on the same line");
            }
            "(" | "[" | "{" if open.len() == limits::NESTING => {
                let message = format!("values are nested more than {} brackets deep", limits::NESTING);
                return error(token, &message, "flatten the groups");
            }
            "(" | "[" | "{" => open.push(token),
            ")" | "]" | "}" => match open.pop() {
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
    }
    match open.pop() {
        Some(opener) => {
            let help = format!("add a `{}`; it may be missing from a value inside", closer(opener));
            error(opener, &format!("this `{opener}` is never closed"), &help)
        }
        None => Ok(()),
    }
}

/// Whether `token` starts a string that lacks its closing quote. Such a string may end at the opening quote of another.
/// One that is meant to span lines has a `next` token that can follow a value.
fn is_unclosed(token: &str, next: Option<&str>) -> bool {
    match (token, next) {
        ("\"", _) | ("r" | "br", Some("#" | "\"")) => true,
        (_, None | Some("," | ":" | ")" | "]" | "}")) => false,
        _ => token.contains('\n') && is_quoted(token),
    }
}

fn report_slip(source: &Arc<Source>, slip: Slip) -> Diagnostic {
    Diagnostic::error(slip.message).at(&source.span_of(slip.text)).with_help(slip.help)
}

/// Rewords the `error` that `ron` gave for `text`, which is a slice of `source`.
pub fn explain(source: &Arc<Source>, text: &str, error: &SpannedError) -> Diagnostic {
    let (before, rest) = text.split_at(byte_offset(text, error.span.end));
    if let Some(slip) = typing::in_number(text, before.len()) {
        return report_slip(source, slip);
    }
    let token = first_token(rest);
    let cause = error.code.to_string();
    let (message, help) = match (&error.code, token) {
        (Error::InvalidEscape(_), _) => ("a backslash in quotes starts an escape", "write paths with `/`"),
        (_, "#") => {
            ("`#` is not expected here", "a comment starts with `//`, and a colour needs quotes: `\"#ffe29b\"`")
        }
        (_, "=") => ("`=` is not expected here", "a field is written `name: value`"),
        (_, ";") => ("`;` is not expected here", "separate values with `,`"),
        (_, "{") if before.trim_end().ends_with(char::is_alphanumeric) => {
            ("`{` is not expected here", "fields go in `(...)`")
        }
        (_, ":") => ("`:` is not expected here", "name every field in these brackets, and put `,` between them"),
        (Error::Eof, _) if skip_space(text).is_empty() => {
            ("the scene is empty", "start with `Scene(objects: [Sphere()])`")
        }
        (Error::ExpectedComma, _) => ("a comma is missing before this", "separate values with `,`"),
        (Error::ExpectedMapColon, _) => ("a colon is missing before this", "a field is written `name: value`"),
        (Error::ExpectedIdentifier, _) => {
            ("expected the name of a field", "a field is written `name: value`, without quotes")
        }
        (Error::TrailingCharacters, _) => {
            ("there is more after the end", "remove this, or a closing bracket before it")
        }
        (Error::UnexpectedChar(_), _) => ("expected a value", "write a number, text in quotes, a name or a list"),
        _ => (cause.as_str(), "correct the RON syntax here"),
    };
    Diagnostic::error(message).at(&source.span_of(token)).with_help(help)
}

/// `ron` counts lines and columns from 1, and columns in characters.
fn byte_offset(text: &str, position: Position) -> usize {
    let line_start: usize = text.split_inclusive('\n').take(position.line - 1).map(str::len).sum();
    text[line_start..].char_indices().nth(position.col - 1).map_or(text.len(), |(offset, _)| line_start + offset)
}
