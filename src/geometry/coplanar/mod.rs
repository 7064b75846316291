//! Faces of one mesh that lie in one plane, where rounding would show them in patches (z-fighting).
//!
//! A depth bias ranks the coplanar surfaces of different instances, but within one it would slow every triangle test.
//! So a decal is lifted a little off its wall. Glass that lies against glass is marked, for rays to meet both.

mod look;
mod overlaps;
mod patches;

pub use self::look::{SlotLook, Solidity};
use self::overlaps::Rounding;
use self::patches::{Patch, Patches};
use super::mesh::Mesh;
use crate::assets::mesh::MeshData;

/// A decal is lifted by this many times the tolerance.
const LIFT_IN_TOLERANCES: f32 = 4.0;
/// Two patches whose areas are within this fraction are the two sides of one surface.
const SAME_AREA_TOLERANCE: f64 = 0.01;
/// The most decals on top of one another that are kept apart.
const MAX_LAYERS: usize = 8;

#[derive(Default)]
pub struct CoplanarFaces {
    /// The mesh with its decals lifted, if it has any. The triangles keep their indices.
    pub lifted: Option<MeshData>,
    /// For each triangle, whether it is glass that may touch the mesh's other glass. Empty if none does.
    pub touches_glass: Vec<bool>,
}

impl CoplanarFaces {
    pub fn find(mesh: &Mesh, looks: &[SlotLook]) -> Self {
        let data = &mesh.data;
        let rounding = Rounding::of(data);
        let overlaps = overlaps::find(mesh, looks, &rounding);
        if overlaps.is_empty() {
            return Self::default();
        }
        let mut patches = Patches::new(data, looks);
        let mut stacked = Vec::new();
        let mut touching = Vec::new();
        for pair in overlaps {
            let both @ [first, second] = pair.map(|triangle| patches.around(triangle));
            let [a, b] = both.map(|index| &patches.list[index]);
            if [a.solidity, b.solidity] == [Solidity::Refractive; 2] && a.normal.dot(b.normal) < 0.0 {
                touching.extend(both);
            } else if let Some(order) = upper_and_lower(&patches.list, first, second) {
                stacked.push((
                    order,
                    LIFT_IN_TOLERANCES * Rounding::of_floats(data, pair) + rounding.of_decimals(a.normal),
                ));
            }
        }
        let mut patches = patches.list;
        for &([upper, lower], lift) in stacked.iter().cycle().take(MAX_LAYERS * stacked.len()) {
            let is_same_side = patches[upper].normal.dot(patches[lower].normal) > 0.0;
            let base = if is_same_side { patches[lower].height } else { 0.0 };
            patches[upper].height = patches[upper].height.max(base + lift);
        }
        touching.sort_unstable();
        touching.dedup();
        let mut touches_glass = vec![false; if touching.is_empty() { 0 } else { data.triangles.len() }];
        touching
            .iter()
            .flat_map(|&index| &patches[index].triangles)
            .for_each(|&triangle| touches_glass[triangle] = true);
        Self { lifted: (!stacked.is_empty()).then(|| lifted(data, &patches)), touches_glass }
    }
}

/// Of two overlapping patches, the one to lift and the other. `None` where they hide each other, as a box's base and
/// the floor do.
fn upper_and_lower(patches: &[Patch], first: usize, second: usize) -> Option<[usize; 2]> {
    let [a, b] = [&patches[first], &patches[second]];
    let is_same_area = (a.area - b.area).abs() <= SAME_AREA_TOLERANCE * a.area.max(b.area);
    let rank = |patch: &Patch| (patch.solidity, if is_same_area { 0.0 } else { patch.area }, patch.triangles[0]);
    let [winner, loser] = if rank(a) < rank(b) { [first, second] } else { [second, first] };
    match (patches[winner].solidity, patches[loser].solidity) {
        _ if first == second => None,
        _ if a.normal.dot(b.normal) > 0.0 => Some([winner, loser]),
        // The base of glass sinks into what it stands on.
        (Solidity::Opaque, Solidity::Refractive) => Some([loser, winner]),
        (Solidity::Opaque, _) if is_same_area => Some([loser, winner]),
        (Solidity::Opaque, _) => patches[winner].is_loose.then_some([winner, loser]),
        (Solidity::CutOut, Solidity::CutOut) | (Solidity::Refractive, _) => None,
        (Solidity::CutOut, _) => Some([winner, loser]),
    }
}

/// Each lifted triangle gets vertices of its own, since it may share the old ones with its wall.
fn lifted(data: &MeshData, patches: &[Patch]) -> MeshData {
    let mut lifted = data.clone();
    for patch in patches.iter().filter(|patch| patch.height > 0.0) {
        for &triangle in &patch.triangles {
            for vertex in &mut lifted.triangles[triangle] {
                lifted.positions.push(data.positions[*vertex as usize] + patch.normal * patch.height);
                lifted.colors.extend(data.colors.get(*vertex as usize));
                lifted.alphas.extend(data.alphas.get(*vertex as usize));
                *vertex = lifted.positions.len() as u32 - 1;
            }
        }
    }
    lifted
}
