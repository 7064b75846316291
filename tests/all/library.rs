//! The library as a program that embeds it sees it: assets from memory, render options and errors.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use raytrace::image::{Rgb, RgbImage};
use raytrace::{ErrorKind, Loader, Pass, Picture, Region, RenderOptions, Scene, TriangleMesh, rayon, tobj};

const PASSES: [Pass; 6] = [Pass::Normal, Pass::Depth, Pass::Color, Pass::Albedo, Pass::Id, Pass::ViewNormal];

/// Glass, gloss, a cutout and alpha, in an image that tiles do not divide.
const BUSY_SCENE: &str = "Scene(
    image: (size: (75, 43), samples: 9, transparent: true, exposure: 0.5),
    camera: Perspective(position: (0, 1.5, 6), look_at: (0, 0.8, 0)),
    environment: Gradient(zenith: 0.8, horizon: 0.5, ground: 0.2),
    objects: [
        Sphere(center: (-1, 1, 0), material: Glass(absorption: (0.5, 0.1, 0))),
        Sphere(center: (1, 1, -1), material: CookTorrance(color: (0.8, 0.3, 0.2))),
        Quad(center: (0.5, 1, 2), u: (2, 0, 0), v: (0, 1, 0), material: Phong(opacity: 0.4)),
        Disk(radius: 3, material: Phong(reflectivity: 0.3)),
    ],
)";

/// A concave polygon, a quad and a triangle, with normals and UVs indexed apart from the positions, and colours.
const OBJ: &str = "v 0 0 0 1 0 0\nv 2 0 0 0 1 0\nv 2 2 0 0 0 1\nv 1 0.5 0 0.5 0.5 0.5\nv 0 2 0 1 1 0
v 0 0 1 0 1 1\nv 2 0 1 1 0 1\nv 3 0 0 1 1 1
vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 0 1\nvn 0 1 0\nvn 0.6 0 0.8
f 1/1/1 2/2/1 3/3/3 4/1/1 5/4/1\nf 6/1/2 7/2/2 2/3/2 1/4/2\nf 2/1/1 8/2/3 3/3/1\n";

fn distinct_values(picture: &Picture) -> usize {
    picture.as_slice().iter().map(|value| value.to_bits()).collect::<std::collections::HashSet<_>>().len()
}

/// Two blank pictures would be equal too.
#[track_caller]
fn assert_same(picture: &Picture, expected: &Picture) {
    assert!(distinct_values(expected) > 3, "the {:?} pass is blank", expected.pass());
    assert!(picture.as_slice() == expected.as_slice(), "{:?}: {:?}", expected.pass(), picture.difference(expected));
}

#[test]
fn a_tobj_mesh_and_an_image_buffer_render_as_their_files_do() {
    let folder = tempfile::tempdir().unwrap();
    let image = RgbImage::from_fn(8, 8, |x, y| Rgb([30 * x as u8, 30 * y as u8, 128]));
    image.save(folder.path().join("map.png")).unwrap();
    std::fs::write(folder.path().join("model.obj"), OBJ).unwrap();
    let text = r#"Scene(image: (size: (64, 48), samples: 4), environment: Panorama(file: "map.png"), objects: [
        Mesh(file: "model.obj", material: Phong(diffuse: Image(file: "map.png"))),
        Mesh(file: "model.obj", transform: (translate: (0, 2.5, 0))),
    ])"#;
    let expected = Loader::new().parse_in(&folder, text).unwrap().render();
    for single_index in [false, true] {
        let options = tobj::LoadOptions { single_index, ..Default::default() };
        let (models, _) = tobj::load_obj(folder.path().join("model.obj"), &options).unwrap();
        let loader = Loader::new().mesh("model.obj", &models[0].mesh).texture("map.png", image.clone());
        assert_same(&loader.parse(text).unwrap().render(), &expected);
    }
}

#[test]
fn assets_in_memory_serve_an_mtl_map_and_a_bare_model() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("model.obj"), format!("mtllib model.mtl\nusemtl paint\n{OBJ}")).unwrap();
    std::fs::write(path("model.mtl"), "newmtl paint\nmap_Kd map.png\n").unwrap();
    let image = RgbImage::from_fn(8, 8, |x, y| Rgb([30 * x as u8, 30 * y as u8, 128]));
    let loader = || Loader::new().size(48, 32).samples(2).strict(true);
    let from_memory = loader().texture("map.png", image.clone()).load(path("model.obj")).unwrap().render();
    image.save(path("map.png")).unwrap();
    assert_same(&from_memory, &loader().load(path("model.obj")).unwrap().render());

    let sail = TriangleMesh::new([[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], [[0, 1, 2]]);
    assert_eq!(loader().mesh("sail.obj", sail).load("sail.obj").unwrap().triangles(), 1);
}

