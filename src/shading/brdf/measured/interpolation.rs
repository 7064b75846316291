//! The taps of linear and bilinear interpolation in a table.

/// One entry of a table, and its weight in a lookup.
#[derive(Clone, Copy)]
pub struct Tap {
    pub index: usize,
    pub weight: f32,
}

/// The entries on either side of `position`, among `count` that lie at 0, 1, 2 and so on.
#[inline]
pub fn clamped_taps(position: f32, count: usize) -> [Tap; 2] {
    let position = position.clamp(0.0, (count - 1) as f32);
    let first = (position as usize).min(count - 1);
    linear_taps(position, first, (first + 1).min(count - 1))
}

/// The same for a table that repeats after `count`.
#[inline]
pub fn periodic_taps(position: f32, count: usize) -> [Tap; 2] {
    let position = position - (position / count as f32).floor() * count as f32;
    let first = (position as usize).min(count - 1);
    linear_taps(position, first, (first + 1) % count)
}

#[inline]
fn linear_taps(position: f32, first: usize, second: usize) -> [Tap; 2] {
    let fraction = position - first as f32;
    [Tap { index: first, weight: 1.0 - fraction }, Tap { index: second, weight: fraction }]
}

/// The four entries of a bilinear lookup, in a table whose rows are `width` long.
#[inline]
pub fn bilinear_taps([top, bottom]: [Tap; 2], [left, right]: [Tap; 2], width: usize) -> [Tap; 4] {
    let tap =
        |row: Tap, column: Tap| Tap { index: row.index * width + column.index, weight: row.weight * column.weight };
    [tap(top, left), tap(top, right), tap(bottom, left), tap(bottom, right)]
}
