//! Triangles and their attributes, as a file gives them.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};

use crate::diagnostics::{Diagnostic, Span};

/// The index of an attribute that a corner lacks.
pub const ABSENT: u32 = u32::MAX;

/// An indexed triangle mesh. As in an OBJ file, positions, UVs and normals are indexed separately.
///
/// `uv_indices`, `normal_indices` and `smoothing_groups` are either empty or have one entry for each triangle.
#[derive(Clone, Default)]
pub struct MeshData {
    /// Relative to `origin`.
    pub positions: Vec<Vec3>,
    /// Zero, unless the file's coordinates are too large for single precision.
    pub origin: DVec3,
    /// Linear RGB: either empty, or one for each position.
    pub colors: Vec<Vec3>,
    /// Either empty, or one for each position.
    pub alphas: Vec<f32>,
    pub uvs: Vec<Vec2>,
    /// Either empty, or one for each of `uvs`.
    pub second_uvs: Vec<Vec2>,
    /// As written in the file: not normalised, and possibly zero or NaN.
    pub normals: Vec<Vec3>,
    /// For normal maps: either empty, or one for each corner of each triangle. The bitangent is w normal × xyz.
    /// Where they are zero, or absent, each triangle's UVs give it a tangent of its own.
    pub tangents: Vec<Vec4>,
    /// Indices into `positions`.
    pub triangles: Vec<[u32; 3]>,
    pub uv_indices: Vec<[u32; 3]>,
    pub normal_indices: Vec<[u32; 3]>,
    /// Each triangle's index into `materials`. Triangles past the end of this list use material 0.
    pub material_indices: Vec<u32>,
    /// Group 0 is shaded flat. `ABSENT` means that the file gives the triangle no group.
    pub smoothing_groups: Vec<u32>,
    /// Whether it is from an STL file. Its positions are then distinct, and smoothing keeps its flat faces flat.
    pub is_cad: bool,
    /// Never empty. Faces with no material have the name "".
    pub materials: Vec<Named>,
    /// Where only part of the mesh has vertex colours, the slots of the faces without any. Such a slot may share its
    /// name with another.
    pub uncolored_materials: Range<usize>,
    /// The text of each `mtllib` line.
    pub libraries: Vec<Named>,
    /// Either empty, or the image that colours each material slot, as a PLY file names it.
    pub texture_files: Vec<Named>,
    pub warnings: Vec<Diagnostic>,
}

/// A name, and where the file gives it.
#[derive(Clone, Default)]
pub struct Named {
    pub name: String,
    pub span: Span,
}

impl Named {
    /// Whether this is a name for faces that have no material: our own, or one that exporters such as Blender write.
    pub fn is_unnamed(&self) -> bool {
        ["", "(null)", "None"].contains(&self.name.as_str())
    }
}

impl MeshData {
    /// The positions of a triangle's vertices.
    #[inline]
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        let [a, b, c] = self.triangles[triangle];
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// The UVs of a triangle, if each corner has one.
    pub fn corner_uvs(&self, triangle: usize) -> Option<[Vec2; 3]> {
        self.corner_uvs_in(&self.uvs, triangle)
    }

    /// The second UVs of a triangle, or else its first.
    pub fn second_corner_uvs(&self, triangle: usize) -> Option<[Vec2; 3]> {
        self.corner_uvs_in(if self.second_uvs.is_empty() { &self.uvs } else { &self.second_uvs }, triangle)
    }

    fn corner_uvs_in(&self, table: &[Vec2], triangle: usize) -> Option<[Vec2; 3]> {
        let [a, b, c] = self.uv_indices.get(triangle)?.map(|index| table.get(index as usize).copied());
        Some([a?, b?, c?])
    }

    /// A triangle's index into `materials`.
    #[inline]
    pub fn material(&self, triangle: usize) -> u32 {
        self.material_indices.get(triangle).copied().unwrap_or(0)
    }
}

/// A hash of a face's corners that does not depend on their order.
pub fn position_hash(corners: impl IntoIterator<Item = Vec3>) -> u64 {
    // Adding zero turns -0 into +0.
    let hash = |corner: Vec3| xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&(corner + 0.0)));
    corners.into_iter().map(hash).fold(0, u64::wrapping_add)
}
