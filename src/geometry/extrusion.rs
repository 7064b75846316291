//! A polygon swept along Y. All its faces are flat, so a triangle mesh is exactly it.

use std::collections::HashSet;

use glam::{DAffine3, DVec2, Vec2};

use super::outline::{OutlinePoint, Ring, check_point_count, find_crossing, orientation, read_points};
use crate::assets::Assets;
use crate::assets::mesh::{MeshData, Named};
use crate::description::{FieldType, Fields, ListOf, Node, Range, kind, list_of, number};
use crate::diagnostics::Diagnostic;

kind! {
    /// A polygon extruded along +Y into a prism. On the sides, U runs once around each outline and V runs up. On the
    /// caps, the UVs span the outline's bounding box.
    pub EXTRUDE = "Extrude" {
        /// The vertices (x, z) of the polygon, clockwise or anticlockwise.
        OUTLINE: ListOf = list_of("outline", &FieldType::Pair);
        /// Polygons to cut out. They must lie inside `outline`, and not touch each other.
        HOLES: ListOf = list_of("holes", &FieldType::List(&FieldType::Pair)).computed("`[]`");
        /// The height of the extrusion, from y = 0.
        HEIGHT: f64 = number("height", Range::Positive).default(1.0);
    }
}

pub struct Extrusion {
    /// The outline and then the holes, as seen from above: in (x, -z), from the outline's lowest corner. The solid is
    /// to the left of each edge.
    rings: Vec<Vec<DVec2>>,
    height: f64,
    pub placement: DAffine3,
}

impl Extrusion {
    /// `None` once an error is reported.
    pub fn read(fields: &Fields) -> Option<Self> {
        let height = fields.get(&HEIGHT);
        let lists: Vec<&Node> = fields.value(&OUTLINE).into_iter().chain(fields.list(&HOLES)).collect();
        let read_ring = |list: &&Node| read_points(list, fields.report).map(Ring::new);
        let rings: Vec<Ring> = lists.iter().map(read_ring).collect::<Option<_>>()?;
        if !fields.is_valid() {
            return None;
        }
        fields.report.check(check_point_count(rings.iter().map(|ring| ring.0.len()).sum(), fields.node))?;
        fields.report.check(check_rings(&rings, &lists))?;

        let from_above = |point: &OutlinePoint| point.position * DVec2::new(1.0, -1.0);
        let corner = rings[0].0.iter().map(from_above).fold(DVec2::INFINITY, DVec2::min);
        let oriented = |(index, ring): (usize, &Ring)| {
            let mut points: Vec<DVec2> = ring.0.iter().map(|point| from_above(point) - corner).collect();
            // Negating z has reversed the ring's sense.
            if (ring.signed_area() > 0.0) == (index == 0) {
                points[1..].reverse();
            }
            points
        };
        let placement = DAffine3::from_translation([corner.x, 0.0, -corner.y].into());
        Some(Self { rings: rings.iter().enumerate().map(oriented).collect(), height, placement })
    }

    /// Identifies its mesh in caches.
    pub fn key(&self) -> u128 {
        let rings: Vec<&[u64]> = self.rings.iter().map(|ring| bytemuck::cast_slice(ring)).collect();
        Assets::key((EXTRUDE.name, rings, self.height.to_bits()))
    }

    /// Point `n` of the rings has the vertex 2n at the bottom, and 2n + 1 at the top.
    pub fn mesh(&self) -> MeshData {
        let points = self.rings.concat();
        let size = points.iter().copied().fold(DVec2::ZERO, DVec2::max);
        let column = |point: &DVec2| [0.0, self.height].map(|y| [point.x, y, -point.y].map(|x| x as f32).into());
        let mut mesh = MeshData {
            positions: points.iter().flat_map(column).collect(),
            uvs: points.iter().map(|point| (point / size).as_vec2()).collect(),
            materials: vec![Named::default()],
            ..MeshData::default()
        };
        for [a, b, c] in self.triangulate(&points) {
            mesh.triangles.extend([[2 * a + 1, 2 * b + 1, 2 * c + 1], [2 * a, 2 * c, 2 * b]]);
            mesh.uv_indices.extend([[a, b, c], [a, c, b]]);
        }
        let mut first = 0;
        for ring in &self.rings {
            add_side(ring, first, &mut mesh);
            first += ring.len() as u32;
        }
        mesh
    }

    /// Anticlockwise triangles that cover one end. `points` are those of all the rings.
    fn triangulate(&self, points: &[DVec2]) -> Vec<[u32; 3]> {
        let ends = self.rings.iter().scan(0, |end, ring| {
            *end += ring.len() as u32;
            Some(*end)
        });
        let limits: Vec<u32> = std::iter::once(0).chain(ends).collect();
        let hole_starts = &limits[1..self.rings.len()];
        let mut corners = Vec::new();
        earcut::Earcut::new().earcut(points.iter().map(DVec2::to_array), hole_starts, &mut corners);
        let anticlockwise = |&[a, b, c]: &[u32; 3]| {
            let area = orientation(points[a as usize], points[b as usize], points[c as usize]);
            (area != 0.0).then_some(if area < 0.0 { [a, c, b] } else { [a, b, c] })
        };
        // A wall walks each edge of its ring the other way.
        let wall = |&[first, end]: &[u32; 2]| {
            (first..end).map(move |point| [if point + 1 < end { point + 1 } else { first }, point])
        };
        let triangles = corners.as_chunks().0.iter().filter_map(anticlockwise).collect();
        without_t_junctions(triangles, limits.array_windows().flat_map(wall).collect(), points)
    }
}

