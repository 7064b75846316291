//! Typed handles to declared fields, and the `const` builders that make them.
//!
//! A field is required until `default`, `computed` or `optional` says otherwise.

use glam::{DVec3, Vec3};

use super::path::NAME_FIELD;
use super::schema::{FamilyRef, FieldDefault, FieldSpec, FieldType, FileKind, KindSpec};
use super::values::{Color, Range};

/// A declared field whose value reads as a `T`.
#[derive(Clone, Copy)]
pub struct Handle<T> {
    pub spec: FieldSpec,
    /// The default. Without one, it is a stand-in that lets reading go on after an error.
    pub fallback: T,
    /// Whether `fallback` is a default, and so completes a vector given in part, as `(y: 30)`.
    pub has_default: bool,
}

impl<T: Copy> Handle<T> {
    pub const fn new(name: &'static str, value_type: FieldType, stand_in: T) -> Self {
        let default = FieldDefault::Required;
        let spec = FieldSpec { name, value_type, range: Range::Any, default, may_be_unnamed: false, help: "" };
        Self { spec, fallback: stand_in, has_default: false }
    }

    pub const fn name(&self) -> &'static str {
        self.spec.name
    }

    /// Limits each number in the value.
    pub const fn within(mut self, range: Range) -> Self {
        self.spec.range = range;
        self
    }

    /// Sets the default, in both its typed and its plain form.
    pub const fn with_default(mut self, value: T, plain: FieldDefault) -> Self {
        self.fallback = value;
        self.has_default = true;
        self.spec.default = plain;
        self
    }

    /// The field must be given even so. Its default only completes a vector given in part.
    pub const fn required(mut self) -> Self {
        self.spec.default = FieldDefault::Required;
        self
    }

    /// The reader works out the default, as `words` describe, and passes it to `Fields::get_or`.
    pub const fn computed(mut self, words: &'static str) -> Self {
        self.spec.default = FieldDefault::Described(words);
        self
    }

    /// As `computed`, where the reader falls back on the field called `other`.
    pub const fn same_as(mut self, other: &'static str) -> Self {
        self.spec.default = FieldDefault::SameAs(other);
        self
    }

    /// The field reads as `None` when it is left out. `words` say what that means.
    pub const fn optional(self, words: &'static str) -> Handle<Option<T>> {
        Handle { spec: self.computed(words).spec, fallback: None, has_default: false }
    }

    /// Declares other forms of value than a `T` has. The reader tells them apart, and uses `reading_as`.
    pub const fn typed(mut self, value_type: FieldType) -> Self {
        self.spec.value_type = value_type;
        self
    }

    /// The same field, for one of its forms that reads as a `U`.
    pub const fn reading_as<U>(&self, default: U) -> Handle<U> {
        Handle { spec: self.spec, fallback: default, has_default: true }
    }

    /// The value may be written without the field's name.
    pub const fn unnamed(mut self) -> Self {
        self.spec.may_be_unnamed = true;
        self
    }
}

/// A number in double precision.
pub const fn number(name: &'static str, range: Range) -> Handle<f64> {
    Handle::new(name, FieldType::Number, 0.0).within(range)
}

impl Handle<f64> {
    pub const fn default(self, value: f64) -> Self {
        self.with_default(value, FieldDefault::Number(value))
    }
}

/// A number that is rounded to single precision, as its default is.
pub const fn float(name: &'static str, range: Range) -> Handle<f32> {
    Handle::new(name, FieldType::Number, 0.0).within(range)
}

impl Handle<f32> {
    pub const fn default(self, value: f64) -> Self {
        self.with_default(value as f32, FieldDefault::Number(value))
    }
}

pub const fn count(name: &'static str, least: u32, most: u32) -> Handle<u32> {
    Handle::new(name, FieldType::Count, least).within(Range::Between(least as f64, most as f64))
}

impl Handle<u32> {
    pub const fn default(self, value: u32) -> Self {
        self.with_default(value, FieldDefault::Number(value as f64))
    }
}

pub const fn flag(name: &'static str) -> Handle<bool> {
    Handle::new(name, FieldType::Bool, false)
}

impl Handle<bool> {
    pub const fn default(self, value: bool) -> Self {
        self.with_default(value, FieldDefault::Bool(value))
    }
}

pub const fn pair(name: &'static str) -> Handle<[f64; 2]> {
    Handle::new(name, FieldType::Pair, [0.0; 2])
}

impl Handle<[f64; 2]> {
    pub const fn default(self, value: [f64; 2]) -> Self {
        self.with_default(value, FieldDefault::Pair(value))
    }
}

