//! What works for a mesh whatever its format.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;

use crate::preview::Server;
use crate::support::models::lump;
use crate::support::{Folder, assert_same_image};

fn files(rings: u32) -> [(&'static str, Vec<u8>); 4] {
    let mesh = lump(rings);
    [
        ("m.obj", mesh.obj().into_bytes()),
        ("m.ply", mesh.binary_ply()),
        ("m.stl", mesh.binary_stl()),
        ("m.glb", mesh.gltf().glb()),
    ]
}

fn scene_of(name: &str) -> String {
    let mesh = format!(r#"Mesh(file: "{name}", up: Y, fit: 2, shading: Smooth, material: Phong(specular: 0.5))"#);
    format!("Scene(image: (size: (48, 40), samples: 1), objects: [{mesh}])")
}

#[test]
fn one_mesh_gives_one_image_in_every_format_and_gzipped() {
    let folder = Folder::new();
    // An OBJ file is read whatever it is called.
    let misnamed = ["obj.ply", "obj.stl", "obj.glb"].map(|name| (name, lump(8).obj().into_bytes()));
    for (name, bytes) in files(8).into_iter().chain(misnamed) {
        let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
        gzip.write_all(&bytes).unwrap();
        for (name, bytes) in [(name.to_owned(), bytes), (format!("{name}.gz"), gzip.finish().unwrap())] {
            folder.write(&name, bytes).write("s.ron", scene_of(&name)).ok(&format!("s.ron --strict -o {name}.pfm"));
            assert_same_image(&folder.path("m.obj.pfm"), &folder.path(&format!("{name}.pfm")));
            assert_eq!(folder.ok(&format!("info {name} --json")).json()["triangles"], lump(8).triangles.len());
        }
    }
}

#[test]
fn shards_of_two_versions_of_a_mesh_do_not_merge() {
    let folder = Folder::new();
    // The STL files are large enough to be streamed.
    for ((name, first), (_, second)) in files(70).into_iter().zip(files(71)) {
        folder.write("s.ron", scene_of(name)).write(name, first).ok("s.ron --shard 1/2 -o 1.part");
        folder.ok("s.ron --shard 2/2 -o 2.part");
        folder.ok("merge 1.part 2.part");
        folder.write(name, second).ok("s.ron --shard 2/2 -o 2.part");
        folder.run("merge 1.part 2.part").is(2, &["files"]);
    }
}

#[test]
fn the_preview_follows_a_mesh_of_any_format() {
    let folder = Folder::new();
    for ((name, first), (_, second)) in files(3).into_iter().zip(files(5)).skip(1) {
        let line = format!("{name} --size 32x32 --samples 1");
        let server = Server::watch(&mut folder.write(name, first).command(&line));
        let state = server.finished_after(&Value::Null);
        let before = server.image();
        folder.write_by_rename(name, second);
        server.finished_after(&state);
        folder.ok(&format!("{line} -o plain.png"));
        assert!(server.image() != before && server.image() == folder.read("plain.png"), "{name}");
    }
}
