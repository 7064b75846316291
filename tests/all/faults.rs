//! Faults that other ray tracers' users report.

use crate::support::{Folder, assert_near, below, distance, mean, project, reds, render};

const CUBE: &str = "v -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\nv -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\n\
    f 4 3 2 1\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\nf 5 6 7 8\n";

/// Scales, each with a distance from the origin.
const PLACES: [(f64, f64); 5] = [(1.0, 0.0), (1e-9, 0.0), (1e9, 0.0), (1.0, 5e3), (1e-3, 2.0)];

#[test]
fn no_acne_at_any_scale_or_place() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    for (scale, far) in PLACES {
        for object in [
            "Sphere(",
            "Box(min: (-1, -1, -1), max: (1, 1, 1),",
            "Cone(",
            "Cylinder(",
            "Plane(",
            "Quad(",
            "Mesh(file: \"cube.obj\",",
        ] {
            // A convex object cannot shadow itself.
            let picture = |shadow: bool| {
                let (y, z) = (far + 4.0 * scale, far + 3.0 * scale);
                folder.load(&format!(
                    "image: (size: (40, 40), samples: 1), camera: Perspective(position: ({far}, {y}, {z}), look_at: ({far}, {far}, {far})),
                    lights: [Directional(direction: (-1, -2, -0.5), shadow: {shadow})],
                    objects: [{object} transform: (scale: ({scale}, {}, {}), rotate: (10, 25, 15), translate: ({far}, {far}, {far})))]",
                    0.6 * scale, -1.3 * scale
                )).render()
            };
            assert!(mean(&reds(&picture(true))) > 0.01);
            assert_eq!(distance(&picture(true), &picture(false)), 0.0, "{object} at scale {scale}, {far} away");
        }
    }
}

#[test]
fn no_light_leaks_into_a_closed_room() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    for (scale, far) in PLACES {
        for room in ["Sphere(", "Box(min: (-1, -1, -1), max: (1, 1, 1),", "Mesh(file: \"cube.obj\","] {
            let scene = folder.load(&format!(
                "image: (size: (129, 65), samples: 1), camera: Panorama(position: ({far}, {far}, {far})), environment: Color(1),
                lights: [Directional(direction: (1, -1, 0)), Directional(direction: (0, 0, 1)), Environment(samples: 2)],
                objects: [{room} material: Phong(reflectivity: 0.2), transform: (scale: {scale}, translate: ({far}, {far}, {far})))]"
            ));
            assert_eq!(mean(&reds(&scene.render())), 0.0, "{room} at scale {scale}, {far} away");
        }
    }
}

#[test]
fn rays_along_the_faces_of_boxes_do_not_slip_between_them() {
    let boxes = "Box(min: (-1, -1, -1), max: (0, 0, 1)), Box(min: (0, -1, -1), max: (1, 0, 1))";
    assert_near(below(1, &format!("ambient: 1, lights: [], objects: [{boxes}]"))[0], 0.8, 1e-6);
}

#[test]
fn a_coarse_smooth_mesh_has_a_smooth_terminator() {
    let picture = |shadow: bool| {
        let mesh = project("scenes/assets/ball.obj");
        render(&format!(
            "image: (size: (80, 80), samples: 1), lights: [Directional(direction: (-1, -0.4, 0.1), shadow: {shadow})], objects: [Mesh(file: {mesh:?}, shading: Smooth)]"
        ))
    };
    let wrongly_dark =
        reds(&picture(true)).iter().zip(reds(&picture(false))).filter(|(with, without)| without - *with > 0.05).count();
    assert!(wrongly_dark < 4, "{wrongly_dark} pixels");
}

#[test]
fn normals_that_face_away_leave_no_black_patches() {
    let mesh = project("scenes/assets/ball.obj");
    for object in ["Sphere(".to_owned(), format!("Mesh(file: {mesh:?}, shading: Smooth,")] {
        let mirror = "Phong(diffuse: 0, reflectivity: 1, bump: (height: Noise(size: 0.1), scale: 0.3))";
        let picture = render(&format!(
            "image: (size: (80, 80), samples: 1), environment: Color(1), lights: [], objects: [{object} material: {mirror})]"
        ));
        assert!(reds(&picture).iter().all(|&red| red > 0.99), "{object}");
    }
}

