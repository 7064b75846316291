//! Piecewise-constant distributions in one and two dimensions, sampled by inverting their CDFs.

use crate::simd::{F32, Simd, U32};

/// Keeps a sample within its cell, with room for the rounding of adding the cell's index to it.
const MAX_OFFSET: f32 = 0.999_999;

/// Rows of weighted cells. Each row is a distribution of its own.
pub struct PiecewiseConstant {
    /// In each row.
    cells: u32,
    /// For each row, the probability of all the cells before each cell, and a final 1.
    cdf: Vec<f32>,
}

impl PiecewiseConstant {
    /// A row with no weight is sampled uniformly.
    pub fn new(weights: &[f64], cells: usize) -> Self {
        let mut cdf = Vec::with_capacity(weights.len() + weights.len() / cells);
        weights.chunks(cells).for_each(|row| append_cdf(&mut cdf, row.iter().copied()));
        Self { cells: cells as u32, cdf }
    }

    /// It goes through `weights` twice, and so never holds them.
    pub fn of_one_row(weights: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let cells = weights.len();
        let mut cdf = Vec::with_capacity(cells + 1);
        append_cdf(&mut cdf, weights);
        Self { cells: cells as u32, cdf }
    }

    /// The cell of `row` that the uniform number `u` picks, and its offset in that cell, which is uniform again.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, row: U32<S>, u: F32<S>) -> (U32<S>, F32<S>) {
        let row_start = row * (self.cells + 1);
        // A binary search that takes the same steps in every lane.
        let mut cell = U32::splat(0);
        let mut remaining = self.cells;
        while remaining > 1 {
            let middle = cell + remaining / 2;
            cell = F32::gather(&self.cdf, row_start + middle).le(u).select_int(middle, cell);
            remaining -= remaining / 2;
        }
        let cell_start = F32::gather(&self.cdf, row_start + cell);
        (cell, ((u - cell_start) / self.pmf(row, cell)).clamp(0.0, MAX_OFFSET))
    }

    /// The probability that `sample` picks `cell`.
    #[inline(always)]
    pub fn pmf<S: Simd>(&self, row: U32<S>, cell: U32<S>) -> F32<S> {
        let index = row * (self.cells + 1) + cell;
        F32::gather(&self.cdf, index + 1) - F32::gather(&self.cdf, index)
    }
}

/// Square grids of weighted cells. Each grid is a distribution of its own, sampled by row and then by column.
pub struct PiecewiseConstant2D {
    marginal: PiecewiseConstant,
    conditional: PiecewiseConstant,
    /// The probability of each cell in its grid.
    pmf: Vec<f32>,
}

impl PiecewiseConstant2D {
    /// `weights` holds each grid row by row. No grid may be without weight.
    pub fn new(weights: &[f64], side: usize) -> Self {
        let rows: Vec<f64> = weights.chunks(side).map(|row| row.iter().sum()).collect();
        let normalized = |(grid, rows): (&[f64], &[f64])| {
            let total: f64 = rows.iter().sum();
            grid.iter().map(|weight| (weight / total) as f32).collect::<Vec<_>>()
        };
        Self {
            marginal: PiecewiseConstant::new(&rows, side),
            conditional: PiecewiseConstant::new(weights, side),
            pmf: weights.chunks(side * side).zip(rows.chunks(side)).flat_map(normalized).collect(),
        }
    }

    /// The column and the row that `u` picks in `grid`, and the offsets in that cell.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, grid: U32<S>, [u1, u2]: [F32<S>; 2]) -> ([U32<S>; 2], [F32<S>; 2]) {
        let (row, down) = self.marginal.sample(grid, u2);
        let (column, across) = self.conditional.sample(grid * self.marginal.cells + row, u1);
        ([column, row], [across, down])
    }

    #[inline(always)]
    pub fn pmf<S: Simd>(&self, grid: U32<S>, [column, row]: [U32<S>; 2]) -> F32<S> {
        let side = self.marginal.cells;
        F32::gather(&self.pmf, (grid * side + row) * side + column)
    }
}

fn append_cdf(cdf: &mut Vec<f32>, weights: impl ExactSizeIterator<Item = f64> + Clone) {
    let cells = weights.len();
    let total: f64 = weights.clone().sum();
    let mut sum = 0.0;
    for weight in weights {
        cdf.push(sum as f32);
        sum += if total > 0.0 { weight / total } else { 1.0 / cells as f64 };
    }
    cdf.push(1.0);
}
