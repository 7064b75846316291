//! Faults in shading that other ray tracers' users report. Acne and leaks are in `self_intersection`.

use crate::support::{CUBE, Folder, assert_near, below, coverage, mean, project, reds, render, scene, scene_below};

/// [`CUBE`] without some of its faces.
fn open_cube(faces: &[&str]) -> String {
    assert!(faces.iter().all(|face| CUBE.lines().any(|line| line == *face)));
    CUBE.lines().filter(|line| !faces.contains(line)).collect::<Vec<_>>().join("\n")
}

#[test]
fn normals_that_face_away_leave_no_black_patches() {
    let mesh = format!("Mesh(file: {:?}, shading: Smooth,", project("scenes/assets/ball.obj"));
    let mirror = "Phong(diffuse: 0, reflectivity: 1, bump: (height: Noise(size: 0.1), scale: 0.3))";
    for object in ["Sphere(", &mesh] {
        let scene = scene(&format!(
            "image: (size: (80, 80), samples: 1), environment: Color(1), lights: [],
            objects: [{object} material: {mirror})]"
        ));
        assert!(coverage(&scene) > 0.1, "{object}");
        assert!(reds(&scene.render()).iter().all(|&red| red > 0.99), "{object}");
    }
}

#[test]
fn degenerate_uvs_triangles_and_normals_shade_as_a_plain_sheet() {
    let folder = Folder::new();
    folder.write("flat.ppm", b"P6 1 1 255 \x80\x80\xff");
    folder.write("m.obj", "v -1 0 1\nv 1 0 1\nv 0 0 -1\nvt 0 0\nvn 0 0 0\nf 1/1/1 2/1/1 3/1/1\nf 1 1 2\nf 3 3 3\n");
    let flat = format!("Image(file: {:?})", folder.path("flat.ppm"));
    let material = format!("Phong(bump: (height: {flat}, scale: 1), normal_map: (image: {flat}))");
    let mesh = format!("Mesh(file: {:?}, material: {material})", folder.path("m.obj"));
    assert_near(below(1, &format!("lights: [Directional(direction: (0, -1, 0))], objects: [{mesh}]"))[0], 0.8, 1e-3);
}

/// The white furnace test.
#[test]
fn clear_glass_under_an_even_sky_vanishes_even_with_holes() {
    let folder = Folder::new();
    folder.write("open.obj", open_cube(&["f 5 6 7 8", "f 4 3 2 1"]));
    for object in ["Sphere(", r#"Mesh(file: "open.obj","#] {
        let scene = folder.load(&format!(
            "image: (size: (40, 40), samples: 1, max_depth: 64, min_weight: 0.00001), environment: Color(1),
            lights: [], objects: [{object} material: Glass())]"
        ));
        assert!(coverage(&scene) > 0.1, "{object}");
        assert!(reds(&scene.render()).iter().all(|red| (red - 1.0).abs() < 0.01), "{object}");
    }
}

#[test]
fn a_ray_that_leaves_by_a_hole_is_no_longer_in_glass() {
    let folder = Folder::new();
    folder.write("open.obj", open_cube(&["f 1 2 6 5"]));
    let cup = format!(
        "Mesh(file: {:?}, transform: (translate: (0, -2, 0)), material: Glass(ior: 1, absorption: 0.5))",
        folder.path("open.obj")
    );
    let floor = "Plane(point: (0, -50, 0), material: Phong(diffuse: 0, emission: 1))";
    assert_near(below(1, &format!("lights: [], objects: [{cup}, {floor}]"))[0], libm::expf(-1.0), 1e-3);
}

#[test]
fn a_glass_sheet_absorbs_nothing_at_any_angle() {
    for angle in [0, 20, 45] {
        let pane = format!("Quad(material: Glass(ior: 1, absorption: 1), transform: (rotate: (x: {angle})))");
        let scene = scene_below(1, &format!("environment: Color(1), objects: [{pane}]"));
        assert_eq!(coverage(&scene), 1.0);
        assert_near(scene.render().pixel(0, 0)[0], 1.0, 1e-3);
    }
}

#[test]
fn a_camera_that_looks_straight_down_sees_a_clean_checker() {
    for (x, expected) in [(0.5, 0.9), (1.5, 0.1)] {
        let picture = render(&format!(
            "image: (size: (50, 50), samples: 1), camera: Perspective(position: ({x}, 1, 0.5), look_at: ({x}, 0, 0.5)),
            ambient: 1, lights: [], objects: [Plane(material: Phong(diffuse: Checker(even: 0.9, odd: 0.1)))]"
        ));
        assert!(reds(&picture).iter().all(|red| (red - expected).abs() < 1e-4), "above {x}");
    }
}

