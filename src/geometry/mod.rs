//! Shapes, meshes and solids, their instances in the world, and what a ray finds on them.
//!
//! `tracer` finds a ray's hit, `surface` turns the hit into a point with normals and UVs, and `spawn` says where the
//! next ray starts.

mod adjacency;
mod aggregate;
mod cad_normals;
mod coplanar;
mod costly;
mod csg;
mod doubled;
mod extrusion;
mod face_normal;
mod instance;
mod merged;
mod mesh;
mod normals;
mod outline;
mod ray;
pub mod shapes;
mod space;
mod spawn;
mod surface;
pub mod tessellate;
mod tlas_set;
mod touching;
mod tracer;
mod uv;

pub use adjacency::weld;
pub use aggregate::Geometry;
pub use coplanar::{CoplanarFaces, SlotLook, Solidity};
pub use csg::closure::{FaultyEdges, MeshClosure};
pub use csg::search::SolidTracer;
pub use csg::tree::{CsgExpression, CsgOperation};
pub use extrusion::{EXTRUDE, Extrusion};
pub use instance::{Body, Instance, Solid};
pub use mesh::{Mesh, area_vector};
pub use normals::{Normals, Shading};
pub use ray::RayPacket;
pub use surface::{Contact, SurfaceDetail, SurfaceInteraction, TriangleCorners};
pub use tracer::{RayQuery, Tracer};
pub use uv::UvPoint;
