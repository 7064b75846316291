//! Tessellates shapes and meshes into small triangles, and displaces them without cracks.

use std::collections::HashMap;
use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};

use super::adjacency::weld;
use super::face_normal::FaceNormal;
use super::normals::Normals;
use super::shapes::{Shape, UnitShape};
use crate::assets::mesh::{ABSENT, MeshData, Named};
use crate::simd::{U32, V3};

/// A shape's UV and normal are ambiguous on a seam, so they are taken at a `u` within this range. A wider margin
/// would show as a shift of the texture.
const U_RANGE: [f32; 2] = [1e-5, 0.99999];
/// The same for `v` and the poles, where the margin must also leave a radius from which `u` can be told.
const V_RANGE: [f32; 2] = [1e-4, 0.9999];

/// Far more than it takes to bring any triangle down to the finest `segments`.
const MAX_BISECTIONS: usize = 256;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
    /// NaN where there is none.
    pub uv: Vec2,
    pub second_uv: Vec2,
    pub color: Vec3,
    pub alpha: f32,
}

impl Vertex {
    /// White, and with one set of UVs.
    pub fn plain(position: Vec3, normal: Vec3, uv: Vec2) -> Self {
        Self { position, normal, uv, second_uv: uv, color: Vec3::ONE, alpha: 1.0 }
    }

    /// One corner of a mesh's triangle.
    pub fn of_corner(mesh: &MeshData, triangle: usize, corner: usize, normal: Vec3) -> Self {
        let index = mesh.triangles[triangle][corner] as usize;
        let [uv, second_uv] = [mesh.corner_uvs(triangle), mesh.second_corner_uvs(triangle)]
            .map(|uvs| uvs.map_or(Vec2::NAN, |uvs| uvs[corner]));
        let color = mesh.colors.get(index).copied().unwrap_or(Vec3::ONE);
        let alpha = mesh.alphas.get(index).copied().unwrap_or(1.0);
        Self { position: mesh.positions[index], normal, uv, second_uv, color, alpha }
    }

    /// The vertex at grid coordinates `u` and `v`, from 0 to 1, on one part of a shape.
    fn on_shape(shape: &Shape, part: u32, u: f32, v: f32) -> Self {
        let inner_u = u.clamp(U_RANGE[0], U_RANGE[1]);
        let inner_v = v.clamp(V_RANGE[0], V_RANGE[1]);
        let inner_point = V3::<f32>::splat(shape.point_at(part, inner_u, inner_v));
        let normal = shape.closest_point(inner_point, U32::splat(part)).normal;
        let uv = shape.uv(inner_point, U32::splat(part));
        Self::plain(shape.point_at(part, u, v), normal.lane(0), Vec2::new(uv.u.0, uv.v.0))
    }

    pub fn midpoint(self, other: Self) -> Self {
        Self {
            position: self.position.midpoint(other.position),
            normal: (self.normal + other.normal).normalize_or(self.normal),
            uv: self.uv.midpoint(other.uv),
            second_uv: self.second_uv.midpoint(other.second_uv),
            color: self.color.midpoint(other.color),
            alpha: self.alpha.midpoint(other.alpha),
        }
    }
}

/// Triangles whose vertices carry all their attributes. At a seam, two vertices share a position.
#[derive(Default)]
pub struct Tessellation {
    pub vertices: Vec<Vertex>,
    /// The indices of three vertices, and of the body's material.
    pub triangles: Vec<([u32; 3], u32)>,
}

impl Tessellation {
    /// A grid on each part, with `segments` columns.
    pub fn of_shape(shape: &Shape, segments: u32) -> Self {
        Self::of_parts(shape, 0..shape.part_count(), segments)
    }

    /// The vertices of each part are listed row by row.
    pub fn of_parts(shape: &Shape, parts: Range<u32>, segments: u32) -> Self {
        let mut result = Self::default();
        for part in parts {
            let rows = shape.rows(part, segments);
            for row in 0..=rows {
                for column in 0..=segments {
                    let [u, v] = [column as f32 / segments as f32, row as f32 / rows as f32];
                    let newest = result.add_vertex(Vertex::on_shape(shape, part, u, v));
                    if row > 0 && column > 0 {
                        let above = newest - segments - 1;
                        result.add_facing_out([above - 1, above, newest]);
                        result.add_facing_out([above - 1, newest, newest - 1]);
                    }
                }
            }
        }
        result
    }

    /// The mesh's own triangles. Corners share a vertex if they agree in position index, UV and normal.
    pub fn of_mesh(mesh: &MeshData, normals: &Normals) -> Self {
        let mut result = Self::default();
        let mut vertex_indices = HashMap::new();
        for (triangle, indices) in mesh.triangles.iter().enumerate() {
            let uvs = mesh.corner_uvs(triangle).unwrap_or([Vec2::NAN; 3]);
            let vertices = [0, 1, 2].map(|corner| {
                let index = indices[corner] as usize;
                let uv = uvs[corner];
                let shading_normal = normals.0.get(3 * triangle + corner).copied();
                let normal = shading_normal.unwrap_or_else(|| FaceNormal::new(mesh.corners(triangle)).normal);
                let key = (index, uv.to_array().map(f32::to_bits), normal.to_array().map(f32::to_bits));
                *vertex_indices
                    .entry(key)
                    .or_insert_with(|| result.add_vertex(Vertex::of_corner(mesh, triangle, corner, normal)))
            });
            result.triangles.push((vertices, mesh.material(triangle)));
        }
        result
    }

