//! One lane. It defines each operation, and serves code that needs a single value.

use super::backend::Simd;
use super::macros::inlined;

macro_rules! methods {
    ($($name:ident($a:ident, $b:ident) -> $output:ty = $result:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $b: Self) -> $output {
            let $a = self;
            $result
        }
    )*};
}

impl Simd for f32 {
    type Mask = bool;

    methods! {
        add(a, b) -> Self = a + b;
        sub(a, b) -> Self = a - b;
        mul(a, b) -> Self = a * b;
        div(a, b) -> Self = a / b;
        min(a, b) -> Self = if a < b { a } else { b };
        max(a, b) -> Self = if a > b { a } else { b };
        and(a, b) -> Self = f32::from_bits(a.to_bits() & b.to_bits());
        or(a, b) -> Self = f32::from_bits(a.to_bits() | b.to_bits());
        xor(a, b) -> Self = f32::from_bits(a.to_bits() ^ b.to_bits());
        add_int(a, b) -> Self = f32::from_bits(a.to_bits().wrapping_add(b.to_bits()));
        mul_int(a, b) -> Self = f32::from_bits(a.to_bits().wrapping_mul(b.to_bits()));
        cmp_lt(a, b) -> bool = a < b;
        cmp_le(a, b) -> bool = a <= b;
        cmp_eq_int(a, b) -> bool = a.to_bits() == b.to_bits();
    }

    inlined! {
        fn splat(bits: u32) -> Self { f32::from_bits(bits) }
        fn sqrt(self) -> Self { f32::sqrt(self) }
        fn shift_left(self, count: u32) -> Self { f32::from_bits(self.to_bits() << count) }
        fn shift_right(self, count: u32) -> Self { f32::from_bits(self.to_bits() >> count) }
        fn float_to_int(self) -> Self {
            f32::from_bits(if self.abs() < 2_147_483_648.0 { self as i32 } else { i32::MIN } as u32)
        }
        fn int_to_float(self) -> Self { self.to_bits() as i32 as f32 }
        fn select(mask: bool, yes: Self, no: Self) -> Self { if mask { yes } else { no } }
        fn mask_and(a: bool, b: bool) -> bool { a & b }
        fn mask_or(a: bool, b: bool) -> bool { a | b }
        fn mask_not(mask: bool) -> bool { !mask }
        fn mask_to_bits(mask: bool) -> u32 { u32::from(mask) }
        fn bits_to_mask(bits: u32) -> bool { bits & 1 == 1 }
        fn reduce_min(self) -> f32 { self }
    }
}
