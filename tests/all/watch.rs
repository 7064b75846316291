//! `--watch`, through the server of its preview.

use serde_json::Value;

use crate::preview::{Server, http};
use crate::support::{Folder, STILL_LIFE, assert_not_blank, eventually};

fn has_problems(state: &Value) -> bool {
    !state["problems"].as_array().unwrap().is_empty()
}

#[test]
fn each_save_gives_the_bytes_of_a_plain_render_and_errors_keep_the_image() {
    let folder = Folder::new();
    folder.write("common.ron", STILL_LIFE).write("m.obj", "v 0 0 2\nv 1 0 2\nv 0 1 2\nf 1 2 3");
    folder.write("s.ron", r#"Scene(include: ["common.ron"], objects: [Mesh(file: "m.obj")])"#);
    let server = Server::watch(&mut folder.command("s.ron -o live.png"));
    let mut state = server.finished_after(&Value::Null);
    for (name, edited) in
        [("common.ron", &*STILL_LIFE.replace("Gold", "Copper")), ("m.obj", "v 0 0 2\nv 2 0 2\nv 0 1 2\nf 1 2 3")]
    {
        let before = server.image();
        folder.write(name, "v x (");
        let place = format!("{name}:1");
        let broken =
            server.state(|state| state["problems"][0]["text"].as_str().is_some_and(|text| text.contains(&place)));
        assert_eq!(broken["problems"][0]["is_error"], true);
        assert!(server.image() == before);

        folder.write_by_rename(name, edited);
        state = server.finished_after(&state);
        assert!(!has_problems(&state), "{state}");
        folder.ok("s.ron -o plain.png");
        assert_not_blank(&folder.path("plain.png"));
        let plain = folder.read("plain.png");
        assert!(plain != before);
        assert!(server.image() == plain);
        eventually(|| folder.read("live.png") == plain);
    }
}

#[test]
fn a_missing_texture_is_found_when_it_comes_and_the_output_is_no_edit() {
    let folder = Folder::new();
    for face in ["px", "nx", "py", "ny", "pz", "nz"] {
        folder.write(&format!("{face}.pgm"), "P5 1 1 255 x");
    }
    folder.write("m.obj", "mtllib m.mtl\nusemtl a\nv 0 0 2\nv 1 0 2\nv 0 1 2\nf 1 2 3");
    folder.write("m.mtl", "newmtl a\nmap_Kd A.PGM");
    // The output is written into the cube map's folder, which is watched.
    folder.write("s.ron", r#"Scene(environment: CubeMap(folder: "."), objects: [Mesh(file: "m.obj")])"#);
    folder.write("textures/keep", "").write("out.png", "");
    let server = Server::watch(&mut folder.command("s.ron --size 9x9 --samples 1"));
    assert!(has_problems(&server.finished_after(&Value::Null)));
    let untextured = server.image();
    eventually(|| !folder.read("out.png").is_empty());

    folder.write_by_rename("textures/a.pgm", "P5 1 1 255 y");
    let mended = server.state(|state| !has_problems(state) && state["picture"] != 1);
    assert_eq!(mended["picture"], 2);
    assert!(server.image() != untextured);
}

#[test]
fn a_stale_render_is_cancelled() {
    let folder = Folder::new();
    // After two quick previews, this would take hours.
    folder.write("s.ron", STILL_LIFE.replace("(70, 50), samples: 4", "(400, 400), samples: 65536"));
    let server = Server::watch(&mut folder.command("s.ron"));
    let previewed = server.state(|state| state["picture"] == 2);
    assert_eq!(previewed["size"][0], 400);
    folder.write("s.ron", STILL_LIFE);
    assert_eq!(server.finished_after(&previewed)["size"][0], 70);
}

#[test]
fn the_server_answers_its_own_page_only() {
    let folder = Folder::new();
    let server = Server::watch(&mut folder.write("s.ron", STILL_LIFE).command("s.ron"));
    server.finished_after(&Value::Null);
    let port = server.port;
    let own_host = format!("Host: localhost:{port}");
    for (head, status) in [
        (format!("GET /\n{own_host}\nOrigin: http://localhost:{port}"), 200),
        (format!("GET /state\nHost: example.test:{port}"), 403),
        (format!("POST /view?pass=id\n{own_host}\nOrigin: http://example.test"), 403),
        (format!("GET /picture\n{own_host}\nSec-Fetch-Site: cross-site"), 403),
        ("GET /s.ron".to_owned(), 404),
        ("GET /../s.ron".to_owned(), 404),
        ("GET /view?pass=id".to_owned(), 404),
        ("POST /view?pass=color&aim=1,2,nan,0,0,0".to_owned(), 400),
        ("GET /explain?pixel=9,0".to_owned(), 200),
        ("GET /explain?pixel=999,0".to_owned(), 400),
    ] {
        assert_eq!(http(port, &head, "").status, status, "{head}");
    }
    folder.run(&format!("s.ron --watch --port {port}")).is(2, &["cannot serve", "--port"]);
}

#[test]
fn a_change_to_any_of_many_files_is_seen() {
    const COUNT: usize = 100;
    let folder = Folder::new();
    let sphere =
        |index| format!(r#"Sphere(center: ({index}, 0, 0), material: Phong(diffuse: Image(file: "{index}.pgm"))),"#);
    (0..COUNT).for_each(|index| _ = folder.write(&format!("{index}.pgm"), "P5 1 1 255 x"));
    folder.write("s.ron", format!("Scene(objects: [{}])", (0..COUNT).map(sphere).collect::<String>()));
    let server = Server::watch(&mut folder.command("s.ron --size 9x9 --samples 1"));
    let mut state = server.finished_after(&Value::Null);
    for index in [3, 50, COUNT - 1] {
        folder.write_by_rename(&format!("{index}.pgm"), "P5 1 1 255 y");
        state = server.finished_after(&state);
    }
}
