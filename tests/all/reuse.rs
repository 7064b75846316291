//! `values`, `parts`, `Repeat` and names, against the scenes that they stand for, and their errors.

use raytrace::{Loader, Ray, Scene};

use crate::support::{CUBE, Folder, assert_near, distance, render, scene};

const VIEW: &str = "image: (size: (48, 36), samples: 2), camera: Perspective(position: (1, 4, 8), look_at: (0, 0, 0))";

/// The height of the scene's top above (x, 0, 0).
fn height_at(scene: &Scene, x: f32) -> Option<f32> {
    scene.closest_hit(Ray::new([x, 100.0, 0.0], [0.0, -1.0, 0.0])).map(|hit| hit.point[1])
}

#[test]
fn copy_k_has_the_step_applied_k_times() {
    let step = "(scale: (0.8, 0.9, 1), rotate: (0, 70, 10), translate: (0.2, 0.3, 0))";
    let rough = "Sphere(center: (2, 0, 0), displace: (height: Noise(size: 0.4), scale: 0.3, segments: 16))";
    let part = format!("Group(objects: [{rough}, Difference(objects: [Torus(), Plane(material: Glass())])])");
    let nested = |copies: usize| {
        format!("{}{part}{}", format!("Group(transform: {step}, objects: [").repeat(copies), "])".repeat(copies))
    };
    let outer = "material: Phong(diffuse: Marble()), transform: (rotate: (x: 20))";
    let written =
        render(&format!("{VIEW}, objects: [Group({outer}, objects: [{}])]", [0, 1, 2, 3].map(nested).join(", ")));
    let repeat = format!(r#"Repeat(count: 4, step: {step}, {outer}, objects: [Use("it")])"#);
    assert_eq!(distance(&render(&format!(r#"{VIEW}, parts: {{"it": {part}}}, objects: [{repeat}]"#)), &written), 0.0);
}

#[test]
fn each_use_of_a_part_has_its_own_material() {
    let used =
        |x: i32, name: &str| format!(r#"Use(part: "bead", material: "{name}", transform: (translate: (x: {x})))"#);
    let scene = scene(&format!(
        r#"materials: {{"a": Phong(), "b": Phong()}}, parts: {{"bead": Union(objects: [Sphere()])}},
        objects: [Group(name: "string", objects: [{}, {}, {}])]"#,
        used(0, "a"),
        used(3, "b"),
        used(6, "a")
    ));
    let hits = [0.0, 3.0, 6.0].map(|x| scene.closest_hit(Ray::new([x, 5.0, 0.0], [0.0, -1.0, 0.0])).unwrap());
    assert_eq!(hits.map(|hit| (hit.object, hit.material_name)), [(0, "a"), (1, "b"), (2, "a")]);
    assert_eq!(hits[0].object_name, "Union in \"string\"");
}

/// Unshared, the operands alone would be past their limit.
#[test]
fn copies_share_their_geometry() {
    let folder = Folder::new();
    folder.write("cube.obj", CUBE);
    let drills = "Repeat(count: 999, step: (rotate: (y: 1)), objects: [Sphere(center: (1, 1, 0), radius: 0.1)])";
    let block = format!(r#"Difference(objects: [Mesh(file: "cube.obj"), {drills}])"#);
    let step = "(rotate: (y: 0.01), translate: (x: 3))";
    folder.load(&format!("{VIEW}, objects: [Repeat(count: 5000, step: {step}, objects: [{block}])]"));
    let info = folder.ok("info scene.ron --json").json();
    assert_eq!((info["objects"].as_u64(), info["meshes"][0]["instances"].as_u64()), (Some(5000), Some(5000)));
}

#[test]
fn a_var_stands_wherever_a_value_can() {
    let values = r#"values: {
        "size": (48, 36), "count": 2, "tint": (0.9, Var("half"), 0.1), "half": 0.5, "look": Phong(diffuse: Var("tint")),
        "ball": Sphere(radius: Var("half"), material: Var("look")), "lamps": [Point(position: (3, 5, 4))], "filter": Box,
    }"#;
    let named = render(&format!(
        r#"{values}, image: (size: Var("size"), samples: Var("count"), filter: Var("filter")), lights: Var("lamps"),
        objects: [Var("ball"), Sphere(center: (x: Var("count")))]"#
    ));
    let written = render(
        "image: (size: (48, 36), samples: 2, filter: Box), lights: [Point(position: (3, 5, 4))],
        objects: [Sphere(radius: 0.5, material: Phong(diffuse: (0.9, 0.5, 0.1))), Sphere(center: (2, 0, 0))]",
    );
    assert_eq!(distance(&named, &written), 0.0);
}

#[test]
fn overrides_and_keys_reach_values_and_names() {
    let text = r#"Scene(
        values: {"r": 1, "place": (0, 0, 0), "image": (samples: 1), "top": 9, "high": (-20, 5, 0),
            "hop": [(frame: 1, value: Var("place")), (frame: 3, value: Var("high"))]},
        image: Var("image"),
        animation: (keys: {
            "objects.2.center": Var("hop"),
            "values.r": [(frame: 1, value: 1), (frame: 3, value: 2)],
            "objects.1.center.y": [(frame: 1, value: Var("r")), (frame: 3, value: Var("top"))],
        }),
        lights: [Point(name: "key", position: (3, 5, 4))],
        objects: [
            Repeat(name: "row", count: 2, step: (translate: (x: 10)), objects: [Sphere(name: "x", center: Var("place"), radius: Var("r"))]),
            Sphere(name: "ball", center: (-10, 0, 0)),
            Sphere(),
        ],
    )"#;
    let load = |frame: u32, assignments: &[&str]| {
        assignments
            .iter()
            .fold(Loader::new().frame(frame).size(8, 8), |loader, &one| loader.set(one))
            .parse(text)
            .unwrap()
    };
    for (frame, assignments, x, expected) in [
        (2, &[][..], 10.0, 1.5),
        (2, &[], -10.0, 1.0 + (1.5 + 9.0) / 2.0),
        (2, &["values.r=0.25"], 10.0, 0.25),
        (1, &["values.place.y=4"], 0.0, 5.0),
        (1, &["objects.row.objects.x.center.y=2", "lights.key.intensity=2"], 0.0, 3.0),
        (1, &["objects.row.count=4"], 30.0, 1.0),
        (3, &["objects.2.center.x=-30"], -30.0, 6.0),
        // The track gives the same object by its position.
        (3, &["objects.ball.center.y=-3"], -10.0, -2.0),
    ] {
        assert_near(height_at(&load(frame, assignments), x).unwrap(), expected, 1e-4);
    }
    assert_eq!(height_at(&load(1, &["objects.row.count=0"]), 10.0), None);

    let folder = Folder::new();
    folder.write("s.ron", text);
    folder.run("check s.ron --set objects.rwo.count=1").is(2, &["did you mean `row`?"]);
    folder.run("check s.ron --set objects.1.name=row --set objects.row.count=1").is(2, &["ambiguous"]);
    folder.run("check s.ron --set objects.1.name=\"7\"").is(2, &["cannot be a name"]);
    folder.run("check s.ron --set values.plcae=1").is(0, &["nothing uses the value", "did you mean `place`?"]);
}

#[test]
fn values_and_parts_merge_across_includes() {
    let folder = Folder::new();
    folder.write("kit/cube.obj", CUBE).write(
        "kit/kit.ron",
        r#"Scene(values: {"lift": 1, "file": "cube.obj"}, parts: {"top": Sphere(), "base": Mesh(file: Var("file"), transform: (translate: (y: Var("lift"))))})"#,
    );
    let scene = folder.load(
        r#"include: ["kit/kit.ron"], values: {"lift": 3}, parts: {"top": Sphere(center: (5, 0, 0), radius: 2)},
        objects: [Use("base"), Use("top")]"#,
    );
    assert_near(height_at(&scene, 0.0).unwrap(), 4.0, 1e-4);
    assert_near(height_at(&scene, 5.0).unwrap(), 2.0, 1e-4);

    folder.write("more.ron", "Scene(objects: [Plane()])");
    folder.write("s.ron", r#"Scene(include: ["more.ron"], values: {"all": [Sphere()]}, objects: Var("all"))"#);
    folder.run("check s.ron").is(2, &["merged from several files"]);
}

#[test]
fn an_error_points_at_its_line_and_at_the_use() {
    let folder = Folder::new();
    // One is found on reading the part, and the other on placing it.
    for bad in ["Sphere(radius: -1)", r#"Mesh(file: "missing.obj")"#] {
        folder
            .write("kit.ron", format!("Scene(parts: {{\n\"bad\": {bad},\n\"pair\": Group(objects: [Use(\"bad\")])}})"));
        folder.write("s.ron", "Scene(include: [\"kit.ron\"], objects: [\n\n\nUse(\"pair\"),\nUse(\"pair\")])");
        folder.run("check s.ron").is(2, &["kit.ron:2:", "kit.ron:3:", "s.ron:4:", "used here", "1 error"]);
    }
    folder.write("s.ron", "Scene(values: {\"r\": -1},\nobjects: [Sphere(radius: Var(\"r\"))])");
    folder.run("check s.ron").is(2, &["`radius` cannot be -1", "s.ron:1:", "s.ron:2:", "used here"]);
}

#[test]
fn bad_names_and_cycles_are_refused_at_their_line() {
    let folder = Folder::new();
    for (fields, words) in [
        ("values: {\"gap\": 1},\nambient: Var(\"gpa\")", &["no value \"gpa\"", "did you mean `gap`?"][..]),
        ("\nambient: Var(\"gap\")", &["no value \"gap\"", "define it"]),
        ("values: {\"gap\": 1},\nambient: Var(gap)", &["in quotes"]),
        ("values: {\n\"a\": [Var(\"b\")], \"b\": Var(\"a\")}", &["holds itself"]),
        ("parts: {\"pawn\": Sphere()},\nobjects: [Use(\"pwan\")]", &["no part \"pwan\"", "did you mean `pawn`?"]),
        ("parts: {\"a\":\nUse(\"a\")}, objects: [Use(\"a\")]", &["\"a\" uses itself"]),
        ("parts: {\"a\": Use(\"b\"),\n\"b\": Union(objects: [Use(\"a\")])}", &["\"a\" uses itself"]),
        ("parts: {\"idle\":\nSphere(raduis: 1)}", &["did you mean `radius`?"]),
        ("parts: {\"pawn\": Sphere()},\nobjects: [\"pawn\"]", &["write `Use(part: \"pawn\")`"]),
        ("parts: {\"pair\":\n[Sphere(), Cone()]}", &["in a `Group"]),
        ("values: {\"r\": 1},\nobjects: [Sphere(radius: r)]", &["written `Var(\"r\")`"]),
        ("objects: [\nRepeat(count: 2, objects: [Sphere()])]", &["needs `step`"]),
        ("objects: [Repeat(step: (), objects: [Sphere()],\ncount: -1)]", &["expected a count"]),
    ] {
        folder
            .write("s.ron", format!("Scene({fields})"))
            .run("check s.ron")
            .is(2, words)
            .is(2, &["s.ron:2:", "1 error"]);
    }
}
