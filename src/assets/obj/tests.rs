//! The OBJ reader against tobj, against itself in chunks of any size, and on unusual spellings.

use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;
use glam::{Vec2, Vec3};

use super::assemble::assemble;
use super::{CHUNK_BYTES, parse_streaming, parse_text};
use crate::assets::mesh::{ABSENT, MeshData};
use crate::assets::text::InputFile;
use crate::math::sin_cos_degrees;

/// The faces in a random model, and its vertices too.
const FACE_COUNT: usize = 400;

fn read_in_chunks(text: &str, chunk_bytes: usize) -> MeshData {
    assemble(&parse_text(text, chunk_bytes, None), Path::new("test.obj")).unwrap()
}

fn read(text: &str) -> MeshData {
    read_in_chunks(text, CHUNK_BYTES)
}

fn triangle_soup(mesh: &MeshData) -> Vec<[Vec3; 3]> {
    (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle)).collect()
}

/// Triangles with all three attributes, and with both positive and negative indices.
fn random_model(random: &mut Rng) -> String {
    let mut text = String::new();
    for count in 1..=FACE_COUNT as i32 {
        let [x, y, z] = [(); 3].map(|()| (random.f32() - 0.5) * 100.0);
        _ = writeln!(text, "v {x} {y:e} {z:.3}\nvt {x} {y}\nvn {z} {y} {x}");
        let [a, b, c] = [(); 3].map(|()| if random.bool() { random.i32(1..=count) } else { -random.i32(1..=count) });
        _ = writeln!(text, "f {a}/{b}/{c} {b}/{c}/{a} {c}/{a}/{b}");
    }
    text
}

/// One attribute of `N` floats at every corner of a random model.
fn per_corner<const N: usize>(values: &[f32], indices: &[u32]) -> Vec<[f32; N]> {
    assert_eq!(indices.len(), 3 * FACE_COUNT);
    indices.iter().map(|&index| values.as_chunks().0[index as usize]).collect()
}

#[test]
fn clean_files_read_as_tobj_reads_them_in_chunks_of_any_size() {
    let mut random = Rng::with_seed(3);
    for chunk_bytes in [1, 50, 777, CHUNK_BYTES] {
        let text = random_model(&mut random);
        let ours = read_in_chunks(&text, chunk_bytes);
        let no_library = |_: &Path| Err(tobj::LoadError::GenericFailure);
        let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &tobj::LoadOptions::default(), no_library).unwrap();
        let theirs = &models[0].mesh;
        assert_eq!(
            per_corner::<3>(bytemuck::cast_slice(&ours.positions), ours.triangles.as_flattened()),
            per_corner::<3>(&theirs.positions, &theirs.indices)
        );
        assert_eq!(
            per_corner::<2>(bytemuck::cast_slice(&ours.uvs), ours.uv_indices.as_flattened()),
            per_corner::<2>(&theirs.texcoords, &theirs.texcoord_indices)
        );
        assert_eq!(
            per_corner::<3>(bytemuck::cast_slice(&ours.normals), ours.normal_indices.as_flattened()),
            per_corner::<3>(&theirs.normals, &theirs.normal_indices)
        );
    }
}

#[test]
fn a_streamed_file_reads_as_its_text_does() {
    let mut random = Rng::with_seed(4);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.obj");
    for (line_end, chunk_bytes) in [("\n", 90), ("\r\n", 333), ("\r", 5000)] {
        let text = random_model(&mut random).replace("f ", "f \\\n").replace('\n', line_end);
        let stream_with = |last_line: &[u8]| {
            std::fs::write(&path, [text.as_bytes(), last_line].concat()).unwrap();
            parse_streaming(&InputFile::new(&path), chunk_bytes, None)
        };

        let chunks = stream_with(b"").unwrap();
        assert!(chunks.len() > 5);
        let streamed = triangle_soup(&assemble(&chunks, &path).unwrap());
        assert_eq!(streamed.len(), FACE_COUNT);
        assert_eq!(streamed, triangle_soup(&read(&text)));

        let out_of_range = stream_with(b"f 1 2 401").unwrap();
        assert!(assemble(&out_of_range, &path).err().unwrap().to_string().contains("test.obj:2001:7"));

        // The same name streams in UTF-8, and is left to the decoder in Windows-1252.
        assert!(stream_with("usemtl café".as_bytes()).is_some());
        assert!(stream_with(b"usemtl caf\xe9").is_none());
    }
}

