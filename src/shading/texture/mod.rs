//! Values that vary over a surface.

mod checker;
mod context;
mod image;
pub mod mipmap;
mod noise;

use std::cell::Cell;

use glam::Vec3;

use self::checker::Checker;
pub use self::context::{Axis, TextureContext};
pub use self::image::{Image, load_mipmap};
use self::noise::{Pattern as Marble, Pattern as Noise, Pattern as Wood};
use crate::assets::Assets;
use crate::description::{Fields, Range, kinds};
use crate::simd::{F32, Simd, V3, kernel};

kinds!($ each_texture for Texture(Usage): Image, Checker, Noise, Marble, Wood, VertexColor);

impl Texture {
    #[inline(always)]
    fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        kernel!(S, each_texture!(self, texture => texture.at(site)))
    }

    /// How many times `axis` spans the texture's finest feature.
    #[inline(always)]
    pub fn finest<S: Simd>(&self, site: &TextureContext<S>, axis: &Axis<S>) -> F32<S> {
        kernel!(S, each_texture!(self, texture => texture.finest(site, axis)))
    }
}

/// The colours of a mesh's vertices.
pub struct VertexColor;

impl VertexColor {
    fn read(_: &Fields, _: Usage) -> Self {
        Self
    }

    #[inline(always)]
    fn at<S: Simd>(&self, site: &TextureContext<S>) -> V3<S> {
        site.color
    }

    #[inline(always)]
    fn finest<S: Simd>(&self, _: &TextureContext<S>, _: &Axis<S>) -> F32<S> {
        F32::zero()
    }
}

/// Reads the parameters of one material, and notes whether any needs to know where it is on a surface.
pub struct Reader<'a> {
    pub assets: &'a Assets<'a>,
    pub needs_detail: Cell<bool>,
}

#[derive(Clone, Copy)]
pub struct Usage<'a> {
    reader: &'a Reader<'a>,
    /// Whether integer pictures are sRGB, and not raw data.
    is_color: bool,
    /// Whether the values within a texture may be negative.
    is_signed: bool,
}

impl<'a> Reader<'a> {
    pub fn new(assets: &'a Assets<'a>) -> Self {
        Self { assets, needs_detail: Cell::new(false) }
    }

    pub fn color(&self, fields: &Fields, name: &'static str, default: f32) -> Parameter {
        Usage { reader: self, is_color: true, is_signed: false }.parameter(fields, name, Vec3::splat(default))
    }

    /// A colour that gives the share of light returned, and so should be at most 1.
    pub fn reflectance(&self, fields: &Fields, name: &'static str, default: f32) -> Parameter {
        let parameter = self.color(fields, name, default);
        if let Some(color) = parameter.constant().filter(|color| color.max_element() > 4.0) {
            fields.warn_of_bytes(name, color);
        }
        parameter
    }

    pub fn number(&self, fields: &Fields, name: &'static str, default: f32, range: Range) -> Parameter {
        let texture = Usage { reader: self, is_color: false, is_signed: true }.texture(fields, name);
        let constant = if fields.is_named(name) { default } else { fields.float(name, default, range) };
        Parameter { constant: Vec3::splat(constant), texture, ends: range.ends() }
    }

    /// A number from 0 to 1, or a colour of three such.
    pub fn share(&self, fields: &Fields, name: &'static str) -> Parameter {
        let parameter = self.data(fields, name);
        fields.report.check(Range::UNIT.check(name, fields.place(name), parameter.constant.max_element().into()));
        parameter
    }

    /// Three raw numbers, such as a normal.
    pub fn data(&self, fields: &Fields, name: &'static str) -> Parameter {
        Usage { reader: self, is_color: false, is_signed: false }.parameter(fields, name, Vec3::ZERO)
    }
}

impl Usage<'_> {
    fn texture(self, fields: &Fields, name: &'static str) -> Option<Box<Texture>> {
        let node = fields.get(name).filter(|node| !node.name().is_empty())?;
        self.reader.needs_detail.set(true);
        Texture::read_kind(&Fields::open(node, fields.report, "a texture", Texture::NAMES, None)?, self).map(Box::new)
    }

    fn parameter(self, fields: &Fields, name: &'static str, default: Vec3) -> Parameter {
        let texture = self.texture(fields, name);
        let constant = match fields.get(name) {
            _ if fields.is_named(name) => default,
            Some(node) if self.is_signed && node.as_number().is_some() => {
                Vec3::splat(fields.float(name, 0.0, Range::Any))
            }
            _ => fields.color(name, default),
        };
        Parameter { constant, texture, ends: Range::Any.ends() }
    }
}

/// A colour or a number: a constant, or a texture.
pub struct Parameter {
    constant: Vec3,
    pub texture: Option<Box<Texture>>,
    ends: (f32, f32),
}

impl Parameter {
    pub fn constant(&self) -> Option<Vec3> {
        self.texture.is_none().then_some(self.constant)
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.texture.is_none() && self.constant == Vec3::ZERO
    }

    /// Without a site, a texture gives the field's default.
    #[inline(always)]
    pub fn color<S: Simd>(&self, site: Option<&TextureContext<S>>) -> V3<S> {
        match (&self.texture, site) {
            (Some(texture), Some(site)) => texture.at(site),
            _ => V3::splat(self.constant),
        }
    }

    /// The mean of a texture's channels, kept within the field's range.
    #[inline(always)]
    pub fn number<S: Simd>(&self, site: Option<&TextureContext<S>>) -> F32<S> {
        match (&self.texture, site) {
            (Some(texture), Some(site)) => (texture.at(site).sum() / 3.0).clamp(self.ends.0, self.ends.1),
            _ => F32::splat(self.constant.x),
        }
    }
}
