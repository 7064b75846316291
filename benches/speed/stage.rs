//! The camera and the placing of the mesh, which the renderer and the baselines share.

use std::path::Path;

use glam::Vec3;

pub const WIDTH: u32 = 1280;
pub const HEIGHT: u32 = 720;
/// The camera looks from here along -Z.
pub const EYE: Vec3 = Vec3::new(0.0, 0.7, 3.0);
/// Vertical, in degrees.
pub const FIELD_OF_VIEW: f32 = 32.0;
/// The length that the mesh's longest side is scaled to.
pub const FIT: f32 = 2.0;

/// A scene of the mesh alone, at one sample a pixel.
pub fn scene_text(mesh: &Path, material: &str, other_fields: &str) -> String {
    scene_text_of_width(WIDTH, mesh, material, other_fields)
}

pub fn scene_text_of_width(width: u32, mesh: &Path, material: &str, other_fields: &str) -> String {
    let Vec3 { x, y, z } = EYE;
    format!(
        "Scene(
            image: (size: ({width}, {HEIGHT}), samples: 1),
            camera: Perspective(position: ({x}, {y}, {z}), look_at: ({x}, {y}, 0), fov: {FIELD_OF_VIEW}),
            objects: [Mesh(file: {mesh:?}, fit: {FIT}, shading: Flat, material: {material})],
            {other_fields}
        )"
    )
}
