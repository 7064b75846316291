//! Queries on a BLAS that serve the preparation of a mesh, and not the tracing of rays.

use glam::Vec3;

use super::blas::Blas;
use super::node::NodeRef;
use super::rays::NONE;

/// A search visits at most this many leaves, which bounds its time in a pile of overlapping triangles.
const MAX_VISITED_LEAVES: usize = 64;

impl Blas {
    /// The address of each of the mesh's triangles, or `NONE` for one that was left out.
    pub fn addresses(&self, triangle_count: usize) -> Vec<u32> {
        let mut addresses = vec![NONE; triangle_count];
        let children = self.bvh.nodes.iter().flat_map(|node| node.children).map(NodeRef);
        for address in children.filter(|child| child.is_leaf()).flat_map(|leaf| self.addresses_in(leaf)) {
            addresses[self.triangle_index(address)] = address;
        }
        addresses
    }

    /// Visits the index of each triangle whose leaf comes within `radius` of `point`. `stack` is scratch space.
    pub fn for_each_near(&self, point: Vec3, radius: f32, stack: &mut Vec<u32>, mut visit: impl FnMut(usize)) {
        let [low, high] = [point - radius, point + radius];
        let mut leaf_count = 0;
        stack.clear();
        stack.push(NodeRef::ROOT.0);
        while let Some(current) = stack.pop().map(NodeRef).filter(|_| leaf_count < MAX_VISITED_LEAVES) {
            if current.is_leaf() {
                leaf_count += 1;
                self.addresses_in(current).for_each(|address| visit(self.triangle_index(address)));
                continue;
            }
            let node = &self.bvh.nodes[current.0 as usize];
            let mut is_near = [true; 8];
            for axis in 0..3 {
                for (slot, is_near) in is_near.iter_mut().enumerate() {
                    *is_near &=
                        (node.planes[2 * axis][slot] <= high[axis]) & (node.planes[2 * axis + 1][slot] >= low[axis]);
                }
            }
            stack.extend((0..8).filter(|&slot| is_near[slot]).map(|slot| node.children[slot]));
        }
    }

    fn addresses_in(&self, node: NodeRef) -> impl Iterator<Item = u32> {
        let leaf = self.leaf(node, [0, 1, 2]);
        (0..node.count()).map(move |lane| leaf.address(lane))
    }
}
