//! A picture in linear values, with its mip levels.

use std::sync::OnceLock;

use glam::{Vec3, Vec4};
use image::DynamicImage;
use rayon::prelude::*;

use crate::assets::picture::is_float;
use crate::description::choice;
use crate::math::color::decode_srgb;
use crate::simd::{F32, Mask, PACKET, Simd, U32, V3, kernel, set_bits};

choice!(Wrap: Repeat, Clamp, Mirror);

trait Texel: Copy + Default + Send + Sync {
    fn widen(self) -> Vec4;
    fn narrow(value: Vec4) -> Self;
}

impl Texel for [u16; 4] {
    #[inline(always)]
    fn widen(self) -> Vec4 {
        Vec4::new(self[0].into(), self[1].into(), self[2].into(), self[3].into()) * (1.0 / 65535.0)
    }

    fn narrow(value: Vec4) -> Self {
        (value * 65535.0 + 0.5).to_array().map(|channel| channel as u16)
    }
}

impl Texel for Vec3 {
    #[inline(always)]
    fn widen(self) -> Vec4 {
        self.extend(1.0)
    }

    fn narrow(value: Vec4) -> Self {
        value.truncate()
    }
}

impl Texel for [f32; 4] {
    #[inline(always)]
    fn widen(self) -> Vec4 {
        self.into()
    }

    fn narrow(value: Vec4) -> Self {
        value.into()
    }
}

/// Every level in turn, each with its top row first.
enum Texels {
    Integer(Vec<[u16; 4]>),
    Float(Vec<Vec3>),
    FloatWithAlpha(Vec<[f32; 4]>),
}

macro_rules! each_format {
    ($texels:expr, $list:ident => $body:expr) => {
        match $texels {
            Texels::Integer($list) => $body,
            Texels::Float($list) => $body,
            Texels::FloatWithAlpha($list) => $body,
        }
    };
}

pub struct MipMap {
    texels: Texels,
    /// The width, height and first texel of each level.
    levels: Vec<[u32; 3]>,
    is_cut_out: OnceLock<bool>,
}

/// A weighted sum of texels for each lane.
pub struct Sums([Vec4; PACKET]);

impl Sums {
    pub const ZERO: Self = Self([Vec4::ZERO; PACKET]);

    #[inline(always)]
    pub fn channel<S: Simd>(&self, channel: usize) -> F32<S> {
        let mut values = F32::zero();
        for (value, sum) in values.lanes_mut().iter_mut().zip(&self.0) {
            *value = sum[channel];
        }
        values
    }

    #[inline(always)]
    pub fn color<S: Simd>(&self) -> V3<S> {
        V3([self.channel(0), self.channel(1), self.channel(2)])
    }
}

fn append_level<T: Texel>(
    texels: &mut Vec<T>,
    [width, height]: [u32; 2],
    texel: impl Fn(&[T], u32, u32) -> Vec4 + Sync,
) {
    let start = texels.len();
    texels.resize(start + width as usize * height as usize, T::default());
    let (before, level) = texels.split_at_mut(start);
    level.par_chunks_mut(width as usize).enumerate().with_min_len(16).for_each(|(y, row)| {
        (0..).zip(row).for_each(|(x, out)| *out = T::narrow(texel(before, x, y as u32)));
    });
}

/// The mean of the texels of level `from` that texel (x, y) of a level of `size` covers.
fn shrink<T: Texel>(texels: &[T], [width, height, first]: [u32; 3], size: [u32; 2], x: u32, y: u32) -> Vec4 {
    let covered = |at: u32, from: u32, to: u32| {
        (at * from / to..((at + 1) * from).div_ceil(to))
            .map(move |old| (old, (((old + 1) * to).min((at + 1) * from) - (old * to).max(at * from)) as f32))
    };
    let (mut sum, mut area, mut cover) = (Vec4::ZERO, 0.0, 0.0);
    for (row, tall) in covered(y, height, size[1]) {
        for (column, wide) in covered(x, width, size[0]) {
            // The colour of a clear texel is arbitrary, so it must not bleed into a leaf's edge.
            let texel = texels[(first + row * width + column) as usize].widen();
            sum += texel.with_w(1.0) * (tall * wide * texel.w.max(1e-4));
            (area, cover) = (area + tall * wide, cover + tall * wide * texel.w);
        }
    }
    (sum / sum.w).with_w(cover / area)
}

