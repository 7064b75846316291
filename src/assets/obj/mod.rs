//! Wavefront OBJ geometry. Chunks of the file are parsed in parallel and then joined.

mod chunk;
mod fast;
mod pieces;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use glam::Vec3;
use rayon::prelude::*;

use self::chunk::{Chunk, Counts, Note, Statement};
use super::mesh::{ABSENT, MeshData, Named};
use super::{text, triangulate};
use crate::diagnostics::{Diagnostic, Source, Span};
use crate::limits;
use crate::math::color::decode_srgb;

pub fn read(path: &Path) -> Result<MeshData, Diagnostic> {
    const PIECE: usize = 1 << 19;
    let chunks = match stream(path, PIECE) {
        Some(chunks) => chunks,
        None => parse(&text::read(path, "an OBJ mesh", limits::FILE_BYTES)?, PIECE),
    };
    assemble(&chunks, path)
}

/// Parses a large UTF-8 file without holding its text. Nothing if it is of another kind, or changes meanwhile.
fn stream(path: &Path, piece_size: usize) -> Option<Vec<Chunk>> {
    let ranges = pieces::of_file(path, piece_size)?;
    let chunk = |range: &Range<u64>, context| {
        Some(Chunk::parse(str::from_utf8(&pieces::read(path, range.clone())?).ok()?, context))
    };
    let mut chunks = ranges.par_iter().map(|range| chunk(range, None)).collect::<Option<Vec<_>>>()?;
    let is_steady = pending(&mut chunks, &ranges).into_par_iter().all(|(old, range, context)| {
        let new = chunk(range, Some(context)).filter(|new| new.error.is_some() || new.counts() == old.counts());
        new.map(|new| *old = new).is_some()
    });
    is_steady.then_some(chunks)
}

fn parse(text: &str, piece_size: usize) -> Vec<Chunk> {
    let pieces = pieces::of_text(text, piece_size);
    let mut chunks: Vec<Chunk> = pieces.par_iter().map(|piece| Chunk::parse(piece, None)).collect();
    pending(&mut chunks, &pieces)
        .into_par_iter()
        .for_each(|(chunk, piece, context)| *chunk = Chunk::parse(piece, Some(context)));
    chunks
}

/// What precedes each chunk, and what all hold.
fn count(chunks: &[Chunk]) -> (Vec<Counts>, Counts) {
    let mut total = Counts::default();
    (chunks.iter().map(|chunk| total.add(chunk.counts())).collect(), total)
}

/// The chunks to parse again: negative indices, and the lines of bad ones, are known once all have been counted.
fn pending<'a, P>(chunks: &'a mut [Chunk], pieces: &'a [P]) -> Vec<(&'a mut Chunk, &'a P, (Counts, Counts))> {
    let ((befores, total), is_counted) = (count(chunks), chunks.iter().all(|chunk| chunk.error.is_none()));
    let all =
        chunks.iter_mut().zip(pieces).zip(befores).map(|((chunk, piece), before)| (chunk, piece, (before, total)));
    all.filter(|(chunk, ..)| is_counted && chunk.needs_counts(&total)).collect()
}

fn assemble(chunks: &[Chunk], path: &Path) -> Result<MeshData, Diagnostic> {
    let (befores, total) = count(chunks);
    for (chunk, before) in chunks.iter().zip(&befores) {
        if let Some((note, error)) = &chunk.error {
            return Err(error.clone().at(&span(note, before, path)));
        }
    }
    let refuse =
        |problem: &str, help| Err(Diagnostic::error(format!("`{}` {problem}", path.display())).with_help(help));
    if total.triangles == 0 {
        return refuse("has no faces", "only `f` lines are drawn: export the model as an OBJ of polygons");
    }
    if total.triangles > limits::TRIANGLES {
        return refuse(&format!("has more than {} triangles", limits::TRIANGLES), "split it into several files");
    }
    let mut mesh = join(chunks);
    apply_statements(&mut mesh, chunks, &befores, path);
    for (chunk, before) in chunks.iter().zip(&befores) {
        chunk
            .polygons
            .iter()
            .for_each(|&(first, count)| mend_fan(&mut mesh, before.triangles + first as usize, count as usize));
    }
    Ok(mesh)
}

fn span(note: &Note, before: &Counts, path: &Path) -> Span {
    Source::excerpt(path, note.text.clone(), before.lines + note.line + 1).span(note.marked.clone())
}

