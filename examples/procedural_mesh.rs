//! Builds a trefoil knot and its texture in memory, and renders it: `cargo run --release --example procedural_mesh`.

use std::f32::consts::TAU;

use raytrace::glam::{Quat, Vec2, Vec3};
use raytrace::image::{Rgb, RgbImage};
use raytrace::{Loader, TriangleMesh};

const SCENE: &str = r#"Scene(
    image: (size: (960, 540), samples: 64, tone_map: Filmic),
    camera: Perspective(position: (0, 7, 17), look_at: (0, 2.7, 0), fov: 23),
    environment: Gradient(zenith: 0.9, horizon: 0.6, ground: 0.2),
    lights: [Environment(samples: 6), Directional(direction: (1, -2, -1), intensity: 0.7)],
    objects: [
        Mesh(file: "knot", fit: 6, material: CookTorrance(color: Image(file: "stripes"), roughness: 0.08)),
        Plane(material: Phong(diffuse: 0.6)),
    ],
)"#;

/// A point of the knot, for `t` from 0 to 1.
fn curve(t: f32) -> Vec3 {
    let turn = |times: f32| Vec2::from_angle(TAU * t * times);
    Vec3::new(turn(1.0).y + 2.0 * turn(2.0).y, 2.0 * turn(2.0).x - turn(1.0).x, -turn(3.0).y)
}

/// A tube round the curve: a grid of `rings` by `sides` quads.
fn tube(radius: f32, rings: u32, sides: u32) -> TriangleMesh {
    let grid = |rings: u32, sides: u32| (0..rings).flat_map(move |ring| (0..sides).map(move |side| (ring, side)));
    let uvs: Vec<Vec2> = grid(rings + 1, sides + 1)
        .map(|(ring, side)| Vec2::new(ring as f32 / rings as f32, side as f32 / sides as f32))
        .collect();
    let normal = |uv: &Vec2| {
        let tangent = (curve(uv.x + 1e-3) - curve(uv.x - 1e-3)).normalize();
        Quat::from_axis_angle(tangent, TAU * uv.y) * tangent.cross(Vec3::Z).normalize()
    };
    let triangles = grid(rings, sides).flat_map(|(ring, side)| {
        let here = ring * (sides + 1) + side;
        let next = here + sides + 1;
        [[here, here + 1, next], [next, here + 1, next + 1]]
    });
    TriangleMesh::new(uvs.iter().map(|uv| curve(uv.x) + radius * normal(uv)), triangles)
        .with_normals(uvs.iter().map(normal))
        .with_uvs(uvs.iter().copied())
}

fn main() -> Result<(), raytrace::Error> {
    let stripe =
        |x: u32, y: u32| if ((x + y) / 64).is_multiple_of(2) { Rgb([200, 40, 30]) } else { Rgb([240, 235, 220]) };
    let loader =
        Loader::new().mesh("knot", tube(0.5, 400, 48)).texture("stripes", RgbImage::from_fn(2048, 256, stripe));
    let scene = loader.parse(SCENE)?;
    scene.render().save("knot.png")?;
    println!("wrote knot.png, of {} triangles", scene.triangles());
    Ok(())
}
