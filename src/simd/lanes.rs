//! `F32`, `U32` and `Mask`: a float, an integer or a truth value in each lane of a backend `S`.

use std::ops::{
    Add, AddAssign, BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Div, Mul, MulAssign, Neg, Not, Shl, Shr, Sub,
};

use bytemuck::{Pod, Zeroable};

use super::backend::Simd;
use super::macros::inlined;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct F32<S>(pub S);

/// Arithmetic wraps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct U32<S>(pub S);

#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S::Mask);

/// The sign bit of an `f32`.
const SIGN: u32 = 1 << 31;

impl<S: Simd> F32<S> {
    inlined! {
        pub fn splat(value: f32) -> Self { Self(S::splat(value.to_bits())) }
        pub fn zero() -> Self { Self::splat(0.0) }
        pub fn one() -> Self { Self::splat(1.0) }
        pub fn load(values: &[f32]) -> Self { Self(S::load(bytemuck::cast_slice(values))) }
        /// `table[index]` for each lane. An index past the end reads the last element.
        pub fn gather(table: &[f32], index: U32<S>) -> Self { Self(S::gather(bytemuck::cast_slice(table), index.0)) }
        pub fn lanes(&self) -> &[f32] { bytemuck::cast_slice(self.0.words()) }
        pub fn lanes_mut(&mut self) -> &mut [f32] { bytemuck::cast_slice_mut(self.0.words_mut()) }
        pub fn lane(&self, lane: usize) -> f32 { self.lanes()[lane % S::LANES] }
        pub fn bits(self) -> U32<S> { U32(self.0) }
        /// Rounds toward zero.
        pub fn to_int(self) -> U32<S> { U32(self.0.float_to_int()) }
        /// `other` where either is NaN.
        pub fn min(self, other: impl Into<Self>) -> Self { Self(self.0.min(other.into().0)) }
        /// `other` where either is NaN.
        pub fn max(self, other: impl Into<Self>) -> Self { Self(self.0.max(other.into().0)) }
        /// For a result that is only compared: where either is NaN, or both are zero, it may be either.
        pub fn min_relaxed(self, other: Self) -> Self { Self(self.0.min_relaxed(other.0)) }
        pub fn max_relaxed(self, other: Self) -> Self { Self(self.0.max_relaxed(other.0)) }
        /// NaN becomes `low`.
        pub fn clamp(self, low: f32, high: f32) -> Self { self.max(low).min(high) }
        pub fn sqrt(self) -> Self { Self(self.0.sqrt()) }
        pub fn square(self) -> Self { self * self }
        pub fn abs(self) -> Self { (self.bits() & !SIGN).as_float() }
        /// Negated where `other` has its sign bit set.
        pub fn times_sign(self, other: Self) -> Self { (self.bits() ^ (other.bits() & SIGN)).as_float() }
        pub fn lerp(self, other: impl Into<Self>, amount: Self) -> Self { self + (other.into() - self) * amount }
        pub fn lt(self, other: impl Into<Self>) -> Mask<S> { Mask(self.0.cmp_lt(other.into().0)) }
        pub fn le(self, other: impl Into<Self>) -> Mask<S> { Mask(self.0.cmp_le(other.into().0)) }
        pub fn gt(self, other: impl Into<Self>) -> Mask<S> { Mask(other.into().0.cmp_lt(self.0)) }
        pub fn ge(self, other: impl Into<Self>) -> Mask<S> { Mask(other.into().0.cmp_le(self.0)) }
        /// Zero outside `mask`, whatever the lane held.
        pub fn masked(self, mask: Mask<S>) -> Self { mask.select(self, 0.0) }
        /// The least lane within `mask`, where none may be NaN. Infinity if the mask is empty.
        pub fn reduce_min(self, mask: Mask<S>) -> f32 { mask.select(self, f32::INFINITY).0.reduce_min() }
        pub fn reduce_max(self, mask: Mask<S>) -> f32 { -(-self).reduce_min(mask) }
    }
}

impl<S: Simd> U32<S> {
    inlined! {
        pub fn splat(value: u32) -> Self { Self(S::splat(value)) }
        /// 0, 1, 2 and so on.
        pub fn lane_numbers() -> Self { Self::load(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]) }
        pub fn load(values: &[u32]) -> Self { Self(S::load(values)) }
        /// `table[index]` for each lane. An index past the end reads the last element.
        pub fn gather(table: &[u32], index: Self) -> Self { Self(S::gather(table, index.0)) }
        pub fn lanes_mut(&mut self) -> &mut [u32] { self.0.words_mut() }
        pub fn lane(&self, lane: usize) -> u32 { self.0.words()[lane % S::LANES] }
        /// Reinterprets the bits.
        pub fn as_float(self) -> F32<S> { F32(self.0) }
        /// Converts the value, read as signed.
        pub fn to_float(self) -> F32<S> { F32(self.0.int_to_float()) }
        /// The top 24 bits as a fraction in [0, 1).
        pub fn to_fraction(self) -> F32<S> { (self >> 8).to_float() * (1.0 / (1 << 24) as f32) }
        /// Whether every lane holds the same number.
        pub fn is_uniform(self) -> bool { !(!self.eq(self.lane(0))).any() }
        pub fn eq(self, other: impl Into<Self>) -> Mask<S> { Mask(self.0.cmp_eq_int(other.into().0)) }
    }
}

