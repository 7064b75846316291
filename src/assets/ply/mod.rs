//! Reads the Stanford polygon format, PLY (Turk 1994), as text or in either byte order.
//!
//! The `header` declares records. `values` reads their numbers, `attributes` knows them by name, and `body` makes the mesh.

mod attributes;
mod body;
mod header;
mod values;

use std::path::Path;

use self::attributes::{POSITION, RecordLayout};
use self::body::{BodyReader, has_faces};
use self::header::{Element, PlyEncoding, PlyHeader};
use self::values::BinaryValues;
use super::mesh::{MeshData, Named};
use super::mesh_check::DAMAGED_HELP;
use super::origin;
use super::text::{self, InputFile, WordReader};
use crate::diagnostics::{Diagnostic, Span};
use crate::limits;

const HEADER_END: &[u8] = b"end_header";

/// The mesh. If the file has UVs and names textures, it has a material slot for each, with the name of its file.
pub fn read(file: &InputFile) -> Result<MeshData, Diagnostic> {
    let path = file.path;
    let mut bytes = text::read_bytes(file, limits::FILE_BYTES)?;
    if text::is_marked_as_text(&bytes) {
        bytes = text::decode(bytes).into_bytes();
    }
    if !bytes.trim_ascii_start().get(..3).is_some_and(|signature| signature.eq_ignore_ascii_case(b"ply")) {
        text::reject_wrong_format(&bytes, path, "a PLY mesh")?;
        let error = Diagnostic::error(format!("`{}` does not start with `ply`, as a PLY mesh does", path.display()));
        return Err(error.with_help("export it again, or give it the extension of its format"));
    }
    let (head, body) = bytes.split_at(header_length(&bytes));
    let head = text::decode(head.to_vec());
    let mut head_words = WordReader::new(&head, path);
    let header = PlyHeader::parse(&mut head_words, path)?;
    let vertices = check_elements(&header, body.len(), &head_words, path)?;
    let mut mesh = if header.encoding == PlyEncoding::Ascii {
        // The header is read past again, so that errors count its lines.
        let text = text::decode(bytes);
        origin::read_localized(|origin| {
            let mut words = WordReader::new(&text, path);
            PlyHeader::parse(&mut words, path)?;
            BodyReader::read(words, (&header, vertices), origin.unwrap_or_default(), path)
        })?
    } else {
        origin::read_localized(|origin| {
            let values = BinaryValues { rest: body, is_big_endian: header.encoding == PlyEncoding::BigEndian, path };
            BodyReader::read(values, (&header, vertices), origin.unwrap_or_default(), path)
        })?
    };
    if !mesh.uv_indices.is_empty() {
        for (number, (slot, &name)) in mesh.materials.iter_mut().zip(&header.texture_files).enumerate() {
            // Finding a line takes a pass over the header, and only so many warnings could show one.
            let span = if number < limits::DIAGNOSTICS { head_words.span_of(name) } else { Span::default() };
            *slot = Named { name: name.to_owned(), span };
            mesh.texture_files.push(slot.clone());
        }
    }
    Ok(mesh)
}

/// Up to the end of the line `end_header`, or else the whole file.
fn header_length(bytes: &[u8]) -> usize {
    let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
    // A body may start with the byte of a line feed, so only the first line can tell whether one follows a CR.
    let first_end = bytes.iter().position(is_line_end).unwrap_or(0);
    let has_lone_returns = bytes[first_end] == b'\r' && bytes.get(first_end + 1) != Some(&b'\n');
    let mut length = 0;
    for line in bytes.split_inclusive(|&byte| byte == if has_lone_returns { b'\r' } else { b'\n' }) {
        length += line.len();
        if line.trim_ascii().eq_ignore_ascii_case(HEADER_END) {
            break;
        }
    }
    length
}

/// The `vertex` element, once the header is known to describe a mesh that a body of `length` bytes could hold.
fn check_elements<'h>(
    header: &'h PlyHeader,
    length: usize,
    words: &WordReader,
    path: &Path,
) -> Result<&'h Element<'h>, Diagnostic> {
    let file = path.display();
    let is_vertex = |element: &&Element| element.name == "vertex" && RecordLayout::of(element).has(POSITION, 3);
    let Some(vertices) = header.elements.iter().find(is_vertex) else {
        return Err(words.error(format!("`{file}` has no vertices with `x`, `y` and `z`"), "export it again as a mesh"));
    };
    if let Some(faces) = header.elements.iter().find(|element| element.name == "face" && element.count > 0)
        && !has_faces(faces)
    {
        let error = Diagnostic::error(format!("the faces of `{file}` do not list their vertices"));
        return Err(error
            .at(&words.span_of(faces.count_text))
            .with_help("add `property list uchar int vertex_indices`"));
    }
    if !header.elements.iter().any(has_faces) {
        let error =
            Diagnostic::error(format!("`{file}` is a point cloud: it has {} points and no faces", vertices.count));
        let help = "only surfaces are drawn: make a mesh of it first, as with Poisson reconstruction in MeshLab";
        return Err(error.at(&words.span_of(vertices.count_text)).with_help(help));
    }
    if let Some(Element { name, count, count_text, .. }) = header.first_overflow(length) {
        let error =
            Diagnostic::error(format!("`{file}` is too short for the {count} `{name}` records that it declares"));
        return Err(error.at(&words.span_of(count_text)).with_help(DAMAGED_HELP));
    }
    Ok(vertices)
}
