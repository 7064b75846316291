//! What a scene file says: a tree of values that know where they were written.
//!
//! Includes, `--set` and animation all edit the tree. Each camera, shape, light and material then
//! reads its own fields from it, through [`Fields`].

pub mod animation;
mod edit;
mod fields;
mod include;
mod node;
mod parse;
mod syntax;
mod values;

pub use edit::{assign, set};
#[cfg(test)]
pub use fields::ASKED;
pub use fields::Fields;
pub use include::{merge_includes, read_scene};
pub use node::{Field, Kind, Node};
pub use parse::parse;
pub use values::{Choice, Color, FromNode, Range};

/// Declares the kinds of something that a scene may name: an enum with a variant for each type, its
/// `NAMES` and `read`, and the macro `$each`, which runs one expression on whichever it holds.
macro_rules! kinds {
    ($d:tt $(#[$doc:meta])* $each:ident for $name:ident($context:ty): $($kind:ident),* $(,)?) => {
        $(#[$doc])*
        #[allow(clippy::large_enum_variant)]
        pub enum $name {
            $($kind($kind)),*
        }

        impl $name {
            pub const NAMES: &[&str] = &[$(stringify!($kind)),*];

            /// Reads the kind that `fields` names, if it is one of these.
            pub fn read_kind(fields: &$crate::description::Fields, context: $context) -> Option<Self> {
                match fields.kind() {
                    $(stringify!($kind) => Some(Self::$kind($kind::read(fields, context))),)*
                    _ => None,
                }
            }
        }

        macro_rules! $each {
            ($d value:expr, $d inner:ident => $d body:expr) => {
                match $d value {
                    $($name::$kind($d inner) => $d body),*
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
    };
}
pub(crate) use choice;
