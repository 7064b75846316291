//! NEON, the SIMD of 64-bit Arm.
//!
//! Where an instruction differs from its x86 counterpart, on NaN, on signed zeros or out of range, a comparison and a
//! selection give the x86 result.
//!
//! Safety, for every intrinsic here: NEON is part of aarch64. Each `transmute` is between plain arrays of bits.
#![allow(unsafe_code, clippy::missing_transmute_annotations, clippy::useless_transmute)]

use std::arch::aarch64::*;
use std::mem::transmute;

use bytemuck::{Pod, Zeroable};

use super::backend::{KEPT_LANES, Simd, last_start_of_four};
use super::macros::intrinsics;

/// Eight lanes in two registers, since one table look-up can permute both.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Neon([float32x4_t; 2]);

/// Applies an intrinsic to the first registers of its arguments, and then to the second ones.
macro_rules! both {
    ($intrinsic:ident($($argument:expr),*)) => {
        transmute([$intrinsic($(transmute($argument.0[0])),*), $intrinsic($(transmute($argument.0[1])),*)])
    };
}

macro_rules! binary {
    ($($name:ident: $intrinsic:ident),*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self { both!($intrinsic(self, other)) })* }
    };
}

impl Simd for Neon {
    /// All ones or all zeros in each lane.
    type Mask = Self;

    binary!(add: vaddq_f32, sub: vsubq_f32, mul: vmulq_f32, div: vdivq_f32);
    binary!(min_relaxed: vminnmq_f32, max_relaxed: vmaxnmq_f32);
    binary!(and: vandq_u32, or: vorrq_u32, xor: veorq_u32, add_int: vaddq_u32, mul_int: vmulq_u32);
    binary!(cmp_lt: vcltq_f32, cmp_le: vcleq_f32, cmp_eq_int: vceqq_u32);

    intrinsics! {
        fn splat(bits: u32) -> Self { transmute([vdupq_n_u32(bits); 2]) }
        fn min(self, other: Self) -> Self { Self::select(self.cmp_lt(other), self, other) }
        fn max(self, other: Self) -> Self { Self::select(other.cmp_lt(self), self, other) }
        fn sqrt(self) -> Self { both!(vsqrtq_f32(self)) }
        fn floor(self) -> Self { Self::splat(0).add(both!(vrndmq_f32(self))) }
        fn shift_left(self, count: u32) -> Self { both!(vshlq_u32(self, Self::splat(count))) }
        fn shift_right(self, count: u32) -> Self { both!(vshlq_u32(self, Self::splat(count.wrapping_neg()))) }
        fn float_to_int(self) -> Self {
            let is_in_range = both!(vcaltq_f32(self, Self::splat(2_147_483_648f32.to_bits())));
            Self::select(is_in_range, both!(vcvtq_s32_f32(self)), Self::splat(i32::MIN as u32))
        }
        fn int_to_float(self) -> Self { both!(vcvtq_f32_s32(self)) }
        fn select(mask: Self, yes: Self, no: Self) -> Self { both!(vbslq_f32(mask, yes, no)) }
        fn mask_and(a: Self, b: Self) -> Self { a.and(b) }
        fn mask_or(a: Self, b: Self) -> Self { a.or(b) }
        fn mask_not(mask: Self) -> Self { both!(vmvnq_u32(mask)) }
        fn mask_to_bits(mask: Self) -> u32 {
            let narrowed = vuzp1q_u16(transmute(mask.0[0]), transmute(mask.0[1]));
            vaddvq_u16(vandq_u16(narrowed, transmute([1u16, 2, 4, 8, 16, 32, 64, 128]))).into()
        }
        fn bits_to_mask(bits: u32) -> Self {
            let lanes: Self = transmute([1u32, 2, 4, 8, 16, 32, 64, 128]);
            both!(vtstq_u32(Self::splat(bits), lanes))
        }
        fn reduce_min(self) -> f32 { vminvq_f32(vminq_f32(self.0[0], self.0[1])) }
        fn permute(self, index: Self) -> Self {
            // Lane n is bytes 4n to 4n + 3.
            let bytes = index.and(Self::splat(7)).mul_int(Self::splat(0x0404_0404)).or(Self::splat(0x0302_0100));
            let table: uint8x16x2_t = transmute(self);
            transmute([vqtbl2q_u8(table, transmute(bytes.0[0])), vqtbl2q_u8(table, transmute(bytes.0[1]))])
        }
        fn permute_mask(mask: Self, index: Self) -> Self { mask.permute(index) }
        fn compress(self, bits: u32) -> Self {
            let lanes = vmovl_u8(vcreate_u8(KEPT_LANES[bits as usize & 255]));
            self.permute(transmute([vmovl_u16(vget_low_u16(lanes)), vmovl_high_u16(lanes)]))
        }
        fn store_compressed(self, bits: u32, out: &mut [u32]) { self.compress(bits).store(out) }
        // Each start is clamped into the table before it is used.
        fn gather_four(table: &[u32], start: Self) -> [Self; 4] {
            let starts: [u32; 8] = both!(vminq_u32(start, Self::splat(last_start_of_four(table))));
            let mut rows = [start; 4];
            for (lane, start) in starts.into_iter().enumerate() {
                rows[lane % 4].0[lane / 4] = vld1q_f32(table.as_ptr().add(start as usize).cast());
            }
            // Two rounds of interleaving transpose four rows of four.
            for _ in 0..2 {
                let [a, b, c, d] = rows;
                rows = [both!(vzip1q_f32(a, c)), both!(vzip2q_f32(a, c)), both!(vzip1q_f32(b, d)), both!(vzip2q_f32(b, d))];
            }
            rows
        }
    }
}