#[test]
fn degenerate_uvs_triangles_and_normals_shade_as_a_plain_sheet() {
    let folder = Folder::new();
    folder.write("flat.ppm", b"P6 1 1 255 \x80\x80\xff");
    folder.write("m.obj", "v -1 0 1\nv 1 0 1\nv 0 0 -1\nvt 0 0\nvn 0 0 0\nf 1/1/1 2/1/1 3/1/1\nf 1 1 2\nf 3 3 3\n");
    let material =
        r#"Phong(bump: (height: Image(file: "flat.ppm"), scale: 1), normal_map: (image: Image(file: "flat.ppm")))"#;
    let objects = format!(
        "objects: [Mesh(file: {:?}, material: {})]",
        folder.path("m.obj"),
        material.replace("\"flat.ppm\"", &format!("{:?}", folder.path("flat.ppm")))
    );
    assert_near(below(1, &format!("lights: [Directional(direction: (0, -1, 0))], {objects}"))[0], 0.8, 1e-3);
}

#[test]
fn clear_glass_under_an_even_sky_vanishes_even_with_holes() {
    let folder = Folder::new();
    folder.write("open.obj", CUBE.replace("f 5 6 7 8\n", "").replace("f 4 3 2 1\n", ""));
    for object in ["Sphere(", "Mesh(file: \"open.obj\","] {
        let settings = "image: (size: (40, 40), samples: 1, max_depth: 64, min_weight: 0.00001), environment: Color(1), lights: []";
        let picture = folder.load(&format!("{settings}, objects: [{object} material: Glass())]")).render();
        assert!(reds(&picture).iter().all(|red| (red - 1.0).abs() < 0.01), "{object}");
    }
}

#[test]
fn a_ray_that_leaves_by_a_hole_is_no_longer_in_glass() {
    let folder = Folder::new();
    folder.write("open.obj", CUBE.replace("f 1 2 6 5\n", ""));
    let cup = format!(
        "Mesh(file: {:?}, transform: (translate: (0, -2, 0)), material: Glass(ior: 1, absorption: 0.5))",
        folder.path("open.obj")
    );
    let floor = "Plane(point: (0, -50, 0), material: Phong(diffuse: 0, emission: 1))";
    assert_near(below(1, &format!("lights: [], objects: [{cup}, {floor}]"))[0], libm::expf(-1.0), 1e-3);
}

#[test]
fn a_camera_that_looks_straight_down_sees_a_clean_checker() {
    let camera = "camera: Perspective(position: (0.5, 1, 0.5), look_at: (0.5, 0, 0.5))";
    let picture = render(&format!(
        "image: (size: (50, 50), samples: 1), {camera}, ambient: 1, lights: [], objects: [Plane(material: Phong(diffuse: Checker(even: 0.9, odd: 0.1)))]"
    ));
    assert!(reds(&picture).iter().all(|red| (red - 0.9).abs() < 1e-4));
}

