//! How soon `raytrace lsp` answers an edit of the dragon's scene.

use std::path::Path;

use serde_json::json;

use crate::editor::Editor;
use crate::timing::print_edit_times;

/// `mesh` takes the place of the scene's own dragon.
pub fn run(mesh: &Path) {
    let scene = std::fs::read_to_string("scenes/dragon.ron").unwrap();
    let scene = scene.replace("\"assets/dragon_202k.obj.gz\"", &format!("{mesh:?}"));
    let mut editor = Editor::start(Path::new("scenes"), true);
    editor.open("dragon.ron", &scene);
    assert!(editor.edit("dragon.ron", json!({"text": scene})).is_empty());
    for (name, written, edited, problems) in [
        ("a material", "roughness: 0.14", "roughness: 0.1", 0),
        ("the mesh's size", "fit: 2", "fit: 2.0", 0),
        ("a misspelling", "metallic", "metalic", 1),
    ] {
        assert!(scene.contains(written));
        print_edit_times(&format!("lsp: {name}"), |edit| {
            let text = scene.replace(written, &format!("{edited}{edit}"));
            assert_eq!(editor.edit("dragon.ron", json!({"text": text})).len(), problems);
        });
    }
    let line = scene.lines().position(|line| line.contains("Sphere(")).unwrap();
    print_edit_times("lsp: completion", |_| {
        let items = editor.ask("completion", "dragon.ron", json!({"position": {"line": line, "character": 10}}));
        assert!(!items.as_array().unwrap().is_empty());
    });
}
