//! Takes the specks out of a draft. At one sample, a glint or a thin edge leaves lone pixels that the denoiser keeps.

use crate::picture::Picture;

/// Clamps each value to the range of its eight neighbours, which keeps edges and lines. The border stays as it is.
pub fn despeckle(mut draft: Picture) -> Picture {
    let (width, channels) = (draft.width() as usize, draft.channels());
    clamp_to_neighbors(&mut draft.values, width, channels);
    draft
}

fn clamp_to_neighbors(values: &mut [f32], width: usize, channels: usize) {
    let stride = width * channels;
    let Some(inner_length) = stride.checked_sub(2 * channels) else { return };
    // These two rows as they were, before they were clamped.
    let mut above = values[..stride].to_vec();
    let mut middle = above.clone();
    let [mut low, mut high] = [(); 2].map(|()| vec![0.0; inner_length]);
    for y in 1..values.len() / stride - 1 {
        let (row, below) = values[y * stride..].split_at_mut(stride);
        middle.copy_from_slice(row);
        low.fill(f32::INFINITY);
        high.fill(f32::NEG_INFINITY);
        for (source, columns) in [(&above[..], &[0, 1, 2][..]), (&middle, &[0, 2]), (below, &[0, 1, 2])] {
            for column in columns {
                // Unlike `f32::min` and `max`, each of these comparisons is one vector instruction.
                for ((low, high), &neighbor) in low.iter_mut().zip(&mut high).zip(&source[column * channels..]) {
                    *low = if neighbor < *low { neighbor } else { *low };
                    *high = if neighbor > *high { neighbor } else { *high };
                }
            }
        }
        for ((value, &low), &high) in row[channels..].iter_mut().zip(&low).zip(&high) {
            *value = value.max(low).min(high);
        }
        std::mem::swap(&mut above, &mut middle);
    }
}
