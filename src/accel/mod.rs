//! Bounding volume hierarchies (BVHs), eight children wide: building them, and traversing them with rays.
//!
//! There are two levels. The top-level acceleration structure (`Tlas`) holds instances, and each mesh has a
//! bottom-level one (`Blas`) that holds its triangles.
//!
//! - **Building.** `sah` makes a binary tree with the splits that `binning` chooses, and `collapse` turns it into
//!   the wide nodes of `node`. `leaf` has the layout of the triangles.
//! - **Traversal.** `tlas_batch` finds the instances for many packets at once, and `stream` takes the rays for a BLAS.
//!   Each coherent `packet` joins a `bundle` of its direction `class`, which goes down culled by its `frustum`. Each
//!   other ray goes down as a `single` ray, interleaved with many more to hide the wait for memory.
//! - **Intersection.** `slab` tests boxes, and `triangle` tests triangles. Every traversal finds the same closest hit.
//!
//! A distance along a ray is called `t`. With `ANY_HIT`, a query stops at the first hit that it finds before
//! `t_max`, as suits a shadow ray. Without, it finds the closest hit.

mod binning;
mod blas;
mod bundle;
mod class;
mod collapse;
mod frustum;
mod leaf;
mod nearby;
mod node;
mod packet;
mod partition;
mod primitive;
mod rays;
mod sah;
mod single;
mod slab;
mod stream;
mod tlas;
mod tlas_batch;
mod triangle;

#[cfg(test)]
mod tests;

pub use blas::Blas;
pub use nearby::BOXES_PER_QUERY;
pub use rays::{HitPacket, LocalRays, NONE, T_INACTIVE};
pub use stream::RayStream;
pub use tlas::{Tlas, TlasTraversal};
pub use tlas_batch::{BATCH_PACKETS, BatchMask, BatchTraversal, SlabRays};