#[test]
fn a_cube_map_has_no_seams() {
    // Each face is 2 by 2 texels of one grey, in the order +X, -X, +Y, -Y, +Z, -Z.
    let texel_row = [0, 255, 90, 200, 30, 140].map(|grey| [grey; 2]).concat();
    let folder = Folder::new();
    folder.write("strip.pgm", [b"P5 12 2 255 ", &texel_row[..], &texel_row[..]].concat());
    // The horizon of a panorama. A taller one has a narrower ray cone, and so filters less.
    let [blurred, sharp] = [1, 361].map(|height| {
        let scene = folder.load(&format!(
            r#"image: (size: (720, {height}), samples: 1), camera: Panorama(), environment: CubeMap(file: "strip.pgm")"#
        ));
        let picture = scene.render();
        (0..picture.width()).map(|x| picture.pixel(x, height / 2)[0]).collect::<Vec<f32>>()
    });
    // The middles of +Z, -X, -Z and +X show their own greys, in linear light. So there are steps to be smoothed.
    for (x, expected) in [(0, 0.013), (180, 1.0), (360, 0.262), (540, 0.0)] {
        assert_near(sharp[x], expected, 1e-3);
    }
    assert!(blurred[180] > blurred[540] + 0.5, "{blurred:?}");
    for horizon in [blurred, sharp] {
        assert!(horizon.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.03), "{horizon:?}");
    }
}

#[test]
fn endless_glass_and_mirrors_come_to_an_end() {
    let material = "Phong(diffuse: 0, reflectivity: 0.5, transparency: 0.5)";
    let sheets: String =
        (1..40).map(|depth| format!("Plane(point: (0, -{depth}, 0), material: {material}),")).collect();
    let scene = scene(&format!(
        "image: (size: (2, 2), samples: 1, max_depth: 256, min_weight: 0), environment: Color(1), lights: [],
        camera: Orthographic(position: (0, 1, 0), look_at: (0, 0, 0), height: 1), objects: [{sheets}]"
    ));
    assert_eq!(coverage(&scene), 1.0);
    assert_near(mean(&reds(&scene.render())), 0.93, 0.07);
}

/// The decal lies in the plane of the wall, so a ray that has passed through it must still hit the wall.
#[test]
fn a_decal_hides_nothing_of_its_wall_where_it_is_clear() {
    const IN_FRONT: &str = "(0.3, 4, 1)";
    const BEHIND: &str = "(0, -0.1, 0.01)";
    let folder = Folder::new();
    folder.write("cube.obj", CUBE).write(
        "both.obj",
        "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nv -3 0 -2\nv -2 0 2\nv 2 0 2\nv 2 0 -2\n\
        usemtl decal\nf 1 2 3 4\nusemtl wall\nf 5 6 7 8",
    );
    let render_reds = |objects: &str, opacity: f32, eye: &str, light: &str| {
        let scene = folder.load(&format!(
            r#"image: (size: (40, 40), samples: 1), lights: [{light}],
            camera: Perspective(position: {eye}, look_at: (0, -0.2, 0), fov: 8),
            materials: {{
                "wall": Phong(diffuse: 0, emission: 0.25),
                "decal": Phong(diffuse: 0, emission: 1, opacity: {opacity}),
            }},
            objects: [Group(transform: (rotate: (3, 20, 5)), objects: [{objects}]), Plane(point: (0, -1, 0))]"#
        ));
        reds(&scene.render())
    };
    let wall = r#"Quad(u: (5, 0, 0), v: (0, 0, -5), material: "wall")"#;
    let sticker = format!(r#"{wall}, Quad(u: (2, 0, 0), v: (0, 0, -2), material: "decal")"#);
    for objects in [
        &sticker,
        &format!(r#"Box(min: (-1, 0, -1), max: (1, 1, 1), material: "decal"), {wall}"#),
        &format!(r#"Mesh(file: "cube.obj", fit: 2, material: "decal"), {wall}"#),
        r#"Mesh(file: "both.obj", materials: {"decal": "decal", "wall": "wall"})"#,
    ] {
        assert!(render_reds(objects, 0.0, IN_FRONT, "").iter().all(|&red| red == 0.25), "{objects}");
        assert!(mean(&render_reds(objects, 0.5, IN_FRONT, "")) > 0.3, "the decal is not in view: {objects}");
        let [shadowed, unshadowed] = [true, false].map(|shadow| {
            render_reds(objects, 0.0, BEHIND, &format!("Directional(direction: (0, -1, 0), shadow: {shadow})"))
        });
        assert!(shadowed.iter().all(|&red| red == 0.0), "{objects}");
        assert!(unshadowed.iter().all(|&red| red > 0.5), "{objects}");
    }
    assert!(render_reds(&sticker, 0.5, IN_FRONT, "").iter().all(|&red| red == 0.625));
}
