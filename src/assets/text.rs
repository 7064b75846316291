//! Reads files, and turns their bytes into text whatever the encoding.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rayon::prelude::*;

use crate::diagnostics::Diagnostic;

const PIECE: usize = 2 << 20;

/// The bytes of a file, unpacked if it is gzipped. At most `limit` of them.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Diagnostic> {
    let failed = |cause: std::io::Error| Diagnostic::io("read", path, cause);
    let too_large = || {
        Diagnostic::io("read", path, format!("it holds more than {} MiB", limit >> 20))
            .with_help("split it, or make it smaller")
    };
    let metadata = path.metadata().map_err(failed)?;
    if !metadata.is_file() {
        let what = if metadata.is_dir() { "it is a folder" } else { "it is not an ordinary file" };
        return Err(Diagnostic::io("read", path, what).with_help("name a file"));
    }
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = crate::memory::zeroed(metadata.len() as usize);
    // In pieces, so that the threads share the copying and the page faults.
    let read_piece = |(index, piece): (usize, &mut [u8])| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * PIECE) as u64)).and_then(|_| file.read_exact(piece))
    };
    bytes.par_chunks_mut(PIECE).enumerate().try_for_each(read_piece).map_err(failed)?;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let damaged = |cause| failed(cause).with_help("the gzip file is damaged or cut short: fetch it again");
    let unpack = |most: u64| flate2::bufread::MultiGzDecoder::new(&bytes[..]).take(most);
    // Real files shrink less than this. One that claims more is measured before memory is taken.
    let likely = (metadata.len() * 32).min(limit);
    let mut unpacked = Vec::new();
    if unpack(likely + 1).read_to_end(&mut unpacked).map_err(damaged)? as u64 > likely {
        unpacked = Vec::new();
        if std::io::copy(&mut unpack(limit + 1), &mut std::io::sink()).map_err(damaged)? > limit {
            return Err(too_large());
        }
        unpack(limit).read_to_end(&mut unpacked).map_err(damaged)?;
    }
    Ok(unpacked)
}

/// The text of a file that should be `wanted`.
pub fn read(path: &Path, wanted: &str, limit: u64) -> Result<String, Diagnostic> {
    let bytes = read_bytes(path, limit)?;
    refuse_impostor(&bytes, path, wanted)?;
    let text = decode(bytes);
    refuse_impostor(text.as_bytes(), path, wanted)?;
    if text.trim_end_matches('\0').bytes().take(4096).any(|byte| byte == 0) {
        let format = image::guess_format(text.as_bytes()).map_or("a binary file", |_| "a picture");
        return Err(Diagnostic::error(format!("`{}` is {format}, not {wanted}", path.display())).with_help(CONVERT));
    }
    Ok(text)
}

pub fn decode(bytes: Vec<u8>) -> String {
    // UTF-16 without a mark shows as a zero in every other byte.
    let zeros = |parity: usize| {
        bytes.len() >= 4 && bytes.iter().take(8).enumerate().all(|(at, &b)| (b == 0) == (at % 2 == parity))
    };
    let unmarked = zeros(1).then_some((UTF_16LE, 0)).or(zeros(0).then_some((UTF_16BE, 0)));
    match Encoding::for_bom(&bytes).or(unmarked) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|invalid| WINDOWS_1252.decode_without_bom_handling(invalid.as_bytes()).0.into_owned()),
    }
}

pub fn with_plain_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

const CONVERT: &str = "meshes are read from OBJ files and scenes from RON files: export it as one";

/// Names the files that people are handed in place of the one that they `wanted`.
pub fn refuse_impostor(bytes: &[u8], path: &Path, wanted: &str) -> Result<(), Diagnostic> {
    let head = bytes[..bytes.len().min(512)].trim_ascii_start().to_ascii_lowercase();
    let starts = |openings: &[&[u8]]| openings.iter().any(|opening| head.starts_with(opening));
    let holds = |part: &[u8]| head.windows(part.len()).any(|window| window == part);
    let (what, help) = match () {
        () if starts(&[b"version https://git-lfs"]) => {
            ("a Git LFS pointer", "run `git lfs pull` to fetch the real file")
        }
        () if starts(&[b"<!doctype html", b"<html", b"<head", b"<body"]) => {
            ("a web page", "download the raw file instead")
        }
        () if starts(&[b"pk\x03\x04", b"rar!", b"7z\xbc\xaf"]) => ("an archive", "unpack it first"),
        () if starts(&[b"<"]) => ("an XML file", CONVERT),
        () if starts(&[b"ply\n", b"ply\r"]) => ("a PLY mesh", CONVERT),
        () if starts(&[b"solid ", b"solid\n", b"solid\r"]) => ("an STL mesh", CONVERT),
        () if starts(&[b"off\n", b"off\r"]) => ("an OFF mesh", CONVERT),
        () if starts(&[b"gltf"]) || starts(&[b"{"]) && holds(b"\"asset\"") => ("a glTF file", CONVERT),
        () if starts(&[b"kaydara fbx", b"; fbx"]) => ("an FBX file", CONVERT),
        () if starts(&[b"blender-", b"blender_"]) => ("a Blender file", CONVERT),
        () if starts(&[b"#usda", b"pxr-usdc"]) => ("a USD file", CONVERT),
        () if wanted != "a picture" && starts(&[b"\x89png", b"\xff\xd8\xff"]) => ("a picture", "name the right file"),
        () => return Ok(()),
    };
    Err(Diagnostic::error(format!("`{}` is {what}, not {wanted}", path.display())).with_help(help))
}

/// A number as any exporter writes one: also `0,5`, `1.#QNAN`, `nan(ind)` and `1.0f`.
pub fn number(word: &str) -> Option<f32> {
    fast_float2::parse(word).ok().or_else(|| {
        let word = word.to_ascii_lowercase();
        let unsigned = word.trim_start_matches(['-', '+']);
        if ["1.#", "1,#", "nan", "qnan", "snan", "∞"].iter().any(|opening| unsigned.starts_with(opening)) {
            return Some(f32::NAN);
        }
        fast_float2::parse(word.trim_end_matches([',', 'f']).replace(',', ".").replace('d', "e")).ok()
    })
}

/// A line without its comment. A `#` within a word is part of a name or a number.
pub fn without_comment(line: &str) -> &str {
    let is_comment = |&at: &usize| at == 0 || line.as_bytes()[at - 1].is_ascii_whitespace();
    line[..line.match_indices('#').map(|(at, _)| at).find(is_comment).unwrap_or(line.len())].trim()
}

/// The name in the `rest` of a statement. 3ds Max writes `Material #25`, which is no comment.
pub fn name(rest: &str) -> &str {
    let rest = rest.trim();
    let is_comment = |&at: &usize| {
        at > 0
            && rest.as_bytes()[at - 1].is_ascii_whitespace()
            && !rest[at + 1..].starts_with(|c: char| c.is_ascii_digit())
    };
    let name = rest[..rest.match_indices('#').map(|(at, _)| at).find(is_comment).unwrap_or(rest.len())].trim_end();
    name.strip_prefix('"')
        .and_then(|inner| inner.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'))
        .unwrap_or(name)
}
