//! The two pages, in headless Chromium. Screenshots go to `target/tmp`.

use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::preview::{Server, http};
use crate::regression::{AWKWARD, move_the_light, suite};
use crate::support::{Folder, STILL_LIFE};
use crate::watch::eventually;

struct Browser {
    driver: Server,
    session: String,
    _profile: Folder,
}

impl Browser {
    fn open(address: &str) -> Self {
        let (driver, profile) =
            (Server::start(Command::new("chromedriver").arg("--port=0"), "successfully on port "), Folder::new());
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1280,900";
        let mut flags: Vec<String> = flags
            .split(' ')
            .map(String::from)
            .chain([format!("--user-data-dir={}", profile.path("").display())])
            .collect();
        // Chromium's sandbox refuses to run as root.
        flags.extend(
            Command::new("id")
                .arg("-u")
                .output()
                .is_ok_and(|id| id.stdout == b"0\n")
                .then(|| "--no-sandbox".to_owned()),
        );
        let mut browser = Self { driver, session: "/session".to_owned(), _profile: profile };
        let started =
            browser.post("", json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}}));
        browser.session = format!("/session/{}", started["sessionId"].as_str().unwrap());
        browser.post("/url", json!({"url": address}));
        browser
    }

    fn ask(&self, method: &str, path: &str, body: &str) -> Value {
        let (status, body) = http(self.driver.port, &format!("{method} {}{path}", self.session), body);
        let answer: Value = serde_json::from_slice(&body).unwrap();
        assert_eq!(status, 200, "{answer}");
        answer["value"].clone()
    }

    fn post(&self, path: &str, body: Value) -> Value {
        self.ask("POST", path, &body.to_string())
    }

    fn value(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("const q = name => document.querySelector(name); return {expression}"), "args": []}))
    }

    #[track_caller]
    fn shows(&self, selector: &str, text: &str) {
        eventually(|| self.value(&format!("q('{selector}').textContent")).as_str().unwrap().contains(text));
    }

    /// Presses at the middle of `selector`, moves by `offset`, and lets go.
    fn drag(&self, selector: &str, offset: i32) {
        let element = self.value(&format!("q('{selector}')"));
        let steps = json!([
            {"type": "pointerMove", "origin": element, "x": 0, "y": 0}, {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": "pointer", "x": offset, "y": 0}, {"type": "pointerUp", "button": 0},
        ]);
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]}));
    }

    fn screenshot(&self, name: &str) {
        let png = BASE64_STANDARD.decode(self.ask("GET", "/screenshot", "").as_str().unwrap()).unwrap();
        std::fs::write(format!("{}/{name}.png", env!("CARGO_TARGET_TMPDIR")), png).unwrap();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // If the driver has died, a second panic would hide the first.
        let (port, line) = (self.driver.port, format!("DELETE {}", self.session));
        _ = std::panic::catch_unwind(|| http(port, &line, ""));
    }
}

#[test]
#[ignore = "needs chromedriver"]
fn the_report_shows_a_moved_light_first_and_keeps_names_as_text() {
    let folder = suite();
    move_the_light(&folder);
    folder.run("test t --report report.html").is(1, &[]);
    let browser = Browser::open(&format!("file://{}", folder.path("report.html").display()));
    assert_eq!(
        browser
            .value("[q('.name').textContent, q('b'), q('details').open, q('details').querySelectorAll('img').length]"),
        json!([AWKWARD, null, true, 5])
    );
    browser.shows(".zoom pre", "Reference");
    browser.screenshot("report");
    let hottest = browser.value("q('.zoom pre').textContent");
    let lines: Vec<&str> = hottest.as_str().unwrap().lines().map(|line| &line[11..]).collect();
    assert_ne!(lines[1], lines[2]);
    browser.drag("img", 0);
    eventually(|| browser.value("q('.zoom pre').textContent") != hottest);
    browser.value("q('input').scrollIntoView()");
    browser.drag("input", 150);
    assert_eq!(browser.value("parseFloat(q('.stack').style.getPropertyValue('--at')) > 60"), true);
}

#[test]
#[ignore = "needs chromedriver"]
fn the_preview_follows_edits_explains_pixels_and_orbits() {
    let (folder, scene) =
        (Folder::new(), STILL_LIFE.replace("(70, 50)", "(420, 300)").replace("(1.1, 1, 0)", "(0.4, 1, 1)"));
    let server = Server::watch(&mut folder.write("s.ron", &scene).command("s.ron"));
    let browser = Browser::open(&format!("http://127.0.0.1:{}/", server.port));
    browser.value(
        "window.corner = () => (c => (c.drawImage(q('#picture'), 0, 0), c.getImageData(1, 1, 1, 1).data.join()))(document.createElement('canvas').getContext('2d'))",
    );
    let corner = || browser.value("corner()");
    browser.shows("#status", "420 × 300 · done");
    // Notes the corner at the very moment of each change, where polling would miss a blank.
    browser.value(
        "(window.seen = [], new MutationObserver(() => seen.push(corner())).observe(q('#sheet'), {subtree: true, childList: true, attributes: true}))",
    );
    folder.write("s.ron", scene.replace("Gradient()", "Color((1, 0, 0))"));
    eventually(|| corner() == "255,0,0,255");
    folder.write("s.ron", scene.replace("material: \"gold\"", "material: \"<b>glod\""));
    browser.shows("#problems", "material: \"<b>glod\"");
    assert_eq!(corner(), "255,0,0,255");
    assert_eq!(browser.value("q('b')"), Value::Null);
    browser.screenshot("preview-error");
    folder.write("s.ron", &scene);
    eventually(|| browser.value("q('#problems').textContent") == "" && corner() != "255,0,0,255");
    browser.shows("#status", "done");
    browser.drag("#sheet", 0);
    browser.shows("#explanation", "Glass · s.ron:10");
    browser.screenshot("preview");
    browser.drag("#sheet", 120);
    browser.shows("#camera", "position: (-3.956, 2, 4.511)");
    browser.value("q('#stage').dispatchEvent(new WheelEvent('wheel', {deltaY: 100}))");
    browser.shows("#camera", "position: (-4.461");
    // The label soon changes back.
    browser
        .value("new MutationObserver(() => seen.push(q('#copy').textContent)).observe(q('#copy'), {childList: true})");
    browser.drag("#copy", 0);
    eventually(|| browser.value("seen.includes('Copied')") == true);
    browser.value("(q('#pass').value = 'id', q('#pass').onchange(), q('#zoom-in').click())");
    eventually(|| corner() == "0,0,0,255");
    assert_ne!(browser.value("q('#fit').textContent"), "Fit");
    assert_eq!(folder.read("s.ron"), scene.as_bytes());
    assert_eq!(browser.value("[seen.includes('255,0,0,255'), seen.includes('0,0,0,0')]"), json!([true, false]));
}
