//! SSE2, AVX2 and AVX-512.
//!
//! Safety, for every intrinsic here: these types are private to `simd`, and `dispatch` names one
//! only after the processor has reported its features. Whoever holds one may use its instructions.
//! Each `transmute` is between plain arrays of bits. A safe cast would be a function, compiled
//! afresh in every kernel that inlines it.
#![allow(unsafe_code, clippy::missing_transmute_annotations, clippy::useless_transmute)]

use std::arch::x86_64::*;
use std::mem::transmute;

use bytemuck::{Pod, Zeroable};

use super::backend::{KEPT_LANES, Simd, Wide, last_start_of_four};
use super::macros::intrinsics;
use super::pair::Pair;

macro_rules! register {
    ($($name:ident($inner:ty);)*) => {$(
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name($inner);
    )*};
}

register! {
    Sse2(__m128);
    Avx2(__m256);
    Avx512(__m512);
}

macro_rules! binary {
    ($($name:ident: $intrinsic:ident),*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self { transmute($intrinsic(transmute(self), transmute(other))) })* }
    };
}

macro_rules! kernel_with {
    ($features:literal) => {
        #[inline(always)]
        fn kernel<T>(body: impl FnOnce() -> T) -> T {
            // As a method of the closure, a kernel is compiled with the closure's module. A function here would put
            // every kernel in one codegen unit, and so on one thread.
            trait Kernel<T> {
                /// # Safety
                /// The processor must have the features.
                unsafe fn run(self) -> T;
            }
            impl<T, F: FnOnce() -> T> Kernel<T> for F {
                #[target_feature(enable = $features)]
                #[inline(never)]
                unsafe fn run(self) -> T {
                    self()
                }
            }
            // SAFETY: the instructions are present, as the top of this file explains.
            unsafe { body.run() }
        }
    };
}

/// The largest index into `table` that a gather, whose indices are signed, may use.
#[inline(always)]
fn last_index(table: &[u32]) -> i32 {
    assert!(!table.is_empty());
    (table.len() - 1).min(i32::MAX as usize) as i32
}

/// Transposes four rows of four words, within each 128 bits of the registers.
macro_rules! transpose {
    ($rows:expr, $unpack_low:ident, $unpack_high:ident, $shuffle:ident) => {{
        let [a, b, c, d] = $rows;
        let [low_ab, low_cd, high_ab, high_cd] =
            [$unpack_low(a, b), $unpack_low(c, d), $unpack_high(a, b), $unpack_high(c, d)];
        [
            Self($shuffle::<0x44>(low_ab, low_cd)),
            Self($shuffle::<0xee>(low_ab, low_cd)),
            Self($shuffle::<0x44>(high_ab, high_cd)),
            Self($shuffle::<0xee>(high_ab, high_cd)),
        ]
    }};
}

impl Simd for Sse2 {
    type Mask = __m128;

    binary!(add: _mm_add_ps, sub: _mm_sub_ps, mul: _mm_mul_ps, div: _mm_div_ps, min: _mm_min_ps, max: _mm_max_ps);
    binary!(and: _mm_and_ps, or: _mm_or_ps, xor: _mm_xor_ps, add_int: _mm_add_epi32);

