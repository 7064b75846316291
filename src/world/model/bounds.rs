//! The box that just holds a model. The boxes of its rotated meshes would leave it floating above the floor.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use crate::assets::model::MeshPlacement;
use crate::geometry::Mesh;
use crate::math::Bounds;

/// The most instances whose vertices are searched for one side. A forest has thousands that reach about as far.
const MAX_SEARCHED: usize = 256;

pub fn tight(meshes: &[Arc<Mesh>], placements: &[MeshPlacement]) -> Bounds {
    if let [MeshPlacement { mesh, transform, .. }] = placements
        && *transform == DAffine3::IDENTITY
    {
        return meshes[*mesh].blas.bounds;
    }
    let extent =
        |sign: f64| Vec3::from_array(DVec3::AXES.map(|axis| (sign * reach(meshes, placements, axis * sign)) as f32));
    Bounds { min: extent(-1.0), max: extent(1.0) }
}

/// How far the model reaches along `direction`. Instances are searched in the order of their boxes, until none could
/// reach further.
fn reach(meshes: &[Arc<Mesh>], placements: &[MeshPlacement], direction: DVec3) -> f64 {
    let reach_of = |placement: &MeshPlacement, points: &mut dyn Iterator<Item = Vec3>| {
        let local = placement.transform.matrix3.transpose() * direction;
        let farthest = points.map(|point| point.as_dvec3().dot(local)).fold(f64::NEG_INFINITY, f64::max);
        farthest + placement.transform.translation.dot(direction)
    };
    let box_of = |placement: &MeshPlacement| meshes[placement.mesh].blas.bounds;
    let mut candidates: Vec<_> = placements
        .iter()
        .map(|placement| (reach_of(placement, &mut box_of(placement).corners().into_iter()), placement))
        .collect();
    candidates.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let mut best = f64::NEG_INFINITY;
    for (searched, (box_reach, placement)) in candidates.into_iter().enumerate() {
        if box_reach <= best || searched == MAX_SEARCHED {
            return best.max(box_reach);
        }
        let (data, bounds) = (&meshes[placement.mesh].data, box_of(placement));
        // A file may list vertices that no face uses, and faces with no area may lie outside the box.
        let corners = data.triangles.as_flattened().iter().map(|&vertex| data.positions[vertex as usize]);
        best = best.max(reach_of(placement, &mut corners.map(|corner| corner.clamp(bounds.min, bounds.max))));
    }
    best
}
