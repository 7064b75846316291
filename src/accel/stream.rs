//! Searches triangle trees: by packet where rays stay together, and else one ray at a time.
//!
//! Single rays are not followed to their ends. A few dozen take one step each in turn, with no
//! branch on the outcome, so that one's cache miss overlaps the work of the others.

use super::beam::{Beam, near_planes};
use super::blas::Blas;
use super::node::NodeRef;
use super::packet::{Stacks, Waiting, Walk};
use super::rays::{HitPacket, LocalRays, NONE, axes};
use super::triangle::Sheared;
use crate::simd::{F32, Mask, Simd, U32, V3, Wide, groups, kernel, set_bits};

/// Rays in flight. Their stacks and next nodes should fit the first-level cache.
const WALKERS: usize = 64;

/// A packet that has rays waiting in the stream.
struct Visit<'a, S> {
    rays: LocalRays<S>,
    class: U32<S>,
    tree: &'a Blas,
    packet: usize,
    instance: u32,
}

#[derive(Clone, Copy)]
struct Job {
    visit: u32,
    lane: u32,
}

#[derive(Clone, Copy)]
struct Walker<'a> {
    tree: &'a Blas,
    origin: [f32; 3],
    inverse: [f32; 3],
    /// The origin and shear of the triangle test.
    sheared: [f32; 6],
    class: u32,
    skip: u32,
    next: NodeRef,
    /// The end of this walker's stack, whose bottom entry is `NodeRef::ROOT`.
    top: u32,
    reach: f32,
    u: f32,
    v: f32,
    primitive: u32,
}

/// The walkers that take each kind of step in the coming round.
struct Round {
    nodes: [u8; WALKERS + 1],
    leaves: [u8; WALKERS + 1],
    node_count: usize,
    leaf_count: usize,
}

impl Round {
    const EMPTY: Self = Self { nodes: [0; WALKERS + 1], leaves: [0; WALKERS + 1], node_count: 0, leaf_count: 0 };
}

pub struct Stream<'a, S> {
    visits: Vec<Visit<'a, S>>,
    jobs: Vec<Job>,
    walkers: Vec<Walker<'a>>,
    /// Each walker's stack of children, and the distances at which it enters them.
    children: Vec<u32>,
    entries: Vec<u32>,
    stack_size: usize,
    packet_stack: Vec<Waiting<S>>,
    /// For each class of ray, the instance and the triangle that stopped the last packet of shadow rays.
    occluder_cache: [(u32, u32); 32],
}

impl<'a, S: Wide> Stream<'a, S> {
    pub fn new() -> Self {
        let (children, entries) = Default::default();
        Self {
            visits: Vec::new(),
            jobs: Vec::new(),
            walkers: Vec::new(),
            children,
            entries,
            stack_size: 0,
            packet_stack: Vec::new(),
            occluder_cache: [(NONE, NONE); 32],
        }
    }

    /// Forgets which triangles stopped earlier rays, so that they have no say in which one stops the next.
    pub fn clear_occluder_cache(&mut self) {
        self.occluder_cache.fill((NONE, NONE));
    }

    /// Searches `tree` with the `active` rays of `hits[packet]`. Some results wait for `finish`.
    /// An `instance` always has the same tree.
    #[inline(always)]
    pub fn search<const ANY: bool>(
        &mut self,
        tree: &'a Blas,
        instance: u32,
        rays: &LocalRays<S>,
        active: Mask<S>,
        hits: &mut [HitPacket<S>],
        packet: usize,
    ) {
        kernel!(S, {
            // Room for the bottom entry, and for a whole row written past the top.
            if tree.tree.stack_size + 9 > self.stack_size {
                self.stack_size = (tree.tree.stack_size + 9).next_multiple_of(16) | 16;
                self.children.resize(WALKERS * self.stack_size, 0);
                self.entries.resize(WALKERS * self.stack_size, 0);
                self.packet_stack.resize(self.stack_size, Waiting { entry: F32::zero(), child: NodeRef::ROOT });
            }
            let (classes, visit) = (rays.class(), self.visits.len() as u32);
            let together = stay_together(tree, rays, active);
            for (class, mask) in groups(classes, together) {
                let mut walk = Walk::new(tree, rays, class, mask, hits[packet].distance);
                let stacks = Stacks {
                    children: &mut self.children,
                    entries: &mut self.entries,
                    waiting: &mut self.packet_stack,
                };
                if ANY {
                    let (owner, suspect) = &mut self.occluder_cache[class as usize % 32];
                    let found = walk.run_after(if *owner == instance { *suspect } else { NONE }, stacks);
                    if found != NONE || *owner == instance {
                        (*owner, *suspect) = (instance, found);
                    }
                } else {
                    walk.run::<false>(stacks);
                }
                walk.finish::<ANY>(instance, &mut hits[packet]);
            }
            if (active & !together).any() {
                self.jobs.extend(set_bits(active.bits()).map(|lane| Job { visit, lane: lane as u32 }));
                self.visits.push(Visit { rays: *rays, class: classes, tree, packet, instance });
            }
            if self.jobs.len() + S::LANES > WALKERS {
                self.finish::<ANY>(hits);
            }
        })
    }

