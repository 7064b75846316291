//! The server's life cycle, and what it does with bad messages and mangled text.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::editor::Editor;
use crate::support::{Folder, finish, project};

#[test]
fn it_refuses_bad_requests_and_exits_as_the_protocol_says() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    assert_eq!(editor.request("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(editor.request("textDocument/hover", json!({"position": "here"})), Err(-32602));
    editor.notify("textDocument/didOpen", json!(7));
    assert_eq!(editor.ask("hover", "unopened.ron", json!({"position": {"line": 0, "character": 0}})), Value::Null);
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({})), Err(-32600));
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));

    let mut abandoned = Editor::start(&folder.path(""), false);
    drop(abandoned.server.stdin.take());
    assert_eq!(abandoned.server.wait().unwrap().code(), Some(1));

    folder.write("input", "Scene()\n");
    let input = Stdio::from(std::fs::File::open(folder.path("input")).unwrap());
    finish(folder.command("lsp").stdin(input)).is(2, &["Language Server Protocol", "raytrace check"]);
}

#[test]
fn a_document_with_no_file_is_checked() {
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), false);
    let document =
        json!({"uri": "untitled:Untitled-1", "languageId": "ron", "version": 1, "text": "Scene(objcts: [])"});
    editor.notify("textDocument/didOpen", json!({"textDocument": document}));
    editor.receive();
    let message = &editor.published["untitled:Untitled-1"]["diagnostics"][0]["message"];
    assert!(message.as_str().unwrap().contains("did you mean `objects`?"));
}

#[test]
fn every_request_is_answered_in_mangled_text_at_any_position() {
    const PIECES: [&str; 16] =
        ["(", ")", "[", "]", "{", "}", "\"", ":", ",", "/*", "//", "\r\n", "🐉", "r#\"", "\\", "Var("];
    let folder = Folder::new();
    let mut editor = Editor::start(&folder.path(""), true);
    let original = std::fs::read_to_string(project("src/cli/new/scene.ron")).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut completions = 0;
    for round in 0..150 {
        let mut text = if round == 0 { "Scene(objects: [".repeat(20_000) } else { original.clone() };
        for _ in 0..rng.usize(1..12) {
            let start = text.floor_char_boundary(rng.usize(..text.len()));
            let end = text.floor_char_boundary(start + rng.usize(..8));
            text.replace_range(start..end, rng.choice(PIECES).unwrap());
        }
        editor.open("scene.ron", &text);
        for _ in 0..4 {
            let position = json!({"line": rng.u32(..40), "character": rng.u32(..90)});
            let [items, ..] = ["completion", "hover", "definition"]
                .map(|method| editor.ask(method, "scene.ron", json!({"position": position})));
            completions += items.as_array().unwrap().len();
        }
        editor.ask("documentColor", "scene.ron", json!({}));
        // JSON that deep is more than the client's parser takes.
        if round > 0 {
            editor.ask("documentSymbol", "scene.ron", json!({}));
        }
        assert!(!editor.diagnostics("scene.ron").is_empty(), "the scene's files are missing");
    }
    assert!(completions > 500, "{completions}");
}
