//! Traversal of the TLAS by a batch of packets, so that each instance gets all its packets at once.

use super::node::NodeRef;
use super::rays::HitPacket;
use super::slab::slab_interval;
use super::tlas::Tlas;
use crate::simd::{Simd, V3, set_bits};

/// The most packets in a batch: the bits in a word.
pub const BATCH_PACKETS: usize = 32;

/// A packet of rays in world space, as the slab test takes it.
#[derive(Clone, Copy)]
pub struct SlabRays<S> {
    pub origin: V3<S>,
    pub inverse_direction: V3<S>,
}

/// Some rays of a batch.
pub struct BatchMask {
    /// A bit for each packet that has any.
    pub packets: u32,
    /// For each of those packets, a bit for each lane.
    pub lanes: [u32; BATCH_PACKETS],
}

/// A child of a node, whose box is tested only when it is popped, and so with every hit that was found meanwhile.
struct StackEntry {
    parent: NodeRef,
    slot: u32,
    packets: u32,
    /// It chooses the order of the children.
    octant: u32,
}

/// Yields the instances that a batch may hit, roughly from near to far.
#[derive(Default)]
pub struct BatchTraversal {
    stack: Vec<StackEntry>,
}

impl BatchTraversal {
    /// Sends `packets` down from the root, in the order that suits rays of `octant`.
    #[inline(always)]
    pub fn start(&mut self, tlas: &Tlas, packets: u32, octant: u32) {
        self.push_children(tlas, NodeRef::ROOT, packets, octant);
    }

    #[inline(always)]
    fn push_children(&mut self, tlas: &Tlas, parent: NodeRef, packets: u32, octant: u32) {
        let node = tlas.node(parent);
        for order in node.order {
            let slot = order >> (4 * octant) & 7;
            // Unused slots come last.
            if NodeRef(node.children[slot as usize]) == NodeRef::NULL {
                break;
            }
            self.stack.push(StackEntry { parent, slot, packets, octant });
        }
    }

    /// The next instance. It sets `entering` to the rays that enter its box before their `hits`.
    #[inline(always)]
    pub fn next_instance<S: Simd>(
        &mut self,
        tlas: &Tlas,
        rays: &[SlabRays<S>],
        hits: &[HitPacket<S>],
        entering: &mut BatchMask,
    ) -> Option<u32> {
        loop {
            let StackEntry { parent, slot, packets, octant } = self.stack.pop()?;
            let node = tlas.node(parent);
            let bounds = node.bounds(slot as usize & 7);
            let [min, max] = [V3::splat(bounds.min), V3::splat(bounds.max)];
            let mut entered = 0;
            for packet in set_bits(packets) {
                let SlabRays { origin, inverse_direction } = rays[packet];
                let t_to_min = (min - origin) * inverse_direction;
                let t_to_max = (max - origin) * inverse_direction;
                let t_max = hits[packet].distance.min(f32::MAX);
                let (t_entry, t_exit) = slab_interval(t_to_min.min(t_to_max), t_to_min.max(t_to_max), t_max);
                let lanes = t_entry.le(t_exit).bits();
                entering.lanes[packet] = lanes;
                entered |= u32::from(lanes != 0) << packet;
            }
            let child = NodeRef(node.children[slot as usize & 7]);
            if entered != 0 && child.is_leaf() {
                entering.packets = entered;
                return Some(child.first() as u32);
            } else if entered != 0 {
                self.push_children(tlas, child, entered, octant);
            }
        }
    }
}
