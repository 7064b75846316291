//! Bounding volume hierarchies, eight children wide: building them, and walking them with rays.
//!
//! Triangles are searched in two ways. Rays that stay together go down the tree as a packet.
//! The others join a stream, which steps many single rays in turn to hide the wait for memory.

mod beam;
mod binning;
mod blas;
mod collapse;
mod leaf;
mod node;
mod packet;
mod partition;
mod primitive;
mod rays;
mod sah;
mod stream;
mod tlas;
mod triangle;

#[cfg(test)]
mod tests;

pub use blas::Blas;
pub use rays::{HitPacket, LocalRays, NONE};
pub use stream::Stream;
pub use tlas::{Tlas, TlasTraversal};
