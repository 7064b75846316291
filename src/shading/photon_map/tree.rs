//! A BVH over the leaves of a photon map, 16 wide and with no pointers: node n's children are 16 n to 16 n + 15.

use glam::Vec3;

use crate::math::Bounds;
use crate::simd::{F32, PACKET, Simd, V3, set_bits};

/// Three coordinates for each lane.
pub type LaneVectors = [[f32; PACKET]; 3];

#[inline(always)]
pub fn load_vectors<S: Simd>(lanes: &LaneVectors) -> V3<S> {
    V3([F32::load(&lanes[0]), F32::load(&lanes[1]), F32::load(&lanes[2])])
}

/// With this many levels, a tree holds more photons than any limit allows.
const MAX_LEVELS: usize = 7;

/// The boxes of one node's children.
#[derive(Clone)]
struct ChildBoxes {
    min: LaneVectors,
    max: LaneVectors,
}

#[derive(Default)]
pub struct PhotonTree {
    /// From the leaves' parents up to the root.
    levels: Vec<Vec<ChildBoxes>>,
}

/// Orders `points` so that each run of 16, of 256 and so on is compact, as in a balanced k-d tree. Each has a unique
/// number, which breaks ties, so the order does not depend on how a selection goes about its work.
pub fn sort_spatially(points: &mut [(Vec3, u32)]) {
    if points.len() <= PACKET {
        return points.sort_unstable_by_key(|&(_, number)| number);
    }
    let axis = Bounds::around(points.iter().map(|&(point, _)| point)).size().max_position();
    let split = points.len().next_power_of_two() / 2;
    points.select_nth_unstable_by(split, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (near, far) = points.split_at_mut(split);
    sort_spatially(near);
    sort_spatially(far);
}

impl PhotonTree {
    pub fn new(mut boxes: Vec<Bounds>) -> Self {
        let mut levels = Vec::new();
        while boxes.len() > 1 || levels.is_empty() && !boxes.is_empty() {
            let node = |children: &[Bounds]| {
                let lanes = |corner: fn(&Bounds) -> Vec3| {
                    [0, 1, 2]
                        .map(|axis| std::array::from_fn(|at| corner(children.get(at).unwrap_or(&Bounds::EMPTY))[axis]))
                };
                ChildBoxes { min: lanes(|bounds| bounds.min), max: lanes(|bounds| bounds.max) }
            };
            levels.push(boxes.chunks(PACKET).map(node).collect());
            boxes = boxes
                .chunks(PACKET)
                .map(|children| children.iter().copied().fold(Bounds::EMPTY, Bounds::union))
                .collect();
        }
        Self { levels }
    }

    /// The leaves whose boxes overlap `bounds`, in order.
    #[inline(always)]
    pub fn overlapping<S: Simd>(&self, bounds: Bounds) -> OverlappingLeaves<'_, S> {
        let level = self.levels.len().saturating_sub(1);
        let [min, max] = [V3::splat(bounds.min), V3::splat(bounds.max)];
        let mut search = OverlappingLeaves { tree: self, min, max, level, node: 0, pending: [0; MAX_LEVELS] };
        if !self.levels.is_empty() {
            search.test_children();
        }
        search
    }
}

pub struct OverlappingLeaves<'t, S> {
    tree: &'t PhotonTree,
    min: V3<S>,
    max: V3<S>,
    level: usize,
    node: usize,
    /// For each level, a bit for each child that is yet to be visited.
    pending: [u32; MAX_LEVELS],
}

impl<S: Simd> OverlappingLeaves<'_, S> {
    #[inline(always)]
    fn test_children(&mut self) {
        let ChildBoxes { min, max } = &self.tree.levels[self.level][self.node];
        let gap = (load_vectors::<S>(min) - self.max).max(self.min - load_vectors(max));
        self.pending[self.level] = gap.max_element().le(0.0).bits();
    }
}

impl<S: Simd> Iterator for OverlappingLeaves<'_, S> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        loop {
            let Some(child) = set_bits(self.pending[self.level]).next() else {
                if self.level + 1 >= self.tree.levels.len() {
                    return None;
                }
                (self.level, self.node) = (self.level + 1, self.node / PACKET);
                continue;
            };
            self.pending[self.level] &= !(1 << child);
            if self.level == 0 {
                return Some(self.node * PACKET + child);
            }
            (self.level, self.node) = (self.level - 1, self.node * PACKET + child);
            self.test_children();
        }
    }
}
