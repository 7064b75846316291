//! A client of `raytrace lsp`, which the tests and the benchmarks share.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::preview::TIMEOUT;

pub struct Editor {
    pub server: Child,
    messages: Receiver<Message>,
    folder: PathBuf,
    /// Numbers both the requests and the versions of documents.
    counter: i32,
    /// The latest `publishDiagnostics` for each URI.
    pub published: BTreeMap<String, Value>,
}

impl Editor {
    /// Files are named from `folder`.
    pub fn start(folder: &Path, has_snippets: bool) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_raytrace"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|message| sender.send(message))
        });
        let folder = folder.canonicalize().unwrap();
        let mut editor = Self { server, messages, folder, counter: 0, published: BTreeMap::new() };
        let completion = json!({"completionItem": {"snippetSupport": has_snippets}});
        editor.request("initialize", json!({"capabilities": {"textDocument": {"completion": completion}}})).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        format!("file://{}", self.folder.join(name).to_str().unwrap().bytes().map(escape).collect::<String>())
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params));
    }

    /// Waits for a message, and keeps it if it has diagnostics.
    pub fn receive(&mut self) -> Message {
        let message = self.messages.recv_timeout(TIMEOUT).expect("the server answers");
        if let Message::Notification(Notification { params, .. }) = &message {
            self.published.insert(params["uri"].as_str().unwrap().to_owned(), params.clone());
        }
        message
    }

    /// The result, or the error's code.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.counter += 1;
        self.send(Request::new(self.counter.into(), method.to_owned(), params));
        loop {
            if let Message::Response(response) = self.receive() {
                assert_eq!(response.id, self.counter.into());
                return response.response_result.map_err(|error| error.code);
            }
        }
    }

    /// A request about one document, with any other `params`.
    pub fn ask(&mut self, method: &str, name: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": self.uri(name)});
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.counter += 1;
        let document = json!({"uri": self.uri(name), "languageId": "ron", "version": self.counter, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Sends one change, and waits for the first diagnostics of that version.
    pub fn edit(&mut self, name: &str, change: Value) -> Vec<Value> {
        self.counter += 1;
        let (uri, version) = (self.uri(name), self.counter);
        let params = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [change]});
        self.notify("textDocument/didChange", params);
        while self.published.get(&uri).is_none_or(|published| published["version"] != version) {
            self.receive();
        }
        self.published[&uri]["diagnostics"].as_array().unwrap().clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
