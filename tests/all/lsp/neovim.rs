//! Drives the server from a real editor, which is set up by the lines in the manual.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Folder, PROGRAM, finish, project};

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_fixes_completes_and_navigates() {
    let folder = Folder::new();
    let manual = std::fs::read_to_string(project("docs/editors.md")).unwrap();
    let set_up = manual.split("```lua").nth(1).unwrap().split("```").next().unwrap();
    let lines = [
        "Scene(",
        "    include: [\"lib.ron\"],",
        "    objects: [/* é🐉 */ Sphere(raduis: 1, material: \"oak\")],",
        ")",
        "",
    ];
    folder.write("init.lua", set_up).write("scene.ron", lines.join("\r\n"));
    folder.write("lib.ron", "Scene(\n/* 竜 */ materials: {\"oak\": Phong(diffuse: \"#ff0000\")})\n");
    folder.write("test.lua", include_str!("neovim.lua"));

    let path = std::env::var_os("PATH").unwrap();
    let path = Path::new(PROGRAM).parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&path));
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "scene.ron", "-c", "luafile test.lua"]);
    neovim.current_dir(folder.path("")).env("PATH", std::env::join_paths(path).unwrap()).stdin(Stdio::null());
    for variable in ["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
        neovim.env(variable, folder.path("home"));
    }
    finish(&mut neovim).is(0, &["every step passed"]);
}
