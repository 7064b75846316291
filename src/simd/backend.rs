//! What an instruction set must provide.

use bytemuck::Pod;

/// Rays in a packet. It fills one AVX-512 register, and is the same on every backend so that sums are too.
pub const PACKET: usize = 16;

/// A register of 32-bit lanes, read as floats or as integers. `f32` is the one-lane backend.
pub trait Simd: Pod + Send + Sync {
    const LANES: usize = size_of::<Self>() / 4;
    type Mask: Copy;

    /// Calls `body` from a function compiled with this backend's instructions.
    #[inline(never)]
    fn kernel<T>(body: impl FnOnce() -> T) -> T {
        body()
    }

    /// Calls `body`, which is long and has many callers. A backend that compiles slowly keeps one copy of it.
    #[inline(always)]
    fn subroutine<T>(body: impl FnOnce() -> T) -> T {
        body()
    }

    fn splat(bits: u32) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn add_int(self, other: Self) -> Self;
    fn mul_int(self, other: Self) -> Self;
    fn shift_left(self, count: u32) -> Self;
    fn shift_right(self, count: u32) -> Self;
    /// Truncates to a signed integer; `i32::MIN` when out of range.
    fn float_to_int(self) -> Self;
    fn int_to_float(self) -> Self;

    fn cmp_lt(self, other: Self) -> Self::Mask;
    fn cmp_le(self, other: Self) -> Self::Mask;
    fn cmp_eq_int(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn mask_and(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn mask_or(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn mask_not(mask: Self::Mask) -> Self::Mask;
    fn mask_to_bits(mask: Self::Mask) -> u32;
    fn bits_to_mask(bits: u32) -> Self::Mask;
    /// The smallest lane. No lane may be NaN.
    fn reduce_min(self) -> f32;

    #[inline(always)]
    fn words(&self) -> &[u32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    #[inline(always)]
    fn load(words: &[u32]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words[..Self::LANES]))
    }

    #[inline(always)]
    fn store(self, words: &mut [u32]) {
        words[..Self::LANES].copy_from_slice(self.words());
    }

    /// `table[index]` for each lane, with indices past the end reading the last word.
    #[inline(always)]
    fn gather(table: &[u32], index: Self) -> Self {
        let mut out = index;
        for word in out.words_mut() {
            *word = table[(*word as usize).min(table.len() - 1)];
        }
        out
    }

    /// Lane `index % LANES` of `self`, for each lane.
    #[inline(always)]
    fn permute(self, index: Self) -> Self {
        let mut out = index;
        for word in out.words_mut() {
            *word = self.words()[*word as usize % Self::LANES];
        }
        out
    }

    /// `permute`, for a mask.
    #[inline(always)]
    fn permute_mask(mask: Self::Mask, index: Self) -> Self::Mask {
        let ones = Self::splat(!0);
        Self::select(mask, ones, Self::splat(0)).permute(index).cmp_eq_int(ones)
    }

    /// Moves the lanes set in `bits` to the front. The other lanes are left unspecified.
    #[inline(always)]
    fn compress(self, bits: u32) -> Self {
        let mut out = self;
        self.store_compressed(bits, out.words_mut());
        out
    }

    /// Writes the lanes set in `bits` to the front of `out`. The rest of its first `LANES` words
    /// are left unspecified.
    #[inline(always)]
    fn store_compressed(self, bits: u32, out: &mut [u32]) {
        let out = &mut out[..Self::LANES];
        let mut kept = 0;
        for (lane, &word) in self.words().iter().enumerate() {
            out[kept % Self::LANES] = word;
            kept += (bits >> lane & 1) as usize;
        }
    }
}

/// A backend with one lane for each ray of a packet.
pub trait Wide: Simd {
    /// Eight lanes: the children of a node, or the triangles of a leaf.
    type Eight: Simd;
    /// Evaluated by the dispatcher, so a backend of another width does not compile.
    const FITS: () = assert!(Self::LANES == PACKET && Self::Eight::LANES == 8);
    /// The cost of an operation on a packet, where one on eight lanes costs 1.
    const COST_IN_EIGHTS: u32 = 2;

    /// Lane `index % 8` of `table`, for each lane.
    fn look_up(table: Self::Eight, index: Self) -> Self;
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
