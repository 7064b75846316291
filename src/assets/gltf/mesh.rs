//! Joins the primitives of a glTF mesh into one `MeshData`, with a slot for each material.

use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec4};
use gltf_json::Mesh;
use gltf_json::accessor::Type;
use gltf_json::mesh::{Primitive, Semantic};
use gltf_json::validation::Checked::Valid;

use super::attributes::VertexAttributes;
use super::buffers::Buffers;
use super::document::Item;
use super::materials::GltfMaterial;
use super::pose::MeshPose;
use super::tangents;
use super::topology::Topology;
use crate::assets::mesh::{ABSENT, MeshData, Named};
use crate::assets::{mesh_check, origin};
use crate::diagnostics::Diagnostic;

/// The smoothing group that is shaded flat, as glTF asks where there are no normals.
const FLAT_GROUP: u32 = 0;

/// The primitives of one mesh that have triangles.
pub struct MeshSource<'a> {
    item: Item,
    primitives: Vec<(&'a Primitive, Topology)>,
    /// Whether it has points or lines too.
    pub has_skipped: bool,
}

impl<'a> MeshSource<'a> {
    pub fn open(buffers: &Buffers, mesh: &'a Mesh, item: Item) -> Result<Self, Diagnostic> {
        let mut source = Self { item, primitives: Vec::new(), has_skipped: false };
        for primitive in &mesh.primitives {
            match Topology::of(buffers, primitive, item)? {
                Some(topology) if topology.triangle_count() == 0 => {}
                Some(topology) => source.primitives.push((primitive, topology)),
                None => source.has_skipped = true,
            }
        }
        Ok(source)
    }

    pub fn triangle_count(&self) -> usize {
        self.primitives.iter().map(|(_, topology)| topology.triangle_count()).sum()
    }

    /// The mesh, and the index into `materials` of each of its slots. The last of `materials` is the default one.
    pub fn decode(
        &self,
        buffers: &Buffers,
        pose: &MeshPose,
        materials: &[GltfMaterial],
    ) -> Result<(MeshData, Vec<usize>), Diagnostic> {
        let mut mesh = MeshData::default();
        let mut slot_materials = Vec::new();
        let mut slots = HashMap::new();
        for (primitive, topology) in &self.primitives {
            let index = primitive.material.map(|index| buffers.document.get(index, self.item)).transpose()?;
            let index = index.map_or(materials.len() - 1, |(_, item)| item.1);
            let slot = *slots.entry(index).or_insert_with(|| {
                slot_materials.push(index);
                mesh.materials.push(Named { name: materials[index].material.name.clone(), ..Named::default() });
                slot_materials.len() as u32 - 1
            });
            let (triangles, used) = topology.triangles(buffers)?;
            let element_count = topology.positions.count;
            let attributes = VertexAttributes { buffers, primitive, mesh: self.item, element_count, used };
            append(&mut mesh, decode_primitive(&attributes, topology, triangles, pose, &materials[index])?, slot);
            if mesh.warnings.is_empty() {
                let problem = flaw(primitive, topology, &materials[index]);
                mesh.warnings
                    .extend(problem.map(|problem| buffers.document.warning(self.item, &problem, "export it again")));
            }
        }
        if mesh.alphas.iter().all(|&alpha| alpha == 1.0) {
            mesh.alphas = Vec::new();
        }
        mesh_check::check_positions(&mesh, buffers.document.path)?;
        origin::localize(&mut mesh);
        Ok((mesh, slot_materials))
    }
}

/// What is wrong with a primitive that can be drawn even so.
fn flaw(primitive: &Primitive, topology: &Topology, material: &GltfMaterial) -> Option<String> {
    if topology.has_spare_corners() {
        return Some("has a list of triangles that ends within one".to_owned());
    }
    let mut sets = material.material.maps().map(|(map, _)| material.uv_sets[usize::from(map.uses_second_uv)]);
    let missing = sets.find(|&set| !primitive.attributes.contains_key(&Valid(Semantic::TexCoords(set))))?;
    Some(format!("lacks the `TEXCOORD_{missing}` that its material's textures follow"))
}

