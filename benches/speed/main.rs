//! `cargo bench [-- MESH.obj[.gz]]`. Each figure is the best of a few runs, and each ratio is from this one run.
//!
//! `cargo bench -- release` runs only the comparison with version 1.0, and `cargo bench -- edits [MESH]` only the
//! preview and the language server.

mod baselines;
#[path = "../../tests/common/editor.rs"]
mod editor;
mod formats;
mod language_server;
mod large_inputs;
#[path = "../../tests/common/model_files.rs"]
mod model_files;
mod modelling;
#[path = "../../tests/common/preview.rs"]
mod preview;
mod quality;
mod release;
mod scaling;
mod stage;
mod timing;

use std::io::Read;
use std::path::Path;
use std::process::Command;

use raytrace::{Loader, Pass};
use serde_json::Value;

use self::preview::{MIB, Server};
use self::stage::{WIDTH, scene_text, scene_text_of_width};
use self::timing::{RUNS, TIMED_EDITS, best_time, print_comparison, print_edit_times, print_time};

const DEFAULT_MESH: &str = "scenes/assets/dragon_202k.obj.gz";
const GZIP_SIGNATURE: [u8; 2] = [0x1f, 0x8b];
/// Enough for a small leak to show.
const LEAK_EDITS: u32 = 1000;

fn main() {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).peekable();
    let part = arguments.next_if(|word| ["release", "edits"].contains(&word.as_str()));
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    if part.as_deref() == Some("release") {
        return release::run(folder);
    }
    let mesh = folder.join("mesh.obj");
    std::fs::write(&mesh, read_unpacked(arguments.next().as_deref().unwrap_or(DEFAULT_MESH))).unwrap();
    std::fs::write(folder.join("scene.ron"), scene_text(&mesh, "Phong()", "ambient: 0.1")).unwrap();
    if part.is_some() {
        return time_edits(folder, &mesh);
    }
    time_steps(folder, &mesh);
    formats::run(folder, &mesh, |line| serde_json::from_slice(&run(folder, line)).unwrap());
    time_rays(&mesh);
    time_start_up(folder);
    time_edits(folder, &mesh);
    quality::run(|scene, flags| {
        let output = command(folder, flags).args(["--stats", "json"]).arg(scene).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap()
    });
    modelling::run(folder, |line| drop(run(folder, line)));
    scaling::run();
    release::run(folder);
}

/// tobj reads no gzip, so both loaders are given plain text.
fn read_unpacked(path: &str) -> Vec<u8> {
    let bytes = std::fs::read(path).unwrap();
    if !bytes.starts_with(&GZIP_SIGNATURE) {
        return bytes;
    }
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&bytes[..]).read_to_end(&mut unpacked).unwrap();
    unpacked
}

/// The program, in `folder`, with `line` split at spaces.
fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_raytrace"));
    command.current_dir(folder).args(line.split(' '));
    command
}

