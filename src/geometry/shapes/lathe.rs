//! The surface of revolution: a profile of lines and arcs, turned about the Y axis. Each of them is one part.

use std::f32::consts::{PI, TAU};
use std::mem::offset_of;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec2, DVec3, Vec2, Vec3};

use super::plane::Plane;
use super::profile::Profile;
use super::revolution::{ProfileArc, ProfileBounds, RevolvedRay};
use super::spline::CurveArc;
use super::unit_shape::{ShapeCrossing, ShapePoint, UnitShape, azimuth, point_around_y, radial, y_up_placement};
use crate::description::{FieldType, Fields, ListOf, flag, kind, list_of};
use crate::geometry::uv::UvPoint;
use crate::math::Bounds;
use crate::simd::{F32, Mask, Simd, U32, V3, kernel};

kind! {
    /// A surface of revolution: a profile revolved around the Y axis. U runs around the axis, and V along the profile.
    pub LATHE = "Lathe" {
        /// The points (radius, y) of the profile, in order. A flat cap joins each end to the axis.
        PROFILE: ListOf = list_of("profile", &FieldType::Pair);
        /// Joins the points with a Catmull-Rom spline instead of straight lines. Repeat a point to make a sharp corner.
        SMOOTH: bool = flag("smooth").default(false);
    }
}

/// An arc that turns by less than this, in radians, is a straight line in single precision.
const MIN_TURN: f64 = 1e-7;
/// A hit is moved this far inside the ends of its arc, so that a ray spawned at a corner is not beyond the next arc.
const END_INSET: f32 = 1e-6;

/// It stands on y = 0, and the greater of its radius and its height is 1.
#[derive(Clone)]
pub struct Lathe {
    segments: Arc<[LatheSegment]>,
    /// A binary BVH over the segments, in pre-order.
    nodes: Arc<[LatheNode]>,
    /// The length of the profile without its caps, over which v runs from 0 to 1.
    side_length: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LatheSegment {
    arc: ProfileArc,
    /// The length of the side before it. For a cap, it is minus the cap's radius.
    distance: f32,
}

struct LatheNode {
    bounds: ProfileBounds,
    first_segment: u32,
    /// The nodes in its subtree, which is 1 for a leaf.
    size: u32,
}

impl Lathe {
    pub fn read(fields: &Fields, placement: &mut DAffine3) -> Self {
        let is_smooth = fields.get(&SMOOTH);
        let profile = fields.value(&PROFILE).and_then(|list| Profile::read(list, is_smooth, fields.report));
        let stand_in = || Profile { side: vec![CurveArc::line(DVec2::X, DVec2::ONE)], caps: Vec::new() };
        let Profile { side, caps } = profile.unwrap_or_else(stand_in);
        let ends = side.iter().flat_map(|arc| [arc.start, arc.end]);
        let base = DVec2::Y * ends.clone().map(|end| end.y).fold(f64::INFINITY, f64::min);
        let size = ends.map(|end| (end - base).max_element()).fold(0.0, f64::max);
        *placement = y_up_placement(DVec3::Y, DVec3::splat(size), DVec3::Y * base.y);

        let to_unit_space = |arc: &CurveArc| {
            let is_straight = arc.curvature().abs() * arc.start.distance(arc.end) < MIN_TURN;
            let [start, end] = [arc.start, arc.end].map(|end| ((end - base) / size).as_vec2());
            let [start_tangent, end_tangent] = [arc.tangent, arc.end_tangent()].map(|tangent| tangent.as_vec2());
            let curvature = if is_straight { 0.0 } else { (arc.curvature() * size) as f32 };
            (start != end).then_some(ProfileArc { start, end, start_tangent, end_tangent, curvature })
        };
        let mut side_length = 0.0;
        let mut segments = Vec::new();
        for arc in side.iter().filter_map(to_unit_space) {
            segments.push(LatheSegment { arc, distance: side_length });
            side_length += arc_length(F32(arc.start.distance(arc.end)), F32(arc.curvature)).0;
        }
        let cap = |arc: ProfileArc| LatheSegment { arc, distance: -arc.start.x.max(arc.end.x) };
        segments.extend(caps.iter().filter_map(to_unit_space).map(cap));
        let mut nodes = Vec::new();
        add_nodes(&segments, 0, &mut nodes);
        Self { segments: segments.into(), nodes: nodes.into(), side_length }
    }

