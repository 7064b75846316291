//! Reads files into plain data: meshes, material libraries, images and measured BRDFs.

mod cache;
mod files;
pub mod measured;
pub mod mesh;
pub mod mtl;
pub mod obj;
pub mod paths;
pub mod picture;
pub mod text;
mod triangulate;

pub use cache::{Assets, Cache};
pub use files::Files;