/// Runs the program, which must succeed, and gives its standard output.
fn run(folder: &Path, line: &str) -> Vec<u8> {
    let output = command(folder, line).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The steps before and after the render, as `--stats` reports them.
fn time_steps(folder: &Path, mesh: &Path) {
    let runs: Vec<Value> =
        (0..RUNS).map(|_| serde_json::from_slice(&run(folder, "scene.ron --stats json")).unwrap()).collect();
    let best = |step: &str| runs.iter().map(|stats| stats["seconds"][step].as_f64().unwrap()).fold(f64::MAX, f64::min);
    println!("{} triangles, {} threads, {}", runs[0]["triangles"], runs[0]["threads"], runs[0]["simd"]);
    let tobj_time = best_time(|| tobj::load_obj(mesh, &tobj::LoadOptions::default()).unwrap());
    print_comparison("load", best("load"), "tobj", tobj_time);
    let mut triangles = baselines::load_triangles(mesh);
    print_comparison("build", best("build"), "bvh", best_time(|| baselines::build(&mut triangles)));
    print_time("write a PNG", best("write"));
}

/// Each row after the first adds one kind of ray or of shading to the camera's.
fn time_rays(mesh: &Path) {
    const SHADOWED: &str = "lights: [Point(position: (4, 6, 5))]";
    const UNSHADOWED: &str = "lights: [Point(position: (4, 6, 5), shadow: false)]";
    const SKY: &str = "environment: Color(1), lights: []";
    const TEXTURED: &str =
        r#"Phong(diffuse: Image(file: "scenes/assets/glaze.png"), bump: (height: Noise(), scale: 0.1))"#;
    let loader = Loader::new();
    let load = |material: &str, other_fields: &str| loader.parse(&scene_text(mesh, material, other_fields)).unwrap();
    let plain = load("Phong()", SHADOWED);

    let mut triangles = baselines::load_triangles(mesh);
    let tree = baselines::build(&mut triangles);
    let trace = || plain.render_pass(Pass::Depth);

    let traversals: [(&str, baselines::Traversal); 2] = [
        ("bvh's nearest_traverse_iterator", baselines::nearest_first),
        ("bvh's traverse_iterator", baselines::exhaustive),
    ];
    for (name, traversal) in traversals {
        let trace_baseline = || baselines::trace_depths(&tree, &triangles, traversal);
        baselines::check_same_hits(&trace(), &trace_baseline());
        print_comparison("camera rays", best_time(trace), name, best_time(trace_baseline));
    }

    for (name, material, other_fields) in [
        ("+ Phong shading", "Phong(specular: 1)", UNSHADOWED),
        ("+ Cook-Torrance shading", "CookTorrance(reflect: false)", UNSHADOWED),
        ("+ a texture and a bump", TEXTURED, UNSHADOWED),
        ("+ shadow rays", "Phong()", SHADOWED),
        ("+ 4 sky rays", "Phong()", "environment: Color(1), lights: [Environment(samples: 4)]"),
        ("+ mirror rays", "Phong(reflectivity: 0.5)", SKY),
        ("+ glossy rays", "CookTorrance(metallic: 1)", SKY),
        ("+ refracted rays", "Glass()", SKY),
    ] {
        let scene = load(material, other_fields);
        print_time(name, best_time(|| scene.render()));
    }

    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let parallel = best_time(|| plain.render());
    let serial = best_time(|| one_thread.install(|| plain.render()));
    print_comparison("shadow rays, on every thread", parallel, "one", serial);
}

fn time_start_up(folder: &Path) {
    std::fs::write(folder.join("small.ron"), "Scene(objects: [Sphere(center: (0, 1, 0)), Plane()])").unwrap();
    print_time("a small scene, start to exit", best_time(|| run(folder, "small.ron --size 320x180 --samples 1")));
}

fn time_edits(folder: &Path, mesh: &Path) {
    time_preview(folder, mesh);
    language_server::run(mesh);
}

/// From saving a changed material to holding the first new image, while the last render is still going. It leaves
/// `scene.ron` edited.
fn time_preview(folder: &Path, mesh: &Path) {
    let server = Server::watch(&mut command(folder, "scene.ron --samples 16"));
    server.finished_after(&Value::Null);
    let show_edit = |edit: u32| {
        // An image of another width can only be of the new scene.
        let width = WIDTH + edit;
        let text = scene_text_of_width(width, mesh, &format!("Phong(diffuse: 0.{edit})"), "ambient: 0.1");
        std::fs::write(folder.join("scene.ron"), text).unwrap();
        server.state(|state| state["size"][0] == width);
        server.image();
    };
    print_edit_times("an edit's first image", show_edit);

    let before = server.memory("VmRSS");
    for edit in 0..LEAK_EDITS {
        show_edit(1 + edit % TIMED_EDITS);
    }
    if let Some((before, after)) = before.zip(server.memory("VmRSS")) {
        println!("memory before and after {LEAK_EDITS} edits: {} MiB, {} MiB", before / MIB, after / MIB);
    }
}
