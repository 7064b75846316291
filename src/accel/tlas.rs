//! The top-level acceleration structure (TLAS): the BVH over instances, which whole packets traverse.
//!
//! The `bvh` crate builds a binary tree, and `collapse` makes it wide. Each leaf is one instance.

use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::{Bvh, BvhNode};
use glam::Vec3;

use super::collapse::{BinaryNode, SlotCosts, WideBvhBuilder};
use super::node::{NodeRef, WideBvh, WideNode};
use super::rays::LocalRays;
use super::slab::slab_interval;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, V3};

/// Every node costs at least this, so that the collapse prefers fewer nodes even among boxes with no area.
const MIN_NODE_COST: f32 = 1e-30;

/// Keeps the scale finite for a scene that is a single point.
const MIN_SCENE_SIZE: f64 = 1e-30;

pub struct Tlas(WideBvh);

/// An instance as the `bvh` crate takes it.
struct InstanceBox {
    instance: u32,
    bounds: Bounds,
    /// `bounds` with the whole scene scaled to size 1, since the crate's tolerances are absolute.
    scaled: Aabb<f64, 3>,
    node_index: usize,
}

impl Bounded<f64, 3> for InstanceBox {
    fn aabb(&self) -> Aabb<f64, 3> {
        self.scaled
    }
}

impl BHShape<f64, 3> for InstanceBox {
    fn set_bh_node_index(&mut self, node_index: usize) {
        self.node_index = node_index;
    }

    fn bh_node_index(&self) -> usize {
        self.node_index
    }
}

impl Tlas {
    /// Takes each instance's index and its bounds, which must be finite.
    pub fn build(instances: &[(u32, Bounds)]) -> Self {
        let scene = instances.iter().fold(Bounds::EMPTY, |scene, (_, bounds)| scene.union(*bounds));
        let scale = 1.0 / (scene.max.as_dvec3() - scene.min.as_dvec3()).max_element().max(MIN_SCENE_SIZE);
        let to_unit_cube = |corner: Vec3| ((corner.as_dvec3() - scene.min.as_dvec3()) * scale).to_array().into();
        let instance_box = |&(instance, bounds): &(u32, Bounds)| InstanceBox {
            instance,
            bounds,
            scaled: Aabb::with_bounds(to_unit_cube(bounds.min), to_unit_cube(bounds.max)),
            node_index: 0,
        };
        let mut boxes: Vec<InstanceBox> = instances.iter().map(instance_box).collect();
        let mut binary = Vec::with_capacity(2 * boxes.len());
        if !boxes.is_empty() {
            let built = Bvh::build_par(&mut boxes);
            flatten(&built.nodes, 0, &boxes, scale, &mut binary);
        }
        Self(WideBvhBuilder::new(boxes.len()).finish(&binary))
    }

    #[inline(always)]
    pub(super) fn node(&self, node: NodeRef) -> &WideNode {
        &self.0.nodes[node.0 as usize]
    }
}

/// Appends the `bvh` crate's subtree at `index` to `out`, in pre-order and ready to collapse.
fn flatten(
    nodes: &[BvhNode<f64, 3>],
    index: usize,
    boxes: &[InstanceBox],
    scale: f64,
    out: &mut Vec<BinaryNode>,
) -> SlotCosts {
    let out_index = out.len();
    match nodes[index] {
        BvhNode::Leaf { shape_index, .. } => {
            let InstanceBox { instance, bounds, .. } = boxes[shape_index];
            out.push(BinaryNode::leaf(bounds, NodeRef::leaf(instance, 1)));
            // An instance fills one slot whatever is decided above, so its cost affects no decision.
            [0.0; 7]
        }
        BvhNode::Node { child_l_index, child_r_index, .. } => {
            out.push(BinaryNode::PENDING);
            let left_costs = flatten(nodes, child_l_index, boxes, scale, out);
            let right_offset = out.len() - out_index;
            let right_costs = flatten(nodes, child_r_index, boxes, scale, out);
            let bounds = out[out_index + 1].bounds.union(out[out_index + right_offset].bounds);
            let node_cost = ((bounds.half_area() * scale * scale) as f32).max(MIN_NODE_COST);
            out[out_index].bounds = bounds;
            out[out_index].join(right_offset, [left_costs, right_costs], node_cost, None)
        }
    }
}

struct PacketStackEntry<S> {
    /// Infinite for a ray that misses the node's box.
    t_entry: F32<S>,
    node: NodeRef,
}

/// One packet's traversal of a TLAS, which yields the instances that it may hit, roughly from near to far.
pub struct TlasTraversal<S> {
    stack: Vec<PacketStackEntry<S>>,
}

impl<S: Simd> TlasTraversal<S> {
    pub fn new() -> Self {
        Self { stack: Vec::new() }
    }

    /// Goes back to the root, for a new packet.
    #[inline(always)]
    pub fn restart(&mut self) {
        self.stack.clear();
        self.stack.push(PacketStackEntry { t_entry: F32::zero(), node: NodeRef::ROOT });
    }

    /// The next instance, and the rays that enter its box by `t_max`.
    #[inline(always)]
    pub fn next_instance(&mut self, tlas: &Tlas, rays: &LocalRays<S>, t_max: F32<S>) -> Option<(u32, Mask<S>)> {
        // A finite `t_max` is below the infinite `t_entry` of a miss.
        let t_max = t_max.min(f32::MAX);
        loop {
            let PacketStackEntry { t_entry, node: current } = self.stack.pop()?;
            let active = t_entry.le(t_max);
            if !active.any() {
                continue;
            }
            if current.is_leaf() {
                return Some((current.first() as u32, active));
            }
            let node = tlas.node(current);
            // The rays may be of any octants. The first active one chooses the order of the children.
            let octant = rays.octant().lane(active.bits().trailing_zeros() as usize);
            for order in node.order {
                let slot = (order >> (4 * octant) & 7) as usize;
                let child = NodeRef(node.children[slot]);
                // Unused slots come last.
                if child == NodeRef::NULL {
                    break;
                }
                let Bounds { min, max } = node.bounds(slot);
                let t_to_min = (V3::splat(min) - rays.origin) * rays.inverse_direction;
                let t_to_max = (V3::splat(max) - rays.origin) * rays.inverse_direction;
                let (t_entry, t_exit) = slab_interval(t_to_min.min(t_to_max), t_to_min.max(t_to_max), t_max);
                let enters = t_entry.le(t_exit);
                if enters.any() {
                    self.stack.push(PacketStackEntry { t_entry: enters.select(t_entry, f32::INFINITY), node: child });
                }
            }
        }
    }
}
