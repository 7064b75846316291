//! Completion, mostly in text that does not parse.

use serde_json::Value;

use super::editing::{CURSOR, apply};
use crate::editor::Editor;
use crate::support::{Folder, entries};

fn labels(editor: &mut Editor, marked: &str) -> Vec<String> {
    let (items, _) = editor.ask_at("completion", marked);
    items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

/// The text after the item called `label` is accepted.
fn accepted(editor: &mut Editor, marked: &str, label: &str) -> String {
    let (items, text) = editor.ask_at("completion", marked);
    let item: Option<&Value> = items.as_array().unwrap().iter().find(|item| item["label"] == label);
    apply(&text, &item.unwrap_or_else(|| panic!("{marked}: {items:#}"))["textEdit"])
}

#[test]
fn it_offers_what_the_schema_allows_at_the_cursor() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    for (marked, offered, withheld) in [
        ("‸", "Scene", "Sphere"),
        ("#![enable(implicit_some)]\n(‸", "camera", "Scene"),
        ("Scene(objects: [‸", "Lathe", "Point"),
        ("Scene(lights: [Point(position: (0, 1, 0)), Sp‸", "Spot", "Box"),
        ("Scene(lights: [Sphere(‸", "intensity", "material"),
        ("Scene(objects: [Sphere(‸", "material", "intensity"),
        ("Scene(objects: [Sphere(radius: 1 ‸", "center", "radius"),
        ("Scene(objects: [Sphere(‸ radius: 1)])", "center", "radius"),
        ("Scene(objects: [Sphere(ra‸d: 1)])", "radius", "Sphere"),
        ("Scene(objects: [Sphere((‸", "radius", "x"),
        ("Scene(objects: [Sphere(material: ‸\n radius: 1)])", "Glass", "radius"),
        ("Scene(objects: [Sphere(material: (‸", "diffuse", "radius"),
        ("Scene(objects: [Sphere(material: Some(Glass(‸", "abbe", "diffuse"),
        ("Scene(objects: [Sphere(material: Phong(diffuse: Checker(even: ‸", "Marble", "Phong"),
        ("Scene(objects: [Sphere(material: CookTorrance(fresnel: ‸", "Gold", "Checker"),
        ("Scene(objects: [Sphere(material: Ward(roughness: (‸", "x", "diffuse"),
        ("Scene(objects: [Repeat(step: (‸", "translate", "count"),
        ("Scene(objects: [Sphere()), Box(‸)])", "round", "camera"),
        ("Scene(objects: [Sphere(shadow: ‸", "false", "radius"),
        ("Scene(objects: [Mesh(file: \"a, material: \"b\", ‸)])", "fit", "material"),
        ("Scene(image: (tone_map: ‸))", "Filmic", "Tent"),
        ("Scene(image: (quality: ‸", "Best", "size"),
        ("Scene(camera: (up: (x: 1, ‸", "z", "x"),
        ("Scene(ambient: (g‸))", "g", "y"),
        ("Scene(values: {\"v\": 1}, camera: (up: (1, ‸", "Var(\"v\")", "y"),
        ("Scene(camera: (‸", "fov", "height"),
        ("Scene(materials: {\"é🐉\": /* ) */ ‸", "Phong", "Sphere"),
        ("Scene(values: {\"a\": Glass(‸", "ior", "Glass"),
        ("Scene(animation: (keys: {\"a\": [(frame: 1, ease: ‸", "InOut", "frame"),
        ("Scene(\r\n    objects: [\r\n        Sphere(radius: 1,\r\n        Bo‸\r\n    ],\r\n)", "Box", "center"),
        ("Scene(\n    objects: [Sphere(radius: 1],\n    ‸\n)", "lights", "objects"),
        ("Scene(\nobjects: [\nSphere(\n‸", "radius", "camera"),
    ] {
        let labels = labels(&mut editor, marked);
        assert!(labels.contains(&offered.into()) && !labels.contains(&withheld.into()), "{marked}: {labels:?}");
    }
    for marked in
        ["Scene(// ‸\n)", "Scene(/* a‸ */)", "Scene(/‸)", "Scene()‸", "Scene(ambient: 0.‸)", "Scene(ambient: \"#‸\")"]
    {
        assert_eq!(labels(&mut editor, marked), [""; 0], "{marked}");
    }
}

