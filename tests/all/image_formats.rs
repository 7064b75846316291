//! Each kind of EXR, TIFF and HDR reads as the picture that it holds, and a damaged one is refused.

use std::path::{Path, PathBuf};

use image::{DynamicImage, Rgba, Rgba32FImage};
use raytrace::{Loader, Picture};

use crate::support::{Folder, assert_near, distance, pixels, project, scene};

const SIZE: [u32; 2] = [19, 18];

/// The files that `make.py` wrote, with their names.
fn fixtures() -> Vec<(String, PathBuf)> {
    let paths = project("tests/data/images").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let named = paths.map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), path));
    let mut pictures: Vec<_> = named.filter(|(name, _)| name != "make.py" && !name.starts_with("refused")).collect();
    pictures.sort();
    assert!(pictures.len() > 20);
    pictures
}

/// What the fixture called `name` holds, with straight alpha.
fn expected(name: &str) -> DynamicImage {
    let kind = name.split('-').next().unwrap();
    let image = DynamicImage::from(Rgba32FImage::from_fn(SIZE[0], SIZE[1], |x, y| {
        let ramps = |x, y| [40 + 10 * x, 30 + 10 * y, 200 - 4 * x - 4 * y];
        let [red, green, blue] = match kind {
            "bits" => [if (x + 2 * y) % 3 == 0 { 255 } else { 0 }; 3],
            "grey" | "greya" => [200 - 4 * x - 4 * y; 3],
            "blocks" => ramps(x & !1, y & !1).map(|level| level + 10 * (x % 2) + 20 * (y % 2)),
            _ => ramps(x, y),
        };
        let alpha = if kind.ends_with('a') { 255 - 5 * x - 3 * y } else { 255 };
        Rgba([red, green, blue, alpha].map(|level| level as f32 / 255.0))
    }));
    if name.contains("float") { image } else { image.into_rgba16().into() }
}

/// A glowing cut-out of `file` before a blue sky, with one texel to a pixel.
fn show(loader: Loader, file: &Path) -> Picture {
    let image = |channel| format!("Image(file: {file:?}, filter: Nearest, channel: {channel})");
    let [width, height] = SIZE;
    let text = format!(
        "Scene(camera: Orthographic(position: (0, 0, 1), look_at: (0, 0, 0), height: {height}),
        environment: Color(0, 0, 1), lights: [],
        objects: [Quad(u: ({width}, 0, 0), v: (0, {height}, 0), material: (emission: {}, opacity: {}))])",
        image("Rgb"),
        image("Alpha"),
    );
    loader.size(width, height).samples(1).parse(&text).unwrap().render()
}

