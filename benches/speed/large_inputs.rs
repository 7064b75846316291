//! Writes inputs that are large in one way each. Every function makes `s.ron` in `folder`, from `count` of something.

use std::path::Path;

use image::{Rgb, RgbImage};

fn write(folder: &Path, name: &str, text: String) {
    std::fs::write(folder.join(name), text).unwrap();
}

fn join(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// A grid of triangles, each with a material of its own, and a library with what `definition` gives for each.
fn write_mesh(folder: &Path, count: usize, definition: impl Fn(usize) -> String, mesh_fields: &str) {
    let triangle = |index: usize| {
        let [x, y] = [index % count.isqrt(), index / count.isqrt()];
        format!("v {x} {y} 0\nv {} {y} 0\nv {x} {} 0\nusemtl m{index}\nf -3 -2 -1\n", x + 1, y + 1)
    };
    write(folder, "m.obj", format!("mtllib m.mtl\n{}", join(count, triangle)));
    write(folder, "m.mtl", join(count, definition));
    write(folder, "s.ron", format!(r#"Scene(objects: [Mesh(file: "m.obj", {mesh_fields})])"#));
}

/// Textures called `t0.png` and so on, which the library names with `prefix` in place of the `t`.
fn write_textured_mesh(folder: &Path, count: usize, prefix: &str) {
    RgbImage::from_fn(64, 64, |x, y| Rgb([4 * x as u8, 4 * y as u8, 99])).save(folder.join("t.png")).unwrap();
    for index in 0..count {
        std::fs::copy(folder.join("t.png"), folder.join(format!("t{index}.png"))).unwrap();
    }
    write_mesh(folder, count, |index| format!("newmtl m{index}\nmap_Kd {prefix}{index}.png\n"), "");
}

pub fn textures(folder: &Path, count: usize) {
    write_textured_mesh(folder, count, "t");
}

pub fn wrong_case_files(folder: &Path, count: usize) {
    write_textured_mesh(folder, count, "T");
}

pub fn missing_files(folder: &Path, count: usize) {
    write_textured_mesh(folder, count, "absent");
}

pub fn material_overrides(folder: &Path, count: usize) {
    let overrides = join(count, |index| format!("\"m{index}\": Phong(diffuse: 0.5),\n"));
    write_mesh(folder, count, |index| format!("newmtl m{index}\n"), &format!("materials: {{{overrides}}}"));
}

pub fn unknown_materials(folder: &Path, count: usize) {
    write_mesh(folder, count, |index| format!("newmtl other{index}\n"), "");
}

pub fn animated_materials(folder: &Path, count: usize) {
    let materials = join(count, |index| format!("\"m{index}\": Phong(diffuse: 0.5),\n"));
    let keys = join(count, |index| {
        format!("\"materials.m{index}.diffuse\": [(frame: 1, value: 0.2), (frame: 9, value: 1)],\n")
    });
    let objects = r#"objects: [Sphere(material: "m0")]"#;
    write(folder, "s.ron", format!("Scene(materials: {{{materials}}}, animation: (keys: {{{keys}}}), {objects})"));
}

pub fn glowing_spheres(folder: &Path, count: usize) {
    let sphere =
        |index| format!("Sphere(center: ({}, 1, {}), radius: 0.3, material: \"glow\"),\n", index % 32, index / 32);
    let fields = r#"lights: [Emissive()], materials: {"glow": Phong(emission: 1)}"#;
    write(folder, "s.ron", format!("Scene({fields}, objects: [{} Plane()])", join(count, sphere)));
}

/// `count` is its texels.
pub fn one_texture(folder: &Path, count: usize) {
    let side = count.isqrt() as u32;
    RgbImage::from_fn(side, side, |x, y| Rgb([x as u8, y as u8, (x / 32) as u8])).save(folder.join("t.png")).unwrap();
    write(folder, "s.ron", r#"Scene(objects: [Sphere(material: Phong(diffuse: Image(file: "t.png")))])"#.to_owned());
}

/// `count` is its pixels.
pub fn one_image(folder: &Path, count: usize) {
    write(folder, "s.ron", format!("Scene(image: (size: ({0}, {0})), objects: [Sphere()])", count.isqrt()));
}
