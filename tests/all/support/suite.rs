//! A folder of scenes and references, `t`, for `raytrace test` to work on.

use super::folder::Folder;
use super::scenes::STILL_LIFE;

/// The name of one scene. HTML and XML must escape it.
pub const MARKUP_NAME: &str = "<b>&\"it's\"";

/// Two scenes whose references are up to date.
pub fn passing_suite() -> Folder {
    let folder = Folder::new();
    let settings = r#"Tests(size: (160, 120), samples: 1, scenes: {"deep/b": (size: (20, 10))})"#;
    folder.write("t/raytrace-test.ron", settings).write("t/parts/common.ron", STILL_LIFE);
    folder.write("t/deep/b.ron", r#"Scene(include: ["../parts/common.ron"])"#);
    write_lit_scene(&folder, "(-2, 3, 4)");
    folder.run("test t").is(1, &["running 2 tests", "--update"]);
    folder.ok("test t --update").is(0, &["2 updated"]);
    folder
}

/// Makes the scene called [`MARKUP_NAME`] differ from its reference.
pub fn move_the_light(folder: &Folder) {
    write_lit_scene(folder, "(2, 3, 4)");
}

fn write_lit_scene(folder: &Folder, light_position: &str) {
    let scene = format!(r#"Scene(include: ["parts/common.ron"], lights: [Point(position: {light_position})])"#);
    folder.write(&format!("t/{MARKUP_NAME}.ron"), scene);
}
