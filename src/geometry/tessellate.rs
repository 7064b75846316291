//! Cuts shapes and meshes into small triangles, and displaces them without cracks.

use std::collections::HashMap;

use glam::{Vec2, Vec3};

use super::Normals;
use super::normals::weld;
use super::shapes::{Shape, UnitShape};
use crate::assets::mesh::{ABSENT, MeshData, Named};
use crate::simd::{U32, V3};

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// NaN where there is none.
    pub uv: Vec2,
    pub color: Vec3,
}

/// Triangles whose vertices carry all their attributes. At a seam, two vertices share a position.
#[derive(Default)]
pub struct Tessellation {
    pub vertices: Vec<Vertex>,
    /// Three vertices and a material.
    pub triangles: Vec<([u32; 3], u32)>,
}

impl Tessellation {
    /// A grid of `segments` by `segments` on each part.
    pub fn of_shape(shape: &Shape, segments: u32) -> Self {
        let mut result = Self::default();
        for part in 0..shape.parts() {
            let first = result.vertices.len() as u32;
            for (row, column) in (0..=segments).flat_map(|row| (0..=segments).map(move |column| (row, column))) {
                let [u, v] = [column, row].map(|step| step as f32 / segments as f32);
                // Just inside the part, a seam or a pole has one UV and one normal.
                let inside = V3::<f32>::splat(shape.spread(part, u.clamp(1e-5, 0.99999), v.clamp(1e-4, 0.9999)));
                let (normal, chart) =
                    (shape.touch(inside, U32::splat(part)).1.lane(0), shape.chart(inside, U32::splat(part)));
                result.vertices.push(Vertex {
                    position: shape.spread(part, u, v),
                    normal,
                    uv: Vec2::new(chart.u.0, chart.v.0),
                    color: Vec3::ONE,
                });
                if row > 0 && column > 0 {
                    let last = first + row * (segments + 1) + column;
                    let above = last - segments - 1;
                    result.add_facing_out([above - 1, above, last]);
                    result.add_facing_out([above - 1, last, last - 1]);
                }
            }
        }
        result
    }

    fn add_facing_out(&mut self, [a, b, c]: [u32; 3]) {
        let [p, q, r] = [a, b, c].map(|index| self.vertices[index as usize]);
        let faces_out = (q.position - p.position).cross(r.position - p.position).dot(p.normal) >= 0.0;
        self.triangles.push((if faces_out { [a, b, c] } else { [a, c, b] }, 0));
    }

    pub fn of_mesh(mesh: &MeshData, normals: &Normals) -> Self {
        let (mut result, mut numbers) = (Self::default(), HashMap::new());
        for (triangle, indices) in mesh.triangles.iter().enumerate() {
            let uvs = mesh.corner_uvs(triangle).unwrap_or([Vec2::NAN; 3]);
            let vertices = [0, 1, 2].map(|corner| {
                let (index, uv) = (indices[corner] as usize, uvs[corner]);
                let normal = normals
                    .0
                    .get(3 * triangle + corner)
                    .copied()
                    .unwrap_or_else(|| super::normals::face(mesh.corners(triangle)).0);
                *numbers
                    .entry((index, uv.to_array().map(f32::to_bits), normal.to_array().map(f32::to_bits)))
                    .or_insert_with(|| {
                        let color = mesh.colors.get(index).copied().unwrap_or(Vec3::ONE);
                        result.vertices.push(Vertex { position: mesh.positions[index], normal, uv, color });
                        result.vertices.len() as u32 - 1
                    })
            });
            result.triangles.push((vertices, mesh.material(triangle)));
        }
        result
    }

    /// Halves edges until none is longer than `longest`, or gives up past `most` triangles. Whether
    /// and where an edge is cut depends on its ends alone, so the faces on its two sides agree.
    pub fn subdivide(&mut self, longest: f32, most: usize) -> Option<()> {
        let (mut waiting, mut middles) = (std::mem::take(&mut self.triangles), HashMap::new());
        while let Some((mut corners, material)) = waiting.pop() {
            let ends =
                |edge: usize| [corners[edge], corners[(edge + 1) % 3]].map(|index| self.vertices[index as usize]);
            let lengths = Vec3::from([0, 1, 2].map(|edge| ends(edge)[0].position.distance(ends(edge)[1].position)));
            let [p, q] = ends(lengths.max_position());
            if lengths.max_element() <= longest {
                self.triangles.push((corners, material));
                continue;
            }
            if self.triangles.len() + waiting.len() >= most {
                return None;
            }
            corners.rotate_left(lengths.max_position());
            let [a, b, c] = corners;
            let middle = *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
                let normal = (p.normal + q.normal).normalize_or(p.normal);
                self.vertices.push(Vertex {
                    position: p.position.midpoint(q.position),
                    normal,
                    uv: p.uv.midpoint(q.uv),
                    color: p.color.midpoint(q.color),
                });
                self.vertices.len() as u32 - 1
            });
            waiting.extend([([a, middle, c], material), ([middle, b, c], material)]);
        }
        Some(())
    }

    /// Moves each vertex by its offset. Those at one position move by their mean, so seams stay shut.
    pub fn displaced(self, offsets: &[Vec3], materials: Vec<Named>) -> MeshData {
        let mut positions: Vec<Vec3> = self.vertices.iter().map(|vertex| vertex.position).collect();
        let (welded, mut sums) = (weld(&positions), vec![glam::Vec4::ZERO; positions.len()]);
        welded.iter().zip(offsets).for_each(|(&at, offset)| sums[at as usize] += offset.extend(1.0));
        for (position, &at) in positions.iter_mut().zip(&welded) {
            *position += sums[at as usize].truncate() / sums[at as usize].w;
        }
        let uv_index = |index: u32| if self.vertices[index as usize].uv.is_nan() { ABSENT } else { index };
        let has_colors = self.vertices.iter().any(|vertex| vertex.color != Vec3::ONE);
        MeshData {
            positions,
            colors: self.vertices.iter().map(|vertex| vertex.color).filter(|_| has_colors).collect(),
            uvs: self.vertices.iter().map(|vertex| if vertex.uv.is_nan() { Vec2::ZERO } else { vertex.uv }).collect(),
            triangles: self.triangles.iter().map(|&(corners, _)| corners).collect(),
            uv_indices: self.triangles.iter().map(|(corners, _)| corners.map(uv_index)).collect(),
            material_indices: self.triangles.iter().map(|&(_, material)| material).collect(),
            materials,
            ..MeshData::default()
        }
    }
}
