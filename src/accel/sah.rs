//! Builds a BVH over triangles from the top down, by the surface area heuristic (SAH).
//!
//! `binning` chooses each binary split. Each subtree that fits a thread's cache is collapsed into wide nodes as soon
//! as it is built, so the whole binary tree never exists at once.

use glam::{Vec3, Vec4Swizzles};

use super::binning::{ChooseSplitFn, SplitFn};
use super::collapse::{BinaryNode, SlotCosts, WideBvhBuilder};
use super::node::{NodeRef, WideBvh};
use super::primitive::{PrimitiveBox, RangeExtent};
use crate::math::Bounds;
use crate::simd::InstructionSet;

/// A range of at most this many triangles is not split. The collapse may merge such leaves, up to
/// `NodeRef::MAX_LEAF_SIZE`. A lower value gives it more choices, and builds more slowly.
const MAX_UNSPLIT: usize = 4;

/// From this depth on, ranges are split in the middle, which bounds the depth for any mesh.
const MAX_SAH_DEPTH: u32 = 64;

/// One thread takes up to this many triangles all the way to wide nodes. More would leave its cache, and fewer
/// would take the lock on the wide nodes more often.
const MAX_SERIAL_BUILD: usize = 8192;

/// The SAH cost of visiting a leaf, where visiting a wide node costs 1. A higher value makes fewer, fuller leaves.
const LEAF_COST: f32 = 0.7;

/// The further cost of each triangle in a leaf. It is low because one SIMD test covers them all.
const TRIANGLE_COST: f32 = 0.2;

/// Keeps the scale finite for a mesh that is almost a point.
const MIN_MESH_SIZE: f32 = 1e-30;

/// Returns the BVH and its bounds, and leaves `primitives` in the order of the leaves.
/// `corners` gives the corners of the triangle with an index.
pub fn build(primitives: &mut [PrimitiveBox], corners: &(dyn Fn(usize) -> [Vec3; 3] + Sync)) -> (WideBvh, Bounds) {
    let wide = WideBvhBuilder::new(primitives.len());
    let mut top = Vec::new();
    if !primitives.is_empty() {
        let RangeExtent { centroids, longest_side } = RangeExtent::measure(primitives, 1);
        let scale = 1.0 / (centroids.longest_side() + longest_side).max(MIN_MESH_SIZE);
        // The loader reports a bad `RAYTRACE_SIMD`.
        let instruction_set = InstructionSet::from_environment().unwrap_or(InstructionSet::best());
        let builder = SahBuilder { split_by_sah: instruction_set.run(ChooseSplitFn), scale, corners, wide: &wide };
        builder.build_parallel(PrimitiveRange { primitives, first: 0, depth: 0, longest_side }, &mut top);
    }
    (wide.finish(&top), top.first().map_or(Bounds::EMPTY, |root| root.bounds))
}

struct SahBuilder<'a> {
    split_by_sah: SplitFn,
    /// Scales the mesh to about size 1, so that areas neither overflow nor underflow.
    scale: f32,
    corners: &'a (dyn Fn(usize) -> [Vec3; 3] + Sync),
    wide: &'a WideBvhBuilder,
}

/// The primitives below one binary node.
struct PrimitiveRange<'a> {
    primitives: &'a mut [PrimitiveBox],
    /// The index of the first, among all the mesh's primitives.
    first: usize,
    depth: u32,
    /// An upper bound on the sides of each primitive.
    longest_side: f32,
}

