//! Finds where rays enter or leave a solid, a packet at a time.
//!
//! The ray's intervals are never listed. Each node answers one question: from this distance on, where is the ray first
//! inside you, or first outside? Where any one member will do (inside a union, outside an intersection), the answer is
//! the least of theirs. Where all must agree, each in turn moves the distance on until none does: a leapfrog join.
//!
//! So a ray looks no further than its hit, and of a thousand holes it tests those whose boxes hold the point it is at.

use super::operand::{MAX_STRETCH, OperandTracer, RayPositions};
use super::tree::CsgNode;
use crate::accel::{HitPacket, LocalRays, NONE, T_INACTIVE, TlasTraversal};
use crate::geometry::instance::Solid;
use crate::geometry::tlas_set::TlasSet;
use crate::simd::{F32, Mask, U32, V3, Wide, kernel};

/// A ray from afar starts again this fraction of the solid's size before its bounds, where it is surely outside.
const APPROACH_MARGIN: f32 = 1.0 / 16.0;
/// Of two surfaces within this many tolerances, that of the earlier operand shows. Rounding would mix the two.
const TIE_TOLERANCES: f32 = 2.0;

/// How far each ray has come, and the surface that it has come to.
#[derive(Clone, Copy)]
struct SearchPoint<S> {
    distance: F32<S>,
    /// `NONE` at the start of the ray.
    operand: U32<S>,
    part: U32<S>,
}

impl<S: Wide> SearchPoint<S> {
    #[inline(always)]
    fn take(&mut self, other: &Self, mask: Mask<S>) {
        self.distance = mask.select(other.distance, self.distance);
        self.operand = mask.select_int(other.operand, self.operand);
        self.part = mask.select_int(other.part, self.part);
    }
}

/// A packet in a solid's space.
struct SolidRays<'a, S> {
    solid: &'a Solid,
    rays: LocalRays<S>,
    /// The tolerance at distance t is `tolerance` + t `tolerance_per_t`.
    tolerance: F32<S>,
    tolerance_per_t: F32<S>,
    inverse_speed: F32<S>,
    /// Whether a surface that a ray starts next to is still ahead of it.
    is_probe: bool,
}

impl<S: Wide> SolidRays<'_, S> {
    #[inline(always)]
    fn positions(&self, point: &SearchPoint<S>) -> RayPositions<'_, S> {
        let is_exact = Mask::splat(self.is_probe) & point.operand.eq(NONE);
        let tolerance = (self.tolerance + point.distance * self.tolerance_per_t).masked(!is_exact);
        RayPositions {
            rays: &self.rays,
            distance: point.distance,
            tolerance,
            t_tolerance: tolerance * self.inverse_speed,
        }
    }

    /// The rays, starting at `point`.
    #[inline(always)]
    fn starting_at(&self, point: &SearchPoint<S>) -> LocalRays<S> {
        LocalRays { origin: self.rays.origin + self.rays.direction * point.distance, ..self.rays }
    }
}

/// What is asked of a node: where the `lanes` are first inside it, or first outside. Any answer beyond `t_max` is never.
#[derive(Clone, Copy)]
struct Goal<S> {
    is_inside: bool,
    t_max: F32<S>,
    lanes: u32,
}

/// One thread's working memory.
pub struct SolidTracer<'a, S> {
    operands: OperandTracer<'a, S>,
    /// Those that no union is using.
    traversals: Vec<TlasTraversal<S>>,
}

impl<'a, S: Wide> SolidTracer<'a, S> {
    pub fn new() -> Self {
        Self { operands: OperandTracer::new(), traversals: Vec::new() }
    }

