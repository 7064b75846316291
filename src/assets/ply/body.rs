//! Makes a mesh of the records of a PLY file.

use std::ops::Range;
use std::path::Path;

use glam::{DVec3, Vec2, Vec3};

use super::attributes::{NORMAL, POSITION, PropertyRole, RecordLayout, ScalarRecord, TEXTURE_NUMBER, UV, finite_uv};
use super::header::{Element, PlyHeader};
use super::values::{ValueSource, as_index};
use crate::assets::mesh::{ABSENT, MeshData, Named};
use crate::assets::obj::linearize_colors;
use crate::assets::{mesh_check, polygons};
use crate::diagnostics::Diagnostic;
use crate::{limits, memory};

/// The index that ends one strip of a `tristrips` element, and starts the next.
const STRIP_RESTART: f64 = -1.0;

/// One record. Its lists are kept from record to record, so that they are allocated once.
#[derive(Default)]
struct PlyRecord {
    scalars: ScalarRecord,
    /// `ABSENT` restarts a strip.
    indices: Vec<u32>,
    corner_uvs: Vec<f64>,
}

pub struct BodyReader<'a, V> {
    values: V,
    path: &'a Path,
    vertex_count: usize,
    texture_count: usize,
    mesh: MeshData,
    /// The triangles of each polygon with more than three corners.
    fans: Vec<Range<usize>>,
    /// The UVs of faces, which `mesh.uv_indices` index. They take the place of those of the vertices.
    corner_uvs: Vec<Vec2>,
    /// Either empty, or one for each triangle.
    face_colors: Vec<Vec3>,
}

impl<'a, V: ValueSource> BodyReader<'a, V> {
    /// The header's counts must fit the file. `vertices` is the element of that name. Positions are relative to `origin`.
    pub fn read(
        values: V,
        (header, vertices): (&PlyHeader, &Element),
        origin: DVec3,
        path: &'a Path,
    ) -> Result<MeshData, Diagnostic> {
        let mut reader = Self {
            values,
            path,
            vertex_count: vertices.count,
            texture_count: header.texture_files.len(),
            mesh: MeshData::default(),
            fans: Vec::new(),
            corner_uvs: Vec::new(),
            face_colors: Vec::new(),
        };
        for element in header.elements.iter().filter(|element| !element.properties.is_empty()) {
            let layout = RecordLayout::of(element);
            if std::ptr::eq(element, vertices) {
                reader.read_vertices(element.count, &layout, origin)?;
            } else if has_faces(element) {
                reader.read_faces(element, &layout)?;
            } else {
                (0..element.count).try_for_each(|_| reader.skip_record(element))?;
            }
        }
        reader.finish()
    }

    fn skip_record(&mut self, element: &Element) -> Result<(), Diagnostic> {
        for property in &element.properties {
            for _ in 0..self.values.length(property, self.path)? {
                self.values.value(property.value_type)?;
            }
        }
        self.values.end_record()
    }

    #[inline(always)]
    fn read_record(&mut self, layout: &RecordLayout, is_strip: bool, record: &mut PlyRecord) -> Result<(), Diagnostic> {
        record.indices.clear();
        record.corner_uvs.clear();
        for &(property, role) in &layout.properties {
            for _ in 0..self.values.length(property, self.path)? {
                let value = self.values.value(property.value_type)?;
                match role {
                    PropertyRole::Scalar(place) => record.scalars.0[place] = value,
                    PropertyRole::CornerUvs => record.corner_uvs.push(value),
                    PropertyRole::Indices => match as_index(value).filter(|&index| index < self.vertex_count) {
                        Some(index) => record.indices.push(index as u32),
                        None if is_strip && value == STRIP_RESTART => record.indices.push(ABSENT),
                        None => return Err(self.index_error(value)),
                    },
                }
            }
        }
        self.values.end_record()
    }

    #[cold]
    fn index_error(&self, index: f64) -> Diagnostic {
        let problem = format!("has a face with vertex {index}, but its {} vertices count from 0", self.vertex_count);
        self.values.fault(&problem, self.path)
    }

    fn read_vertices(&mut self, count: usize, layout: &RecordLayout, origin: DVec3) -> Result<(), Diagnostic> {
        let (has_normals, has_uvs, white) = (layout.has(NORMAL, 3), layout.has(UV, 2), layout.white());
        self.mesh.positions = memory::with_capacity(count);
        let mut record = PlyRecord::default();
        for _ in 0..count {
            self.read_record(layout, false, &mut record)?;
            let scalars = &record.scalars;
            self.mesh.positions.push((scalars.vector(POSITION) - origin).as_vec3());
            if has_normals {
                self.mesh.normals.push(scalars.vector(NORMAL).as_vec3());
            }
            if has_uvs {
                self.mesh.uvs.push(finite_uv(scalars.0[UV], scalars.0[UV + 1]));
            }
            if let Some(white) = white {
                self.mesh.colors.push(scalars.color(white));
            }
        }
        Ok(())
    }

