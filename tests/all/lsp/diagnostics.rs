//! Errors and warnings in the editor, and their quick fixes.

use raytrace::Loader;
use serde_json::{Value, json};

use super::editing::{apply, covered};
use crate::editor::Editor;
use crate::support::{CUBE, Folder, entries};

fn message(diagnostic: &Value) -> &str {
    diagnostic["message"].as_str().unwrap()
}

#[test]
fn they_are_those_of_the_loader_for_every_refused_input() {
    for case in entries("tests/data/inputs/refuse", "") {
        let mut editor = Editor::start(&case, false);
        editor.open("scene.ron", &std::fs::read_to_string(case.join("scene.ron")).unwrap());
        let error = Loader::new().load(case.canonicalize().unwrap().join("scene.ron")).unwrap_err();
        assert!(!editor.diagnostics("scene.ron").is_empty(), "{case:?}");
        for expected in error.diagnostics() {
            let (file, line, column) = expected.position().unwrap();
            let is_same = |found: &Value| {
                message(found) == format!("{}\nhelp: {}", expected.message(), expected.help().unwrap())
                    && found["range"]["start"] == json!({"line": line - 1, "character": column - 1})
                    && found["severity"] == if expected.is_error() { 1 } else { 2 }
            };
            let found = editor.diagnostics(file);
            assert!(found.iter().any(is_same), "{expected}\n{found:#?}");
        }
    }
}

#[test]
fn they_follow_unsaved_text_and_leave_the_disk_alone() {
    let folder = Folder::new();
    let saved = "Scene(objects: [Sphere(radius: -1)])";
    folder.write("scene.ron", saved);
    let mut editor = Editor::start(&folder.path(""), false);
    editor.open("scene.ron", "Scene(objects: [Sphere()])");
    assert_eq!(editor.diagnostics("scene.ron"), [] as [Value; 0]);

    let dark = editor.edit("scene.ron", json!({"text": "Scene(lights: [], objects: [Sphere()])"}));
    assert!(!dark.is_empty() && dark.iter().all(|warning| warning["severity"] == 2), "{dark:#?}");
    let last_bracket = json!({"start": {"line": 0, "character": 37}, "end": {"line": 0, "character": 38}});
    let unclosed = editor.edit("scene.ron", json!({"range": last_bracket, "text": ""}));
    assert!(message(&unclosed[0]).contains("never closed"), "{unclosed:#?}");

    editor.close("scene.ron");
    assert_eq!(editor.diagnostics("scene.ron"), [] as [Value; 0]);
    assert_eq!((folder.read("scene.ron"), folder.file_count()), (saved.into(), 1));
}

#[test]
fn positions_are_right_after_any_text_and_with_any_line_end() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let long_comment = format!("/* {} */", "é🐉".repeat(700));
    for (start, line_end, comment) in
        [("", "\n", "/* né 竜 🐉 */"), ("\u{feff}", "\r\n", "/* 🐉🐉 */"), ("", "\r", ""), ("", "\r\n", &long_comment)]
    {
        let lines = [
            &format!("{start}Scene(ambient: -1, // \u{2028} 🐉"),
            "objects: [",
            &format!("{comment} Sphere(raduis: 1)])"),
        ];
        let text = lines.join(line_end);
        editor.open("né 🐉 #1.ron", &text);
        let found = editor.diagnostics("né 🐉 #1.ron");
        let marked: Vec<&str> = found.iter().map(|diagnostic| covered(&text, &diagnostic["range"])).collect();
        assert_eq!(marked, ["raduis", "-1"], "{line_end:?}");
    }
}

