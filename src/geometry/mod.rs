//! Shapes and meshes, their instances in the world, and what a ray finds on them.
//!
//! `tracer` finds a ray's hit, `surface` turns the hit into a point with normals and UVs, and `spawn` says where the
//! next ray starts.

mod instance;
mod mesh;
mod normals;
mod ray;
pub mod shapes;
mod spawn;
mod surface;
pub mod tessellate;
mod tracer;
mod uv;

pub use instance::{Body, Instance};
pub use mesh::Mesh;
pub use normals::{Normals, Shading};
pub use ray::RayPacket;
pub use surface::{SurfaceDetail, SurfaceInteraction, TriangleCorners};
pub use tracer::{Geometry, RayQuery, Tracer};
pub use uv::UvPoint;
