//! Takes rays of one class down a triangle tree together.

use super::node::{Child, Node, SLACK};
use super::rays::{Hits, LocalRays, axes};
use super::triangle::Sheared;
use super::triangle_tree::{TriangleTree, WORDS, address};
use crate::simd::{F32, Mask, Simd, U32, V3, Wide, prefetch, set_bits};

/// A child that waits on the stack, and the distance at which each ray enters it; infinite if none.
#[derive(Clone, Copy)]
pub struct Waiting<S> {
    pub entry: F32<S>,
    pub child: Child,
}

/// Bounds on a packet's origins and inverse directions, which bound where any of its rays can
/// enter and leave a box. One test of eight children then stands for the whole packet.
pub struct Beam<E> {
    pub near_origin: V3<E>,
    pub far_origin: V3<E>,
    pub near_inverse: V3<E>,
    pub far_inverse: V3<E>,
}

impl<E: Simd> Beam<E> {
    #[inline(always)]
    pub fn around<S: Simd>(rays: &LocalRays<S>, mask: Mask<S>, octant: u32) -> Self {
        let mut beam =
            Self { near_origin: V3::zero(), far_origin: V3::zero(), near_inverse: V3::zero(), far_inverse: V3::zero() };
        for axis in 0..3 {
            let sign = if octant >> axis & 1 == 1 { -1.0 } else { 1.0 };
            let (origin, inverse) = (rays.origin.0[axis] * sign, rays.inverse.0[axis].abs());
            beam.near_origin.0[axis] = F32::splat(origin.greatest(mask) * sign);
            beam.far_origin.0[axis] = F32::splat(origin.least(mask) * sign);
            beam.near_inverse.0[axis] = F32::splat(inverse.least(mask) * sign);
            beam.far_inverse.0[axis] = F32::splat(inverse.greatest(mask) * sign);
        }
        beam
    }

    /// Where the beam enters and leaves each child. `near` is the plane that it meets first on each axis.
    #[inline(always)]
    pub fn span(&self, node: &Node, near: [usize; 3], reach: f32) -> (F32<E>, F32<E>) {
        let (mut entries, mut exits) = (V3::zero(), V3::zero());
        for axis in 0..3 {
            entries.0[axis] = F32::load(&node.planes[2 * axis + (near[axis] & 1)]);
            exits.0[axis] = F32::load(&node.planes[2 * axis + (!near[axis] & 1)]);
        }
        overlap(
            (entries - self.near_origin) * self.near_inverse,
            (exits - self.far_origin) * self.far_inverse,
            F32::splat(reach),
        )
    }
}

/// The stretch of a ray that is within all three slabs, and within `reach`.
#[inline(always)]
pub fn overlap<S: Simd>(entries: V3<S>, exits: V3<S>, reach: F32<S>) -> (F32<S>, F32<S>) {
    (entries.x().max(entries.y()).max(entries.z().max(0.0)) * SLACK, exits.x().min(exits.y()).min(exits.z().min(reach)))
}

/// Which of the two planes on each axis a ray of `class` meets first.
#[inline(always)]
pub fn near_planes(class: u32) -> [usize; 3] {
    [class as usize & 1, class as usize >> 1 & 1, class as usize >> 2 & 1]
}

pub struct Walk<'a, S: Wide> {
    pub tree: &'a TriangleTree,
    pub rays: &'a LocalRays<S>,
    pub instance: u32,
    pub class: u32,
    pub mask: Mask<S>,
}