/// Ear clipping passes over points that lie in a line, and displacement would open a crack at each. So a triangle is
/// split at any point within an edge that it shares with no other face. `edges` comes with those of the walls.
fn without_t_junctions(mut pending: Vec<[u32; 3]>, mut edges: HashSet<[u32; 2]>, points: &[DVec2]) -> Vec<[u32; 3]> {
    /// A point is on an edge if it is within this fraction of the edge's length, which is the rounding of the test.
    const TOLERANCE: f64 = 1e-13;
    edges.extend(pending.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]));
    let point_within = |from: u32, to: u32| {
        if edges.contains(&[to, from]) {
            return None;
        }
        let [from, to] = [points[from as usize], points[to as usize]];
        let is_within = |&point: &DVec2| {
            (point - from).dot(point - to) < 0.0
                && orientation(from, to, point).abs() <= TOLERANCE * from.distance_squared(to)
        };
        points.iter().position(is_within).map(|index| index as u32)
    };
    let mut finished = Vec::new();
    // Each point splits two triangles at most. The budget ends the work on slivers, where that might not hold.
    let mut budget = 2 * points.len();
    while let Some([a, b, c]) = pending.pop() {
        let split = |[a, b, c]: [u32; 3]| {
            point_within(a, b).filter(|&middle| middle != c).map(|middle| [[a, middle, c], [middle, b, c]])
        };
        match [[a, b, c], [b, c, a], [c, a, b]].into_iter().find_map(split).filter(|_| budget > 0) {
            Some(halves) => {
                pending.extend(halves);
                budget -= 1;
            }
            None => finished.push([a, b, c]),
        }
    }
    finished
}

/// Adds the wall along `ring`, whose first point has the index `first`. u is the fraction of its perimeter.
fn add_side(ring: &[DVec2], first: u32, mesh: &mut MeshData) {
    let next = |index: usize| (index + 1) % ring.len();
    let length = |index: usize| ring[index].distance(ring[next(index)]);
    let perimeter: f64 = (0..ring.len()).map(length).sum();
    let mut distance = 0.0;
    mesh.uvs.extend([Vec2::ZERO, Vec2::Y]);
    for index in 0..ring.len() {
        let uv = mesh.uvs.len() as u32 - 2;
        distance += length(index);
        mesh.uvs.extend([0.0, 1.0].map(|v| Vec2::new((distance / perimeter) as f32, v)));
        let [left, right] = [index, next(index)].map(|point| 2 * (first + point as u32));
        mesh.triangles.extend([[left, right, right + 1], [left, right + 1, left + 1]]);
        mesh.uv_indices.extend([[uv, uv + 2, uv + 3], [uv, uv + 3, uv + 1]]);
    }
}

/// The first ring is the outline. `lists` are the nodes of the rings.
fn check_rings(rings: &[Ring], lists: &[&Node]) -> Result<(), Diagnostic> {
    if let Some(short) = rings.iter().position(|ring| ring.0.len() < 3) {
        return Err(lists[short]
            .error("this outline encloses no area")
            .with_help("give three different points or more"));
    }
    if let Some([first, second]) = find_crossing(rings, |_| true) {
        let (message, fix) = match (first.ring, second.ring) {
            (0, 0) => ("the outline crosses itself", "list the points in order round the shape"),
            (0, _) => ("this hole crosses the outline", "move it inside, or cut it out with a `Difference`"),
            (a, b) if a == b => ("this hole's outline crosses itself", "list the points in order round the hole"),
            _ => ("this hole crosses another", "move them apart, or join them into one"),
        };
        let error = Diagnostic::error(message).at(&rings[second.ring].0[second.index].span);
        return Err(error.with_help(format!("{second} meets {first}: {fix}")));
    }
    for (index, hole) in rings.iter().enumerate().skip(1) {
        let point = hole.0[0].position;
        if !rings[0].contains(point) {
            return Err(lists[index]
                .error("this hole is outside the outline")
                .with_help("move it inside, or remove it"));
        }
        if (1..rings.len()).any(|other| other != index && rings[other].contains(point)) {
            let help = "remove it, or make it an `Extrude` of its own";
            return Err(lists[index].error("this hole is inside another").with_help(help));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::Scene;
    use crate::geometry::MeshClosure;

    #[test]
    fn the_mesh_is_closed_even_where_points_line_up() {
        let random = &mut fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let square = |cell: u8| [[1, 1], [2, 1], [2, 2], [1, 2]].map(|[x, z]| [x + cell % 4 * 2, z + cell / 4 * 2]);
            let holes: Vec<_> = (0..16).filter(|_| random.bool()).map(square).collect();
            let outline = [[0, 0], [3, 0], [9, 0], [9, 2], [9, 9], [4, 9], [0, 9], [0, 5], [0, 1]];
            let scene =
                Scene::from_ron(&format!("Scene(objects: [Extrude(outline: {outline:?}, holes: {holes:?})])")).unwrap();
            let (mesh, _) = scene.world.geometry.instances[0].meshes().next().unwrap();
            assert!(matches!(MeshClosure::of(&mesh.data), MeshClosure::Closed { is_inside_out: false }), "{holes:?}");
        }
    }
}
