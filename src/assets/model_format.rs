//! The formats of model files, which their extensions name.

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Hash)]
pub enum ModelFormat {
    Obj,
    Gltf,
    Ply,
    Stl,
}

impl ModelFormat {
    /// In any letter case, and before any `.gz`.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "obj" => Some(Self::Obj),
            "gltf" | "glb" => Some(Self::Gltf),
            "ply" => Some(Self::Ply),
            "stl" => Some(Self::Stl),
            _ => None,
        }
    }
}
