//! Drives headless Chromium. Screenshots go to `target/tmp`.

use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::folder::Folder;
use super::wait::eventually;
use crate::preview::{Server, http};

const CHROMIUM_FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --window-size=1280,900";

pub const LEFT_BUTTON: u8 = 0;
pub const RIGHT_BUTTON: u8 = 2;

/// WebDriver's codes for keys.
pub mod key {
    pub const ENTER: char = '\u{e007}';
    pub const SHIFT: char = '\u{e008}';
    pub const CONTROL: char = '\u{e009}';
    pub const ESCAPE: char = '\u{e00c}';
    pub const END: char = '\u{e010}';
    pub const RIGHT: char = '\u{e014}';
    pub const DOWN: char = '\u{e015}';
}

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

    /// Waits until `expression` is true.
    #[track_caller]
    pub fn wait_for(&self, expression: &str) {
        eventually(|| self.evaluate(expression) == true);
    }

    /// Presses at the middle of `selector`, moves right by `offset` pixels, and lets go.
    pub fn drag(&self, selector: &str, offset: i32) {
        self.drag_with(selector, LEFT_BUTTON, [offset, 0]);
    }

    pub fn drag_with(&self, selector: &str, button: u8, [right, down]: [i32; 2]) {
        let element = self.evaluate(&format!("q('{selector}')"));
        let steps = json!([
            {"type": "pointerMove", "origin": element, "x": 0, "y": 0}, {"type": "pointerDown", "button": button},
            {"type": "pointerMove", "origin": "pointer", "x": right, "y": down, "duration": 0},
            {"type": "pointerUp", "button": button},
        ]);
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]}));
    }

    /// Holds `key` down during `act`.
    pub fn holding(&self, key: char, act: impl FnOnce()) {
        let send = |kind: &str| {
            let keyboard = json!({"type": "key", "id": "keyboard", "actions": [{"type": kind, "value": key}]});
            self.post("/actions", json!({"actions": [keyboard]}));
        };
        send("keyDown");
        act();
        send("keyUp");
    }

    /// Presses `key` with the focus on `selector`.
    pub fn press(&self, selector: &str, key: char) {
        self.evaluate(&format!("q('{selector}').focus()"));
        self.holding(key, || {});
    }

    /// Sets the size of the viewport, which may be less than a window allows.
    pub fn resize(&self, [width, height]: [u32; 2]) {
        let metrics = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.post("/goog/cdp/execute", json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": metrics}));
        // The page answers a new size within one frame.
        self.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");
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