    /// Returns the new vertex's index.
    fn add_vertex(&mut self, vertex: Vertex) -> u32 {
        self.vertices.push(vertex);
        self.vertices.len() as u32 - 1
    }

    /// Adds a triangle, wound to agree with the normal of its first vertex.
    fn add_facing_out(&mut self, [a, b, c]: [u32; 3]) {
        let [p, q, r] = [a, b, c].map(|index| self.vertices[index as usize]);
        let faces_out = (q.position - p.position).cross(r.position - p.position).dot(p.normal) >= 0.0;
        self.triangles.push((if faces_out { [a, b, c] } else { [a, c, b] }, 0));
    }

    /// Longest-edge bisection, until no edge exceeds `max_length`.
    ///
    /// Whether and where an edge is cut depends on its ends alone, so the faces on its two sides agree.
    pub fn subdivide(&mut self, max_length: f32) {
        let mut pending = std::mem::take(&mut self.triangles);
        let mut midpoints = HashMap::new();
        while let Some((mut corners, material)) = pending.pop() {
            let positions = corners.map(|index| self.vertices[index as usize].position);
            let Some(edge) = edge_to_cut(positions, max_length) else {
                self.triangles.push((corners, material));
                continue;
            };
            // The longest edge then runs from `a` to `b`.
            corners.rotate_left(edge);
            let [a, b, c] = corners;
            let midpoint = *midpoints
                .entry((a.min(b), a.max(b)))
                .or_insert_with(|| self.add_vertex(self.vertices[a as usize].midpoint(self.vertices[b as usize])));
            pending.extend([([a, midpoint, c], material), ([midpoint, b, c], material)]);
        }
    }

    /// Moves each vertex by its offset. Those at one position move by their mean, so seams stay shut.
    pub fn displaced(self, offsets: &[Vec3], materials: Vec<Named>) -> MeshData {
        let mut positions: Vec<Vec3> = self.vertices.iter().map(|vertex| vertex.position).collect();
        let welded = weld(&positions);
        // The sum of the offsets at each welded vertex, with their count in `w`.
        let mut sums = vec![Vec4::ZERO; positions.len()];
        for (&vertex, offset) in welded.iter().zip(offsets) {
            sums[vertex as usize] += offset.extend(1.0);
        }
        for (position, &vertex) in positions.iter_mut().zip(&welded) {
            let sum = sums[vertex as usize];
            *position += sum.truncate() / sum.w;
        }
        let uv_index = |index: u32| if self.vertices[index as usize].uv.is_nan() { ABSENT } else { index };
        let has_colors = self.vertices.iter().any(|vertex| vertex.color != Vec3::ONE);
        let has_alphas = self.vertices.iter().any(|vertex| vertex.alpha != 1.0);
        let has_second_uvs = self.vertices.iter().any(|vertex| vertex.second_uv != vertex.uv && !vertex.uv.is_nan());
        let finite = |uv: Vec2| if uv.is_nan() { Vec2::ZERO } else { uv };
        MeshData {
            positions,
            colors: self.vertices.iter().map(|vertex| vertex.color).filter(|_| has_colors).collect(),
            alphas: self.vertices.iter().map(|vertex| vertex.alpha).filter(|_| has_alphas).collect(),
            uvs: self.vertices.iter().map(|vertex| finite(vertex.uv)).collect(),
            second_uvs: self
                .vertices
                .iter()
                .map(|vertex| finite(vertex.second_uv))
                .filter(|_| has_second_uvs)
                .collect(),
            triangles: self.triangles.iter().map(|&(corners, _)| corners).collect(),
            uv_indices: self.triangles.iter().map(|(corners, _)| corners.map(uv_index)).collect(),
            material_indices: self.triangles.iter().map(|&(_, material)| material).collect(),
            materials,
            ..MeshData::default()
        }
    }
}

/// The corner at which a triangle's longest edge starts, if that exceeds `max_length`.
pub fn edge_to_cut([p, q, r]: [Vec3; 3], max_length: f32) -> Option<usize> {
    let lengths = Vec3::new(p.distance(q), q.distance(r), r.distance(p));
    (lengths.max_element() > max_length).then(|| lengths.max_position())
}

/// The triangles that `Tessellation::subdivide` would make of `mesh`, in next to no memory. It stops once it is past
/// `max_count`.
pub fn subdivided_count(mesh: &MeshData, max_length: f32, max_count: usize) -> usize {
    let mut count = mesh.triangles.len();
    let mut pending = Vec::new();
    for triangle in 0..mesh.triangles.len() {
        pending.push(mesh.corners(triangle));
        while let Some(mut corners) = pending.pop() {
            let Some(edge) = edge_to_cut(corners, max_length) else { continue };
            count += 1;
            // An edge between neighbouring floats never gets shorter.
            if count > max_count || pending.len() > MAX_BISECTIONS {
                return max_count + 1;
            }
            corners.rotate_left(edge);
            let [a, b, c] = corners;
            pending.extend([[a, a.midpoint(b), c], [a.midpoint(b), b, c]]);
        }
    }
    count
}
