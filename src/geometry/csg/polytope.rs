//! The bounds of an intersection of half-spaces, such as a box with a corner cut off, or a gem made of planes alone.

use glam::DVec3;

use crate::math::Bounds;

/// The work grows as the square of the planes. Leaving the rest out only makes the bounds looser.
const MAX_PLANES: usize = 1024;
/// What reaches this many times as far as any plane lies from the origin counts as endless.
const ENDLESS_RATIO: f64 = 1e6;
/// Of that farthest plane's distance. A face is kept this far outside the others, so that equal planes keep each other.
const SLACK: f64 = 1e-6;

/// The points p with `normal`.p at most `offset`. The normal has unit length.
#[derive(Clone, Copy)]
pub struct HalfSpace {
    pub normal: DVec3,
    pub offset: f64,
}

impl HalfSpace {
    pub fn complement(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    /// One step of Sutherland and Hodgman's clipping.
    fn clip(&self, polygon: &[DVec3], slack: f64) -> Vec<DVec3> {
        let height = |point: DVec3| self.normal.dot(point) - self.offset - slack;
        let mut clipped = Vec::with_capacity(polygon.len() + 1);
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let heights = [height(from), height(to)];
            if heights[0] <= 0.0 {
                clipped.push(from);
            }
            if (heights[0] <= 0.0) != (heights[1] <= 0.0) {
                clipped.push(from.lerp(to, heights[0] / (heights[0] - heights[1])));
            }
        }
        clipped
    }
}

/// The box around what is within `bounds` and all of `half_spaces`. Each face is a huge square, clipped by the others.
pub fn clipped_bounds(bounds: Bounds, mut half_spaces: Vec<HalfSpace>) -> Bounds {
    if half_spaces.is_empty() || bounds.is_empty() {
        return bounds;
    }
    half_spaces.truncate(MAX_PLANES);
    for normal in DVec3::AXES.into_iter().filter(|_| bounds.is_finite()) {
        let [low, high] =
            [bounds.min, bounds.max].map(|corner| HalfSpace { normal, offset: normal.dot(corner.as_dvec3()) });
        half_spaces.extend([low.complement(), high]);
    }
    let farthest = half_spaces.iter().map(|plane| plane.offset.abs()).fold(f32::MIN_POSITIVE.into(), f64::max);
    let reach = farthest * ENDLESS_RATIO;
    let face = |plane: &HalfSpace| {
        let (u, v) = plane.normal.any_orthonormal_pair();
        let square = [u, v, -u, -v].map(|corner| plane.normal * plane.offset + corner * (2.0 * reach));
        half_spaces.iter().fold(square.to_vec(), |polygon, other| other.clip(&polygon, farthest * SLACK))
    };
    let corners: Vec<DVec3> = half_spaces.iter().flat_map(face).collect();
    if corners.iter().any(|corner| corner.length() > reach) {
        return bounds;
    }
    Bounds::around(corners.iter().map(|corner| corner.as_vec3())).intersection(bounds)
}
