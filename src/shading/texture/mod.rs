//! Textures: values that vary over a surface, filtered over the footprint of the ray that sees them.
//!
//! `field` declares and reads a material's textured fields. Each becomes a `Parameter`, whose texture is a `tree`.

mod checker;
mod context;
mod field;
mod image;
pub mod mipmap;
mod noise;
mod texels;
mod tree;
mod usage;
mod vertex_color;

pub use self::context::TextureContext;
pub use self::field::{
    NUMBER, ParameterReader, Textured, reflectance, textured_color, textured_data, textured_fraction, textured_number,
};
pub use self::image::{TextureFilter, load_mipmap, read_mipmap};
pub use self::tree::Parameter;
