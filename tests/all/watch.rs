//! `--watch`, through the server of its preview.

use image::GrayImage;
use serde_json::{Value, json};

use crate::preview::{Server, http};
use crate::support::{BOUNCING_BALL, CUBE, Folder, STILL_LIFE, assert_not_blank, eventually};

fn has_problems(state: &Value) -> bool {
    !state["problems"].as_array().unwrap().is_empty()
}

#[track_caller]
fn choose_view(server: &Server, query: &str) {
    assert_eq!(http(server.port, &format!("POST /view?{query}"), "").status, 200, "{query}");
}

/// The PNG of `s.ron` with `flags`, and without `--watch`.
#[track_caller]
fn plain_render(folder: &Folder, flags: &str) -> Vec<u8> {
    folder.ok(&format!("s.ron -o plain.png {flags}"));
    assert_not_blank(&folder.path("plain.png"));
    folder.read("plain.png")
}

/// Waits until the preview has finished with `png`, and gives its state then.
#[track_caller]
fn finished_with(server: &Server, png: &[u8]) -> Value {
    eventually(|| server.image() == png);
    server.state(|state| state["percent"] == 100)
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
        let plain = plain_render(&folder, "");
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
        (format!("GET /camera.js\n{own_host}\nSec-Fetch-Site: cross-site"), 403),
        ("POST /page.js".to_owned(), 404),
        ("POST /view?pass=color&denoise=maybe".to_owned(), 400),
        ("POST /view?pass=color&frame=".to_owned(), 400),
        ("POST /view?pass=color&frame=-1".to_owned(), 400),
        ("POST /view?pass=color&frame=99999999999".to_owned(), 400),
        ("POST /view?pass=color&frame=2".to_owned(), 400),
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

#[test]
fn each_choice_shows_as_its_flag_would_and_none_reaches_the_output() {
    let folder = Folder::new();
    let scene = BOUNCING_BALL.replace("objects: [", "lights: [Sphere(center: (-3, 4, 2), intensity: 8)], objects: [");
    let server = Server::watch(&mut folder.write("s.ron", &scene).command("s.ron --frame 2"));
    let state = server.finished_after(&Value::Null);
    assert_eq!(state["defaults"], json!({"frame": 2, "frame_range": [1, 6], "denoise": false}));
    for pass in ["depth", "normal", "view-normal", "albedo", "id"] {
        choose_view(&server, &format!("pass={pass}&frame=4"));
        finished_with(&server, &plain_render(&folder, &format!("--pass {pass} --frame 4")));
    }
    for (edit, query, flags) in
        [("radius: 0.5", "frame=4", "--frame 4"), ("radius: 0.7", "denoise=true", "--frame 2 --set image.denoise=true")]
    {
        choose_view(&server, &format!("pass=color&{query}"));
        folder.write_by_rename("s.ron", scene.replace("radius: 0.6", edit));
        let [chosen, own] = [flags, "--frame 2"].map(|flags| plain_render(&folder, flags));
        assert!(chosen != own);
        finished_with(&server, &chosen);
        eventually(|| std::fs::read(folder.path("out.png")).is_ok_and(|output| output == own));
    }

    // A choice that the file comes to agree with is no choice any more.
    folder.write_by_rename("s.ron", scene.replace("samples: 4", "quality: Draft"));
    assert_eq!(server.state(|state| state["defaults"]["denoise"] == true)["view"]["denoise"], Value::Null);
    choose_view(&server, "pass=color&denoise=false");
    finished_with(&server, &plain_render(&folder, "--frame 2 --set image.denoise=false"));
}

#[test]
fn the_chosen_frame_stays_within_the_animation() {
    let folder = Folder::new();
    let server = Server::watch(&mut folder.write("s.ron", BOUNCING_BALL).command("s.ron"));
    server.finished_after(&Value::Null);
    for frame in [0, 7] {
        assert_eq!(http(server.port, &format!("POST /view?pass=color&frame={frame}"), "").status, 400);
    }
    choose_view(&server, "pass=color&frame=6");
    folder.write_by_rename("s.ron", BOUNCING_BALL.replace("frames: 6", "frames: 3"));
    let shortened = finished_with(&server, &plain_render(&folder, "--frame 3"));
    assert_eq!([&shortened["view"]["frame"], &shortened["defaults"]["frame_range"]], [&json!(3), &json!([1, 3])]);
    folder.write_by_rename("s.ron", STILL_LIFE);
    assert_eq!(server.state(|state| state["defaults"]["frame_range"].is_null())["view"]["frame"], Value::Null);
}

#[test]
fn a_frame_reports_its_own_errors_and_follows_its_own_files() {
    let folder = Folder::new();
    let keys = r#"{"objects.0.file": [(frame: 1, value: "a.obj"), (frame: 2, value: "b.obj", ease: Step)]}"#;
    folder.write("s.ron", format!(r#"Scene(animation: (keys: {keys}), objects: [Mesh(file: "a.obj")])"#));
    folder.write("a.obj", CUBE).write("b.obj", "v x (");
    // An automatic camera would read the meshes of every key.
    let flags = "--size 32x32 --samples 1 --set camera=Perspective(position:(2,3,6),look_at:(0,0,0))";
    let server = Server::watch(&mut folder.command(&format!("s.ron {flags}")));
    server.finished_after(&Value::Null);
    let first = server.image();
    choose_view(&server, "pass=color&frame=2");
    let broken = server.state(|state| state["view_problems"][0]["is_error"] == true);
    assert!(broken["view_problems"][0]["text"].as_str().unwrap().contains("b.obj:1"), "{broken}");
    assert!(server.image() == first);
    folder.write_by_rename("b.obj", "v 0 0 0\nv 2 0 0\nv 0 2 0\nf 1 2 3");
    let mended = finished_with(&server, &plain_render(&folder, &format!("{flags} --frame 2")));
    assert_eq!(mended["view_problems"], json!([]));
}

#[test]
fn a_turntable_does_not_turn_a_dragged_camera() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE.replace("ambient: 0.05,", "animation: (turntable: true),"));
    let server = Server::watch(&mut folder.command("s.ron --frame 13"));
    let before = server.finished_after(&Value::Null);
    choose_view(&server, "pass=color&aim=1,2,7,1,0,0");
    let dragged = server.finished_after(&before);
    assert_eq!(dragged["camera"]["aim"]["position"], json!([1.0, 2.0, 7.0]));
    assert_eq!(dragged["defaults"]["frame_range"], json!([1, 48]));
    // One for each scene, and not for each of its drafts.
    assert_eq!([&before["scene_version"], &dragged["scene_version"]], [1, 2]);
}

#[test]
fn a_view_that_is_left_in_mid_render_gives_way_to_the_one_before() {
    let folder = Folder::new();
    // The `id` pass takes one sample, and colour would take hours.
    folder.write("s.ron", STILL_LIFE);
    let server = Server::watch(&mut folder.command("s.ron --pass id --size 400x400 --samples 65536"));
    let finished = server.finished_after(&Value::Null);
    let ids = server.image();
    choose_view(&server, "pass=color");
    server.state(|state| state["picture"].as_u64() > finished["picture"].as_u64());
    choose_view(&server, "pass=id");
    finished_with(&server, &ids);
}

/// For each pixel within the border, its level and the least and greatest of its eight neighbours'.
fn neighborhoods(png: &[u8]) -> Vec<[u8; 3]> {
    let color = image::load_from_memory(png).unwrap().into_rgb8();
    let green = GrayImage::from_fn(color.width(), color.height(), |x, y| [color[(x, y)][1]].into());
    let neighborhood = |(x, y): (u32, u32)| {
        let around = [0, 1, 2, 3, 5, 6, 7, 8].map(|at| green[(x + at % 3 - 1, y + at / 3 - 1)][0]);
        [green[(x, y)][0], *around.iter().min().unwrap(), *around.iter().max().unwrap()]
    };
    (1..green.height() - 1).flat_map(|y| (1..green.width() - 1).map(move |x| (x, y))).map(neighborhood).collect()
}

#[test]
fn a_draft_has_neither_specks_nor_noise() {
    let specks = |png: &[u8]| {
        neighborhoods(png).iter().filter(|[level, least, most]| level.abs_diff(*level.clamp(least, most)) > 2).count()
    };
    let noise = |png: &[u8]| {
        let mut ranges: Vec<u8> = neighborhoods(png).iter().map(|[_, least, most]| most - least).collect();
        ranges.sort_unstable();
        ranges[ranges.len() / 2]
    };
    let folder = Folder::new();
    // The sky's light is noisy everywhere, and the far balls are smaller than a pixel.
    let far_balls = (-9..9).map(|x| format!("Sphere(center: ({x}, 2.5, -20), radius: 0.05),")).collect::<String>();
    let camera = "camera: Perspective(position: (0, 2, 6), look_at: (0, 0.3, 0))";
    let objects = format!("objects: [Plane(), Sphere(center: (0, 1, 0)), {far_balls}]");
    let light = "environment: Gradient(), lights: [Environment(samples: 1)]";
    folder.write("s.ron", format!("Scene(image: (size: (240, 160)), {camera}, {light}, {objects})"));
    let raw = plain_render(&folder, "--samples 1");
    assert!(specks(&plain_render(&folder, "--samples 1 --set image.denoise=true")) > 0);
    for flags in ["", "--quality 0.001", "--quality 0.001 --set image.denoise=false"] {
        // The finished image would take hours, so the draft stays.
        let server = Server::watch(&mut folder.command(&format!("s.ron --samples 65536 {flags}")));
        server.state(|state| state["picture"] == 1);
        let draft = server.image();
        assert_eq!(specks(&draft), 0, "{flags}");
        assert!(3 * noise(&draft) < noise(&raw), "{flags}: {} and {}", noise(&draft), noise(&raw));
    }
}

#[test]
fn a_draft_that_cannot_be_denoised_is_not_shown() {
    let folder = Folder::new();
    let server = Server::watch(&mut folder.write("s.ron", STILL_LIFE).command("s.ron --pass id"));
    let before = server.finished_after(&Value::Null);
    folder.write_by_rename("s.ron", "Scene(");
    server.state(has_problems);
    choose_view(&server, "pass=color");
    assert_eq!(server.finished_after(&before)["picture"], before["picture"].as_u64().unwrap() + 1);
}