#[test]
fn spellings_give_the_same_triangle() {
    for text in [
        "v 0 0 0\nv 1.5 0 0\nv 0 1 0\nf 1 2 3\n",
        "v 0 0 0\rv 1.5 0 0\rv 0 1 0\rf 1 2 3",
        "v\t0  0 0 1\r\n  v +15e-1 0 0 1 # x\r\nv 0 1. .0 1\r\nf -3 -2 -1 \r\n",
        "v 0 0 0\nv 1,5 0 0\nv 0 \\\n1 0\nvt 0.5\nf 1/1 \\\r\n 2/1 3/1\n",
        "f 1//1 2//2 3//3\nv 0 0 0\nv 1.5 0 0\nv 0 1 0\nvn 0 0 0\nvn -nan(ind) 1.#QNAN NaN\nvn inf -1.#IND00 0\n",
    ] {
        assert_eq!(triangle_soup(&read(text)), [[Vec3::ZERO, 1.5 * Vec3::X, Vec3::Y]], "{text:?}");
    }
}

#[test]
fn lines_points_and_curves_give_one_warning() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nl 1 2 3\np 1\ncstype bezier\ncurv 0 1 1 2\nend\nf 1 2 3\n";
    for chunk_bytes in [1, CHUNK_BYTES] {
        let mesh = read_in_chunks(text, chunk_bytes);
        assert_eq!(mesh.triangles, [[0, 1, 2]]);
        let [warning] = &mesh.warnings[..] else { panic!("{:?}", mesh.warnings) };
        assert!(warning.message().starts_with("lines, points"), "{warning}");
        assert_eq!(warning.position(), Some(("test.obj", 4, 1)));
    }
}

#[test]
fn faces_keep_their_own_attributes() {
    let mesh = read(
        "v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nvn 0 0 1\nf 1 2 3\n\
         s 2\nusemtl old oak\nf 1//1 2//1 3//1\n\
         s off\nf 1 2 3\n",
    );
    assert_eq!(mesh.normal_indices, [[ABSENT; 3], [0; 3], [ABSENT; 3]]);
    assert_eq!(mesh.smoothing_groups, [ABSENT, 2, 0]);
    assert_eq!(mesh.colors, Vec3::AXES);
    let material_names = [0, 1, 2].map(|face| mesh.materials[mesh.material(face) as usize].name.as_str());
    assert_eq!(material_names, ["", "old oak", "old oak"]);
}

/// A random star-shaped outline, with a deep notch at its second corner.
fn notched_star(corner_count: u32, random: &mut Rng) -> Vec<Vec2> {
    let corner = |index: u32| {
        let (sin, cos) = sin_cos_degrees(360.0 * f64::from(index) / f64::from(corner_count));
        let radius = if index == 1 { 0.01 } else { 0.1 + random.f32() };
        Vec2::new(cos as f32, sin as f32) * radius
    };
    (0..corner_count).map(corner).collect()
}

#[test]
fn a_concave_polygon_keeps_its_area() {
    let mut random = Rng::with_seed(5);
    for corner_count in [5, 12, 3000] {
        let outline = notched_star(corner_count, &mut random);
        // Every area here is doubled. The signed areas of a fan add up to that of the polygon.
        let fan_areas = outline[1..].windows(2).map(|edge| (edge[0] - outline[0]).perp_dot(edge[1] - outline[0]));
        let area: f32 = fan_areas.clone().sum();
        assert!(fan_areas.map(f32::abs).sum::<f32>() > 1.01 * area, "a plain fan would pass");

        // Setting z to x tilts the polygon out of every axis plane.
        let mut text: String = outline.iter().map(|Vec2 { x, y }| format!("v {x} {y} {x}\n")).collect();
        text.push('f');
        text.extend((1..=corner_count).map(|index| format!(" {index}")));
        let covered: f32 = triangle_soup(&read(&text)).iter().map(|[a, b, c]| (b - a).cross(c - a).z.abs()).sum();
        assert!((covered / area - 1.0).abs() < 1e-3, "{covered} for {area}");
    }
}