fn join(chunks: &[Chunk]) -> MeshData {
    /// Joins one list of each chunk. Unless all are empty, each is filled out to its `length`.
    fn joined<T: Copy>(chunks: &[Chunk], list: fn(&Chunk) -> &[T], length: fn(&Chunk) -> usize, filler: T) -> Vec<T> {
        if chunks.iter().all(|chunk| list(chunk).is_empty()) {
            return Vec::new();
        }
        let mut all = crate::memory::with_capacity(chunks.iter().map(length).sum());
        for chunk in chunks {
            all.extend_from_slice(list(chunk));
            all.extend(std::iter::repeat_n(filler, length(chunk) - list(chunk).len()));
        }
        all
    }
    let indices = |list| joined(chunks, list, |chunk| chunk.indices[0].len(), [ABSENT; 3]);
    let (mut mesh, triangles) = rayon::join(
        || MeshData {
            positions: joined(chunks, |chunk| &chunk.positions, |chunk| chunk.positions.len(), Vec3::ZERO),
            colors: joined(chunks, |chunk| &chunk.colors, |chunk| chunk.positions.len(), Vec3::NAN),
            uvs: chunks.iter().flat_map(|chunk| &chunk.uvs).copied().collect(),
            normals: joined(chunks, |chunk| &chunk.normals, |chunk| chunk.normals.len(), Vec3::ZERO),
            uv_indices: indices(|chunk| &chunk.indices[1]),
            normal_indices: indices(|chunk| &chunk.indices[2]),
            ..MeshData::default()
        },
        || indices(|chunk| &chunk.indices[0]),
    );
    mesh.triangles = triangles;
    // Scanners write sRGB, some from 0 to 1 and some from 0 to 255.
    let white = if mesh.colors.iter().any(|color| color.max_element() > 2.0) { 255.0 } else { 1.0 };
    let linear = |channel: f32| {
        if channel.is_finite() { decode_srgb((f64::from(channel) / white).clamp(0.0, 1.0)) as f32 } else { 0.8 }
    };
    mesh.colors.par_iter_mut().for_each(|color| *color = color.map(linear));
    mesh
}

/// Gives each triangle the material and smoothing group that were in force at its line.
fn apply_statements(mesh: &mut MeshData, chunks: &[Chunk], befores: &[Counts], path: &Path) {
    let mut numbers: HashMap<String, u32> = HashMap::new();
    let (mut material, mut group) = (Named::default(), ABSENT);
    let mut end_material = |mesh: &mut MeshData, material: Named, end: usize| {
        if end > mesh.material_indices.len() {
            let number = *numbers.entry(material.name.clone()).or_insert_with(|| {
                mesh.materials.push(material);
                mesh.materials.len() as u32 - 1
            });
            if number > 0 || end < mesh.triangles.len() {
                mesh.material_indices.resize(end, number);
            }
        }
    };
    let mut warned = [false; 3];
    for (chunk, before) in chunks.iter().zip(befores) {
        for (triangle, statement) in &chunk.statements {
            let named =
                |note: &Note| Named { name: note.text[note.marked.clone()].to_owned(), span: span(note, before, path) };
            match statement {
                Statement::Material(note) => {
                    end_material(mesh, std::mem::replace(&mut material, named(note)), before.triangles + triangle)
                }
                Statement::Library(note) => mesh.libraries.push(named(note)),
                Statement::Smoothing(next) => {
                    mesh.smoothing_groups.resize(before.triangles + triangle, std::mem::replace(&mut group, *next))
                }
                Statement::Skipped(why, note) if !std::mem::replace(&mut warned[*why as usize], true) => {
                    mesh.warnings.push(why.warning().at(&span(note, before, path)));
                }
                Statement::Skipped(..) => {}
            }
        }
    }
    end_material(mesh, material, mesh.triangles.len());
    if group != ABSENT {
        mesh.smoothing_groups.resize(mesh.triangles.len(), group);
    }
}

/// Re-splits the polygon whose fan is the `count` triangles from `first`, if that fan strays outside it.
fn mend_fan(mesh: &mut MeshData, first: usize, count: usize) {
    let ring = |list: &[[u32; 3]]| -> Vec<u32> {
        list[first][..2].iter().copied().chain(list[first..first + count].iter().map(|triangle| triangle[2])).collect()
    };
    let corners: Vec<Vec3> = ring(&mesh.triangles).iter().map(|&index| mesh.positions[index as usize]).collect();
    let Some(triangles) = triangulate::unless_fan(&corners) else { return };
    for list in [&mut mesh.triangles, &mut mesh.uv_indices, &mut mesh.normal_indices] {
        if !list.is_empty() {
            let ring = ring(list);
            // Any slots left over become triangles of no area.
            for (at, slot) in list[first..first + count].iter_mut().enumerate() {
                *slot = triangles.get(at).unwrap_or(&[0; 3]).map(|corner| ring[corner as usize]);
            }
        }
    }
}