    /// The first hit before `t_max` of rays in the solid's space. Its `instance` is 0.
    pub fn intersect(
        &mut self,
        solid: &'a Solid,
        [origin, direction]: &[V3<S>; 2],
        t_max: &F32<S>,
        active: u32,
        is_probe: bool,
    ) -> HitPacket<S> {
        kernel!(S, {
            let mut rays = LocalRays::new(*origin, *direction, U32::splat(NONE));
            let inverse_speed = 1.0 / direction.length();
            // Every operand then gets the same rounded origin, so the tolerance need not grow with the distance.
            let mut advance = F32::zero();
            let bounds = solid.tree.bounds;
            if bounds.is_finite() {
                let to_min = (V3::splat(bounds.min) - rays.origin) * rays.inverse_direction;
                let to_max = (V3::splat(bounds.max) - rays.origin) * rays.inverse_direction;
                let margin = inverse_speed * (bounds.size().max_element() * APPROACH_MARGIN);
                advance = (to_min.min(to_max).max_element() - margin).max(0.0);
                rays.origin += rays.direction * advance;
            }
            let tolerance = solid.tolerance(rays.origin);
            let tolerance_per_t = direction.abs().max_element() * Solid::RELATIVE_TOLERANCE;
            let rays = &SolidRays { solid, rays, tolerance, tolerance_per_t, inverse_speed, is_probe };

            let t_max = (*t_max - advance).min(f32::MAX);
            let mut point = SearchPoint { distance: F32::zero(), operand: NONE.into(), part: NONE.into() };
            self.seek(rays, &solid.tree.root, &Goal { is_inside: true, t_max, lanes: active }, &mut point);
            let lanes = active & point.distance.le(0.0).bits();
            self.seek(rays, &solid.tree.root, &Goal { is_inside: false, t_max, lanes }, &mut point);

            let found = Mask::from_bits(active) & point.distance.le(t_max) & !point.operand.eq(NONE);
            HitPacket {
                distance: advance + point.distance,
                u: point.part.as_float(),
                v: F32::zero(),
                primitive: point.operand,
                instance: found.select_int(0, NONE),
            }
        })
    }

    /// Moves `point` on to where the `goal` is first met, which may be where it is.
    fn seek(&mut self, rays: &SolidRays<'a, S>, node: &CsgNode, goal: &Goal<S>, point: &mut SearchPoint<S>) {
        match node {
            _ if goal.lanes == 0 => {}
            CsgNode::Operand(index) => self.seek_operand(rays, *index, goal, point),
            CsgNode::Complement(inner) => self.seek(rays, inner, &Goal { is_inside: !goal.is_inside, ..*goal }, point),
            CsgNode::Union { members, set } => {
                let mut traversal = self.traversals.pop().unwrap_or_else(TlasTraversal::new);
                let mut members = UnionMembers { members, set, traversal: &mut traversal, next_unbounded: 0 };
                if goal.is_inside {
                    self.enter_union(rays, &mut members, goal, point);
                } else {
                    self.leave_union(rays, &mut members, goal, point);
                }
                self.traversals.push(traversal);
            }
            CsgNode::Intersection(members) if goal.is_inside => self.enter_intersection(rays, members, goal, point),
            CsgNode::Intersection(members) => self.leave_intersection(rays, members, goal, point),
        }
    }

    fn seek_operand(&mut self, rays: &SolidRays<'a, S>, index: u32, goal: &Goal<S>, point: &mut SearchPoint<S>) {
        kernel!(S, {
            let mask = Mask::from_bits(goal.lanes);
            let operand = &rays.solid.operands[index as usize];
            let crossing = self.operands.next_crossing(operand, &rays.positions(point), mask);
            let must_cross = if goal.is_inside { !crossing.is_inside } else { crossing.is_inside };
            let crossed = SearchPoint { distance: crossing.distance, operand: index.into(), part: crossing.part };
            point.take(&crossed, mask & must_cross);
        })
    }

    /// A lane is done once every member in a row has left it where it was.
    fn enter_intersection(
        &mut self,
        rays: &SolidRays<'a, S>,
        members: &[CsgNode],
        goal: &Goal<S>,
        point: &mut SearchPoint<S>,
    ) {
        kernel!(S, {
            let mut goal = *goal;
            let mut agreeing = U32::<S>::splat(0);
            for member in members.iter().cycle() {
                let before = point.distance;
                self.seek(rays, member, &goal, point);
                agreeing = point.distance.gt(before).select_int(1, agreeing + 1);
                goal.lanes &= (!agreeing.eq(members.len() as u32) & point.distance.le(goal.t_max)).bits();
                if goal.lanes == 0 {
                    break;
                }
            }
        })
    }

    fn leave_intersection(
        &mut self,
        rays: &SolidRays<'a, S>,
        members: &[CsgNode],
        goal: &Goal<S>,
        point: &mut SearchPoint<S>,
    ) {
        kernel!(S, {
            let mut earliest = Earliest::new(goal, point);
            for member in members {
                self.offer(rays, member, !0, &mut earliest);
            }
            point.take(&earliest.best, Mask::from_bits(goal.lanes));
        })
    }

