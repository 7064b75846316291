//! Automatic framing: places a camera so that the objects fill its view, in the middle of it.

use glam::{DVec3, Vec3};

use super::hull::Hull;
use crate::geometry::Instance;
use crate::math::{Bounds, view_axes};
use crate::world::bounds::finite_bounds;

/// The fraction of the image's width or height that the objects fill. The rest is margin.
const FILL: f64 = 0.86;
/// A three-quarter view, from the front, the right and above.
const VIEW_DIRECTION: DVec3 = DVec3::new(-0.5, -0.45, -1.0);
/// What is framed in a scene with no bounded object.
const DEFAULT_BOUNDS: Bounds = Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE };
/// Keeps the camera off its target when the objects are a single point.
const MIN_RADIUS: f64 = 1e-18;
/// The camera stays this many radii from its target, so that a wide lens does not put it among the objects.
const MIN_DISTANCE_IN_RADII: f64 = 1.1;
/// An orthographic camera stands where a perspective one with this tangent would, which is clear of the objects.
const ORTHOGRAPHIC_TANGENT: f64 = 0.5;
/// Steps of Newton's method toward the middle. Each is a pass over the objects, and the last is off by under a pixel.
const CENTERING_STEPS: usize = 3;
/// A relative step this small would move nothing that can be seen.
const MIN_TANGENT_STEP: f64 = 1e-3;
/// A view that is off-centre by less than this fraction of its shorter side looks centred. It is left as it is, since
/// users' reference images were made with it.
const MIN_CENTERING_SHIFT: f64 = 5e-3;

/// What is known of the camera before it is placed.
pub struct ViewSettings {
    /// The width over the height.
    pub aspect: f64,
    /// The tangent of half the vertical field of view. `None` for an orthographic camera.
    pub tan_half_fov: Option<f64>,
    pub up: DVec3,
    /// Whether the objects must fit from every side.
    pub is_orbiting: bool,
}

pub struct Aim {
    pub position: DVec3,
    pub look_at: DVec3,
    /// The height at which an orthographic view holds all the objects.
    pub orthographic_height: f64,
}

/// Chooses whichever of `position` and `target` the scene leaves out.
pub fn aim(instances: &[Instance], view: &ViewSettings, position: Option<DVec3>, target: Option<DVec3>) -> Aim {
    let bounds = finite_bounds(instances);
    let framed = if bounds.is_finite() { bounds } else { DEFAULT_BOUNDS };
    let min = framed.min.as_dvec3();
    let max = framed.max.as_dvec3();
    let center = min.midpoint(max);
    let mut look_at = target.unwrap_or(center);
    // The bounding sphere about `look_at`.
    let radius = (min.distance(max) * 0.5 + center.distance(look_at)).max(MIN_RADIUS);
    let shorter_side = view.aspect.min(1.0);
    let orthographic_height = 2.0 * radius / shorter_side;
    let forward = VIEW_DIRECTION.normalize();
    if let Some(position) = position {
        return Aim { position, look_at, orthographic_height };
    }
    // The bounding sphere just fits a cone of half-angle θ at the distance radius / sin θ.
    let tangent = view.tan_half_fov.unwrap_or(ORTHOGRAPHIC_TANGENT) * shorter_side;
    let mut distance = radius * (1.0 + tangent * tangent).sqrt() / tangent;
    if target.is_none() && !view.is_orbiting && bounds.is_finite() {
        let hull = Hull { instances, center };
        let [right, up, _] = view_axes(forward, view.up);
        let wedge = |side: DVec3, tangent: f64| Wedge::around(&hull, forward, side, tangent);
        let (centering_shift, view_height) = if let Some(tan_half_fov) = view.tan_half_fov {
            let wedges = [wedge(right, view.aspect * tan_half_fov * FILL), wedge(up, tan_half_fov * FILL)];
            distance = wedges.iter().map(Wedge::apex_distance).fold(MIN_DISTANCE_IN_RADII * radius, f64::max);
            look_at += wedges.iter().map(Wedge::shift).sum::<DVec3>();
            let centered = wedges.map(|wedge| wedge.narrowed_to(distance, &hull, forward).shift());
            (center + centered.iter().sum::<DVec3>() - look_at, 2.0 * distance * tan_half_fov)
        } else {
            (wedge(right, 0.0).shift() + wedge(up, 0.0).shift(), orthographic_height)
        };
        if centering_shift.length() > MIN_CENTERING_SHIFT * view_height * shorter_side {
            look_at += centering_shift;
        }
    }
    Aim { position: look_at - forward * distance, look_at, orthographic_height }
}

/// Two opposite side planes of a frustum, each moved in until it touches the objects.
///
/// In view space about the hull's centre, the planes are ±x - z `tangent` = offset. With offsets a and b, they meet
/// (a - b) / 2 to the side, and (a + b) / (2 `tangent`) back.
struct Wedge {
    /// The direction of x.
    side: DVec3,
    tangent: f64,
    offsets: [f64; 2],
    /// The mean z of the two points that the planes touch.
    depth: f64,
}

impl Wedge {
    fn around(hull: &Hull, forward: DVec3, side: DVec3, tangent: f64) -> Self {
        let normals = [side, -side].map(|side| side - forward * tangent);
        let points = normals.map(|normal| hull.support(normal));
        let offsets = [0, 1].map(|plane| points[plane].dot(normals[plane]));
        Self { side, tangent, offsets, depth: points[0].midpoint(points[1]).dot(forward) }
    }

    fn apex_distance(&self) -> f64 {
        0.5 * (self.offsets[0] + self.offsets[1]) / self.tangent
    }

    /// From the hull's centre to the line on which the planes meet.
    fn shift(&self) -> DVec3 {
        self.side * (0.5 * (self.offsets[0] - self.offsets[1]))
    }

    /// The wedge whose planes meet `distance` back. A camera there sees the objects reach equally far to both sides.
    fn narrowed_to(mut self, distance: f64, hull: &Hull, forward: DVec3) -> Self {
        for _ in 0..CENTERING_STEPS {
            let half_width = 0.5 * (self.offsets[0] + self.offsets[1]) + self.tangent * self.depth;
            let tangent = half_width / (distance + self.depth);
            if !tangent.is_finite() || (tangent - self.tangent).abs() <= MIN_TANGENT_STEP * self.tangent {
                break;
            }
            self = Self::around(hull, forward, self.side, tangent);
        }
        self
    }
}
