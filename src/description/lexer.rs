//! Finds the ends of RON's tokens, for the parser and for syntax errors.

/// The identifier that `text` starts with, which is empty if there is none.
pub fn identifier(text: &str) -> &str {
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    if text.starts_with(|c: char| c.is_ascii_digit()) { "" } else { &text[..length] }
}

/// The identifier that `text` starts with, or else its first character.
pub fn first_token(text: &str) -> &str {
    let first_char_length = text.chars().next().map_or(0, char::len_utf8);
    &text[..identifier(text).len().max(first_char_length)]
}

/// `text` without its leading white space and comments.
pub fn skip_space(mut text: &str) -> &str {
    /// RON counts the left-to-right and right-to-left marks as white space.
    const DIRECTION_MARKS: [char; 2] = ['\u{200e}', '\u{200f}'];
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || DIRECTION_MARKS.contains(&c));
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

/// Whether `text` starts with a string, plain or raw.
pub fn starts_with_string(text: &str) -> bool {
    ["\"", "r\"", "r#"].iter().any(|opener| text.starts_with(opener))
}

/// The length, with its quotes, of the string that `text` starts with. `None` if it does not end, which a plain string
/// must do on its own line.
pub fn string_length(text: &str) -> Option<usize> {
    if let Some(raw) = text.strip_prefix('r') {
        let hashes = raw.len() - raw.trim_start_matches('#').len();
        let opener_length = "r\"".len() + hashes;
        let closer = format!("\"{}", &raw[..hashes]);
        return Some(opener_length + text.get(opener_length..)?.find(&closer)? + closer.len());
    }
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1).take_while(|&(_, byte)| byte != b'\n') {
        if byte == b'"' && !is_escaped {
            return Some(index + 1);
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    None
}

/// The length of the number that `text` starts with. It is not checked, so it may be any run of a number's characters.
pub fn number_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && !"+-._".contains(c)).unwrap_or(text.len())
}
