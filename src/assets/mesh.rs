//! Triangles and their attributes, as a file gives them.

use glam::{Vec2, Vec3};

use crate::diagnostics::{Diagnostic, Span};

/// The index of an attribute that a corner lacks.
pub const ABSENT: u32 = u32::MAX;

/// Each list that follows `triangles` is either empty or as long as it.
#[derive(Clone, Default)]
pub struct MeshData {
    pub positions: Vec<Vec3>,
    /// Linear; empty, or one for each position.
    pub colors: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    /// As written: any may be zero or NaN.
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub uv_indices: Vec<[u32; 3]>,
    pub normal_indices: Vec<[u32; 3]>,
    /// Indices into `materials`.
    pub material_indices: Vec<u32>,
    /// 0 is flat, and `ABSENT` is unstated.
    pub smoothing_groups: Vec<u32>,
    /// Never empty. Faces with no material have the name "".
    pub materials: Vec<Named>,
    /// The text of each `mtllib` line.
    pub libraries: Vec<Named>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Default)]
pub struct Named {
    pub name: String,
    pub span: Span,
}

impl MeshData {
    #[inline]
    pub fn corners(&self, triangle: usize) -> [Vec3; 3] {
        let [a, b, c] = self.triangles[triangle];
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// The UVs of a triangle, if each corner has one.
    pub fn corner_uvs(&self, triangle: usize) -> Option<[Vec2; 3]> {
        let [a, b, c] = self.uv_indices.get(triangle)?.map(|index| self.uvs.get(index as usize).copied());
        Some([a?, b?, c?])
    }

    #[inline]
    pub fn material(&self, triangle: usize) -> u32 {
        self.material_indices.get(triangle).copied().unwrap_or(0)
    }
}
