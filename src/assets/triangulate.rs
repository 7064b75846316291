//! Triangulates a simple polygon, which may be concave or slightly out of plane.
//!
//! The polygon is projected onto its best-fit plane and triangulated by ear clipping. That takes quadratic time, so a
//! large polygon is first split along diagonals.

use glam::{DVec2, DVec3, Vec3};

/// A fan of more corners is all slivers, whose boxes overlap in any BVH.
const MAX_FAN_CORNERS: usize = 64;
/// Up to this many corners, ear clipping costs less than the search for a diagonal.
const MAX_EAR_CLIPPING_CORNERS: usize = 128;
/// The corners from which a diagonal is sought before giving up. Each try takes linear time.
const DIAGONAL_TRIES: usize = 24;

/// The polygon's triangles, as indices into `corners`, wound as the polygon is.
///
/// Returns `None` if a fan from the first corner covers the polygon, or if the polygon is degenerate.
pub fn unless_fan_suffices(corners: &[Vec3]) -> Option<Vec<[u32; 3]>> {
    let from_first = |corner: usize| corners[corner].as_dvec3() - corners[0].as_dvec3();
    let fan_areas = || (2..corners.len()).map(|corner| from_first(corner - 1).cross(from_first(corner)));
    // Newell's method: the sum of the vector areas is normal to the plane that best fits the polygon.
    let normal = fan_areas().sum::<DVec3>().try_normalize()?;
    if corners.len() <= MAX_FAN_CORNERS && fan_areas().all(|area| area.dot(normal) >= 0.0) {
        return None;
    }
    // Seen in this basis, the polygon runs anticlockwise.
    let tangent = normal.any_orthonormal_vector();
    let bitangent = normal.cross(tangent);
    let project = |offset: DVec3| DVec2::new(offset.dot(tangent), offset.dot(bitangent));
    let points: Vec<DVec2> = (0..corners.len()).map(from_first).map(project).collect();
    let triangles = triangulate_2d(&points);
    if triangles.is_empty() { None } else { Some(triangles) }
}

/// Triangulates an anticlockwise polygon into anticlockwise triangles.
fn triangulate_2d(points: &[DVec2]) -> Vec<[u32; 3]> {
    let mut triangles = Vec::new();
    let mut polygon_stack: Vec<Vec<u32>> = vec![(0..points.len() as u32).collect()];
    while let Some(polygon) = polygon_stack.pop() {
        let outline: Vec<DVec2> = polygon.iter().map(|&corner| points[corner as usize]).collect();
        if let Some((from, to)) = find_diagonal(&outline) {
            polygon_stack.push(polygon[from..=to].to_vec());
            polygon_stack.push([&polygon[to..], &polygon[..=from]].concat());
            continue;
        }
        let mut ears: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(outline.iter().map(DVec2::to_array), &[], &mut ears);
        for ear in ears.as_chunks::<3>().0 {
            let [a, b, c] = ear.map(|corner| polygon[corner as usize]);
            let is_clockwise = orient_2d(points, a as usize, b as usize, c as usize) < 0.0;
            triangles.push(if is_clockwise { [a, c, b] } else { [a, b, c] });
        }
    }
    triangles
}

/// Twice the signed area of triangle `abc`: positive if `c` is to the left of the line from `a` to `b`.
fn orient_2d(points: &[DVec2], a: usize, b: usize, c: usize) -> f64 {
    (points[b] - points[a]).perp_dot(points[c] - points[a])
}

/// Two corners, in ascending order, whose diagonal leaves at least an eighth of the `outline` on each side.
///
/// Returns `None` if the outline is too small to be worth splitting, or if no candidate is a diagonal.
fn find_diagonal(outline: &[DVec2]) -> Option<(usize, usize)> {
    let count = outline.len();
    if count <= MAX_EAR_CLIPPING_CORNERS {
        return None;
    }
    for attempt in 0..DIAGONAL_TRIES {
        // 89/233 of a revolution is close to the golden angle, which spreads the tries evenly round the outline.
        let start = attempt * count * 89 / 233 % count;
        // The opposite corner suits a round shape. The closest of the corners far along the outline suits a strip.
        let opposite = (start + count / 2) % count;
        let far_corners = (count / 8..count - count / 8).map(|step| (start + step) % count);
        // Floats that are not negative sort as their bits do.
        let closest = far_corners.min_by_key(|&corner| outline[start].distance_squared(outline[corner]).to_bits())?;
        for end in [opposite, closest] {
            let from = start.min(end);
            let to = start.max(end);
            if is_diagonal(outline, from, to) {
                return Some((from, to));
            }
        }
    }
    None
}

/// Whether the segment between two corners lies inside the polygon (O'Rourke 1998, *Computational Geometry in C*).
fn is_diagonal(outline: &[DVec2], from: usize, to: usize) -> bool {
    let is_on_one_side =
        |[a, b]: [usize; 2], [c, d]: [usize; 2]| orient_2d(outline, a, b, c) * orient_2d(outline, a, b, d) > 0.0;
    let is_clear_of = |edge: [usize; 2]| {
        let shares_a_corner = edge.contains(&from) || edge.contains(&to);
        shares_a_corner || is_on_one_side([from, to], edge) || is_on_one_side(edge, [from, to])
    };
    let mut edges = (0..outline.len()).map(|corner| [corner, (corner + 1) % outline.len()]);
    points_inward(outline, from, to) && points_inward(outline, to, from) && edges.all(is_clear_of)
}

/// Whether the direction from corner `from` to corner `to` lies within the interior angle at `from`.
fn points_inward(outline: &[DVec2], from: usize, to: usize) -> bool {
    let previous = (from + outline.len() - 1) % outline.len();
    let next = (from + 1) % outline.len();
    let is_inside_next_edge = orient_2d(outline, from, next, to) > 0.0;
    let is_inside_previous_edge = orient_2d(outline, from, to, previous) > 0.0;
    let is_convex = orient_2d(outline, from, next, previous) > 0.0;
    if is_convex {
        is_inside_next_edge && is_inside_previous_edge
    } else {
        is_inside_next_edge || is_inside_previous_edge
    }
}
