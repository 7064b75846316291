//! Reads text files in whatever encoding they were saved.

mod bytes;
mod input_file;
mod sniff;
mod word_reader;
mod words;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[cfg(feature = "cli")]
pub use self::bytes::GZIP_SIGNATURE;
pub use self::bytes::{read_bytes, read_raw_bytes};
pub use self::input_file::InputFile;
pub use self::sniff::reject_wrong_format;
pub use self::word_reader::WordReader;
pub use self::words::{
    before_comment, offset_in, parse_float, parse_name, parse_number, split_at_whitespace, without_comment,
};
use crate::diagnostics::Diagnostic;
use crate::limits;

/// Reads a file of at most `max_bytes` as text. `expected` describes the file in errors, as in "an OBJ mesh".
pub fn read(file: &InputFile, expected: &str, max_bytes: u64) -> Result<String, Diagnostic> {
    let path = file.path;
    let bytes = read_bytes(file, max_bytes)?;
    // Decoding garbles binary signatures, and reveals those of text formats that were saved as UTF-16.
    reject_wrong_format(&bytes, path, expected)?;
    let text = decode(bytes);
    reject_wrong_format(text.as_bytes(), path, expected)?;
    sniff::reject_binary(&text, path, expected)?;
    Ok(text)
}

pub fn read_scene(file: &InputFile) -> Result<String, Diagnostic> {
    read(file, "a RON scene", limits::SCENE_BYTES)
}

/// Decodes UTF-16 or UTF-8, with or without a byte-order mark. Any other bytes are taken for Windows-1252.
pub fn decode(bytes: Vec<u8>) -> String {
    let decode_as = |encoding: &'static Encoding, bytes: &[u8]| encoding.decode_without_bom_handling(bytes).0.into();
    if let Some((encoding, bom_length)) = Encoding::for_bom(&bytes) {
        return decode_as(encoding, &bytes[bom_length..]);
    }
    if let Some(encoding) = guess_utf16(&bytes) {
        return decode_as(encoding, &bytes);
    }
    String::from_utf8(bytes).unwrap_or_else(|invalid| decode_as(WINDOWS_1252, invalid.as_bytes()))
}

/// Whether `bytes` can only be text, since they start with a byte-order mark or look like UTF-16.
pub fn is_marked_as_text(bytes: &[u8]) -> bool {
    Encoding::for_bom(bytes).is_some() || guess_utf16(bytes).is_some()
}

/// Recognises UTF-16 that has no byte-order mark: its first few ASCII characters have a zero in every other byte.
fn guess_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let has_zeros_at = |parity: usize| {
        let mut head = bytes.iter().take(8).enumerate();
        bytes.len() >= 4 && head.all(|(offset, &byte)| (byte == 0) == (offset % 2 == parity))
    };
    if has_zeros_at(1) {
        Some(UTF_16LE)
    } else if has_zeros_at(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Turns each CRLF and each lone CR into LF.
pub fn with_plain_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
