//! Queries on a BLAS that serve the preparation of a mesh, and not the tracing of rays.

use glam::{Vec3, Vec4};

use super::blas::Blas;
use super::class::ClassLayout;
use super::node::{NodeRef, WideNode};
use super::rays::NONE;
use crate::math::Bounds;
use crate::simd::set_bits;

/// So many boxes are looked up in one traversal.
pub const BOXES_PER_QUERY: usize = 8;
/// A box visits at most this many leaves, which bounds its time in a pile of overlapping triangles.
const MAX_VISITED_LEAVES: u32 = 64;

impl Blas {
    /// The address of each of the mesh's triangles, or `NONE` for one that was left out.
    pub fn addresses(&self, triangle_count: usize) -> Vec<u32> {
        let mut addresses = vec![NONE; triangle_count];
        self.all_addresses().for_each(|address| addresses[self.triangle_index(address)] = address);
        addresses
    }

    /// The mesh's triangles, leaf by leaf, so that neighbours in the list are near in space. Any that were left out
    /// come last.
    pub fn spatial_order(&self, triangle_count: usize) -> Vec<u32> {
        let mut order = Vec::with_capacity(triangle_count);
        let mut is_listed = vec![false; triangle_count];
        for triangle in self.all_addresses().map(|address| self.triangle_index(address)) {
            order.push(triangle as u32);
            is_listed[triangle] = true;
        }
        order.extend((0..triangle_count as u32).filter(|&triangle| !is_listed[triangle as usize]));
        order
    }

    /// Visits the indices of a box and a triangle wherever their bounds overlap. The boxes go down the tree as a
    /// packet, so they should be near one another. `stack` is scratch space.
    pub fn for_each_overlap(&self, boxes: &[Bounds], stack: &mut Vec<(u32, u32)>, mut visit: impl FnMut(usize, usize)) {
        let mut packet = WideNode::EMPTY.planes;
        for (lane, bounds) in boxes.iter().enumerate() {
            for axis in 0..3 {
                packet[2 * axis][lane] = bounds.min[axis];
                packet[2 * axis + 1][lane] = bounds.max[axis];
            }
        }
        let union = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
        let mut leaf_counts = [0; BOXES_PER_QUERY];
        let mut active = (1 << boxes.len()) - 1;
        stack.clear();
        stack.push((NodeRef::ROOT.0, active));
        while let Some((current, lanes)) = stack.pop() {
            let current = NodeRef(current);
            let lanes = lanes & active;
            if lanes == 0 {
                continue;
            }
            if !current.is_leaf() {
                let node = &self.bvh.nodes[current.0 as usize];
                // An infinite box overlaps even an unused slot.
                let slots = set_bits(overlapping(&node.planes, union));
                for slot in slots.filter(|&slot| NodeRef(node.children[slot]) != NodeRef::NULL) {
                    stack.push((node.children[slot], lanes & overlapping(&packet, node.bounds(slot))));
                }
                continue;
            }
            for address in self.addresses_in(current) {
                let near = lanes & overlapping(&packet, Bounds::around(self.corners(address)));
                set_bits(near).for_each(|lane| visit(lane, self.triangle_index(address)));
            }
            for lane in set_bits(lanes) {
                leaf_counts[lane] += 1;
                active &= !(u32::from(leaf_counts[lane] == MAX_VISITED_LEAVES) << lane);
            }
        }
    }

    #[inline]
    fn corners(&self, address: u32) -> [Vec3; 3] {
        let coordinate = |row| f32::from_bits(self.word(address, row));
        let corner = |row| Vec3::new(coordinate(row), coordinate(row + 1), coordinate(row + 2));
        [corner(0), corner(3), corner(6)]
    }

    fn all_addresses(&self) -> impl Iterator<Item = u32> {
        let children = self.bvh.nodes.iter().flat_map(|node| node.children).map(NodeRef);
        children.filter(|child| child.is_leaf()).flat_map(|leaf| self.addresses_in(leaf))
    }

    fn addresses_in(&self, node: NodeRef) -> impl Iterator<Item = u32> {
        let leaf = self.leaf(node, ClassLayout::of(0));
        (0..node.count()).map(move |lane| leaf.address(lane))
    }
}

/// A bit for each of eight boxes, laid out as `WideNode::planes`, that overlaps `bounds`.
#[inline]
fn overlapping(planes: &[[f32; 8]; 6], bounds: Bounds) -> u32 {
    let half = |start: usize| {
        let row = |index: usize| Vec4::from_slice(&planes[index][start..]);
        let on_axis = |axis: usize| {
            row(2 * axis).cmple(Vec4::splat(bounds.max[axis])) & row(2 * axis + 1).cmpge(Vec4::splat(bounds.min[axis]))
        };
        (on_axis(0) & on_axis(1) & on_axis(2)).bitmask()
    };
    half(0) | half(4) << 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlaps_match_brute_force() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = || Vec3::new(random.f32(), random.f32(), random.f32());
        let mut small_triangle = || [point(); 3].map(|corner| corner + 0.1 * point());
        let positions: Vec<_> = (0..1000).flat_map(|_| small_triangle()).collect();
        let triangles: Vec<_> = (0..1000).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
        let blas = Blas::build(&positions, &triangles);
        let mut order = blas.spatial_order(triangles.len());
        order.sort_unstable();
        assert!(order.into_iter().eq(0..1000));

        let mut total = 0;
        for round in 0..100 {
            let centers = (0..=round % BOXES_PER_QUERY).map(|_| point());
            let boxes: Vec<_> = centers.map(|center| Bounds { min: center - 0.04, max: center + 0.04 }).collect();
            let mut found = Vec::new();
            blas.for_each_overlap(&boxes, &mut Vec::new(), |lane, triangle| found.push((lane, triangle)));
            found.sort_unstable();
            let pairs = (0..boxes.len()).flat_map(|lane| (0..triangles.len()).map(move |triangle| (lane, triangle)));
            let bounds = |triangle: usize| Bounds::around(positions[3 * triangle..][..3].iter().copied());
            assert_eq!(found, pairs.filter(|&(lane, other)| boxes[lane].overlaps(bounds(other))).collect::<Vec<_>>());
            total += found.len();
        }
        assert!(total > 300, "{total}");

        let mut visits = 0;
        blas.for_each_overlap(&[Bounds::EVERYTHING], &mut Vec::new(), |_, _| visits += 1);
        assert!((64..=8 * 64).contains(&visits), "{visits}");
    }
}