    /// Walks every waiting ray to its end.
    #[inline(always)]
    pub fn finish<const ANY: bool>(&mut self, hits: &mut [HitPacket<S>]) {
        if self.jobs.is_empty() {
            return;
        }
        kernel!(S, {
            for first in (0..self.jobs.len()).step_by(WALKERS) {
                let jobs = first..self.jobs.len().min(first + WALKERS);
                self.launch(jobs.clone(), hits);
                self.walk::<ANY>();
                for (job, walker) in
                    self.jobs[jobs].iter().zip(&self.walkers).filter(|(_, walker)| walker.primitive != NONE)
                {
                    let (visit, lane) = (&self.visits[job.visit as usize], job.lane as usize % S::LANES);
                    let hit = &mut hits[visit.packet];
                    if ANY
                        || (walker.reach, (visit.instance, walker.primitive))
                            < (hit.distance.lane(lane), hit.rank(lane))
                    {
                        hit.distance.lanes_mut()[lane] = if ANY { -1.0 } else { walker.reach };
                        (hit.u.lanes_mut()[lane], hit.v.lanes_mut()[lane]) = (walker.u, walker.v);
                        (hit.instance.lanes_mut()[lane], hit.primitive.lanes_mut()[lane]) =
                            (visit.instance, walker.primitive);
                    }
                }
            }
            self.jobs.clear();
            self.visits.clear();
        })
    }

    #[inline(always)]
    fn launch(&mut self, jobs: std::ops::Range<usize>, hits: &[HitPacket<S>]) {
        self.walkers.clear();
        for (index, job) in self.jobs[jobs].iter().enumerate() {
            let (visit, lane) = (&self.visits[job.visit as usize], job.lane as usize);
            let (rays, class) = (&visit.rays, visit.class.lane(lane));
            let [x, y, z] = axes(class);
            let (origin, direction, along) = (&rays.origin.0, &rays.direction.0, rays.inverse.0[z].lane(lane));
            let shear = [direction[x].lane(lane) * along, direction[y].lane(lane) * along];
            self.children[index * self.stack_size] = NodeRef::ROOT.0;
            self.walkers.push(Walker {
                tree: visit.tree,
                origin: rays.origin.lane(lane).into(),
                inverse: rays.inverse.lane(lane).into(),
                sheared: [origin[x].lane(lane), origin[y].lane(lane), origin[z].lane(lane), shear[0], shear[1], along],
                class,
                skip: rays.skip.lane(lane),
                next: NodeRef::ROOT,
                top: (index * self.stack_size + 1) as u32,
                reach: hits[visit.packet].distance.lane(lane),
                u: 0.0,
                v: 0.0,
                primitive: NONE,
            });
        }
    }

