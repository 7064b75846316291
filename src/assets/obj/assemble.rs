//! Joins parsed chunks into one mesh, and does the work that needs the whole file.

use std::collections::HashMap;
use std::path::Path;

use glam::Vec3;

use super::chunk::{Chunk, prefix_sums};
use super::records::{Counts, MarkedLine, NORMAL, POSITION, SkipReason, Statement, UV};
use super::{colors, truncation};
use crate::assets::mesh::{ABSENT, MeshData, Named};
use crate::assets::{mesh_check, polygons};
use crate::diagnostics::Diagnostic;

pub fn assemble(chunks: &[Chunk], path: &Path) -> Result<MeshData, Diagnostic> {
    let (offsets, total) = prefix_sums(chunks);
    for (chunk, offset) in chunks.iter().zip(&offsets) {
        if let Some((line, error)) = &chunk.error {
            return Err(error.clone().at(&line.span(offset, path)));
        }
    }
    check_triangle_count(total.triangles, path)?;
    let mut mesh = join(chunks);
    apply_statements(&mut mesh, chunks, &offsets, path);
    colors::finish(&mut mesh, chunks, &offsets);
    let cut_short = truncation::check(&mesh, chunks, &offsets, path);
    mesh.warnings.extend(cut_short);
    let mut fans = Vec::new();
    for (chunk, offset) in chunks.iter().zip(&offsets) {
        for fan in &chunk.fans {
            let first = offset.triangles + fan.first_triangle as usize;
            fans.push(first..first + fan.triangle_count as usize);
        }
    }
    polygons::retriangulate(&mut mesh, &fans);
    Ok(mesh)
}

fn check_triangle_count(count: usize, path: &Path) -> Result<(), Diagnostic> {
    let file = path.display();
    if count == 0 {
        let error = Diagnostic::error(format!("`{file}` has no faces"));
        return Err(error.with_help("only `f` lines are drawn: export the model as an OBJ of polygons"));
    }
    mesh_check::limit_triangles(count, path)
}

fn join(chunks: &[Chunk]) -> MeshData {
    let join_indices =
        |attribute: usize| concatenate(chunks, |chunk| &chunk.indices[attribute], Chunk::triangle_count, [ABSENT; 3]);
    let join_attributes = || MeshData {
        positions: concatenate(chunks, |chunk| &chunk.positions, |chunk| chunk.positions.len(), Vec3::ZERO),
        colors: concatenate(chunks, |chunk| &chunk.colors, |chunk| chunk.positions.len(), Vec3::NAN),
        uvs: chunks.iter().flat_map(|chunk| &chunk.uvs).copied().collect(),
        normals: concatenate(chunks, |chunk| &chunk.normals, |chunk| chunk.normals.len(), Vec3::ZERO),
        uv_indices: join_indices(UV),
        normal_indices: join_indices(NORMAL),
        ..MeshData::default()
    };
    let (mesh, triangles) = rayon::join(join_attributes, || join_indices(POSITION));
    MeshData { triangles, ..mesh }
}

/// Concatenates one `list` from every chunk, each padded to its `full_length`. If all are empty, so is the result.
fn concatenate<T: Copy>(
    chunks: &[Chunk],
    list: impl Fn(&Chunk) -> &[T],
    full_length: fn(&Chunk) -> usize,
    padding: T,
) -> Vec<T> {
    if chunks.iter().all(|chunk| list(chunk).is_empty()) {
        return Vec::new();
    }
    let mut joined = crate::memory::with_capacity(chunks.iter().map(full_length).sum());
    for chunk in chunks {
        joined.extend_from_slice(list(chunk));
        joined.extend(std::iter::repeat_n(padding, full_length(chunk) - list(chunk).len()));
    }
    joined
}

/// Gives each triangle the material and smoothing group in force at its line, and collects libraries and warnings.
fn apply_statements(mesh: &mut MeshData, chunks: &[Chunk], offsets: &[Counts], path: &Path) {
    let mut index_by_name = HashMap::new();
    let mut material = Named::default();
    let mut smoothing_group = ABSENT;
    let mut has_warned = [false; SkipReason::COUNT];
    for (chunk, offset) in chunks.iter().zip(offsets) {
        let name_in = |line: &MarkedLine| Named { name: line.marked_text().to_owned(), span: line.span(offset, path) };
        for (triangles_before, statement) in &chunk.statements {
            let next_triangle = offset.triangles + triangles_before;
            match statement {
                Statement::UseMaterial(line) => {
                    end_material_run(mesh, &mut index_by_name, material, next_triangle);
                    material = name_in(line);
                }
                Statement::MaterialLibrary(line) => mesh.libraries.push(name_in(line)),
                Statement::SmoothingGroup(next_group) => {
                    mesh.smoothing_groups.resize(next_triangle, smoothing_group);
                    smoothing_group = *next_group;
                }
                Statement::Skipped(reason, line) => {
                    if !has_warned[*reason as usize] {
                        has_warned[*reason as usize] = true;
                        mesh.warnings.push(reason.warning().at(&line.span(offset, path)));
                    }
                }
            }
        }
    }
    let triangle_count = mesh.triangles.len();
    end_material_run(mesh, &mut index_by_name, material, triangle_count);
    if smoothing_group != ABSENT {
        mesh.smoothing_groups.resize(triangle_count, smoothing_group);
    }
}

/// Assigns `material` to the triangles from the end of the previous run up to `end`. An empty run adds no material.
fn end_material_run(mesh: &mut MeshData, index_by_name: &mut HashMap<String, u32>, material: Named, end: usize) {
    if end <= mesh.material_indices.len() {
        return;
    }
    let index = *index_by_name.entry(material.name.clone()).or_insert_with(|| {
        mesh.materials.push(material);
        mesh.materials.len() as u32 - 1
    });
    // `MeshData::material` gives 0 past the end of the list, so a mesh of one material stores no indices.
    if index > 0 || end < mesh.triangles.len() {
        mesh.material_indices.resize(end, index);
    }
}
