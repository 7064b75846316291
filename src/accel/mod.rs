//! Bounding volume hierarchies, eight children wide: building them, and walking them with rays.
//!
//! Triangles are searched in two ways. Rays that stay together go down the tree as a packet.
//! The others join a stream, which steps many single rays in turn to hide the wait for memory.

mod beam;
mod collapse;
mod leaf;
mod node;
mod packet;
mod partition;
mod rays;
mod sah;
mod stream;
mod top;
mod triangle;
mod triangle_tree;

#[cfg(test)]
mod tests;

pub use rays::{Hits, LocalRays, NONE};
pub use stream::Stream;
pub use top::{TopTree, TopWalk};
pub use triangle_tree::TriangleTree;
