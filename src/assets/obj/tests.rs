use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;
use glam::Vec3;

use super::{assemble, parse, stream};
use crate::assets::mesh::{ABSENT, MeshData};

fn read(text: &str) -> MeshData {
    assemble(&parse(text, 1 << 19), Path::new("test.obj")).unwrap()
}

fn soup(mesh: &MeshData) -> Vec<[Vec3; 3]> {
    (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle)).collect()
}

fn random_model(random: &mut Rng) -> String {
    let mut text = String::new();
    for count in 1..=400 {
        let [x, y, z] = [(); 3].map(|()| (random.f32() - 0.5) * 100.0);
        _ = writeln!(text, "v {x} {y:e} {z:.3}\nvt {x} {y}\nvn {z} {y} {x}");
        let [a, b, c] = [(); 3].map(|()| if random.bool() { random.i32(1..=count) } else { -random.i32(1..=count) });
        _ = writeln!(text, "f {a}/{b}/{c} {b}/{c}/{a} {c}/{a}/{b}");
    }
    text
}

#[test]
fn clean_files_read_as_tobj_reads_them_in_chunks_of_any_size() {
    let mut random = Rng::with_seed(3);
    for chunk_size in [1, 50, 777, 1 << 19] {
        let text = random_model(&mut random);
        let ours = assemble(&parse(&text, chunk_size), Path::new("test.obj")).unwrap();
        let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &tobj::LoadOptions::default(), |_| {
            Err(tobj::LoadError::GenericFailure)
        })
        .unwrap();
        let theirs = &models[0].mesh;
        let picked = |values: &[f32], indices: &[u32], width: usize| -> Vec<f32> {
            indices.iter().flat_map(|&at| values[at as usize * width..][..width].to_vec()).collect()
        };
        assert_eq!(
            picked(bytemuck::cast_slice(&ours.positions), ours.triangles.as_flattened(), 3),
            picked(&theirs.positions, &theirs.indices, 3)
        );
        assert_eq!(
            picked(bytemuck::cast_slice(&ours.uvs), ours.uv_indices.as_flattened(), 2),
            picked(&theirs.texcoords, &theirs.texcoord_indices, 2)
        );
        assert_eq!(
            picked(bytemuck::cast_slice(&ours.normals), ours.normal_indices.as_flattened(), 3),
            picked(&theirs.normals, &theirs.normal_indices, 3)
        );
    }
}

#[test]
fn a_streamed_file_reads_as_its_text_does() {
    let (mut random, folder) = (Rng::with_seed(4), tempfile::tempdir().unwrap());
    let path = folder.path().join("test.obj");
    let streamed = |bytes: &[u8], size| std::fs::write(&path, bytes).ok().and_then(|()| stream(&path, size));
    for (line_end, size) in [("\n", 90), ("\r\n", 333), ("\r", 5000)] {
        let text = random_model(&mut random).replace("f ", "f \\\n").replace('\n', line_end);
        let chunks = streamed(text.as_bytes(), size).unwrap();
        assert!(chunks.len() > 5);
        assert_eq!(soup(&assemble(&chunks, &path).unwrap()), soup(&read(&text)));
        let broken = streamed(format!("{text}f 1 2 401").as_bytes(), size).unwrap();
        assert!(assemble(&broken, &path).err().unwrap().to_string().contains("test.obj:2001:7"));
        assert!(streamed(&[text.as_bytes(), b"usemtl caf\xe9"].concat(), size).is_none());
    }
}

#[test]
fn spellings_give_the_same_triangle() {
    let clean = soup(&read("v 0 0 0\nv 1.5 0 0\nv 0 1 0\nf 1 2 3\n"));
    for text in [
        "v 0 0 0\rv 1.5 0 0\rv 0 1 0\rf 1 2 3",
        "v\t0  0 0 1\r\n  v +15e-1 0 0 1 # x\r\nv 0 1. .0 1\r\nf -3 -2 -1 \r\n",
        "v 0 0 0\nv 1,5 0 0\nv 0 \\\n1 0\nvt 0.5\nf 1/1 \\\r\n 2/1 3/1\n",
        "f 1//1 2//2 3//3\nv 0 0 0\nv 1.5 0 0\nv 0 1 0\nvn 0 0 0\nvn -nan(ind) 1.#QNAN NaN\nvn inf -1.#IND00 0\n",
    ] {
        assert_eq!(soup(&read(text)), clean, "{text:?}");
    }
}

#[test]
fn lines_points_and_curves_give_one_warning() {
    let mesh = read("v 0 0 0\nv 1 0 0\nv 0 1 0\nl 1 2 3\np 1\ncstype bezier\ncurv 0 1 1 2\nend\nf 1 2 3\n");
    assert_eq!((mesh.triangles.len(), mesh.warnings.len()), (1, 1));
}

#[test]
fn faces_keep_their_own_attributes() {
    let mesh = read(
        "v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nvn 0 0 1\nf 1 2 3\ns 2\nusemtl old oak\nf 1//1 2//1 3//1\ns off\nf 1 2 3\n",
    );
    assert_eq!(mesh.normal_indices, [[ABSENT; 3], [0; 3], [ABSENT; 3]]);
    assert_eq!((&mesh.smoothing_groups[..], &mesh.colors[..]), (&[ABSENT, 2, 0][..], &Vec3::AXES[..]));
    assert_eq!(
        [0, 1, 2].map(|face| mesh.materials[mesh.material(face) as usize].name.as_str()),
        ["", "old oak", "old oak"]
    );
}

#[test]
fn a_concave_polygon_keeps_its_area() {
    let mut random = Rng::with_seed(5);
    for corners in [5, 12, 3000] {
        let ring: Vec<Vec3> = (0..corners)
            .map(|at| {
                crate::shading::brdf::laws::direction(90.0, 360.0 * f64::from(at) / f64::from(corners))
                    * (0.1 + random.f32())
            })
            .collect();
        let mut text: String = ring.iter().map(|at| format!("v {} {} {}\n", at.x, at.y, at.x)).collect();
        text.extend(["f".to_owned()].into_iter().chain((1..=corners).map(|at| format!(" {at}"))));
        let outline: f32 = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| a.cross(*b).z).sum();
        let covered: f32 = soup(&read(&text)).iter().map(|[a, b, c]| (b - a).cross(c - a).z.abs()).sum();
        assert!((covered / outline - 1.0).abs() < 1e-3, "{covered} for {outline}");
    }
}
