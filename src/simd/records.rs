//! Gathers of records: several consecutive words of a table for each lane, such as a vertex or two texels.

use glam::Vec3;

use super::backend::Simd;
use super::lanes::U32;
use super::vector::V3;

impl<S: Simd> U32<S> {
    /// Element `n` is `table[start + n]` for each lane. An index past the end reads the last word.
    #[inline(always)]
    pub fn gather_records<const N: usize>(table: &[u32], start: Self) -> [Self; N] {
        let mut rows = [start; N];
        // Words are read four at a time, so the last record of a table may need the slow way.
        let starts_within = (table.len() + 1).saturating_sub(N.next_multiple_of(4)).min(1 << 31) as u32;
        let is_within = ((start + starts_within.wrapping_neg()) & (start ^ !0)) >> 31;
        if is_within.eq(0).any() {
            return Self::gather_slowly(table, start);
        }
        for (first, rows) in (0..).step_by(4).zip(rows.chunks_mut(4)) {
            for (row, words) in rows.iter_mut().zip(S::gather_four(&table[first..], start.0)) {
                *row = Self(words);
            }
        }
        rows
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
        let Some(record) = record else { return Self::gather_slowly(table, start) };
        if !start.is_uniform() {
            return Self::gather_records(table, start);
        }
        let mut rows = [start; N];
        for (row, &word) in rows.iter_mut().zip(record) {
            *row = Self::splat(word);
        }
        rows
    }

    #[inline(always)]
    fn gather_slowly<const N: usize>(table: &[u32], start: Self) -> [Self; N] {
        let mut rows = [start; N];
        gather_word_by_word(table, bytemuck::cast_slice_mut(&mut rows[..]), S::LANES);
        rows
    }
}

/// Replaces each start in row `n` of `rows` by `table[start + n]`.
#[cold]
#[inline(never)]
fn gather_word_by_word(table: &[u32], rows: &mut [u32], lanes: usize) {
    for (offset, row) in rows.chunks_mut(lanes).enumerate() {
        for word in row {
            *word = table[(*word as usize).saturating_add(offset).min(table.len() - 1)];
        }
    }
}

impl<S: Simd> V3<S> {
    /// `table[index]` for each lane.
    #[inline(always)]
    pub fn gather(table: &[Vec3], index: U32<S>) -> Self {
        let [x, y, z] = U32::gather_coherent_records(bytemuck::cast_slice(table), index * 3);
        Self([x.as_float(), y.as_float(), z.as_float()])
    }

    /// The three vectors from `table[3 * triangle]` on, for each lane.
    #[inline(always)]
    pub fn gather_corners(table: &[Vec3], triangle: U32<S>) -> [Self; 3] {
        let words = U32::gather_coherent_records::<9>(bytemuck::cast_slice(table), triangle * 9);
        let mut corners = [Self::zero(); 3];
        for index in 0..9 {
            corners[index / 3].0[index % 3] = words[index].as_float();
        }
        corners
    }
}
