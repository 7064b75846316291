//! Includes, overrides and keys.

use raytrace::{Loader, Picture};

use crate::support::{Folder, distance, reds};

#[test]
fn includes_merge_and_overrides_reach_any_value() {
    let folder = Folder::new();
    folder.write("m.obj", "v -1 0 1\nv 1 0 1\nv 0 0 -1\nf 1 2 3");
    folder.write(
        "parts/common.ron",
        r#"Scene(
            materials: {"a": Phong(diffuse: 0.1), "b": Glass()}, lights: [Point(position: (1, 2, 3))],
            objects: [Mesh(file: "../m.obj", material: "a")],
        )"#,
    );
    folder.write(
        "top.ron",
        r#"Scene(
            include: ["parts/common.ron"], materials: {"a": Phong(diffuse: 0.5)}, lights: [],
            objects: [Sphere(radius: 0.3, material: "b")],
        )"#,
    );
    let loader = Loader::new()
        .size(20, 20)
        .set("camera.fov=30")
        .set("materials.a.specular=1")
        .set("objects[0].transform.translate.y=0.5");
    let merged = loader.load(folder.path("top.ron")).unwrap();
    let flat = folder.load(
        r#"image: (size: (20, 20)), camera: Perspective(fov: 30), lights: [Point(position: (1, 2, 3))],
        objects: [
            Sphere(center: (0, 0.5, 0), radius: 0.3, material: Glass()),
            Mesh(file: "m.obj", material: Phong(diffuse: 0.5, specular: 1)),
        ]"#,
    );
    assert_eq!(distance(&merged.render(), &flat.render()), 0.0);
}

#[test]
fn includes_keep_their_order_and_none_leaves_them_be() {
    let folder = Folder::new();
    for (name, grey) in [("a.ron", 0.1), ("b.ron", 0.2)] {
        folder.write(name, format!("Scene(ambient: {grey}, image: (size: (9, 9)), objects: [Sphere(radius: {grey})])"));
    }
    folder.write(
        "top.ron",
        r#"Scene(version: None, include: ["a.ron", "b.ron"], objects: None, ambient: None, image: (size: None))"#,
    );
    let merged = Loader::new().set("objects.0.center=(1, 0, 0)").load(folder.path("top.ron")).unwrap();
    let flat = folder.load(
        "ambient: 0.2, image: (size: (9, 9)), objects: [Sphere(center: (1, 0, 0), radius: 0.1), Sphere(radius: 0.2)]",
    );
    assert_eq!(distance(&merged.render(), &flat.render()), 0.0);
}

#[test]
fn an_override_wins_against_any_track_that_it_overlaps() {
    for (track, value, assignment, expected) in [
        ("environment.color", "(0.1, 0.2, 0.3)", "environment.color.r=0.7", [0.7, 0.2, 0.3]),
        ("environment.color", "\"#ffffff\"", "environment.color.g=0.7", [1.0, 0.7, 1.0]),
        ("environment.color.x", "0.1", "environment.color.r=0.7", [0.7, 0.5, 0.5]),
        ("environment.color.g", "0.1", "environment.color.r=0.7", [0.7, 0.1, 0.5]),
        ("environment.color", "0.1", "environment=Color(color: 0.7)", [0.7; 3]),
    ] {
        let keys = format!("{{{track:?}: [(frame: 1, value: {value})]}}");
        let scene = format!("Scene(environment: Color(color: 0.5), animation: (keys: {keys}))");
        let loader = Loader::new().size(1, 1).samples(1).set(assignment).set("lights.0=Point(position: (0, 1, 0))");
        assert_eq!(loader.parse(&scene).unwrap().render().pixel(0, 0), expected, "{track} and {assignment}");
    }
}

/// The mean column of the pixels that are not dark.
fn lit_centroid(picture: &Picture) -> usize {
    let pixels = reds(picture).into_iter().enumerate();
    let columns: Vec<usize> =
        pixels.filter(|&(_, red)| red > 0.1).map(|(index, _)| index % picture.width() as usize).collect();
    assert!(!columns.is_empty(), "nothing is lit");
    columns.iter().sum::<usize>() / columns.len()
}

#[test]
fn a_framing_camera_holds_still_while_objects_move() {
    let scene = r#"Scene(image: (size: (40, 20)), objects: [Sphere()],
        animation: (keys: {"objects.0.center.x": [(frame: 1, value: 0), (frame: 3, value: 5)]}))"#;
    let [first, second, third] =
        [1, 2, 3].map(|frame| lit_centroid(&Loader::new().frame(frame).parse(scene).unwrap().render()));
    assert!(first + 3 < second && second + 3 < third, "{first} {second} {third}");
}
