//! A picture laid on a surface, filtered over the ray's footprint.

use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::context::{Axis, TextureContext};
use super::mipmap::{MipMap, Sums, Wrap};
use super::parameter::Usage;
use crate::assets::Assets;
use crate::description::{
    FieldType, Fields, FilePath, Handle, PerAxis, Range, choice, file, float, kind, pair, per_axis,
};
use crate::diagnostics::Diagnostic;
use crate::simd::{F32, Simd, U32, V3, kernel};

kind! {
    /// An image, laid out by the surface's UVs. Its value is (texel `gain` + `bias`)^`power`.
    pub IMAGE = "Image" {
        /// The image. Integer files are sRGB where they give a colour, and raw where they give a number or a normal.
        FILE: FilePath = file("file").unnamed();
        /// Multiplies the UVs.
        SCALE: PerAxis<2> = per_axis("scale", 1.0);
        /// Is added to the scaled UVs. (0, 0) is the image's bottom left.
        OFFSET: [f64; 2] = pair("offset").default([0.0; 2]);
        /// What lies beyond the image's edges.
        WRAP: Wrap = Wrap::field("wrap", Wrap::Repeat);
        /// `Mipmap` averages over the ray's footprint.
        FILTER: Filter = Filter::field("filter", Filter::Mipmap);
        /// The colour, or one channel alone.
        CHANNEL: Channel = Channel::field("channel", Channel::Rgb);
        /// Multiplies each texel. It may be negative where the image gives a number or a normal.
        GAIN: PerAxis<3> = per_axis("gain", 1.0).typed(FieldType::Either(&[FieldType::Color, FieldType::Vector]));
        /// Is added after `gain`.
        BIAS: PerAxis<3> = per_axis("bias", 0.0);
        /// The exponent, applied last.
        POWER: f32 = float("power", Range::Between(-8.0, 8.0)).default(1.0);
    }
}

choice!(Filter: Mipmap, Bilinear, Nearest);
choice!(Channel: Rgb, Red, Green, Blue, Alpha);

/// Lookups along a slanting footprint. A longer one is blurred across.
const MOST_TAPS: f32 = 4.0;

pub struct Image {
    mipmap: Option<Arc<MipMap>>,
    scale: Vec2,
    offset: Vec2,
    wrap: Wrap,
    filter: Filter,
    channel: Channel,
    gain: Vec3,
    bias: Vec3,
    power: f32,
}

pub fn load_mipmap(assets: &Assets, path: &Path, is_color: bool) -> Result<Arc<MipMap>, Diagnostic> {
    assets.cached((assets.identity(path), is_color), || Ok(MipMap::new(assets.read_image(path)?, is_color)))
}

impl Image {
    /// The picture that `file` names.
    pub fn load(fields: &Fields, file: &Handle<FilePath>, assets: &Assets, is_color: bool) -> Option<Arc<MipMap>> {
        fields.load(file, assets, |path| load_mipmap(assets, path, is_color))
    }

    pub fn read(fields: &Fields, usage: Usage) -> Self {
        let channel = fields.get(&CHANNEL);
        // Alpha is raw either way, so a cut-out shares the image of its colours.
        let is_srgb = usage.is_color || channel == Channel::Alpha;
        let to_vector = |PerAxis(components): PerAxis<3>| Vec3::from(components.map(|x| x as f32));
        let color_gain = GAIN.reading_as(to_vector(GAIN.fallback));
        Self {
            mipmap: Self::load(fields, &FILE, usage.reader.assets, is_srgb),
            scale: fields.get(&SCALE).0.map(|x| x as f32).into(),
            offset: fields.get(&OFFSET).map(|x| x as f32).into(),
            wrap: fields.get(&WRAP),
            filter: fields.get(&FILTER),
            channel,
            gain: if usage.is_color { fields.get(&color_gain) } else { to_vector(fields.get(&GAIN)) },
            bias: to_vector(fields.get(&BIAS)),
            power: fields.get(&POWER),
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        let Some(mipmap) = &self.mipmap else { return V3::zero() };
        let mut sums = Sums::ZERO;
        self.add(mipmap, &mut sums, site, F32::one().masked(site.mask & site.has_uv));
        let bare = site.mask & !site.has_uv;
        if bare.any() {
            for (axis, weight) in site.projection_weights().0.into_iter().enumerate() {
                self.add(mipmap, &mut sums, &site.projected(axis, bare), weight.masked(bare));
            }
        }
        let value =
            if self.channel == Channel::Rgb { sums.color() } else { sums.channel(self.channel as usize - 1).into() };
        let mut value = value * self.gain + self.bias;
        if self.power != 1.0 {
            for channel in &mut value.0 {
                *channel = channel.max(0.0).pow(self.power);
            }
        }
        value
    }

    #[inline(always)]
    fn texels<S: Simd>(&self, mipmap: &MipMap, axis: &Axis<S>) -> F32<S> {
        let [width, height] = mipmap.size(0);
        ((axis.uv[0] * (self.scale.x * width as f32)).square() + (axis.uv[1] * (self.scale.y * height as f32)).square())
            .sqrt()
    }

    #[inline(always)]
    fn add<S: Simd>(&self, mipmap: &MipMap, sums: &mut Sums, site: &TextureContext<S>, weight: F32<S>) {
        let mask = weight.gt(0.0);
        if !mask.any() {
            return;
        }
        kernel!(S, {
            let mut place =
                [site.chart.u * self.scale.x + self.offset.x, 1.0 - (site.chart.v * self.scale.y + self.offset.y)];
            if self.filter != Filter::Mipmap {
                for (place, size) in place.iter_mut().zip(mipmap.size(0)).filter(|_| self.filter == Filter::Nearest) {
                    *place = ((*place * size as f32).floor() + 0.5) / size as f32;
                }
                return mipmap.add(sums, &mipmap.layout(U32::splat(0)), place, [self.wrap; 2], weight);
            }
            let [first, second] = &site.axes;
            let lengths = [self.texels(mipmap, first), self.texels(mipmap, second)];
            let (long, short, is_first) =
                (lengths[0].max(lengths[1]), lengths[0].min(lengths[1]), lengths[0].gt(lengths[1]));
            let along = [
                is_first.select(first.uv[0], second.uv[0]) * self.scale.x,
                is_first.select(first.uv[1], second.uv[1]) * -self.scale.y,
            ];
            let taps = (long / short.max(1.0) + 0.5).floor().clamp(1.0, MOST_TAPS);
            for (level, share) in mipmap.blend(long / taps) {
                let (layout, share) = (mipmap.layout(level), weight * share / taps);
                for tap in 0..taps.reduce_max(mask) as u32 {
                    let step = (tap as f32 + 0.5) / taps - 0.5;
                    let place = [place[0] + along[0] * step, place[1] + along[1] * step];
                    mipmap.add(sums, &layout, place, [self.wrap; 2], share.masked(taps.gt(tap as f32)));
                }
            }
        })
    }

    #[inline(always)]
    pub fn finest<S: Simd>(&self, site: &TextureContext<S>, axis: &Axis<S>) -> F32<S> {
        let Some(mipmap) = &self.mipmap else { return F32::zero() };
        let projected =
            axis.solid.length() * (site.repeats * self.scale.abs().max_element() * mipmap.size(0)[0] as f32);
        site.has_uv.select(self.texels(mipmap, axis), projected)
    }
}