#[test]
fn an_included_file_is_checked_as_part_of_its_scene() {
    let folder = Folder::new();
    let scene = r#"Scene(include: ["parts/all.ron"], materials: {"gold": Phong()})"#;
    folder.write("parts/all.ron", r#"Scene(include: ["../ball.ron"])"#);
    let ball = "Scene(objects: [\r\n/* 🐉 */ Sphere(material: \"glod\")])";
    folder.write("ball.ron", ball);
    let mut editor = Editor::start(&folder.path(""), false);
    editor.open("scene.ron", scene);

    // While the file is closed, the scene shows where to look.
    assert_eq!(covered(ball, &editor.diagnostics("ball.ron")[0]["range"]), "\"glod\"");
    let pointer = editor.diagnostics("scene.ron").remove(0);
    assert_eq!(covered(scene, &pointer["range"]), "\"parts/all.ron\"");
    assert!(message(&pointer).starts_with("in ball.ron:2: there is no material"));
    assert_eq!(pointer["relatedInformation"][0]["location"]["uri"], editor.uri("ball.ron"));

    // Alone, the corrected file would still lack its material.
    editor.open("ball.ron", &ball.replace("glod", "gold"));
    assert!(editor.diagnostics("ball.ron").is_empty() && editor.diagnostics("scene.ron").is_empty());
    editor.edit("scene.ron", json!({"text": scene.replace("gold", "brass")}));
    assert!(message(&editor.diagnostics("ball.ron")[0]).contains("no material \"gold\""));

    editor.close("ball.ron");
    assert!(message(&editor.diagnostics("ball.ron")[0]).contains("no material \"glod\""));
}

#[test]
fn files_that_are_not_yet_saved_may_include_each_other_but_not_in_a_cycle() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    editor.open("a.ron", r#"Scene(include: ["./b.ron"], objects: [Use("ball")])"#);
    assert!(message(&editor.diagnostics("a.ron")[0]).contains("cannot find"));
    editor.open("b.ron", r#"Scene(parts: {"ball": Sphere()})"#);
    assert!(editor.diagnostics("a.ron").is_empty());
    let cycle = editor.edit("b.ron", json!({"text": r#"Scene(include: ["a.ron"])"#}));
    assert!(message(&cycle[0]).contains("includes itself"));
}

#[test]
fn a_change_on_disk_is_noticed_without_an_edit() {
    let folder = Folder::new();
    let scene = r#"Scene(objects: [Mesh(file: "cube.obj")])"#;
    let mut editor = Editor::start(&folder.path(""), false);
    editor.open("scene.ron", scene);
    assert!(message(&editor.diagnostics("scene.ron")[0]).contains("cannot find"));
    folder.write_by_rename("cube.obj", CUBE);
    editor.wait_for_diagnostics("scene.ron", 0);
    folder.write_by_rename("cube.obj", "v 0 0 0\nf 1 2 3\n");
    let found = editor.wait_for_diagnostics("scene.ron", 1);
    assert!(message(&found[0]).starts_with("in cube.obj:2: "), "{found:#?}");
    assert_eq!(covered(scene, &found[0]["range"]), "\"cube.obj\"");
}

#[cfg(target_os = "linux")]
#[test]
fn an_edit_does_not_read_a_mesh_again() {
    let folder = Folder::new();
    let mesh = format!("{CUBE}\n{}", "# padding\n".repeat(100_000));
    folder.write("cube.obj", &mesh);
    let mut editor = Editor::start(&folder.path(""), false);
    let io_counters = format!("/proc/{}/io", editor.server.id());
    let bytes_read = || {
        let counters = std::fs::read_to_string(&io_counters).ok()?;
        counters.lines().next()?.strip_prefix("rchar: ")?.parse::<usize>().ok()
    };
    let scene = |rest: &str| format!(r#"Scene(objects: [Mesh(file: "cube.obj", {rest})])"#);
    editor.open("scene.ron", &scene(""));
    editor.diagnostics("scene.ron");
    let Some(before) = bytes_read() else {
        return crate::support::report_skip("reading meshes once", "no I/O counters");
    };
    assert!(before > mesh.len());
    // More mistakes in a row than the loads for which an unused mesh is kept.
    let typed = "material: Phong(diffuse: (0.5, 0.2, 0.1)), fit: 2";
    for length in 0..=typed.len() {
        editor.edit("scene.ron", json!({"text": scene(&typed[..length])}));
    }
    assert!(editor.diagnostics("scene.ron").is_empty());
    assert!(bytes_read().unwrap() - before < mesh.len());
}

#[test]
fn later_frames_and_the_settings_of_tests_are_checked_too() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let keys = r#""objects.0.radius": [(frame: 1, value: 1), (frame: 9, value: -1), (frame: 200, value: 900)]"#;
    editor.open("spin.ron", &format!("Scene(objects: [Sphere()], animation: (keys: {{{keys}}}))"));
    assert!(message(&editor.wait_for_diagnostics("spin.ron", 1)[0]).contains("`radius` cannot be"));

    folder.write("glass.ron", "Scene()");
    editor.open("raytrace-test.ron", r#"Tests(samples: 4, scenes: {"glass": (skip: true)})"#);
    assert!(editor.diagnostics("raytrace-test.ron").is_empty());
    let found = editor.edit("raytrace-test.ron", json!({"text": r#"Tests(scenes: {"glas": ()})"#}));
    assert!(message(&found[0]).contains("did you mean `glass`?"));
}

#[test]
fn a_warning_that_takes_a_render_follows_the_last_of_many_edits() {
    let folder = Folder::new();
    let scene = |exposure: i32| format!("Scene(image: (exposure: {exposure}), objects: [Sphere()])");
    let mut editor = Editor::start(&folder.path(""), false);
    editor.open("scene.ron", &scene(0));
    for exposure in -40..-30 {
        let early = editor.edit("scene.ron", json!({"text": scene(exposure)}));
        assert!(early.iter().all(|warning| message(warning).contains("`exposure`")), "{early:#?}");
    }
    let loaded = Loader::new().parse(&scene(-31)).unwrap();
    assert!(message(&editor.wait_for_diagnostics("scene.ron", 1)[0]).ends_with(loaded.warnings()[0].help().unwrap()));
}

#[test]
fn a_file_that_is_reloaded_gets_its_diagnostics_again() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let document = json!({"uri": editor.uri("a.ron"), "languageId": "ron", "version": 0, "text": "Scene("});
    for _ in 0..5 {
        editor.published.clear();
        editor.close("a.ron");
        editor.notify("textDocument/didOpen", json!({"textDocument": document}));
        assert_eq!(editor.diagnostics("a.ron").len(), 1);
    }
}

#[test]
fn a_quick_fix_corrects_each_kind_of_misspelling() {
    let folder = Folder::new();
    folder.write("models/cube.obj", format!("usemtl paint\n{CUBE}")).write("sky.ron", "Scene()");
    let right = r##"/* 🐉 */ Scene(include: ["sky.ron"], image: (filter: Gaussian), values: {"gap": 1},
        materials: {"gold": CookTorrance(color: "#fc0"), "wood/oak": Phong(), "a\"b": Phong()}, parts: {"pawn": Sphere()},
        objects: [
            Mesh(file: "models/cube.obj", materials: {"paint": "wood/oak"}, material: "a\"b"),
            Torus(name: "ring", radius: Var("gap"), material: "gold"), Use("pawn"),
        ],
        animation: (keys: {"objects.ring.tube": [(frame: 1, value: 0.1)], "materials.gold.color": [(frame: 1, value: 1)]}),
    )"##;
    let mut editor = Editor::start(&folder.path(""), false);
    editor.open("scene.ron", right);
    assert_eq!(editor.diagnostics("scene.ron"), [] as [Value; 0]);
    for (correct, typo) in [
        ("radius:", "raduis:"),
        ("CookTorrance(color", "CookTorrance(colour"),
        ("Torus", "Tours"),
        ("Gaussian", "Gausian"),
        ("Gaussian", "\"Gaussian\""),
        ("material: \"gold\"", "material: \"glod\""),
        (": \"wood/oak\"}", ": \"wood/aok\"}"),
        ("material: \"a\\\"b\"", "material: \"a\\\"c\""),
        ("Var(\"gap\")", "Var(\"gpa\")"),
        ("Use(\"pawn\")", "Use(r\"pwan\")"),
        ("models/cube", "models/cbue"),
        ("models/cube", "modles/cube"),
        ("sky.ron", "sky.rn"),
        ("\"paint\"", "\"piant\""),
        ("ring.tube", "rign.tube"),
        ("ring.tube", "ring.tueb"),
        ("gold.color", "gold.diffuse"),
    ] {
        let wrong = right.replace(correct, typo);
        editor.open("scene.ron", &wrong);
        let fixes = editor.quick_fixes("scene.ron");
        assert_eq!(fixes.len(), 1, "{typo}: {:#?}", editor.diagnostics("scene.ron"));
        assert_eq!(apply(&wrong, &fixes[0]["edit"]["changes"][editor.uri("scene.ron")][0]), right, "{typo}");
    }
}
