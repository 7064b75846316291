//! Packet traversal of a BLAS: coherent rays of one direction class share a traversal stack (Wald et al. 2001).
//!
//! While the boxes are much larger than the packet is wide, only its frustum is tested, against eight children at
//! once. Among smaller boxes the frustum would enter many that no ray does, so there each ray is tested too.

use super::blas::Blas;
use super::frustum::{BoundingCone, ChildIntervals, PacketFrustum};
use super::leaf::Leaf;
use super::node::NodeRef;
use super::rays::{HitPacket, LocalRays, NONE, T_INACTIVE, near_sides, order_shift, permuted_axes};
use super::slab::slab_interval;
use super::triangle::ShearedRay;
use crate::simd::{F32, Mask, Simd, U32, V3, Wide, kernel, set_bits};

/// The frustum alone is tested against boxes at least this many times as long as the packet is wide. A lower ratio
/// saves per-ray slab tests, and visits more nodes that no ray enters.
const MIN_BOX_TO_PACKET_RATIO: f32 = 8.0;

/// The relative costs of testing one ray against a whole leaf, and a whole packet against one triangle. Their ratio
/// decides which of the two a leaf loops over, and changes no hit.
const RAY_TEST_COST: u32 = 2;
const TRIANGLE_TEST_COST: u32 = 3;

/// An entry of a traversal stack that keeps a distance for each ray.
#[derive(Clone, Copy)]
pub struct PacketStackEntry<S> {
    /// Infinite for a ray that misses the node's box.
    pub t_entry: F32<S>,
    pub node: NodeRef,
}

/// Borrowed memory for the two traversal stacks.
pub struct PacketStacks<'a, S> {
    /// The frustum's stack, as the bits of each `NodeRef`.
    pub nodes: &'a mut [u32],
    /// The bits of the frustum's `t_entry` for each of `nodes`.
    pub t_entries: &'a mut [u32],
    pub per_ray: &'a mut [PacketStackEntry<S>],
}

/// One packet's traversal of one BLAS.
pub struct PacketTraversal<'a, S: Wide> {
    blas: &'a Blas,
    rays: &'a LocalRays<S>,
    class: u32,
    /// The rays that take part, which all have `class`.
    mask: Mask<S>,
    sheared: ShearedRay<S>,
    closest: HitPacket<S>,
    /// The greatest `t_max` of any ray. Negative once all are inactive.
    t_max: f32,
}

impl<'a, S: Wide> PacketTraversal<'a, S> {
    #[inline(always)]
    pub fn new(blas: &'a Blas, rays: &'a LocalRays<S>, class: u32, mask: Mask<S>, t_max: F32<S>) -> Self {
        let [x, y, z] = permuted_axes(class);
        let origin = &rays.origin.0;
        let direction = &rays.direction.0;
        let inverse_z = rays.inverse_direction.0[z];
        let sheared = ShearedRay {
            origin: V3([origin[x], origin[y], origin[z]]),
            shear: V3([direction[x] * inverse_z, direction[y] * inverse_z, inverse_z]),
        };
        // A finite `t_max` is below the infinite `t_entry` of a miss.
        let closest = HitPacket::within(t_max.min(f32::MAX), mask);
        Self { blas, rays, class, mask, sheared, t_max: f32::MAX, closest }
    }

    /// An any-hit traversal that first tries the triangle at address `occluder`, unless that is `NONE`.
    ///
    /// Returns the occluder for the next packet to try: a triangle that stopped a ray if all the rays were stopped,
    /// and otherwise `NONE`.
    #[inline(always)]
    pub fn traverse_with_occluder(&mut self, occluder: u32, stacks: PacketStacks<S>) -> u32 {
        if occluder != NONE {
            let (leaf, lane) = Leaf::locate(occluder);
            self.intersect_triangle::<true>(&self.blas.leaf(leaf, permuted_axes(self.class)), lane, self.mask);
            if !self.closest.distance.ge(0.0).any() {
                return occluder;
            }
        }
        self.traverse::<true>(stacks);
        if self.t_max < 0.0 { self.closest.primitive.lane(self.mask.bits().ilog2() as usize) } else { NONE }
    }