    fn read_faces(&mut self, element: &Element, layout: &RecordLayout) -> Result<(), Diagnostic> {
        let is_strip = element.name == "tristrips";
        let white = layout.white();
        let has_texture_numbers = self.texture_count > 1 && layout.has(TEXTURE_NUMBER, 1);
        if self.mesh.triangles.is_empty() {
            self.mesh.triangles = memory::with_capacity(element.count.min(limits::TRIANGLES));
        }
        let mut record = PlyRecord::default();
        let is_plain = layout.is_plain_face() && !is_strip;
        let vertex_count = self.vertex_count;
        for _ in 0..element.count {
            if is_plain && let Some(triangle) = self.values.triangle(|index| (index as usize) < vertex_count) {
                self.mesh.triangles.push(triangle);
                continue;
            }
            self.read_record(layout, is_strip, &mut record)?;
            let first = self.mesh.triangles.len();
            if is_strip {
                self.add_strips(&record.indices)
            } else {
                self.add_polygon(&record)
            }
            let end = self.mesh.triangles.len();
            mesh_check::limit_triangles(end, self.path)?;
            if let Some(white) = white {
                self.face_colors.resize(end, record.scalars.color(white));
            }
            if has_texture_numbers {
                let number = as_index(record.scalars.0[TEXTURE_NUMBER]).filter(|&number| number < self.texture_count);
                self.mesh.material_indices.resize(first, 0);
                self.mesh.material_indices.resize(end, number.unwrap_or(0) as u32);
            }
        }
        Ok(())
    }

    /// As a fan, which `finish` mends.
    #[inline(always)]
    fn add_polygon(&mut self, PlyRecord { indices, corner_uvs, .. }: &PlyRecord) {
        let triangles = &mut self.mesh.triangles;
        let first = triangles.len();
        for last in 2..indices.len() {
            triangles.push([indices[0], indices[last - 1], indices[last]]);
        }
        if indices.len() > 3 {
            self.fans.push(first..triangles.len());
        }
        if indices.len() >= 3 && corner_uvs.len() == 2 * indices.len() {
            let hub = self.corner_uvs.len() as u32;
            self.corner_uvs.extend(corner_uvs.as_chunks().0.iter().map(|&[u, v]| finite_uv(u, v)));
            self.mesh.uv_indices.resize(first, [ABSENT; 3]);
            self.mesh.uv_indices.extend((2..indices.len() as u32).map(|last| [hub, hub + last - 1, hub + last]));
        }
    }

    fn add_strips(&mut self, indices: &[u32]) {
        for strip in indices.split(|&index| index == ABSENT) {
            // Every second triangle of a strip is wound the other way.
            let triangle =
                |(number, &[a, b, c]): (usize, &[u32; 3])| if number % 2 == 0 { [a, b, c] } else { [b, a, c] };
            self.mesh.triangles.extend(strip.array_windows().enumerate().map(triangle));
        }
    }

    fn finish(mut self) -> Result<MeshData, Diagnostic> {
        let mut mesh = self.mesh;
        if !self.values.is_at_end() {
            let warning = self.values.fault("holds more than its header declares, and the rest is skipped", self.path);
            mesh.warnings.push(warning.with_severity(false).with_help("see that the counts in the header are right"));
        }
        mesh_check::limit_triangles(mesh.triangles.len(), self.path)?;
        mesh_check::check_positions(&mesh, self.path)?;
        if !self.corner_uvs.is_empty() {
            mesh.uvs = self.corner_uvs;
            mesh.uv_indices.resize(mesh.triangles.len(), [ABSENT; 3]);
        } else if !mesh.uvs.is_empty() {
            mesh.uv_indices = mesh.triangles.clone();
        }
        if !mesh.normals.is_empty() {
            mesh.normal_indices = mesh.triangles.clone();
        }
        mesh.materials = vec![Named::default(); self.texture_count.max(1)];
        if self.texture_count > 1 {
            mesh.material_indices.resize(mesh.triangles.len(), 0);
        }
        polygons::retriangulate(&mut mesh, &self.fans);
        // MeshLab writes both kinds, and leaves the kind that is not in use all alike.
        let is_uniform = |colors: &[Vec3]| colors.iter().all(|&color| color == colors[0]);
        let has_face_colors = self.face_colors.len() == mesh.triangles.len();
        if has_face_colors && (mesh.colors.is_empty() || is_uniform(&mesh.colors) && !is_uniform(&self.face_colors)) {
            paint_faces(&mut mesh, &self.face_colors);
        }
        linearize_colors(&mut mesh.colors);
        Ok(mesh)
    }
}

pub fn has_faces(element: &Element) -> bool {
    matches!(element.name.as_str(), "face" | "tristrips")
        && element.count > 0
        && RecordLayout::of(element).find(PropertyRole::Indices).is_some()
}

/// Colours belong to positions, so each triangle gets three of its own.
fn paint_faces(mesh: &mut MeshData, face_colors: &[Vec3]) {
    mesh.positions = (0..mesh.triangles.len()).flat_map(|triangle| mesh.corners(triangle)).collect();
    mesh.colors = face_colors.iter().flat_map(|&color| [color; 3]).collect();
    mesh.triangles =
        (0..mesh.triangles.len() as u32).map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner)).collect();
}