    fn enter_union(
        &mut self,
        rays: &SolidRays<'a, S>,
        members: &mut UnionMembers<S>,
        goal: &Goal<S>,
        point: &mut SearchPoint<S>,
    ) {
        kernel!(S, {
            let mut earliest = Earliest::new(goal, point);
            let onward = rays.starting_at(point);
            members.restart();
            while let Some((member, lanes)) =
                members.next(&onward, earliest.goal.t_max - point.distance, earliest.goal.lanes)
            {
                self.offer(rays, member, lanes, &mut earliest);
            }
            point.take(&earliest.best, Mask::from_bits(goal.lanes));
        })
    }

    /// Only the members whose boxes hold a point can move it. Those that move are looked up again where they land.
    fn leave_union(
        &mut self,
        rays: &SolidRays<'a, S>,
        members: &mut UnionMembers<S>,
        goal: &Goal<S>,
        point: &mut SearchPoint<S>,
    ) {
        kernel!(S, {
            let mut pending = goal.lanes;
            while pending != 0 {
                let before = point.distance;
                let onward = rays.starting_at(point);
                let reach = rays.positions(point).t_tolerance * MAX_STRETCH;
                members.restart();
                while let Some((member, lanes)) =
                    members.next(&onward, reach, pending & point.distance.le(goal.t_max).bits())
                {
                    self.seek(rays, member, &Goal { lanes, ..*goal }, point);
                }
                pending &= (point.distance.gt(before) & point.distance.le(goal.t_max)).bits();
            }
        })
    }

    /// Keeps the answer of `member` for these `lanes`, where it is the earliest so far.
    #[inline(always)]
    fn offer(&mut self, rays: &SolidRays<'a, S>, member: &CsgNode, lanes: u32, earliest: &mut Earliest<S>) {
        let Earliest { start, best, goal } = earliest;
        let lanes = lanes & goal.lanes;
        let mut answer = *start;
        self.seek(rays, member, &Goal { lanes, ..*goal }, &mut answer);
        let tie = rays.positions(&answer).t_tolerance * TIE_TOLERANCES;
        let is_met_at_start = answer.distance.le(start.distance);
        let is_better =
            (answer.distance + tie).lt(best.distance) | answer.operand.to_float().lt(best.operand.to_float());
        let wins = Mask::from_bits(lanes) & answer.distance.le(goal.t_max) & (is_met_at_start | is_better);
        best.take(&answer, wins);
        goal.t_max = wins.select(goal.t_max.min(answer.distance + tie), goal.t_max);
        goal.lanes &= !(wins & is_met_at_start).bits();
    }
}

/// The search for the least of several members' answers.
struct Earliest<S> {
    start: SearchPoint<S>,
    best: SearchPoint<S>,
    /// Its `t_max` and its lanes shrink as answers come.
    goal: Goal<S>,
}

impl<S: Wide> Earliest<S> {
    #[inline(always)]
    fn new(goal: &Goal<S>, start: &SearchPoint<S>) -> Self {
        Self { start: *start, best: SearchPoint { distance: f32::INFINITY.into(), ..*start }, goal: *goal }
    }
}

/// Goes through the members of a union that a packet may meet.
struct UnionMembers<'u, S> {
    members: &'u [CsgNode],
    set: &'u TlasSet,
    traversal: &'u mut TlasTraversal<S>,
    next_unbounded: usize,
}

impl<'u, S: Wide> UnionMembers<'u, S> {
    #[inline(always)]
    fn restart(&mut self) {
        self.next_unbounded = 0;
        self.traversal.restart();
    }

    /// The next member, and those of `lanes` that enter its box within `reach`.
    #[inline(always)]
    fn next(&mut self, rays: &LocalRays<S>, reach: F32<S>, lanes: u32) -> Option<(&'u CsgNode, u32)> {
        if let Some(&index) = self.set.unbounded.get(self.next_unbounded) {
            self.next_unbounded += 1;
            return Some((&self.members[index as usize], lanes));
        }
        if !self.set.has_bounded {
            return None;
        }
        let t_max = Mask::from_bits(lanes).select(reach, T_INACTIVE);
        let (index, mask) = self.traversal.next_instance(&self.set.bounded, rays, t_max)?;
        Some((&self.members[index as usize], mask.bits()))
    }
}
