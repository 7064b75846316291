//! The words, numbers, names and comments that OBJ and MTL files have in common.

/// How C runtimes and locales begin a NaN or an infinity, in lower case and without the sign.
const NON_FINITE_PREFIXES: [&str; 6] = ["1.#", "1,#", "nan", "qnan", "snan", "∞"];

/// Parses a number as any exporter writes one, including `0,5`, `1.0f`, Fortran's `1d3`, `1.#QNAN` and `nan(ind)`.
pub fn parse_number(word: &str) -> Option<f32> {
    parse_float(word)
}

/// As `parse_number`, in either precision.
pub fn parse_float<T: fast_float2::FastFloat + From<f32>>(word: &str) -> Option<T> {
    if let Ok(number) = fast_float2::parse(word) {
        return Some(number);
    }
    let word = word.to_ascii_lowercase();
    let unsigned = word.trim_start_matches(['-', '+']);
    if NON_FINITE_PREFIXES.iter().any(|prefix| unsigned.starts_with(prefix)) {
        return Some(f32::NAN.into());
    }
    fast_float2::parse(word.trim_end_matches([',', 'f']).replace(',', ".").replace('d', "e")).ok()
}

/// The name in the `arguments` of a statement, without its quotes or a comment. It may contain spaces.
///
/// A `#` before a digit does not start a comment, because 3ds Max writes names such as `Material #25`.
pub fn parse_name(arguments: &str) -> &str {
    let arguments = arguments.trim();
    let starts_comment = |hash: usize| {
        let is_before_digit = arguments[hash + 1..].starts_with(|c: char| c.is_ascii_digit());
        follows_whitespace(arguments, hash) && !is_before_digit
    };
    let name = before_comment(arguments, starts_comment).trim_end();
    match name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(unquoted) if !unquoted.contains('"') => unquoted,
        _ => name,
    }
}

/// `line`, trimmed and without its comment. A `#` inside a word is part of a name or a number.
pub fn without_comment(line: &str) -> &str {
    before_comment(line, |hash| hash == 0 || follows_whitespace(line, hash)).trim()
}

/// `text` up to the first `#` whose offset satisfies `starts_comment`.
pub fn before_comment(text: &str, starts_comment: impl Fn(usize) -> bool) -> &str {
    match text.match_indices('#').find(|&(hash, _)| starts_comment(hash)) {
        Some((hash, _)) => &text[..hash],
        None => text,
    }
}

fn follows_whitespace(text: &str, offset: usize) -> bool {
    offset > 0 && text.as_bytes()[offset - 1].is_ascii_whitespace()
}

/// The first word, and the rest from the whitespace that ends that word.
#[inline]
pub fn split_at_whitespace(text: &str) -> (&str, &str) {
    text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()))
}

/// The byte offset of `part`, which must be a slice of `whole`.
pub fn offset_in(whole: &str, part: &str) -> usize {
    part.as_ptr() as usize - whole.as_ptr() as usize
}
