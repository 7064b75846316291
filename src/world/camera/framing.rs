//! Automatic framing: places a camera so that the objects fill its view.

use glam::{DVec3, DVec4, Vec3};

use crate::geometry::{Body, Instance};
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
/// In a scene of up to this many instances, meshes are framed by their vertices. That is tighter than by their
/// boxes, but takes a pass over each mesh.
const MAX_INSTANCES_FOR_VERTICES: usize = 16;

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
    let look_at = target.unwrap_or(center);
    // The bounding sphere about `look_at`.
    let radius = (min.distance(max) * 0.5 + center.distance(look_at)).max(MIN_RADIUS);
    let shorter_side = view.aspect.min(1.0);
    let orthographic_height = 2.0 * radius / shorter_side;
    let forward = VIEW_DIRECTION.normalize();
    match (position, view.tan_half_fov) {
        (Some(position), _) => Aim { position, look_at, orthographic_height },
        (None, Some(tan_half_fov)) if target.is_none() && !view.is_orbiting && bounds.is_finite() => {
            let FrustumFit { look_at, distance } = fit_frustum(instances, view, tan_half_fov, center, forward);
            let position = look_at - forward * distance.max(MIN_DISTANCE_IN_RADII * radius);
            Aim { position, look_at, orthographic_height }
        }
        (None, tan_half_fov) => {
            // The bounding sphere just fits a cone of half-angle θ at the distance radius / sin θ.
            let tangent = tan_half_fov.unwrap_or(ORTHOGRAPHIC_TANGENT) * shorter_side;
            let distance = radius * (1.0 + tangent * tangent).sqrt() / tangent;
            Aim { position: look_at - forward * distance, look_at, orthographic_height }
        }
    }
}

struct FrustumFit {
    look_at: DVec3,
    /// From the camera to `look_at`.
    distance: f64,
}

/// The nearest view along `forward` that holds the objects.
///
/// Each of the frustum's four side planes is moved in until it supports them. The right plane's offset is the greatest
/// x - z tan θ of any point, in view space about `center`. Opposite planes with offsets a and b meet (a - b) / 2 to
/// the side, and (a + b) / (2 tan θ) back.
fn fit_frustum(
    instances: &[Instance],
    view: &ViewSettings,
    tan_half_fov: f64,
    center: DVec3,
    forward: DVec3,
) -> FrustumFit {
    let [right, up, _] = view_axes(forward, view.up);
    let tangents = DVec3::new(view.aspect, 1.0, 0.0) * tan_half_fov * FILL;
    let mut offsets = DVec4::NEG_INFINITY;
    for_each_hull_point(instances, |point| {
        let point = point.as_dvec3() - center;
        let x = point.dot(right);
        let y = point.dot(up);
        let widening = tangents * point.dot(forward);
        offsets = offsets.max(DVec4::new(x - widening.x, -x - widening.x, y - widening.y, -y - widening.y));
    });
    let [to_right, to_left, to_top, to_bottom] = offsets.to_array();
    FrustumFit {
        look_at: center + (right * (to_right - to_left) + up * (to_top - to_bottom)) * 0.5,
        distance: 0.5 * ((to_right + to_left) / tangents.x).max((to_top + to_bottom) / tangents.y),
    }
}

/// Visits points whose convex hull holds the bounded objects.
fn for_each_hull_point(instances: &[Instance], mut visit: impl FnMut(Vec3)) {
    for instance in instances.iter().filter(|instance| instance.bounds.is_finite()) {
        match &instance.body {
            Body::Mesh { mesh, .. } if instances.len() <= MAX_INSTANCES_FOR_VERTICES => {
                // A file may list stray vertices that no face uses.
                let Bounds { min, max } = mesh.blas.bounds;
                for &position in mesh.data.positions.iter().filter(|&&position| position.clamp(min, max) == position) {
                    visit(instance.to_world * position + instance.origin);
                }
            }
            _ => instance.bounds.corners().into_iter().for_each(&mut visit),
        }
    }
}