#[test]
fn it_offers_names_from_later_text_and_from_includes() {
    let folder = Folder::new();
    folder.write("lib.ron", r#"Scene(materials: {"oak": Phong(), "gold": Glass()}, parts: {"pawn": Sphere()})"#);
    let mut editor = Editor::start(&folder.path(""), false);
    let scene = |object: &str| {
        let rest = "    values: {\"gap\": 1},\n    materials: {\"gold\": Phong()},\n    include: [\"lib.ron\"],\n)";
        format!("Scene(\n    objects: [\n        {object}\n    ],\n{rest}")
    };
    for (object, names) in [
        ("Sphere(material: \"‸", &["gold", "oak"][..]),
        ("Sphere(material: \"g‸\")", &["gold", "oak"]),
        ("Mesh(materials: {\"paint\": \"‸", &["gold", "oak"]),
        ("Use(\"‸", &["pawn"]),
        ("Use(part: ‸", &["pawn", "Var(\"gap\")"]),
        ("Sphere(center: (1, Var(\"‸", &["gap"]),
        ("Sphere(radius: Var(‸))", &["gap"]),
    ] {
        assert_eq!(labels(&mut editor, &scene(object)), names, "{object}");
    }

    // An included file sees the names of the open scene that includes it.
    editor.open("main.ron", r#"Scene(include: ["scene.ron"], materials: {"slate": Phong()})"#);
    assert_eq!(labels(&mut editor, "Scene(objects: [Sphere(material: \"‸"), ["slate"]);
}

#[test]
fn it_offers_the_files_that_suit_the_field() {
    let folder = Folder::new();
    for name in ["a.ron", "b.OBJ.gz", "c.glb", "d.exr", "e.PNG", "f.binary.gz", "g.txt", ".h.png", "sky/px.png"] {
        folder.write(name, "");
    }
    let mut editor = Editor::start(&folder.path(""), false);
    for (field, names) in [
        ("include: [", &["a.ron", "sky/"][..]),
        ("objects: [Mesh(", &["b.OBJ.gz", "c.glb", "sky/"]),
        ("environment: Panorama(file: ", &["d.exr", "e.PNG", "sky/"]),
        ("materials: {\"m\": Measured(", &["f.binary.gz", "sky/"]),
        ("environment: CubeMap(folder: ", &["sky/"]),
    ] {
        assert_eq!(labels(&mut editor, &format!("Scene({field}\"‸")), names);
    }
}

#[test]
fn an_item_replaces_what_was_typed() {
    let folder = Folder::new();
    folder.write("models/né.obj", "");
    let mut editor = Editor::start(&folder.path(""), true);
    let scene = |object: &str| {
        format!(r#"/* 🐉 */ Scene(values: {{"v": 1}}, materials: {{"a\"b": Phong()}}, objects: [{object}])"#)
    };
    for (typed, label, expected) in [
        ("Bo‸", "Box", "Box(min: $1, max: $2)"),
        ("Sp‸Box()", "Sphere", "Sphere($1)Box()"),
        ("Sp‸(radius: 1)", "Sphere", "Sphere(radius: 1)"),
        ("Sphere(ra‸)", "radius", "Sphere(radius: )"),
        ("Sphere(ra‸shadow: true)", "radius", "Sphere(radius: shadow: true)"),
        ("Mesh(\"mo‸x/a.obj\")", "models/", "Mesh(\"models/a.obj\")"),
        ("Sphere(ra‸: 1)", "radius", "Sphere(radius: 1)"),
        ("Sphere(radius: Va‸)", "Var(\"v\")", "Sphere(radius: Var(\"v\"))"),
        ("Sphere(material: CookTorrance(fresnel: G‸))", "Gold", "Sphere(material: CookTorrance(fresnel: Gold))"),
        ("Sphere(material: ‸)", "a\"b", r#"Sphere(material: "a\"b")"#),
        ("Sphere(material: \"a‸x\")", "a\"b", r#"Sphere(material: "a\"b")"#),
        ("Sphere(material: \"a‸, name: \"n\")", "a\"b", r#"Sphere(material: "a\"b", name: "n")"#),
        ("Mesh(\"mo‸\")", "models/", "Mesh(\"models/\")"),
        ("Mesh(file: \"models/n‸)", "né.obj", "Mesh(file: \"models/né.obj\")"),
    ] {
        assert_eq!(accepted(&mut editor, &scene(typed), label), scene(expected));
    }
    let mut without_snippets = Editor::start(&folder.path(""), false);
    assert_eq!(accepted(&mut without_snippets, &scene("Bo‸"), "Box"), scene("Box"));
}

/// The stored scenes give every field of every kind.
#[test]
fn a_scene_that_is_cut_off_before_any_field_offers_that_field() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let mut count = 0;
    for path in entries("tests/data/version-1", ".ron") {
        let text = std::fs::read_to_string(path).unwrap();
        for (colon, _) in text.match_indices(':') {
            let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            let name = &text[before.len()..colon];
            if !name.is_empty() && !before.rsplit('\n').next().unwrap().contains("//") {
                let marked = format!("{before}{CURSOR}");
                assert!(labels(&mut editor, &marked).contains(&name.to_owned()), "`{name}` in\n{marked}");
                count += 1;
            }
        }
    }
    assert!(count > 300, "{count}");
}
