//! Cuts the triangles of a solid's operand down to those that lie on the solid's surface.

use glam::Vec3;

use crate::geometry::tessellate::{Vertex, edge_to_cut};
use crate::geometry::{Solid, SolidTracer};
use crate::math::Bounds;
use crate::simd::{Baseline, F32, PACKET, V3, set_bits};

/// A triangle is kept or dropped whole, so it is first halved until it is this many times smaller than the solid.
const PIECES_PER_SIDE: f32 = 32.0;
/// A probe runs this fraction of such a piece to either side of a flat face.
const PROBE_LENGTH: f32 = 0.01;
/// More than any triangle takes, unless its edges are down to neighbouring floats.
const MAX_HALVINGS: u32 = 96;

/// In an operand's space, with its material slot.
pub type SlotTriangle = ([Vertex; 3], u32);

/// `triangles` are within `deviation` of operand number `index`, in its own space.
pub fn on_surface(solid: &Solid, index: usize, triangles: Vec<SlotTriangle>, deviation: f32) -> Vec<SlotTriangle> {
    let space = &solid.operands[index].space;
    let max_edge = solid.tree.bounds.size().max_element() / PIECES_PER_SIDE;
    let near_solid = solid.tree.bounds.padded(1.0 / PIECES_PER_SIDE);
    let mut pending: Vec<_> = triangles.into_iter().map(|triangle| (triangle, MAX_HALVINGS)).collect();
    let mut pieces = Vec::new();
    while let Some(((mut corners, slot), halvings)) = pending.pop() {
        let positions = corners.map(|corner| space.point_to_world(corner.position));
        match edge_to_cut(positions, max_edge).filter(|_| halvings > 0) {
            _ if !Bounds::around(positions).overlaps(near_solid) => {}
            Some(edge) => {
                corners.rotate_left(edge);
                let [a, b, c] = corners;
                pending.extend([[a, a.midpoint(b), c], [a.midpoint(b), b, c]].map(|half| ((half, slot), halvings - 1)));
            }
            None => pieces.push((corners, slot)),
        }
    }

    // A short ray toward the middle of each piece, from outside the solid, must hit this operand first.
    let outward = if solid.tree.is_subtracted[index] { -1.0 } else { 1.0 };
    let mut tracer = SolidTracer::<Baseline>::new();
    let mut kept = Vec::new();
    for packet in pieces.chunks(PACKET) {
        let mut rays = [V3::zero(), V3::from(1.0)];
        for (lane, (corners, _)) in packet.iter().enumerate() {
            let middle = corners.iter().map(|corner| corner.position).sum::<Vec3>() / 3.0;
            let normal = space.to_world * corners.iter().map(|corner| corner.normal).sum::<Vec3>().normalize_or_zero();
            let height = normal * (outward * (deviation + PROBE_LENGTH * max_edge / normal.length()));
            rays[0].set_lane(lane, space.point_to_world(middle) + height);
            rays[1].set_lane(lane, -height);
        }
        let hits = tracer.intersect(solid, &rays, &F32::splat(2.0), (1 << packet.len()) - 1, false);
        let face_outward = |(corners, slot): SlotTriangle| {
            (corners.map(|corner| Vertex { normal: corner.normal * outward, ..corner }), slot)
        };
        let lanes = set_bits((hits.found() & hits.primitive.eq(index as u32)).bits());
        kept.extend(lanes.map(|lane| face_outward(packet[lane])));
    }
    kept
}

/// A square of the plane that is operand number `index`, which covers all of the solid.
pub fn plane_triangles(solid: &Solid, index: usize) -> Vec<SlotTriangle> {
    let space = &solid.operands[index].space;
    let Bounds { min, max } =
        Bounds::around(solid.tree.bounds.corners().map(|corner| space.to_object * (corner - space.origin)));
    let vertex = |x: f32, z: f32| Vertex {
        position: Vec3::new(x, 0.0, z),
        normal: Vec3::Y,
        uv: [x, -z].into(),
        color: Vec3::ONE,
    };
    let [a, b, c, d] = [vertex(min.x, min.z), vertex(min.x, max.z), vertex(max.x, max.z), vertex(max.x, min.z)];
    vec![([a, b, c], 0), ([a, c, d], 0)]
}
