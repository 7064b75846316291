//! An image texture, with nearest, bilinear or anisotropic filtering.
//!
//! The anisotropic filter averages a few trilinear probes along the footprint's major axis, as Texram does
//! (Schilling et al. 1996). It stands in for the elliptically weighted average (EWA), which reads many more texels.

use std::sync::Arc;

use glam::{Mat2, Vec2, Vec3};

use super::anisotropic::{AnisotropicFilter, length_in_texels};
use super::bilinear::{TexelSums, WrapMode};
use super::context::{FootprintAxis, TextureContext};
use super::load::{TexelDecoding, read_mipmap};
use super::mipmap::MipMap;
use super::tiles::{TilePlace, UdimTiles};
use super::usage::{TextureUsage, TileCoverage};
use crate::assets::udim;
use crate::description::{
    FieldType, Fields, FileKind, FilePath, Node, NodeKind, PerAxis, Range, choice, count, file, float, kind, number,
    pair, per_axis,
};
use crate::math::sin_cos_degrees;
use crate::simd::{F32, Simd, U32, V3, groups, kernel};

kind! {
    /// An image texture, mapped by the surface's UV coordinates. Its value is (texel × `gain` + `bias`)^`power`.
    pub IMAGE = "Image" {
        /// The image file. Integer formats are decoded as sRGB for a colour, and as raw data for a number or a normal.
        /// `<UDIM>` or `<UVTILE>` in the file name loads a tile for each unit square of UV space.
        FILE: FilePath = file("file", FileKind::Image).unnamed();
        /// The UV set to use, on a glTF mesh that has two.
        UV_SET: u32 = count("uv_set", 0, 1).default(0);
        /// Multiplies the UV coordinates, so that 2 tiles the texture twice along each axis.
        SCALE: PerAxis<2> = per_axis("scale", 1.0);
        /// Rotates the scaled UVs anticlockwise about (0, 0), in degrees, so that the texture rotates clockwise.
        ROTATE: f64 = number("rotate", Range::Any).default(0.0);
        /// An offset added to the UVs, after `scale` and `rotate`. UV (0, 0) is the bottom left of the image.
        OFFSET: [f64; 2] = pair("offset").default([0.0; 2]);
        /// The wrap mode: how the texture continues beyond the edges of the image, or of each UDIM tile.
        WRAP: WrapMode = WrapMode::field("wrap", WrapMode::Repeat);
        /// A separate wrap mode for v, beyond the top and bottom edges of the image.
        WRAP_V: WrapMode = WrapMode::field("wrap_v", WrapMode::Repeat).same_as("wrap");
        /// The texture filter. `Mipmap` averages over the ray's footprint, which prevents aliasing.
        FILTER: TextureFilter = TextureFilter::field("filter", TextureFilter::Mipmap);
        /// The channel of the image to read. `Rgb` reads the whole colour.
        CHANNEL: Channel = Channel::field("channel", Channel::Rgb);
        /// Multiplies each texel. It may be negative where the texture is used as a number or a normal.
        GAIN: PerAxis<3> = per_axis("gain", 1.0).typed(FieldType::Either(&[FieldType::Color, FieldType::Vector]));
        /// An offset added to each texel, after `gain`.
        BIAS: PerAxis<3> = per_axis("bias", 0.0);
        /// The exponent to which the texture's value is raised, after `gain` and `bias`.
        POWER: f32 = float("power", Range::Between(-8.0, 8.0)).default(1.0);
    }
}

choice!(TextureFilter: Mipmap, Bilinear, Nearest);
choice!(Channel: Rgb, Red, Green, Blue, Alpha);

/// The text of the `file` field of an `Image`.
fn file_name(image: &Node) -> Option<&str> {
    let NodeKind::Text(name) = &image.field(FILE.name()).or(image.field(""))?.kind else { return None };
    Some(name)
}

pub struct ImageTexture {
    /// With `tiles`, the first of them.
    mipmap: Option<Arc<MipMap>>,
    tiles: Option<UdimTiles>,
    pub uses_second_uv: bool,
    /// With a rotation, it takes the UVs before `scale` does, which is then the same for both.
    uv_matrix: Option<Mat2>,
    scale: Vec2,
    offset: Vec2,
    /// Along u and v.
    wrap: [WrapMode; 2],
    filter: TextureFilter,
    channel: Channel,
    gain: Vec3,
    bias: Vec3,
    power: f32,
}

