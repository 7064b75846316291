//! Recognises a file of the wrong format by its first bytes, so that the error can say what the file really is.

use std::path::Path;

use crate::diagnostics::Diagnostic;

/// How much of a file is searched for a signature. It allows for leading whitespace, and for the keys of glTF's JSON.
const SIGNATURE_BYTES: usize = 512;
/// How much text is searched for a NUL. Binary formats have one in their header, so more would only cost time.
const NUL_SEARCH_BYTES: usize = 4096;
const EXPORT_HELP: &str = "meshes are read from OBJ, glTF, PLY and STL files, and scenes from RON: export it as one";

/// Fails if `bytes` start like a format that people often supply in place of the `expected` one.
pub fn reject_wrong_format(bytes: &[u8], path: &Path, expected: &str) -> Result<(), Diagnostic> {
    let head = bytes[..bytes.len().min(SIGNATURE_BYTES)].trim_ascii_start().to_ascii_lowercase();
    let starts_with = |signatures: &[&[u8]]| signatures.iter().any(|signature| head.starts_with(signature));
    let contains = |part: &[u8]| head.windows(part.len()).any(|window| window == part);
    let (actual, help) = match () {
        () if starts_with(&[b"version https://git-lfs"]) => {
            ("a Git LFS pointer", "run `git lfs pull` to fetch the real file")
        }
        () if starts_with(&[b"<!doctype html", b"<html", b"<head", b"<body"]) => {
            ("a web page", "download the raw file instead")
        }
        () if starts_with(&[b"pk\x03\x04", b"rar!", b"7z\xbc\xaf"]) => ("an archive", "unpack it first"),
        () if starts_with(&[b"<"]) => ("an XML file", EXPORT_HELP),
        () if starts_with(&[b"ply\n", b"ply\r"]) => ("a PLY mesh", "end its name in .ply, and use it as a mesh"),
        () if starts_with(&[b"solid ", b"solid\n", b"solid\r"]) => {
            ("an STL mesh", "end its name in .stl, and use it as a mesh")
        }
        () if starts_with(&[b"off\n", b"off\r"]) => ("an OFF mesh", EXPORT_HELP),
        () if starts_with(&[b"gltf"]) => ("a glTF file", "end its name in .glb, and use it as a mesh"),
        () if starts_with(&[b"{"]) && contains(b"\"asset\"") => {
            ("a glTF file", "end its name in .gltf, and use it as a mesh")
        }
        () if starts_with(&[b"kaydara fbx", b"; fbx"]) => ("an FBX file", EXPORT_HELP),
        () if starts_with(&[b"blender-", b"blender_"]) => ("a Blender file", EXPORT_HELP),
        () if starts_with(&[b"#usda", b"pxr-usdc"]) => ("a USD file", EXPORT_HELP),
        () if starts_with(&[b"\x89png", b"\xff\xd8\xff"]) && expected != "an image" => {
            ("an image", "name the right file")
        }
        () => return Ok(()),
    };
    Err(wrong_format(path, actual, expected).with_help(help))
}

/// Fails if decoded `text` has a NUL near its start. NULs that only pad the end are left to the reader.
pub fn reject_binary(text: &str, path: &Path, expected: &str) -> Result<(), Diagnostic> {
    if text.trim_end_matches('\0').bytes().take(NUL_SEARCH_BYTES).any(|byte| byte == 0) {
        let actual = if image::guess_format(text.as_bytes()).is_ok() { "an image" } else { "a binary file" };
        return Err(wrong_format(path, actual, expected).with_help(EXPORT_HELP));
    }
    Ok(())
}

fn wrong_format(path: &Path, actual: &str, expected: &str) -> Diagnostic {
    Diagnostic::error(format!("`{}` is {actual}, not {expected}", path.display()))
}
