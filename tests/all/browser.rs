//! The two pages, and the animations, in headless Chromium.

use serde_json::{Value, json};

use crate::preview::{Server, http};
use crate::support::webdriver::{Browser, LEFT_BUTTON, RIGHT_BUTTON, key};
use crate::support::{BOUNCING_BALL, Folder, MARKUP_NAME, STILL_LIFE, eventually, move_the_light, passing_suite};

/// Six frames of a ball that starts in the middle of the view, and leaves it for the right.
const SLIDING_BALL: &str = r#"Scene(
    image: (size: (200, 100), samples: 1),
    camera: Perspective(position: (0, 0, 10), look_at: (0, 0, 0), fov: 90),
    environment: Gradient(),
    animation: (keys: {"objects.0.center": [(frame: 1, value: (0, 0, 0)), (frame: 6, value: (6, 0, 0))]}),
    objects: [Sphere(radius: 2, material: Phong())],
)"#;

/// Watches `scene` as `s.ron`, and waits until the page shows it.
fn open_preview(folder: &Folder, scene: &str) -> (Server, Browser) {
    let server = Server::watch(&mut folder.write("s.ron", scene).command("s.ron"));
    let browser = Browser::open(&format!("http://127.0.0.1:{}/", server.port));
    browser.shows("#status", "done");
    (server, browser)
}

#[test]
#[ignore = "needs chromedriver"]
fn the_report_shows_a_moved_light_first_and_keeps_names_as_text() {
    let folder = passing_suite();
    move_the_light(&folder);
    folder.run("test t --report report.html").is(1, &[]);
    let browser = Browser::open(&format!("file://{}", folder.path("report.html").display()));
    assert_eq!(browser.evaluate("q('.name').textContent"), MARKUP_NAME);
    assert_eq!(browser.evaluate("q('b')"), Value::Null);
    assert_eq!(browser.evaluate("q('details').open"), true);
    assert_eq!(browser.evaluate("q('details').querySelectorAll('img').length"), 5);
    browser.shows(".zoom pre", "Reference");
    browser.screenshot("report");

    // The zoom starts at the pixel that differs most, and lists its two colours, each after a label.
    const LABEL_WIDTH: usize = 11;
    let hottest = browser.evaluate("q('.zoom pre').textContent");
    let lines: Vec<&str> = hottest.as_str().unwrap().lines().map(|line| &line[LABEL_WIDTH..]).collect();
    assert_ne!(lines[1], lines[2]);
    browser.click("img");
    eventually(|| browser.evaluate("q('.zoom pre').textContent") != hottest);

    // The slider wipes between the two images.
    browser.evaluate("q('input').scrollIntoView()");
    browser.drag("input", 150);
    assert_eq!(browser.evaluate("parseFloat(q('.stack').style.getPropertyValue('--at')) > 60"), true);
}

#[test]
#[ignore = "needs chromedriver"]
fn the_preview_follows_edits_explains_pixels_and_orbits() {
    const RED: &str = "255,0,0,255";
    const BLACK: &str = "0,0,0,255";
    const TRANSPARENT: &str = "0,0,0,0";
    let folder = Folder::new();
    let scene = STILL_LIFE
        .replace("(70, 50)", "(420, 300), denoise: true")
        .replace("(1.1, 1, 0)", "(0.4, 1, 1)")
        .replace("ambient: 0.05,", "ambient: 0.05, animation: (turntable: true),");
    let (_server, browser) = open_preview(&folder, &scene);
    browser.evaluate(
        "window.corner = () => {
            const canvas = document.createElement('canvas').getContext('2d');
            canvas.drawImage(q('#picture'), 0, 0);
            return canvas.getImageData(1, 1, 1, 1).data.join();
        }",
    );
    let corner = || browser.evaluate("corner()");
    browser.shows("#status", "420 × 300 · done");
    // Notes the corner at the very moment of each change, where polling would miss a blank.
    browser.evaluate(
        "(window.seen = [], new MutationObserver(() => seen.push(corner()))
            .observe(q('#sheet'), {subtree: true, childList: true, attributes: true}))",
    );

    // An edit shows, and an error leaves the last good image.
    folder.write("s.ron", scene.replace("Gradient()", "Color((1, 0, 0))"));
    eventually(|| corner() == RED);
    folder.write("s.ron", scene.replace("material: \"gold\"", "material: \"<b>glod\""));
    browser.shows("#problems", "material: \"<b>glod\"");
    assert_eq!(corner(), RED);
    assert_eq!(browser.evaluate("q('b')"), Value::Null);
    browser.screenshot("preview-error");
    folder.write("s.ron", &scene);
    eventually(|| browser.evaluate("q('#problems').textContent") == "" && corner() != RED);
    browser.shows("#status", "done");

    // A click explains, a drag orbits, and the wheel moves the camera back.
    browser.click("#sheet");
    browser.shows("#explanation", "Glass · s.ron:10");
    browser.screenshot("preview");
    browser.drag("#sheet", 120);
    browser.shows("#camera", "position: (-3.956, 2, 4.511)");
    browser.evaluate("q('#stage').dispatchEvent(new WheelEvent('wheel', {deltaY: 100}))");
    browser.shows("#camera", "position: (-4.461");

    // The label of the button soon changes back, so it too is observed.
    browser.evaluate(
        "new MutationObserver(() => seen.push(q('#copy').textContent)).observe(q('#copy'), {childList: true})",
    );
    browser.click("#copy");
    eventually(|| browser.evaluate("seen.includes('Copied')") == true);

    // The sky is black in the `id` pass.
    assert_eq!(browser.evaluate("q('#fit').textContent"), "Fit");
    browser.evaluate("(q('#pass').value = 'id', q('#pass').onchange(), q('#zoom-in').click())");
    eventually(|| corner() == BLACK);
    assert_ne!(browser.evaluate("q('#fit').textContent"), "Fit");
    assert_eq!(folder.read("s.ron"), scene.as_bytes());
    let was_seen = |color: &str| browser.evaluate(&format!("seen.includes('{color}')")) == true;
    assert!(was_seen(RED));
    assert!(!was_seen(TRANSPARENT));
}