    #[inline(always)]
    fn walk<const ANY: bool>(&mut self) {
        let (walkers, children, entries) = (&mut self.walkers[..], &mut self.children[..], &mut self.entries[..]);
        let (mut round, mut coming) = (&mut { Round::EMPTY }, &mut { Round::EMPTY });
        round.nodes = std::array::from_fn(|index| index as u8);
        round.node_count = walkers.len();
        while round.node_count + round.leaf_count > 0 {
            let mut counts = (0, 0);
            for &index in &round.nodes[..round.node_count] {
                let walker = &mut walkers[index as usize];
                walker.open_node::<S::Eight, ANY>(children, entries);
                walker.advance(index, children, coming, &mut counts);
            }
            for &index in &round.leaves[..round.leaf_count] {
                let walker = &mut walkers[index as usize];
                if walker.test_leaf::<S::Eight>() {
                    if ANY {
                        continue;
                    }
                    walker.drop_farther(index as usize * self.stack_size + 1, children, entries);
                }
                walker.advance(index, children, coming, &mut counts);
            }
            (coming.node_count, coming.leaf_count) = counts;
            std::mem::swap(&mut round, &mut coming);
        }
    }
}

/// The rays that should go as a packet: all of `active`, if they are many and close, or none.
#[inline(always)]
fn stay_together<S: Simd>(tree: &Blas, rays: &LocalRays<S>, active: Mask<S>) -> Mask<S> {
    let lane = active.bits().trailing_zeros() as usize;
    let (origin, direction) = (rays.origin.lane(lane), rays.direction.lane(lane));
    let is_near = (rays.origin - origin).abs().max_element().le(tree.bounds.size().max_element() * 0.02);
    let is_aligned = (rays.direction - direction).abs().max_element().le(direction.abs().max_element() * 0.04);
    active & Mask::splat((active & is_near & is_aligned).bits().count_ones() >= 6)
}

impl Walker<'_> {
    /// Pushes the children that the ray enters, nearest last.
    #[inline(always)]
    fn open_node<E: Simd, const ANY: bool>(&mut self, children: &mut [u32], entries: &mut [u32]) {
        let node = &self.tree.tree.nodes[self.next.0 as usize];
        let (origin, inverse) = (V3::<E>::splat(self.origin.into()), V3::splat(self.inverse.into()));
        let beam = Beam { near_origin: origin, far_origin: origin, near_inverse: inverse, far_inverse: inverse };
        let [entry, exit, _] = beam.span(node, near_planes(self.class), self.reach);
        let order = (U32::<E>::load(&node.order) >> (4 * (self.class & 7))).0;
        let entry = F32(entry.0.permute(order));
        let entered = entry.le(F32(exit.0.permute(order))).bits();
        E::load(&node.children).permute(order).compress(entered, &mut children[self.top as usize..]);
        if !ANY {
            entry.0.compress(entered, &mut entries[self.top as usize..]);
        }
        self.top += entered.count_ones();
    }

    /// Pops the next child, and enrols in the round that deals with its kind, if any.
    #[inline(always)]
    fn advance(&mut self, index: u8, children: &[u32], coming: &mut Round, (nodes, leaves): &mut (usize, usize)) {
        self.top -= 1;
        self.next = NodeRef(children[self.top as usize]);
        self.tree.prefetch(self.next);
        (coming.nodes[*nodes], coming.leaves[*leaves]) = (index, index);
        *nodes += usize::from(self.next.0 as i32 > 0);
        *leaves += usize::from(self.next.is_leaf());
    }

    /// Tells whether the ray found a better hit.
    #[inline(always)]
    fn test_leaf<E: Simd>(&mut self) -> bool {
        let (leaf, [x, y, z, a, b, c]) = (self.tree.leaf(self.next, axes(self.class)), self.sheared);
        let ray = Sheared::<E> { origin: V3::new(x, y, z), shear: V3::new(a, b, c) };
        let Some(hit) = leaf.nearest(&ray, leaf.all(), self.skip, (self.reach, self.primitive)) else { return false };
        (self.reach, self.primitive, self.u, self.v) = (hit.distance, hit.address, hit.u, hit.v);
        true
    }

    /// Forgets the waiting children that lie beyond the hit.
    #[inline(always)]
    fn drop_farther(&mut self, bottom: usize, children: &mut [u32], entries: &mut [u32]) {
        let mut kept = bottom;
        for at in bottom..self.top as usize {
            (children[kept], entries[kept]) = (children[at], entries[at]);
            kept += usize::from(f32::from_bits(entries[at]) <= self.reach);
        }
        self.top = kept as u32;
    }
}
