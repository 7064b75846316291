//! Materials, textures, lights and environments. Each model is one file, which declares and reads its own fields.
//!
//! As in pbrt, `wo` is the unit vector from a surface to the viewer, `wi` the one to the light, and `wh` the one
//! halfway between. A `pdf` of directions is per solid angle.

pub mod brdf;
mod bump_map;
pub mod environment;
pub mod fresnel;
pub mod light;
mod material;
pub mod microfacet;
pub mod mis;
mod normal_map;
pub mod photon_map;
mod sample_count;
pub mod texture;

pub use bump_map::{Bump, HEIGHT_FIELD};
pub use material::{INLINE_MATERIALS, MATERIALS, Material};
pub use sample_count::SampleCount;
