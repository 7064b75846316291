//! Declares and reads the fields of a material that may hold a texture.

use std::cell::{Cell, RefCell};

use glam::Vec3;

use super::image::IMAGE;
use super::tree::{COLOR_OR_TEXTURE, Parameter, TEXTURE, TextureInput};
use super::usage::{TextureUsage, TileCoverage};
use crate::assets::Assets;
use crate::description::{FieldDefault, FieldType, Fields, Handle, Node, Range, byte_color_warning};

/// The type of a `textured_number`.
pub const NUMBER: FieldType = FieldType::Either(&[FieldType::Number, TEXTURE]);

/// A reflectance above this draws a warning. A lower limit would object to colours that are boosted on purpose.
const MAX_PLAUSIBLE_REFLECTANCE: f32 = 4.0;

/// A field that may hold a texture. `ParameterReader::get` reads it.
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

const fn three_channels(name: &'static str, quantity: Quantity, default: f32) -> Handle<Textured> {
    let value = Textured { quantity, default: Vec3::splat(default) };
    Handle::new(name, COLOR_OR_TEXTURE, value).with_default(value, FieldDefault::Color(value.default))
}

pub const fn textured_color(name: &'static str, default: f32) -> Handle<Textured> {
    three_channels(name, Quantity::Color, default)
}

/// A colour that gives the fraction of light reflected.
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

impl Handle<Textured> {
    /// The default of a field that is a number.
    pub const fn default_number(&self) -> f32 {
        self.fallback.default.x
    }
}

/// Reads the parameters of one material, and notes whether any of them needs a `TextureContext`.
pub struct ParameterReader<'a> {
    pub assets: &'a Assets<'a>,
    needs_detail: Cell<bool>,
    is_masked: bool,
    pub tile_sets: RefCell<Vec<TileCoverage>>,
}

impl<'a> ParameterReader<'a> {
    pub fn new(assets: &'a Assets<'a>) -> Self {
        Self { assets, needs_detail: Cell::new(false), is_masked: false, tile_sets: RefCell::default() }
    }

    /// A reader for a material whose `opacity` field has this value.
    pub fn with_opacity(self, opacity: Option<&Node>) -> Self {
        Self { is_masked: opacity.is_some_and(|opacity| opacity.name() == IMAGE.name), ..self }
    }

    /// For raw data that is not negative.
    fn usage(&self) -> TextureUsage<'_> {
        TextureUsage {
            assets: self.assets,
            is_color: false,
            is_signed: false,
            is_masked: self.is_masked,
            tile_sets: &self.tile_sets,
        }
    }

    /// Whether the material needs a hit's `SurfaceDetail`: its UVs, its tangents and so on.
    pub fn needs_detail(&self) -> bool {
        self.needs_detail.get()
    }

    pub fn require_detail(&self) {
        self.needs_detail.set(true);
    }

    pub fn get(&self, fields: &Fields, handle: &Handle<Textured>) -> Parameter {
        let Textured { quantity, default } = handle.fallback;
        if quantity == Quantity::Number {
            return self.number_or(fields, handle, default.x);
        }
        let usage = TextureUsage { is_color: quantity != Quantity::Data, ..self.usage() };
        let parameter = Parameter::read_color(fields, &handle.reading_as(TextureInput(default)), usage);
        let is_implausible =
            |color: &Vec3| quantity == Quantity::Reflectance && color.max_element() > MAX_PLAUSIBLE_REFLECTANCE;
        if let Some(color) = parameter.constant().filter(is_implausible) {
            fields.report.add(byte_color_warning(handle.name(), fields.location(handle), color));
        }
        self.noting_texture(parameter)
    }

    /// A number whose default is computed.
    pub fn number_or(&self, fields: &Fields, handle: &Handle<Textured>, default: f32) -> Parameter {
        let usage = TextureUsage { is_signed: true, ..self.usage() };
        self.noting_texture(Parameter::read_number(fields, &handle.reading_as(default), usage))
    }

    fn noting_texture(&self, parameter: Parameter) -> Parameter {
        if parameter.texture.is_some() {
            self.require_detail();
        }
        parameter
    }
}
