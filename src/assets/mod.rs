//! Reads files into plain data: meshes, material libraries, images and measured BRDFs.

mod cache;
#[cfg(feature = "cli")]
mod dependencies;
mod files;
pub mod gltf;
pub mod image_file;
mod in_memory;
pub mod measured;
pub mod mesh;
mod mesh_check;
pub mod model;
mod model_format;
pub mod mtl;
pub mod obj;
mod origin;
pub mod paths;
mod ply;
mod polygons;
mod resolver;
mod spelling;
mod stl;
pub mod text;
mod triangle_mesh;
mod triangulate;
pub mod udim;

pub use cache::Cache;
#[cfg(feature = "cli")]
pub use dependencies::Files;
pub use in_memory::InMemoryAssets;
pub use model_format::ModelFormat;
pub use resolver::Assets;
pub use triangle_mesh::TriangleMesh;
