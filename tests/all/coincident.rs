//! Surfaces that lie on one another: doubled faces, decals, and glass that touches glass.

use glam::{Quat, Vec3};
use image::{Rgb, RgbImage, Rgba, RgbaImage};
use raytrace::Picture;

use crate::support::{CUBE, Folder, assert_near, below, distance, pixels, render};

const LIBRARY: &str = "newmtl red\nKd 0.8 0.1 0.1\nnewmtl blue\nKd 0.1 0.1 0.8\nnewmtl leaf\nmap_Kd leaf.png\n\
    newmtl atlas\nmap_Kd atlas.png\nnewmtl veil\nKd 0 0.8 0\nd 0.5\n\
    newmtl glass\nNi 1.5\nTf 0.9 0.9 0.8\nillum 7\nnewmtl water\nNi 1.33\nTf 0.7 0.9 0.9\nillum 7\n";
const FLOOR: &str = "Plane(point: (0, -3, 0), material: Phong(diffuse: Checker(even: 0.8, odd: 0.2)))";

/// A model seen and lit from `eye`.
fn seen_from(eye: Vec3, obj: &str) -> Picture {
    let folder = Folder::new();
    folder.write("m.mtl", LIBRARY).write("m.obj", format!("mtllib m.mtl\n{obj}"));
    RgbaImage::from_fn(4, 4, |x, y| Rgba([9, 200, 9, 255 * ((x + y) % 2) as u8]))
        .save(folder.path("leaf.png"))
        .unwrap();
    RgbImage::from_fn(2, 1, |x, _| Rgb([255 * x as u8, 99, 9])).save(folder.path("atlas.png")).unwrap();
    let [eye, lamp] = [eye, eye + 0.1].map(<(f32, f32, f32)>::from);
    let scene = folder.load(&format!(
        r#"image: (size: (48, 48), samples: 1, max_depth: 24), camera: (position: {eye:?}, look_at: (0, 0, 0)),
        environment: Gradient(), lights: [Point(position: {lamp:?})], objects: [Mesh(file: "m.obj"), {FLOOR}]"#
    ));
    scene.render()
}

/// A few pixels on an outline may fall to the other side of it. Patches would cover hundreds.
#[track_caller]
fn assert_alike(found: &Picture, expected: &Picture, case: &str) {
    distance(found, expected);
    let pairs = pixels(found).into_iter().zip(pixels(expected));
    let unlike = pairs.filter(|(a, b)| Vec3::from(*a).distance(Vec3::from(*b)) > 0.02).count();
    assert!(unlike <= 6, "{case}: {unlike} pixels differ");
}

/// The faces of [`CUBE`], or its other side, with each polygon starting `shift` corners on.
fn cube_faces(is_reversed: bool, shift: usize) -> String {
    let face = |line: &str| {
        let mut corners: Vec<&str> = line.strip_prefix("f ")?.split(' ').collect();
        corners.rotate_left(shift);
        if is_reversed {
            corners.reverse();
        }
        Some(format!("f {}\n", corners.join(" ")))
    };
    CUBE.lines().filter_map(face).collect()
}

/// Those of [`CUBE`], with one moved so that three faces are not flat.
fn warped_vertices() -> String {
    CUBE[..CUBE.find('f').unwrap()].replace("v 1 1 1", "v 1.3 1.2 1.4")
}

#[test]
fn of_doubled_faces_the_one_that_faces_the_ray_shows() {
    let vertices = warped_vertices();
    for shift in 0..4 {
        let [outer, inner] = [cube_faces(false, 0), cube_faces(true, shift)];
        let doubled = format!("{vertices}usemtl red\n{outer}usemtl blue\n{inner}");
        for (eye, material) in [(Vec3::new(3.0, 2.5, 5.0), "red"), (Vec3::new(0.3, 0.2, 0.5), "blue")] {
            let single = format!("{vertices}usemtl {material}\n{outer}");
            assert_alike(&seen_from(eye, &doubled), &seen_from(eye, &single), material);
        }
    }
}

#[test]
fn doubled_faces_of_one_material_look_like_single_ones() {
    let [outer, inner] = [cube_faces(false, 0), cube_faces(true, 1)];
    let eye = Vec3::new(3.0, 2.5, 5.0);
    for material in ["red", "veil", "glass"] {
        let head = format!("{}s 1\nusemtl {material}\n", warped_vertices());
        assert_alike(
            &seen_from(eye, &format!("{head}{outer}{inner}")),
            &seen_from(eye, &format!("{head}{outer}")),
            material,
        );
    }
}

