//! A command line that is nearly right is told how to be right.

use crate::support::{Folder, STILL_LIFE, passing_suite};

#[test]
fn a_slip_in_the_command_gets_its_fix() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("tests/keep", "").write("main.ron", STILL_LIFE);
    for (line, words) in [
        ("s.ron out.png", "`raytrace s.ron -o out.png`"),
        ("--samples 2 s.ron --strict a.EXR", "`raytrace s.ron -o a.EXR`"),
        ("s.ron $(it's).png", r"-o '$(it'\''s).png'`"),
        ("s.ron camera.fov=30", "`--set camera.fov=30`"),
        ("s.ron main.ron", "one scene at a time"),
        ("a.png b.png", "`raytrace diff`"),
        ("merge 1.part out.png", "put `-o` before it"),
        ("render", "`raytrace scene.ron -o out.png`"),
        ("render s.ron", "`raytrace s.ron -o out.png`"),
        ("rendr s.ron -o x.png", "give the scene alone"),
        ("chek s.ron", "`raytrace check`"),
        ("dif a.png b.png --json", "`raytrace diff`"),
        ("tset --update t", "`raytrace test`"),
        ("tests", "`raytrace test`"),
        ("compare s.ron", "`diff`"),
        ("s.ron check", "start with `raytrace check`"),
        ("--threads 2 check s.ron", "start with `raytrace check`"),
        ("main", "`main.ron`"),
        ("s.ron --sample 2", "--samples"),
        ("check", "<SCENES>"),
    ] {
        folder.run(line).is(2, &[words]);
    }
    assert!(!folder.path("out.png").exists());
    folder.write("render", STILL_LIFE).ok("render").is(0, &["wrote out.png"]);
}

#[test]
fn a_filter_that_matches_nothing_is_named() {
    let folder = passing_suite();
    for (filter, words) in [
        ("depe/b", "did you mean `deep/b`"),
        ("t/deep/b.ron", "give `deep/b`"),
        ("common", "includes `parts/common`"),
        ("deep*", "wildcards"),
        ("zebra", "`deep/b`"),
    ] {
        folder.run(&format!("test t {filter}")).is(2, &[&format!("the filter `{filter}`"), words]);
    }
    folder.ok("test t deep zebra").is(0, &["1 passed", "the filter `zebra`"]);
    folder.write("t/raytrace-test.ron", r#"Tests(scenes: {"deep/b": (skip: true)})"#);
    folder.run("test t deep").is(2, &["`deep/b` is skipped"]);
}

#[test]
fn frames_that_stop_short_of_the_last_key_get_one_note() {
    let folder = Folder::new();
    let keys = r#"animation: (keys: {"ambient": [(frame: 1, value: 0), (frame: 3, value: 1)]})"#;
    folder.write("s.ron", STILL_LIFE.replace("ambient: 0.05", keys));
    for (flags, notes) in [
        ("--frames 1-2 --strict", 1),
        ("--frames all --set animation.frames=2", 1),
        ("--frames 2-3 --shard 1/2", 0),
        ("--frames all", 0),
        ("--frame 2", 0),
    ] {
        let printed = folder.ok(&format!("s.ron -o #.png {flags}")).err;
        assert_eq!(printed.matches("stop at 2, and the last key is at frame 3").count(), notes, "{flags}");
        assert_eq!(printed.matches("note:").count(), notes, "{flags}");
    }
}