/// Splits rotate × scale into a matrix, if there is a rotation, and the scale that follows it.
fn read_rotation_and_scale(fields: &Fields) -> (Option<Mat2>, Vec2) {
    let scale = Vec2::from(fields.get(&SCALE).0.map(|x| x as f32));
    let degrees = fields.get(&ROTATE);
    let largest = scale.abs().max_element();
    if degrees == 0.0 || largest == 0.0 {
        return (None, scale);
    }
    let (sin, cos) = sin_cos_degrees(degrees);
    let u_axis = Vec2::new(cos as f32, sin as f32);
    let relative = scale / largest;
    (Some(Mat2::from_cols(u_axis * relative.x, u_axis.perp() * relative.y)), Vec2::splat(largest))
}

impl ImageTexture {
    pub fn read(fields: &Fields, usage: TextureUsage) -> Self {
        let channel = fields.get(&CHANNEL);
        let name = file_name(fields.node).unwrap_or_default();
        // Alpha is linear either way, so a cut-out can use the same mipmap as its colours.
        let is_color = usage.is_color || channel == Channel::Alpha;
        let decoding = TexelDecoding::texture(is_color, usage.is_masked);
        let uses_second_uv = fields.get(&UV_SET) == 1;
        let (uv_matrix, scale) = read_rotation_and_scale(fields);
        let (mipmap, tiles) = if udim::is_pattern(name) {
            let tiles = UdimTiles::read(fields, &FILE, name, usage.assets, decoding);
            // With the UVs moved, those of a mesh do not tell which tiles it uses.
            let is_unmoved =
                !uses_second_uv && uv_matrix.is_none() && scale == Vec2::ONE && fields.get(&OFFSET) == [0.0; 2];
            if let Some(tiles) = tiles.as_ref().filter(|_| is_unmoved) {
                let span = fields.location(&FILE).span.clone();
                usage.tile_sets.borrow_mut().push(TileCoverage {
                    pattern: name.to_owned(),
                    span,
                    indices: tiles.indices(),
                });
            }
            (tiles.as_ref().map(|tiles| tiles.get(0).clone()), tiles)
        } else {
            (read_mipmap(fields, &FILE, usage.assets, decoding), None)
        };
        let to_vector = |PerAxis(components): PerAxis<3>| Vec3::from(components.map(|x| x as f32));
        let color_gain = GAIN.reading_as(to_vector(GAIN.fallback));
        let wrap = fields.get(&WRAP);
        Self {
            wrap: [wrap, fields.get_or(&WRAP_V, wrap)],
            mipmap,
            tiles,
            uses_second_uv,
            uv_matrix,
            scale,
            offset: fields.get(&OFFSET).map(|x| x as f32).into(),
            filter: fields.get(&FILTER),
            channel,
            gain: if usage.is_color { fields.get(&color_gain) } else { to_vector(fields.get(&GAIN)) },
            bias: to_vector(fields.get(&BIAS)),
            power: fields.get(&POWER),
        }
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, context: &TextureContext<S>) -> V3<S> {
        let Some(mipmap) = &self.mipmap else { return V3::zero() };
        let mut sums = self.empty_sums();
        self.add_filtered(mipmap, &mut sums, context, F32::one().masked(context.mask & context.has_uv));
        let triplanar = context.mask & !context.has_uv;
        if triplanar.any() {
            for (axis, weight) in context.triplanar_weights().0.into_iter().enumerate() {
                let projection = context.triplanar_projection(axis, triplanar);
                self.add_filtered(mipmap, &mut sums, &projection, weight.masked(triplanar));
            }
        }
        self.adjust(&sums)
    }

