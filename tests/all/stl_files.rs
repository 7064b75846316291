//! STL files as text and as binary, and the smoothing of CAD parts.

use std::f32::consts::FRAC_PI_2;

use raytrace::Ray;
use raytrace::glam::{Vec2, Vec3};

use crate::model_files::IndexedMesh;
use crate::support::models::{assert_near_all, lump};
use crate::support::{Folder, assert_same_image};

#[test]
fn text_and_binary_give_one_image() {
    // Enough triangles to be read in batches.
    let mesh = lump(70);
    let facet = |corners: [[f32; 3]; 3]| {
        let vertices: String = corners.iter().map(|[x, y, z]| format!("\t\tvertex {x:e} {y:+} {z}\r\n")).collect();
        format!("facet normal nan 0 0\r\n\touter loop\r\n{vertices}\tendloop\r\nendfacet\r\n")
    };
    let facets: Vec<String> = mesh.corners().map(facet).collect();
    let (first, second) = (facets[..99].concat(), facets[99..].concat().to_uppercase());
    let folder = Folder::new();
    folder.write(
        "text.stl",
        format!("solid facet holder\n{first}endsolid facet holder\nsolid\nendsolid\nSOLID\n{second}ENDSOLID"),
    );
    folder.write("binary.STL", mesh.binary_stl()).write("padded.stl", [mesh.binary_stl(), vec![0; 2]].concat());
    for name in ["text.stl", "binary.STL", "padded.stl"] {
        folder.ok(&format!("{name} --size 48x48 --samples 1 --strict -o {name}.png"));
        assert_same_image(&folder.path("text.stl.png"), &folder.path(&format!("{name}.png")));
        assert_eq!(folder.ok(&format!("info {name} --json")).json()["meshes"][0]["vertices"], mesh.positions.len());
    }
}

/// The sheet that `profile`, in X and Y, sweeps from z = -1 to 1. It is shuffled, so no order of triangles can help.
fn sheet(profile: &[Vec2]) -> IndexedMesh {
    let positions = profile.iter().flat_map(|point| [-1.0, 1.0].map(|z| point.extend(z).to_array())).collect();
    let strip = |step: u32| [[0, 1, 3], [0, 3, 2]].map(|triangle| triangle.map(|corner| 2 * step + corner));
    let mut triangles: Vec<_> = (0..profile.len() as u32 - 1).flat_map(strip).collect();
    fastrand::Rng::with_seed(4).shuffle(&mut triangles);
    IndexedMesh { positions, triangles }
}

#[test]
fn flat_faces_stay_flat_beside_a_chamfer_and_a_fillet_and_the_fillet_is_round() {
    let on_circle = |angle: f32| Vec2::from(libm::sincosf(angle));
    // A chamfer of 30 degrees, a flat top, a fillet of radius 1 about the origin, and a flat side.
    let fillet = (0..=8).map(|step| on_circle(step as f32 / 8.0 * FRAC_PI_2));
    let start = [Vec2::new(-5.0 - 3f32.sqrt(), 0.0), Vec2::new(-5.0, 1.0)];
    let profile: Vec<Vec2> = start.into_iter().chain(fillet).chain([Vec2::new(1.0, -4.0)]).collect();
    let folder = Folder::new();
    let scene = folder.write("m.stl", sheet(&profile).binary_stl()).load(r#"objects: [Mesh(file: "m.stl", up: Y)]"#);
    let assert_normal = |point: Vec2, normal: Vec2, tolerance| {
        let hit = scene.closest_hit(Ray::new((point + normal).extend(0.3), -normal.extend(0.0))).unwrap();
        assert_near_all(hit.shading_normal, normal.extend(0.0), tolerance);
    };
    [-4.99, -2.0, -0.01].into_iter().for_each(|x| assert_normal(Vec2::new(x, 1.0), Vec2::Y, 1e-5));
    assert_normal(Vec2::new(1.0, -0.01), Vec2::X, 1e-5);
    assert_normal(start[0].lerp(start[1], 0.99), Vec2::new(-0.5, 0.75f32.sqrt()), 1e-5);
    (1..30).map(|step| on_circle(step as f32 / 30.0 * FRAC_PI_2)).for_each(|point| assert_normal(point, point, 2e-3));
}

#[test]
fn an_stl_part_stands_on_its_z_axis_unless_it_is_told_otherwise() {
    let wedge =
        IndexedMesh { positions: vec![[0.0, 0.0, 5.0], [1.0, 2.0, 5.0], [0.0, 0.0, 9.0]], triangles: vec![[0, 1, 2]] };
    let folder = Folder::new();
    folder.write("m.stl", wedge.binary_stl()).write("m.obj", wedge.obj());
    let bounds = |line: &str| {
        let mut info = folder.ok(&format!("info --json {line}")).json();
        ["min", "max"]
            .map(|corner| Vec3::from(serde_json::from_value::<[f32; 3]>(info["bounds"][corner].take()).unwrap()))
    };
    let upright = [Vec3::new(0.0, 5.0, -2.0), Vec3::new(1.0, 9.0, 0.0)];
    assert_eq!([bounds("m.stl"), bounds("m.obj --up z")], [upright; 2]);
    assert_eq!(bounds("m.stl --up Y"), bounds("m.obj"));
    assert_eq!(bounds("m.stl --set objects.0.fit=8"), [Vec3::new(-1.0, 0.0, -2.0), Vec3::new(1.0, 8.0, 2.0)]);
    folder.write("s.ron", "Scene()").run("s.ron --up z").is(2, &["`--up` is for a model", "up: Z"]);
}

#[test]
fn noise_about_zero_leaves_a_part_closed() {
    let positions =
        vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1e-17, 0.0, -3e-16], [-2e-16, 1.0, 0.0]];
    let corner = IndexedMesh { positions, triangles: vec![[0, 2, 1], [4, 1, 3], [0, 3, 5], [1, 2, 3]] };
    let folder = Folder::new();
    let scene = folder
        .write("m.stl", corner.binary_stl())
        .load(r#"objects: [Intersection(objects: [Sphere(), Mesh(file: "m.stl", up: Y)])]"#);
    assert_near_all(scene.closest_hit(Ray::new([0.2, 0.3, 5.0], Vec3::NEG_Z)).unwrap().point, [0.2, 0.3, 0.5], 1e-5);
}