/// What becomes of a range.
enum RangeSplit<'a> {
    Children([PrimitiveRange<'a>; 2]),
    Leaf(PrimitiveRange<'a>),
}

/// What a parent needs to know of a finished binary subtree.
struct BuiltSubtree {
    costs: SlotCosts,
    bounds: PrimitiveBox,
    /// How many primitives remain once duplicates are removed.
    kept: usize,
}

impl SahBuilder<'_> {
    /// Half the scaled surface area, which is in proportion to the chance that a ray hits the box.
    #[inline(always)]
    fn area(&self, bounds: PrimitiveBox) -> f32 {
        let size = (bounds.max - bounds.min) * self.scale;
        let faces = size * size.yzxw();
        faces.x + faces.y + faces.z
    }

    /// Builds `range` on any number of threads. Appends to `out` the binary nodes above the collapsed subtrees.
    fn build_parallel(&self, range: PrimitiveRange, out: &mut Vec<BinaryNode>) -> SlotCosts {
        let area =
            |bounds: Bounds| self.area(PrimitiveBox { min: bounds.min.extend(0.0), max: bounds.max.extend(0.0) });
        if range.primitives.len() <= MAX_SERIAL_BUILD {
            let mut subtree = Vec::with_capacity(range.primitives.len() * 3 / 4 + 1);
            self.build_serial(range, &mut subtree);
            return self.wide.add_subtree(&subtree, &area, out);
        }
        let [left, right] = match self.split(range) {
            RangeSplit::Children(children) => children,
            RangeSplit::Leaf(deduplicated) => return self.build_parallel(deduplicated, out),
        };
        let index = out.len();
        let mut right_nodes = Vec::new();
        out.push(BinaryNode::PENDING);
        let costs = rayon::join(|| self.build_parallel(left, out), || self.build_parallel(right, &mut right_nodes));
        let right_offset = out.len() - index;
        let bounds = out[index + 1].bounds.union(right_nodes[0].bounds);
        out.append(&mut right_nodes);
        out[index].bounds = bounds;
        out[index].join(right_offset, costs.into(), area(bounds), None)
    }

    /// Appends the whole binary subtree of `range` to `out`.
    fn build_serial(&self, range: PrimitiveRange, out: &mut Vec<BinaryNode>) -> BuiltSubtree {
        let leaf_cost =
            |count: usize, bounds: PrimitiveBox| (LEAF_COST + TRIANGLE_COST * count as f32) * self.area(bounds);
        let index = out.len();
        let first = range.first as u32;
        let count = range.primitives.len();
        let [left, right] = match self.split(range) {
            RangeSplit::Children(children) => children,
            RangeSplit::Leaf(PrimitiveRange { primitives, .. }) => {
                let kept = primitives.len();
                let bounds = primitives.iter().copied().fold(PrimitiveBox::EMPTY, PrimitiveBox::union);
                out.push(BinaryNode::leaf(bounds.bounds(), NodeRef::leaf(first, kept as u32)));
                return BuiltSubtree { costs: [leaf_cost(kept, bounds); 7], bounds, kept };
            }
        };
        out.push(BinaryNode::PENDING);
        let left = self.build_serial(left, out);
        let right_offset = out.len() - index;
        let right = self.build_serial(right, out);
        let bounds = left.bounds.union(right.bounds);
        let kept = left.kept + right.kept;

        // Removed duplicates leave gaps among the primitives, and a leaf cannot span a gap.
        let may_be_leaf = count <= NodeRef::MAX_LEAF_SIZE && kept == count;
        let leaf_ref = if may_be_leaf { NodeRef::leaf(first, count as u32) } else { NodeRef::NULL };
        out[index] = BinaryNode::leaf(bounds.bounds(), leaf_ref);
        let merged_cost = may_be_leaf.then(|| leaf_cost(count, bounds));
        let costs = out[index].join(right_offset, [left.costs, right.costs], self.area(bounds), merged_cost);
        BuiltSubtree { costs, bounds, kept }
    }

    /// Splits by the SAH. Where that fails, removes duplicates and splits in the middle.
    #[inline(always)]
    fn split<'p>(&self, mut range: PrimitiveRange<'p>) -> RangeSplit<'p> {
        if range.primitives.len() <= MAX_UNSPLIT {
            return RangeSplit::Leaf(range);
        }
        let sah_middle = if range.depth < MAX_SAH_DEPTH {
            (self.split_by_sah)(range.primitives, &mut range.longest_side, self.scale)
        } else {
            None
        };
        let middle = match sah_middle {
            Some(middle) => middle,
            None => {
                range.primitives = self.remove_duplicates(range.primitives);
                if range.primitives.len() <= MAX_UNSPLIT {
                    return RangeSplit::Leaf(range);
                }
                range.primitives.len() / 2
            }
        };
        let (left, right) = range.primitives.split_at_mut(middle);
        let depth = range.depth + 1;
        RangeSplit::Children([
            PrimitiveRange { primitives: left, depth, ..range },
            PrimitiveRange { primitives: right, first: range.first + middle, depth, ..range },
        ])
    }

    /// Keeps the first of each set of coincident triangles. No plane separates them, so a ray would test them all.
    #[cold]
    fn remove_duplicates<'a>(&self, primitives: &'a mut [PrimitiveBox]) -> &'a mut [PrimitiveBox] {
        let sorted_corners = |primitive: &PrimitiveBox| {
            // Adding zero turns -0 into +0.
            let mut corners =
                (self.corners)(primitive.triangle()).map(|corner| (corner + 0.0).to_array().map(f32::to_bits));
            corners.sort_unstable();
            corners
        };
        primitives.sort_by_cached_key(|primitive| (sorted_corners(primitive), primitive.triangle()));
        let mut kept = 1;
        for index in 1..primitives.len() {
            if sorted_corners(&primitives[index]) != sorted_corners(&primitives[kept - 1]) {
                primitives.swap(index, kept);
                kept += 1;
            }
        }
        &mut primitives[..kept]
    }
}