    /// The float at `byte_offset` in the segment of each lane.
    #[inline(always)]
    fn gather<S: Simd>(&self, part: U32<S>, byte_offset: usize) -> F32<S> {
        let index = part * (size_of::<LatheSegment>() / 4) as u32 + (byte_offset / 4) as u32;
        F32::gather(bytemuck::cast_slice(&self.segments), index)
    }

    /// `point`, moved along the arc of its `part` to `END_INSET` within its ends.
    #[inline(always)]
    fn inset<S: Simd>(&self, point: V3<S>, part: U32<S>) -> V3<S> {
        let ends = [
            (offset_of!(LatheSegment, arc.start), offset_of!(LatheSegment, arc.start_tangent), 1.0),
            (offset_of!(LatheSegment, arc.end), offset_of!(LatheSegment, arc.end_tangent), -1.0),
        ];
        let outward = radial(point).normalize();
        let mut inset = point;
        for (end, tangent, sign) in ends {
            let inward =
                (outward * self.gather(part, tangent) + V3::new(0.0, self.gather(part, tangent + 4), 0.0)) * sign;
            let end = outward * self.gather(part, end) + V3::new(0.0, self.gather(part, end + 4), 0.0);
            inset += inward * (END_INSET - (point - end).dot(inward)).max(0.0);
        }
        inset
    }

    /// Where `point` lies from the arc of its `part`.
    #[inline(always)]
    fn locate<S: Simd>(&self, point: V3<S>, part: U32<S>) -> ArcOffset<S> {
        let [start, tangent] = [offset_of!(LatheSegment, arc.start), offset_of!(LatheSegment, arc.start_tangent)];
        let curvature = self.gather(part, offset_of!(LatheSegment, arc.curvature));
        let offset = [radial(point).length() - self.gather(part, start), point.y() - self.gather(part, start + 4)];
        let start_normal = [self.gather(part, tangent + 4), -self.gather(part, tangent)];
        let squared_chord = offset[0].square() + offset[1].square();
        // The function g of `revolution`, and its gradient.
        let g = offset[0] * start_normal[0] + offset[1] * start_normal[1] + 0.5 * curvature * squared_chord;
        let gradient = [start_normal[0] + curvature * offset[0], start_normal[1] + curvature * offset[1]];
        let steepness = (gradient[0].square() + gradient[1].square()).sqrt();
        ArcOffset {
            normal: [gradient[0] / steepness, gradient[1] / steepness],
            height: 2.0 * g / (1.0 + steepness),
            length: arc_length(squared_chord.sqrt(), curvature),
        }
    }
}

struct ArcOffset<S> {
    /// In (ρ, y), at the nearest point of the arc.
    normal: [F32<S>; 2],
    /// The signed distance from the arc.
    height: F32<S>,
    /// Along the arc, from its start.
    length: F32<S>,
}

/// The first two terms of 2 asin(κ c / 2) / κ, which suffice for arcs as short as a spline's.
#[inline(always)]
fn arc_length<S: Simd>(chord: F32<S>, curvature: F32<S>) -> F32<S> {
    chord * (1.0 + (chord * curvature).square() * (1.0 / 24.0))
}

/// Appends the subtree over `segments`, of which the first has the index `first`, and returns its bounds.
fn add_nodes(segments: &[LatheSegment], first: usize, nodes: &mut Vec<LatheNode>) -> ProfileBounds {
    let ProfileArc { start, end, start_tangent, .. } = segments[0].arc;
    // An arc lies within the triangle of its ends and the point where their tangents meet.
    let apex = start + start_tangent * (0.5 * start.distance_squared(end) / start_tangent.dot(end - start));
    let apex = if segments[0].arc.curvature == 0.0 || !apex.is_finite() { start } else { apex };
    let mut bounds = ProfileBounds { min: start.min(end).min(apex), max: start.max(end).max(apex) };
    let index = nodes.len();
    nodes.push(LatheNode { bounds, first_segment: first as u32, size: 1 });
    if segments.len() > 1 {
        let (lower, upper) = segments.split_at(segments.len() / 2);
        let [a, b] = [add_nodes(lower, first, nodes), add_nodes(upper, first + lower.len(), nodes)];
        bounds = ProfileBounds { min: a.min.min(b.min), max: a.max.max(b.max) };
        nodes[index] = LatheNode { bounds, first_segment: first as u32, size: (nodes.len() - index) as u32 };
    }
    bounds
}

impl UnitShape for Lathe {
    fn bounds(&self) -> Bounds {
        let ProfileBounds { min, max } = self.nodes[0].bounds;
        Bounds { min: Vec3::new(-max.x, min.y, -max.x), max: Vec3::new(max.x, max.y, max.x) }
    }

