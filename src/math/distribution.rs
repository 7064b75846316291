use crate::simd::{F32, Simd, U32};

/// Rows of weighted cells, each row a distribution to draw from.
pub struct PiecewiseConstant {
    cells: u32,
    /// For each row, the share of its weight before each cell, and a final 1.
    cumulative: Vec<f32>,
}

impl PiecewiseConstant {
    /// A row with no weight is drawn from evenly.
    pub fn new(weights: &[f64], cells: usize) -> Self {
        let mut cumulative = Vec::with_capacity(weights.len() + weights.len() / cells);
        for row in weights.chunks(cells) {
            let (total, mut sum) = (row.iter().sum::<f64>(), 0.0);
            for weight in row {
                cumulative.push(sum as f32);
                sum += if total > 0.0 { weight / total } else { 1.0 / cells as f64 };
            }
            cumulative.push(1.0);
        }
        Self { cells: cells as u32, cumulative }
    }

    /// The cell of `row` in which `u` falls, and how far through it.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, row: U32<S>, u: F32<S>) -> (U32<S>, F32<S>) {
        let first = row * (self.cells + 1);
        let (mut cell, mut left) = (U32::splat(0), self.cells);
        while left > 1 {
            let next = cell + left / 2;
            cell = F32::gather(&self.cumulative, first + next).le(u).select_int(next, cell);
            left -= left / 2;
        }
        let before = F32::gather(&self.cumulative, first + cell);
        (cell, ((u - before) / self.pmf(row, cell)).clamp(0.0, 0.999_999))
    }

    #[inline(always)]
    pub fn pmf<S: Simd>(&self, row: U32<S>, cell: U32<S>) -> F32<S> {
        let at = row * (self.cells + 1) + cell;
        F32::gather(&self.cumulative, at + 1) - F32::gather(&self.cumulative, at)
    }
}
