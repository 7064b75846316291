//! Lanes of numbers, written once and compiled for each instruction set.
//!
//! Every operation rounds the same way on every backend: there is no fused multiply-add and no
//! approximate reciprocal. A packet has 16 lanes everywhere, so each machine does the same sums.
//!
//! Code generic over [`Simd`] is either `#[inline(always)]` or wraps its body in [`kernel!`].
//! Anything else, closures included, is compiled without the wide instructions and runs slowly.

mod backend;
mod dispatch;
mod functions;
mod lanes;
mod macros;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pair;
mod plain;
mod records;
mod scalar;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(test)]
mod tests;

pub use backend::{CACHE_LINE, PACKET, Simd, Wide, prefetch};
pub use dispatch::{Baseline, InstructionSet, Task};
pub use lanes::{F32, Mask, U32, groups, set_bits};
pub(crate) use macros::{kernel, subroutine};
pub use vector::{Frame, V3};
