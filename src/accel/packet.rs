//! Takes rays of one class down a triangle tree together.
//!
//! Among boxes that are large beside the packet, its beam alone is tested. Below them each ray is.

use super::beam::{Beam, Cone, near_planes, overlap};
use super::blas::Blas;
use super::leaf::Leaf;
use super::node::NodeRef;
use super::rays::{HitPacket, LocalRays, NONE, axes};
use super::triangle::Sheared;
use crate::simd::{F32, Mask, Simd, U32, V3, Wide, kernel, set_bits};

/// A box is large when it is this many times as long as the packet is wide.
const LARGE: f32 = 8.0;

/// A child that waits on the stack, and the distance at which each ray enters it; infinite if none.
#[derive(Clone, Copy)]
pub struct Waiting<S> {
    pub entry: F32<S>,
    pub child: NodeRef,
}

/// Room for the children that wait: for the beam, with the distance at which it enters each, and for the rays.
pub struct Stacks<'a, S> {
    pub children: &'a mut [u32],
    pub entries: &'a mut [u32],
    pub waiting: &'a mut [Waiting<S>],
}

pub struct Walk<'a, S: Wide> {
    tree: &'a Blas,
    rays: &'a LocalRays<S>,
    class: u32,
    mask: Mask<S>,
    sheared: Sheared<S>,
    best: HitPacket<S>,
    /// The longest reach of any ray. Negative once all are finished.
    farthest: f32,
}

impl<'a, S: Wide> Walk<'a, S> {
    #[inline(always)]
    pub fn new(tree: &'a Blas, rays: &'a LocalRays<S>, class: u32, mask: Mask<S>, reach: F32<S>) -> Self {
        let [x, y, z] = axes(class);
        let (origin, direction, along) = (&rays.origin.0, &rays.direction.0, rays.inverse.0[z]);
        let sheared = Sheared {
            origin: V3([origin[x], origin[y], origin[z]]),
            shear: V3([direction[x] * along, direction[y] * along, along]),
        };
        let best = HitPacket::within(reach.min(f32::MAX), mask);
        Self { tree, rays, class, mask, sheared, farthest: f32::MAX, best }
    }

    /// Looks for any hit, first on the triangle at `suspect`. Returns the next suspect: a triangle
    /// that stopped a ray, if all were stopped, and else `NONE`.
    #[inline(always)]
    pub fn run_after(&mut self, suspect: u32, stacks: Stacks<S>) -> u32 {
        if suspect != NONE {
            let (leaf, lane) = Leaf::locate(suspect);
            self.test_one::<true>(&self.tree.leaf(leaf, axes(self.class)), lane, self.mask);
            if !self.best.distance.ge(0.0).any() {
                return suspect;
            }
        }
        self.run::<true>(stacks);
        if self.farthest < 0.0 { self.best.primitive.lane(self.mask.bits().ilog2() as usize) } else { NONE }
    }

    #[inline(always)]
    pub fn run<const ANY: bool>(&mut self, stacks: Stacks<S>) {
        let beam = Beam::<S::Eight>::around(self.rays, self.mask, self.class);
        self.farthest = self.best.distance.reduce_max(self.mask);
        let (cone, near, shift) =
            (Cone::<S::Eight>::around(&self.sheared, self.mask), near_planes(self.class), 4 * (self.class & 7));
        let speed = 1.0 / self.sheared.shear.z().lane(self.mask.bits().trailing_zeros() as usize).abs();
        let (least_size, growth) = (LARGE * cone.radius, LARGE * cone.slope * speed);
        let (mut next, mut top) = (NodeRef::ROOT, 0);
        loop {
            if next.is_leaf() {
                let leaf = self.tree.leaf(next, axes(self.class));
                let candidates = !cone.misses(leaf.all()).bits() & leaf.lanes();
                if candidates != 0 {
                    let active = self.best.distance.ge(0.0);
                    self.test::<ANY>(next, candidates, active.bits());
                }
            } else {
                let node = &self.tree.tree.nodes[next.0 as usize];
                let ([entry, exit, size], order) =
                    (beam.span(node, near, self.farthest), (U32::<S::Eight>::load(&node.order) >> shift).0);
                if (entry.le(exit) & size.lt(exit * growth + least_size)).any() {
                    self.run_by_ray::<ANY>(&beam, next, stacks.waiting);
                } else {
                    let (entry, children) =
                        (F32(entry.0.permute(order)), U32(S::Eight::load(&node.children).permute(order)));
                    let reached = entry.le(F32(exit.0.permute(order))).bits();
                    if reached != 0 {
                        children.0.compress(reached, &mut stacks.children[top..]);
                        entry.0.compress(reached, &mut stacks.entries[top..]);
                        (next, top) =
                            (NodeRef(children.lane(reached.ilog2() as usize)), top + reached.count_ones() as usize - 1);
                        continue;
                    }
                }
            }
            let Some(nearest) = stacks.entries[..top].iter().rposition(|&entry| f32::from_bits(entry) <= self.farthest)
            else {
                break;
            };
            (next, top) = (NodeRef(stacks.children[nearest]), nearest);
        }
    }

