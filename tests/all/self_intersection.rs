//! Shadow acne and light leaks, which come of starting a ray too near its surface or too far from it.

use std::fmt::Write;

use crate::support::{CUBE, Folder, assert_near, below, mean, pixels, project, reds, render};

/// The size of a scene, and its distance from the origin along each axis.
#[derive(Clone, Copy, Debug)]
struct Placement {
    scale: f64,
    offset: f64,
}

/// No fixed epsilon suits all of these.
const PLACEMENTS: [Placement; 5] = [
    Placement { scale: 1.0, offset: 0.0 },
    Placement { scale: 1e-9, offset: 0.0 },
    Placement { scale: 1e9, offset: 0.0 },
    Placement { scale: 1.0, offset: 5e3 },
    Placement { scale: 1e-3, offset: 2.0 },
];

// An object is left open here, so that a test can add its own fields.
const CLOSED_OBJECTS: [&str; 8] = [
    "Sphere(",
    "Box(min: (-1, -1, -1), max: (1, 1, 1),",
    r#"Mesh(file: "cube.obj","#,
    "Box(min: (-1, -1, -1), max: (1, 1, 1), round: 0.4,",
    "Lathe(profile: [(0.6, -1), (1, 0), (0.5, 1)],",
    "Lathe(smooth: true, profile: [(0.6, -1), (1, 0), (0.5, 1)],",
    "Union(objects: [Box(min: (-1, -1, -1), max: (0.3, 1, 1)), Box(min: (-0.2, -1, -1), max: (1, 1, 1))],",
    r#"Difference(objects: [Intersection(objects: [Mesh(file: "cube.obj"), Sphere(radius: 1.3)]), Plane(point: (0, 0.7, 0), normal: (1, -2, 0))],"#,
];
const OTHER_CONVEX_OBJECTS: [&str; 4] = ["Cone(", "Cylinder(", "Plane(", "Quad("];

/// A convex object cannot shadow itself.
#[test]
fn no_acne_at_any_scale_or_place() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    for placement @ Placement { scale, offset } in PLACEMENTS {
        let center = format!("({offset}, {offset}, {offset})");
        let eye = format!("({offset}, {}, {})", offset + 4.0 * scale, offset + 3.0 * scale);
        let stretch = format!("({scale}, {}, {})", 0.6 * scale, -1.3 * scale);
        for object in CLOSED_OBJECTS.into_iter().chain(OTHER_CONVEX_OBJECTS) {
            let [shadowed, unshadowed] = [true, false].map(|shadow| {
                let scene = folder.load(&format!(
                    "image: (size: (40, 40), samples: 1), camera: Perspective(position: {eye}, look_at: {center}),
                    lights: [Directional(direction: (-1, -2, -0.5), shadow: {shadow})],
                    objects: [{object} transform: (scale: {stretch}, rotate: (10, 25, 15), translate: {center}))]"
                ));
                scene.render()
            });
            assert!(mean(&reds(&shadowed)) > 0.01, "{object} at {placement:?}");
            assert!(pixels(&shadowed) == pixels(&unshadowed), "{object} at {placement:?}");
        }
    }
}

/// The walls glow green, which shows that they are there. Any red has come from outside.
#[test]
fn no_light_leaks_into_a_closed_room() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    for placement @ Placement { scale, offset } in PLACEMENTS {
        let center = format!("({offset}, {offset}, {offset})");
        for room in CLOSED_OBJECTS {
            let [closed, unshadowed] = [true, false].map(|shadow| {
                let scene = folder.load(&format!(
                    "image: (size: (129, 65), samples: 1), camera: Panorama(position: {center}), environment: Color(1),
                    lights: [
                        Directional(direction: (1, -1, 0), shadow: {shadow}),
                        Directional(direction: (0, 0, 1), shadow: {shadow}),
                        Environment(samples: 2),
                    ],
                    objects: [{room}
                        material: Phong(reflectivity: 0.2, emission: (0, 1, 0)),
                        transform: (scale: {scale}, translate: {center}),
                    )]"
                ));
                scene.render()
            });
            assert_eq!(mean(&reds(&closed)), 0.0, "{room} at {placement:?}");
            assert!(pixels(&closed).iter().all(|&[_, green, _]| green >= 1.0), "{room} at {placement:?}");
            assert!(mean(&reds(&unshadowed)) > 0.1, "{room} at {placement:?}");
        }
    }
}

#[test]
fn rays_along_the_faces_of_boxes_do_not_slip_between_them() {
    let boxes = "Box(min: (-1, -1, -1), max: (0, 0, 1)), Box(min: (0, -1, -1), max: (1, 0, 1))";
    assert_near(below(1, &format!("ambient: 1, lights: [], objects: [{boxes}]"))[0], 0.8, 1e-6);
}

/// The shadow terminator problem: flat faces shadow points that their smooth normals say are lit.
#[test]
fn a_coarse_smooth_mesh_has_a_smooth_terminator() {
    let mesh = project("scenes/assets/ball.obj");
    let [shadowed, unshadowed] = [true, false].map(|shadow| {
        reds(&render(&format!(
            "image: (size: (80, 80), samples: 1), environment: Color(0.001),
            lights: [Directional(direction: (-1, -0.4, 0.1), shadow: {shadow})],
            objects: [Mesh(file: {mesh:?}, shading: Smooth)]"
        )))
    });
    // The terminator is in view if both sides of it are.
    let lit = shadowed.iter().filter(|&&red| red > 0.1).count();
    let unlit = shadowed.iter().filter(|&&red| red == 0.0).count();
    assert!(lit > 200 && unlit > 200, "{lit} pixels are lit, and {unlit} unlit");
    let wrongly_dark = shadowed.iter().zip(&unshadowed).filter(|&(with, without)| without - with > 0.05).count();
    assert!(wrongly_dark < 4, "{wrongly_dark} pixels");
}

/// An OBJ of a paraboloid that opens upward, about 2 wide.
fn bowl() -> String {
    const SIDE: u32 = 60;
    let mut text = String::new();
    for vertex in 0..SIDE * SIDE {
        let [x, z] = [vertex % SIDE, vertex / SIDE].map(|step| f64::from(step) / 30.0 - 1.0);
        writeln!(text, "v {x} {} {z}", 0.3 * (x * x + z * z)).unwrap();
    }
    for corner in (1..SIDE * (SIDE - 1)).filter(|corner| corner % SIDE != 0) {
        writeln!(text, "f {corner} {} {} {}", corner + SIDE, corner + SIDE + 1, corner + 1).unwrap();
    }
    text
}

#[test]
fn a_far_camera_puts_no_acne_in_a_hollow() {
    let folder = Folder::new();
    folder.write("bowl.obj", bowl());
    for height in [1e2, 1e3, 1e4] {
        let aside = 0.3 * height;
        let scene = folder.load(&format!(
            r#"image: (size: (99, 99), samples: 1),
            camera: Orthographic(position: ({aside}, {height}, {aside}), look_at: (0, 0, 0), height: 1),
            lights: [Directional(direction: (0, -1, 0))], objects: [Mesh(file: "bowl.obj")]"#
        ));
        assert!(reds(&scene.render()).iter().all(|&red| red >= 0.5), "from a height of {height}");
    }
}
