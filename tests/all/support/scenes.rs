//! Small scenes, and shorthands to render them.

use raytrace::{Pass, Picture, Scene};

use super::images::reds;

/// An OBJ of a cube from -1 to 1.
pub const CUBE: &str = "v -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\nv -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\n\
    f 4 3 2 1\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\nf 5 6 7 8\n";

/// A small scene with soft shadows, glass and a rough metal. Tests refer to its line numbers.
pub const STILL_LIFE: &str = r#"Scene(
    image: (size: (70, 50), samples: 4),
    camera: Perspective(position: (0, 2, 6), look_at: (0, 0.7, 0)),
    environment: Gradient(),
    ambient: 0.05,
    lights: [Point(position: (3, 5, 4), ambient: 0.02), Sphere(center: (-3, 4, 2), intensity: 8, samples: 2)],
    materials: {"gold": CookTorrance(fresnel: Gold, roughness: 0.2)},
    objects: [
        Sphere(center: (-1.1, 1, 0), material: "gold"),
        Sphere(center: (1.1, 1, 0), material: Glass(absorption: (0.4, 0.1, 0))),
        Plane(material: Phong(diffuse: Checker(even: 0.8, odd: 0.2), specular: 0.3, reflectivity: 0.1)),
    ],
)"#;

/// Six frames of a ball that moves and changes colour, over a floor that stays. The last two frames are alike.
pub const BOUNCING_BALL: &str = r#"Scene(
    image: (size: (71, 49), samples: 4),
    camera: Perspective(position: (0, 2, 6), look_at: (0, 0.7, 0)),
    environment: Gradient(),
    animation: (frames: 6, keys: {
        "objects.0.center": [(frame: 1, value: (-1, 2, 0)), (frame: 5, value: (1, 0.6, 0))],
        "objects.0.material.diffuse": [(frame: 1, value: (0.9, 0.1, 0.1)), (frame: 5, value: (0.1, 0.9, 0.1))],
    }),
    objects: [Sphere(radius: 0.6, material: Phong()), Plane(material: Phong(diffuse: Checker(even: 0.8, odd: 0.2)))],
)"#;

/// A scene with these fields.
#[track_caller]
pub fn scene(fields: &str) -> Scene {
    Scene::from_ron(&format!("Scene({fields})")).unwrap()
}

/// Renders a scene with these fields.
#[track_caller]
pub fn render(fields: &str) -> Picture {
    scene(fields).render()
}

/// A scene of one pixel, which looks straight down from (0, 0.1, 0).
#[track_caller]
pub fn scene_below(samples: u32, fields: &str) -> Scene {
    let image = format!("image: (size: (1, 1), samples: {samples}, max_depth: 32, min_weight: 0.00001)");
    let camera = "camera: Orthographic(position: (0, 0.1, 0), look_at: (0, 0, 0), height: 0.001)";
    scene(&format!("{image}, {camera}, {fields}"))
}

/// The colour of the pixel of [`scene_below`].
#[track_caller]
pub fn below(samples: u32, fields: &str) -> [f32; 3] {
    scene_below(samples, fields).render().pixel(0, 0)
}

/// The share of the pixels in which an object is in view. It tells an object that is invisible from one that is missed.
pub fn coverage(scene: &Scene) -> f32 {
    let ids = reds(&scene.render_pass(Pass::Id));
    ids.iter().filter(|&&id| id > 0.0).count() as f32 / ids.len() as f32
}
