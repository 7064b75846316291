//! Rotations from Euler angles, and the axes of a view.

use glam::{DMat3, DVec3};

/// A smaller sine or cosine is the rounding of a right angle, which leaves at most a few times 1e-16.
const RIGHT_ANGLE_TOLERANCE: f64 = 1e-15;

/// A shorter cross product means that two vectors are parallel, and its direction is noise.
const MIN_CROSS_LENGTH: f64 = 1e-9;

/// Rotates about X, then Y, then Z, by angles in degrees. Right angles are exact.
pub fn rotation(degrees: DVec3) -> DMat3 {
    let [(sx, cx), (sy, cy), (sz, cz)] = degrees.to_array().map(sin_cos_degrees);
    let x = DMat3::from_cols_array(&[1.0, 0.0, 0.0, 0.0, cx, sx, 0.0, -sx, cx]);
    let y = DMat3::from_cols_array(&[cy, 0.0, -sy, 0.0, 1.0, 0.0, sy, 0.0, cy]);
    let z = DMat3::from_cols_array(&[cz, sz, 0.0, -sz, cz, 0.0, 0.0, 0.0, 1.0]);
    z * y * x
}

/// Exact at multiples of 90 degrees.
pub fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let (sin, cos) = libm::sincos(libm::fmod(degrees, 360.0).to_radians());
    let snap = |x: f64| if x.abs() < RIGHT_ANGLE_TOLERANCE { 0.0 } else { x };
    (snap(sin), snap(cos))
}

/// Right, up and forward for a view along the unit vector `forward`.
///
/// If that is parallel to `up`, the top of the image is where it would be had the view tilted there from -Z.
pub fn view_axes(forward: DVec3, up: DVec3) -> [DVec3; 3] {
    let right_for = |up: DVec3| Some(forward.cross(up)).filter(|right| right.length() > MIN_CROSS_LENGTH);
    let tilted_up = DVec3::Z * forward.dot(up);
    let right = right_for(up).or(right_for(tilted_up)).or(right_for(DVec3::Y)).unwrap_or(DVec3::X).normalize();
    [right, right.cross(forward), forward]
}
