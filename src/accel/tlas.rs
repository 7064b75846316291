//! The tree over instances. The `bvh` crate builds it, and whole packets walk it.

use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::{Bvh, BvhNode};

use super::beam::overlap;
use super::collapse::{BinaryNode, SlotCosts, WideBvhBuilder};
use super::node::{NodeRef, WideBvh};
use super::packet::Waiting;
use super::rays::LocalRays;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, V3};

pub struct Tlas(WideBvh);

struct Item {
    index: u32,
    bounds: Bounds,
    /// Scaled to the whole scene: the builder's tolerances are absolute.
    scaled: Aabb<f64, 3>,
    node: usize,
}

impl Bounded<f64, 3> for Item {
    fn aabb(&self) -> Aabb<f64, 3> {
        self.scaled
    }
}

impl BHShape<f64, 3> for Item {
    fn set_bh_node_index(&mut self, node: usize) {
        self.node = node;
    }

    fn bh_node_index(&self) -> usize {
        self.node
    }
}

impl Tlas {
    /// Takes each instance's index and finite bounds.
    pub fn build(instances: &[(u32, Bounds)]) -> Self {
        let whole = instances.iter().fold(Bounds::EMPTY, |whole, (_, bounds)| whole.union(*bounds));
        let unit = 1.0 / (whole.max.as_dvec3() - whole.min.as_dvec3()).max_element().max(1e-30);
        let scale = |corner: glam::Vec3| ((corner.as_dvec3() - whole.min.as_dvec3()) * unit).to_array().into();
        let item = |&(index, bounds): &(u32, Bounds)| Item {
            index,
            bounds,
            scaled: Aabb::with_bounds(scale(bounds.min), scale(bounds.max)),
            node: 0,
        };
        let mut items: Vec<Item> = instances.iter().map(item).collect();
        let mut branches = Vec::with_capacity(2 * items.len());
        if !items.is_empty() {
            let built = Bvh::build_par(&mut items);
            flatten(&built.nodes, 0, &items, unit, &mut branches);
        }
        Self(WideBvhBuilder::new(items.len()).finish(&branches))
    }
}

fn flatten(nodes: &[BvhNode<f64, 3>], index: usize, items: &[Item], unit: f64, out: &mut Vec<BinaryNode>) -> SlotCosts {
    let at = out.len();
    match nodes[index] {
        BvhNode::Leaf { shape_index, .. } => {
            out.push(BinaryNode::leaf(items[shape_index].bounds, NodeRef::leaf(items[shape_index].index, 1)));
            [0.0; 7]
        }
        BvhNode::Node { child_l_index, child_r_index, .. } => {
            out.push(BinaryNode::PENDING);
            let left = flatten(nodes, child_l_index, items, unit, out);
            let offset = out.len() - at;
            let right = flatten(nodes, child_r_index, items, unit, out);
            let bounds = out[at + 1].bounds.union(out[at + offset].bounds);
            out[at].bounds = bounds;
            out[at].join(offset, [left, right], ((bounds.half_area() * unit * unit) as f32).max(1e-30), None)
        }
    }
}

/// A packet's progress through the instances that it may hit, roughly from near to far.
pub struct TlasTraversal<S> {
    stack: Vec<Waiting<S>>,
}

impl<S: Simd> TlasTraversal<S> {
    pub fn new() -> Self {
        Self { stack: Vec::new() }
    }

    #[inline(always)]
    pub fn start(&mut self) {
        self.stack.clear();
        self.stack.push(Waiting { entry: F32::zero(), child: NodeRef::ROOT });
    }

    /// The next instance, and the rays that enter its box within `reach`.
    #[inline(always)]
    pub fn next(&mut self, tree: &Tlas, rays: &LocalRays<S>, reach: F32<S>) -> Option<(u32, Mask<S>)> {
        let reach = reach.min(f32::MAX);
        loop {
            let Waiting { entry, child } = self.stack.pop()?;
            let active = entry.le(reach);
            if !active.any() {
                continue;
            }
            if child.is_leaf() {
                return Some((child.first() as u32, active));
            }
            let (node, octant) =
                (&tree.0.nodes[child.0 as usize], rays.octant().lane(active.bits().trailing_zeros() as usize));
            for order in node.order {
                let slot = (order >> (4 * octant) & 7) as usize;
                let child = NodeRef(node.children[slot]);
                // Unused slots come last.
                if child == NodeRef::ROOT {
                    break;
                }
                let Bounds { min, max } = node.bounds(slot);
                let (low, high) =
                    ((V3::splat(min) - rays.origin) * rays.inverse, (V3::splat(max) - rays.origin) * rays.inverse);
                let (entry, exit) = overlap(low.min(high), low.max(high), reach);
                if entry.le(exit).any() {
                    self.stack.push(Waiting { entry: entry.le(exit).select(entry, f32::INFINITY), child });
                }
            }
        }
    }
}
