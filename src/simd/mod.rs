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
mod pair;
mod plain;
mod scalar;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(test)]
mod tests;

pub use backend::{Simd, Wide, prefetch};
#[cfg(feature = "cli")]
pub use dispatch::Baseline;
pub use dispatch::{InstructionSet, Task};
pub use lanes::{F32, Mask, U32, groups, set_bits};
pub use vector::{Frame, V3};

/// Rays in a packet.
pub const PACKET: usize = 16;

/// Compiles a function body, out of line, with the instructions of backend `$simd`.
macro_rules! kernel {
    ($simd:ty, $body:expr) => {
        <$simd as $crate::simd::Simd>::kernel(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use kernel;

/// Marks a table of one-line functions `#[inline(always)]`.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[inline(always)]
        $function
    )*};
}
use inlined;
