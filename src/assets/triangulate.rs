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
    let (mut indices, mut pieces) = (Vec::new(), vec![(0..corners.len() as u32).collect::<Vec<u32>>()]);
    while let Some(piece) = pieces.pop() {
        let ring: Vec<DVec2> = piece.iter().map(|&at| flat[at as usize]).collect();
        if let Some((from, to)) = diagonal(&ring) {
            pieces.extend([piece[from..=to].to_vec(), [&piece[to..], &piece[..=from]].concat()]);
        } else {
            let mut ears: Vec<u32> = Vec::new();
            earcut::Earcut::new().earcut(ring.iter().map(DVec2::to_array), &[], &mut ears);
            indices.extend(ears.iter().map(|&at| piece[at as usize]));
        }
    }
    let wound_like_polygon = |&[a, b, c]: &[u32; 3]| {
        let [p, q, r] = [a, b, c].map(|at| flat[at as usize]);
        if (q - p).perp_dot(r - p) < 0.0 { [a, c, b] } else { [a, b, c] }
    };
    Some(indices.as_chunks().0.iter().map(wound_like_polygon).collect()).filter(|found: &Vec<_>| !found.is_empty())
}

/// Two corners, in order, between which a large anticlockwise `ring` can be cut into fair pieces.
/// Ear clipping alone takes quadratic time on one.
fn diagonal(ring: &[DVec2]) -> Option<(usize, usize)> {
    const TRIES: usize = 24;
    let count = Some(ring.len()).filter(|&count| count > 128)?;
    let turn = |a: usize, b: usize, c: usize| (ring[b] - ring[a]).perp_dot(ring[c] - ring[a]);
    let points_inward = |from: usize, to: usize| {
        let (before, after) = ((from + count - 1) % count, (from + 1) % count);
        let sides = [turn(from, after, to) > 0.0, turn(from, to, before) > 0.0];
        if turn(from, after, before) > 0.0 { sides[0] && sides[1] } else { sides[0] || sides[1] }
    };
    let is_clear = |&(from, to): &(usize, usize)| {
        let mut others =
            (0..count).map(|at| (at, (at + 1) % count)).filter(|&(a, b)| a != from && a != to && b != from && b != to);
        points_inward(from, to)
            && points_inward(to, from)
            && others
                .all(|(a, b)| turn(from, to, a) * turn(from, to, b) > 0.0 || turn(a, b, from) * turn(a, b, to) > 0.0)
    };
    // From corners all round: straight across, which suits a blob, and to the nearest far corner, which suits a strip.
    let candidates = (0..TRIES).map(|step| step * count * 89 / 233 % count).flat_map(|from| {
        let far = (count / 8..count - count / 8).map(move |step| (from + step) % count);
        let distance = |to: &usize| ring[from].distance_squared(ring[*to]).to_bits();
        [Some((from + count / 2) % count), far.min_by_key(distance)]
            .into_iter()
            .flatten()
            .map(move |to| (from.min(to), from.max(to)))
    });
    candidates.into_iter().find(is_clear)
}
