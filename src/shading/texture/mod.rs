//! Textures: values that vary over a surface, filtered over the footprint of the ray that sees them.
//!
//! `field` declares and reads a material's textured fields. Each becomes a `Parameter`, whose texture is a `tree`.

mod alpha_bleed;
mod anisotropic;
pub mod bilinear;
mod checker;
mod context;
mod field;
mod image;
mod load;
pub mod mipmap;
mod noise;
mod pyramid;
mod texels;
mod tiles;
mod transform;
mod tree;
mod usage;
mod vertex_color;

pub use self::context::TextureContext;
pub use self::field::{
    NUMBER, ParameterReader, Textured, reflectance, textured_color, textured_data, textured_fraction, textured_number,
};
pub use self::image::TextureFilter;
pub use self::load::{TexelDecoding, load_mipmap, read_mipmap, warn_of_non_finite};
pub use self::tiles::TilePlace;
pub use self::tree::Parameter;
pub use self::usage::TileCoverage;
