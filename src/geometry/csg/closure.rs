//! Whether a mesh has an inside, as an operand must: each edge is walked as often one way as the other.

use glam::Vec3;
use rayon::prelude::*;

use crate::assets::mesh::MeshData;
use crate::geometry::adjacency::weld;
use crate::geometry::mesh::area_vector;

/// A volume under this fraction of the sum of its terms is their rounding, as that of a sheet with two sides is.
const MIN_VOLUME_SHARE: f64 = 1e-9;

pub enum MeshClosure {
    Closed {
        is_inside_out: bool,
    },
    /// These edges have an odd number of faces.
    Open(FaultyEdges),
    /// The faces on these edges disagree about which side is out.
    Inconsistent(FaultyEdges),
    NoVolume,
}

pub struct FaultyEdges {
    pub count: usize,
    /// An end of one of them.
    pub example: Vec3,
}

impl MeshClosure {
    /// Vertices with equal coordinates count as one, since exporters split them along seams.
    pub fn of(mesh: &MeshData) -> Self {
        let welded = weld(&mesh.positions);
        let mut edges: Vec<([u32; 2], i32)> = Vec::with_capacity(3 * mesh.triangles.len());
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|index| welded[index as usize]);
            let sides = [[a, b], [b, c], [c, a]].into_iter().filter(|[from, to]| from != to);
            edges.extend(sides.map(|[from, to]| if from < to { ([from, to], 1) } else { ([to, from], -1) }));
        }
        edges.par_sort_unstable();
        let faulty = |is_faulty: fn(i32) -> bool| {
            let uses = edges.chunk_by(|a, b| a.0 == b.0);
            let mut found = uses.filter(|uses| is_faulty(uses.iter().map(|(_, sense)| sense).sum()));
            let example = mesh.positions[found.next()?[0].0[0] as usize];
            Some(FaultyEdges { count: 1 + found.count(), example })
        };
        if let Some(edges) = faulty(|balance| balance % 2 != 0) {
            return Self::Open(edges);
        }
        if let Some(edges) = faulty(|balance| balance != 0) {
            return Self::Inconsistent(edges);
        }
        // Six times the signed volume of the tetrahedron from one vertex to each face.
        let apex = mesh.corners(0)[0].as_dvec3();
        let volumes = (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle));
        let volumes = volumes.map(|corners| (corners[0].as_dvec3() - apex).dot(area_vector(corners)));
        let (volume, unsigned) = volumes.fold((0.0, 0.0), |(sum, unsigned), term| (sum + term, unsigned + term.abs()));
        if f64::abs(volume) > MIN_VOLUME_SHARE * unsigned {
            Self::Closed { is_inside_out: volume < 0.0 }
        } else {
            Self::NoVolume
        }
    }
}
