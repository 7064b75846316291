//! Bounding boxes, rotations, colour encodings, sampling and spherical harmonics.

mod bounds;
pub mod color;
mod distribution;
pub mod harmonics;
pub mod octahedral;
mod orientation;
pub mod random;

pub use bounds::Bounds;
pub use distribution::{PiecewiseConstant, PiecewiseConstant2D};
pub use orientation::{rotation, sin_cos_degrees, view_axes};