pub const fn pixel_size(name: &'static str) -> Handle<[u32; 2]> {
    Handle::new(name, FieldType::Size, [1; 2])
}

impl Handle<[u32; 2]> {
    pub const fn default(self, value: [u32; 2]) -> Self {
        self.with_default(value, FieldDefault::Pair([value[0] as f64, value[1] as f64]))
    }
}

pub const fn vector(name: &'static str) -> Handle<DVec3> {
    Handle::new(name, FieldType::Vector, DVec3::ZERO)
}

/// A vector that reads as a unit vector.
pub const fn direction(name: &'static str) -> Handle<DVec3> {
    Handle::new(name, FieldType::Direction, DVec3::Y)
}

impl Handle<DVec3> {
    pub const fn default(self, value: DVec3) -> Self {
        self.with_default(value, FieldDefault::Vector(value.to_array()))
    }
}

/// Two or three components, written as one number for all or as one for each.
#[derive(Clone, Copy)]
pub struct PerAxis<const N: usize>(pub [f64; N]);

pub const fn per_axis<const N: usize>(name: &'static str, default: f64) -> Handle<PerAxis<N>> {
    let forms: &[FieldType] =
        if N == 2 { &[FieldType::Number, FieldType::Pair] } else { &[FieldType::Number, FieldType::Vector] };
    let value = PerAxis([default; N]);
    Handle::new(name, FieldType::Either(forms), value).with_default(value, FieldDefault::Number(default))
}

/// A colour. One that seems to run from 0 to 255 draws a warning.
pub const fn color(name: &'static str) -> Handle<Vec3> {
    Handle::new(name, FieldType::Color, Vec3::ZERO)
}

impl Handle<Vec3> {
    pub const fn default(self, value: Vec3) -> Self {
        self.with_default(value, FieldDefault::Color(value))
    }
}

/// A physical quantity for each colour channel, for which large values are no mistake.
pub const fn per_channel(name: &'static str, default: f32) -> Handle<Color> {
    let value = Color(Vec3::splat(default));
    Handle::new(name, FieldType::Color, value).with_default(value, FieldDefault::Color(value.0))
}

/// Read by `Fields::load`.
#[derive(Clone, Copy)]
pub struct FilePath;

pub const fn file(name: &'static str, kind: FileKind) -> Handle<FilePath> {
    Handle::new(name, FieldType::File(kind), FilePath)
}

/// Read by `Fields::section`.
#[derive(Clone, Copy)]
pub struct Section(pub &'static KindSpec);

/// A field with the name of `kind`. `absent` says what holds without it.
pub const fn section(kind: &'static KindSpec, absent: &'static str) -> Handle<Section> {
    Handle::new(kind.name, FieldType::Section(kind), Section(kind)).computed(absent)
}

/// Read by `Fields::one_of`.
#[derive(Clone, Copy)]
pub struct OneOf(pub FamilyRef);

pub const fn one_of(name: &'static str, family: FamilyRef) -> Handle<OneOf> {
    Handle::new(name, FieldType::OneOf(family), OneOf(family))
}

impl Handle<OneOf> {
    /// The reader takes a field that is left out for `record`, which is in RON.
    pub const fn default(mut self, record: &'static str) -> Self {
        self.spec.default = FieldDefault::Record(record);
        self
    }
}

/// Read by `Fields::list`.
#[derive(Clone, Copy)]
pub struct ListOf;

pub const fn list_of(name: &'static str, item: &'static FieldType) -> Handle<ListOf> {
    Handle::new(name, FieldType::List(item), ListOf)
}

/// Read by `Fields::map`.
#[derive(Clone, Copy)]
pub struct MapOf;

/// It is empty by default.
pub const fn map_of(name: &'static str, value: &'static FieldType) -> Handle<MapOf> {
    Handle::new(name, FieldType::Map(value), MapOf).computed("`{}`")
}

/// Read by `Fields::own_name`.
#[derive(Clone, Copy)]
pub struct OwnName;

/// What an item of a list is called in paths and in messages.
pub const fn own_name() -> Handle<OwnName> {
    Handle::new(NAME_FIELD, FieldType::Text, OwnName).computed("none")
}

/// A value that its reader takes from the tree as it is, by `Fields::value`.
#[derive(Clone, Copy)]
pub struct Raw;

pub const fn raw(name: &'static str, value_type: FieldType) -> Handle<Raw> {
    Handle::new(name, value_type, Raw)
}