/// Every attribute of the result has one value for each position, or none, and `triangles` index them all.
fn decode_primitive(
    attributes: &VertexAttributes,
    topology: &Topology,
    triangles: Vec<[u32; 3]>,
    pose: &MeshPose,
    material: &GltfMaterial,
) -> Result<MeshData, Diagnostic> {
    let used = &attributes.used;
    let finite = |value: Vec4| if value.is_finite() { value } else { Vec4::ZERO };
    let mut mesh = MeshData { triangles, ..MeshData::default() };
    mesh.positions = used.map(|element| topology.positions.vector(element).truncate());
    if let Some(normals) = attributes.find(Semantic::Normals, &[Type::Vec3])? {
        mesh.normals = used.map(|element| finite(normals.vector(element)).truncate());
    }
    pose.apply(attributes, &mut mesh.positions, &mut mesh.normals)?;

    for (set, uvs) in material.uv_sets.into_iter().zip([&mut mesh.uvs, &mut mesh.second_uvs]) {
        let Some(accessor) = attributes.find(Semantic::TexCoords(set), &[Type::Vec2])? else { continue };
        // glTF's v runs down the image.
        let flip = |uv: Vec4| Vec2::new(uv.x, 1.0 - uv.y);
        *uvs = used.map(|element| flip(finite(accessor.vector(element))));
    }
    if mesh.uvs.is_empty() {
        mesh.uvs = std::mem::take(&mut mesh.second_uvs);
    }
    if let Some(colors) = attributes.find(Semantic::Colors(0), &[Type::Vec3, Type::Vec4])? {
        let colors = colors.normalized();
        let color = |element| finite(colors.vector(element)).clamp(Vec4::ZERO, Vec4::ONE);
        mesh.colors = used.map(|element| color(element).truncate());
        if colors.width == 4 {
            mesh.alphas = used.map(|element| color(element).w);
        }
    }
    if let Some((map, _)) =
        material.material.normal_map.as_ref().filter(|_| !mesh.normals.is_empty() && !mesh.uvs.is_empty())
    {
        // The file's tangents are for the rest pose.
        mesh.tangents = match attributes.find(Semantic::Tangents, &[Type::Vec4])?.filter(|_| pose.is_at_rest()) {
            Some(given) => {
                let tangent = |&vertex: &u32| finite(given.vector(used.element(vertex as usize)));
                mesh.triangles.as_flattened().iter().map(tangent).collect()
            }
            None => {
                let uvs = if map.uses_second_uv && !mesh.second_uvs.is_empty() { &mesh.second_uvs } else { &mesh.uvs };
                tangents::generate(&mesh.positions, &mesh.normals, uvs, &mesh.triangles)
            }
        };
    }
    Ok(mesh)
}

/// Adds a primitive. An attribute that only some primitives have is filled in for the others.
fn append(mesh: &mut MeshData, mut part: MeshData, slot: u32) {
    let vertices = [mesh.positions.len(), part.positions.len()];
    let triangles = [mesh.triangles.len(), part.triangles.len()];
    part.triangles.as_flattened_mut().iter_mut().for_each(|index| *index += vertices[0] as u32);
    let indices_if = |has_values: bool| if has_values { part.triangles.clone() } else { Vec::new() };
    join(&mut mesh.uv_indices, indices_if(!part.uvs.is_empty()), triangles, [ABSENT; 3]);
    join(&mut mesh.normal_indices, indices_if(!part.normals.is_empty()), triangles, [ABSENT; 3]);
    let groups = if part.normals.is_empty() { vec![FLAT_GROUP; triangles[1]] } else { Vec::new() };
    join(&mut mesh.smoothing_groups, groups, triangles, ABSENT);
    join(&mut mesh.material_indices, if slot > 0 { vec![slot; triangles[1]] } else { Vec::new() }, triangles, 0);
    join(&mut mesh.tangents, part.tangents, triangles.map(|count| 3 * count), Vec4::ZERO);
    join(&mut mesh.triangles, part.triangles, triangles, [0; 3]);

    // Where there is no second set, the first stands for it.
    match (mesh.second_uvs.is_empty(), part.second_uvs.is_empty()) {
        (true, false) => mesh.second_uvs = mesh.uvs.clone(),
        (false, true) => part.second_uvs = part.uvs.clone(),
        _ => {}
    }
    join(&mut mesh.second_uvs, part.second_uvs, vertices, Vec2::ZERO);
    join(&mut mesh.uvs, part.uvs, vertices, Vec2::ZERO);
    join(&mut mesh.normals, part.normals, vertices, Vec3::ZERO);
    join(&mut mesh.colors, part.colors, vertices, Vec3::ONE);
    join(&mut mesh.alphas, part.alphas, vertices, 1.0);
    join(&mut mesh.positions, part.positions, vertices, Vec3::ZERO);
}

/// `list` and `more` are each empty or of their length in `lengths`. If both are empty, `list` stays so.
fn join<T: Clone>(list: &mut Vec<T>, more: Vec<T>, lengths: [usize; 2], padding: T) {
    if lengths[0] == 0 {
        *list = more;
    } else if !(list.is_empty() && more.is_empty()) {
        list.resize(lengths[0], padding.clone());
        list.extend(more);
        list.resize(lengths[0] + lengths[1], padding);
    }
}
