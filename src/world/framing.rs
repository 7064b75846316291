//! Aims a camera at the objects.

use glam::{DVec3, DVec4, Vec3};

use crate::geometry::{Body, Instance};
use crate::math::{Bounds, view_axes};

/// The share of the picture's width or height that the objects fill.
const FILL: f64 = 0.86;

pub struct Window {
    pub aspect: f64,
    /// The tangent of half the vertical field of view; nothing for parallel rays.
    pub slope: Option<f64>,
    pub up: DVec3,
    /// Whether the objects must fit from every side.
    pub is_turning: bool,
}

/// The box around all that is bounded.
pub fn bounds(instances: &[Instance]) -> Bounds {
    instances
        .iter()
        .map(|instance| instance.bounds)
        .filter(|bounds| bounds.is_finite())
        .fold(Bounds::EMPTY, Bounds::union)
}

/// Visits points whose hull holds the objects: the vertices of a few meshes, or else the corners of boxes.
fn outline(instances: &[Instance], mut visit: impl FnMut(Vec3)) {
    for instance in instances.iter().filter(|instance| instance.bounds.is_finite()) {
        match &instance.body {
            Body::Mesh { mesh, .. } if instances.len() <= 16 => {
                let used = mesh.blas.bounds;
                for position in mesh.data.positions.iter().filter(|at| at.clamp(used.min, used.max) == **at) {
                    visit(instance.to_world * *position + instance.origin);
                }
            }
            _ => instance.bounds.corners().into_iter().for_each(&mut visit),
        }
    }
}

/// Completes a position and a target, and gives the height that an orthographic view needs.
pub fn aim(
    instances: &[Instance],
    window: &Window,
    position: Option<DVec3>,
    look_at: Option<DVec3>,
) -> (DVec3, DVec3, f64) {
    let (whole, stand_in) = (bounds(instances), Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE });
    let Bounds { min, max } = if whole.is_finite() { whole } else { stand_in };
    let (center, target) = (min.as_dvec3().midpoint(max.as_dvec3()), look_at);
    let look_at = target.unwrap_or(center);
    let radius = (min.as_dvec3().distance(max.as_dvec3()) * 0.5 + center.distance(look_at)).max(1e-18);
    let (narrowest, forward) = (window.aspect.min(1.0), DVec3::new(-0.5, -0.45, -1.0).normalize());
    let height = 2.0 * radius / narrowest;
    match (position, window.slope) {
        (Some(position), _) => (position, look_at, height),
        (None, Some(slope)) if target.is_none() && !window.is_turning && whole.is_finite() => {
            let ([right, up, _], reach) =
                (view_axes(forward, window.up), DVec3::new(window.aspect, 1.0, 0.0) * slope * FILL);
            // Each side of the view's mipmap slides in until it touches a point.
            let mut sides = DVec4::NEG_INFINITY;
            outline(instances, |point| {
                let point = point.as_dvec3() - center;
                let (x, y, room) = (point.dot(right), point.dot(up), reach * point.dot(forward));
                sides = sides.max(DVec4::new(x - room.x, -x - room.x, y - room.y, -y - room.y));
            });
            let back = 0.5 * ((sides.x + sides.y) / reach.x).max((sides.z + sides.w) / reach.y);
            let look_at = center + (right * (sides.x - sides.y) + up * (sides.z - sides.w)) * 0.5;
            (look_at - forward * back.max(1.1 * radius), look_at, height)
        }
        (None, slope) => {
            let slope = slope.unwrap_or(0.5) * narrowest;
            (look_at - forward * (radius * (1.0 + slope * slope).sqrt() / slope), look_at, height)
        }
    }
}