    /// A filter for several points that have the footprint of `context`, unless the texture needs more than its UVs.
    #[inline(always)]
    pub fn shared_lookup<S: Simd>(&self, context: &TextureContext<S>) -> Option<SharedLookup<'_, S>> {
        let is_plain = self.filter == TextureFilter::Mipmap && self.tiles.is_none() && self.uv_matrix.is_none();
        let is_on_first_uv = !self.uses_second_uv && !(context.mask & !context.has_uv).any();
        let mipmap = self.mipmap.as_deref().filter(|_| is_plain && is_on_first_uv)?;
        let filter = AnisotropicFilter::new(mipmap, self.scale, &context.footprint, F32::one().masked(context.mask));
        Some(SharedLookup { texture: self, filter })
    }

    #[inline(always)]
    fn empty_sums<S: Simd>(&self) -> TexelSums<S> {
        match self.channel {
            Channel::Rgb => TexelSums::of_color(),
            single => TexelSums::of_channel(single as usize - Channel::Red as usize),
        }
    }

    #[inline(always)]
    fn transform_uv<S: Simd>(&self, [u, v]: [F32<S>; 2]) -> [F32<S>; 2] {
        [u * self.scale.x + self.offset.x, v * self.scale.y + self.offset.y]
    }

    /// Applies the gain, the bias and the power.
    #[inline(always)]
    fn adjust<S: Simd>(&self, sums: &TexelSums<S>) -> V3<S> {
        let mut value = sums.color() * self.gain + self.bias;
        if self.power != 1.0 {
            for channel in &mut value.0 {
                *channel = channel.max(0.0).pow(self.power);
            }
        }
        value
    }

    /// Adds `weight` times the filtered value at the context's UVs.
    #[inline(always)]
    fn add_filtered<S: Simd>(
        &self,
        mipmap: &MipMap,
        sums: &mut TexelSums<S>,
        context: &TextureContext<S>,
        weight: F32<S>,
    ) {
        let mask = weight.gt(0.0);
        if !mask.any() {
            return;
        }
        kernel!(S, {
            let remapped;
            let mut context = context;
            if self.uses_second_uv || self.uv_matrix.is_some() {
                let chosen = if self.uses_second_uv { context.on_second_uv() } else { *context };
                remapped = chosen.with_uv_times(&self.uv_matrix.unwrap_or(Mat2::IDENTITY));
                context = &remapped;
            }
            let [u, v] = self.transform_uv([context.uv.u, context.uv.v]);
            let TilePlace { index, corner } =
                if self.tiles.is_some() { TilePlace::of(u, v) } else { TilePlace::first() };
            for (tile, mask) in groups(index, mask) {
                let mipmap = self.tiles.as_ref().map_or(mipmap, |tiles| tiles.get(tile));
                self.add_lookup(mipmap, sums, context, [u - corner[0], v - corner[1]], weight.masked(mask));
            }
        })
    }

    /// Adds `weight` times the filtered value of one image, which spans the unit square of `u` and `v`.
    #[inline(always)]
    fn add_lookup<S: Simd>(
        &self,
        mipmap: &MipMap,
        sums: &mut TexelSums<S>,
        context: &TextureContext<S>,
        [u, v]: [F32<S>; 2],
        weight: F32<S>,
    ) {
        // v runs up the image, and t runs down it.
        let mut st = [u, 1.0 - v];
        if self.filter == TextureFilter::Mipmap {
            return AnisotropicFilter::new(mipmap, self.scale, &context.footprint, weight).add(sums, st, self.wrap);
        }
        if self.filter == TextureFilter::Nearest {
            // At a texel's centre, a bilinear lookup gives that texel alone.
            for (x, size) in st.iter_mut().zip(mipmap.size(0)) {
                *x = ((*x * size as f32).floor() + 0.5) / size as f32;
            }
        }
        mipmap.add_bilinear(sums, &mipmap.gather_levels(U32::splat(0)), st, self.wrap, weight);
    }

    /// An image's finest feature is a texel.
    #[inline(always)]
    pub fn features_along<S: Simd>(&self, context: &TextureContext<S>, axis: &FootprintAxis<S>) -> F32<S> {
        let Some(mipmap) = &self.mipmap else { return F32::zero() };
        let [width, _] = mipmap.size(0);
        let triplanar_density = context.triplanar_scale * self.scale.abs().max_element() * width as f32;
        context.has_uv.select(length_in_texels(mipmap, self.scale, axis), axis.solid.length() * triplanar_density)
    }
}

/// An image texture with the filter for one footprint.
pub struct SharedLookup<'a, S> {
    texture: &'a ImageTexture,
    filter: AnisotropicFilter<'a, S>,
}

impl<S: Simd> SharedLookup<'_, S> {
    /// What `ImageTexture::eval` gives at these UVs.
    #[inline(always)]
    pub fn eval(&self, uv: [F32<S>; 2]) -> V3<S> {
        let [u, v] = self.texture.transform_uv(uv);
        let mut sums = self.texture.empty_sums();
        self.filter.add(&mut sums, [u, 1.0 - v], self.texture.wrap);
        self.texture.adjust(&sums)
    }
}
