//! Each refusal and warning names its place and its remedy.

use raytrace::Scene;

use crate::support::{Folder, scene, without_quoted_source};

#[test]
fn errors_point_at_the_value() {
    // The column is that of the `^`, which is not part of the scene.
    for (marked, words) in [
        ("objects: [Sphere(radius: ^-1)]", "above 0"),
        ("objects: [^Shpere()]", "did you mean `Sphere`"),
        ("objects: [Sphere(^raduis: 1)]", "did you mean `radius`"),
        ("objects: [Sphere(center: (0, ^NaN, 0))]", "NaN is not a number"),
        ("objects: [Sphere(transform: (scale: ^(1, 0, 1)))]", "scale of 0"),
        ("objects: [Sphere(transform: ^(1, 2, 3))]", "translate: ..."),
        ("objects: [Sphere(displace: ^1)]", "height: ..."),
        ("objects: [Sphere(material: Phong(bump: ^\"bump.png\"))]", "height: ..."),
        ("objects: [Sphere(material: Phong(normal_map: ^\"normals.png\"))]", "fields of `normal_map`"),
        ("lights: [Point(position: (0, 1, 0), attenuation: ^(1, 0, 0))]", "quadratic: ..."),
        ("image: ^(640, 480)", "size: ..."),
        ("objects: [^Box(min: (0, 0, 0))]", "needs `max`"),
        ("materials: {\"gold\": Phong()}, objects: [Sphere(material: ^\"glod\")]", "did you mean `gold`"),
        ("objects: [Sphere(material: Phong(diffuse: ^\"#12345\"))]", "#rrggbb"),
        ("objects: [Mesh(file: ^\"Cargo.tom\")]", "did you mean `Cargo.toml`"),
        ("objects: [Plane(displace: ^(height: 1, scale: 1))]", "Quad"),
        ("camera: Perspective(position: (1, 1, 1), look_at: ^(1, 1, 1))", "own target"),
        ("camera: ^Cube()", "six faces"),
        ("image: (size: ^(70000, 10))", "65535"),
        ("image: (samples: ^100000)", "65536"),
        ("image: (max_depth: ^300)", "256"),
        ("image: (filter: ^Mitchel)", "did you mean `Mitchell`"),
        ("lights: [Directional(direction: ^(0, 0, 0))]", "no length"),
        ("objects: [Sphere(displace: ^(height: 0, scale: 1, segments: 1))]", "no area"),
        ("camera: Panorama(), animation: (turntable: ^true)", "cannot orbit"),
        ("version: ^2", "version 1"),
    ] {
        let error = Scene::from_ron(&format!("Scene(\n{})", marked.replace('^', ""))).unwrap_err();
        let column = marked.find('^').unwrap() + 1;
        let [diagnostic] = error.diagnostics() else { panic!("wanted one error, got:\n{error}") };
        assert_eq!(diagnostic.position(), Some(("scene", 2, column)), "{error}");
        assert!(without_quoted_source(&error.to_string()).contains(words), "{words:?} is not in:\n{error}");
    }
}

#[test]
fn a_likely_mistake_is_a_warning() {
    for (fields, words) in [
        ("objects: [Sphere(material: Phong(diffuse: (255, 128, 0)))]", "#ff8000"),
        (
            "camera: Perspective(position: (0, 0, 5), look_at: (0, 0, 9)),
            objects: [Sphere(), Plane(normal: (0, 0, 1))]",
            "nothing is in view",
        ),
        ("lights: [], objects: [Sphere()]", "no light"),
        ("objects: [Sphere(material: CookTorrance(fresnel: Gold, color: 1))]", "own colour"),
        (
            r#"objects: [Mesh(file: "tests/data/version-1/model.obj", shading: Gouraud,
                material: Phong(bump: (height: Noise(low: -1), scale: 1)))]"#,
            "no relief",
        ),
        ("", "no objects"),
    ] {
        let scene = scene(fields);
        let [warning] = scene.warnings() else { panic!("wanted one warning, got {:?}", scene.warnings()) };
        assert!(without_quoted_source(&warning.to_string()).contains(words), "{words:?} is not in:\n{warning}");
    }
}

#[test]
fn check_reports_every_error_at_once() {
    let folder = Folder::new();
    folder.write("bad.ron", "Scene(\nambient: -1,\nobjects: [Sphere(radius: 0),\nMesh(file: \"gone.obj\")])");
    folder.write("good.ron", "Scene(objects: [Sphere()])");
    let checked = folder.run("check bad.ron good.ron");
    checked.is(2, &["bad.ron:2:10", "bad.ron:3:26", "bad.ron:4:12", "bad.ron: 3 errors", "good.ron: ok"]);
    folder.run("check good.ron --set camera.fvo=3").is(2, &["--set", "did you mean `fov`"]);
}

#[test]
fn a_report_that_is_cut_short_says_so() {
    for (count, is_cut_short) in [(100, false), (101, true)] {
        let bad_spheres = "Sphere(radius: 0),\n".repeat(count);
        let error = Scene::from_ron(&format!("Scene(objects: [{bad_spheres}])")).unwrap_err();
        assert_eq!(error.diagnostics().iter().filter(|found| found.is_error()).count(), 100);
        assert_eq!(error.to_string().contains("there are more problems"), is_cut_short);
    }
}

#[test]
fn files_of_other_formats_and_bad_lines_are_named() {
    let folder = Folder::new();
    for (contents, words) in [
        (&b"<!DOCTYPE html><html>"[..], "web page"),
        (b"ply\nformat ascii 1.0\n", "PLY"),
        (b"glTF\x02\0\0\0", "glTF"),
        (b"v 0 0 0\nv 1 x 0\n", "m.obj:2:5"),
        (b"v 0 0 0\nf 1 1 0\n", "m.obj:2:7"),
        (b"v 0 0 0\nl 1 1\n", "no faces"),
        (b"\x1f\x8b\x08\0cut", "gzip"),
    ] {
        folder.write("m.obj", contents).run("m.obj").is(2, &[words, "help"]);
    }
}
