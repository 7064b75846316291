//! Three scenes at fixed samples, beside version 1.0, which is built once from the repository's history.
//!
//! Sponza is not in the repository. Set `SPONZA` to the `sponza.obj` of Marko Dabrovic's model to include it.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::timing::print_comparison;

/// The commit of version 1.0.
const RELEASE: &str = "94ad157";
const FLAGS: &str = "--samples 16 --set image.adaptive=false --stats json";
/// These renders take seconds each, so they have fewer runs than the other rows.
const RUNS: usize = 3;

pub fn run(folder: &Path) {
    let checkout = Path::new(env!("CARGO_TARGET_TMPDIR")).join(RELEASE);
    let Some(release) = build_release(&checkout) else {
        return println!("version 1.0 is skipped: commit {RELEASE} could not be checked out and built");
    };
    // The scenes are the release's own, since it cannot read today's.
    let mut scenes = vec![checkout.join("scenes/dragon.ron"), checkout.join("scenes/jade.ron")];
    match std::env::var_os("SPONZA") {
        Some(mesh) => scenes.push(write_sponza_scene(folder, &std::path::absolute(mesh).unwrap())),
        None => println!("sponza is skipped: set SPONZA to its OBJ file"),
    }
    let programs = [PathBuf::from(env!("CARGO_BIN_EXE_raytrace")), release];
    let outputs = ["ours.pfm", "release.pfm"].map(|name| folder.join(name));
    for scene in scenes {
        let mut best = [f64::MAX; 2];
        for _ in 0..RUNS {
            for ((best, program), output) in best.iter_mut().zip(&programs).zip(&outputs) {
                *best = best.min(render_seconds(program, &scene, output));
            }
        }
        let [ours, theirs] = outputs.each_ref().map(|output| std::fs::read(output).unwrap());
        let baseline = if ours == theirs { "1.0, with the same floats" } else { "1.0, whose floats differ" };
        print_comparison(&format!("{}, 16 samples", scene.file_stem().unwrap().display()), best[0], baseline, best[1]);
    }
}

/// The release's program, unless git or that commit is missing.
fn build_release(checkout: &Path) -> Option<PathBuf> {
    let succeeds = |command: &mut Command| command.status().is_ok_and(|status| status.success()).then_some(());
    if !checkout.exists() {
        succeeds(Command::new("git").args(["clone", "--quiet", "--no-checkout", "."]).arg(checkout))?;
    }
    succeeds(Command::new("git").args(["checkout", "--quiet", "--force", "--detach", RELEASE]).current_dir(checkout))?;
    let build = ["build", "--quiet", "--release", "--locked", "--target-dir", "target"];
    succeeds(Command::new(env!("CARGO")).args(build).current_dir(checkout))?;
    Some(checkout.join("target/release/raytrace"))
}

/// The atrium from one end, with its own textures and bump maps, under the sun and a lamp.
fn write_sponza_scene(folder: &Path, mesh: &Path) -> PathBuf {
    let text = format!(
        "Scene(
            image: (size: (1280, 720)),
            camera: Perspective(position: (-11, 2.2, 1), look_at: (3, 4, -1.2), fov: 55),
            environment: Color((0.5, 0.7, 1)),
            ambient: 0.15,
            lights: [Directional(direction: (0.25, -1, -0.22)), Point(position: (0, 6, 0), intensity: 0.5)],
            objects: [Mesh(file: {mesh:?})],
        )"
    );
    let path = folder.join("sponza.ron");
    std::fs::write(&path, text).unwrap();
    path
}

fn render_seconds(program: &Path, scene: &Path, image: &Path) -> f64 {
    let output = Command::new(program).arg(scene).args(FLAGS.split(' ')).arg("-o").arg(image).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let stats: Value = serde_json::from_slice(&output.stdout).unwrap();
    stats["seconds"]["render"].as_f64().unwrap()
}