#[test]
fn every_kind_of_file_reads_as_its_picture() {
    let mut wrong = Vec::new();
    for (name, path) in fixtures() {
        let found = pixels(&show(Loader::new(), &path));
        let wanted = pixels(&show(Loader::new().texture("wanted", expected(&name)), Path::new("wanted")));
        let errors = found.as_flattened().iter().zip(wanted.as_flattened()).map(|(a, b)| (a - b).abs());
        // Half floats round by a 2048th. JPEG and 8-bit YCbCr lose a few levels.
        let tolerance = if name.contains("lossy") { 0.06 } else { 1e-3 };
        let worst = errors.fold(0.0, f32::max);
        wrong.extend((worst > tolerance).then_some((name, worst)));
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn comparisons_and_environments_keep_premultiplied_colours() {
    let folder = Folder::new();
    let picture =
        scene("image: (size: (16, 16), transparent: true), objects: [Sphere(material: (opacity: 0.3))]").render();
    picture.save(folder.path("ball.exr")).unwrap();
    assert_eq!(picture.compare(folder.path("ball.exr")).unwrap().differing_pixels, 0);

    Rgba32FImage::from_pixel(2, 2, Rgba([0.25, 0.25, 0.25, 0.5])).save(folder.path("sky.exr")).unwrap();
    // The texture is out of sight. It is there to share the file.
    let sky = folder.load(
        r#"image: (size: (4, 4)), camera: Panorama(), environment: Panorama(file: "sky.exr"),
        materials: {"unused": Phong(diffuse: Image(file: "sky.exr"))}"#,
    );
    assert_near(sky.render().pixel(1, 1)[0], 0.25, 1e-6);
}

#[test]
fn radiance_files_read_alike_in_all_eight_orientations() {
    let folder = Folder::new();
    let [width, height] = SIZE;
    // The columns or the rows, from the top left, in the order that an axis gives them.
    let steps = |axis: &str| -> Vec<u32> {
        let steps = 0..if axis.ends_with('X') { width } else { height };
        if ["+X", "-Y"].contains(&axis) { steps.collect() } else { steps.rev().collect() }
    };
    let wanted =
        image::Rgb32FImage::from_fn(width, height, |x, y| [9 + 9 * x, 9 * y, 128].map(|c| c as f32 / 256.0).into());
    let wanted = show(Loader::new().texture("wanted", wanted), Path::new("wanted"));
    for axes in ["-Y +X", "-Y -X", "+Y +X", "+Y -X", "+X -Y", "-X -Y", "+X +Y", "-X +Y"] {
        let (major, minor) = axes.split_once(' ').unwrap();
        let size = format!("{major} {} {minor} {}", steps(major).len(), steps(minor).len());
        let mut file = format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n{size}\n").into_bytes();
        for scanline in steps(major) {
            for step in steps(minor) {
                let [x, y] = if major.ends_with('Y') { [step, scanline] } else { [scanline, step] };
                file.extend([9 + 9 * x as u8, 9 * y as u8, 128, 128]);
            }
        }
        folder.write("a.hdr", file);
        assert_eq!(distance(&show(Loader::new(), &folder.path("a.hdr")), &wanted), 0.0, "{axes}");
    }
}

#[test]
fn an_exr_that_cannot_be_read_is_told_why() {
    for (name, words) in [("layers", "`diffuse`, `specular`"), ("subsampled", "chroma is subsampled")] {
        let file = project(&format!("tests/data/images/refused-{name}.exr"));
        let error = Loader::new().parse(&format!("Scene(environment: Panorama({file:?}))")).unwrap_err();
        assert!(error.diagnostics()[0].message().contains(words), "{error}");
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_without_a_panic() {
    let folder = Folder::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let loads = |file: &[u8]| {
        folder.write("damaged", file);
        Loader::new().parse_in(folder.path(""), r#"Scene(environment: Panorama("damaged"))"#).is_ok()
    };
    for (name, path) in fixtures() {
        let whole = std::fs::read(path).unwrap();
        assert!(loads(&whole) && !loads(&whole[..whole.len() / 2]), "{name}");
        for _ in 0..40 {
            let mut file = whole.clone();
            file[rng.usize(..whole.len())] = rng.u8(..);
            loads(&file);
        }
    }
}

#[test]
fn a_skybox_is_read_in_the_order_in_which_its_faces_meet() {
    let view = "image: (size: (48, 8), samples: 1), camera: Cube()";
    let ramps = image::RgbImage::from_fn(16, 8, |x, y| [30 * x.abs_diff(8) as u8, 15 * x as u8, 30 * y as u8].into());
    let panorama = format!("Scene({view}, environment: Panorama(\"ramps\"))");
    let strip = Loader::new().texture("ramps", ramps).parse(&panorama).unwrap().render().to_image();
    let [usual, quake] = ["rt lf up dn ft bk", "ft bk up dn rt lf"].map(|names| {
        let folder = Folder::new();
        for (face, name) in (0..).zip(names.split(' ')) {
            strip.crop_imm(8 * face, 0, 8, 8).save(folder.path(&format!("sky_{name}.png"))).unwrap();
        }
        folder.load(&format!("{view}, environment: CubeMap(folder: \".\")"))
    });
    assert_eq!(distance(&usual.render(), &quake.render()), 0.0);
    assert!(usual.warnings().is_empty());
    assert!(matches!(quake.warnings(), [warning] if warning.help().unwrap().contains("`px`")));
}
