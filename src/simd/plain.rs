//! A backend of 128-bit registers, as functions that the compiler finishes before it inlines them.
//!
//! Forced inlining happens before any optimisation. With four registers to a value, that makes
//! kernels so large that they take minutes to compile. SSE2 and NEON need no forcing, since every
//! processor of their targets has them.

use bytemuck::{Pod, Zeroable};

use super::backend::{Simd, Wide};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Plain<S>(S);

macro_rules! forward {
    (binary: $($binary:ident)*; unary: $($unary:ident)*; shift: $($shift:ident)*; compare: $($compare:ident)*) => {
        $(#[inline] fn $binary(self, other: Self) -> Self { Self(self.0.$binary(other.0)) })*
        $(#[inline] fn $unary(self) -> Self { Self(self.0.$unary()) })*
        $(#[inline] fn $shift(self, count: u32) -> Self { Self(self.0.$shift(count)) })*
        $(#[inline] fn $compare(self, other: Self) -> S::Mask { self.0.$compare(other.0) })*
    };
    ($($function:item)*) => { $(#[inline] $function)* };
}

impl<S: Simd> Simd for Plain<S> {
    type Mask = S::Mask;

    forward! {
        binary: add sub mul div min max min_relaxed max_relaxed and or xor add_int mul_int permute;
        unary: sqrt floor float_to_int int_to_float;
        shift: shift_left shift_right;
        compare: cmp_lt cmp_le cmp_eq_int
    }

    forward! {
        fn splat(bits: u32) -> Self { Self(S::splat(bits)) }
        fn select(mask: S::Mask, yes: Self, no: Self) -> Self { Self(S::select(mask, yes.0, no.0)) }
        fn mask_and(a: S::Mask, b: S::Mask) -> S::Mask { S::mask_and(a, b) }
        fn mask_or(a: S::Mask, b: S::Mask) -> S::Mask { S::mask_or(a, b) }
        fn mask_not(mask: S::Mask) -> S::Mask { S::mask_not(mask) }
        fn mask_to_bits(mask: S::Mask) -> u32 { S::mask_to_bits(mask) }
        fn bits_to_mask(bits: u32) -> S::Mask { S::bits_to_mask(bits) }
        fn reduce_min(self) -> f32 { self.0.reduce_min() }
        fn permute_mask(mask: S::Mask, index: Self) -> S::Mask { S::permute_mask(mask, index.0) }
        fn compress(self, bits: u32) -> Self { Self(self.0.compress(bits)) }
        fn store_compressed(self, bits: u32, out: &mut [u32]) { self.0.store_compressed(bits, out) }
    }

    #[inline(never)]
    fn subroutine<T>(body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(never)]
    fn gather(table: &[u32], index: Self) -> Self {
        Self(S::gather(table, index.0))
    }

    #[inline(never)]
    fn gather_four(table: &[u32], start: Self) -> [Self; 4] {
        S::gather_four(table, start.0).map(Self)
    }
}

impl<S: Wide> Wide for Plain<S> {
    type Eight = Plain<S::Eight>;

    forward! { fn look_up(table: Self::Eight, index: Self) -> Self { Self(S::look_up(table.0, index.0)) } }
}
