//! The scene format as plain data: every kind of record, and the name, type, default and help of its fields.
//!
//! Reading, validation and the manual's tables all come from these declarations.

use glam::Vec3;

use super::values::Range;

/// The declaration of one field.
#[derive(Clone, Copy)]
pub struct FieldSpec {
    pub name: &'static str,
    pub value_type: FieldType,
    /// The limits of each number in the value.
    pub range: Range,
    pub default: FieldDefault,
    /// Whether the value may be written without its name, as in `Color(0.5)`.
    pub may_be_unnamed: bool,
    pub help: &'static str,
}

/// A function and not a reference, because families are recursive: a texture holds textures.
pub type FamilyRef = fn() -> &'static Family;

/// What a field's value may be.
#[derive(Clone, Copy)]
pub enum FieldType {
    Number,
    /// A whole number.
    Count,
    Bool,
    /// Two numbers.
    Pair,
    /// A width and a height in pixels.
    Size,
    Vector,
    /// A vector that is not zero. Reading normalises it.
    Direction,
    Color,
    /// One of these bare words.
    Choice(&'static [&'static str]),
    /// A path, from the folder of the file that holds it.
    File(FileKind),
    Text,
    /// Text that names an entry of this map of the scene, such as `materials`.
    Name(&'static str),
    /// A record with no name, such as `transform: (scale: 2)`.
    Section(&'static KindSpec),
    /// A record of any kind in a family, such as `Sphere(radius: 2)`.
    OneOf(FamilyRef),
    List(&'static FieldType),
    /// Values by name.
    Map(&'static FieldType),
    /// Any of these types, such as a colour or a texture.
    Either(&'static [FieldType]),
    /// Whatever the field that it is copied into allows.
    Any,
}

/// What a path leads to.
#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Scene,
    Model,
    Image,
    MeasuredBrdf,
    Folder,
}

impl FieldType {
    /// What `pick` gives for the first form of this type that it takes. Only `Either` has several.
    pub fn find_form<T>(self, pick: &impl Fn(Self) -> Option<T>) -> Option<T> {
        match self {
            Self::Either(forms) => forms.iter().find_map(|form| form.find_form(pick)),
            form => pick(form),
        }
    }

    /// The kind of a record of this type that is called `name`, which is empty for one with no name.
    pub fn record(self, name: &str) -> Option<RecordSpec> {
        self.find_form(&|form| match form {
            Self::Section(kind) => Some(RecordSpec::of(kind)),
            Self::OneOf(family) => family().find(name),
            _ => None,
        })
    }
}

/// What holds when a scene leaves a field out.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldDefault {
    /// Leaving it out is an error.
    Required,
    /// It is absent, or computed from other values, as these words say.
    Described(&'static str),
    /// The value of this other field of the record.
    SameAs(&'static str),
    /// This record, in RON.
    Record(&'static str),
    Number(f64),
    Bool(bool),
    Pair([f64; 2]),
    Vector([f64; 3]),
    Color(Vec3),
    Word(&'static str),
}

/// Fields that several kinds share. `field_group!` declares one.
pub struct FieldGroup {
    /// Which kinds take these fields, such as "Every light".
    pub owners: &'static str,
    pub fields: &'static [FieldSpec],
}

/// A kind of record, such as `Sphere`, or a section, such as `transform`. `kind!` declares one.
pub struct KindSpec {
    pub name: &'static str,
    pub help: &'static str,
    pub fields: &'static [FieldSpec],
    pub shared: &'static [&'static FieldGroup],
}

/// The kinds that may stand in one position of a scene, such as all lights.
pub struct Family {
    /// What errors call a member, such as "a light".
    pub noun: &'static str,
    pub branches: &'static [Branch],
    /// The kind of a record that has no name, if that is allowed.
    pub unnamed: Option<&'static KindSpec>,
}

/// Some of a family's kinds, and the fields that the family adds to each.
pub struct Branch {
    pub kinds: &'static [&'static KindSpec],
    pub common: &'static [&'static FieldGroup],
}

/// A kind together with what its family adds: all that a record may hold.
#[derive(Clone, Copy)]
pub struct RecordSpec {
    pub kind: &'static KindSpec,
    pub common: &'static [&'static FieldGroup],
}

impl Family {
    /// The kinds that a scene may name.
    pub fn members(&self) -> impl Iterator<Item = RecordSpec> {
        let members =
            |branch: &'static Branch| branch.kinds.iter().map(|kind| RecordSpec { kind, common: branch.common });
        self.branches.iter().flat_map(members)
    }

    /// The kind of a record called `name`, which is empty for a record with no name.
    pub fn find(&self, name: &str) -> Option<RecordSpec> {
        let named = |name: &str| self.members().find(|member| member.kind.name == name);
        if !name.is_empty() {
            return named(name);
        }
        self.unnamed.map(|kind| named(kind.name).unwrap_or(RecordSpec::of(kind)))
    }
}

impl RecordSpec {
    /// A kind outside any family.
    pub fn of(kind: &'static KindSpec) -> Self {
        Self { kind, common: &[] }
    }

    pub fn groups(self) -> impl Iterator<Item = &'static FieldGroup> {
        self.kind.shared.iter().chain(self.common).copied()
    }

    pub fn fields(self) -> impl Iterator<Item = &'static FieldSpec> {
        self.kind.fields.iter().chain(self.groups().flat_map(|group| group.fields))
    }

    /// The field called `name`, which is empty for a value written without one.
    pub fn field(self, name: &str) -> Option<&'static FieldSpec> {
        self.fields().find(|field| if name.is_empty() { field.may_be_unnamed } else { field.name == name })
    }

    /// In alphabetical order.
    pub fn field_names(self) -> Vec<&'static str> {
        let mut names: Vec<&str> = self.fields().map(|field| field.name).collect();
        names.sort_unstable();
        names
    }
}
