//! Makes the tangents that a normal map needs, for a mesh that has none.
//!
//! As in MikkTSpace (Mikkelsen 2008), which bakers use, a vertex takes the mean of its triangles' directions of u, each
//! laid in the vertex's tangent plane and weighted by its angle there. Mirrored triangles are averaged apart.

use std::collections::HashMap;

use glam::{DVec3, Vec2, Vec3, Vec4};

/// One for each corner. All the attributes are indexed by `triangles`.
pub fn generate(positions: &[Vec3], normals: &[Vec3], uvs: &[Vec2], triangles: &[[u32; 3]]) -> Vec<Vec4> {
    let mut first_alike = HashMap::with_capacity(positions.len());
    let weld = |vertex: usize| {
        let key: [u32; 6] = bytemuck::cast([positions[vertex], normals[vertex]]);
        *first_alike.entry((key, uvs[vertex].to_array().map(f32::to_bits))).or_insert(vertex)
    };
    let welded: Vec<usize> = (0..positions.len()).map(weld).collect();
    // Two for each vertex, of which the second is for the left-handed triangles.
    let mut sums = vec![Vec3::ZERO; 2 * positions.len()];
    let mut sum_of_corner = Vec::with_capacity(3 * triangles.len());
    for triangle in triangles {
        let vertices = triangle.map(|vertex| vertex as usize);
        let points = vertices.map(|vertex| positions[vertex].as_dvec3());
        let [dpdu, dpdv] = derivatives(points, vertices.map(|vertex| uvs[vertex]));
        for (corner, vertex) in vertices.into_iter().enumerate() {
            let normal = normals[vertex].as_dvec3().normalize_or_zero();
            let in_plane = |direction: DVec3| (direction - normal * normal.dot(direction)).normalize_or_zero();
            let [next, previous] = [1, 2].map(|step| in_plane(points[(corner + step) % 3] - points[corner]));
            let angle = libm::acos(next.dot(previous).clamp(-1.0, 1.0));
            let place = 2 * welded[vertex] + usize::from(normal.cross(dpdu).dot(dpdv) < 0.0);
            sums[place] += (in_plane(dpdu) * angle).as_vec3();
            sum_of_corner.push(place);
        }
    }
    let tangent =
        |place: usize| sums[place].normalize_or_zero().extend(if place.is_multiple_of(2) { 1.0 } else { -1.0 });
    sum_of_corner.into_iter().map(tangent).collect()
}

/// The directions of dp/du and dp/dv, or zero where the UVs are degenerate.
fn derivatives([a, b, c]: [DVec3; 3], uvs: [Vec2; 3]) -> [DVec3; 2] {
    let [first, second] = [1, 2].map(|corner| (uvs[corner] - uvs[0]).as_dvec2());
    let determinant = first.perp_dot(second);
    let sign = if determinant == 0.0 { 0.0 } else { determinant.signum() };
    [((b - a) * second.y - (c - a) * first.y) * sign, ((c - a) * first.x - (b - a) * second.x) * sign]
}
