//! Reads STL, the triangle soup of CAD and 3D printing, as text or as binary.
//!
//! A binary file is 80 bytes of any text, a count, and 50 bytes for each triangle: a normal, three corners, and two
//! spare bytes. The text may well start with `solid`, so the length tells the two forms apart.

mod ascii;
mod weld;

use std::path::Path;

use glam::Vec3;

use self::weld::index_triangles;
use super::mesh::{MeshData, Named};
use super::mesh_check::{self, DAMAGED_HELP};
use super::origin;
use super::text::{self, InputFile};
use crate::diagnostics::Diagnostic;
use crate::limits;

const COUNT_OFFSET: usize = 80;
const HEADER_BYTES: usize = COUNT_OFFSET + 4;
const TRIANGLE_BYTES: usize = 50;
const NORMAL_BYTES: usize = 12;

pub fn read(file: &InputFile) -> Result<MeshData, Diagnostic> {
    let path = file.path;
    let bytes = text::read_bytes(file, limits::FILE_BYTES)?;
    let count =
        bytes.get(COUNT_OFFSET..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count) as usize);
    let body = bytes.get(HEADER_BYTES..).unwrap_or_default();
    if let Some(count) = count.filter(|&count| body.len() / TRIANGLE_BYTES == count) {
        return read_binary(body, count, path);
    }
    if starts_as_text(&bytes) {
        let text = text::decode(bytes);
        return origin::read_localized(|origin| {
            let triangles = ascii::parse(&text, origin.unwrap_or_default(), path)?;
            assemble(triangles.len(), |triangle| triangles[triangle], path)
        });
    }
    if !bytes.starts_with(b"solid") {
        text::reject_wrong_format(&bytes, path, "an STL mesh")?;
    }
    let (file, held) = (path.display(), body.len() / TRIANGLE_BYTES);
    let message = match count {
        Some(count @ 1..) if count < held => {
            let warning =
                Diagnostic::warning(format!("`{file}` holds more than the {count} triangles that it declares"));
            let warnings = vec![warning.with_help("the rest is skipped; if a part is missing, export it again")];
            return Ok(MeshData { warnings, ..read_binary(body, count, path)? });
        }
        Some(count) => format!("`{file}` declares {count} triangles, but is long enough for {held}"),
        None => format!("`{file}` is too short to be an STL mesh"),
    };
    Err(Diagnostic::error(message).with_help(DAMAGED_HELP))
}

/// Whether it starts with `solid`, and has none of the control characters that a binary file's count would have.
fn starts_as_text(bytes: &[u8]) -> bool {
    let head = text::decode(bytes[..bytes.len().min(4 * HEADER_BYTES)].to_vec());
    let head = head.trim_start().trim_end_matches(['\0', '\x1a']);
    let is_binary = head.bytes().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    !is_binary && head.get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid"))
}

/// `body` holds at least `count` triangles.
fn read_binary(body: &[u8], count: usize, path: &Path) -> Result<MeshData, Diagnostic> {
    let records = body.as_chunks::<TRIANGLE_BYTES>().0;
    let corners_of = |triangle: usize| {
        let numbers = records[triangle][NORMAL_BYTES..].as_chunks::<4>().0;
        let number = |index: usize| f32::from_le_bytes(numbers[index]);
        let corner = |first: usize| Vec3::new(number(first), number(first + 1), number(first + 2));
        [corner(0), corner(3), corner(6)]
    };
    let mut mesh = assemble(count, corners_of, path)?;
    origin::localize(&mut mesh);
    Ok(mesh)
}

fn assemble(count: usize, corners_of: impl Fn(usize) -> [Vec3; 3] + Sync, path: &Path) -> Result<MeshData, Diagnostic> {
    if count == 0 {
        let error = Diagnostic::error(format!("`{}` has no faces", path.display()));
        return Err(error.with_help("export it again, with the part selected"));
    }
    mesh_check::limit_triangles(count, path)?;
    let (positions, triangles) = index_triangles(count, corners_of);
    let mesh =
        MeshData { positions, triangles, materials: vec![Named::default()], is_cad: true, ..MeshData::default() };
    mesh_check::check_positions(&mesh, path)?;
    Ok(mesh)
}
