//! Gathers of records: several consecutive words of a table for each lane, such as a vertex or two texels.

use glam::Vec3;

use super::backend::{PACKET, Simd};
use super::lanes::U32;
use super::vector::V3;

const MAX_RECORD_WORDS: usize = 12;

impl<S: Simd> U32<S> {
    /// Element `n` is `table[start + n]` for each lane. An index past the end reads the last word.
    #[inline(always)]
    pub fn gather_records<const N: usize>(table: &[u32], start: Self) -> [Self; N] {
        // Words are read four at a time, which would run past the last record of a table. That one is copied out.
        let starts_within = (table.len() + 1).saturating_sub(N.next_multiple_of(4)).min(1 << 31) as u32;
        let is_within = ((start + starts_within.wrapping_neg()) & (start ^ !0)) >> 31;
        let mut copies;
        let (table, start) = if is_within.eq(0).any() {
            const { assert!(N <= MAX_RECORD_WORDS) };
            copies = [[0; MAX_RECORD_WORDS]; PACKET];
            copy_records(table, { start }.0.words(), &mut copies);
            (copies.as_flattened(), Self::lane_numbers() * MAX_RECORD_WORDS as u32)
        } else {
            (table, start)
        };
        // Written out, since the compiler does not unroll a loop with a body this large.
        let mut rows = [[start.0; 4]; MAX_RECORD_WORDS / 4];
        rows[0] = S::gather_four(table, start.0);
        if N > 4 {
            rows[1] = S::gather_four(&table[4..], start.0);
        }
        if N > 8 {
            rows[2] = S::gather_four(&table[8..], start.0);
        }
        bytemuck::cast_slice(&rows).first_chunk().copied().expect("a record has at most `MAX_RECORD_WORDS`")
    }

    /// As `gather`, where the lanes often agree, and then share one read.
    #[inline(always)]
    pub fn gather_coherent(table: &[u32], index: Self) -> Self {
        match table.get(index.lane(0) as usize) {
            Some(&word) if index.is_uniform() => Self::splat(word),
            _ => Self::gather(table, index),
        }
    }

    /// The same for `gather_records`.
    #[inline(always)]
    pub fn gather_coherent_records<const N: usize>(table: &[u32], start: Self) -> [Self; N] {
        let record = table.get(start.lane(0) as usize..).and_then(<[u32]>::first_chunk::<N>);
        let (Some(record), true) = (record, start.is_uniform()) else { return Self::gather_records(table, start) };
        let mut rows = [start; N];
        for (row, &word) in rows.iter_mut().zip(record) {
            *row = Self::splat(word);
        }
        rows
    }
}

#[cold]
#[inline(never)]
fn copy_records(table: &[u32], starts: &[u32], copies: &mut [[u32; MAX_RECORD_WORDS]]) {
    for (copy, &start) in copies.iter_mut().zip(starts) {
        for (offset, word) in copy.iter_mut().enumerate() {
            *word = table[(start as usize).saturating_add(offset).min(table.len() - 1)];
        }
    }
}

impl<S: Simd> V3<S> {
    /// `table[index]` for each lane.
    #[inline(always)]
    pub fn gather(table: &[Vec3], index: U32<S>) -> Self {
        Self::from_bits(U32::gather_coherent_records(bytemuck::cast_slice(table), index * 3))
    }

    /// The three vectors from `table[3 * triangle]` on, for each lane.
    #[inline(always)]
    pub fn gather_corners(table: &[Vec3], triangle: U32<S>) -> [Self; 3] {
        let [ax, ay, az, bx, by, bz, cx, cy, cz] =
            U32::gather_coherent_records(bytemuck::cast_slice(table), triangle * 9);
        [Self::from_bits([ax, ay, az]), Self::from_bits([bx, by, bz]), Self::from_bits([cx, cy, cz])]
    }
}
