//! Splits MTL text into statements, words and numbers.

use crate::assets::text;
use crate::limits;

/// The length of the first statement, including any lines that continue it.
pub fn statement_length(text: &str) -> usize {
    let mut line_start = 0;
    for (line_end, _) in text.match_indices('\n') {
        let line = &text[line_start..line_end];
        // Without the space, the backslash may be the end of a Windows folder.
        let is_continued = line.trim_end().ends_with(" \\") && !line.contains('#');
        if !is_continued {
            return line_end;
        }
        line_start = line_end + 1;
    }
    text.len()
}

/// The first word, and the text from the next word on. Backslashes that continue a line are skipped.
pub fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text::split_at_whitespace(text);
    let mut rest = rest.trim_start();
    while let Some(next_line) = rest.strip_prefix('\\').filter(|after| after.starts_with(char::is_whitespace)) {
        rest = next_line.trim_start();
    }
    (word, rest)
}

/// Returns `None` for a NaN, for a number beyond the limit, and for a word that is not a number.
pub fn parse_finite(word: &str) -> Option<f64> {
    text::parse_number(word).map(f64::from).filter(|number| number.abs() <= limits::MAGNITUDE)
}
