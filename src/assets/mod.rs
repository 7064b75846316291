//! Reads files into plain data: meshes, material libraries, images and measured BRDFs.

mod cache;
mod files;
pub mod image_file;
mod in_memory;
pub mod measured;
pub mod mesh;
pub mod mtl;
pub mod obj;
pub mod paths;
mod resolver;
pub mod text;
mod triangle_mesh;
mod triangulate;

pub use cache::Cache;
#[cfg(feature = "cli")]
pub use files::Files;
pub use in_memory::{InMemoryAssets, absolute_path};
pub use resolver::Assets;
pub use triangle_mesh::TriangleMesh;