    #[inline(always)]
    fn next_crossing<S: Simd>(
        &self,
        origin: V3<S>,
        direction: V3<S>,
        after: F32<S>,
        active: Mask<S>,
    ) -> ShapeCrossing<S> {
        kernel!(S, {
            let ray = RevolvedRay::new(origin, direction);
            let mut nearest = ShapeCrossing::none();
            let mut index = 0;
            while let Some(node) = self.nodes.get(index) {
                let (range, is_near) = ray.clip(&node.bounds, after, nearest.distance);
                let mask = active & is_near;
                if mask.any() && node.size == 1 {
                    let arc = &self.segments[node.first_segment as usize].arc;
                    arc.cross(&ray, node.first_segment, (range, mask), after, &mut nearest);
                }
                index += if mask.any() { 1 } else { node.size as usize };
            }
            nearest
        })
    }

    #[inline(always)]
    fn closest_point<S: Simd>(&self, near: V3<S>, part: U32<S>) -> ShapePoint<S> {
        kernel!(S, {
            let near = self.inset(near, part);
            let ArcOffset { normal, height, .. } = self.locate(near, part);
            let normal = (radial(near).normalize() * normal[0] + V3::splat(Vec3::Y) * normal[1]).normalize();
            ShapePoint { point: near - normal * height, normal }
        })
    }

    /// On the side, u is the azimuth and v the fraction of the profile's length. A cap is mapped as a disk is.
    #[inline(always)]
    fn uv<S: Simd>(&self, point: V3<S>, part: U32<S>) -> UvPoint<S> {
        let ArcOffset { normal, length, .. } = self.locate(point, part);
        let distance = self.gather(part, offset_of!(LatheSegment, distance));
        let (u, dpdu) = azimuth(point);
        let dpdv = (V3::splat(Vec3::Y) * normal[0] - radial(point).normalize() * normal[1]) * self.side_length;
        let side = UvPoint { u, v: (distance + length) / self.side_length, dpdu, dpdv };
        let cap = Plane::square_uv(point / -distance);
        UvPoint { dpdu: cap.dpdu * -distance, dpdv: cap.dpdv * -distance, ..cap }.select(distance.lt(0.0), side)
    }

    fn point_at(&self, part: u32, u: f32, v: f32) -> Vec3 {
        let ProfileArc { start, end, curvature, .. } = self.segments[part as usize].arc;
        let chord = end - start;
        // The arc's height over its chord: the root of κ h² / 2 + h cos(half its turn) = κ |chord|² v (1 - v) / 2.
        let parabola = 0.5 * curvature * chord.length_squared() * v * (1.0 - v);
        let cosine = (1.0 - 0.25 * curvature * curvature * chord.length_squared()).max(0.5).sqrt();
        let height = 2.0 * parabola / (cosine + (cosine * cosine + 2.0 * curvature * parabola).sqrt());
        let Vec2 { x, y } = start * (1.0 - v) + end * v - chord.normalize_or_zero().perp() * height;
        point_around_y(u, x.max(0.0), y)
    }

    fn part_count(&self) -> u32 {
        self.segments.len() as u32
    }

    /// Its share of a whole turn, or of the profile's length. A short profile counts as half the greatest girth.
    fn row_share(&self, part: u32) -> f32 {
        let ProfileArc { start, end, curvature, .. } = self.segments[part as usize].arc;
        (start.distance(end) * (1.0 / self.side_length.max(PI)).max(curvature.abs() / TAU)).min(1.0)
    }

    fn is_curved(&self) -> bool {
        true
    }
}
