//! Anisotropic filtering: several trilinear probes along the longer axis of an elliptical footprint.

use glam::Vec2;

use super::bilinear::{TexelSums, WrapMode};
use super::context::FootprintAxis;
use super::mipmap::{MipLevelLanes, MipMap};
use crate::simd::{F32, Simd};

/// The most probes for one footprint, each of eight texels. A longer footprint is blurred across its minor axis.
const MAX_ANISOTROPY: usize = 4;

/// The probes for one footprint, wherever its centre is.
pub struct AnisotropicFilter<'a, S> {
    mipmap: &'a MipMap,
    /// From the centre to each probe, in `st`.
    offsets: [[F32<S>; 2]; MAX_ANISOTROPY],
    probes: F32<S>,
    max_probes: usize,
    /// The two levels, and the weight of each probe in them.
    levels: [MipLevelLanes<S>; 2],
    weights: [F32<S>; 2],
}

impl<'a, S: Simd> AnisotropicFilter<'a, S> {
    /// `scale` takes UVs to the image. The weights of all the probes add up to `weight`.
    #[inline(always)]
    pub fn new(mipmap: &'a MipMap, scale: Vec2, [first, second]: &[FootprintAxis<S>; 2], weight: F32<S>) -> Self {
        // The UVs may stretch the footprint, so either axis may be the longer in texels.
        let first_length = length_in_texels(mipmap, scale, first);
        let second_length = length_in_texels(mipmap, scale, second);
        let major_length = first_length.max(second_length);
        let minor_length = first_length.min(second_length);
        let is_first_major = first_length.gt(second_length);
        let major_s = is_first_major.select(first.uv[0], second.uv[0]) * scale.x;
        let major_t = is_first_major.select(first.uv[1], second.uv[1]) * -scale.y;
        let probes = (major_length / minor_length.max(1.0) + 0.5).floor().clamp(1.0, MAX_ANISOTROPY as f32);
        let [finer, coarser] = mipmap.trilinear_levels(major_length / probes);
        let mut offsets = [[F32::zero(); 2]; MAX_ANISOTROPY];
        for (probe, st) in offsets.iter_mut().enumerate() {
            let offset = (probe as f32 + 0.5) / probes - 0.5;
            *st = [major_s * offset, major_t * offset];
        }
        Self {
            mipmap,
            offsets,
            probes,
            max_probes: probes.reduce_max(weight.gt(0.0)) as usize,
            levels: [mipmap.gather_levels(finer.index), mipmap.gather_levels(coarser.index)],
            weights: [weight * finer.weight / probes, weight * coarser.weight / probes],
        }
    }

    /// Adds the filtered value about `s` and `t`.
    #[inline(always)]
    pub fn add(&self, sums: &mut TexelSums<S>, [s, t]: [F32<S>; 2], wrap: [WrapMode; 2]) {
        for (level, weight) in self.levels.iter().zip(&self.weights) {
            if !weight.gt(0.0).any() {
                continue;
            }
            for (probe, offset) in self.offsets.iter().enumerate().take(self.max_probes) {
                let st = [s + offset[0], t + offset[1]];
                self.mipmap.add_bilinear(sums, level, st, wrap, weight.masked(self.probes.gt(probe as f32)));
            }
        }
    }
}

#[inline(always)]
pub fn length_in_texels<S: Simd>(mipmap: &MipMap, scale: Vec2, axis: &FootprintAxis<S>) -> F32<S> {
    let [width, height] = mipmap.size(0);
    let columns = axis.uv[0] * (scale.x * width as f32);
    let rows = axis.uv[1] * (scale.y * height as f32);
    (columns.square() + rows.square()).sqrt()
}