    #[inline(always)]
    pub fn finish<const ANY: bool>(mut self, instance: u32, hits: &mut HitPacket<S>) {
        self.best.instance = U32::splat(instance);
        self.best.distance = if ANY { F32::zero() } else { self.best.distance };
        hits.take::<ANY>(&self.best, !self.best.primitive.eq(NONE));
    }

    #[inline(always)]
    fn run_by_ray<const ANY: bool>(&mut self, beam: &Beam<S::Eight>, start: NodeRef, stack: &mut [Waiting<S>]) {
        let (rays, near, shift) = (self.rays, near_planes(self.class), 4 * (self.class & 7));
        stack[0] = Waiting { entry: F32::zero(), child: start };
        let mut waiting = 1;
        while waiting > 0 {
            waiting -= 1;
            let Waiting { entry, child } = stack[waiting];
            let active = entry.le(self.best.distance);
            if !active.any() {
                continue;
            }
            if child.is_leaf() {
                self.test::<ANY>(child, (1 << child.count()) - 1, active.bits());
                continue;
            }
            let node = &self.tree.tree.nodes[child.0 as usize];
            let ([entry, exit, _], order) =
                (beam.span(node, near, self.farthest), (U32::<S::Eight>::load(&node.order) >> shift).0);
            for rank in set_bits(F32(entry.0.permute(order)).le(F32(exit.0.permute(order))).bits()) {
                let slot = (node.order[rank & 7] >> shift & 7) as usize;
                let (mut entries, mut exits) = (V3::zero(), V3::zero());
                for (axis, near) in near.iter().enumerate() {
                    entries.0[axis] = F32::splat(node.planes[2 * axis + near][slot]);
                    exits.0[axis] = F32::splat(node.planes[2 * axis + 1 - near][slot]);
                }
                let (entry, exit) = overlap(
                    (entries - rays.origin) * rays.inverse,
                    (exits - rays.origin) * rays.inverse,
                    self.best.distance,
                );
                let (enters, child) = (entry.le(exit), NodeRef(node.children[slot]));
                self.tree.prefetch(child);
                stack[waiting] = Waiting { entry: enters.select(entry, f32::INFINITY), child };
                waiting += usize::from(enters.any());
            }
        }
    }

    /// Tests the `active` rays against the `triangles` of a leaf, with the lanes given to whichever are more.
    #[inline(always)]
    fn test<const ANY: bool>(&mut self, leaf: NodeRef, triangles: u32, active: u32) {
        kernel!(S, self.test_leaf::<ANY>(&self.tree.leaf(leaf, axes(self.class)), triangles, Mask::from_bits(active)))
    }

    #[inline(always)]
    fn test_leaf<const ANY: bool>(&mut self, leaf: &Leaf, triangles: u32, active: Mask<S>) {
        let mut improved = false;
        if 2 * active.bits().count_ones() < 3 * triangles.count_ones() {
            let corners = leaf.all::<S::Eight>();
            for lane in set_bits(active.bits()) {
                let best = &self.best;
                let Some(hit) = leaf.nearest(
                    &self.sheared.one(lane),
                    corners,
                    self.rays.skip.lane(lane),
                    (best.distance.lane(lane), best.primitive.lane(lane)),
                ) else {
                    continue;
                };
                let (best, own) = (&mut self.best, Mask::<S>::from_bits(1 << lane));
                best.distance = own.select(if ANY { -1.0 } else { hit.distance }, best.distance);
                (best.primitive, improved) = (own.select_int(hit.address, best.primitive), true);
                if !ANY {
                    (best.u, best.v) = (own.select(hit.u, best.u), own.select(hit.v, best.v));
                }
            }
        } else {
            for lane in set_bits(triangles) {
                improved |= self.test_one::<ANY>(leaf, lane, active);
            }
        }
        if improved {
            self.farthest = self.best.distance.reduce_max(self.mask);
        }
    }

    /// Tells whether any ray found a better hit.
    #[inline(always)]
    fn test_one<const ANY: bool>(&mut self, leaf: &Leaf, lane: usize, active: Mask<S>) -> bool {
        let (address, best) = (leaf.address(lane), &mut self.best);
        let Some(crossing) = self.sheared.cross(leaf.one(lane), active & !self.rays.skip.eq(address)) else {
            return false;
        };
        let mut nearer = crossing.mask & crossing.distance.lt(best.distance);
        if !ANY {
            for tied in set_bits((crossing.mask & crossing.distance.bits().eq(best.distance.bits())).bits()) {
                nearer |= Mask::from_bits(u32::from(address < { best.primitive }.lane(tied)) << tied);
            }
            (best.u, best.v) = (nearer.select(crossing.u, best.u), nearer.select(crossing.v, best.v));
        }
        best.distance = nearer.select(if ANY { F32::splat(-1.0) } else { crossing.distance }, best.distance);
        best.primitive = nearer.select_int(address, best.primitive);
        nearer.any()
    }
}
