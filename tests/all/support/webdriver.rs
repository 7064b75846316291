//! Drives headless Chromium. Screenshots go to `target/tmp`.

use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::folder::Folder;
use super::wait::eventually;
use crate::preview::{Server, http};

const CHROMIUM_FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --window-size=1280,900";

/// A session of the WebDriver protocol.
pub struct Browser {
    driver: Server,
    /// What the path of each request starts with.
    session: String,
    _profile: Folder,
}

impl Browser {
    pub fn open(address: &str) -> Self {
        let driver = Server::start(Command::new("chromedriver").arg("--port=0"), "successfully on port ");
        let profile = Folder::new();
        let profile_flag = format!("--user-data-dir={}", profile.path("").display());
        let mut flags: Vec<&str> = CHROMIUM_FLAGS.split(' ').collect();
        flags.push(&profile_flag);
        // Chromium's sandbox refuses to run as root.
        let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
        if is_root {
            flags.push("--no-sandbox");
        }
        let mut browser = Self { driver, session: "/session".to_owned(), _profile: profile };
        let started =
            browser.post("", json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}}));
        browser.session = format!("/session/{}", started["sessionId"].as_str().unwrap());
        browser.post("/url", json!({"url": address}));
        browser
    }

    pub fn request(&self, method: &str, path: &str, body: &str) -> Value {
        let response = http(self.driver.port, &format!("{method} {}{path}", self.session), body);
        let answer: Value = serde_json::from_slice(&response.body).unwrap();
        assert_eq!(response.status, 200, "{answer}");
        answer["value"].clone()
    }

    pub fn post(&self, path: &str, body: Value) -> Value {
        self.request("POST", path, &body.to_string())
    }

    /// Evaluates JavaScript in the page, where `q` is short for `document.querySelector`.
    pub fn evaluate(&self, expression: &str) -> Value {
        let script = format!("const q = name => document.querySelector(name); return {expression}");
        self.post("/execute/sync", json!({"script": script, "args": []}))
    }

    /// Waits until the element that `selector` finds has `text` in it.
    #[track_caller]
    pub fn shows(&self, selector: &str, text: &str) {
        eventually(|| self.evaluate(&format!("q('{selector}').textContent")).as_str().unwrap().contains(text));
    }

    /// Presses at the middle of `selector`, moves right by `offset` pixels, and lets go.
    pub fn drag(&self, selector: &str, offset: i32) {
        let element = self.evaluate(&format!("q('{selector}')"));
        let steps = json!([
            {"type": "pointerMove", "origin": element, "x": 0, "y": 0}, {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": "pointer", "x": offset, "y": 0}, {"type": "pointerUp", "button": 0},
        ]);
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]}));
    }

    pub fn click(&self, selector: &str) {
        self.drag(selector, 0);
    }

    pub fn screenshot(&self, name: &str) {
        let png = BASE64_STANDARD.decode(self.request("GET", "/screenshot", "").as_str().unwrap()).unwrap();
        std::fs::write(format!("{}/{name}.png", env!("CARGO_TARGET_TMPDIR")), png).unwrap();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // If the driver has died, a second panic would hide the first.
        let port = self.driver.port;
        let head = format!("DELETE {}", self.session);
        _ = std::panic::catch_unwind(|| http(port, &head, ""));
    }
}