    intrinsics! {
        fn splat(bits: u32) -> Self { transmute(_mm_set1_epi32(bits as i32)) }
        fn sqrt(self) -> Self { Self(_mm_sqrt_ps(self.0)) }
        fn mul_int(self, other: Self) -> Self {
            // SSE2 has no 32-bit multiply.
            let a: [u32; 4] = transmute(self);
            let b: [u32; 4] = transmute(other);
            transmute([a[0].wrapping_mul(b[0]), a[1].wrapping_mul(b[1]), a[2].wrapping_mul(b[2]), a[3].wrapping_mul(b[3])])
        }
        fn shift_left(self, count: u32) -> Self { transmute(_mm_sll_epi32(transmute(self), _mm_cvtsi32_si128(count as i32))) }
        fn shift_right(self, count: u32) -> Self { transmute(_mm_srl_epi32(transmute(self), _mm_cvtsi32_si128(count as i32))) }
        fn float_to_int(self) -> Self { transmute(_mm_cvttps_epi32(self.0)) }
        fn int_to_float(self) -> Self { Self(_mm_cvtepi32_ps(transmute(self))) }
        fn cmp_lt(self, other: Self) -> __m128 { _mm_cmplt_ps(self.0, other.0) }
        fn cmp_le(self, other: Self) -> __m128 { _mm_cmple_ps(self.0, other.0) }
        fn cmp_eq_int(self, other: Self) -> __m128 { transmute(_mm_cmpeq_epi32(transmute(self), transmute(other))) }
        fn select(mask: __m128, yes: Self, no: Self) -> Self { Self(_mm_or_ps(_mm_and_ps(mask, yes.0), _mm_andnot_ps(mask, no.0))) }
        fn mask_and(a: __m128, b: __m128) -> __m128 { _mm_and_ps(a, b) }
        fn mask_or(a: __m128, b: __m128) -> __m128 { _mm_or_ps(a, b) }
        fn mask_not(mask: __m128) -> __m128 { _mm_xor_ps(mask, Self::splat(!0).0) }
        fn mask_to_bits(mask: __m128) -> u32 { _mm_movemask_ps(mask) as u32 }
        fn bits_to_mask(bits: u32) -> __m128 {
            let lanes = transmute([1u32, 2, 4, 8]);
            Self::splat(bits).and(lanes).cmp_eq_int(lanes)
        }
        fn reduce_min(self) -> f32 {
            let two = _mm_min_ps(self.0, _mm_movehl_ps(self.0, self.0));
            _mm_cvtss_f32(_mm_min_ss(two, _mm_shuffle_ps::<1>(two, two)))
        }
        // Each start is clamped into the table before it is used.
        fn gather_four(table: &[u32], start: Self) -> [Self; 4] {
            let last_start = last_start_of_four(table);
            let mut rows = [start.0; 4];
            for (row, &start) in rows.iter_mut().zip(start.words()) {
                *row = _mm_loadu_ps(table.as_ptr().add(start.min(last_start) as usize).cast());
            }
            transpose!(rows, _mm_unpacklo_ps, _mm_unpackhi_ps, _mm_shuffle_ps)
        }
    }
}

/// It gathers by plain loads: QEMU 7.2 misreads the gather instruction when its index is in `ymm4`.
impl Simd for Avx2 {
    type Mask = __m256;

    kernel_with!("avx2,bmi1,bmi2,lzcnt,popcnt");
    binary!(add: _mm256_add_ps, sub: _mm256_sub_ps, mul: _mm256_mul_ps, div: _mm256_div_ps);
    binary!(min: _mm256_min_ps, max: _mm256_max_ps, and: _mm256_and_ps, or: _mm256_or_ps, xor: _mm256_xor_ps);
    binary!(add_int: _mm256_add_epi32, mul_int: _mm256_mullo_epi32, permute: _mm256_permutevar8x32_ps);

    intrinsics! {
        fn splat(bits: u32) -> Self { Self(_mm256_set1_ps(f32::from_bits(bits))) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_ps(self.0)) }
        fn shift_left(self, count: u32) -> Self { transmute(_mm256_sllv_epi32(transmute(self), _mm256_set1_epi32(count as i32))) }
        fn shift_right(self, count: u32) -> Self { transmute(_mm256_srlv_epi32(transmute(self), _mm256_set1_epi32(count as i32))) }
        fn float_to_int(self) -> Self { transmute(_mm256_cvttps_epi32(self.0)) }
        fn int_to_float(self) -> Self { Self(_mm256_cvtepi32_ps(transmute(self))) }
        fn cmp_lt(self, other: Self) -> __m256 { _mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0) }
        fn cmp_le(self, other: Self) -> __m256 { _mm256_cmp_ps::<_CMP_LE_OQ>(self.0, other.0) }
        fn cmp_eq_int(self, other: Self) -> __m256 { transmute(_mm256_cmpeq_epi32(transmute(self), transmute(other))) }
        fn select(mask: __m256, yes: Self, no: Self) -> Self { Self(_mm256_blendv_ps(no.0, yes.0, mask)) }
        fn mask_and(a: __m256, b: __m256) -> __m256 { _mm256_and_ps(a, b) }
        fn mask_or(a: __m256, b: __m256) -> __m256 { _mm256_or_ps(a, b) }
        fn mask_not(mask: __m256) -> __m256 { _mm256_xor_ps(mask, Self::splat(!0).0) }
        fn mask_to_bits(mask: __m256) -> u32 { _mm256_movemask_ps(mask) as u32 }
        fn bits_to_mask(bits: u32) -> __m256 {
            let lanes = transmute([1u32, 2, 4, 8, 16, 32, 64, 128]);
            Self::splat(bits).and(lanes).cmp_eq_int(lanes)
        }
        fn reduce_min(self) -> f32 { Sse2(_mm_min_ps(_mm256_castps256_ps128(self.0), _mm256_extractf128_ps::<1>(self.0))).reduce_min() }
        fn floor(self) -> Self { Self(_mm256_floor_ps(self.0)).add(Self::splat(0)) }
        // Each start is clamped into the table before it is used.
        fn gather_four(table: &[u32], start: Self) -> [Self; 4] {
            let starts: [u32; 8] = transmute(_mm256_min_epu32(transmute(start), transmute(Self::splat(last_start_of_four(table)))));
            let floats = table.as_ptr().cast::<f32>();
            let mut rows = [start.0; 4];
            for (lane, row) in rows.iter_mut().enumerate() {
                // Volatile reads come from memory, which is cheaper than taking each lane out of a register.
                let [low, high] = [std::ptr::read_volatile(&starts[lane]), std::ptr::read_volatile(&starts[lane + 4])];
                *row = _mm256_loadu2_m128(floats.add(high as usize), floats.add(low as usize));
            }
            transpose!(rows, _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps)
        }
        fn permute_mask(mask: __m256, index: Self) -> __m256 { Self(mask).permute(index).0 }
        fn compress(self, bits: u32) -> Self {
            self.permute(transmute(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(KEPT_LANES[bits as usize & 255] as i64))))
        }
        fn store_compressed(self, bits: u32, out: &mut [u32]) { self.compress(bits).store(out) }
    }
}

