//! Traversal of a BLAS by a bundle: several coherent packets that go down together, as one large packet (Overbeck,
//! Ramamoorthi and Mark 2008).
//!
//! While the boxes are larger than the bundle is wide, only its frustum is tested, against eight children at once.
//! Among smaller boxes the frustum would enter many that no ray does, so there each packet is tested too, and only
//! those that enter go on. A set of packets is a word with a bit for each.

use super::blas::Blas;
use super::class::ClassLayout;
use super::frustum::{BoundingCone, BundleFrustum, ChildIntervals, RayBounds};
use super::node::{NodeRef, WideNode};
use super::packet::CoherentPacket;
use super::rays::{HitPacket, T_INACTIVE};
use crate::simd::{F32, Mask, Simd, U32, Wide, kernel, set_bits};

/// The bits in a set of packets.
pub const MAX_PACKETS: usize = 32;

/// The frustum alone is tested against boxes at least this many times as long as the bundle's radius. A lower ratio
/// saves tests of packets, and visits more nodes that no ray enters.
const MIN_BOX_TO_RADIUS_RATIO: f32 = 8.0;

/// Up to this many triangles of a leaf are tested in full, one after another. They are large, so a branch on each
/// is predictable.
const MAX_DIRECT_TRIANGLES: u32 = 1;

/// One bundle's traversal of one BLAS. With `ANY_HIT`, a ray stops at its first hit.
pub struct BundleTraversal<'a, S, const ANY_HIT: bool> {
    blas: &'a Blas,
    instance: u32,
    layout: ClassLayout,
    /// The members are some of these.
    packets: &'a mut [CoherentPacket<S>],
    hits: &'a mut [HitPacket<S>],
    /// The members that have a ray which is still searching.
    unfinished: u32,
    /// The greatest `t_max` of any ray. Negative once all are inactive.
    t_max: f32,
    frustum: BundleFrustum,
    cone: BoundingCone,
    /// At distance `t`, a box is small if its longest side is under `small_side + t * small_side_per_t`.
    small_side: f32,
    small_side_per_t: f32,
    /// For each packet: the rays that enter the box that was tested last, and the triangles that they cross.
    entering_lanes: &'a mut [u32; MAX_PACKETS],
    crossed: &'a mut [U32<S>; MAX_PACKETS],
}

/// Working memory that bundles use in turn.
pub struct BundleScratch<S> {
    entering_lanes: [u32; MAX_PACKETS],
    crossed: [U32<S>; MAX_PACKETS],
}

impl<S: Simd> BundleScratch<S> {
    pub fn new() -> Self {
        Self { entering_lanes: [0; MAX_PACKETS], crossed: [U32(S::zeroed()); MAX_PACKETS] }
    }
}