impl MipMap {
    pub fn new(picture: DynamicImage, is_color: bool) -> Self {
        let mut levels = vec![[picture.width(), picture.height(), 0]];
        let mut texels = if is_float(&picture) {
            let has_alpha = picture.color().has_alpha();
            let mut values =
                if has_alpha { picture.into_rgba32f().into_raw() } else { picture.into_rgb32f().into_raw() };
            let least = if is_color { 0.0 } else { -1e18 };
            values
                .par_iter_mut()
                .with_min_len(1 << 16)
                .for_each(|x| *x = if x.is_nan() { 0.0 } else { x.clamp(least, 1e18) });
            values.shrink_to_fit();
            if has_alpha {
                Texels::FloatWithAlpha(bytemuck::cast_vec(values))
            } else {
                Texels::Float(bytemuck::cast_vec(values))
            }
        } else {
            Texels::Integer(linear_integers(picture, is_color))
        };
        each_format!(&mut texels, list => list.reserve_exact(list.len() / 3 + 2 * 65536));
        while let Some(&from @ [width, height, first]) = levels.last().filter(|[width, height, _]| width * height > 1) {
            let size = [(width / 2).max(1), (height / 2).max(1)];
            each_format!(&mut texels, list => append_level(list, size, |before, x, y| shrink(before, from, size, x, y)));
            levels.push([size[0], size[1], first + width * height]);
        }
        Self { texels, levels, is_cut_out: OnceLock::new() }
    }

    /// A mipmap with levels of the given `sizes`, whose texels are `texel(level, x, y)`.
    pub fn from_fn(is_float: bool, sizes: &[[u32; 2]], texel: impl Fn(usize, u32, u32) -> Vec4 + Sync) -> Self {
        let mut texels = if is_float { Texels::Float(Vec::new()) } else { Texels::Integer(Vec::new()) };
        let mut levels = Vec::new();
        for (level, &size) in sizes.iter().enumerate() {
            levels.push([size[0], size[1], each_format!(&texels, list => list.len() as u32)]);
            each_format!(&mut texels, list => append_level(list, size, |_, x, y| texel(level, x, y)));
        }
        Self { texels, levels, is_cut_out: OnceLock::new() }
    }

    pub fn is_float(&self) -> bool {
        !matches!(self.texels, Texels::Integer(_))
    }

    #[inline(always)]
    pub fn size(&self, level: usize) -> [u32; 2] {
        [self.levels[level][0], self.levels[level][1]]
    }

    #[inline(always)]
    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    pub fn texel(&self, level: usize, x: u32, y: u32) -> Vec4 {
        let [width, _, first] = self.levels[level];
        each_format!(&self.texels, list => list[(first + y * width + x) as usize].widen())
    }

    pub fn mean(&self) -> Vec4 {
        self.texel(self.levels.len() - 1, 0, 0)
    }

    /// Whether some texels are clear. An alpha of 0 throughout is only a channel that was left unused.
    pub fn is_cut_out(&self) -> bool {
        *self.is_cut_out.get_or_init(|| {
            let [width, height] = self.size(0);
            let any = |holds: fn(f32) -> bool| each_format!(&self.texels, list => list[..(width * height) as usize].iter().any(|texel| holds(texel.widen().w)));
            any(|alpha| alpha < 0.99) && any(|alpha| alpha > 0.0)
        })
    }

    /// The two levels whose texels bracket a footprint of `texels` at level 0, with their weights.
    #[inline(always)]
    pub fn blend<S: Simd>(&self, texels: F32<S>) -> [(U32<S>, F32<S>); 2] {
        let last = (self.levels.len() - 1) as f32;
        let exact = texels.max(1.0).log2().clamp(0.0, last);
        let finer = exact.floor();
        [(finer.to_int(), 1.0 - (exact - finer)), ((finer + 1.0).min(last).to_int(), exact - finer)]
    }

