//! Turns the MTL libraries of a mesh into the world's materials.
//!
//! `files` finds what the mesh and its libraries name, `translate` rewrites each definition as a scene's material, and
//! `import` joins the two. Whatever is missing gives a warning and a fallback, and so does each `guess`.

mod definitions;
mod files;
mod guess;
mod import;
mod statements;
mod translate;
mod transparency;

pub use self::import::MaterialImport;
