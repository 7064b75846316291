//! Fields that hold a constant or a texture: how they are declared, read and evaluated.

use std::cell::Cell;

use glam::Vec3;

use super::context::TextureContext;
use super::kinds::{TEXTURES, Texture};
use crate::assets::Assets;
use crate::description::{FieldDefault, FieldType, Fields, Handle, Node, Range, byte_color_warning};
use crate::simd::{F32, Simd, V3};

const TEXTURE: FieldType = FieldType::OneOf(|| &TEXTURES);
const COLOR: FieldType = FieldType::Either(&[FieldType::Color, TEXTURE]);
/// The type of a `textured_number`.
pub const NUMBER: FieldType = FieldType::Either(&[FieldType::Number, TEXTURE]);

/// A reflectance above this draws a warning. A lower limit would object to colours that are boosted on purpose.
const MAX_PLAUSIBLE_REFLECTANCE: f32 = 4.0;

/// A field that may hold a texture. `Reader::get` reads it.
#[derive(Clone, Copy)]
pub struct Textured {
    quantity: Quantity,
    default: Vec3,
}

/// What a field's values measure, which decides how its images are decoded and its constants are checked.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Color,
    /// A colour that should be at most 1.
    Reflectance,
    Number,
    /// Three raw numbers, such as a normal.
    Data,
}

/// An input of a texture, which measures whatever that texture does. `Usage::get` reads it.
#[derive(Clone, Copy)]
pub struct TextureInput(Vec3);

const fn three_channels(name: &'static str, quantity: Quantity, default: f32) -> Handle<Textured> {
    let value = Textured { quantity, default: Vec3::splat(default) };
    Handle::new(name, COLOR, value).with_default(value, FieldDefault::Color(value.default))
}

pub const fn textured_color(name: &'static str, default: f32) -> Handle<Textured> {
    three_channels(name, Quantity::Color, default)
}

/// A colour that gives the fraction of light returned.
pub const fn reflectance(name: &'static str, default: f32) -> Handle<Textured> {
    three_channels(name, Quantity::Reflectance, default)
}

/// Three raw numbers, such as a normal. They are 0 by default.
pub const fn textured_data(name: &'static str) -> Handle<Textured> {
    three_channels(name, Quantity::Data, 0.0)
}

/// A number from 0 to 1, or one for each channel. It is 0 by default.
pub const fn textured_fraction(name: &'static str) -> Handle<Textured> {
    textured_data(name).within(Range::UNIT)
}

/// A constant outside `range` is an error, and a texture is clamped to it.
pub const fn textured_number(name: &'static str, range: Range, default: f64) -> Handle<Textured> {
    let value = Textured { quantity: Quantity::Number, default: Vec3::splat(default as f32) };
    Handle::new(name, NUMBER, value).within(range).with_default(value, FieldDefault::Number(default))
}

pub const fn texture_input(name: &'static str, default: Vec3) -> Handle<TextureInput> {
    let value = TextureInput(default);
    Handle::new(name, COLOR, value).with_default(value, FieldDefault::Color(default))
}

impl Handle<Textured> {
    /// The default, of a field that is a number.
    pub const fn default_number(&self) -> f32 {
        self.fallback.default.x
    }
}

/// Reads the parameters of one material, and notes whether any needs to know where it is on a surface.
pub struct Reader<'a> {
    pub assets: &'a Assets<'a>,
    pub needs_detail: Cell<bool>,
}

impl<'a> Reader<'a> {
    pub fn new(assets: &'a Assets<'a>) -> Self {
        Self { assets, needs_detail: Cell::new(false) }
    }

    pub fn get(&self, fields: &Fields, handle: &Handle<Textured>) -> Parameter {
        let Textured { quantity, default } = handle.fallback;
        if quantity == Quantity::Number {
            return self.number_or(fields, handle, default.x);
        }
        let usage = Usage { reader: self, is_color: quantity != Quantity::Data, is_signed: false };
        let parameter = usage.get(fields, &handle.reading_as(TextureInput(default)));
        let is_implausible =
            |color: &Vec3| quantity == Quantity::Reflectance && color.max_element() > MAX_PLAUSIBLE_REFLECTANCE;
        if let Some(color) = parameter.constant().filter(is_implausible) {
            fields.report.add(byte_color_warning(handle.name(), fields.location(handle), color));
        }
        parameter
    }

    /// A number whose default is computed.
    pub fn number_or(&self, fields: &Fields, handle: &Handle<Textured>, default: f32) -> Parameter {
        let usage = Usage { reader: self, is_color: false, is_signed: true };
        let node = fields.value(handle).filter(|node| is_texture(node));
        let texture = node.and_then(|node| usage.texture(fields, node));
        let constant = if node.is_some() { default } else { fields.get(&handle.reading_as(default)) };
        Parameter { constant: Vec3::splat(constant), texture, ends: handle.spec.range.ends() }
    }
}

/// What a texture is read for.
#[derive(Clone, Copy)]
pub struct Usage<'a> {
    pub reader: &'a Reader<'a>,
    /// Whether integer images are sRGB, and not raw data.
    pub is_color: bool,
    /// Whether the values within a texture may be negative.
    is_signed: bool,
}

impl Usage<'_> {
    pub fn get(self, fields: &Fields, handle: &Handle<TextureInput>) -> Parameter {
        let TextureInput(default) = handle.fallback;
        let mut parameter = Parameter { constant: default, texture: None, ends: Range::Any.ends() };
        match fields.value(handle) {
            Some(node) if is_texture(node) => parameter.texture = self.texture(fields, node),
            Some(node) if self.is_signed && node.as_number().is_some() => {
                parameter.constant = Vec3::splat(fields.get(&handle.reading_as(0.0)));
            }
            _ => parameter.constant = fields.get(&handle.reading_as(default)),
        }
        parameter
    }

    fn texture(self, owner: &Fields, node: &Node) -> Option<Box<Texture>> {
        self.reader.needs_detail.set(true);
        Texture::read_kind(&Fields::open(node, owner.report, &TEXTURES)?, self).map(Box::new)
    }
}

/// Of all the forms of a parameter, only a texture has a name.
fn is_texture(node: &Node) -> bool {
    !node.name().is_empty()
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
