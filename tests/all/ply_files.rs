//! PLY files in each encoding, with the properties that scanners and modellers write.

use raytrace::glam::Vec3;
use raytrace::{Loader, Pass, Ray, Scene};

use crate::support::models::{assert_near_all, from_srgb};
use crate::support::{Folder, coverage, distance};

const ENCODINGS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

/// Each record is its numbers, with their types.
fn ply(encoding: &str, header: &str, records: &[Vec<(&str, f64)>]) -> Vec<u8> {
    let mut bytes = format!("ply\nformat {encoding} 1.0\n{header}\nend_header\n").into_bytes();
    for record in records {
        if encoding == "ascii" {
            bytes.extend(
                record
                    .iter()
                    .map(|(_, value)| format!("{value} "))
                    .chain(["\n".to_owned()])
                    .collect::<String>()
                    .bytes(),
            );
            continue;
        }
        for &(number_type, value) in record {
            let mut number = match number_type {
                "uchar" => vec![value as u8],
                "short" => (value as i16).to_le_bytes().to_vec(),
                "int" => (value as i32).to_le_bytes().to_vec(),
                "float" => (value as f32).to_le_bytes().to_vec(),
                _ => value.to_le_bytes().to_vec(),
            };
            if encoding == "binary_big_endian" {
                number.reverse();
            }
            bytes.extend(number);
        }
    }
    bytes
}

fn typed(number_type: &'static str, values: &[f64]) -> Vec<(&'static str, f64)> {
    values.iter().map(|&value| (number_type, value)).collect()
}

/// With a byte for its length.
fn list(number_type: &'static str, values: &[f64]) -> Vec<(&'static str, f64)> {
    [vec![("uchar", values.len() as f64)], typed(number_type, values)].concat()
}

/// The square from 0 to 2 in X and Y fills the image.
fn view(folder: &Folder, name: &str, fields: &str) -> Scene {
    let camera = "camera: Orthographic(position: (1, 1, 5), look_at: (1, 1, 0), height: 2)";
    folder.write(
        "s.ron",
        format!(r#"Scene(image: (size: (8, 8), samples: 1), {camera}, objects: [Mesh(file: "{name}", {fields})])"#),
    );
    Loader::new().strict(true).load(folder.path("s.ron")).unwrap()
}

#[test]
fn every_encoding_gives_the_mesh_that_an_obj_does() {
    // A concave polygon, which no fan from its first corner covers, and a triangle.
    let outline = [[2.0, 0.0], [2.0, 1.0], [0.5, 0.5], [1.0, 2.0], [0.0, 2.0], [0.0, 0.0]];
    let header = "comment made by hand\nelement camera 1\nproperty list uchar float view\n\
        element vertex 6\nproperty short confidence\nproperty double y\nproperty double x\nproperty double z\n\
        property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha\nproperty list uchar int near\n\
        property float nx\nproperty float ny\nproperty float nz\nproperty float s\nproperty float t\n\
        element face 2\nproperty list uchar int vertex_index\nelement edge 1\nproperty int vertex1";
    let mut records = vec![list("float", &[1.0, 2.0])];
    let mut obj = String::new();
    for [x, y] in outline {
        let (color, normal, uv) = ([100.0 * x, 100.0 * y, 30.0], [x - 1.0, y - 1.0, 2.0], [0.25 * x, 0.5 * y]);
        let parts =
            [typed("short", &[-7.0]), typed("double", &[y, x, 0.0]), typed("uchar", &color), typed("uchar", &[9.0])];
        records
            .push([parts.concat(), list("int", &[-1.0, 99.0]), typed("float", &normal), typed("float", &uv)].concat());
        let words = |values: &[f64]| values.iter().map(|value| format!(" {value}")).collect::<String>();
        obj += &format!("v {x} {y} 0{}\nvn{}\nvt{}\n", words(&color), words(&normal), words(&uv));
    }
    records.extend([list("int", &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]), list("int", &[1.0, 3.0, 2.0]), typed("int", &[0.0])]);
    let folder = Folder::new();
    folder.write("m.obj", obj + "f 1/1/1 2/2/2 3/3/3 4/4/4 5/5/5 6/6/6\nf 2/2/2 4/4/4 3/3/3\n");
    let twin = view(&folder, "m.obj", "");
    let ray = Ray::new([0.2, 1.1, 1.0], Vec3::NEG_Z);
    for encoding in ENCODINGS {
        let scene = view(folder.write("m.ply", ply(encoding, header, &records)), "m.ply", "");
        assert!(distance(&scene.render(), &twin.render()) < 1e-6, "{encoding}");
        assert_eq!(scene.closest_hit(ray).unwrap().uv.unwrap(), twin.closest_hit(ray).unwrap().uv.unwrap());
    }
}

