//! How surfaces, lights and skies look. Each model is one file, which also declares and reads its own fields.

pub mod brdf;
pub mod environment;
pub mod fresnel;
pub mod light;
mod material;
pub mod microfacet;
pub mod mis;
mod relief;
mod samples;
pub mod texture;

pub use material::{INLINE_MATERIALS, MATERIALS, Material};
pub use relief::{Bump, HEIGHT_FIELD};
