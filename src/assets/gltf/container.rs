//! Splits a binary glTF file, GLB, into its JSON and its buffer.
//!
//! It is `glTF`, a version and the whole length, and then chunks, each with a length and a type before it.

use std::path::Path;

use crate::assets::mesh_check::DAMAGED_HELP;
use crate::assets::model::ByteView;
use crate::diagnostics::Diagnostic;

pub const SIGNATURE: &[u8] = b"glTF";
const HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;
const JSON_CHUNK: u32 = u32::from_le_bytes(*b"JSON");
const BINARY_CHUNK: u32 = u32::from_le_bytes(*b"BIN\0");

pub fn version_error(version: &str, path: &Path) -> Diagnostic {
    Diagnostic::error(format!("`{}` is glTF {version}, and only 2.0 is read", path.display()))
        .with_help("export it again as glTF 2.0")
}

/// The JSON, and the binary chunk if there is one.
pub fn split(file: &ByteView, path: &Path) -> Result<(ByteView, Option<ByteView>), Diagnostic> {
    let damaged = |problem: &str| Diagnostic::error(format!("`{}` {problem}", path.display())).with_help(DAMAGED_HELP);
    let word_at = |offset: u64| Some(u32::from_le_bytes(*file.part(offset, 4)?.as_slice().first_chunk()?));
    let (version, length) = word_at(4).zip(word_at(8)).ok_or_else(|| damaged("ends within its header"))?;
    if version != 2 {
        return Err(version_error(&version.to_string(), path));
    }
    let held = file.range.len();
    if length as usize > held {
        return Err(damaged(&format!("declares {length} bytes, but has {held}")));
    }
    let chunk_at = |offset: u64, wanted_type: u32| {
        let Some(length) = word_at(offset).filter(|_| word_at(offset + 4) == Some(wanted_type)) else {
            return Ok(None);
        };
        let chunk = file.part(offset + CHUNK_HEADER_BYTES, length.into());
        chunk
            .map(Some)
            .ok_or_else(|| damaged(&format!("declares a chunk of {length} bytes, which reaches past its end")))
    };
    let json = chunk_at(HEADER_BYTES, JSON_CHUNK)?.ok_or_else(|| damaged("does not start with a JSON chunk"))?;
    let binary = chunk_at(HEADER_BYTES + CHUNK_HEADER_BYTES + json.range.len() as u64, BINARY_CHUNK)?;
    Ok((json, binary))
}
