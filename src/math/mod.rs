//! Bounding boxes, rotations, colour encodings, sampling and spherical harmonics.

mod bounds;
pub mod color;
mod distribution;
pub mod harmonics;
mod orientation;
pub mod random;

pub use bounds::Bounds;
pub use distribution::PiecewiseConstant;
pub use orientation::{rotation, sin_cos_degrees, view_axes};
