//! Image textures: UDIM tiles, the colour under clear texels, and values that are not finite.

use image::{DynamicImage, Rgb, Rgb32FImage, RgbImage, Rgba, RgbaImage};
use raytrace::Loader;

use crate::support::{Folder, distance, pixels};

const FRONT: &str = "camera: Orthographic(position: (0, 0, 1), look_at: (0, 0, 0), height: 2), lights: []";

#[test]
fn each_udim_tile_covers_its_own_square() {
    for (pattern, names) in
        [("<UDIM>", ["1001", "1002", "1011", "1012"]), ("<uvtile>", ["u1_v1", "u2_v1", "u1_v2", "u2_v2"])]
    {
        let folder = Folder::new();
        let colors = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]];
        folder.write("maps/keep", "");
        for ((name, color), side) in names.into_iter().zip(colors).zip(1..) {
            RgbImage::from_pixel(side, side, Rgb(color)).save(folder.path(&format!("maps/skin.{name}.png"))).unwrap();
        }
        let square =
            "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 2 0\nvt 2 2\nvt 0 2\nusemtl m\nf 1/1 2/2 3/3 4/4\n";
        folder
            .write("m.obj", format!("mtllib m.mtl\n{square}"))
            .write("m.mtl", format!("newmtl m\nKd 0\nmap_Ke C:\\a\\Skin.{pattern}.png"));
        let in_scene = format!(r#"material: Phong(emission: Image(file: "maps/skin.{pattern}.png"))"#);
        for fields in ["", &in_scene] {
            let scene = folder.load(&format!(
                r#"image: (size: (2, 2), samples: 1), {FRONT}, objects: [Mesh(file: "m.obj", {fields})]"#
            ));
            let found: Vec<[u8; 3]> =
                pixels(&scene.render()).iter().map(|pixel| pixel.map(|x| (x * 255.0).round() as u8)).collect();
            assert_eq!(found, [2, 3, 0, 1].map(|tile| colors[tile]), "{pattern} {fields}");
            assert!(scene.warnings().is_empty());
        }
        std::fs::remove_file(folder.path(&format!("maps/skin.{}.png", names[3]))).unwrap();
        folder.run("check --strict m.obj").is(2, &["m.mtl:3", names[3], "missing"]);
    }
    let missing = r#"Scene(objects: [Sphere(material: Phong(diffuse: Image(file: "a.<UDIM>.png")))])"#;
    Folder::new().write("s.ron", missing).run("check s.ron").is(2, &["s.ron:1", "cannot find `a.<UDIM>.png`"]);
}

#[test]
fn the_colour_under_clear_texels_never_shows_on_a_cut_out() {
    let render = |hidden: [u8; 3], convert: fn(DynamicImage) -> DynamicImage, scale: f32, has_opacity: bool| {
        let texel = |x, y| {
            if (x / 3 + y / 5) % 2 == 0 { Rgba([20, 200, 20, 255]) } else { Rgba([hidden[0], hidden[1], hidden[2], 0]) }
        };
        let image = format!(r#"file: "leaf", scale: ({scale}, {})"#, scale * 3.0);
        let opacity = if has_opacity {
            format!("Image({}, channel: Alpha)", image.replace("leaf", "mask"))
        } else {
            "1".to_owned()
        };
        let quad =
            format!("Quad(u: (2, 0, 0), v: (0, 2, 0), material: Phong(emission: Image({image}), opacity: {opacity}))");
        let leaf = convert(RgbaImage::from_fn(16, 16, texel).into());
        let loader = Loader::new().texture("leaf", leaf.clone()).texture("mask", leaf);
        loader
            .parse(&format!("Scene(image: (size: (24, 24), samples: 1), {FRONT}, objects: [{quad}])"))
            .unwrap()
            .render()
    };
    let conversions: [fn(DynamicImage) -> DynamicImage; 3] =
        [|image| image, |image| image.into_rgba16().into(), |image| image.into_rgba32f().into()];
    for (convert, scale) in conversions.into_iter().flat_map(|convert| [(convert, 0.3), (convert, 1.7)]) {
        let unlike = |has_opacity| {
            distance(
                &render([255, 0, 255], convert, scale, has_opacity),
                &render([20, 200, 20], convert, scale, has_opacity),
            )
        };
        assert_eq!(unlike(true), 0.0);
        // Where the alpha is not used, the colours are the author's.
        assert!(unlike(false) > 0.01);
    }
}

/// A large image is stored in another form than a small one.
#[test]
fn a_large_image_of_8_bits_looks_as_it_does_in_16() {
    let image = DynamicImage::from(RgbImage::from_fn(4100, 1025, |x, y| Rgb([x as u8, (y * 3) as u8, (x / 20) as u8])));
    let scene = r#"Scene(image: (size: (32, 32), samples: 1), camera: (position: (0, 0.002, 0), look_at: (0, 0, -0.01)),
        objects: [Plane(material: Phong(diffuse: Image(file: "t")))])"#;
    let [wide, narrow] =
        [image.to_rgb16().into(), image].map(|image| Loader::new().texture("t", image).parse(scene).unwrap().render());
    assert_eq!(distance(&wide, &narrow), 0.0);
}

#[test]
fn an_infinite_texel_is_clamped_with_a_warning() {
    let load = |bad: f32, environment: &str| {
        let sky =
            Rgb32FImage::from_fn(24, 4, |x, y| Rgb([if (x, y) == (9, 1) { bad } else { (x % 3) as f32 }, 0.5, 0.5]));
        let scene =
            format!("Scene(image: (size: (16, 16), samples: 1), environment: {environment}, objects: [Sphere()])");
        Loader::new().texture("sky", sky).parse(&scene).unwrap()
    };
    for environment in [r#"Panorama(file: "sky")"#, r#"MirrorBall(file: "sky")"#, r#"CubeMap(file: "sky")"#] {
        for (bad, stand_in) in [(f32::INFINITY, 2.0), (f32::MAX, 2.0), (f32::NEG_INFINITY, 0.0), (f32::NAN, 0.0)] {
            let [found, expected] = [bad, stand_in].map(|value| load(value, environment));
            assert_eq!(distance(&found.render(), &expected.render()), 0.0, "{bad} in {environment}");
            assert!(expected.warnings().is_empty());
            assert!(found.warnings()[0].message().contains("infinite"));
        }
    }
    let folder = Folder::new();
    folder.write("sky.pfm", [&b"Pf\n1 1\n-1\n"[..], &f32::INFINITY.to_le_bytes()].concat());
    folder
        .write("s.ron", r#"Scene(environment: Panorama(file: "sky.pfm"))"#)
        .run("s.ron --strict")
        .is(2, &["s.ron:1", "infinite"]);
}