#[test]
#[ignore = "needs chromedriver"]
fn the_explanation_follows_the_image_and_ignores_late_replies() {
    let folder = Folder::new();
    let (_server, browser) = open_preview(&folder, SLIDING_BALL);
    browser.press("#stage", key::ENTER);
    browser.shows("#explanation", "camera → Sphere");

    // A save, with the branch that was closed still so.
    browser.click("#explanation summary");
    folder.write_by_rename("s.ron", SLIDING_BALL.replace("Phong", "CookTorrance"));
    browser.shows("#explanation", "CookTorrance");
    assert_eq!(browser.evaluate("q('#explanation details').open"), false);

    // The camera, the frame, and the size.
    browser.drag_with("#sheet", RIGHT_BUTTON, [100, 0]);
    browser.shows("#explanation", "camera → environment");
    browser.click("#reset");
    browser.shows("#explanation", "camera → Sphere");
    browser.press("#frame", key::END);
    browser.shows("#explanation", "camera → environment");
    folder.write_by_rename("s.ron", SLIDING_BALL.replace("(200, 100)", "(60, 30)"));
    browser.shows("#explanation", "outside the image, which is now 60 × 30");
    assert_eq!(browser.evaluate("q('#marker').hidden"), true);
    folder.write_by_rename("s.ron", SLIDING_BALL.replace("(6, 0, 0)", "(0, 0, 0)"));
    browser.shows("#explanation", "camera → Sphere");
    assert_eq!(browser.evaluate("q('#marker').hidden"), false);

    // From here, each reply waits in `held`, and the page has dealt with it by the time that it is released.
    browser.evaluate(
        "void (window.held = {}, window.fetch = (real => async (path, options) => {
            const response = await real(path, options);
            if (!path.startsWith('explain')) return response;
            const reply = await response.json();
            await new Promise(release => held[reply.ray.hit ? 'ball' : 'sky'] = release);
            return {ok: true, json: async () => reply};
        })(fetch))",
    );
    let release = |name: &str| {
        browser.wait_for(&format!("'{name}' in held"));
        browser.evaluate(&format!("(held.{name}(), delete held.{name})"));
    };
    browser.press("#stage", key::ENTER);
    browser.holding(key::SHIFT, || browser.drag("#sheet", 100));
    browser.press("#stage", key::ENTER);
    release("sky");
    release("ball");
    assert_eq!(browser.evaluate("q('#explanation summary').textContent"), "camera → environment");
    browser.press("#stage", key::ENTER);
    browser.press("#pass", key::ESCAPE);
    release("sky");
    assert_eq!(browser.evaluate("[q('#panel').hidden, q('#marker').hidden]"), json!([true, true]));
}

#[test]
#[ignore = "needs chromedriver"]
fn a_pan_follows_the_pointer_and_reaches_the_copied_camera() {
    let folder = Folder::new();
    let (_server, browser) = open_preview(&folder, SLIDING_BALL);
    // At the target, the view is 20 units high. The image is shown at twice its size, so that is 200 CSS pixels.
    browser.drag_with("#sheet", RIGHT_BUTTON, [50, 20]);
    browser.shows("#camera", "position: (-5, 2, 10), look_at: (-5, 2, 0)");

    // Shift moves the image alone, so the next pan starts where the last ended.
    let image_left = || browser.evaluate("q('#sheet').offsetLeft").as_i64().unwrap();
    let before = image_left();
    browser.holding(key::SHIFT, || browser.drag("#sheet", 30));
    assert_eq!(image_left(), before + 30);
    browser.holding(key::CONTROL, || browser.press("#stage", key::RIGHT));
    browser.shows("#camera", "position: (-7, 2, 10), look_at: (-7, 2, 0)");

    // This one looks along its own `up`.
    let from_above = "Orthographic(position: (0, 10, 0), look_at: (0, 0, 0), height: 4)";
    let perspective = "Perspective(position: (0, 0, 10), look_at: (0, 0, 0), fov: 90)";
    folder.write_by_rename("s.ron", SLIDING_BALL.replace(perspective, from_above));
    browser.shows("#camera", from_above);
    browser.holding(key::CONTROL, || browser.drag_with("#sheet", LEFT_BUTTON, [100, 50]));
    let panned = "camera: Orthographic(position: (-2, 10, -1), look_at: (-2, 0, -1), height: 4),";
    browser.shows("#camera", panned);
    browser.evaluate("void (navigator.clipboard.writeText = async text => window.copied = text)");
    browser.click("#copy");
    assert_eq!(browser.evaluate("window.copied"), panned);
}

