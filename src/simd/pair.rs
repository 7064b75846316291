//! Two registers that act as one of twice the width.

use bytemuck::{Pod, Zeroable};

use super::backend::{Simd, Wide};
use super::macros::inlined;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Pair<S>([S; 2]);

macro_rules! halves {
    (binary: $($binary:ident)*; unary: $($unary:ident)*; shift: $($shift:ident)*; compare: $($compare:ident)*) => {
        inlined! {
            $(fn $binary(self, other: Self) -> Self { Pair([self.0[0].$binary(other.0[0]), self.0[1].$binary(other.0[1])]) })*
            $(fn $unary(self) -> Self { Pair([self.0[0].$unary(), self.0[1].$unary()]) })*
            $(fn $shift(self, count: u32) -> Self { Pair([self.0[0].$shift(count), self.0[1].$shift(count)]) })*
            $(fn $compare(self, other: Self) -> Self::Mask { [self.0[0].$compare(other.0[0]), self.0[1].$compare(other.0[1])] })*
        }
    };
}

impl<S: Simd> Simd for Pair<S> {
    type Mask = [S::Mask; 2];

    halves! {
        binary: add sub mul div min max min_relaxed max_relaxed and or xor add_int mul_int;
        unary: sqrt floor float_to_int int_to_float;
        shift: shift_left shift_right;
        compare: cmp_lt cmp_le cmp_eq_int
    }

    inlined! {
        fn kernel<T>(body: impl FnOnce() -> T) -> T { S::kernel(body) }
        fn splat(bits: u32) -> Self { Pair([S::splat(bits); 2]) }
        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
            Pair([S::select(mask[0], yes.0[0], no.0[0]), S::select(mask[1], yes.0[1], no.0[1])])
        }
        fn mask_and(a: Self::Mask, b: Self::Mask) -> Self::Mask { [S::mask_and(a[0], b[0]), S::mask_and(a[1], b[1])] }
        fn mask_or(a: Self::Mask, b: Self::Mask) -> Self::Mask { [S::mask_or(a[0], b[0]), S::mask_or(a[1], b[1])] }
        fn mask_not(mask: Self::Mask) -> Self::Mask { [S::mask_not(mask[0]), S::mask_not(mask[1])] }
        fn mask_to_bits(mask: Self::Mask) -> u32 { S::mask_to_bits(mask[0]) | S::mask_to_bits(mask[1]) << S::LANES }
        fn bits_to_mask(bits: u32) -> Self::Mask { [S::bits_to_mask(bits), S::bits_to_mask(bits >> S::LANES)] }
        fn reduce_min(self) -> f32 { self.0[0].min(self.0[1]).reduce_min() }
        fn gather(table: &[u32], index: Self) -> Self { Pair([S::gather(table, index.0[0]), S::gather(table, index.0[1])]) }
        fn gather_four(table: &[u32], start: Self) -> [Self; 4] {
            let [low, high] = [S::gather_four(table, start.0[0]), S::gather_four(table, start.0[1])];
            [Pair([low[0], high[0]]), Pair([low[1], high[1]]), Pair([low[2], high[2]]), Pair([low[3], high[3]])]
        }
        fn store_compressed(self, bits: u32, out: &mut [u32]) {
            let low = bits & ((1 << S::LANES) - 1);
            self.0[0].store_compressed(low, out);
            self.0[1].store_compressed(bits >> S::LANES, &mut out[low.count_ones() as usize..]);
        }
    }
}

impl<S: Simd> Wide for Pair<S> {
    type Eight = S;

    inlined! { fn look_up(table: S, index: Self) -> Self { Pair([table.permute(index.0[0]), table.permute(index.0[1])]) } }
}