    /// The width, height and first texel of each lane's level.
    #[inline(always)]
    pub fn layout<S: Simd>(&self, level: U32<S>) -> [U32<S>; 3] {
        if !(!level.eq(level.lane(0))).any() {
            let [width, height, first] = self.levels[(level.lane(0) as usize).min(self.levels.len() - 1)];
            return [width.into(), height.into(), first.into()];
        }
        let (table, at) = (self.levels.as_flattened(), level * 3);
        [U32::gather(table, at), U32::gather(table, at + 1), U32::gather(table, at + 2)]
    }

    /// Adds `weight` times the bilinear value at `place`, which runs from (0, 0) at the top left to (1, 1).
    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        sums: &mut Sums,
        layout: &[U32<S>; 3],
        place: [F32<S>; 2],
        wrap: [Wrap; 2],
        weight: F32<S>,
    ) {
        let lanes = weight.gt(0.0).bits();
        if lanes == 0 {
            return;
        }
        kernel!(S, {
            let (columns, across) = neighbours(place[0], layout[0].to_float(), wrap[0]);
            let (rows, down) = neighbours(place[1], layout[1].to_float(), wrap[1]);
            let (top, bottom) = (layout[2] + rows[0] * layout[0], layout[2] + rows[1] * layout[0]);
            let indices = [top + columns[0], top + columns[1], bottom + columns[0], bottom + columns[1]];
            let (upper, lower) = (weight * (1.0 - down), weight * down);
            let weights = [upper * (1.0 - across), upper * across, lower * (1.0 - across), lower * across];
            each_format!(&self.texels, list => for lane in set_bits(lanes) {
                let mut sum = sums.0[lane % PACKET];
                for corner in 0..4 {
                    sum += list[indices[corner].lane(lane) as usize].widen() * weights[corner].lane(lane);
                }
                sums.0[lane % PACKET] = sum;
            });
        })
    }

    /// Adds the trilinear value for a footprint of `texels`.
    #[inline(always)]
    pub fn add_blurred<S: Simd>(
        &self,
        sums: &mut Sums,
        texels: F32<S>,
        place: [F32<S>; 2],
        wrap: [Wrap; 2],
        mask: Mask<S>,
    ) {
        for (level, weight) in self.blend(texels) {
            self.add(sums, &self.layout(level), place, wrap, weight.masked(mask));
        }
    }
}

/// The two texels on either side of `place` along one axis, and how far it lies toward the second.
#[inline(always)]
fn neighbours<S: Simd>(place: F32<S>, size: F32<S>, wrap: Wrap) -> ([U32<S>; 2], F32<S>) {
    let within = match wrap {
        Wrap::Repeat => place.fract(),
        Wrap::Clamp => place,
        Wrap::Mirror => 1.0 - ((place * 0.5).fract() * 2.0 - 1.0).abs(),
    };
    let exact = within.clamp(0.0, 1.0) * size - 0.5;
    let (first, last) = (exact.floor(), size - 1.0);
    let (before, after) = if wrap == Wrap::Repeat { (last, F32::zero()) } else { (F32::zero(), last) };
    ([first.lt(0.0).select(before, first).to_int(), first.ge(last).select(after, first + 1.0).to_int()], exact - first)
}

fn linear_integers(picture: DynamicImage, is_color: bool) -> Vec<[u16; 4]> {
    fn convert<T: Copy + Into<usize> + Sync>(channels: &[T], most: usize, is_color: bool) -> Vec<[u16; 4]> {
        let curve =
            |value: usize| if is_color { decode_srgb(value as f64 / most as f64) } else { value as f64 / most as f64 };
        let table: Vec<u16> = (0..=most).map(|value| (curve(value) * 65535.0).round() as u16).collect();
        let texel = |&[r, g, b, a]: &[T; 4]| {
            [table[r.into()], table[g.into()], table[b.into()], (a.into() * (65535 / most)) as u16]
        };
        channels.as_chunks().0.par_iter().with_min_len(1 << 14).map(texel).collect()
    }
    if picture.color().bytes_per_pixel() == picture.color().channel_count() {
        convert(&picture.into_rgba8(), 255, is_color)
    } else {
        convert(&picture.into_rgba16(), 65535, is_color)
    }
}
