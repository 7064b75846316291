//! Slips of typing that break the syntax: look-alike characters, decimal commas and arithmetic.

use super::lexer::{is_numeral, tokens};
use crate::assets::text::offset_in;

/// A mistake, and the text to point at.
pub struct Slip<'a> {
    pub text: &'a str,
    pub message: String,
    pub help: String,
}

/// The slip if `token`, which is outside quotes and comments, is a character that word processors, web pages and some
/// keyboards put for a plain one.
pub fn look_alike(token: &str) -> Option<Slip<'_>> {
    /// The full-width forms are ASCII, moved up by this.
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    let character = token.parse::<char>().ok()?;
    let code = format!("U+{:04X}", u32::from(character));
    let (message, help) = match character {
        '\'' | '`' | '´' | '«' | '»' | '‘'..='‟' | '′' | '″' | '＂' => {
            ("these are the wrong quotes".to_owned(), "use plain `\"`".to_owned())
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' => {
            (format!("this is a Unicode minus or dash ({code})"), "replace it with a plain `-`".to_owned())
        }
        '\u{a0}' | '\u{2007}' | '\u{202f}' => {
            (format!("this is a no-break space ({code})"), "replace it with a plain space".to_owned())
        }
        _ if character.is_whitespace() => {
            (format!("this is an unusual space ({code})"), "replace it with a plain space".to_owned())
        }
        _ if is_invisible(character) => (format!("this is an invisible character ({code})"), "delete it".to_owned()),
        '\u{ff01}'..='\u{ff5e}' => {
            let plain = char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET)?;
            (format!("this is a full-width character ({code})"), format!("replace it with a plain `{plain}`"))
        }
        '°' => ("a number has no unit".to_owned(), "remove `°`: angles are always in degrees".to_owned()),
        _ => return None,
    };
    Some(Slip { text: token, message, help })
}

fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{feff}')
        || matches!(character, '\u{200b}'..='\u{200d}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
}

/// The slip in a number, if that is why parsing stopped at byte `stop` of `text`.
pub fn in_number(text: &str, stop: usize) -> Option<Slip<'_>> {
    decimal_comma(text, stop).or_else(|| arithmetic(text, stop))
}

fn decimal_comma(text: &str, stop: usize) -> Option<Slip<'_>> {
    let is_digit = |c: char| c.is_ascii_digit();
    let (before, after) = text.split_at(stop);
    let before = before.strip_suffix(',').filter(|before| before.ends_with(is_digit) && after.starts_with(is_digit))?;
    let start = before.trim_end_matches(is_digit).trim_end_matches('-').len();
    let number = &text[start..text.len() - after.trim_start_matches(is_digit).len()];
    let help = format!("write it with a point: `{}`", number.replace(',', "."));
    Some(Slip { text: number, message: "this number has a decimal comma".to_owned(), help })
}

/// The first operator on the line of `stop` that has a number for an operand.
fn arithmetic(text: &str, stop: usize) -> Option<Slip<'_>> {
    let offset = |token: &str| offset_in(text, token);
    let line_start = text[..stop].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[stop..].find('\n').map_or(text.len(), |length| stop + length);
    let on_line = tokens(text).skip_while(|token| offset(token) < line_start);
    let mut on_line = on_line.take_while(|token| offset(token) < line_end).peekable();
    let is_number = |token: &str| is_numeral(token) && ron::from_str::<ron::Value>(token).is_ok();
    let mut previous = on_line.next()?;
    while let Some(token) = on_line.next() {
        let follows_operand = previous.ends_with(|c: char| c.is_alphanumeric() || ".)".contains(c));
        let is_operation = match token {
            "+" | "-" | "*" | "/" | "^" | "%" | "×" | "÷" => {
                is_number(previous) || (follows_operand && on_line.peek().is_some_and(|next| is_number(next)))
            }
            // With a space before its sign, as in `(1 -2)`, it is more likely that a comma is missing.
            _ if token.starts_with(['+', '-']) => {
                follows_operand && is_number(token) && offset(previous) + previous.len() == offset(token)
            }
            _ => false,
        };
        if is_operation {
            let message = "a scene cannot hold arithmetic".to_owned();
            let help = "work it out, and write the result as one number".to_owned();
            return Some(Slip { text: &token[..token.ceil_char_boundary(1)], message, help });
        }
        previous = token;
    }
    None
}

/// Help for the `text` of a value that has the wrong type, if a slip may be why. A decimal comma makes a list longer,
/// and `--set` takes whatever is not RON for text.
pub fn help_for_value(text: &str) -> Option<String> {
    let is_between_digits =
        |bytes: &[u8]| matches!(bytes, [before, b',', after] if before.is_ascii_digit() && after.is_ascii_digit());
    let has_comma = tokens(text).any(is_numeral) && text.as_bytes().windows(3).any(is_between_digits);
    let slip = tokens(text).find_map(look_alike).or_else(|| arithmetic(text, 0));
    match slip {
        Some(Slip { message, help, .. }) => Some(format!("{message}: {help}")),
        None => has_comma.then(|| "a decimal is written with a point, not a comma".to_owned()),
    }
}
