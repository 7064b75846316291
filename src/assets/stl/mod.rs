//! Reads STL, the triangle soup of CAD and 3D printing, as text or as binary.
//!
//! A binary file may well start with `solid`, as text does, so its length tells the two apart.

mod ascii;
mod binary;
mod weld;

use std::path::Path;

use self::binary::HEADER_BYTES;
use self::weld::{BATCH_TRIANGLES, WeldBatch, Welder};
use super::mesh::{MeshData, Named};
use super::mesh_check::{self, DAMAGED_HELP};
use super::origin;
use super::text::{self, InputFile};
use crate::diagnostics::Diagnostic;
use crate::{limits, parallel};

pub fn read(file: &InputFile) -> Result<MeshData, Diagnostic> {
    let path = file.path;
    let of_binary = |welder: Welder| {
        let mut mesh = assemble(welder, path)?;
        origin::localize(&mut mesh);
        Ok(mesh)
    };
    if let Some(welder) = binary::stream(file) {
        return of_binary(welder);
    }
    let bytes = text::read_bytes(file, limits::FILE_BYTES)?;
    let (declared, held) = (binary::declared_count(&bytes), binary::held_count(bytes.len()));
    if declared != Some(held) && starts_as_text(&bytes) {
        return read_text(&text::decode(bytes), path);
    }
    if declared != Some(held) && !bytes.starts_with(b"solid") {
        text::reject_wrong_format(&bytes, path, "an STL mesh")?;
    }
    let name = path.display();
    let message = match declared {
        Some(count) if count == held || (1..held).contains(&count) => {
            mesh_check::limit_triangles(count, path)?;
            let mut mesh = of_binary(binary::parse(&bytes, count))?;
            if count < held {
                let warning =
                    Diagnostic::warning(format!("`{name}` holds more than the {count} triangles that it declares"));
                mesh.warnings.push(warning.with_help("the rest is skipped; if a part is missing, export it again"));
            }
            return Ok(mesh);
        }
        Some(count) => format!("`{name}` declares {count} triangles, but is long enough for {held}"),
        None => format!("`{name}` is too short to be an STL mesh"),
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

fn read_text(text: &str, path: &Path) -> Result<MeshData, Diagnostic> {
    origin::read_localized(|origin| {
        let soup = ascii::parse(text, origin.unwrap_or_default(), path)?;
        mesh_check::limit_triangles(soup.len(), path)?;
        let batches = parallel::map(soup.chunks(BATCH_TRIANGLES), |batch| WeldBatch::new(batch.iter().copied()));
        assemble(Welder::of(batches), path)
    })
}

fn assemble(welder: Welder, path: &Path) -> Result<MeshData, Diagnostic> {
    let (positions, triangles) = welder.finish();
    if triangles.is_empty() {
        let error = Diagnostic::error(format!("`{}` has no faces", path.display()));
        return Err(error.with_help("export it again, with the part selected"));
    }
    let mut mesh =
        MeshData { positions, triangles, materials: vec![Named::default()], is_cad: true, ..MeshData::default() };
    mesh_check::check_positions(&mesh, path)?;
    weld::join_near_zero(&mut mesh);
    Ok(mesh)
}
