//! Splits a polygon into triangles that cover it and nothing else.

use glam::{DVec2, DVec3, Vec3};

/// Triangles for the polygon, as indices into `corners`, or nothing if a fan from its first corner serves.
pub fn unless_fan(corners: &[Vec3]) -> Option<Vec<[u32; 3]>> {
    /// A fan of more is all slivers, which overlap in any tree.
    const LARGEST_FAN: usize = 64;
    let spoke = |at: usize| corners[at].as_dvec3() - corners[0].as_dvec3();
    let areas = (2..corners.len()).map(|at| spoke(at - 1).cross(spoke(at)));
    // Newell's normal: the plane that a warped polygon lies nearest.
    let normal = areas.clone().sum::<DVec3>().try_normalize()?;
    if corners.len() <= LARGEST_FAN && areas.clone().all(|area| area.dot(normal) >= 0.0) {
        return None;
    }
    let across = normal.any_orthonormal_vector();
    let up = normal.cross(across);
    let flat: Vec<DVec2> = (0..corners.len()).map(|at| DVec2::new(spoke(at).dot(across), spoke(at).dot(up))).collect();
    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(flat.iter().map(DVec2::to_array), &[], &mut indices);
    let wound_like_polygon = |&[a, b, c]: &[u32; 3]| {
        let [p, q, r] = [a, b, c].map(|at| flat[at as usize]);
        if (q - p).perp_dot(r - p) < 0.0 { [a, c, b] } else { [a, b, c] }
    };
    Some(indices.as_chunks().0.iter().map(wound_like_polygon).collect()).filter(|found: &Vec<_>| !found.is_empty())
}