#[test]
fn a_buffer_may_be_longer_than_its_image() {
    let sky = raytrace::image::Rgb32FImage::from_raw(4, 2, [vec![0.5; 24], vec![9.0; 7]].concat()).unwrap();
    let scene = Loader::new().size(4, 4).texture("sky", sky).parse(r#"Scene(environment: Panorama(file: "sky"))"#);
    assert!(scene.unwrap().render().as_slice().iter().all(|value| (value - 0.5).abs() < 1e-4));
}

#[test]
fn the_cache_never_serves_an_asset_that_was_replaced() {
    let text = r#"Scene(image: (size: (4, 4)), environment: Panorama(file: "sky"), objects: [Mesh(file: "mesh")])"#;
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let mut loader = Loader::new();
    for (count, level) in [(1, 0), (2, 255), (1, 0)] {
        let mesh = TriangleMesh::new(corners, [[0, 1, 2], [2, 1, 3]].into_iter().take(count));
        loader = loader.mesh("mesh", mesh).texture("sky", RgbImage::from_pixel(4, 2, Rgb([level; 3])));
        let scene = loader.clone().set("camera=Perspective(position: (0, 0, 99))").parse(text).unwrap();
        assert_eq!(scene.triangles(), count as u64);
        assert_eq!(scene.render().to_rgba8()[0], level);
    }
}

#[test]
fn a_bad_asset_is_an_error_at_the_line_that_uses_it() {
    let corners = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let good = TriangleMesh::new(corners, [[0, 1, 2]]);
    let from_tobj = |face_arities, normal_indices| {
        let positions = corners.concat();
        let mesh = tobj::Mesh { normals: positions.clone(), positions, indices: vec![0, 1, 2], ..Default::default() };
        TriangleMesh::from(tobj::Mesh { face_arities, normal_indices, ..mesh })
    };
    let with_mesh = |mesh: TriangleMesh| Loader::new().mesh("part", mesh);
    for (loader, words) in [
        (with_mesh(TriangleMesh::default()), "has 0 triangles"),
        (with_mesh(TriangleMesh::new(corners, [[0, 1, 3]])), "uses position 3, and has 3"),
        (with_mesh(TriangleMesh::new([[0.0; 3], [1.0; 3], [f32::NAN; 3]], [[0, 1, 2]])), "NaN in position 2"),
        (with_mesh(TriangleMesh::new(corners, [[0, 1, 1]])), "has any area"),
        (with_mesh(good.clone().with_uvs([[0.0; 2]])), "1 UVs for 3 positions"),
        (with_mesh(good.clone().with_colors([[-1.0; 3]; 3])), "-1 in colour 0"),
        (with_mesh(from_tobj(vec![4], vec![])), "3 indices for 4 corners"),
        (with_mesh(from_tobj(vec![], vec![0, 1])), "2 normal indices for 3 corners"),
        (with_mesh(from_tobj(vec![], vec![0, 1, 7])), "uses normal 7"),
        (Loader::new().texture("part", RgbImage::new(1, 1)), "is an image"),
        (Loader::new().mesh("parts", good.clone()), "did you mean `parts`?"),
        (with_mesh(good.clone()).texture("map", RgbImage::new(0, 4)), "`map` is 0x4"),
        (with_mesh(good.clone()).mesh("map", good), "is a mesh"),
    ] {
        let text = "Scene(\nobjects: [Mesh(file: \"part\", material: Phong(diffuse: Image(file: \"map\")))])";
        let error = loader.parse(text).unwrap_err();
        let found = error.diagnostics().iter().find(|diagnostic| diagnostic.to_string().contains(words));
        assert_eq!(found.and_then(|found| found.position()).map(|(_, line, _)| line), Some(2), "{words}: {error}");
    }
}

#[test]
fn passes_rendered_together_are_those_rendered_alone() {
    for assignment in ["image.adaptive=false", "image.adaptive=true", "image.tone_map=Normalize"] {
        let scene = Loader::new().set(assignment).parse(BUSY_SCENE).unwrap();
        let options = RenderOptions::new().region(Region::new(13, 7, 50, 30));
        let passes = [&PASSES[..], &[Pass::Depth]].concat();
        let together = scene.render_passes(&passes, &options).unwrap();
        assert_eq!(together.iter().map(Picture::pass).collect::<Vec<_>>(), passes);
        for picture in together {
            assert_same(&picture, &scene.render_with(picture.pass(), &options).unwrap());
            assert_eq!(picture.to_image(), scene.render_image(picture.pass(), &options).unwrap());
        }
    }
}

#[test]
fn colour_normals_and_albedo_share_their_rays() {
    let scene = Scene::from_ron(BUSY_SCENE).unwrap();
    let rays = |passes: &[Pass]| {
        let rays = AtomicUsize::new(0);
        let options = RenderOptions::new().on_progress(|progress| _ = rays.fetch_max(progress.rays as usize, Relaxed));
        scene.render_passes(passes, &options).unwrap();
        rays.load(Relaxed)
    };
    assert!(rays(&[Pass::Color]) > 75 * 43 * 9);
    assert_eq!(rays(&[Pass::Albedo, Pass::Color, Pass::Normal]), rays(&[Pass::Color]));
    assert_eq!(rays(&[]), 0);
}

#[test]
fn any_region_is_a_crop_of_the_whole() {
    let scene = Scene::from_ron(BUSY_SCENE).unwrap();
    let whole = scene.render().to_float_image();
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..12 {
        let [x, y] = scene.size().map(|side| random.u32(0..side));
        let region = Region::new(x, y, random.u32(1..=75 - x), random.u32(1..=43 - y));
        let crop = scene.render_with(Pass::Color, &RenderOptions::new().region(region)).unwrap();
        assert!(crop.to_float_image() == whole.crop_imm(x, y, region.width, region.height), "{region:?}");
    }
}

#[test]
fn progress_counts_each_unit_once_on_the_pool_that_was_given() {
    let scene = Scene::from_ron(BUSY_SCENE).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let reports = Mutex::new(Vec::new());
    let options = RenderOptions::new()
        .thread_pool(&pool)
        .on_progress(|progress| reports.lock().unwrap().push((progress, pool.current_thread_index())));
    assert_same(&scene.render_passes(&[Pass::Color, Pass::Id], &options).unwrap()[0], &scene.render());
    let mut reports = reports.lock().unwrap();
    reports.sort_by_key(|(progress, _)| progress.done);
    assert!(reports.len() > 2);
    for (done, (progress, thread)) in (1..).zip(reports.iter()) {
        assert_eq!((progress.done, progress.total, thread.is_some()), (done, reports.len(), true));
    }
}

#[test]
fn one_yes_cancels_a_render_that_would_not_end() {
    let scene = Loader::new().size(4000, 4000).samples(65_536).parse(BUSY_SCENE).unwrap();
    let questions = AtomicUsize::new(0);
    let options = RenderOptions::new().cancel_when(|| questions.fetch_add(1, Relaxed) == 5);
    assert_eq!(scene.render_image(Pass::Color, &options).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn options_match_the_settings_that_they_stand_for() {
    let scene = Loader::new().size(150, 86).samples(2).parse(BUSY_SCENE).unwrap();
    let picture = scene.render_with(Pass::Color, &RenderOptions::new().downscale(2).samples(9)).unwrap();
    assert_same(&picture, &Scene::from_ron(BUSY_SCENE).unwrap().render());
}

#[test]
fn each_failure_has_its_kind() {
    let scene = Scene::from_ron(BUSY_SCENE).unwrap();
    let options = RenderOptions::new;
    for options in [
        options().samples(0),
        options().samples(u32::MAX),
        options().downscale(0),
        options().region(Region::new(0, 0, 0, 5)),
        options().region(Region::new(70, 0, 6, 5)),
        options().region(Region::new(u32::MAX, 1, u32::MAX, 1)),
    ] {
        assert_eq!(scene.render_with(Pass::Color, &options).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("bad.png"), "no image").unwrap();
    let picture = scene.render();
    let small = scene.render_with(Pass::Color, &options().downscale(2)).unwrap();
    for (error, kind) in [
        (Scene::load(path("none.ron")).err(), ErrorKind::NotFound),
        (picture.compare(path("none.png")).err(), ErrorKind::NotFound),
        (picture.compare(path("bad.png")).err(), ErrorKind::Io),
        (picture.save(path("none/out.png")).err(), ErrorKind::Io),
        (picture.difference(&small).err(), ErrorKind::SizeMismatch),
        (Scene::from_ron("Scene(objects: [}").err(), ErrorKind::Syntax),
        (Scene::from_ron("Scene(objects: [Spere()])").err(), ErrorKind::InvalidScene),
    ] {
        assert_eq!(error.as_ref().map(raytrace::Error::kind), Some(kind), "{error:?}");
    }
}

#[test]
fn the_difference_of_two_pictures_has_its_closed_form() {
    let flat =
        |grey: f32| Loader::new().size(8, 8).parse(&format!("Scene(environment: Color({grey}))")).unwrap().render();
    let difference = flat(0.5).difference(&flat(0.25)).unwrap();
    assert_eq!((difference.differing_pixels, difference.max_error, difference.rmse), (64, 0.25, 0.25));
}