    /// Traverses from the root with the frustum, and hands each subtree of small boxes to `traverse_per_ray`.
    #[inline(always)]
    pub fn traverse<const ANY_HIT: bool>(&mut self, stacks: PacketStacks<S>) {
        let frustum = PacketFrustum::<S::Eight>::around(self.rays, self.mask, self.class);
        self.t_max = self.closest.distance.reduce_max(self.mask);
        let cone = BoundingCone::<S::Eight>::around(&self.sheared, self.mask);
        let near_sides = near_sides(self.class);
        let order_shift = order_shift(self.class);

        // At distance `t`, a box is small if its longest side is under `min_side + t * min_side_per_t`.
        let depth_per_t = 1.0 / self.sheared.shear.z().lane(self.mask.bits().trailing_zeros() as usize).abs();
        let min_side = MIN_BOX_TO_PACKET_RATIO * cone.radius;
        let min_side_per_t = MIN_BOX_TO_PACKET_RATIO * cone.slope * depth_per_t;

        let mut current = NodeRef::ROOT;
        let mut stack_top = 0;
        loop {
            if current.is_leaf() {
                let leaf = self.blas.leaf(current, permuted_axes(self.class));
                let candidates = !cone.culls(leaf.load_triangles()).bits() & leaf.occupied_lanes();
                if candidates != 0 {
                    let active = self.closest.distance.ge(0.0);
                    self.visit_leaf::<ANY_HIT>(current, candidates, active.bits());
                }
            } else {
                let node = &self.blas.bvh.nodes[current.0 as usize];
                let ChildIntervals { t_entry, t_exit, longest_side } =
                    frustum.intersect_children(node, near_sides, self.t_max);
                let far_to_near = (U32::<S::Eight>::load(&node.order) >> order_shift).0;
                let enters_small_box = t_entry.le(t_exit) & longest_side.lt(t_exit * min_side_per_t + min_side);
                if enters_small_box.any() {
                    self.traverse_per_ray::<ANY_HIT>(&frustum, current, stacks.per_ray);
                } else {
                    let t_entry = F32(t_entry.0.permute(far_to_near));
                    let children = U32(S::Eight::load(&node.children).permute(far_to_near));
                    let entered = t_entry.le(F32(t_exit.0.permute(far_to_near))).bits();
                    if entered != 0 {
                        // Push the children that are entered, and go straight on to the nearest.
                        children.0.compress(entered, &mut stacks.nodes[stack_top..]);
                        t_entry.0.compress(entered, &mut stacks.t_entries[stack_top..]);
                        current = NodeRef(children.lane(entered.ilog2() as usize));
                        stack_top = stack_top + entered.count_ones() as usize - 1;
                        continue;
                    }
                }
            }
            // Pop, passing over the nodes that now lie beyond every ray's hit.
            let is_in_range = |&t_entry: &u32| f32::from_bits(t_entry) <= self.t_max;
            let Some(popped) = stacks.t_entries[..stack_top].iter().rposition(is_in_range) else { break };
            current = NodeRef(stacks.nodes[popped]);
            stack_top = popped;
        }
    }

    /// Merges the hits that the traversal found into `hits`, as hits on `instance`.
    #[inline(always)]
    pub fn commit<const ANY_HIT: bool>(mut self, instance: u32, hits: &mut HitPacket<S>) {
        self.closest.instance = U32::splat(instance);
        // An any-hit query keeps no distance. Zero is closer than the `t_max` of every ray that is still active.
        self.closest.distance = if ANY_HIT { F32::zero() } else { self.closest.distance };
        hits.merge::<ANY_HIT>(&self.closest, !self.closest.primitive.eq(NONE));
    }

    /// Traverses the subtree at `root`, with a slab test of every ray against each child that the frustum enters.
    #[inline(always)]
    fn traverse_per_ray<const ANY_HIT: bool>(
        &mut self,
        frustum: &PacketFrustum<S::Eight>,
        root: NodeRef,
        stack: &mut [PacketStackEntry<S>],
    ) {
        let rays = self.rays;
        let near_sides = near_sides(self.class);
        let order_shift = order_shift(self.class);
        stack[0] = PacketStackEntry { t_entry: F32::zero(), node: root };
        let mut stack_top = 1;
        while stack_top > 0 {
            stack_top -= 1;
            let PacketStackEntry { t_entry, node: current } = stack[stack_top];
            let active = t_entry.le(self.closest.distance);
            if !active.any() {
                continue;
            }
            if current.is_leaf() {
                self.visit_leaf::<ANY_HIT>(current, (1 << current.count()) - 1, active.bits());
                continue;
            }
            let node = &self.blas.bvh.nodes[current.0 as usize];
            let ChildIntervals { t_entry, t_exit, .. } = frustum.intersect_children(node, near_sides, self.t_max);
            let far_to_near = (U32::<S::Eight>::load(&node.order) >> order_shift).0;
            let frustum_enters = F32(t_entry.0.permute(far_to_near)).le(F32(t_exit.0.permute(far_to_near)));
            for rank in set_bits(frustum_enters.bits()) {
                let slot = (node.order[rank & 7] >> order_shift & 7) as usize;
                let mut near_planes = V3::zero();
                let mut far_planes = V3::zero();
                for (axis, near_side) in near_sides.iter().enumerate() {
                    near_planes.0[axis] = F32::splat(node.planes[2 * axis + near_side][slot]);
                    far_planes.0[axis] = F32::splat(node.planes[2 * axis + 1 - near_side][slot]);
                }
                let t_near = (near_planes - rays.origin) * rays.inverse_direction;
                let t_far = (far_planes - rays.origin) * rays.inverse_direction;
                let (t_entry, t_exit) = slab_interval(t_near, t_far, self.closest.distance);
                let enters = t_entry.le(t_exit);
                let child = NodeRef(node.children[slot]);
                self.blas.prefetch(child);
                // A push without a branch: the entry is always written, and kept only if a ray enters.
                stack[stack_top] = PacketStackEntry { t_entry: enters.select(t_entry, f32::INFINITY), node: child };
                stack_top += usize::from(enters.any());
            }
        }
    }

