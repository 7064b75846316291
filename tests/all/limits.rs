//! An input past a limit is refused, and before the memory that it asks for is taken.

use std::fs::File;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use crate::preview::{MIB, Server};
use crate::support::models::{lump, square};
use crate::support::{CUBE, Folder, report_skip};

/// The program needs about 8 MiB to refuse a scene. Each of the huge inputs asks for more than 512 MiB.
const MAX_RESIDENT: u64 = 64 * MIB;
/// This catches memory that is allocated and never touched. It is loose, as glibc reserves up to 128 MiB a thread.
const MAX_ADDRESS_SPACE: u64 = 1024 * MIB;

/// Checks that `scene.ron` is refused with `words`, and within the bounds on memory.
#[track_caller]
fn assert_refused_cheaply(folder: &Folder, words: &[&str]) {
    folder.run("check scene.ron").is(2, words);
    // `--watch` lives on after a refusal, so its peaks can be read. The peak that `wait4` gives for a process that
    // has exited would count the memory of this one too.
    let server = Server::watch(&mut folder.command("scene.ron --threads 2"));
    let state = server.state(|state| state["problems"][0]["is_error"] == true);
    let problem = state["problems"][0]["text"].as_str().unwrap();
    assert!(problem.contains(words[0]), "{problem}");
    if !cfg!(target_os = "linux") {
        return report_skip("the peak memory of a refusal", "it is read from Linux's /proc");
    }
    for (field, bound) in [("VmHWM", MAX_RESIDENT), ("VmPeak", MAX_ADDRESS_SPACE)] {
        let peak = server.memory(field).unwrap();
        assert!((MIB..=bound).contains(&peak), "{field} is {} MiB", peak / MIB);
    }
}

#[test]
fn deep_nesting_is_refused() {
    let nested =
        |depth| format!("Scene(objects: [{}Sphere(){}])", "Group(objects: [".repeat(depth), "])".repeat(depth));
    let folder = Folder::new();
    folder.write("scene.ron", nested(70)).ok("check scene.ron");
    folder.write("scene.ron", nested(100_000));
    assert_refused_cheaply(&folder, &["160 brackets"]);
}

