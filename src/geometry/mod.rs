//! Shapes and meshes, placed in the world, and the surface that a ray finds on them.

mod instance;
mod mesh;
mod normals;
pub mod shapes;
mod surface;
pub mod tessellate;
mod tracer;

pub use instance::{Body, Instance};
pub use mesh::Mesh;
pub use normals::{Normals, Shading};
pub use surface::{SurfaceDetail, SurfaceInteraction, TriangleCorners, UvPoint};
pub use tracer::{Geometry, RayPacket, RayQuery, Tracer};