impl<S: Wide> Walk<'_, S> {
    /// Searches the tree. A node that `FEW` rays or fewer reach is given to `hand_over`, with their lanes.
    #[inline(always)]
    pub fn run<const ANY: bool>(
        &self,
        hits: &mut Hits<S>,
        stack: &mut [Waiting<S>],
        mut hand_over: impl FnMut(Child, u32),
    ) {
        const FEW: u32 = 2;
        let Self { tree, rays, class, .. } = *self;
        let (near, axes) = (near_planes(class), axes(class));
        let beam = Beam::<S::Eight>::around(rays, self.mask, class);
        let along = rays.inverse.0[axes[2]];
        let sheared = Sheared {
            origin: V3([rays.origin.0[axes[0]], rays.origin.0[axes[1]], rays.origin.0[axes[2]]]),
            shear: V3([rays.direction.0[axes[0]] * along, rays.direction.0[axes[1]] * along, along]),
        };
        let mut best = Hits::within(hits.distance.min(f32::MAX), self.mask);
        let mut farthest = best.distance.greatest(self.mask);
        stack[0] = Waiting { entry: F32::zero(), child: Child::ROOT };
        let mut waiting = 1;
        while waiting > 0 {
            waiting -= 1;
            let Waiting { entry, child } = stack[waiting];
            let active = entry.le(best.distance);
            if child.is_leaf() {
                if active.any() && self.leaf::<ANY>(child, &sheared, axes, active, &mut best) {
                    farthest = best.distance.greatest(self.mask);
                    if ANY && farthest < 0.0 {
                        break;
                    }
                }
                continue;
            }
            if active.bits().count_ones() <= FEW {
                hand_over(child, active.bits());
                continue;
            }
            let node = &tree.tree.nodes[child.0 as usize];
            let order = U32::<S::Eight>::load(&node.order) >> (4 * (class & 7));
            let (entries, exits) = beam.span(node, near, farthest);
            let reached = F32(entries.0.permute(order.0)).le(F32(exits.0.permute(order.0)));
            for rank in set_bits(reached.bits()) {
                let slot = (node.order[rank & 7] >> (4 * (class & 7)) & 7) as usize;
                let (mut entries, mut exits) = (V3::zero(), V3::zero());
                for axis in 0..3 {
                    entries.0[axis] = F32::splat(node.planes[2 * axis + near[axis]][slot]);
                    exits.0[axis] = F32::splat(node.planes[2 * axis + 1 - near[axis]][slot]);
                }
                let (entry, exit) = overlap(
                    (entries - rays.origin) * rays.inverse,
                    (exits - rays.origin) * rays.inverse,
                    best.distance,
                );
                let (enters, child) = (entry.le(exit), Child(node.children[slot]));
                tree.prefetch(child);
                stack[waiting] = Waiting { entry: enters.select(entry, f32::INFINITY), child };
                waiting += usize::from(enters.any());
            }
        }
        best.instance = U32::splat(self.instance);
        best.distance = if ANY { F32::zero() } else { best.distance };
        hits.take::<ANY>(&best, !best.primitive.eq(super::NONE));
    }

    /// Tells whether any ray found a better hit.
    #[inline(always)]
    fn leaf<const ANY: bool>(
        &self,
        leaf: Child,
        ray: &Sheared<S>,
        axes: [usize; 3],
        active: Mask<S>,
        best: &mut Hits<S>,
    ) -> bool {
        let length = leaf.length();
        let words = &self.tree.words[leaf.first() * WORDS..][..WORDS * length];
        let mut rows = [&words[..length]; 9];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = &words[(index / 3 * 3 + axes[index % 3]) * length..][..length];
        }
        let mut improved = Mask::splat(false);
        for lane in 0..length {
            let mut corners = [V3::zero(); 3];
            for (index, row) in rows.iter().enumerate() {
                corners[index / 3].0[index % 3] = U32::splat(row[lane]).as_float();
            }
            let address = address(leaf, lane);
            let Some(crossing) = ray.cross(corners, active & !self.rays.skip.eq(address)) else { continue };
            let mut nearer = crossing.mask & crossing.distance.lt(best.distance);
            if !ANY {
                for tied in set_bits((crossing.mask & crossing.distance.bits().eq(best.distance.bits())).bits()) {
                    nearer |= Mask::from_bits(u32::from(address < { best.primitive }.lane(tied)) << tied);
                }
                best.u = nearer.select(crossing.u, best.u);
                best.v = nearer.select(crossing.v, best.v);
            }
            best.distance = nearer.select(if ANY { F32::splat(-1.0) } else { crossing.distance }, best.distance);
            best.primitive = nearer.select_int(address, best.primitive);
            improved |= nearer;
        }
        improved.any()
    }
}

impl TriangleTree {
    /// Starts fetching a child's memory, without a branch on its kind.
    #[inline(always)]
    pub(super) fn prefetch(&self, child: Child) {
        let leaf = self.words.as_ptr().wrapping_add(child.first() * WORDS).cast::<u8>();
        let node = self.tree.nodes.as_ptr().wrapping_add(child.0 as usize).cast::<u8>();
        let start = std::hint::select_unpredictable(child.is_leaf(), leaf, node);
        for line in 0..4 {
            prefetch(start.wrapping_add(64 * line));
        }
    }
}