impl<S: Simd> Mask<S> {
    inlined! {
        /// Bit `n` stands for lane `n`.
        pub fn from_bits(bits: u32) -> Self { Self(S::bits_to_mask(bits)) }
        pub fn splat(value: bool) -> Self { Self::from_bits(if value { !0 } else { 0 }) }
        pub fn bits(self) -> u32 { S::mask_to_bits(self.0) }
        pub fn any(self) -> bool { self.bits() != 0 }
        pub fn has(self, lane: usize) -> bool { self.bits() >> lane & 1 == 1 }
        /// Lane `index % LANES`, for each lane.
        pub fn permute(self, index: U32<S>) -> Self { Self(S::permute_mask(self.0, index.0)) }
        pub fn select(self, yes: impl Into<F32<S>>, no: impl Into<F32<S>>) -> F32<S> {
            F32(S::select(self.0, yes.into().0, no.into().0))
        }
        pub fn select_int(self, yes: impl Into<U32<S>>, no: impl Into<U32<S>>) -> U32<S> {
            U32(S::select(self.0, yes.into().0, no.into().0))
        }
    }
}

/// Implements binary operators for lanes with lanes, and with a scalar on either side.
macro_rules! operators {
    ($lanes:ident of $scalar:ty: $($operator:ident $method:ident $backend:ident),*) => {
        impl<S: Simd> From<$scalar> for $lanes<S> {
            inlined! { fn from(value: $scalar) -> Self { Self::splat(value) } }
        }
        $(
            impl<S: Simd, T: Into<Self>> $operator<T> for $lanes<S> {
                type Output = Self;
                inlined! { fn $method(self, other: T) -> Self { Self(self.0.$backend(other.into().0)) } }
            }
            impl<S: Simd> $operator<$lanes<S>> for $scalar {
                type Output = $lanes<S>;
                inlined! { fn $method(self, other: $lanes<S>) -> $lanes<S> { $lanes::splat(self).$method(other) } }
            }
        )*
    };
}

operators!(F32 of f32: Add add add, Sub sub sub, Mul mul mul, Div div div);
operators!(U32 of u32: Add add add_int, Mul mul mul_int, BitAnd bitand and, BitOr bitor or, BitXor bitxor xor);

/// Implements traits that have one method each.
macro_rules! implement {
    ($($operator:ty, $lanes:ident $(-> $output:ty)? { $function:item })*) => {$(
        impl<S: Simd> $operator for $lanes<S> {
            $(type Output = $output;)?
            inlined! { $function }
        }
    )*};
}

implement! {
    Neg, F32 -> Self { fn neg(self) -> Self { (self.bits() ^ SIGN).as_float() } }
    AddAssign, F32 { fn add_assign(&mut self, other: Self) { *self = *self + other } }
    MulAssign, F32 { fn mul_assign(&mut self, other: Self) { *self = *self * other } }
    Shl<u32>, U32 -> Self { fn shl(self, count: u32) -> Self { Self(self.0.shift_left(count)) } }
    Shr<u32>, U32 -> Self { fn shr(self, count: u32) -> Self { Self(self.0.shift_right(count)) } }
    BitAnd, Mask -> Self { fn bitand(self, other: Self) -> Self { Self(S::mask_and(self.0, other.0)) } }
    BitOr, Mask -> Self { fn bitor(self, other: Self) -> Self { Self(S::mask_or(self.0, other.0)) } }
    Not, Mask -> Self { fn not(self) -> Self { Self(S::mask_not(self.0)) } }
    BitAndAssign, Mask { fn bitand_assign(&mut self, other: Self) { *self = *self & other } }
    BitOrAssign, Mask { fn bitor_assign(&mut self, other: Self) { *self = *self | other } }
}

/// The positions of the ones in `bits`, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Each distinct key among the lanes of `mask`, with the lanes that hold it.
#[inline(always)]
pub fn groups<S: Simd>(keys: U32<S>, mask: Mask<S>) -> Groups<S> {
    Groups { keys, remaining: mask.bits() }
}

/// The iterator that `groups` returns. Unlike a closure, its `next` is always inlined.
pub struct Groups<S> {
    keys: U32<S>,
    /// A bit for each lane that is in no group yet.
    remaining: u32,
}

impl<S: Simd> Iterator for Groups<S> {
    type Item = (u32, Mask<S>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.remaining == 0 {
            return None;
        }
        let key = self.keys.lane(self.remaining.trailing_zeros() as usize);
        let members = self.keys.eq(key).bits() & self.remaining;
        self.remaining &= !members;
        Some((key, Mask::from_bits(members)))
    }
}
