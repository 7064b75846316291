//! Hover, go to definition, colour swatches and the outline.

use serde_json::{Value, json};

use super::editing::covered;
use crate::editor::Editor;
use crate::support::Folder;

#[test]
fn hover_gives_the_type_the_default_and_the_help() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    for (marked, word, expected) in [
        ("Scene(objects: [/* 🐉 */ Torus(tu‸be: ", "tube", &["number, above 0", "Default: `0.25`", "tube."][..]),
        ("Scene(objects: [Box(‸min: (0, 0, 0))])", "min", &["vector", "Required"]),
        ("Scene(lights: [Sph‸ere(", "Sphere", &["light", "- `intensity`: number, 0 or more (`1`)"]),
        ("Scene(image: (filter: Bo‸x))", "Box", &["`Mitchell`", "Default: `Tent`"]),
        ("Scene(values: {\"a\": 0.5}, ambient: V‸ar(\"a\"))", "Var", &["```ron\n\"a\": 0.5\n```"]),
        // The user's text cannot close the block that shows it.
        ("Scene(parts: {\"a\": Box(/*\n```\n*/)}, objects: [Use(\"‸a\")])", "\"a\"", &["````ron\n", ")\n````"]),
    ] {
        let (hover, text) = editor.ask_at("hover", marked);
        let help = hover["contents"]["value"].as_str().unwrap();
        assert!(expected.iter().all(|words| help.contains(words)), "{marked}: {help}");
        assert_eq!(covered(&text, &hover["range"]), word);
    }
    for marked in ["Scene(unk‸nown: 1)", "Scene( ‸ )", "Scene(// cam‸era\n)"] {
        assert_eq!(editor.ask_at("hover", marked).0, Value::Null, "{marked}");
    }
}

#[test]
fn a_name_leads_to_the_definition_that_wins() {
    let folder = Folder::new();
    let library = "Scene(\r\n/* 🐉 */ materials: {\"oak\": Phong(), \"gold\": Phong()}, parts: {\"pawn\": Sphere()})";
    folder.write("first.ron", library).write("my lib/later.ron", library).write("cube.obj", "");
    let mut editor = Editor::start(&folder.path(""), false);
    let start = r#"Scene(include: ["first.ron", "my lib/later.ron"], values: {"v": 1}, materials: {"gold": Glass()}"#;
    for (object, file, key) in [
        ("Sphere(material: \"go‸ld\"", "scene.ron", "\"gold\""),
        ("Sphere(material: \"o‸ak\"", "my lib/later.ron", "\"oak\""),
        ("Use(\"pawn‸\")", "my lib/later.ron", "\"pawn\""),
        ("Sphere(radius: Var(\"‸v\"", "scene.ron", "\"v\""),
        ("Mesh(file: \"cu‸be.obj\"", "cube.obj", ""),
    ] {
        let (location, text) = editor.ask_at("definition", &format!("{start}, objects: [{object}"));
        assert_eq!(location["uri"], editor.uri(file), "{object}");
        assert_eq!(covered(if file == "scene.ron" { &text } else { library }, &location["range"]), key);
    }
    for object in ["Use(\"go‸ld\")", "Mesh(\"mis‸sing.obj\")", "Sph‸ere()"] {
        assert_eq!(editor.ask_at("definition", &format!("{start}, objects: [{object}")).0, Value::Null, "{object}");
    }
}

#[test]
fn colours_have_swatches_and_other_numbers_do_not() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let text = r##"/* 🐉 */ Scene(ambient: 0.5, values: {"a": "#f80", "b": (1, 0, 0)}, environment: Color(0, 0.2, 1),
        lights: [Point(position: (1, 0, 0), intensity: 0.5, color: (4, 2, 0), name: "#123")],
        objects: [Sphere(material: Phong(diffuse: Checker(even: "#336699", odd: Some([0, 1, 0]), size: 1"##;
    editor.open("scene.ron", text);
    let swatches = editor.ask("documentColor", "scene.ron", json!({}));
    let levels =
        |color: &Value| ["red", "green", "blue"].map(|name| (color[name].as_f64().unwrap() * 255.0).round() as u8);
    let found =
        swatches.as_array().unwrap().iter().map(|swatch| (covered(text, &swatch["range"]), levels(&swatch["color"])));
    // Linear 0.5 and 0.2 are levels 188 and 124 of sRGB.
    let expected = [
        ("0.5", [188; 3]),
        ("\"#f80\"", [255, 136, 0]),
        ("(0, 0.2, 1)", [0, 124, 255]),
        ("(4, 2, 0)", [255, 188, 0]),
        ("\"#336699\"", [0x33, 0x66, 0x99]),
        ("[0, 1, 0]", [0, 255, 0]),
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);

    let mut presented = |index: usize| {
        let params = json!({"color": swatches[4]["color"], "range": swatches[index]["range"]});
        editor.ask("colorPresentation", "scene.ron", params)[0]["label"].clone()
    };
    assert_eq!([presented(1), presented(2)], ["\"#336699\"", "(0.0331, 0.1329, 0.3185)"]);
    assert_eq!(presented(3), "(0.1324, 0.5315, 1.274)", "a light that is four times white stays so");
}

#[test]
fn the_outline_nests_objects_and_gives_their_names() {
    fn summary(symbols: &Value) -> String {
        let each = symbols.as_array().unwrap().iter().map(|symbol| {
            let detail = symbol["detail"].as_str().map(|detail| format!(": {detail}")).unwrap_or_default();
            format!("{}{detail} [{}]", symbol["name"].as_str().unwrap(), summary(&symbol["children"]))
                .replace(" []", "")
        });
        each.collect::<Vec<_>>().join(", ")
    }
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let text = r#"Scene(camera: Orthographic(), materials: {"é": Glass(), "": Phong()}, lights: [Spot(name: "key")],
        objects: [Group(objects: [Mesh(file: "a.obj"), Lathe(profile: [(0, 1)])]), Use("pawn""#;
    editor.open("scene.ron", text);
    let symbols = editor.ask("documentSymbol", "scene.ron", json!({}));
    let expected = "camera: Orthographic, materials [é: Glass], lights [key: Spot], objects [Group [Mesh: a.obj, Lathe], Use: pawn]";
    assert_eq!(summary(&symbols), expected);
    let material = &symbols[1]["children"][0];
    assert_eq!(["range", "selectionRange"].map(|key| covered(text, &material[key])), ["\"é\": Glass()", "\"é\""]);
}
