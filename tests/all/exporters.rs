//! MTL libraries and file names, as real exporters write them.

use image::{GrayImage, Rgb, RgbImage, Rgba, RgbaImage};
use raytrace::Scene;

use crate::support::{CUBE, Folder, distance};

const STAGE: &str = "image: (size: (24, 24), samples: 1), camera: Perspective(position: (2, 3, 5), look_at: (0, 0, 0)),
    environment: Gradient(), lights: [Point(position: (3, 5, 6))]";
const BLENDER: &str = "# Blender 4.2.0 MTL File: 'None'\n# www.blender.org\n\n";
const MAX: &str = "# 3ds Max Wavefront OBJ Exporter v0.97b\n\n";

/// A cube as `m.obj`, after the lines of `head`, and some textures.
fn folder_with_cube(head: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("m.obj", [head.as_ref(), CUBE.as_bytes()].concat());
    RgbImage::from_fn(2, 2, |x, y| Rgb([200 * x as u8, 200 * y as u8, 90])).save(folder.path("t.png")).unwrap();
    RgbaImage::from_fn(2, 1, |x, _| Rgba([9, 200, 9, 255 * x as u8])).save(folder.path("leaf.png")).unwrap();
    for level in [204, 255] {
        GrayImage::from_pixel(1, 1, [level].into()).save(folder.path(&format!("{level}.png"))).unwrap();
    }
    folder
}

