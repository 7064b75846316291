//! A lathe's profile: from the points that a scene lists to the arcs that enclose the solid.

use glam::DVec2;

use super::spline::{CurveArc, arcs_through};
use crate::description::Node;
use crate::diagnostics::{Diagnostic, Report};
use crate::geometry::outline::{OutlinePoint, Ring, RingEdge, find_crossing, read_points};
use crate::limits;

/// Of the radius and the height, the less must be this share of the greater, or single precision would lose it.
const MIN_ASPECT: f64 = 1e-6;

/// In (radius, y). It runs anticlockwise, so the solid is on its left.
pub struct Profile {
    pub side: Vec<CurveArc>,
    /// The flat pieces that close it.
    pub caps: Vec<CurveArc>,
}

impl Profile {
    /// `None` once an error is reported.
    pub fn read(list: &Node, is_smooth: bool, report: &Report) -> Option<Self> {
        let points = read_points(list, report)?;
        let is_anticlockwise = report.check(check(&points, list))?;
        let positions: Vec<DVec2> = points.iter().map(|point| point.position).collect();
        let has_corner = positions.array_windows().any(|[a, b]| a == b);
        let is_smooth_loop = !has_corner && positions.first() == positions.last();
        // The curve breaks where a point is repeated, and along the axis.
        let runs = positions.chunk_by(|&a, &b| a != b && is_off_axis([a, b]));
        let mut side: Vec<CurveArc> = match is_smooth {
            true => runs.flat_map(|run| arcs_through(run, is_smooth_loop && run.len() == positions.len())).collect(),
            false => runs.flat_map(lines_through).collect(),
        };
        if side.len() > limits::LATHE_ARCS {
            let error = list.error(format!("this spline bends too often: it takes over {} arcs", limits::LATHE_ARCS));
            return report.check(Err(error.with_help("give fewer points, or remove `smooth`")));
        }
        if is_smooth {
            warn_if_curve_crosses(&side, list, report);
        }
        let mut caps: Vec<CurveArc> = lines_through(&way_back(&points)).collect();
        if !is_anticlockwise {
            side.reverse();
            side.iter_mut().chain(&mut caps).for_each(|arc| *arc = arc.reversed());
        }
        Some(Self { side, caps })
    }
}

fn is_off_axis([from, to]: [DVec2; 2]) -> bool {
    from.x > 0.0 || to.x > 0.0
}

/// It leaves out the lines that sweep no area.
fn lines_through(points: &[DVec2]) -> impl Iterator<Item = CurveArc> {
    let pairs = points.array_windows().filter(|&&[from, to]| from != to && is_off_axis([from, to]));
    pairs.map(|&[from, to]| CurveArc::line(from, to))
}

/// From the last point to the first, by way of the axis. Between ends at one height, the caps would cancel there.
fn way_back(points: &[OutlinePoint]) -> Vec<DVec2> {
    let [first, last] = [0, points.len() - 1].map(|end| points[end].position);
    if first.y == last.y { vec![last, first] } else { vec![last, last.with_x(0.0), first.with_x(0.0), first] }
}

/// The polygon of `points` and the way back. There must be a point.
fn closed(mut points: Vec<OutlinePoint>) -> Ring {
    let span = points[points.len() - 1].span.clone();
    points.extend(way_back(&points).into_iter().map(|position| OutlinePoint { position, span: span.clone() }));
    Ring::new(points)
}

/// Whether the points run anticlockwise.
fn check(points: &[OutlinePoint], list: &Node) -> Result<bool, Diagnostic> {
    let no_volume = || list.error("this profile encloses nothing").with_help("give points off the axis at two heights");
    if let Some(negative) = points.iter().find(|point| point.position.x < 0.0) {
        let error = Diagnostic::error("a radius cannot be negative").at(&negative.span);
        return Err(error.with_help("each point is (radius, y): make the first number 0 or more"));
    }
    if points.iter().all(|point| point.position.y == points[0].position.y) {
        return Err(no_volume());
    }
    let ring = [closed(points.to_vec())];
    if let Some([first, second]) = find_crossing(&ring, is_off_axis) {
        let error = Diagnostic::error("the profile crosses itself").at(&ring[0].0[second.index].span);
        let fix = "list the points in order along the surface; a flat cap joins each end to the axis";
        return Err(error.with_help(format!("{second} meets {first}: {fix}")));
    }
    let area = ring[0].signed_area();
    if area == 0.0 {
        return Err(no_volume());
    }
    let from_first = |point: &OutlinePoint| (point.position - points[0].position.with_x(0.0)).abs();
    let extent = points.iter().map(from_first).fold(DVec2::ZERO, DVec2::max);
    if extent.min_element() < MIN_ASPECT * extent.max_element() {
        let help = "keep its height and its radius within a million times each other";
        return Err(list.error("this profile is too flat or too thin to trace").with_help(help));
    }
    Ok(area > 0.0)
}

fn warn_if_curve_crosses(side: &[CurveArc], list: &Node, report: &Report) {
    let ends = side.iter().flat_map(|arc| [arc.start, arc.end]);
    let points = ends.map(|position| OutlinePoint { position, span: list.span.clone() }).collect();
    if let Some([_, RingEdge { ends: [place, _], .. }]) = find_crossing(&[closed(points)], is_off_axis) {
        let warning =
            Diagnostic::warning(format!("the smooth profile crosses itself near ({:.3}, {:.3})", place.x, place.y));
        report.add(warning.at(&list.span).with_help("add points there, or repeat one to make it a corner"));
    }
}
