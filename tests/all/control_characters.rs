//! No file, by its name or its contents, can send control characters to the terminal.

use raytrace::Scene;

use crate::support::{CUBE, Folder};

/// Escape, bell, delete, the one-character CSI, a right-to-left override and an isolate.
const CONTROLS: &str = "\x1b\x07\x7f\u{9b}\u{202e}\u{2066}";

#[track_caller]
fn assert_printable(text: &str) {
    assert!(text.contains("odd"), "the name is not in {text:?}");
    assert!(!text.contains(|c| CONTROLS.contains(c) || c == '\0') && !text.contains("\nforged"), "{text:?}");
}

#[test]
fn an_error_shows_its_line_without_them_and_keeps_its_mark() {
    let text = format!("Scene(/* {CONTROLS}\0 */ objects: [Sphere(material: \"odd{CONTROLS}\")])");
    let shown = Scene::from_ron(&text).unwrap_err().to_string();
    assert_printable(&shown);
    let column = |symbol| shown.lines().skip(1).find_map(|line| line.chars().position(|c| c == symbol)).unwrap();
    assert_eq!(column('^'), column('"'), "{shown}");
}

#[cfg(unix)]
#[test]
fn no_command_prints_them() {
    let name = format!("odd{CONTROLS}\nforged");
    let folder = Folder::new();
    let scene = format!(
        r#"Scene(image: (size: (8, 8)), materials: {{"{name}": Phong()}},
        objects: [Mesh(file: "{name}.obj", material: "{name}")])"#
    );
    let [good, bad] = ["good", "bad"].map(|kind| format!("{name}-{kind}.ron"));
    folder.write(&format!("{name}.obj"), CUBE).write(&good, scene).write(&bad, "Scene(ambient: -1)");
    let run = |arguments: &[&str]| crate::support::finish(folder.command("").args(arguments));
    for arguments in [
        &["check", &good, &bad][..],
        &["info", &good],
        &["info", &good, "--json"],
        &["explain", &good, "4,4"],
        &["explain", &good, "4,4", "--json"],
        &["test", ".", "--junit", "results.xml"],
        &[&good, "-o", &format!("{name}.png")],
        &["info", &good, &bad],
    ] {
        let finished = run(arguments);
        // The usage error has several lines of its own.
        let usage = arguments == ["info", &good, &bad];
        assert_printable(&(finished.out + &if usage { finished.err.replace('\n', " ") } else { finished.err }));
    }
    assert_printable(&String::from_utf8(folder.read("results.xml")).unwrap());
    assert_eq!(run(&["info", &good, "--json"]).json()["materials"][0], name);
}
