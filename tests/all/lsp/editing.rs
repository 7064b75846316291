//! What the tests of the language server share: positions, edits, and waiting for diagnostics.

use serde_json::{Value, json};

use crate::editor::Editor;

/// Marks the cursor in a test's text.
pub const CURSOR: char = '‸';

/// The position of byte `offset`, in UTF-16 units.
pub fn position(text: &str, offset: usize) -> Value {
    let before = text[..offset].replace("\r\n", "\n");
    let line = before.rsplit(['\n', '\r']).next().unwrap();
    json!({"line": before.matches(['\n', '\r']).count(), "character": line.encode_utf16().count()})
}

pub fn bytes(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offsets = || (0..=text.len()).filter(|&offset| text.is_char_boundary(offset));
    let is_in_crlf = |offset: usize| text[..offset].ends_with('\r') && text[offset..].starts_with('\n');
    let find = |end: &str| offsets().find(|&offset| !is_in_crlf(offset) && position(text, offset) == range[end]);
    find("start").unwrap()..find("end").unwrap()
}

/// What `range` covers.
pub fn covered<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[bytes(text, range)]
}

pub fn apply(text: &str, edit: &Value) -> String {
    let mut edited = text.to_owned();
    edited.replace_range(bytes(text, &edit["range"]), edit["newText"].as_str().unwrap());
    edited
}

impl Editor {
    /// Opens `marked` as `scene.ron`, and asks about its cursor. Also gives the text without the mark.
    pub fn ask_at(&mut self, method: &str, marked: &str) -> (Value, String) {
        let text = marked.replace(CURSOR, "");
        self.open("scene.ron", &text);
        let position = position(&text, marked.find(CURSOR).unwrap());
        (self.ask(method, "scene.ron", json!({"position": position})), text)
    }

    /// The quick fixes of a whole document. They come after the diagnostics of all that was sent before.
    pub fn quick_fixes(&mut self, name: &str) -> Vec<Value> {
        let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 1 << 30, "character": 0}});
        let actions = self.ask("codeAction", name, json!({"range": range, "context": {"diagnostics": []}}));
        actions.as_array().unwrap().clone()
    }

    /// Those of the first frame of all that has been sent.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.quick_fixes(name);
        self.shown(name)
    }

    fn shown(&self, name: &str) -> Vec<Value> {
        let published = self.published.get(&self.uri(name));
        published.map_or_else(Vec::new, |published| published["diagnostics"].as_array().unwrap().clone())
    }

    pub fn wait_for_diagnostics(&mut self, name: &str, count: usize) -> Vec<Value> {
        while self.shown(name).len() != count {
            self.receive();
        }
        self.shown(name)
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }
}
