//! Mends the triangle fans that polygons were first cut into.

use std::ops::Range;

use glam::Vec3;

use super::mesh::{MeshData, position_hash};
use super::triangulate;
use crate::parallel;

/// `fans` has the triangles of each polygon with more than three corners.
pub fn retriangulate(mesh: &mut MeshData, fans: &[Range<usize>]) {
    let mut is_done = vec![false; fans.len()];
    for [front, back] in same_cornered_pairs(mesh, fans) {
        // A polygon and its reversed copy must be cut along the same diagonals, or they would cross each other.
        let front_corners = corners(mesh, &fans[front]);
        let Some(shift) = reversal_shift(&front_corners, &corners(mesh, &fans[back])) else { continue };
        let count = front_corners.len() as u32;
        let triangles = triangulate::unless_fan_suffices(&front_corners);
        let triangles = triangles.unwrap_or_else(|| (2..count).map(|last| [0, last - 1, last]).collect());
        let mirror = |&[a, b, c]: &[u32; 3]| [a, c, b].map(|corner| (shift + count - corner) % count);
        replace(mesh, &fans[back], &triangles.iter().map(mirror).collect::<Vec<_>>());
        is_done[back] = true;
    }
    for (fan, _) in fans.iter().zip(is_done).filter(|(_, is_done)| !is_done) {
        if let Some(triangles) = triangulate::unless_fan_suffices(&corners(mesh, fan)) {
            replace(mesh, fan, &triangles);
        }
    }
}

/// The polygons that most likely have their corners at the same positions, in pairs with the earlier first.
fn same_cornered_pairs(mesh: &MeshData, fans: &[Range<usize>]) -> Vec<[usize; 2]> {
    let hash = |fan: &Range<usize>| {
        let positions = outline(&mesh.triangles[fan.clone()]).map(|index| mesh.positions[index as usize]);
        position_hash(positions)
    };
    let mut hashed = parallel::tabulate(fans.len(), |index| (hash(&fans[index]), index as u32));
    parallel::sort(&mut hashed);
    let sets = hashed.chunk_by(|(a, _), (b, _)| a == b);
    sets.filter(|set| set.len() > 1).map(|set| [set[0].1 as usize, set[1].1 as usize]).collect()
}

/// The `shift` for which corner `i` of `front` is corner `shift - i` of `back`, if that is `front` reversed.
fn reversal_shift(front: &[Vec3], back: &[Vec3]) -> Option<u32> {
    let count = front.len();
    let shift = back.iter().position(|&corner| corner == front[0]).filter(|_| back.len() == count)?;
    (0..count).all(|index| front[index] == back[(shift + count - index) % count]).then_some(shift as u32)
}

fn corners(mesh: &MeshData, fan: &Range<usize>) -> Vec<Vec3> {
    outline(&mesh.triangles[fan.clone()]).map(|index| mesh.positions[index as usize]).collect()
}

/// Replaces `fan` in place. `triangles` index the corners of its polygon.
fn replace(mesh: &mut MeshData, fan: &Range<usize>, triangles: &[[u32; 3]]) {
    for indices in [&mut mesh.triangles, &mut mesh.uv_indices, &mut mesh.normal_indices] {
        if indices.is_empty() {
            continue;
        }
        let slots = &mut indices[fan.clone()];
        let outline: Vec<u32> = outline(slots).collect();
        for (index, slot) in slots.iter_mut().enumerate() {
            // Ear clipping may drop collinear corners. The slots left over become degenerate triangles.
            let triangle = triangles.get(index).unwrap_or(&[0; 3]);
            *slot = triangle.map(|corner| outline[corner as usize]);
        }
    }
}

/// The corners of the polygon that `fan` was made from, in order.
fn outline(fan: &[[u32; 3]]) -> impl Iterator<Item = u32> {
    let [hub, second, _] = fan[0];
    [hub, second].into_iter().chain(fan.iter().map(|triangle| triangle[2]))
}
