//! The cells and weights of linear and bilinear lookups in a table.

/// The two cells on either side of `place`, among `count`, and their weights.
#[inline]
pub fn straddle(place: f32, count: usize, wraps: bool) -> [(usize, f32); 2] {
    let place = if wraps {
        place - (place / count as f32).floor() * count as f32
    } else {
        place.clamp(0.0, (count - 1) as f32)
    };
    let (cell, beyond) = ((place as usize).min(count - 1), place - (place as usize).min(count - 1) as f32);
    [(cell, 1.0 - beyond), (if wraps { (cell + 1) % count } else { (cell + 1).min(count - 1) }, beyond)]
}

/// The four cells, as `row * columns + column`, of a bilinear lookup.
#[inline]
pub fn corners(rows: [(usize, f32); 2], columns: [(usize, f32); 2], width: usize) -> [(usize, f32); 4] {
    [0, 1, 2, 3].map(|at| (rows[at / 2].0 * width + columns[at % 2].0, rows[at / 2].1 * columns[at % 2].1))
}