impl<'a, S: Wide, const ANY_HIT: bool> BundleTraversal<'a, S, ANY_HIT> {
    /// Traverses with the `members` of `packets`, which have one class, and records in `hits` what they hit on
    /// `instance`. Returns the members that have a ray which is still active.
    #[inline(always)]
    pub fn run(
        (blas, instance): (&'a Blas, u32),
        packets: &'a mut [CoherentPacket<S>],
        members: u32,
        hits: &'a mut [HitPacket<S>],
        BundleScratch { entering_lanes, crossed }: &'a mut BundleScratch<S>,
    ) -> u32 {
        let first = &packets[members.trailing_zeros() as usize];
        let layout = *ClassLayout::of(first.class);
        let mut bounds = RayBounds::of(&first.rays);
        let mut t_max = first.t_max;
        for member in set_bits(members & (members - 1)) {
            bounds.include(&packets[member].rays);
            t_max = t_max.max(packets[member].t_max);
        }
        let bounds = bounds.reduce();
        let cone = BoundingCone::around(&bounds);
        let mut traversal = Self {
            blas,
            instance,
            layout,
            packets,
            hits,
            unfinished: members,
            t_max: t_max.reduce_max(Mask::splat(true)),
            frustum: BundleFrustum::around(&bounds),
            small_side: MIN_BOX_TO_RADIUS_RATIO * cone.radius,
            small_side_per_t: MIN_BOX_TO_RADIUS_RATIO * cone.slope_per_t(),
            cone,
            entering_lanes,
            crossed,
        };
        traversal.visit_node(NodeRef::ROOT, members);
        traversal.unfinished
    }

    /// Visits the children that the frustum enters, from near to far. The builder bounds the depth of this recursion.
    fn visit_node(&mut self, node: NodeRef, members: u32) {
        kernel!(S, {
            let node = &self.blas.bvh.nodes[node.0 as usize];
            let ChildIntervals { t_entry, t_exit, longest_side } =
                self.frustum.intersect_children::<S::Eight>(node, &self.layout, self.t_max);
            let small_slots = longest_side.lt(t_exit * self.small_side_per_t + self.small_side).bits();
            let far_to_near = U32::<S::Eight>::load(&node.order) >> self.layout.order_shift;
            let mut entered_ranks = t_entry.le(t_exit).permute(far_to_near).bits();
            if small_slots != 0 {
                for slot in set_bits(t_entry.le(t_exit).bits()) {
                    self.blas.prefetch(NodeRef(node.children[slot & 7]));
                }
            }
            while entered_ranks != 0 {
                let rank = entered_ranks.ilog2() as usize;
                entered_ranks ^= 1 << rank;
                let slot = (node.order[rank & 7] >> self.layout.order_shift & 7) as usize;
                if t_entry.lane(slot) > self.t_max {
                    continue;
                }
                let child = NodeRef(node.children[slot]);
                let is_small = small_slots >> slot & 1 == 1;
                let mut members = members & self.unfinished;
                let mut triangles = (1 << child.count()) - 1;
                if child.is_leaf() && !is_small {
                    triangles &=
                        !self.cone.culls::<S::Eight>(self.blas.leaf(child, &self.layout).load_triangles()).bits();
                    if triangles == 0 {
                        continue;
                    }
                }
                if child.is_leaf() || is_small {
                    members = self.test_box(node, slot, members);
                }
                if members == 0 {
                    continue;
                }
                if child.is_leaf() {
                    self.visit_leaf(child, triangles, members)
                } else {
                    self.visit_node(child, members)
                }
            }
        })
    }

    /// Those of `members` that have a ray which enters the box in `slot`. It sets their `entering_lanes`.
    #[inline(always)]
    fn test_box(&mut self, node: &WideNode, slot: usize, members: u32) -> u32 {
        let near_planes = node.broadcast_planes(&self.layout.near_rows, slot);
        let far_planes = node.broadcast_planes(&self.layout.far_rows, slot);
        let packets = &*self.packets;
        let entering_lanes = &mut *self.entering_lanes;
        let mut entering = 0;
        for member in set_bits(members) {
            let lanes = packets[member].enters(near_planes, far_planes).bits();
            entering_lanes[member] = lanes;
            entering |= u32::from(lanes != 0) << member;
        }
        entering
    }

    /// Tests `members` against the `triangles` of a leaf, whose box was the last that they were tested against.
    fn visit_leaf(&mut self, node: NodeRef, triangles: u32, members: u32) {
        kernel!(S, {
            let leaf = &self.blas.leaf(node, &self.layout);
            let packets = &mut *self.packets;
            let mut tested = members;
            if triangles.count_ones() <= MAX_DIRECT_TRIANGLES {
                for triangle in set_bits(triangles) {
                    for member in set_bits(members) {
                        let packet = &mut packets[member];
                        packet.intersect_triangle::<ANY_HIT>(
                            leaf,
                            triangle,
                            self.instance,
                            &mut self.hits[packet.hits_index],
                        );
                    }
                }
            } else {
                tested = 0;
                for member in set_bits(members) {
                    let lanes = self.entering_lanes[member];
                    let crossed = packets[member].crossed_triangles(leaf, triangles, lanes);
                    self.crossed[member] = crossed;
                    tested |= u32::from(!crossed.eq(0).bits() & lanes != 0) << member;
                }
                for member in set_bits(tested) {
                    let packet = &mut packets[member];
                    packet.intersect_crossed::<ANY_HIT>(
                        leaf,
                        self.crossed[member],
                        self.instance,
                        &mut self.hits[packet.hits_index],
                    );
                }
            }
            if tested != 0 {
                self.update_range(tested);
            }
        })
    }

    /// Takes account of the hits that the `changed` members may have found.
    #[inline(always)]
    fn update_range(&mut self, changed: u32) {
        if ANY_HIT {
            for member in set_bits(changed) {
                self.unfinished &= !(u32::from(!self.packets[member].active().any()) << member);
            }
            self.t_max = if self.unfinished == 0 { T_INACTIVE } else { self.t_max };
        } else {
            let mut t_max = F32::splat(T_INACTIVE);
            for member in set_bits(self.unfinished) {
                t_max = t_max.max(self.packets[member].t_max);
            }
            self.t_max = t_max.reduce_max(Mask::splat(true));
        }
    }
}