#[test]
fn a_cube_map_has_no_seams() {
    let folder = Folder::new();
    folder.write(
        "strip.pgm",
        [&b"P5 12 2 255 "[..], &[0, 0, 255, 255, 90, 90, 200, 200, 30, 30, 140, 140].repeat(2)].concat(),
    );
    let row = reds(
        &folder
            .load(r#"image: (size: (720, 1), samples: 1), camera: Panorama(), environment: CubeMap(file: "strip.pgm")"#)
            .render(),
    );
    // One row stands for a wide cone, so look through a tall picture too.
    let tall = folder
        .load(r#"image: (size: (720, 361), samples: 1), camera: Panorama(), environment: CubeMap(file: "strip.pgm")"#)
        .render();
    for row in [row, (0..720).map(|x| tall.pixel(x, 180)[0]).collect()] {
        assert!(row.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.03));
    }
}

#[test]
fn endless_glass_and_mirrors_come_to_an_end() {
    let sheets: String = (1..40)
        .map(|at| {
            format!("Plane(point: (0, -{at}, 0), material: Phong(diffuse: 0, reflectivity: 0.5, transparency: 0.5)),")
        })
        .collect();
    let camera = "camera: Orthographic(position: (0, 1, 0), look_at: (0, 0, 0), height: 1)";
    let picture = render(&format!(
        "image: (size: (2, 2), samples: 1, max_depth: 256, min_weight: 0), {camera}, environment: Color(1), lights: [], objects: [{sheets}]"
    ));
    assert_near(mean(&reds(&picture)), 0.93, 0.07);
}

#[test]
fn a_far_camera_puts_no_acne_in_a_hollow() {
    let (folder, side) = (Folder::new(), 60);
    let corners = (0..side * side).map(|at| [at % side, at / side].map(|step| f64::from(step) / 30.0 - 1.0));
    let mut bowl: String = corners.map(|[x, z]| format!("v {x} {} {z}\n", 0.3 * (x * x + z * z))).collect();
    let cells = (1..side * (side - 1)).filter(|at| at % side != 0);
    bowl.extend(cells.map(|at| format!("f {at} {} {} {}\n", at + side, at + side + 1, at + 1)));
    for distance in [1e2, 1e3, 1e4] {
        let scene = folder.write("bowl.obj", &bowl).load(&format!(
            "image: (size: (99, 99), samples: 1), lights: [Directional(direction: (0, -1, 0))], objects: [Mesh(file: \"bowl.obj\")],
            camera: Orthographic(position: ({0}, {distance}, {0}), look_at: (0, 0, 0), height: 1)",
            0.3 * distance
        ));
        assert_eq!(reds(&scene.render()).iter().filter(|&&red| red < 0.5).count(), 0, "{distance}");
    }
}

#[test]
fn a_decal_hides_nothing_of_its_wall_where_it_is_clear() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE).write(
        "both.obj",
        "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nv -3 0 -2\nv -2 0 2\nv 2 0 2\nv 2 0 -2\nusemtl decal\nf 1 2 3 4\nusemtl wall\nf 5 6 7 8",
    );
    let wall = "Quad(u: (5, 0, 0), v: (0, 0, -5), material: \"wall\")";
    let look = |objects: &str, opacity: f32, eye: &str, light: &str| {
        let scene = format!(
            "image: (size: (40, 40), samples: 1), camera: Perspective(position: {eye}, look_at: (0, -0.2, 0), fov: 8), lights: [{light}],
            materials: {{\"wall\": Phong(diffuse: 0, emission: 0.25), \"decal\": Phong(diffuse: 0, emission: 1, opacity: {opacity})}},
            objects: [Group(transform: (rotate: (3, 20, 5)), objects: [{objects}]), Plane(point: (0, -1, 0))]"
        );
        reds(&folder.load(&scene).render())
    };
    let sticker = format!("{wall}, Quad(u: (2, 0, 0), v: (0, 0, -2), material: \"decal\")");
    for objects in [
        &sticker,
        &format!("Box(min: (-1, 0, -1), max: (1, 1, 1), material: \"decal\"), {wall}"),
        &format!("Mesh(file: \"cube.obj\", fit: 2, material: \"decal\"), {wall}"),
        "Mesh(file: \"both.obj\", materials: {\"decal\": \"decal\", \"wall\": \"wall\"})",
    ] {
        assert!(look(objects, 0.0, "(0.3, 4, 1)", "").iter().all(|&red| red == 0.25), "{objects}");
        let shadow = look(objects, 0.0, "(0, -0.1, 0.01)", "Directional(direction: (0, -1, 0))");
        assert!(shadow.iter().all(|&red| red == 0.0), "{objects}");
    }
    assert!(look(&sticker, 0.5, "(0.3, 4, 1)", "").iter().all(|&red| red == 0.625));
}

#[test]
fn a_glass_sheet_absorbs_nothing_at_any_angle() {
    for angle in [0, 20, 45] {
        let pane = format!("Quad(material: Glass(ior: 1, absorption: 1), transform: (rotate: (x: {angle})))");
        assert_near(below(1, &format!("environment: Color(1), objects: [{pane}]"))[0], 1.0, 1e-3);
    }
}