impl Simd for Avx512 {
    type Mask = __mmask16;

    kernel_with!("avx512f,avx512dq,avx512vl,avx512bw,avx2,bmi1,bmi2,lzcnt,popcnt");
    binary!(add: _mm512_add_ps, sub: _mm512_sub_ps, mul: _mm512_mul_ps, div: _mm512_div_ps);
    binary!(min: _mm512_min_ps, max: _mm512_max_ps, and: _mm512_and_ps, or: _mm512_or_ps, xor: _mm512_xor_ps);
    binary!(add_int: _mm512_add_epi32, mul_int: _mm512_mullo_epi32);

    intrinsics! {
        fn splat(bits: u32) -> Self { Self(_mm512_set1_ps(f32::from_bits(bits))) }
        fn sqrt(self) -> Self { Self(_mm512_sqrt_ps(self.0)) }
        fn shift_left(self, count: u32) -> Self { transmute(_mm512_sllv_epi32(transmute(self), _mm512_set1_epi32(count as i32))) }
        fn shift_right(self, count: u32) -> Self { transmute(_mm512_srlv_epi32(transmute(self), _mm512_set1_epi32(count as i32))) }
        fn float_to_int(self) -> Self { transmute(_mm512_cvttps_epi32(self.0)) }
        fn int_to_float(self) -> Self { Self(_mm512_cvtepi32_ps(transmute(self))) }
        fn cmp_lt(self, other: Self) -> u16 { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0) }
        fn cmp_le(self, other: Self) -> u16 { _mm512_cmp_ps_mask::<_CMP_LE_OQ>(self.0, other.0) }
        fn cmp_eq_int(self, other: Self) -> u16 { _mm512_cmpeq_epi32_mask(transmute(self), transmute(other)) }
        fn select(mask: u16, yes: Self, no: Self) -> Self { Self(_mm512_mask_blend_ps(mask, no.0, yes.0)) }
        fn mask_and(a: u16, b: u16) -> u16 { a & b }
        fn mask_or(a: u16, b: u16) -> u16 { a | b }
        fn mask_not(mask: u16) -> u16 { !mask }
        fn mask_to_bits(mask: u16) -> u32 { u32::from(mask) }
        fn bits_to_mask(bits: u32) -> u16 { bits as u16 }
        fn reduce_min(self) -> f32 { Avx2(_mm256_min_ps(_mm512_castps512_ps256(self.0), _mm512_extractf32x8_ps::<1>(self.0))).reduce_min() }
        fn floor(self) -> Self { Self(_mm512_roundscale_ps::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(self.0)).add(Self::splat(0)) }
        fn gather_four(table: &[u32], start: Self) -> [Self; 4] { transmute(Pair::<Avx2>::gather_four(table, transmute(start))) }
        // The index is clamped into the table before it is used.
        fn gather(table: &[u32], index: Self) -> Self {
            let index = _mm512_min_epu32(transmute(index), _mm512_set1_epi32(last_index(table)));
            Self(_mm512_i32gather_ps::<4>(index, table.as_ptr().cast()))
        }
        fn compress(self, bits: u32) -> Self { Self(_mm512_mask_compress_ps(self.0, bits as u16, self.0)) }
        // Through a register: compressing straight to memory is microcoded on AMD processors.
        fn store_compressed(self, bits: u32, out: &mut [u32]) { self.compress(bits).store(out) }
    }
}

impl Wide for Avx512 {
    type Eight = Avx2;
    const COST_IN_EIGHTS: u32 = 1;

    intrinsics! {
        fn look_up(table: Avx2, index: Self) -> Self { Self(_mm512_permutexvar_ps(transmute(index), _mm512_broadcast_f32x8(table.0))) }
    }
}
