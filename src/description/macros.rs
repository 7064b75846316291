//! The macros that declare kinds, their fields, and choices of words.

/// Declares a kind of record: a `KindSpec`, and a constant `Handle` for each of its fields. The doc comments are
/// the help that users read. `with` names the `FieldGroup`s that the kind shares with others.
///
/// ```text
/// kind! {
///     /// A sphere.
///     pub SPHERE = "Sphere" {
///         /// The radius.
///         RADIUS: f64 = number("radius", Range::Positive).default(1.0);
///     }
/// }
///
/// let radius: f64 = fields.get(&RADIUS);
/// ```
macro_rules! kind {
    ($(
        $(#[doc = $help:literal])+
        $visibility:vis $kind:ident = $name:literal $(with $($group:path),+)? { $($fields:tt)* }
    )+) => {$(
        $crate::description::declared_fields!(handles: $($fields)*);
        $(#[doc = $help])+
        $visibility static $kind: $crate::description::KindSpec = $crate::description::KindSpec {
            name: $name,
            help: concat!($($help),+).trim_ascii(),
            fields: $crate::description::declared_fields!(specs: $($fields)*),
            shared: &[$($(&$group),+)?],
        };
    )+};
}
pub(crate) use kind;

/// Declares fields that several kinds share, as `kind!` does. The text says which kinds those are.
macro_rules! field_group {
    ($($visibility:vis $group:ident = $owners:literal { $($fields:tt)* })+) => {$(
        $crate::description::declared_fields!(handles: $($fields)*);
        $visibility static $group: $crate::description::FieldGroup = $crate::description::FieldGroup {
            owners: $owners,
            fields: $crate::description::declared_fields!(specs: $($fields)*),
        };
    )+};
}
pub(crate) use field_group;

/// Expands one list of fields in two ways, so that every handle is in its kind's list.
macro_rules! declared_fields {
    (handles: $($(#[doc = $help:literal])+ $visibility:vis $handle:ident: $value:ty = $builder:expr;)*) => {$(
        $(#[doc = $help])+
        $visibility const $handle: $crate::description::Handle<$value> = $builder;
    )*};
    (specs: $($(#[doc = $help:literal])+ $visibility:vis $handle:ident: $value:ty = $builder:expr;)*) => {
        &[$($crate::description::FieldSpec { help: concat!($($help),+).trim_ascii(), ..$handle.spec }),*]
    };
}
pub(crate) use declared_fields;

/// Gathers the types that implement a family, each with the kinds that its `read` understands. It makes an enum
/// with a variant for each type, and the macro `$each`, which runs one expression on whichever the enum holds.
/// `and` names one more type, which has no kind of its own.
///
/// The first token is a `$`, which a macro cannot otherwise write into the macro that it defines.
macro_rules! kinds {
    ($d:tt $each:ident for $(#[$attribute:meta])* $name:ident($context:ty) {
        $($variant:ident: $($kind:path)|+,)+
    } $(and $special:ident)?) => {
        #[allow(clippy::large_enum_variant)]
        $(#[$attribute])*
        pub enum $name {
            $($variant($variant),)+
            $($special($special),)?
        }

        impl $name {
            pub const KINDS: &[&$crate::description::KindSpec] = &[$($(&$kind),+),+];

            /// Reads the record, if its kind is one of these.
            pub fn read_kind(fields: &$crate::description::Fields, context: $context) -> Option<Self> {
                $(if $(fields.is(&$kind))||+ {
                    return Some(Self::$variant($variant::read(fields, context)));
                })+
                None
            }
        }

        macro_rules! $each {
            ($d value:expr, $d inner:ident => $d body:expr) => {
                match $d value {
                    $($name::$variant($d inner) => $d body,)+
                    $($name::$special($d inner) => $d body,)?
                }
            };
        }
    };
}
pub(crate) use kinds;

/// Declares an enum of bare words that a scene may choose among.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident: $($word:ident),* $(,)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($word),*
        }

        impl $crate::description::Choice for $name {
            const WORDS: &[(&str, Self)] = &[$((stringify!($word), Self::$word)),*];
        }

        impl $name {
            /// Declares a field that holds one of these words.
            pub const fn field(name: &'static str, default: Self) -> $crate::description::Handle<Self> {
                use $crate::description::{FieldDefault, FieldType, Handle};
                const NAMES: &[&str] = &[$(stringify!($word)),*];
                Handle::new(name, FieldType::Choice(NAMES), default)
                    .with_default(default, FieldDefault::Word(NAMES[default as usize]))
            }
        }
    };
}
pub(crate) use choice;
