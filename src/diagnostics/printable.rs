//! Makes text from a file safe to print, so that it cannot act on the terminal or disguise what is shown.

/// Whether a terminal would obey `character` and not show it: a control, a line break, or a mark of direction.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with U+FFFD for each unprintable character, so it is one line.
pub fn printable(text: &str) -> String {
    text.replace(is_unprintable, "\u{fffd}")
}

/// As `printable`, but tabs and line feeds stay.
pub fn printable_lines(text: &str) -> String {
    text.replace(|c| is_unprintable(c) && c != '\n' && c != '\t', "\u{fffd}")
}
