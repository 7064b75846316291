//! A regression test for a crate that makes meshes. Copy the `tests` module into your own.
//!
//! `cargo test --example regression_test` compares a render with `gear.png`, beside this file.
//! `cargo run --example regression_test` writes that reference, once you have checked a change by eye.

use raytrace::glam::Vec2;
use raytrace::{Error, Loader, Picture, TriangleMesh};

const REFERENCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/regression_test/gear.png");

/// The code under test: a flat gear, as a fan of triangles.
fn gear(teeth: u32) -> TriangleMesh {
    let corners = 4 * teeth;
    let outline = (0..corners).map(|corner| {
        let radius = if corner % 4 < 2 { 1.0 } else { 0.8 };
        (radius * Vec2::from_angle(std::f32::consts::TAU * corner as f32 / corners as f32)).extend(0.0).to_array()
    });
    TriangleMesh::new(outline.chain([[0.0; 3]]), (0..corners).map(|corner| [corners, corner, (corner + 1) % corners]))
}

/// Small and with few samples, so that the test is quick. `strict` fails on any warning.
fn render(mesh: TriangleMesh) -> Result<Picture, Error> {
    let scene = r#"Scene(objects: [Mesh(file: "subject", material: Phong(diffuse: (0.8, 0.5, 0.1)))])"#;
    Ok(Loader::new().size(128, 128).samples(4).strict(true).mesh("subject", mesh).parse(scene)?.render())
}

fn main() -> Result<(), Error> {
    render(gear(12))?.save(REFERENCE)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pixels are the same on every machine, so the test needs no tolerance.
    #[test]
    fn the_gear_looks_as_it_did() -> Result<(), Error> {
        let difference = render(gear(12))?.compare(REFERENCE)?;
        assert_eq!(difference.differing_pixels, 0, "{difference:?}");
        Ok(())
    }

    #[test]
    fn a_missing_tooth_would_show() -> Result<(), Error> {
        assert!(render(gear(11))?.compare(REFERENCE)?.flip > 0.01);
        Ok(())
    }
}
