//! MTL libraries, paths and image files.

use std::io::Cursor;

use image::codecs::png::PngEncoder;
use image::{DynamicImage, GrayImage, ImageEncoder, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use raytrace::{Loader, Picture, Scene};
use tiff::encoder::{TiffEncoder, colortype};

use crate::support::{Folder, STILL_LIFE, assert_near, distance, pixels};

/// An OBJ of a square. Its material and its library have spaces in their names.
const SHEET: &str = "v -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 0 -1\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n\
    usemtl old oak\nf 1/1 2/2 3/3 4/4\nmtllib my model.mtl\n";
const LIBRARY: &str = "my model.mtl";
const STAGE: &str =
    "image: (size: (24, 24), samples: 1), camera: Perspective(position: (0, 3, 2), look_at: (0, 0, 0)), ambient: 0.2,
    environment: Gradient(), lights: [Point(position: (-1, 3, -2))]";

/// No two texels are alike.
fn tiles() -> RgbImage {
    RgbImage::from_fn(4, 2, |x, y| Rgb([60 * x as u8, 200 * y as u8, 90]))
}

/// [`SHEET`] as `m.obj`, with textures and no library.
fn folder_with_textures() -> Folder {
    let folder = Folder::new();
    folder.write("m.obj", SHEET).write("Maps/keep", "");
    tiles().save(folder.path("Maps/Tiles.png")).unwrap();
    RgbImage::from_fn(2, 1, |x, _| Rgb([90 + 76 * x as u8, 128, 245])).save(folder.path("normals.png")).unwrap();
    RgbaImage::from_pixel(1, 1, Rgba([255, 255, 255, 0])).save(folder.path("unused-alpha.tga")).unwrap();
    RgbaImage::from_fn(2, 1, |x, _| Rgba([255, 255, 255, 255 * x as u8])).save(folder.path("leaf.png")).unwrap();
    folder
}

/// `m.obj` above a floor.
fn sheet(folder: &Folder, mesh_fields: &str) -> Scene {
    folder.load(&format!(r#"{STAGE}, objects: [Mesh(file: "m.obj", {mesh_fields}), Plane(point: (0, -0.5, 0))]"#))
}

#[test]
fn mtl_statements_become_the_documented_materials() {
    let folder = folder_with_textures();
    // The scene's material is always put over an empty one. Were it ignored, it could not match the statements.
    let overridden = |material: &str| {
        folder.write(LIBRARY, "newmtl old oak\n");
        sheet(&folder, &format!(r#"materials: {{"old oak": {material}}}"#)).render()
    };
    let plain = overridden("Phong()");
    let tiles = r#"file: "Maps/Tiles.png""#;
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
            &format!("Phong(diffuse: Image({tiles}, gain: 0.5, scale: (2, 3), offset: (0.25, 0), wrap: Clamp))"),
        ),
        ("map_Ks C:\\Users\\a b\\Maps\\Tiles.png", &format!("Phong(specular: Image({tiles}))")),
        ("map_d -imfchan r Tiles.png", &format!("Phong(opacity: Image({tiles}, channel: Red))")),
        ("map_Bump normals.png", r#"Phong(normal_map: (image: Image(file: "normals.png")))"#),
        ("bump -bm 5 Maps/Tiles.png", &format!("Phong(bump: (height: Image({tiles}), scale: 0.04))")),
        (
            "map_Kd leaf.png",
            r#"Phong(diffuse: Image(file: "leaf.png"), opacity: Image(file: "leaf.png", channel: Alpha))"#,
        ),
    ] {
        let expected = overridden(material);
        assert_eq!(distance(&expected, &plain) > 1e-5, material != "Phong()", "{material} must show on this stage");
        folder.write(LIBRARY, format!("newmtl old oak\n{statements}\n"));
        let imported = sheet(&folder, "");
        assert!(imported.warnings().is_empty(), "{statements}: {:?}", imported.warnings());
        assert!(distance(&imported.render(), &expected) < 1e-6, "{statements}");
    }
}

#[test]
fn cut_outs_hold_for_shadows() {
    let folder = folder_with_textures();
    folder.write(LIBRARY, "newmtl old oak\nmap_d -clamp on leaf.png\n");
    let scene = folder.load(
        r#"image: (size: (4, 1), samples: 1), lights: [Directional(direction: (0, -1, 0))],
        camera: Orthographic(position: (0, -0.1, 0), look_at: (0, -1, 0), height: 0.5),
        objects: [Mesh(file: "m.obj"), Plane(point: (0, -1, 0))]"#,
    );
    let floor = scene.render();
    assert_eq!(floor.pixel(0, 0)[0], 0.8);
    assert_eq!(floor.pixel(3, 0)[0], 0.0);
}

#[test]
fn a_missing_library_or_texture_is_a_warning_unless_strict() {
    let folder = folder_with_textures();
    folder.ok("m.obj --size 8x8").is(0, &["warning", "m.obj:11", LIBRARY]);

    folder.write(LIBRARY, "newmtl old oak\nKd 0\nmap_Kd laef.png\nmap_Ks m.obj\n");
    folder.ok("check m.obj").is(0, &["my model.mtl:3", "did you mean `leaf.png`", "my model.mtl:4", "2 warnings"]);
    folder.run("m.obj --strict -o strict.png").is(2, &["error", "my model.mtl:3"]);
    assert!(!folder.path("strict.png").exists());
    let without_textures = sheet(&folder, "").render();

    folder.write(LIBRARY, "newmtl old oak\nmap_Kdd leaf.png\nKd 1 1\nmap_Ps leaf.png\nmap_Pcr leaf.png\nPs 1\n");
    folder.ok("check m.obj").is(0, &["did you mean `map_kd`", "my model.mtl:3", "2 warnings"]);

    folder.write(LIBRARY, "newmtl old oak\n");
    assert_eq!(distance(&without_textures, &sheet(&folder, "material: Phong()").render()), 0.0);
}

/// Renders an image file as the sky. Its name says JPEG whatever it holds, since the contents must decide.
fn shown_as_sky(file: &[u8]) -> Picture {
    let view = "image: (size: (8, 4), samples: 1), camera: Panorama()";
    Folder::new().write("sky.jpg", file).load(&format!(r#"{view}, environment: Panorama(file: "sky.jpg")"#)).render()
}

fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

#[test]
fn images_read_alike_in_every_container() {
    let expected = shown_as_sky(&encode(tiles(), ImageFormat::Png));
    for format in [ImageFormat::Tga, ImageFormat::Bmp, ImageFormat::Gif, ImageFormat::Tiff, ImageFormat::WebP] {
        assert_eq!(distance(&shown_as_sky(&encode(tiles(), format)), &expected), 0.0, "{format:?}");
    }
    let sixteen_bits = encode(DynamicImage::from(tiles()).into_rgb16(), ImageFormat::Png);
    assert!(distance(&shown_as_sky(&sixteen_bits), &expected) < 1e-6);
    let grey = encode(GrayImage::from_pixel(2, 2, [188].into()), ImageFormat::Png);
    assert_near(shown_as_sky(&grey).pixel(0, 0)[2], 0.503, 1e-3);
}

#[test]
fn an_image_is_turned_as_its_exif_block_says() {
    // One entry: the orientation is 3, which is half a turn.
    const EXIF: &[u8] = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x03\0\0\0\0\0\0\0";
    let mut turned = Vec::new();
    let mut encoder = PngEncoder::new(&mut turned);
    encoder.set_exif_metadata(EXIF.to_vec()).unwrap();
    DynamicImage::from(tiles()).rotate180().write_with_encoder(encoder).unwrap();
    assert_eq!(distance(&shown_as_sky(&turned), &shown_as_sky(&encode(tiles(), ImageFormat::Png))), 0.0);
}

#[test]
fn grey_floats_read_from_tiff_and_pfm() {
    const GREY: f32 = 0.3;
    let mut tiff = Cursor::new(Vec::new());
    TiffEncoder::new(&mut tiff).unwrap().write_image::<colortype::Gray32Float>(1, 1, &[GREY]).unwrap();
    let pfm = |header: &str, trailer: &str| [header.as_bytes(), &GREY.to_le_bytes(), trailer.as_bytes()].concat();
    for file in [tiff.into_inner(), pfm("Pf\n1 1\n-1\n", "\n"), pfm("Pf\r\n1 1\r\n-1\r\n", "")] {
        assert_near(shown_as_sky(&file).pixel(0, 0)[1], GREY, 1e-6);
    }
}

#[test]
fn a_truncated_jpeg_is_refused() {
    let whole = encode(tiles(), ImageFormat::Jpeg);
    let folder = Folder::new();
    folder.write("whole.jpg", &whole).write("cut.jpg", &whole[..whole.len() - 9]);
    folder.run("diff whole.jpg cut.jpg").is(2, &["cut.jpg", "cut short"]);
}

#[test]
fn cube_map_folders_go_by_the_usual_names() {
    let [first, others @ ..] = [
        "px nx py ny pz nz",
        "posx negx posy negy posz negz",
        "Right Left Top Bottom Front Back",
        "sky_rt sky_lf sky_up sky_dn sky_ft sky_bk",
    ]
    .map(|names| {
        let folder = Folder::new();
        // "backup" has both "back" and "up" in it, and is no face.
        folder.write("sky/a backup - Copy.pgm", b"P5 1 1 255 x");
        for (face, name) in (0..).zip(names.split(' ')) {
            folder.write(&format!("sky/{name}.pgm"), [&b"P5 1 1 255 "[..], &[50 * face]].concat());
        }
        let fields = r#"image: (size: (12, 2), samples: 1), camera: Cube(), environment: CubeMap(folder: "sky")"#;
        folder.load(fields).render()
    });
    assert_ne!(first.pixel(0, 0), first.pixel(11, 0));
    for other in others {
        assert_eq!(distance(&first, &other), 0.0);
    }
}

#[cfg(unix)]
#[test]
fn a_model_takes_the_library_beside_the_name_that_it_was_given() {
    let folder = Folder::new();
    folder.write("a/m.obj", SHEET).write("a/my model.mtl", "newmtl old oak\nKd 0.1");
    folder.write("b/my model.mtl", "newmtl old oak\nKd 0.9");
    std::os::unix::fs::symlink("../a/m.obj", folder.path("b/m.obj")).unwrap();
    let render = |objects: &str| folder.load(&format!("{STAGE}, objects: [{objects}]")).render();
    let expected = render(r#"Mesh(file: "a/m.obj", material: Phong(diffuse: 0.9))"#);
    let link = r#"Mesh(file: "b/m.obj")"#;
    assert_eq!(distance(&render(link), &expected), 0.0);
    // The same file is then in the cache, with the other library.
    let original_out_of_view = r#"Mesh(file: "a/m.obj", transform: (translate: (y: 99)))"#;
    assert_eq!(distance(&render(&format!("{original_out_of_view}, {link}")), &expected), 0.0);
}

#[test]
fn a_path_from_another_machine_is_looked_for_beside_the_scene() {
    let folder = Folder::new();
    folder.write("m.obj", SHEET).write(LIBRARY, "newmtl old oak\n");
    folder.write("s.ron", r#"Scene(objects: [Mesh(file: "C:/Users/m.obj")])"#).ok("check s.ron").is(0, &["s.ron: ok"]);
}

/// `text`, with up to three short stretches replaced by awkward tokens.
fn mutate(text: &str, random: &mut fastrand::Rng) -> Vec<u8> {
    const TOKENS: [&str; 16] =
        ["-", "0", "1e18", "1e-30", "nan", "(", "]", "\"", "/", "\\\n", "\u{e9}", " ", ",", "99999999999", "#", "\n"];
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..bytes.len() - 3);
        let end = start + random.usize(..3);
        bytes.splice(start..end, random.choice(TOKENS).unwrap().bytes());
    }
    bytes
}

/// Whatever loads must also render to finite pixels, and whatever does not must say where and how to mend it.
#[test]
fn mutated_files_never_panic() {
    let folder = folder_with_textures();
    let mut random = fastrand::Rng::with_seed(2);
    let scene = STILL_LIFE.replace("objects: [", r#"objects: [Mesh(file: "m.obj"),"#);
    let library = "newmtl old oak\nKd 0.5 0.2 0.1\nNs 9\nd 0.5\nillum 7\nNi 1.4\nbump -bm 2 -s 1 2 leaf.png\n";
    let files = [("scene.ron", &*scene), ("m.obj", SHEET), (LIBRARY, library)];
    for (name, text) in files {
        folder.write(name, text);
    }
    let mut accepted = 0;
    let mut refused = 0;
    for (name, text) in files.into_iter().cycle().take(1500) {
        folder.write(name, mutate(text, &mut random));
        match Loader::new().size(6, 4).samples(1).load(folder.path("scene.ron")) {
            Ok(scene) => {
                accepted += 1;
                assert!(pixels(&scene.render()).as_flattened().iter().all(|value| value.is_finite()));
            }
            Err(error) => {
                refused += 1;
                let diagnostics = error.diagnostics();
                assert!(!diagnostics.is_empty());
                assert!(diagnostics.iter().all(|each| each.position().is_some() && each.help().is_some()), "{error}");
            }
        }
        folder.write(name, text);
    }
    assert!(accepted > 200 && refused > 200, "{accepted} accepted and {refused} refused");
}