/// A square about the Z axis, turned by `turn`, to five decimals. It shows the part of a texture from `u` on.
fn square(material: &str, half_side: f32, height: f32, u: f32, turn: Quat) -> String {
    let corner = |[x, y]: [f32; 2]| {
        let Vec3 { x: px, y: py, z: pz } = turn * Vec3::new(x * half_side + 0.1, y * half_side, height);
        format!("v {px:.5} {py:.5} {pz:.5}\nvt {} {}\n", u + 0.2 * x, 0.5 + 0.4 * y)
    };
    let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).concat();
    format!("{corners}usemtl {material}\nf -4/-4 -3/-3 -2/-2 -1/-1\n")
}

#[test]
fn a_decal_within_a_mesh_shows_as_if_it_were_lifted() {
    let mut random = fastrand::Rng::with_seed(7);
    for [wall, poster, sticker] in
        [["red", "blue", "red"], ["red", "leaf", "veil"], ["atlas"; 3], ["glass", "red", "leaf"]]
    {
        for turn in [Quat::IDENTITY, Quat::from_scaled_axis(Vec3::from([(); 3].map(|()| random.f32() - 0.5)))] {
            let layers = |gap: f32| {
                let wall = square(wall, 1.5, 0.0, 0.25, turn);
                [square(poster, 1.0, gap, 0.75, turn), wall, square(sticker, 0.5, 2.0 * gap, 0.25, turn)].concat()
            };
            let eye = turn * Vec3::new(1.0, 0.7, 4.5);
            assert_alike(&seen_from(eye, &layers(0.0)), &seen_from(eye, &layers(3e-4)), poster);
        }
    }
}

#[test]
fn a_decal_survives_few_decimals_and_a_wall_that_is_wound_the_other_way() {
    let mut random = fastrand::Rng::with_seed(8);
    for (decimals, wall_corners) in [(3, "1 2 3 4"), (4, "1 2 3 4"), (4, "4 3 2 1"), (6, "4 3 2 1")] {
        let turn = Quat::from_scaled_axis(Vec3::from([(); 3].map(|()| random.f32() - 0.5)));
        let model = |height: f32| {
            let vertices = [(0.3, 0.0), (0.2, height)].map(|(half_side, z)| {
                let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
                let points = corners.map(|[x, y]: [f32; 2]| turn * Vec3::new(x * half_side, y * half_side, z));
                points.map(|Vec3 { x, y, z }| format!("v {x:.decimals$} {y:.decimals$} {z:.decimals$}\n")).concat()
            });
            format!("{}usemtl red\nf {wall_corners}\nusemtl blue\nf 5 6 7 8\n", vertices.concat())
        };
        let [flat, lifted] = [0.0, 0.003].map(|height| pixels(&seen_from(turn * Vec3::Z, &model(height))));
        let blue_area =
            |pixels: &[[f32; 3]]| pixels.iter().filter(|[red, green, blue]| *blue > 4.0 * red.max(*green)).count();
        assert!(blue_area(&lifted) > 500 && blue_area(&flat).abs_diff(blue_area(&lifted)) < 20, "{decimals} decimals");
    }
}

#[test]
fn the_two_sides_of_a_card_may_be_cut_along_different_diagonals() {
    let vertices = "v -1 -1 0.1\nv 1 -1 0.3\nv 1 1 0.1\nv -1 1 -0.1\n";
    let [front, back] = ["usemtl red\nf 1 2 3\nf 1 3 4\n", "usemtl blue\nf 4 3 2\nf 4 2 1\n"];
    for (z, side) in [(4.0, front), (-4.0, back)] {
        let eye = Vec3::new(0.5, 0.3, z);
        assert_alike(
            &seen_from(eye, &format!("{vertices}{front}{back}")),
            &seen_from(eye, &format!("{vertices}{side}")),
            side,
        );
    }
}

/// An OBJ of a box, which may follow others in a file.
fn block(material: &str, min: Vec3, max: Vec3) -> String {
    let line = |line: &str| {
        let numbers: Vec<f32> = line[2..].split(' ').map(|number| number.parse().unwrap()).collect();
        if line.starts_with('f') {
            return format!("f {} {} {} {}\n", numbers[0] - 9.0, numbers[1] - 9.0, numbers[2] - 9.0, numbers[3] - 9.0);
        }
        let Vec3 { x, y, z } = Vec3::select(Vec3::from_slice(&numbers).cmpgt(Vec3::ZERO), max, min);
        format!("v {x} {y} {z}\n")
    };
    format!("usemtl {material}\n{}", CUBE.lines().map(line).collect::<String>())
}

