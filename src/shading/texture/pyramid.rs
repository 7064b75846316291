//! The levels of a mipmap, and the filter that makes each from the one before.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use super::texels::Texel;
use crate::parallel;

/// The least work worth giving to a thread.
const MIN_ROWS_PER_TASK: usize = 16;
/// The weight of a clear texel's colour, so that a wholly clear block still has a mean.
const MIN_ALPHA_WEIGHT: f32 = 1e-4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MipLevel {
    pub width: u32,
    pub height: u32,
    /// How many texels the finer levels have.
    pub first_texel: u32,
}

impl MipLevel {
    /// The levels of an image, finest first.
    pub fn all(width: u32, height: u32) -> Vec<Self> {
        let halve = |finer: &Self| {
            let [width, height] = [finer.width, finer.height].map(|side| (side / 2).max(1));
            (finer.texel_count() > 1).then(|| Self {
                width,
                height,
                first_texel: finer.first_texel + finer.texel_count(),
            })
        };
        std::iter::successors(Some(Self { width, height, first_texel: 0 }), halve).collect()
    }

    pub fn texel_count(self) -> u32 {
        self.width * self.height
    }
}

/// Appends the texels of `level`, each of which is `texel(the earlier levels, x, y)`.
pub fn append_level<T: Texel>(texels: &mut Vec<T>, level: MipLevel, texel: impl Fn(&[T], u32, u32) -> Vec4 + Sync) {
    let start = texels.len();
    let width = level.width as usize;
    texels.resize(start + width * level.height as usize, T::default());
    let (earlier, appended) = texels.split_at_mut(start);
    parallel::for_each_row(appended, width, MIN_ROWS_PER_TASK, |y, row| {
        for (x, out) in (0..).zip(row) {
            *out = T::from_rgba(texel(earlier, x, y as u32));
        }
    });
}

/// A box filter: the mean of what texel (x, y) of `coarser` covers in `finer`, whose texels are counted row by row.
pub fn downsample(finer_texel: impl Fn(u32) -> Vec4, finer: MipLevel, coarser: MipLevel, x: u32, y: u32) -> Vec4 {
    let mut color_sum = Vec4::ZERO;
    let mut alpha_sum = 0.0;
    let mut total_area = 0.0;
    for (row, height) in covered_texels(y, finer.height, coarser.height) {
        for (column, width) in covered_texels(x, finer.width, coarser.width) {
            let texel = finer_texel(row * finer.width + column);
            let area = height * width;
            // The colour of a clear texel is arbitrary. Weighting by alpha keeps it out of a cut-out's edge.
            color_sum += texel.with_w(1.0) * (area * texel.w.max(MIN_ALPHA_WEIGHT));
            alpha_sum += area * texel.w;
            total_area += area;
        }
    }
    (color_sum / color_sum.w).with_w(alpha_sum / total_area)
}

/// Along one axis, each finer texel that coarser texel `index` covers, and the overlap. Odd sizes cover some in part.
fn covered_texels(index: u32, finer_size: u32, coarser_size: u32) -> impl Iterator<Item = (u32, f32)> {
    // In units of 1 / (finer_size coarser_size) of the image, every edge is at a whole number.
    let start = index * finer_size;
    let end = (index + 1) * finer_size;
    (start / coarser_size..end.div_ceil(coarser_size)).map(move |texel| {
        let overlap = ((texel + 1) * coarser_size).min(end) - (texel * coarser_size).max(start);
        (texel, overlap as f32)
    })
}
