//! Faces that are doubled back to back, as exporters write a two-sided surface. A ray should see the one that faces it.

use std::collections::BTreeSet;

use glam::Vec3;

use crate::accel::{Blas, HitPacket, NONE};
use crate::assets::mesh::{MeshData, position_hash};
use crate::parallel;
use crate::simd::Simd;

/// The pairs of triangles in one mesh that have the same corners in opposite orders.
pub struct DoubledFaces {
    /// For each triangle, the BLAS address of the one on its back, or `NONE`.
    back_addresses: Vec<u32>,
    /// The material slots of each pair.
    pub slot_pairs: BTreeSet<[u32; 2]>,
    /// Whether the two of any pair differ in their UVs.
    pub has_distinct_uvs: bool,
}

impl DoubledFaces {
    /// `None` if there are none.
    pub fn find(mesh: &MeshData, blas: &Blas) -> Option<Self> {
        let count = mesh.triangles.len();
        let mut hashed = parallel::tabulate(count, |triangle| (position_hash(mesh.corners(triangle)), triangle as u32));
        parallel::sort(&mut hashed);
        let mut sets = hashed.chunk_by(|(a, _), (b, _)| a == b).filter(|set| set.len() > 1).peekable();
        sets.peek()?;
        let addresses = blas.addresses(count);
        let mut faces =
            Self { back_addresses: vec![NONE; count], slot_pairs: BTreeSet::new(), has_distinct_uvs: false };
        for set in sets {
            let members =
                set.iter().map(|&(_, triangle)| triangle as usize).filter(|&member| addresses[member] != NONE);
            let Some(front) = members.clone().next() else { continue };
            let reversed = |back| Some((back, reversal(mesh.corners(front), mesh.corners(back))?));
            let Some((back, order)) = members.clone().find_map(reversed) else { continue };
            for member in members {
                faces.back_addresses[member] = addresses[if reversed(member).is_some() { front } else { back }];
            }
            faces.slot_pairs.insert([front, back].map(|triangle| mesh.material(triangle)));
            let front_uvs = mesh.corner_uvs(front).map(|uvs| order.map(|corner| uvs[corner]));
            faces.has_distinct_uvs |= front_uvs != mesh.corner_uvs(back);
        }
        (!faces.slot_pairs.is_empty()).then_some(faces)
    }

    /// The triangle on the back of `triangle`, if it has one.
    pub fn back_of(&self, triangle: usize, blas: &Blas) -> Option<usize> {
        Some(self.back_addresses[triangle])
            .filter(|&address| address != NONE)
            .map(|address| blas.triangle_index(address))
    }

    /// Moves the hit in `lane` to the same point of the triangle on its back, if it has one.
    pub fn turn_over<S: Simd>(&self, mesh: &MeshData, blas: &Blas, hits: &mut HitPacket<S>, lane: usize) {
        let front = blas.triangle_index(hits.primitive.lane(lane));
        let back = self.back_of(front, blas);
        let Some(order) = back.and_then(|back| reversal(mesh.corners(front), mesh.corners(back))) else { return };
        let [u, v] = [hits.u.lane(lane), hits.v.lane(lane)];
        let barycentrics = [1.0 - u - v, u, v];
        hits.u.lanes_mut()[lane] = barycentrics[order[1]];
        hits.v.lanes_mut()[lane] = barycentrics[order[2]];
        hits.primitive.lanes_mut()[lane] = self.back_addresses[front];
    }
}

/// The corner of `front` that each corner of `back` is, if `back` is `front` reversed.
fn reversal(front: [Vec3; 3], back: [Vec3; 3]) -> Option<[usize; 3]> {
    [[0, 2, 1], [2, 1, 0], [1, 0, 2]].into_iter().find(|order| order.map(|corner| front[corner]) == back)
}
