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
/// Enough for a cutter that is 30,000 times the solid's size. Beyond that, its edges may be down to neighbouring floats.
const MAX_HALVINGS: u32 = 40;

/// In an operand's space, with its material slot.
pub type SlotTriangle = ([Vertex; 3], u32);

pub struct SurfaceCutter<'a> {
    solid: &'a Solid,
    /// The operand's.
    index: usize,
    /// How far its triangles may lie from it, in its own space.
    deviation: f32,
    /// It stops soon after it has kept this many.
    max_count: usize,
    max_edge: f32,
    tracer: SolidTracer<'a, Baseline>,
    /// The pieces that wait for a packet of probes.
    untested: Vec<SlotTriangle>,
    kept: Vec<SlotTriangle>,
}

impl<'a> SurfaceCutter<'a> {
    pub fn new(solid: &'a Solid, index: usize, deviation: f32, max_count: usize) -> Self {
        let max_edge = solid.tree.bounds.size().max_element() / PIECES_PER_SIDE;
        Self {
            solid,
            index,
            deviation,
            max_count,
            max_edge,
            tracer: SolidTracer::new(),
            untested: Vec::new(),
            kept: Vec::new(),
        }
    }

    pub fn add(&mut self, triangle: SlotTriangle) {
        self.add_halved(triangle, MAX_HALVINGS);
    }

    /// For a plane: a square of it that covers all of the solid.
    pub fn add_plane(&mut self) {
        let space = &self.solid.operands[self.index].space;
        let corners = self.solid.tree.bounds.corners().map(|corner| space.to_object * (corner - space.origin));
        let Bounds { min, max } = Bounds::around(corners);
        let vertex = |x: f32, z: f32| Vertex::plain(Vec3::new(x, 0.0, z), Vec3::Y, [x, -z].into());
        let [a, b, c, d] = [vertex(min.x, min.z), vertex(min.x, max.z), vertex(max.x, max.z), vertex(max.x, min.z)];
        self.add(([a, b, c], 0));
        self.add(([a, c, d], 0));
    }

    pub fn finish(mut self) -> Vec<SlotTriangle> {
        self.test_pieces();
        self.kept
    }

    fn add_halved(&mut self, (mut corners, slot): SlotTriangle, halvings: u32) {
        let positions = corners.map(|corner| self.solid.operands[self.index].space.point_to_world(corner.position));
        let is_near = Bounds::around(positions).overlaps(self.solid.tree.bounds.padded(1.0 / PIECES_PER_SIDE));
        if !is_near || self.kept.len() >= self.max_count {
            return;
        }
        if let Some(edge) = edge_to_cut(positions, self.max_edge).filter(|_| halvings > 0) {
            corners.rotate_left(edge);
            let [a, b, c] = corners;
            self.add_halved(([a, a.midpoint(b), c], slot), halvings - 1);
            return self.add_halved(([a.midpoint(b), b, c], slot), halvings - 1);
        }
        self.untested.push((corners, slot));
        if self.untested.len() == PACKET {
            self.test_pieces();
        }
    }

    /// A short ray toward the middle of each piece, from outside the solid, must hit this operand first.
    fn test_pieces(&mut self) {
        let space = &self.solid.operands[self.index].space;
        let outward = if self.solid.tree.is_subtracted[self.index] { -1.0 } else { 1.0 };
        let mut rays = [V3::zero(), V3::from(1.0)];
        for (lane, (corners, _)) in self.untested.iter().enumerate() {
            let middle = corners.iter().map(|corner| corner.position).sum::<Vec3>() / 3.0;
            let normal = space.to_world * corners.iter().map(|corner| corner.normal).sum::<Vec3>().normalize_or_zero();
            let height = normal * (outward * (self.deviation + PROBE_LENGTH * self.max_edge / normal.length()));
            rays[0].set_lane(lane, space.point_to_world(middle) + height);
            rays[1].set_lane(lane, -height);
        }
        let hits = self.tracer.intersect(self.solid, &rays, &F32::splat(2.0), (1 << self.untested.len()) - 1, false);
        for lane in set_bits((hits.found() & hits.primitive.eq(self.index as u32)).bits()) {
            let (corners, slot) = self.untested[lane];
            self.kept.push((corners.map(|corner| Vertex { normal: corner.normal * outward, ..corner }), slot));
        }
        self.untested.clear();
    }
}
