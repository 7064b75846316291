//! How long one mesh takes to load from each format.

use std::path::Path;

use serde_json::Value;

use crate::model_files::IndexedMesh;
use crate::timing::{RUNS, print_comparison};

/// The formats take turns this many times as often as other figures are timed, since their times lie close together.
const EXTRA_RUNS: usize = 3;

/// `stats` gives the `--stats json` of a command line. `obj` is in `folder`.
pub fn run(folder: &Path, obj: &Path, stats: impl Fn(&str) -> Value) {
    let options = tobj::LoadOptions { triangulate: true, ..tobj::LoadOptions::default() };
    let mut mesh = IndexedMesh { positions: Vec::new(), triangles: Vec::new() };
    for part in tobj::load_obj(obj, &options).unwrap().0 {
        let first = mesh.positions.len() as u32;
        mesh.positions.extend(part.mesh.positions.as_chunks::<3>().0);
        mesh.triangles
            .extend(part.mesh.indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|index| first + index)));
    }
    let files = [("mesh.ply", mesh.binary_ply()), ("mesh.stl", mesh.binary_stl()), ("mesh.glb", mesh.gltf().glb())];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes).unwrap());
    let names = [obj.file_name().unwrap().to_str().unwrap(), files[0].0, files[1].0, files[2].0];

    // For each file, the time to read it, and that with its BVH and its normals.
    let mut best = [[f64::MAX; 2]; 4];
    for _ in 0..EXTRA_RUNS * RUNS {
        for (name, best) in names.iter().zip(&mut best) {
            let stats = stats(&format!("{name} --size 8x8 --samples 1 --stats json"));
            let [load, build] = ["load", "build"].map(|step| stats["seconds"][step].as_f64().unwrap());
            *best = [best[0].min(load), best[1].min(load + build)];
        }
    }
    for (name, times) in names.iter().zip(best).skip(1) {
        print_comparison(&format!("load {name}"), times[0], "the OBJ", best[0][0]);
        print_comparison(&format!("load and build {name}"), times[1], "the OBJ", best[0][1]);
    }
}
