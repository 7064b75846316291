//! Meshes that a program supplies from memory.

use std::hash::Hash;

use bytemuck::cast_slice;
use glam::{Vec2, Vec3};

use super::mesh::{MeshData, Named};
use super::{obj, triangulate};
use crate::diagnostics::Diagnostic;
use crate::limits;

/// An indexed mesh in memory. [`Loader::mesh`](crate::Loader::mesh) gives it to a scene, and loading checks it.
///
/// Vertices may be arrays, glam's vectors, or anything else that converts to an array.
///
/// ```
/// use raytrace::glam::{Vec2, Vec3};
/// use raytrace::{Loader, TriangleMesh};
///
/// let mesh = TriangleMesh::new([Vec3::ZERO, Vec3::X, Vec3::Y], [[0, 1, 2]]).with_uvs([Vec2::ZERO, Vec2::X, Vec2::Y]);
/// let scene = Loader::new().mesh("sail", mesh).parse(r#"Scene(objects: [Mesh(file: "sail")])"#)?;
/// assert_eq!(scene.triangles(), 1);
/// # Ok::<(), raytrace::Error>(())
/// ```
///
/// A [`tobj::Mesh`] converts to one, with its polygons and its separate indices. Its material is not part of it.
/// Normals and UVs must be on every face or on none.
///
/// ```
/// use raytrace::{Loader, tobj};
///
/// let obj = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n";
/// let (models, _) = tobj::load_obj_buf(&mut obj.as_bytes(), &Default::default(), |_| Ok(Default::default()))?;
/// let scene = Loader::new().mesh("tile", &models[0].mesh).parse(r#"Scene(objects: [Mesh(file: "tile")])"#)?;
/// assert_eq!(scene.triangles(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct TriangleMesh {
    positions: Vec<Vec3>,
    colors: Vec<Vec3>,
    normals: Vec<Vec3>,
    uvs: Vec<Vec2>,
    /// The position of each corner of each face.
    indices: Vec<u32>,
    /// The corners of each face. It is empty if all are triangles.
    face_sizes: Vec<u32>,
    /// Each is empty if its attribute shares `indices`.
    normal_indices: Vec<u32>,
    uv_indices: Vec<u32>,
}

fn vectors(items: impl IntoIterator<Item = impl Into<[f32; 3]>>) -> Vec<Vec3> {
    items.into_iter().map(|item| Vec3::from(item.into())).collect()
}

impl TriangleMesh {
    /// Each triangle is three indices into `positions`, counted from 0, and anticlockwise when seen from outside.
    pub fn new(
        positions: impl IntoIterator<Item = impl Into<[f32; 3]>>,
        triangles: impl IntoIterator<Item = impl Into<[u32; 3]>>,
    ) -> Self {
        let indices = triangles.into_iter().flat_map(Into::into).collect();
        Self { positions: vectors(positions), indices, ..Self::default() }
    }

    /// Sets a normal for each position. Without them, the object's `shading` and `crease` decide.
    #[must_use]
    pub fn with_normals(self, normals: impl IntoIterator<Item = impl Into<[f32; 3]>>) -> Self {
        Self { normals: vectors(normals), normal_indices: Vec::new(), ..self }
    }

    /// Sets texture coordinates for each position. (0, 0) is the bottom left of an image.
    #[must_use]
    pub fn with_uvs(self, uvs: impl IntoIterator<Item = impl Into<[f32; 2]>>) -> Self {
        Self { uvs: uvs.into_iter().map(|uv| Vec2::from(uv.into())).collect(), uv_indices: Vec::new(), ..self }
    }

    /// Sets a linear RGB colour, with 1 as white, for each position. They show where the object has no material, or in `VertexColor`.
    #[must_use]
    pub fn with_colors(self, colors: impl IntoIterator<Item = impl Into<[f32; 3]>>) -> Self {
        Self { colors: vectors(colors), ..self }
    }

    /// Everything that the mesh holds, for a cache key.
    pub(super) fn contents(&self) -> impl Hash {
        let Self { positions, colors, normals, uvs, indices, face_sizes, normal_indices, uv_indices } = self;
        let floats: [&[u32]; 4] = [cast_slice(positions), cast_slice(colors), cast_slice(normals), cast_slice(uvs)];
        (floats, indices, face_sizes, normal_indices, uv_indices)
    }

    /// Checks the mesh that a scene calls `name`, and triangulates it.
    pub(super) fn to_mesh_data(&self, name: &str) -> Result<MeshData, Diagnostic> {
        self.validate().map_err(|Fault { problem, help }| {
            Diagnostic::error(format!("the mesh `{name}` {problem}")).with_help(help)
        })?;
        let corners = self.triangle_corners();
        let triangles = |indices: &[u32]| -> Vec<[u32; 3]> {
            let indices = if indices.is_empty() { &self.indices } else { indices };
            corners.iter().map(|corners| corners.map(|corner| indices[corner])).collect()
        };
        Ok(MeshData {
            positions: self.positions.clone(),
            colors: self.colors.clone(),
            uvs: self.uvs.clone(),
            normals: self.normals.clone(),
            triangles: triangles(&self.indices),
            uv_indices: if self.uvs.is_empty() { Vec::new() } else { triangles(&self.uv_indices) },
            normal_indices: if self.normals.is_empty() { Vec::new() } else { triangles(&self.normal_indices) },
            materials: vec![Named::default()],
            ..MeshData::default()
        })
    }

