//! A smooth curve through points, as circular arcs.
//!
//! The curve is the centripetal Catmull-Rom spline, which has no cusp or loop within a span (Yuksel et al. 2011).
//! Each piece of it becomes a biarc: two arcs that share a tangent, and match the piece's at its ends (Bolton 1975).

use glam::DVec2;

/// A piece is halved until its tangents are within about 11 degrees of its chord. More would show as bands in a
/// reflection, and less makes more arcs to test.
const MIN_TANGENT_COSINE: f64 = 0.98;
/// The most times that a span is halved. What still turns too much is then a straight line.
const MAX_HALVINGS: u32 = 5;

/// An arc, by its ends and its unit tangent at the start.
#[derive(Clone, Copy)]
pub struct CurveArc {
    pub start: DVec2,
    pub end: DVec2,
    pub tangent: DVec2,
}

impl CurveArc {
    pub fn line(start: DVec2, end: DVec2) -> Self {
        Self { start, end, tangent: (end - start).normalize() }
    }

    /// Positive if it turns left.
    pub fn curvature(&self) -> f64 {
        let chord = self.end - self.start;
        2.0 * self.tangent.perp_dot(chord) / chord.length_squared()
    }

    /// The mirror image of the first tangent in the chord.
    pub fn end_tangent(&self) -> DVec2 {
        2.0 * self.tangent.project_onto(self.end - self.start) - self.tangent
    }

    pub fn reversed(&self) -> Self {
        Self { start: self.end, end: self.start, tangent: -self.end_tangent() }
    }
}

/// The arcs through `points`, of which no two neighbours are the same. With `is_loop`, the last point is the first.
pub fn arcs_through(points: &[DVec2], is_loop: bool) -> Vec<CurveArc> {
    let chords: Vec<DVec2> = points.array_windows().map(|&[from, to]| to - from).collect();
    // Each span's parameter runs for the square root of its length.
    let durations: Vec<f64> = chords.iter().map(|chord| chord.length().sqrt()).collect();
    let mean_velocity = |span: usize| chords[span] / durations[span];
    // That of the parabola through the three points.
    let velocity_between = |before: usize, after: usize| {
        mean_velocity(before).lerp(mean_velocity(after), durations[before] / (durations[before] + durations[after]))
    };
    let Some(last) = chords.len().checked_sub(1) else { return Vec::new() };
    let mut velocities: Vec<DVec2> = (0..last).map(|span| velocity_between(span, span + 1)).collect();
    let [at_start, at_end] = match last {
        0 => return vec![CurveArc::line(points[0], points[1])],
        _ if is_loop => [velocity_between(last, 0); 2],
        // Each end follows the same parabola as its neighbour.
        _ => [2.0 * mean_velocity(0) - velocities[0], 2.0 * mean_velocity(last) - velocities[last - 1]],
    };
    velocities.insert(0, at_start);
    velocities.push(at_end);

    let mut arcs = Vec::new();
    for (span, duration) in durations.into_iter().enumerate() {
        let [start, end] = [points[span], points[span + 1]];
        let [leaving, arriving] = [span, span + 1].map(|point| velocities[point] * (duration / 3.0));
        add_bezier([start, start + leaving, end - arriving, end], MAX_HALVINGS, &mut arcs);
    }
    arcs
}

/// Appends the arcs of the cubic Bézier curve with these control points.
fn add_bezier([start, second, third, end]: [DVec2; 4], halvings: u32, arcs: &mut Vec<CurveArc>) {
    let tangents = [second - start, end - third].map(DVec2::normalize_or_zero);
    let chord = end - start;
    if tangents.iter().all(|tangent| tangent.dot(chord) > MIN_TANGENT_COSINE * chord.length()) {
        arcs.extend(biarc(start, end, tangents));
    } else if halvings > 0 {
        // De Casteljau's algorithm.
        let [a, b, c] = [start.midpoint(second), second.midpoint(third), third.midpoint(end)];
        let [d, e] = [a.midpoint(b), b.midpoint(c)];
        add_bezier([start, a, d, d.midpoint(e)], halvings - 1, arcs);
        add_bezier([d.midpoint(e), e, c, end], halvings - 1, arcs);
    } else if start != end {
        arcs.push(CurveArc::line(start, end));
    }
}

/// The biarc whose control points are both one distance d from their ends, and so 2d apart.
fn biarc(start: DVec2, end: DVec2, [first, last]: [DVec2; 2]) -> [CurveArc; 2] {
    let chord = end - start;
    let along = chord.dot(first + last);
    let discriminant = along * along + 2.0 * (1.0 - first.dot(last)) * chord.length_squared();
    let distance = chord.length_squared() / (along + discriminant.sqrt());
    let controls = [start + first * distance, end - last * distance];
    let joint = controls[0].midpoint(controls[1]);
    [
        CurveArc { start, end: joint, tangent: first },
        CurveArc { start: joint, end, tangent: (controls[1] - controls[0]).normalize() },
    ]
}