#[test]
fn touching_glass_in_one_mesh_looks_as_if_it_overlapped_a_little() {
    let eye = Vec3::new(2.0, 2.5, 4.0);
    let left = block("glass", Vec3::splat(-1.0), Vec3::new(0.1, 1.0, 1.0));
    for half_side in [1.0, 0.6] {
        let right = |x| block("water", Vec3::new(x, -half_side, -half_side), Vec3::new(1.0, half_side, half_side));
        let [touching, overlapping] = [0.1, 0.0998].map(|x| seen_from(eye, &format!("{left}{}", right(x))));
        assert_alike(&touching, &overlapping, "two materials");
    }
}

#[test]
fn glass_that_touches_the_same_glass_is_one_body() {
    let folder = Folder::new();
    let [min, max] = [Vec3::splat(-1.0), Vec3::ONE];
    folder.write("left.obj", block("m", min, max.with_x(0.1))).write("right.obj", block("m", min.with_x(0.1), max));
    folder.write("both.obj", [folder.read("left.obj"), folder.read("right.obj")].concat());
    let turned = |objects: &str| {
        let scene = folder.load(&format!(
            "image: (size: (48, 48), samples: 1, max_depth: 40), camera: (position: (2, 2.5, 4), look_at: (0, 0, 0)),
            environment: Gradient(), lights: [Point(position: (3, 5, 4), shadow: false)], objects: [{FLOOR},
            Group(material: Glass(absorption: (0.5, 0.1, 0)), transform: (rotate: (10, 20, 5)), objects: [{objects}])]"
        ));
        scene.render()
    };
    let whole = turned("Box(min: (-1, -1, -1), max: (1, 1, 1))");
    for halves in [
        "Box(min: (-1, -1, -1), max: (0, 1, 1)), Box(min: (0, -1, -1), max: (1, 1, 1))",
        r#"Mesh(file: "left.obj"), Box(min: (0.1, -1, -1), max: (1, 1, 1))"#,
        r#"Mesh(file: "right.obj"), Mesh(file: "left.obj")"#,
        r#"Mesh(file: "both.obj")"#,
    ] {
        assert_alike(&turned(halves), &whole, halves);
    }
}

#[test]
fn a_shadow_ray_crosses_both_surfaces_of_a_contact() {
    let slab = |[low, high]: [f32; 2], material: &str| {
        format!("Box(min: (-1, {low}, -1), max: (1, {high}, 1), material: {material})")
    };
    // Of a floor of 0.8, (1 - F) is left at each surface, with F = ((n - 1) / (n + 1))².
    for (lower, upper, expected) in [
        ("Glass()", "Glass(ior: 2)", 0.8 * 0.96_f32 * 0.96 * (8.0 / 9.0) * (8.0 / 9.0)),
        ("Phong(transparency: 0.5)", "Phong(transparency: 0.8)", 0.8 * 0.25 * 0.64),
    ] {
        for spans in [[[1.0, 2.0], [2.0, 3.0]], [[0.3, 0.7], [0.7, 50.0]], [[1.0, 3.0], [1.0, 2.0]]] {
            let objects = format!("Plane(), {}, {}", slab(spans[0], lower), slab(spans[1], upper));
            assert_near(
                below(1, &format!("lights: [Directional(direction: (0, -1, 0))], objects: [{objects}]"))[0],
                expected,
                1e-4,
            );
        }
    }
}

#[test]
fn a_camera_ray_meets_one_interface_at_a_contact() {
    let block = |[low, high]: [u32; 2], side: u32, ior: f32| {
        format!("Box(min: (-{side}, {low}, -{side}), max: ({side}, {high}, {side}), material: Glass(ior: {ior}))")
    };
    for (other, iors) in [
        ([1, 2], &[1.0, 1.5, 3.0, 1.0][..]),
        ([3, 4], &[1.0, 3.0, 1.5, 1.0]),
        ([2, 3], &[1.0, 1.5, 3.0, 1.0]),
        ([2, 4], &[1.0, 3.0, 1.0]),
    ] {
        let picture = render(&format!(
            "image: (size: (1, 1), samples: 1, max_depth: 64, min_weight: 0.00001), lights: [],
            camera: Orthographic(position: (0, 9, 0), look_at: (0, 0, 0), height: 0.001),
            objects: [Plane(material: Phong(diffuse: 0, emission: 1)), {}, {}]",
            block([2, 4], 2, 1.5),
            block(other, 1, 3.0)
        ));
        // Stokes's pile of plates: over the interfaces, (1 - T) / T adds up.
        let loss = |&[a, b]: &[f32; 2]| ((a - b) / (a + b)) * ((a - b) / (a + b));
        let sum: f32 = iors.array_windows().map(loss).map(|loss| loss / (1.0 - loss)).sum();
        assert_near(picture.pixel(0, 0)[0], 1.0 / (1.0 + sum), 1e-3);
    }
}
