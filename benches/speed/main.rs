//! `cargo bench [-- MESH.obj[.gz]]`. Each figure is the best of a few runs, and each ratio is from this one run.

mod baselines;
#[allow(dead_code)]
#[path = "../../tests/common/preview.rs"]
mod preview;

use std::io::Read;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use raytrace::{Pass, Scene};
use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_raytrace");
const SIZE: [u32; 2] = [1280, 720];

fn best<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut once = || {
        let (started, _result) = (Instant::now(), std::hint::black_box(work()));
        started.elapsed().as_secs_f64()
    };
    (0..5).map(|_| once()).fold(f64::MAX, f64::min)
}

fn row(name: &str, seconds: f64, baseline: Option<(&str, f64)>) {
    let ratio =
        baseline.map_or(String::new(), |(other, theirs)| format!("{:7.2} times as fast as {other}", theirs / seconds));
    println!("{name:34}{:9.1} ms {ratio}", seconds * 1e3);
}

fn scene(mesh: &Path, material: &str, rest: &str) -> String {
    let camera = "camera: Perspective(position: (0, 0.7, 3), look_at: (0, 0.7, 0), fov: 32)";
    format!(
        "Scene(image: (size: {SIZE:?}, samples: 1), {camera}, {rest}, objects: [Mesh(file: {mesh:?}, fit: 2, shading: Flat, material: {material})])"
    )
}

fn main() {
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let (folder, mut bytes) = (
        tempfile::tempdir().unwrap(),
        std::fs::read(given.as_deref().unwrap_or("scenes/assets/dragon_202k.obj.gz")).unwrap(),
    );
    if bytes.starts_with(&[0x1f, 0x8b]) {
        flate2::read::GzDecoder::new(&std::mem::take(&mut bytes)[..]).read_to_end(&mut bytes).unwrap();
    }
    let (mesh, file) = (folder.path().join("mesh.obj"), folder.path().join("scene.ron"));
    std::fs::write(&mesh, bytes).unwrap();
    std::fs::write(&file, scene(&mesh, "Phong()", "ambient: 0.1")).unwrap();
    let command = |flags: &str| {
        let mut command = Command::new(PROGRAM);
        command.current_dir(&folder).args(flags.split(' '));
        command
    };
    let runs: Vec<Value> = (0..5)
        .map(|_| serde_json::from_slice(&command("scene.ron --stats json").output().unwrap().stdout).unwrap())
        .collect();
    let [load, build, write] = ["load", "build", "write"]
        .map(|step| runs.iter().map(|run| run["seconds"][step].as_f64().unwrap()).fold(f64::MAX, f64::min));
    let mut theirs = baselines::Mesh::load(&mesh);
    println!("{} triangles, {} threads, {}", runs[0]["triangles"], runs[0]["threads"], runs[0]["simd"]);
    row("load", load, Some(("tobj", best(|| tobj::load_obj(&mesh, &tobj::LoadOptions::default())))));
    row("build", build, Some(("bvh", best(|| theirs.build()))));
    row("write a PNG", write, None);
    rays(&mesh, best(|| theirs.trace(SIZE)));
    std::fs::write(folder.path().join("small.ron"), "Scene(objects: [Sphere(center: (0, 1, 0)), Plane()])").unwrap();
    row("a small scene, start to exit", best(|| command("small.ron --size 320x180 --samples 1").output()), None);
    edits(preview::Server::watch(&mut command("scene.ron --samples 16")), &file, &mesh);
}

/// Each row after the first adds one kind of ray or of shading to the camera's.
fn rays(mesh: &Path, baseline: f64) {
    let (lit, loader) = ("lights: [Point(position: (4, 6, 5))]", raytrace::Loader::new());
    let load = |material: &str, rest: &str| -> Scene { loader.parse(&scene(mesh, material, rest)).unwrap() };
    let plain = load("Phong()", lit);
    row("camera rays", best(|| plain.render_pass(Pass::Depth)), Some(("bvh", baseline)));
    let (unshadowed, sky) =
        ("lights: [Point(position: (4, 6, 5), shadow: false)]", "environment: Color(1), lights: []");
    for (name, material, rest) in [
        ("+ Phong shading", "Phong(specular: 1)", unshadowed),
        ("+ Cook-Torrance shading", "CookTorrance(reflect: false)", unshadowed),
        (
            "+ a picture and a bump",
            "Phong(diffuse: Image(file: \"scenes/assets/glaze.png\"), bump: (height: Noise(), scale: 0.1))",
            unshadowed,
        ),
        ("+ shadow rays", "Phong()", lit),
        ("+ 4 sky rays", "Phong()", "environment: Color(1), lights: [Environment(samples: 4)]"),
        ("+ mirror rays", "Phong(reflectivity: 0.5)", sky),
        ("+ glossy rays", "CookTorrance(metallic: 1)", sky),
        ("+ refracted rays", "Glass()", sky),
    ] {
        let scene = load(material, rest);
        row(name, best(|| scene.render()), None);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    row(
        "shadow rays, on every thread",
        best(|| plain.render()),
        Some(("one", best(|| pool.install(|| plain.render())))),
    );
}

/// From saving a changed material to holding the first new picture, while the last render is still going.
fn edits(server: preview::Server, file: &Path, mesh: &Path) {
    server.finished_after(&Value::Null);
    let mut edit = |count: u32| {
        // A picture of another width can only be of the new scene.
        let (width, started) = (SIZE[0] + count, Instant::now());
        std::fs::write(
            file,
            scene(mesh, &format!("Phong(diffuse: 0.{count})"), "ambient: 0.1")
                .replace(&SIZE[0].to_string(), &width.to_string()),
        )
        .unwrap();
        server.state(|state| state["size"][0] == width);
        server.image();
        started.elapsed().as_secs_f64()
    };
    let resident = || server.memory("VmRSS").map(|bytes| format!("{} MiB", bytes / preview::MIB));
    let mut times: Vec<f64> = (1..=50).map(&mut edit).collect();
    times.sort_by(f64::total_cmp);
    row("an edit's first picture, median", times[25], None);
    row("an edit's first picture, slowest", times[49], None);
    let before = resident();
    (0..1000).for_each(|count| _ = edit(1 + count % 50));
    if let (Some(before), Some(after)) = (before, resident()) {
        println!("memory before and after 1000 edits: {before}, {after}");
    }
}
