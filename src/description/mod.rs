//! What a scene file says: a tree of values that know where they were written.
//!
//! Includes, `--set`, `Var` and animation all edit the tree. Each camera, shape, light and material declares its fields
//! with `kind!`, and reads them from the tree through [`Fields`].

pub mod animation;
pub mod component;
mod convert;
mod edit;
mod fields;
mod handle;
mod hints;
mod include;
pub mod lexer;
pub mod literal;
mod macros;
mod name_index;
mod node;
mod parse;
mod path;
pub mod reference;
mod schema;
mod serialize;
mod syntax;
mod transform;
mod typing;
mod values;
mod variables;
mod walk;

pub use convert::byte_color_warning;
pub use edit::Editor;
pub use fields::Fields;
pub use handle::*;
pub use hints::kind_further_in;
#[cfg(feature = "cli")]
pub use include::INCLUDE;
pub use include::{SCENE_FILE, locate_input, merge_includes, read_scene};
pub(crate) use macros::{choice, declared_fields, field_group, kind, kinds};
pub use node::{Field, Node, NodeKind};
pub use parse::parse;
#[cfg(feature = "cli")]
pub use path::{AXES, NAME_FIELD};
pub use schema::*;
pub use serialize::from_serialize;
pub use transform::{TRANSFORM, read_transform};
pub use values::{Choice, Color, FromNode, Range};
pub use variables::WITH_VALUES;
#[cfg(feature = "cli")]
pub use variables::{VALUES, VAR};
