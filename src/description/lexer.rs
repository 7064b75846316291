//! Finds the ends of RON's tokens, for the parser and for syntax errors.

use unicode_ident::{is_xid_continue, is_xid_start};

/// RON's white space. It has the marks of direction, but not the no-break space and its like.
const SPACES: [char; 11] =
    [' ', '\n', '\t', '\r', '\x0b', '\x0c', '\u{85}', '\u{200e}', '\u{200f}', '\u{2028}', '\u{2029}'];

/// The tokens of `text`, without its white space and comments.
pub fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = skip_space(rest);
        let token = first_token(rest);
        rest = &rest[token.len()..];
        Some(token).filter(|token| !token.is_empty())
    })
}

/// The literal or identifier that `text` starts with, or else its first character.
pub fn first_token(text: &str) -> &str {
    let length = quoted_length(text).or_else(|| number_length(text)).or_else(|| identifier_length(text));
    &text[..length.unwrap_or_else(|| text.ceil_char_boundary(1))]
}

/// The name that `token` spells, if it is an identifier: `radius`, for that or for `r#radius`.
pub fn identifier(token: &str) -> Option<&str> {
    (identifier_length(token) == Some(token.len())).then(|| token.strip_prefix("r#").unwrap_or(token))
}

/// Whether `token` is a string or a character, of bytes or not.
pub fn is_quoted(token: &str) -> bool {
    quoted_length(token).is_some()
}

/// Whether `token` starts as a number in digits does. The rest of it may be wrong.
pub fn is_numeral(token: &str) -> bool {
    let unsigned = token.strip_prefix(['+', '-']).unwrap_or(token);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
}

/// Whether `token` is an infinity or a NaN.
pub fn is_non_finite(token: &str) -> bool {
    let unsigned = token.strip_prefix(['+', '-']).unwrap_or(token);
    matches!(unsigned, "inf" | "inff32" | "inff64" | "NaN" | "NaNf32" | "NaNf64")
}

/// `text` without its leading white space and comments.
pub fn skip_space(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(SPACES);
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if text.starts_with("/*") {
            text = &text[block_comment_length(text.as_bytes())..];
        } else {
            return text;
        }
    }
}

/// Block comments nest, as in Rust.
fn block_comment_length(bytes: &[u8]) -> usize {
    let mut length = "/*".len();
    let mut depth = 1;
    while depth > 0 && length < bytes.len() {
        let rest = &bytes[length..];
        let change = i32::from(rest.starts_with(b"/*")) - i32::from(rest.starts_with(b"*/"));
        depth += change;
        length += if change == 0 { 1 } else { 2 };
    }
    length
}

/// The length of the characters at the start of `text` that pass `test`.
fn run_length(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

fn identifier_length(text: &str) -> Option<usize> {
    let raw_length = |name| run_length(name, |c| is_xid_continue(c) || ".+-".contains(c));
    match text.strip_prefix("r#").map(raw_length) {
        Some(length @ 1..) => Some("r#".len() + length),
        _ => text.starts_with(|c| c == '_' || is_xid_start(c)).then(|| run_length(text, is_xid_continue)),
    }
}

/// The number is not checked, so it may be any run of a number's characters.
fn number_length(text: &str) -> Option<usize> {
    let end_from = |start: usize| start + run_length(&text[start..], |c| c.is_ascii_alphanumeric() || "._".contains(c));
    if !is_numeral(text) {
        return text.starts_with(['+', '-']).then(|| end_from(1)).filter(|&end| is_non_finite(&text[..end]));
    }
    let end = end_from(1);
    let has_signed_exponent = text[..end].ends_with(['e', 'E']) && text[end..].starts_with(['+', '-']);
    Some(if has_signed_exponent { end_from(end + 1) } else { end })
}

/// The length, with its prefix and quotes, of a string or a character. `None` if there is none, or it does not end.
fn quoted_length(text: &str) -> Option<usize> {
    let literal = text.strip_prefix('b').unwrap_or(text);
    let length = match literal.as_bytes() {
        [b'r', ..] => raw_string_length(literal),
        [b'"', ..] | [b'\'', b'\\', ..] => escaped_length(literal),
        [b'\'', ..] => Some(literal.ceil_char_boundary(2) + 1).filter(|&end| literal[end - 1..].starts_with('\'')),
        _ => None,
    };
    Some(text.len() - literal.len() + length?)
}

fn raw_string_length(text: &str) -> Option<usize> {
    let hashes = &text[1..][..run_length(&text[1..], |c| c == '#')];
    let contents = text[1 + hashes.len()..].strip_prefix('"')?;
    let closer = format!("\"{hashes}");
    Some(text.len() - contents.len() + contents.find(&closer)? + closer.len())
}

/// The length up to the first repeat of the opening quote that no backslash escapes.
fn escaped_length(text: &str) -> Option<usize> {
    let quote = text.as_bytes()[0];
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        if byte == quote && !is_escaped {
            return Some(index + 1);
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    None
}