fn cube(folder: &Folder, mesh_fields: &str) -> Scene {
    folder.load(&format!(r#"{STAGE}, objects: [Mesh(file: "m.obj", {mesh_fields}), Plane(point: (0, -1.5, 0))]"#))
}

/// Checks that the cube looks as it does in `material`, and that there is one warning with `words`, or else none.
#[track_caller]
fn assert_read_as(folder: &Folder, material: &str, words: &[&str], case: &str) {
    let imported = cube(folder, "");
    let error = distance(&imported.render(), &cube(folder, &format!("material: {material}")).render());
    assert!(error < 1e-5, "{case}: {error}");
    let warnings: Vec<String> = imported.warnings().iter().map(|warning| warning.to_string()).collect();
    assert_eq!(warnings.len(), usize::from(!words.is_empty()), "{case}: {warnings:?}");
    assert!(words.iter().all(|word| warnings[0].contains(word)), "{case}: {warnings:?}");
}

#[test]
fn a_material_that_would_vanish_or_wash_out_is_guessed_at_with_the_override() {
    let folder = folder_with_cube("mtllib m.mtl\nusemtl m\n");
    let red = "Phong(diffuse: (0.7, 0.1, 0.1))";
    let textured = r#"Phong(diffuse: Image(file: "t.png"))"#;
    for (header, statements, material) in [
        ("", "Kd 0.7 0.1 0.1\nKs 1\nNs 0", red),
        ("", "Kd 0.7 0.1 0.1\nmap_Ks t.png\nNs 0.25", red),
        ("", "Kd 0.7 0.1 0.1\nKs 0.5\nNs 0\nillum 3", "Phong(diffuse: (0.7, 0.1, 0.1), reflectivity: 0.5)"),
        ("", "Kd 0.7 0.1 0.1\nillum 7", red),
        ("", "Kd 0.7 0.1 0.1\nNi 1.5\nd 1\nTf 0 0 0\nillum 6", red),
        ("", "Kd 0.7 0.1 0.1\nNi 1\nTf 1 1 1\nillum 7", red),
        ("", "map_Kd t.png\nNi 1.5\nillum 7", textured),
        ("", "map_Kd t.png\nNi 1.5\nTf 1 1 1\nillum 7", textured),
        (MAX, "Kd 0.7 0.1 0.1\nNi 1.5\nTf 1 1 1\nillum 7", red),
        ("", "Kd 0.7 0.1 0.1\nTr 1", red),
        ("", "Kd 0.7 0.1 0.1\nTr 1\nillum 4", red),
        ("", "map_Kd t.png\nmap_d T.PNG", textured),
    ] {
        folder.write("m.mtl", format!("{header}newmtl m\n{statements}\n"));
        assert_read_as(&folder, material, &["m.mtl:", r#"materials: {"m": "#], statements);
    }
}

#[test]
fn what_an_exporter_is_known_to_mean_needs_no_warning() {
    let folder = folder_with_cube("mtllib m.mtl\nusemtl m\n");
    for (header, statements, material) in [
        (BLENDER, "Ks 0.5\nmap_Ns 204.png", "Phong(specular: 0.5, shininess: 40)"),
        (BLENDER, "Ks 0.5\nmap_Ns 255.png", "Phong()"),
        (BLENDER, "Ks 0.5\nNs 0", "Phong()"),
        ("", "Ks 0.5\nNs 50\nmap_Ns 204.png", "Phong(specular: 0.5, shininess: 40)"),
        (BLENDER, "Ni 1.45\nd 0.5\nillum 9", "Phong(opacity: 0.5)"),
        (BLENDER, "Ni 1.45\nd 0.25\nillum 6", "Phong(opacity: 0.25)"),
        (BLENDER, "Ni 1.5\nPr 0\nTf 1 1 1\nillum 2", "Phong(transparency: 1, ior: 1.5)"),
        (BLENDER, "Ni 1.5\nPr 0\nTf 0.2 0.2 0.2\nillum 2", "Phong(transparency: 0.2, ior: 1.5)"),
        (BLENDER, "map_Kd t.png\nmap_d t.png", r#"Phong(diffuse: Image(file: "t.png"))"#),
        (MAX, "Ni 1.5\nd 1\nTr 0\nTf 1 1 1\nillum 2", "Phong()"),
        ("", "Kd 0\nNi 1.5\nillum 7", "Phong(diffuse: 0, transparency: 1, ior: 1.5)"),
        ("", "Ni 1.5\nTr 1\nillum 4", "Phong(transparency: 1, ior: 1.5)"),
        ("", "map_d t.png", r#"Phong(opacity: Image(file: "t.png"))"#),
        ("", "Kd 0.3\n#map_Kd old.png\n;map_Ks old.png\nmap_Ke # old.png", "Phong(diffuse: 0.3)"),
    ] {
        folder.write("m.mtl", format!("{header}newmtl m\n{statements}\n"));
        assert_read_as(&folder, material, &[], statements);
    }
}

#[test]
fn one_warning_covers_every_material_with_the_same_fault() {
    let folder = folder_with_cube("mtllib m.mtl\nusemtl a\nf 1 2 3\nusemtl b\nf 1 3 4\nusemtl c\n");
    folder.write("m.mtl", ["a", "b", "c"].map(|name| format!("newmtl {name}\nKs 1\nNs 0\n")).concat());
    folder.ok("check m.obj").is(0, &["2 more", "1 warning"]);
}

#[test]
fn a_bad_line_costs_only_itself() {
    let folder = folder_with_cube("mtllib m.mtl\nusemtl m\n");
    for line in ["Ka 0 0 0x", "Ns high", "illum two", "map_Kd -s t.png", "map_Bump -bm"] {
        folder.write("m.mtl", format!("newmtl m\n{line}\nKd 0.1 0.3 0.7\n"));
        assert_read_as(&folder, "Phong(diffuse: (0.1, 0.3, 0.7))", &["m.mtl:2", "skipped"], line);
    }
}

#[test]
fn a_library_with_a_tail_of_zeros_draws_a_warning() {
    let folder = folder_with_cube("mtllib m.mtl\nusemtl m\n");
    folder.write("m.mtl", format!("newmtl m\nKd 0.3\n{}", "\0".repeat(99)));
    assert_read_as(&folder, "Phong(diffuse: 0.3)", &["m.mtl:3", "zero bytes"], "zeros");
}

#[test]
fn a_library_is_found_under_another_name() {
    for (head, file, words) in [
        ("mtllib old.mtl\nusemtl m\n", "m.mtl", &["`old.mtl` is missing", "mtllib m.mtl"][..]),
        ("mtllib old.mtl\nusemtl m\n", "M.obj.mtl", &["mtllib M.obj.mtl"]),
        ("mtllib old.mtl\nusemtl m\n", "scan (1).mtl", &["mtllib scan (1).mtl"]),
        ("usemtl m\n", "m.mtl", &["no library is named"]),
        ("mtllib a\\ b.mtl\nusemtl m\n", "a b.mtl", &[]),
        ("mtllib caf%C3%A9%20b.mtl\nusemtl m\n", "café b.mtl", &[]),
        ("mtllib a_b.mtl\nusemtl m\n", "a b.mtl", &[]),
        ("mtllib a.mtl\n", "a.mtl", &["no `usemtl`", "usemtl m"]),
    ] {
        let folder = folder_with_cube(head);
        folder.write(file, "newmtl m\nKd 0.1 0.3 0.7\n");
        assert_read_as(&folder, "Phong(diffuse: (0.1, 0.3, 0.7))", words, head);
    }
}

#[test]
fn the_library_of_another_model_does_not_stand_in() {
    let folder = folder_with_cube("mtllib old.mtl\nusemtl m\n");
    folder.write("other.obj", CUBE).write("other.mtl", "newmtl m\nKd 0.1\n").write("m.mtl", "newmtl n\nKd 0.1\n");
    assert_read_as(&folder, "Phong()", &["cannot find `old.mtl`"], "another model's");
}

#[test]
fn file_names_match_in_any_encoding() {
    // The second byte of each of these two characters in Shift-JIS is a backslash.
    const SHIFT_JIS: &[u8] = b"\x95\x5c\x83\x5c";
    for (written, on_disk) in [
        (SHIFT_JIS, "表ソ"),
        (&[b"tex\\", SHIFT_JIS].concat(), "tex/表ソ"),
        ("caf\u{e9}".as_bytes(), "cafe\u{301}"),
        ("CAFE\u{301}".as_bytes(), "caf\u{e9}"),
    ] {
        let folder = folder_with_cube([b"mtllib m.mtl\nusemtl ", SHIFT_JIS, b"\n"].concat());
        let name = if written.ends_with(SHIFT_JIS) { SHIFT_JIS } else { "•\\ƒ\\".as_bytes() };
        folder.write("m.mtl", [b"newmtl ", name, b"\nmap_Kd ", written, b".png\n"].concat());
        folder.write(&format!("{on_disk}.png"), folder.read("t.png"));
        assert_read_as(&folder, r#"Phong(diffuse: Image(file: "t.png"))"#, &[], on_disk);
    }
}

/// Other systems refuse such a name.
#[cfg(target_os = "linux")]
#[test]
fn a_texture_whose_name_is_still_shift_jis_on_disk_is_found() {
    use std::os::unix::ffi::OsStrExt;
    let folder = folder_with_cube("mtllib m.mtl\nusemtl m\n");
    folder.write("m.mtl", b"newmtl m\nmap_Kd \x95\x5c.png\n");
    std::fs::copy(folder.path("t.png"), folder.path("").join(std::ffi::OsStr::from_bytes(b"\x95\x5c.png"))).unwrap();
    assert_read_as(&folder, r#"Phong(diffuse: Image(file: "t.png"))"#, &[], "raw bytes");
}

#[test]
fn a_mesh_chooses_the_filter_of_its_mtl_textures() {
    let folder = folder_with_cube("mtllib m.mtl\nusemtl m\n");
    folder.write("m.mtl", "newmtl m\nmap_Kd t.png\n");
    let nearest = cube(&folder, "filter: Nearest").render();
    let expected = cube(&folder, r#"material: Phong(diffuse: Image(file: "t.png", filter: Nearest))"#).render();
    assert_eq!(distance(&nearest, &expected), 0.0);
    assert!(distance(&nearest, &cube(&folder, "").render()) > 1e-3);
}
