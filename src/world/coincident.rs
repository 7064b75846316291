//! Settles which of a mesh's coincident faces a ray sees. That depends on the materials that an instance gives them.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec3;

use super::meshes::Meshes;
use crate::assets::Assets;
use crate::assets::mesh::MeshData;
use crate::geometry::{Body, CoplanarFaces, Instance, Mesh, SlotLook, Solidity, area_vector};
use crate::shading::Material;

/// What one mesh needs for one pattern of materials.
struct SettledMesh {
    replacement: Option<Arc<Mesh>>,
    touches_itself: Option<Arc<[bool]>>,
}

pub fn settle(instance: &mut Instance, materials: &[Material], meshes: &mut Meshes) {
    let Body::Mesh { mesh, .. } = &mut instance.body else { return };
    let looks = slot_looks(mesh, &instance.materials, materials);
    if instance.materials.len() == 1 && !looks[0].is_textured && looks[0].solidity != Solidity::Refractive {
        return;
    }
    let assets = meshes.assets;
    let key = Assets::key((mesh.key, &looks));
    let settled = assets.cached(key, || {
        let CoplanarFaces { lifted, touches_glass } = CoplanarFaces::find(mesh, &looks);
        let data = without_doubled_glass(mesh, &looks, lifted);
        Ok(SettledMesh {
            replacement: data.map(|data| meshes.build(key, || Ok(data))).transpose()?,
            touches_itself: (!touches_glass.is_empty()).then(|| touches_glass.into()),
        })
    });
    let Ok(SettledMesh { replacement, touches_itself }) = settled.as_deref() else { return };
    instance.touches_itself = touches_itself.clone();
    if let Some(replacement) = replacement {
        *mesh = replacement.clone();
        instance.refresh_bounds();
    }
    let Body::Mesh { mesh, .. } = &instance.body else { return };
    let Some(doubled) = mesh.doubled_faces() else { return };
    let mut pairs = doubled.slot_pairs.iter().map(|slots| slots.map(|slot| looks[slot as usize]));
    instance.is_two_sided = pairs.any(|[front, back]| front != back || front.is_textured && doubled.has_distinct_uvs);
}

/// One for each of the mesh's slots. `indices` has a single material if all the slots share it.
fn slot_looks(mesh: &Mesh, indices: &[u32], materials: &[Material]) -> Vec<SlotLook> {
    let mut first_slots = HashMap::new();
    let look = |slot: usize| {
        let index = indices[slot % indices.len()];
        let material = &materials[index as usize];
        let solidity = match (material.interior, &material.opacity) {
            (Some(_), _) => Solidity::Refractive,
            (None, Some(_)) => Solidity::CutOut,
            (None, None) => Solidity::Opaque,
        };
        let is_textured = material.needs_detail && !mesh.data.uv_indices.is_empty();
        SlotLook { material: *first_slots.entry(index).or_insert(slot as u32), solidity, is_textured }
    };
    (0..mesh.data.materials.len()).map(look).collect()
}

/// Glass whose every face is doubled would be a hollow shell, so its inner layer goes. `edited` is `mesh` with the
/// changes so far, if there are any.
fn without_doubled_glass(mesh: &Mesh, looks: &[SlotLook], edited: Option<MeshData>) -> Option<MeshData> {
    let data = &mesh.data;
    let Some(doubled) = mesh.doubled_faces() else { return edited };
    let look = |triangle| looks[data.material(triangle) as usize];
    let has_area = |&triangle: &usize| area_vector(data.corners(triangle)).length_squared() > 0.0;
    let mut is_all_doubled: Vec<bool> = looks.iter().map(|look| look.solidity == Solidity::Refractive).collect();
    let mut pairs = Vec::new();
    for triangle in (0..data.triangles.len()).filter(has_area) {
        match doubled.back_of(triangle, &mesh.blas).filter(|&back| look(back) == look(triangle)) {
            Some(back) => pairs.extend((triangle < back).then_some([triangle, back])),
            None => is_all_doubled[look(triangle).material as usize] = false,
        }
    }
    pairs.retain(|&[first, _]| is_all_doubled[look(first).material as usize]);
    if pairs.is_empty() {
        return edited;
    }
    // The layer that is listed first faces outward if its signed volume is positive.
    let center = mesh.blas.bounds.center();
    let volume = |corners: [Vec3; 3]| (corners[0] - center).as_dvec3().dot(area_vector(corners));
    let is_first_outer = pairs.iter().map(|&[first, _]| volume(data.corners(first))).sum::<f64>() >= 0.0;
    let mut single = edited.unwrap_or_else(|| data.clone());
    for pair in pairs {
        let inner = &mut single.triangles[pair[usize::from(is_first_outer)]];
        *inner = [inner[0]; 3];
    }
    Some(single)
}
