//! MTL libraries, paths and pictures.

use image::{DynamicImage, GrayImage, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use raytrace::{Loader, Picture, Scene};

use crate::support::{Folder, assert_near, distance, finish, pixels};

const SHEET: &str = "v -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 0 -1\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl old oak\nf 1/1 2/2 3/3 4/4\nmtllib my model.mtl\n";
const STAGE: &str =
    "image: (size: (24, 24), samples: 1), camera: Perspective(position: (0, 3, 2), look_at: (0, 0, 0)), ambient: 0.2,
    environment: Gradient(), lights: [Point(position: (-1, 3, -2))]";

fn tiles() -> RgbImage {
    RgbImage::from_fn(4, 2, |x, y| Rgb([60 * x as u8, 200 * y as u8, 90]))
}

fn with_pictures() -> Folder {
    let folder = Folder::new();
    folder.write("m.obj", SHEET).write("Maps/keep", "");
    tiles().save(folder.path("Maps/Tiles.png")).unwrap();
    RgbImage::from_fn(2, 1, |x, _| Rgb([90 + 76 * x as u8, 128, 245])).save(folder.path("normals.png")).unwrap();
    RgbaImage::from_pixel(1, 1, Rgba([255, 255, 255, 0])).save(folder.path("unused-alpha.tga")).unwrap();
    RgbaImage::from_fn(2, 1, |x, _| Rgba([255, 255, 255, 255 * x as u8])).save(folder.path("leaf.png")).unwrap();
    folder
}

fn sheet(folder: &Folder, fields: &str) -> Scene {
    folder.load(&format!("{STAGE}, objects: [Mesh(file: \"m.obj\", {fields}), Plane(point: (0, -0.5, 0))]"))
}

#[test]
fn mtl_statements_become_the_documented_materials() {
    let folder = with_pictures();
    let tiles = r#"Image(file: "Maps/Tiles.png""#;
    for (statements, material) in [
        (
            "KA 0.1\nkd 0.2 0.3 0.4\nKs 0.5\nNs 20\nKe 0.05",
            "Phong(ambient: 0.1, diffuse: (0.2, 0.3, 0.4), specular: 0.5, shininess: 20, emission: 0.05)",
        ),
        ("Kd 0.3\nillum 0", "Phong(diffuse: 0, emission: 0.3)"),
        ("Ks 1\nillum 1", "Phong()"),
        ("Ks 0.5\nillum 3", "Phong(specular: 0.5, reflectivity: 0.5)"),
        ("Tf 1 1 1\nNi 1\nillum 4", "Phong()"),
        ("Tf 0.5 1 1\nNi 1.5\nillum 7", "Phong(transparency: (0.5, 1, 1), ior: 1.5)"),
        ("Tf 1 1 1\nNi 1.5\nPr 0\nillum 7", "Phong(transparency: 1, ior: 1.5)"),
        ("d 0\nmap_d leaf.png", r#"Phong(opacity: Image(file: "leaf.png", channel: Alpha))"#),
        ("map_Kd unused-alpha.tga", "Phong(diffuse: 1)"),
        ("d 0.25\nTr 0.1", "Phong(opacity: 0.25)"),
        ("Tr 0.25", "Phong(opacity: 0.75)"),
        ("Kd 0.5\nPr 0.5\nPm 1", "CookTorrance(color: 0.5, roughness: 0.25, metallic: 1)"),
        (
            "Kd 0.5\nmap_Kd -s 2 3 1 -o 0.25 0 -clamp on maps\\tiles.PNG",
            &format!("Phong(diffuse: {tiles}, gain: 0.5, scale: (2, 3), offset: (0.25, 0), wrap: Clamp))"),
        ),
        ("map_Ks C:\\Users\\a b\\Maps\\Tiles.png", &format!("Phong(specular: {tiles}))")),
        ("map_d -imfchan r Tiles.png", &format!("Phong(opacity: {tiles}, channel: Red))")),
        ("map_Bump normals.png", r#"Phong(normal_map: (image: Image(file: "normals.png")))"#),
        ("bump -bm 5 Maps/Tiles.png", &format!("Phong(bump: (height: {tiles}), scale: 0.04))")),
        (
            "map_Kd leaf.png",
            r#"Phong(diffuse: Image(file: "leaf.png"), opacity: Image(file: "leaf.png", channel: Alpha))"#,
        ),
    ] {
        folder.write("my model.mtl", format!("newmtl old oak\n{statements}\n"));
        let (imported, written) =
            (sheet(&folder, ""), sheet(&folder, &format!("materials: {{\"old oak\": {material}}}")));
        assert!(
            imported.warnings().is_empty() && distance(&imported.render(), &written.render()) < 1e-6,
            "{statements}"
        );
    }
}

#[test]
fn cut_outs_hold_for_shadows() {
    let folder = with_pictures();
    folder.write("my model.mtl", "newmtl old oak\nmap_d -clamp on leaf.png\n");
    let view = "image: (size: (4, 1), samples: 1), camera: Orthographic(position: (0, -0.1, 0), look_at: (0, -1, 0), height: 0.5)";
    let picture = folder.load(&format!("{view}, lights: [Directional(direction: (0, -1, 0))], objects: [Mesh(file: \"m.obj\"), Plane(point: (0, -1, 0))]")).render();
    assert_eq!([picture.pixel(0, 0)[0], picture.pixel(3, 0)[0]], [0.8, 0.0]);
}

#[test]
fn a_missing_library_or_texture_is_a_warning_unless_strict() {
    let folder = with_pictures();
    folder.ok("m.obj --size 8x8").is(0, &["warning", "m.obj:11", "my model.mtl"]);
    folder.write("my model.mtl", "newmtl old oak\nKd 0\nmap_Kd laef.png\nmap_Ks m.obj\n");
    folder.ok("check m.obj").is(0, &["my model.mtl:3", "did you mean `leaf.png`", "my model.mtl:4", "2 warnings"]);
    folder.run("m.obj --strict -o strict.png").is(2, &["error", "my model.mtl:3"]);
    assert_eq!(distance(&sheet(&folder, "").render(), &sheet(&folder, "material: Phong()").render()), 0.0);
    folder.write("my model.mtl", "newmtl old oak\nmap_Kdd leaf.png\nKd 1 1\nmap_Ps leaf.png\nmap_Pcr leaf.png\nPs 1\n");
    folder.ok("check m.obj").is(0, &["did you mean `map_kd`", "my model.mtl:3", "2 warnings"]);
}

#[test]
fn pictures_read_alike_in_every_container() {
    let folder = Folder::new();
    let sky = |name: &str| -> Picture {
        folder
            .load(&format!(
                "image: (size: (8, 4), samples: 1), camera: Panorama(), environment: Panorama(file: {name:?})"
            ))
            .render()
    };
    let stored = |image: DynamicImage, format| {
        image.save_with_format(folder.path("picture.jpg"), format).unwrap();
        sky("picture.jpg")
    };
    let expected = stored(tiles().into(), ImageFormat::Png);
    for format in [ImageFormat::Tga, ImageFormat::Bmp, ImageFormat::Gif, ImageFormat::Tiff, ImageFormat::WebP] {
        assert_eq!(distance(&stored(tiles().into(), format), &expected), 0.0, "{format:?}");
    }
    assert!(distance(&stored(DynamicImage::from(tiles()).into_rgb16().into(), ImageFormat::Png), &expected) < 1e-6);
    assert_near(stored(GrayImage::from_pixel(2, 2, [188].into()).into(), ImageFormat::Png).pixel(0, 0)[2], 0.503, 1e-3);
    // An EXIF block whose one entry says to turn the picture half way round.
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut bytes);
    image::ImageEncoder::set_exif_metadata(
        &mut encoder,
        b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x03\0\0\0\0\0\0\0".to_vec(),
    )
    .unwrap();
    DynamicImage::from(tiles()).rotate180().write_with_encoder(encoder).unwrap();
    folder.write("turned.png", bytes);
    assert_eq!(distance(&sky("turned.png"), &expected), 0.0);
    let mut heights = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut heights).unwrap();
    encoder.write_image::<tiff::encoder::colortype::Gray32Float>(1, 1, &[0.3]).unwrap();
    let pfm = |head: &str, tail: &str| [head.as_bytes(), &0.3f32.to_le_bytes(), tail.as_bytes()].concat();
    for bytes in [heights.into_inner(), pfm("Pf\n1 1\n-1\n", "\n"), pfm("Pf\r\n1 1\r\n-1\r\n", "")] {
        folder.write("grey", bytes);
        assert_near(sky("grey").pixel(0, 0)[1], 0.3, 1e-6);
    }
    tiles().save(folder.path("whole.jpg")).unwrap();
    let whole = folder.read("whole.jpg");
    folder.write("cut.jpg", &whole[..whole.len() - 9]).run("diff whole.jpg cut.jpg").is(2, &["cut.jpg", "cut short"]);
}

#[test]
fn cube_map_folders_go_by_the_usual_names() {
    let folder = Folder::new();
    let names = [
        "px nx py ny pz nz",
        "posx negx posy negy posz negz",
        "Right Left Top Bottom Front Back",
        "sky_rt sky_lf sky_up sky_dn sky_ft sky_bk",
    ];
    let pictures = names.iter().enumerate().map(|(set, names)| {
        folder.write(&format!("{set}/a backup - Copy.pgm"), b"P5 1 1 255 x");
        (0..).zip(names.split(' ')).for_each(|(face, name)| {
            _ = folder.write(&format!("{set}/{name}.pgm"), [&b"P5 1 1 255 "[..], &[50 * face]].concat())
        });
        pixels(
            &folder
                .load(&format!(
                    "image: (size: (12, 2), samples: 1), camera: Cube(), environment: CubeMap(folder: \"{set}\")"
                ))
                .render(),
        )
    });
    let pictures: Vec<_> = pictures.collect();
    assert!(pictures.iter().all(|picture| *picture == pictures[0]) && pictures[0][0] != pictures[0][11]);
}

#[cfg(unix)]
#[test]
fn a_model_takes_the_library_beside_the_name_that_it_was_given() {
    let folder = Folder::new();
    folder.write("a/m.obj", SHEET).write("a/my model.mtl", "newmtl old oak\nKd 0.1");
    folder.write("b/my model.mtl", "newmtl old oak\nKd 0.9");
    std::os::unix::fs::symlink("../a/m.obj", folder.path("b/m.obj")).unwrap();
    let unseen = r#"Mesh(file: "a/m.obj", transform: (translate: (y: 99))),"#;
    let look = |first: &str| folder.load(&format!("{STAGE}, objects: [{first} Mesh(file: \"b/m.obj\")]")).render();
    assert_eq!(distance(&look(unseen), &look("")), 0.0);
    folder.write("a/s.ron", r#"Scene(objects: [Mesh(file: "C:/Users/m.obj")])"#);
    finish(folder.command("check s.ron").current_dir(folder.path("a"))).is(0, &["ok"]);
}

/// Whatever loads must also render to finite pixels, and whatever does not must say where and how to mend it.
#[test]
fn mutated_files_never_panic() {
    let (folder, mut random) = (with_pictures(), fastrand::Rng::with_seed(2));
    let scene = crate::support::STILL_LIFE.replace("objects: [", "objects: [Mesh(file: \"m.obj\"),");
    let files = [
        ("scene.ron", &*scene),
        ("m.obj", SHEET),
        ("my model.mtl", "newmtl old oak\nKd 0.5 0.2 0.1\nNs 9\nd 0.5\nillum 7\nNi 1.4\nbump -bm 2 -s 1 2 leaf.png\n"),
    ];
    let pieces =
        ["-", "0", "1e18", "1e-30", "nan", "(", "]", "\"", "/", "\\\n", "\u{e9}", " ", ",", "99999999999", "#", "\n"];
    let mut outcomes = [0; 2];
    for round in 0..1500 {
        let (name, text) = files[round % 3];
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len() - 3);
            bytes.splice(at..at + random.usize(..3), random.choice(pieces).unwrap().bytes());
        }
        files.iter().for_each(|(name, text)| _ = folder.write(name, text));
        let loaded = Loader::new().size(6, 4).samples(1).load(folder.write(name, &bytes).path("scene.ron"));
        outcomes[usize::from(loaded.is_ok())] += 1;
        match loaded {
            Ok(scene) => assert!(pixels(&scene.render()).as_flattened().iter().all(|value| value.is_finite())),
            Err(error) => assert!(
                error.diagnostics().iter().all(|found| found.position().is_some() && found.help().is_some()),
                "{error}"
            ),
        }
    }
    assert!(outcomes[0] > 200 && outcomes[1] > 200, "{outcomes:?}");
}