    /// Calls `intersect_leaf` out of line, which keeps the traversal loops small. The masks are passed as bits.
    #[inline(always)]
    fn visit_leaf<const ANY_HIT: bool>(&mut self, node: NodeRef, triangles: u32, active: u32) {
        kernel!(S, {
            let leaf = self.blas.leaf(node, permuted_axes(self.class));
            self.intersect_leaf::<ANY_HIT>(&leaf, triangles, Mask::from_bits(active))
        })
    }

    /// Tests the `active` rays against the lanes of `leaf` whose bits are set in `triangles`.
    #[inline(always)]
    fn intersect_leaf<const ANY_HIT: bool>(&mut self, leaf: &Leaf, triangles: u32, active: Mask<S>) {
        let mut found_closer = false;
        // Loop over the rays or over the triangles, whichever is cheaper.
        if RAY_TEST_COST * active.bits().count_ones() < TRIANGLE_TEST_COST * triangles.count_ones() {
            let corners = leaf.load_triangles::<S::Eight>();
            for lane in set_bits(active.bits()) {
                let ray = self.sheared.broadcast(lane);
                let skip = self.rays.skip.lane(lane);
                let closest = &mut self.closest;
                let t_max = closest.distance.lane(lane);
                let Some(hit) = leaf.closest_hit(&ray, corners, skip, t_max, closest.primitive.lane(lane)) else {
                    continue;
                };
                let this_ray = Mask::<S>::from_bits(1 << lane);
                closest.distance = this_ray.select(if ANY_HIT { T_INACTIVE } else { hit.t }, closest.distance);
                closest.primitive = this_ray.select_int(hit.address, closest.primitive);
                found_closer = true;
                if !ANY_HIT {
                    closest.u = this_ray.select(hit.u, closest.u);
                    closest.v = this_ray.select(hit.v, closest.v);
                }
            }
        } else {
            for lane in set_bits(triangles) {
                found_closer |= self.intersect_triangle::<ANY_HIT>(leaf, lane, active);
            }
        }
        if found_closer {
            self.t_max = self.closest.distance.reduce_max(self.mask);
        }
    }

    /// Tests the `active` rays against the triangle in one `lane` of `leaf`. Returns whether any found a closer hit.
    #[inline(always)]
    fn intersect_triangle<const ANY_HIT: bool>(&mut self, leaf: &Leaf, lane: usize, active: Mask<S>) -> bool {
        let address = leaf.address(lane);
        let closest = &mut self.closest;
        let corners = leaf.broadcast_triangle(lane);
        let Some(hits) = self.sheared.intersect(corners, active & !self.rays.skip.eq(address)) else { return false };
        let mut closer = hits.mask & hits.t.lt(closest.distance);
        if !ANY_HIT {
            // A tie goes to the lower address.
            for tied in set_bits((hits.mask & hits.t.bits().eq(closest.distance.bits())).bits()) {
                let addresses = closest.primitive;
                closer |= Mask::from_bits(u32::from(address < addresses.lane(tied)) << tied);
            }
            closest.u = closer.select(hits.u, closest.u);
            closest.v = closer.select(hits.v, closest.v);
        }
        closest.distance = closer.select(if ANY_HIT { F32::splat(T_INACTIVE) } else { hits.t }, closest.distance);
        closest.primitive = closer.select_int(address, closest.primitive);
        closer.any()
    }
}