const SQUARE: &str = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n";

fn square_vertices() -> Vec<Vec<(&'static str, f64)>> {
    [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]].map(|[x, y]| typed("float", &[x, y, 0.0])).to_vec()
}

#[test]
fn faces_may_have_colours_or_textures_of_their_own() {
    let folder = Folder::new();
    let faces = [list("int", &[0.0, 1.0, 2.0]), list("int", &[0.0, 2.0, 3.0])];
    let face_list = "element face 2\nproperty list uchar int vertex_indices\n";
    let albedos = |header: String, extras: [Vec<_>; 2], fields: &str| {
        let records = square_vertices()
            .into_iter()
            .chain(faces.iter().zip(extras).map(|(face, extra)| [face.clone(), extra].concat()));
        let picture =
            view(folder.write("m.ply", ply(ENCODINGS[1], &header, &records.collect::<Vec<_>>())), "m.ply", fields)
                .render_pass(Pass::Albedo);
        [picture.pixel(6, 6), picture.pixel(1, 1)]
    };
    let colored = format!("{SQUARE}{face_list}property uchar red\nproperty uchar green\nproperty uchar blue");
    let [lower, upper] = albedos(colored, [typed("uchar", &[255.0, 0.0, 128.0]), typed("uchar", &[0.0, 2.0, 0.0])], "");
    assert_near_all(lower, [255, 0, 128].map(from_srgb), 1e-5);
    assert_near_all(upper, [0, 2, 0].map(from_srgb), 1e-5);

    folder.write("a b.ppm", "P3 2 1 255 255 0 0 0 255 0").write("c.ppm", "P3 1 1 255 0 0 255");
    let textured = format!(
        "comment TextureFile a b.ppm\ncomment TextureFile c.ppm\n{SQUARE}{face_list}property list uchar float texcoord\nproperty int texnumber"
    );
    let extras = [0.0, 1.0].map(|number| [list("float", &[0.75, 0.5].repeat(3)), typed("int", &[number])].concat());
    assert_eq!(albedos(textured.clone(), extras.clone(), ""), [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    assert_eq!(albedos(textured, extras, r#"materials: {"c.ppm": Phong(diffuse: 0.5)}"#)[1], [0.5; 3]);
}

#[test]
fn strips_restart_and_keep_their_winding() {
    let header = format!("{SQUARE}element tristrips 1\nproperty list uchar int vertex_indices");
    let records = [square_vertices(), vec![list("int", &[3.0, 0.0, 2.0, 1.0, -1.0, 0.0, 1.0])]].concat();
    let scene = view(Folder::new().write("m.ply", ply(ENCODINGS[2], &header, &records)), "m.ply", "");
    assert_eq!(scene.triangles(), 2);
    assert!(
        [0.3, 1.7].into_iter().all(|x| scene.closest_hit(Ray::new([x, 1.0, 1.0], Vec3::NEG_Z)).unwrap().front_face)
    );
}

#[test]
fn survey_coordinates_keep_their_detail() {
    let header = SQUARE.replace("float", "double") + "element face 1\nproperty list uchar int vertex_indices";
    let corners =
        [[0.0, 0.0], [0.02, 0.0], [0.02, 0.01], [0.0, 0.01]].map(|[x, y]| typed("double", &[x + 5e6, y + 4e6, 0.0]));
    let records = [corners.to_vec(), vec![list("int", &[0.0, 1.0, 2.0, 3.0])]].concat();
    for encoding in ENCODINGS {
        let folder = Folder::new();
        folder
            .write("m.ply", ply(encoding, &header, &records))
            .write("s.ron", r#"Scene(objects: [Mesh(file: "m.ply", fit: 2)])"#);
        let top: [f32; 3] =
            serde_json::from_value(folder.ok("info s.ron --json").json()["bounds"]["max"].take()).unwrap();
        assert_near_all(top, [1.0, 1.0, 0.0], 1e-5);
    }
}

#[test]
fn a_binary_body_may_start_with_the_byte_of_a_line_end() {
    let header =
        format!("element mark 1\nproperty uchar byte\n{SQUARE}element face 1\nproperty list uchar int vertex_indices");
    let records = [vec![typed("uchar", &[10.0])], square_vertices(), vec![list("int", &[0.0, 1.0, 2.0, 3.0])]].concat();
    let file = ply(ENCODINGS[1], &header, &records);
    let (head, body) = file.split_at(ply(ENCODINGS[1], &header, &[]).len());
    for line_end in ["\n", "\r\n", "\r"] {
        let head = str::from_utf8(head).unwrap().replace('\n', line_end);
        let scene = view(Folder::new().write("m.ply", [head.as_bytes(), body].concat()), "m.ply", "");
        assert_eq!(coverage(&scene), 1.0, "{line_end:?}");
    }
}

#[test]
fn attributes_that_say_nothing_give_way_to_those_that_do() {
    let colors = "property uchar red\nproperty uchar green\nproperty uchar blue\n";
    let header = format!(
        "comment TextureFile a.ppm\ncomment TextureFile b.ppm\n{SQUARE}{colors}element face 2\nproperty list uchar int vertex_indices\n{colors}"
    );
    // There are no UVs for the textures, and the vertices are all white.
    let mut records: Vec<_> =
        square_vertices().into_iter().map(|vertex| [vertex, typed("uchar", &[255.0; 3])].concat()).collect();
    records.extend(
        [([0.0, 1.0, 2.0], 255.0), ([0.0, 2.0, 3.0], 0.0)]
            .map(|(face, red)| [list("int", &face), typed("uchar", &[red, 0.0, 255.0])].concat()),
    );
    let albedo =
        view(Folder::new().write("m.ply", ply(ENCODINGS[0], &header, &records)), "m.ply", "").render_pass(Pass::Albedo);
    assert_near_all(albedo.pixel(6, 6), [1.0, 0.0, 1.0], 1e-5);
    assert_near_all(albedo.pixel(1, 1), [0.0, 0.0, 1.0], 1e-5);

    // With UVs and no `texnumber`, the first texture serves.
    let header = format!(
        "comment TextureFile a.ppm\ncomment TextureFile b.ppm\n{SQUARE}element face 1\nproperty list uchar int vertex_indices\nproperty list uchar float texcoord"
    );
    let records =
        [square_vertices(), vec![[list("int", &[0.0, 1.0, 2.0, 3.0]), list("float", &[0.5; 8])].concat()]].concat();
    let folder = Folder::new();
    folder
        .write("a.ppm", "P3 1 1 255 0 255 0")
        .write("b.ppm", "P3 1 1 255 0 0 255")
        .write("m.ply", ply(ENCODINGS[0], &header, &records));
    assert_eq!(view(&folder, "m.ply", "").render_pass(Pass::Albedo).pixel(1, 1), [0.0, 1.0, 0.0]);
}
