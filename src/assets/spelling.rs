//! The ways in which one file name comes to be spelt, as it passes between systems and exporters.

use std::ffi::OsStr;

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};
use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

/// Removes letter case, and composes accents: macOS stores them apart from their letters (NFD).
pub fn fold(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

/// As `fold`, and with each space as the underscore that some exporters write for it.
pub fn fold_spaces(name: &str) -> String {
    fold(name).replace(' ', "_")
}

/// What a name on disk may be meant to read as. An archive from Windows may unpack to bytes that are not UTF-8.
pub fn readings(name: &OsStr) -> Vec<String> {
    if let Some(text) = name.to_str() {
        return vec![text.to_owned()];
    }
    let bytes = name.as_encoded_bytes();
    let decoded = [WINDOWS_1252, SHIFT_JIS].map(|encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(|text| text.into_owned())
    });
    decoded.into_iter().flatten().collect()
}

/// What `name` says if it was Shift-JIS, in a file that was decoded as Windows-1252. Many of its characters end in
/// the byte of a backslash, so this must come before the name is split into folders.
pub fn as_shift_jis(name: &str) -> Option<String> {
    let (bytes, _, has_errors) = WINDOWS_1252.encode(name);
    if name.is_ascii() || has_errors {
        return None;
    }
    SHIFT_JIS.decode_without_bom_handling_and_without_replacement(&bytes).map(|text| text.into_owned())
}

/// Undoes the escapes of a URL or of a shell.
pub fn unescaped(name: &str) -> String {
    let name = name.strip_prefix("file://").unwrap_or(name).replace("\\ ", " ");
    percent_decode_str(&name).decode_utf8().map_or_else(|_| name.clone(), |text| text.into_owned())
}

/// Replaces backslashes, including those that RON has read as escapes, as it does in `"tex\new.png"`.
pub fn with_forward_slashes(name: &str) -> String {
    let mut name = name.to_owned();
    for (character, replacement) in [('\n', "/n"), ('\t', "/t"), ('\r', "/r"), ('\0', "/0"), ('\\', "/")] {
        name = name.replace(character, replacement);
    }
    name
}