    /// Each triangle's places in `indices`. Points and lines have none.
    fn triangle_corners(&self) -> Vec<[usize; 3]> {
        if self.face_sizes.is_empty() {
            return (0..self.indices.len()).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
        }
        let mut triangles = Vec::new();
        let mut first = 0;
        for &size in &self.face_sizes {
            let face = &self.indices[first..first + size as usize];
            let outline: Vec<Vec3> = face.iter().map(|&index| self.positions[index as usize]).collect();
            let clipped = if size > 3 { triangulate::unless_fan_suffices(&outline) } else { None };
            let split = clipped.unwrap_or_else(|| (2..size).map(|last| [0, last - 1, last]).collect());
            triangles.extend(split.iter().map(|corners| corners.map(|corner| first + corner as usize)));
            first += size as usize;
        }
        triangles
    }

    fn validate(&self) -> Result<(), Fault> {
        let corner_count = self.indices.len();
        let (face_corners, triangle_count) = match &self.face_sizes[..] {
            [] => (corner_count / 3 * 3, corner_count / 3),
            sizes => (
                sizes.iter().map(|&size| size as usize).sum(),
                sizes.iter().map(|&size| size.saturating_sub(2) as usize).sum(),
            ),
        };
        if face_corners != corner_count {
            let problem = format!("has {corner_count} indices for {face_corners} corners of faces");
            return Err(Fault { problem, help: "give each corner one index" });
        }
        if !(1..=limits::TRIANGLES).contains(&triangle_count) {
            let problem = format!("has {triangle_count} triangles, and may have 1 to {}", limits::TRIANGLES);
            return Err(Fault { problem, help: "leave out an empty mesh, and split a huge one" });
        }
        check_indices("position", &self.indices, self.positions.len())?;
        self.check_attribute("normal", self.normals.len(), &self.normal_indices)?;
        self.check_attribute("UV", self.uvs.len(), &self.uv_indices)?;
        self.check_attribute("colour", self.colors.len(), &[])?;
        check_values("position", cast_slice(&self.positions), 3, f32::MIN)?;
        check_values("UV", cast_slice(&self.uvs), 2, f32::MIN)?;
        check_values("colour", cast_slice(&self.colors), 3, 0.0)
    }

    fn check_attribute(&self, attribute: &str, count: usize, own_indices: &[u32]) -> Result<(), Fault> {
        let problem = match own_indices.len() {
            _ if count == 0 => return Ok(()),
            0 if count == self.positions.len() => return Ok(()),
            0 => format!("has {count} {attribute}s for {} positions", self.positions.len()),
            length if length == self.indices.len() => return check_indices(attribute, own_indices, count),
            length => format!("has {length} {attribute} indices for {} corners", self.indices.len()),
        };
        Err(Fault { problem, help: "give one for each, or none at all" })
    }
}

/// What is wrong with a mesh, in words that follow its name.
struct Fault {
    problem: String,
    help: &'static str,
}

fn check_indices(attribute: &str, indices: &[u32], count: usize) -> Result<(), Fault> {
    let Some(index) = indices.iter().find(|&&index| index as usize >= count) else { return Ok(()) };
    Err(Fault { problem: format!("uses {attribute} {index}, and has {count}"), help: "count indices from 0" })
}

fn check_values(attribute: &str, values: &[f32], dimension: usize, min: f32) -> Result<(), Fault> {
    let is_valid = |value: &f32| *value >= min && value.abs() <= limits::MAGNITUDE as f32;
    let Some(at) = values.iter().position(|value| !is_valid(value)) else { return Ok(()) };
    let problem = format!("has {} in {attribute} {}", values[at], at / dimension);
    Err(Fault { problem, help: "use finite numbers up to 1e18, and no negative colours" })
}

/// tobj's floats are `f64` if any crate in the build turns on its `use_f64` feature.
fn tuples<const N: usize>(values: &[impl Copy + Into<f64>]) -> impl Iterator<Item = [f32; N]> {
    values.as_chunks::<N>().0.iter().map(|tuple| tuple.map(|value| value.into() as f32))
}

impl From<&tobj::Mesh> for TriangleMesh {
    fn from(mesh: &tobj::Mesh) -> Self {
        let mut colors = vectors(tuples::<3>(&mesh.vertex_color));
        obj::linearize_colors(&mut colors);
        Self {
            positions: vectors(tuples::<3>(&mesh.positions)),
            colors,
            normals: vectors(tuples::<3>(&mesh.normals)),
            uvs: tuples::<2>(&mesh.texcoords).map(Vec2::from).collect(),
            indices: mesh.indices.clone(),
            face_sizes: mesh.face_arities.clone(),
            normal_indices: mesh.normal_indices.clone(),
            uv_indices: mesh.texcoord_indices.clone(),
        }
    }
}

impl From<tobj::Mesh> for TriangleMesh {
    fn from(mesh: tobj::Mesh) -> Self {
        Self::from(&mesh)
    }
}

impl std::fmt::Debug for TriangleMesh {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "TriangleMesh({} positions, {} indices)", self.positions.len(), self.indices.len())
    }
}
