//! Closed polygons in a plane, as `Lathe` and `Extrude` take them: reading their points, and checking them.

use glam::DVec2;

use crate::description::{FromNode, Node, NodeKind};
use crate::diagnostics::{Diagnostic, Report, Span};
use crate::limits;

/// A point, and where it was written.
#[derive(Clone)]
pub struct OutlinePoint {
    pub position: DVec2,
    pub span: Span,
}

/// The points in `list`, or `None` once an error is reported.
pub fn read_points(list: &Node, report: &Report) -> Option<Vec<OutlinePoint>> {
    let items = list.items();
    if !matches!(list.kind, NodeKind::List(_)) || items.first().is_some_and(|item| item.as_number().is_some()) {
        let error = list.expected("a list of points", "");
        return report.check(Err(error.with_help("write `[(0, 0), (1, 0), (0, 1)]`; `holes` is a list of such lists")));
    }
    report.check(check_point_count(items.len(), list))?;
    let read = |item: &Node| {
        let position = report.check(<[f64; 2]>::from_node(item, None))?.into();
        Some(OutlinePoint { position, span: item.span.clone() })
    };
    // Every bad point is reported, and not just the first.
    items.iter().map(read).collect::<Vec<_>>().into_iter().collect()
}

pub fn check_point_count(count: usize, node: &Node) -> Result<(), Diagnostic> {
    if count <= limits::OUTLINE_POINTS {
        return Ok(());
    }
    let help = format!("an object has at most {}; use fewer, or a mesh", limits::OUTLINE_POINTS);
    Err(node.error(format!("{count} points are too many")).with_help(help))
}

/// A closed polygon, in which no two neighbours are the same point.
pub struct Ring(pub Vec<OutlinePoint>);

impl Ring {
    pub fn new(mut points: Vec<OutlinePoint>) -> Self {
        points.dedup_by(|a, b| a.position == b.position);
        if points.len() > 1 && points[0].position == points[points.len() - 1].position {
            points.pop();
        }
        Self(points)
    }

    /// The ends of the edge that starts at point `index`.
    pub fn edge(&self, index: usize) -> [DVec2; 2] {
        [index, index + 1].map(|end| self.0[end % self.0.len()].position)
    }

    pub fn edges(&self) -> impl Iterator<Item = [DVec2; 2]> {
        (0..self.0.len()).map(|index| self.edge(index))
    }

    /// Positive if it runs anticlockwise: the shoelace formula.
    pub fn signed_area(&self) -> f64 {
        0.5 * self.edges().map(|[from, to]| orientation(self.0[0].position, from, to)).sum::<f64>()
    }

    /// By the parity of the edges to the right of `point`.
    pub fn contains(&self, point: DVec2) -> bool {
        let is_to_the_right = |&[from, to]: &[DVec2; 2]| {
            (from.y > point.y) != (to.y > point.y) && (orientation(from, to, point) > 0.0) == (to.y > from.y)
        };
        self.edges().filter(is_to_the_right).count() % 2 == 1
    }
}

/// Twice the signed area of a triangle: positive if `c` is to the left of the line from `a` to `b`.
pub fn orientation(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// One edge among several rings.
#[derive(Clone, Copy)]
pub struct RingEdge {
    pub ring: usize,
    pub index: usize,
    pub ends: [DVec2; 2],
}

impl std::fmt::Display for RingEdge {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [from, to] = self.ends.map(|end| end.as_vec2());
        write!(out, "the edge from ({}, {}) to ({}, {})", from.x, from.y, to.x, to.y)
    }
}

/// Two edges that cross or touch, in the order listed, among those that `counts`. It sweeps and prunes along the
/// axis on which they overlap less.
pub fn find_crossing(rings: &[Ring], counts: fn([DVec2; 2]) -> bool) -> Option<[RingEdge; 2]> {
    let edges_of = |(ring, points): (usize, &Ring)| {
        points.edges().enumerate().map(|(index, ends)| RingEdge { ring, index, ends }).collect::<Vec<_>>()
    };
    let mut edges: Vec<RingEdge> = rings.iter().enumerate().flat_map(edges_of).collect();
    edges.retain(|edge| counts(edge.ends));
    let [low, high] = [DVec2::min, DVec2::max].map(|pick| edges.iter().map(|edge| edge.ends[0]).reduce(pick));
    let overlap = edges.iter().map(|edge| (edge.ends[1] - edge.ends[0]).abs()).sum::<DVec2>() / (high? - low?);
    let axis = usize::from(overlap.y < overlap.x);
    let left = |edge: &RingEdge| edge.ends[0][axis].min(edge.ends[1][axis]);
    edges.sort_by(|a, b| left(a).total_cmp(&left(b)));
    let follows = |a: &RingEdge, b: &RingEdge| a.ring == b.ring && (b.index + 1) % rings[b.ring].0.len() == a.index;
    for (position, first) in edges.iter().enumerate() {
        let right = first.ends[0][axis].max(first.ends[1][axis]);
        let mut candidates = edges[position + 1..].iter().take_while(|other| left(other) <= right);
        let found = candidates.find(|other| {
            let are_neighbors = follows(first, other) || follows(other, first);
            if are_neighbors { folds_back(first.ends, other.ends) } else { segments_meet(first.ends, other.ends) }
        });
        if let Some(&other) = found {
            let is_in_order = (first.ring, first.index) < (other.ring, other.index);
            return Some(if is_in_order { [*first, other] } else { [other, *first] });
        }
    }
    None
}

/// For two edges that share a point.
fn folds_back([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> bool {
    (b - a).perp_dot(d - c) == 0.0 && (b - a).dot(d - c) < 0.0
}

fn segments_meet([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> bool {
    let boxes_overlap = a.min(b).cmple(c.max(d)).all() && c.min(d).cmple(a.max(b)).all();
    boxes_overlap
        && orientation(a, b, c) * orientation(a, b, d) <= 0.0
        && orientation(c, d, a) * orientation(c, d, b) <= 0.0
}
