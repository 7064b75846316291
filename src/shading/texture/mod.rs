//! Values that vary over a surface.
//!
//! A texture's inputs may be textures, so `kinds`, `parameter` and the blending textures refer to one another.

mod checker;
mod context;
mod image;
mod kinds;
pub mod mipmap;
mod noise;
mod parameter;
mod vertex_color;

pub use self::context::TextureContext;
pub use self::image::{Image, load_mipmap};
pub use self::parameter::{
    NUMBER, Parameter, Reader, Textured, reflectance, textured_color, textured_data, textured_fraction, textured_number,
};
