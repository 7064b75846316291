use serde_json::Value;

use crate::preview::{PATIENCE, Server, http};
use crate::support::{Folder, STILL_LIFE};

/// Waits for `holds`, which must come true in the end.
#[track_caller]
pub fn eventually(holds: impl Fn() -> bool) {
    let started = std::time::Instant::now();
    while started.elapsed() < PATIENCE {
        if holds() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("it never came true");
}

#[test]
fn each_save_gives_the_bytes_of_a_plain_render_and_errors_keep_the_picture() {
    let folder = Folder::new();
    folder.write("common.ron", STILL_LIFE).write("m.obj", "v 0 0 2\nv 1 0 2\nv 0 1 2\nf 1 2 3");
    folder.write("s.ron", r#"Scene(include: ["common.ron"], objects: [Mesh(file: "m.obj")])"#);
    let server = Server::watch(&mut folder.command("s.ron -o live.png"));
    let mut state = server.finished_after(&Value::Null);
    for (name, contents) in [
        ("common.ron", STILL_LIFE.replace("Gold", "Copper")),
        ("m.obj", "v 0 0 2\nv 2 0 2\nv 0 1 2\nf 1 2 3".to_owned()),
    ] {
        let before = http(server.port, "GET /picture", "").1;
        folder.write(name, "v x (");
        let place = format!("{name}:1");
        let broken =
            server.state(|state| state["problems"][0]["text"].as_str().is_some_and(|text| text.contains(&place)));
        assert_eq!(broken["problems"][0]["is_error"], true);
        assert!(http(server.port, "GET /picture", "").1 == before);
        std::fs::rename(folder.write("saving", contents).path("saving"), folder.path(name)).unwrap();
        state = server.finished_after(&state);
        folder.ok("s.ron -o plain.png");
        assert!(state["problems"][0].is_null() && before != folder.read("plain.png"));
        assert!(http(server.port, "GET /picture", "").1 == folder.read("plain.png"));
        eventually(|| folder.read("live.png") == folder.read("plain.png"));
    }
}

#[test]
fn a_missing_texture_is_found_when_it_comes_and_the_output_is_no_edit() {
    let folder = Folder::new();
    ["px", "nx", "py", "ny", "pz", "nz"]
        .iter()
        .for_each(|face| _ = folder.write(&format!("{face}.pgm"), "P5 1 1 255 x"));
    folder
        .write("m.obj", "mtllib m.mtl\nusemtl a\nv 0 0 2\nv 1 0 2\nv 0 1 2\nf 1 2 3")
        .write("m.mtl", "newmtl a\nmap_Kd A.PGM");
    folder.write("s.ron", r#"Scene(environment: CubeMap(folder: "."), objects: [Mesh(file: "m.obj")])"#);
    folder.write("textures/keep", "").write("out.png", "");
    let server = Server::watch(&mut folder.command("s.ron --size 9x9 --samples 1"));
    assert!(!server.finished_after(&Value::Null)["problems"][0].is_null());
    eventually(|| !folder.read("out.png").is_empty());
    std::fs::rename(
        folder.write("textures/saving", "P5 1 1 255 y").path("textures/saving"),
        folder.path("textures/a.pgm"),
    )
    .unwrap();
    let mended = server.state(|state| state["problems"][0].is_null() && state["picture"] != 1);
    assert_eq!(mended["picture"], 2);
}

#[test]
fn a_stale_render_is_cancelled() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE.replace("(70, 50), samples: 4", "(400, 400), samples: 65536"));
    let server = Server::watch(&mut folder.command("s.ron"));
    let coarse = server.state(|state| state["picture"] == 2);
    folder.write("s.ron", STILL_LIFE);
    assert_eq!(server.finished_after(&coarse)["size"][0], 70);
}

#[test]
fn the_server_answers_its_own_page_only() {
    let folder = Folder::new();
    let server = Server::watch(&mut folder.write("s.ron", STILL_LIFE).command("s.ron"));
    server.finished_after(&Value::Null);
    let own = format!("Host: localhost:{}", server.port);
    for (head, status) in [
        (format!("GET /\n{own}\nOrigin: http://localhost:{}", server.port), 200),
        (format!("GET /state\nHost: example.test:{}", server.port), 403),
        (format!("POST /view?pass=id\n{own}\nOrigin: http://example.test"), 403),
        (format!("GET /picture\n{own}\nSec-Fetch-Site: cross-site"), 403),
        ("GET /s.ron".to_owned(), 404),
        ("GET /../s.ron".to_owned(), 404),
        ("GET /view?pass=id".to_owned(), 404),
        ("POST /view?pass=color&aim=1,2,nan,0,0,0".to_owned(), 400),
        ("GET /explain?pixel=9,0".to_owned(), 200),
        ("GET /explain?pixel=999,0".to_owned(), 400),
    ] {
        assert_eq!(http(server.port, &head, "").0, status, "{head}");
    }
    folder.run(&format!("s.ron --watch --port {}", server.port)).is(2, &["--port"]);
}
