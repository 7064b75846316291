//! What an instruction set must provide.

use bytemuck::Pod;

/// Rays in a packet. It fills one AVX-512 register, and is the same on every backend so that sums are too.
pub const PACKET: usize = 16;

/// In bytes.
pub const CACHE_LINE: usize = 64;

/// 2^23. A float of this size or more has no fraction.
const MIN_WITHOUT_FRACTION: f32 = 8_388_608.0;

/// For each 8-bit mask, the lanes that it keeps, one a byte.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) static KEPT_LANES: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1usize;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// The greatest index from which four words of `table` can be read.
#[inline(always)]
pub(super) fn last_start_of_four(table: &[u32]) -> u32 {
    assert!(table.len() >= 4);
    (table.len() - 4).min(u32::MAX as usize) as u32
}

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

    /// `min`, for a result that is only compared. Where either lane is NaN, or both are zero, it may be either.
    #[inline(always)]
    fn min_relaxed(self, other: Self) -> Self {
        self.min(other)
    }

    /// `max`, relaxed likewise.
    #[inline(always)]
    fn max_relaxed(self, other: Self) -> Self {
        self.max(other)
    }

    /// Rounds down. A zero result is +0.
    #[inline(always)]
    fn floor(self) -> Self {
        let truncated = self.float_to_int().int_to_float();
        let floor = truncated.sub(Self::select(self.cmp_lt(truncated), Self::splat(1f32.to_bits()), Self::splat(0)));
        let may_have_fraction = self.and(Self::splat(!0 >> 1)).cmp_lt(Self::splat(MIN_WITHOUT_FRACTION.to_bits()));
        Self::select(may_have_fraction, floor, self)
    }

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

    /// For each lane, the four words of `table` from `start`, which moves back if they would run past the end.
    /// One load a lane and a transposition cost far less than four gathers. `table` must have four words.
    #[inline(always)]
    fn gather_four(table: &[u32], start: Self) -> [Self; 4] {
        let last_start = last_start_of_four(table) as usize;
        let mut rows = [start; 4];
        for (lane, &start) in start.words().iter().enumerate() {
            for (row, &word) in rows.iter_mut().zip(&table[(start as usize).min(last_start)..]) {
                row.words_mut()[lane] = word;
            }
        }
        rows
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
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
