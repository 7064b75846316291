//! Boxes, colour encodings and sample sequences.

mod bounds;
pub mod color;
mod distribution;
pub mod harmonics;
pub mod random;

pub use bounds::Bounds;
pub use distribution::PiecewiseConstant;

use glam::{DMat3, DVec3};

/// Turns about X, then Y, then Z, by angles in degrees. Right angles are exact.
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
    let snap = |x: f64| if x.abs() < 1e-15 { 0.0 } else { x };
    (snap(sin), snap(cos))
}

/// Right, up and forward for a view along the unit vector `forward`. Looking along `up`, the
/// picture's top is where it would be had the view tilted there from -Z.
pub fn view_axes(forward: DVec3, up: DVec3) -> [DVec3; 3] {
    let level = |hint: DVec3| Some(forward.cross(hint)).filter(|right| right.length() > 1e-9);
    let right = level(up).or(level(DVec3::Z * forward.dot(up))).or(level(DVec3::Y)).unwrap_or(DVec3::X).normalize();
    [right, right.cross(forward), forward]
}