#[test]
fn too_many_copies_are_refused() {
    let repeat =
        |count: u32, member: &str| format!("Repeat(count: {count}, step: (translate: (x: 1)), objects: [{member}])");
    let chain = |count: u32, entry: &dyn Fn(u32) -> String| {
        (0..count).map(|n| format!("\"{n}\": {},", entry(n + 1))).collect::<String>()
    };
    let doubled_parts = chain(40, &|next| format!(r#"Group(objects: [Use("{next}"), Use("{next}")])"#));
    let doubled_values = chain(60, &|next| format!(r#"[Var("{next}"), Var("{next}")]"#));
    let nested_parts = chain(5000, &|next| format!(r#"Use("{next}")"#));
    let nested_values = chain(5000, &|next| format!(r#"Var("{next}")"#));
    let folder = Folder::new();
    for (fields, words) in [
        (format!("objects: [{}]", repeat(1000, &repeat(1000, &repeat(1000, "Sphere()")))), "at most 4000000"),
        (format!("objects: [{0}, {0}]", repeat(3_000_000, "Sphere()")), "at most 4000000"),
        (format!("objects: [Union(objects: [{}])]", repeat(2_000_000, "Sphere()")), "at most 1000000"),
        (format!(r#"parts: {{{doubled_parts} "40": Sphere()}}, objects: [Use("0")]"#), "at most 4000000"),
        (format!(r#"values: {{{doubled_values} "60": 1}}"#), "10000000 values"),
        (format!(r#"parts: {{{nested_parts} "5000": Sphere()}}"#), "100 deep"),
        (format!(r#"values: {{{nested_values} "5000": 1}}"#), "160 deep"),
    ] {
        assert_refused_cheaply(folder.write("scene.ron", format!("Scene({fields})")), &[words, "scene.ron:1"]);
    }
    // Copies of nothing take no time.
    let nothing = repeat(u32::MAX, &repeat(u32::MAX, "Group(objects: [])"));
    let doubled_solids = chain(40, &|next| format!(r#"Union(objects: [Use("{next}"), Use("{next}")])"#));
    let objects = format!(r#"objects: [Union(objects: [Sphere(), {nothing}, Use("0")])]"#);
    folder
        .write("scene.ron", format!(r#"Scene(parts: {{{doubled_solids} "40": Group(objects: [])}}, {objects})"#))
        .ok("check scene.ron");
}

#[test]
fn deep_includes_are_refused() {
    let folder = Folder::new();
    folder.write("scene.ron", r#"Scene(include: ["1.ron"])"#);
    for depth in 1..70 {
        folder.write(&format!("{depth}.ron"), format!(r#"Scene(include: ["{}.ron"])"#, depth + 1));
    }
    assert_refused_cheaply(&folder, &["64 deep"]);
}

#[test]
fn a_huge_texture_is_refused() {
    let folder = Folder::new();
    for (name, header) in [("huge.pfm", "PF\n60000 60000\n-1\n"), ("huge.ppm", "P6 60000 60000 255 ")] {
        folder.write(name, header).write("scene.ron", format!("Scene(environment: Panorama(file: {name:?}))"));
        assert_refused_cheaply(&folder, &["60000x60000", "scene.ron:1"]);
    }
}

#[test]
fn a_huge_render_is_refused() {
    let folder = Folder::new();
    folder.write("scene.ron", "Scene(image: (size: (20000, 20000)))");
    assert_refused_cheaply(&folder, &["20000x20000"]);
}

#[test]
fn too_fine_a_displacement_is_refused() {
    let folder = Folder::new();
    let cube = "Box(min: (0, 0, 0), max: (1, 1, 1), displace: (height: 1, scale: 1, segments: 4096))";
    folder.write("scene.ron", format!("Scene(objects: [{cube}])"));
    assert_refused_cheaply(&folder, &["40000000 triangles"]);

    // The first of these is within the limit by itself.
    folder.write("m.obj", CUBE);
    for second in ["Quad(", r#"Mesh(file: "m.obj", "#] {
        let displace = |segments| format!("displace: (height: 1, scale: 1, segments: {segments})");
        folder.write("scene.ron", format!("Scene(objects: [Quad({}), {second}{})])", displace(4096), displace(2048)));
        assert_refused_cheaply(&folder, &["40000000 triangles"]);
    }
}

#[test]
fn too_fine_a_glowing_lathe_is_refused() {
    let profile: String =
        (0..2000).map(|row| format!("({}, {}),", 1.0 + 0.01 * f64::from(row % 2), 0.002 * f64::from(row))).collect();
    let lathe = format!("Lathe(smooth: true, profile: [{profile}], material: Phong(emission: 1))");
    for object in [format!("Union(objects: [{lathe}])"), lathe] {
        let scene = format!("Scene(lights: [Emissive()], objects: [{object}])");
        assert_refused_cheaply(Folder::new().write("scene.ron", scene), &["8000000 triangles"]);
    }
}

#[test]
fn a_huge_file_is_refused() {
    let folder = Folder::new();
    // Most file systems give such a file no blocks.
    File::create(folder.path("scene.ron")).unwrap().set_len(513 * MIB).unwrap();
    assert_refused_cheaply(&folder, &["512 MiB"]);
}

#[test]
fn a_small_file_that_unpacks_to_a_huge_one_is_refused() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(&vec![b' '; MIB as usize]).unwrap();
    let one_mib = encoder.finish().unwrap();
    let folder = Folder::new();
    folder.write("scene.ron", one_mib.repeat(513));
    assert_refused_cheaply(&folder, &["512 MiB"]);
}

#[test]
fn a_model_that_claims_more_than_it_holds_is_refused() {
    let mesh = lump(2);
    let ply = String::from_utf8_lossy(&mesh.binary_ply()).replace("vertex 6", "vertex 400000000");
    let mut stl = mesh.binary_stl();
    stl[80..84].copy_from_slice(&40_000_000u32.to_le_bytes());
    let mut glb = square().glb();
    glb[8..12].copy_from_slice(&u32::MAX.to_le_bytes());
    let mut zeros = square();
    zeros.json["accessors"][3] = json!({"type": "SCALAR", "componentType": 5125, "count": 120_000_000});
    // A thousand meshes, each of all of one array.
    let mut shared = lump(130).gltf();
    shared.json["meshes"] = vec![shared.json["meshes"][0].clone(); 1000].into();
    shared.json["nodes"] = (0..1000).map(|mesh| json!({"mesh": mesh})).collect();
    shared.json["scenes"][0]["nodes"] = (0..1000).collect();
    let folder = Folder::new();
    for (name, bytes, words) in [
        ("m.ply", ply.into_bytes(), "too short for the 400000000"),
        ("m.stl", stl, "declares 40000000 triangles"),
        ("m.glb", glb, "declares 4294967295 bytes"),
        ("m.glb", zeros.glb(), "declares 120000000 elements"),
        ("m.glb", shared.glb(), "more than 50000000 triangles"),
    ] {
        folder.write(name, bytes).write("scene.ron", format!(r#"Scene(objects: [Mesh(file: "{name}")])"#));
        assert_refused_cheaply(&folder, &[words]);
    }
}

#[test]
fn too_many_copies_of_many_nodes_are_refused() {
    let mut file = square();
    file.json["nodes"] = vec![json!({"mesh": 0}); 100].into();
    file.json["scenes"][0]["nodes"] = (0..100).collect();
    let folder = Folder::new();
    let repeat = r#"Repeat(count: 50000, step: (translate: (x: 1)), objects: [Mesh(file: "m.glb")])"#;
    folder.write("m.glb", file.glb()).write("scene.ron", format!("Scene(objects: [{repeat}])"));
    assert_refused_cheaply(&folder, &["100 nodes", "at most 4000000"]);
}
