//! OBJ files with colours, with survey coordinates, or cut short.

use raytrace::{Pass, Ray, Scene};

use crate::support::{Folder, assert_near, distance};

/// Two squares side by side, facing +Z, with `colors[i]` after the position of vertex `i`.
fn two_squares(colors: [&str; 8]) -> [String; 8] {
    let corners = [[-2, -1], [0, -1], [0, 1], [-2, 1], [0, -1], [2, -1], [2, 1], [0, 1]];
    std::array::from_fn(|index| format!("v {} {} 0 {}\n", corners[index][0], corners[index][1], colors[index]))
}

/// The albedo of the left square and of the right.
fn albedos(obj: &str) -> [[f32; 3]; 2] {
    let folder = Folder::new();
    folder
        .write("m.obj", format!("mtllib m.mtl\nusemtl m\n{obj}f 1 2 3 4\nf 5 6 7 8\n"))
        .write("m.mtl", "newmtl m\nKd 0 0 0.5");
    let scene = folder.load(
        r#"image: (size: (2, 1), samples: 1), objects: [Mesh(file: "m.obj")],
        camera: Orthographic(position: (0, 0, 1), look_at: (0, 0, 0), height: 2)"#,
    );
    assert!(scene.warnings().is_empty(), "{:?}", scene.warnings());
    let albedo = scene.render_pass(Pass::Albedo);
    [0, 1].map(|x| albedo.pixel(x, 0).map(|channel| (channel * 100.0).round() / 100.0))
}

#[test]
fn faces_without_vertex_colours_keep_their_kd() {
    const RED: [f32; 3] = [1.0, 0.0, 0.0];
    const KD: [f32; 3] = [0.0, 0.0, 0.5];
    assert_eq!(albedos(&two_squares(["1 0 0", "1 0 0", "1 0 0", "1 0 0", "", "", "", ""]).concat()), [RED, KD]);

    let [left, right] = [0, 4].map(|first| two_squares([""; 8])[first..first + 4].concat());
    let [red, grey, white] =
        ["ffff0000", "00BCBCBC", "ffffffff"].map(|color| format!("#MRGB {color}{color}\n").repeat(2));
    assert_eq!(albedos(&format!("{left}{right}{red}{grey}")), [RED, [0.5; 3]]);
    assert_eq!(albedos(&format!("{left}{right}{red}")), [KD, RED], "a block paints the vertices just before it");
    assert_eq!(albedos(&format!("{left}{red}{right}")), [RED, KD]);
    assert_eq!(albedos(&format!("{left}{right}{white}{white}")), [KD, KD], "all white is unpainted");
}

/// A bumpy grid of quads, 0.13 apart, whose first corner is at `origin`.
fn terrain([x, y, z]: [f64; 3], side: usize) -> String {
    let cells = |side: usize| (0..side * side).map(move |cell| (cell % side, cell / side));
    let height = |column: usize, row: usize| 0.03 * ((column * 7 + row * row) % 5) as f64;
    let vertex = |(column, row)| {
        format!("v {:.3} {:.3} {:.3}\n", x + 0.13 * column as f64, y + height(column, row), z + 0.13 * row as f64)
    };
    let face = |(column, row)| {
        let first = row * side + column + 1;
        format!("f {first} {} {} {}\n", first + side, first + side + 1, first + 1)
    };
    cells(side).map(vertex).chain(cells(side - 1).map(face)).collect()
}

const SURVEY: [f64; 3] = [612_340.0, 410.0, -5_341_870.0];

/// The terrain with a ball over it, under three kinds of light.
fn surveyed(origin @ [x, y, z]: [f64; 3], has_camera: bool) -> Scene {
    let at = |dx: f64, dy: f64, dz: f64| format!("({}, {}, {})", x + dx, y + dy, z + dz);
    let camera = if has_camera {
        format!("camera: (position: {}, look_at: {}),", at(0.7, 2.1, 3.3), at(0.7, 0.0, 0.7))
    } else {
        String::new()
    };
    Folder::new().write("m.obj", terrain(origin, 12) + "v 0 0 0\nf -1 -1 -1\n").load(&format!(
        r#"image: (size: (48, 36), samples: 1), {camera}
        lights: [Point(position: {}, intensity: 0.4), Spot(position: {}, look_at: {}, cone: 15), Sphere(center: {}, radius: 0.2, intensity: 9)],
        objects: [Mesh(file: "m.obj"), Sphere(center: {}, radius: 0.2), Plane(point: (0, {y}, 0))]"#,
        at(2.1, 1.2, 1.1), at(0.3, 2.2, 0.3), at(0.4, 0.0, 0.9), at(-0.6, 1.3, 1.2), at(0.7, 0.4, 0.7),
    ))
}

#[test]
fn a_scene_among_survey_coordinates_looks_as_it_does_at_the_origin() {
    for has_camera in [true, false] {
        let error = distance(&surveyed(SURVEY, has_camera).render(), &surveyed([0.0; 3], has_camera).render());
        assert!(error < 1e-3, "{error}");
    }
}

#[test]
fn queries_keep_the_scene_s_own_coordinates() {
    let [far, near] = [SURVEY, [0.0; 3]].map(|origin| surveyed(origin, true));
    let [far_hit, near_hit] =
        [&far, &near].map(|scene| scene.closest_hit(scene.camera_ray(24.0, 22.0).unwrap()).unwrap());
    assert_near(far_hit.distance, near_hit.distance, 1e-4);
    assert_near(far_hit.point[2], SURVEY[2] as f32 + near_hit.point[2], 0.5);
    let from_above = Ray::new([SURVEY[0] as f32 + 1.0, 420.0, SURVEY[2] as f32 + 1.0], [0.0, -1.0, 0.0]);
    assert_near(far.closest_hit(from_above).unwrap().distance, 9.94, 0.07);
}

#[test]
fn a_file_cut_short_fails_a_strict_check() {
    let folder = Folder::new();
    let whole = terrain([0.0; 3], 12);
    let warns = |text: &str| {
        !Scene::load(folder.write("m.obj", text).path("m.obj")).is_ok_and(|scene| scene.warnings().is_empty())
    };
    assert!(
        !warns(&whole) && !warns(whole.trim_end()) && !warns(&format!("{whole}{}# End of File", "v 9 9 9\n".repeat(9)))
    );
    assert!(!warns("v 9 9 9\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1"), "a stray vertex is no sign");

    let lines: Vec<&str> = whole.split_inclusive('\n').collect();
    assert!(warns(&lines[..lines.len() - 20].concat()));
    assert!(warns(&format!("# Faces: 243\n{whole}")) && !warns(&format!("# Faces: 242\n{whole}")));

    // A cut at the end of one of the last lines leaves a file like any other.
    let mut random = fastrand::Rng::with_seed(12);
    let cuts = (0..150).map(|_| random.usize(1..whole.len() - 1)).chain(whole.len() - 15..whole.len() - 1);
    for cut in cuts.filter(|&cut| !whole[..cut].ends_with('\n')) {
        assert!(warns(&whole[..cut]), "cut after {:?}", &whole[cut.saturating_sub(20)..cut]);
    }

    for text in
        [format!("{whole}{}", "\0".repeat(512)), "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nf 1//1 2//1 3".to_owned()]
    {
        folder.write("m.obj", text).run("check --strict m.obj").is(2, &["m.obj:", "export it again"]);
    }
}