#[test]
#[ignore = "needs chromedriver"]
fn the_controls_work_by_key_and_show_the_servers_view() {
    let folder = Folder::new();
    let (server, browser) = open_preview(&folder, SLIDING_BALL);
    let has_controls = |expected: Value| {
        let controls = "[q('#pass').value, q('#denoise').checked, q('#denoise').disabled, q('#frame').value]";
        eventually(|| browser.evaluate(controls) == expected);
    };
    has_controls(json!(["color", false, false, "1"]));
    browser.press("#denoise", ' ');
    browser.press("#frame", key::END);
    browser.press("#pass", key::DOWN);
    server.state(|state| state["view"] == json!({"pass": "depth", "aim": null, "frame": 6, "denoise": true}));
    browser.post("/refresh", json!({}));
    has_controls(json!(["depth", true, true, "6"]));

    // As another tab would.
    assert_eq!(http(server.port, "POST /view?pass=color&frame=5", "").status, 200);
    has_controls(json!(["color", false, false, "5"]));

    folder.write_by_rename("s.ron", SLIDING_BALL.replace("frame: 6", "frame: 3"));
    browser.shows("#frame-number", "3 / 3");
    assert_eq!(browser.evaluate("[q('#frame').max, q('#frame').checkVisibility()]"), json!(["3", true]));
    folder.write_by_rename("s.ron", STILL_LIFE);
    browser.wait_for("!q('#frame').checkVisibility()");
}

#[test]
#[ignore = "needs chromedriver"]
fn a_small_window_holds_the_image_the_panel_an_error_and_every_control() {
    /// Gives the parts that are out of the window, too small to use, or over another.
    const FAULTS: &str = "(() => {
        const least = {'#sheet': [100, 60], '#panel': [280, 100], '#problems': [280, 40], '#frame': [100, 10]};
        const controls = ['#status', '#pass', '#denoise', '#fit', '#reset', '#copy', '#camera'];
        const parts = [...Object.keys(least), ...controls].map(name => [name, q(name).getBoundingClientRect()]);
        const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
        return parts.filter(([name, box]) => {
            const [width, height] = least[name] ?? [10, 10];
            return box.left < 0 || box.top < 0 || box.right > innerWidth + 1 || box.bottom > innerHeight + 1
                || box.width < width || box.height < height
                || parts.some(([, other]) => other !== box && overlap(box, other));
        }).map(([name]) => name);
    })()";
    let folder = Folder::new();
    let (_server, browser) = open_preview(&folder, SLIDING_BALL);
    browser.click("#sheet");
    browser.shows("#explanation", "Sphere");
    folder.write_by_rename("s.ron", SLIDING_BALL.replace("Phong", "Fong"));
    browser.shows("#problems", "Fong");
    for size in [[320, 568], [400, 700], [700, 500], [900, 300]] {
        browser.resize(size);
        browser.screenshot(&format!("preview-{}", size[0]));
        assert_eq!(browser.evaluate(FAULTS), json!([]), "{size:?}");
    }
}

#[test]
#[ignore = "needs chromedriver and ffmpeg"]
fn each_kind_of_animation_plays() {
    let folder = Folder::new();
    folder.write("s.ron", BOUNCING_BALL);
    for format in ["gif", "png", "mp4", "webm"] {
        folder.ok(&format!("s.ron --frames all --size 284x196 -o a.{format}"));
    }
    let videos =
        ["mp4", "webm"].map(|format| format!(r#"<video id="{format}" src="a.{format}" muted autoplay></video>"#));
    folder.write("a.html", format!(r#"<img id="gif" src="a.gif"><img id="png" src="a.png">{}"#, videos.concat()));
    let browser = Browser::open(&format!("file://{}", folder.path("a.html").display()));
    for video in ["#mp4", "#webm"] {
        eventually(|| browser.evaluate(&format!("q('{video}').ended")) == true);
        assert_eq!(browser.evaluate(&format!("[q('{video}').videoWidth, q('{video}').duration]")), json!([284, 0.25]));
    }
    // A script sees only the first frame of an image, but a screenshot of it sees the one that is playing.
    for image in ["#gif", "#png"] {
        let element = browser.evaluate(&format!("q('{image}')"));
        let id = element.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        let shot = || browser.request("GET", &format!("/element/{id}/screenshot"), "");
        let first = shot();
        eventually(|| shot() != first);
    }
    browser.screenshot("animations");
}
