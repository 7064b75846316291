//! Recognises an OBJ file that was cut short. The format has no end marker, so this goes by what is left unfinished.

use std::path::Path;

use super::chunk::Chunk;
use super::records::{Counts, MarkedLine};
use crate::assets::mesh::{ABSENT, MeshData};
use crate::assets::text;
use crate::diagnostics::{Diagnostic, Source, Span};

/// So many faces in a row with the same number of corners show that the last was meant to have as many.
const MIN_UNIFORM_FACES: usize = 4;
/// A file that ends with a whole line is suspect only if at least this many of its last vertices are in no face.
const MIN_UNUSED_TAIL: usize = 8;

/// A warning if the mesh shows a sign of being incomplete. People and scripts leave the last line of a whole file
/// unterminated too, so that alone is no sign. The polygons of `mesh` must still be fans.
pub fn check(mesh: &MeshData, chunks: &[Chunk], offsets: &[Counts], path: &Path) -> Option<Diagnostic> {
    let warning = |sign: &str, span: Span, if_whole: &str| {
        let help = format!("fetch or export it again; if it is whole, {if_whole}");
        Some(Diagnostic::warning(format!("the file seems to be cut short: {sign}")).at(&span).with_help(help))
    };
    let (last, offset) = chunks.last().zip(offsets.last())?;
    if let Some(line) = &last.unterminated_line
        && let Some(sign) = sign_of_truncation(mesh, chunks, line)
    {
        return warning(&format!("it stops within this line, and {sign}"), line.span(offset, path), "end the line");
    }
    if let Some((count, line)) = chunks[0].declared_faces.as_ref().filter(|(count, _)| *count > mesh.triangles.len()) {
        let sign = format!("it has {} triangles for these {count} faces", mesh.triangles.len());
        return warning(&sign, line.span(&offsets[0], path), "remove this comment");
    }
    // Lines and points use vertices too, and have their own warning. A closing comment is an exporter's last word.
    let is_used = |first: usize| mesh.triangles.as_flattened().iter().rev().any(|&vertex| vertex as usize >= first);
    if !mesh.warnings.is_empty()
        || last.ends_with_comment
        || mesh.positions.len().checked_sub(MIN_UNUSED_TAIL).is_none_or(is_used)
    {
        return None;
    }
    let end = Source::excerpt(path, String::new(), offset.lines + last.counts().lines).span(0..0);
    warning("its last vertices are in no face", end, "remove them")
}

fn sign_of_truncation(mesh: &MeshData, chunks: &[Chunk], line: &MarkedLine) -> Option<&'static str> {
    let (keyword, arguments) = text::split_at_whitespace(text::without_comment(&line.text));
    let corners: Vec<&str> = arguments.split_whitespace().collect();
    // A comment or a mark of padding often closes a whole file.
    if !keyword.starts_with(char::is_alphabetic) {
        return None;
    }
    if has_unreached_vertices(mesh) {
        return Some("some vertices are in no face");
    }
    match (keyword, &corners[..]) {
        ("vt" | "vn" | "usemtl" | "o", _) => Some("no face follows"),
        ("f", [.., previous, last]) if index_count(last) < index_count(previous) => {
            Some("the last corner lacks indices")
        }
        ("f", _) if has_lost_corners(chunks, corners.len()) => Some("this face has fewer corners than all the others"),
        ("f", [.., previous, last]) if last.len() < previous.len() && has_stray_last_corner(mesh, corners.len()) => {
            Some("the last corner lies apart from the others")
        }
        _ => None,
    }
}

/// Whether any vertex from those of the last face on is unused. Whole files have strays too, but earlier.
fn has_unreached_vertices(mesh: &MeshData) -> bool {
    let mut is_used = vec![false; mesh.positions.len()];
    mesh.triangles.as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
    let first = mesh.triangles.last().and_then(|corners| corners.iter().min());
    first.is_some_and(|&first| is_used[first as usize..].contains(&false))
}

fn index_count(corner: &str) -> usize {
    corner.split('/').filter(|index| !index.is_empty()).count()
}

/// Whether the last face is a triangle, and every other is a larger polygon.
fn has_lost_corners(chunks: &[Chunk], corner_count: usize) -> bool {
    let fans = || chunks.iter().flat_map(|chunk| &chunk.fans);
    let in_fans: usize = fans().map(|fan| fan.triangle_count as usize).sum();
    let total: usize = chunks.iter().map(Chunk::triangle_count).sum();
    corner_count == 3 && total == in_fans + 1 && fans().count() >= MIN_UNIFORM_FACES
}

/// An index that has lost digits names something from far earlier in the file. Earlier faces use that, and none of
/// them uses it together with another corner of the last face.
fn has_stray_last_corner(mesh: &MeshData, corner_count: usize) -> bool {
    // The last index of a corner is that of its last attribute.
    let has_last_face = |indices: &&Vec<[u32; 3]>| indices.last().is_some_and(|&[_, _, last]| last != ABSENT);
    let lists = [&mesh.normal_indices, &mesh.uv_indices, &mesh.triangles];
    let Some(indices) = lists.into_iter().find(has_last_face).filter(|_| corner_count >= 3) else { return false };
    let (earlier, face) = indices.split_at(indices.len().saturating_sub(corner_count - 2));
    let &[first, previous, last] = face.last().unwrap_or(&[0; 3]);
    let mut around = earlier.iter().filter(|triangle| triangle.contains(&last)).peekable();
    let is_neighbor = |triangle: &[u32; 3]| triangle.contains(&first) || triangle.contains(&previous);
    around.peek().is_some() && !around.any(is_neighbor)
}
