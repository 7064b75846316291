//! All the light beyond Whitted's model at once, with regions, shards and passes.

use raytrace::{Loader, Pass, Region, RenderOptions};

use crate::support::{Folder, assert_same_image, finish, pixels, project};

const SCENE: &str = "tests/data/version-1/transport.ron";
/// With motion blur, and without it, which lets `quality` use its cache.
const SETTINGS: [&str; 3] = ["image.samples=4", "image.quality=24", "image.shutter=0"];

#[test]
fn a_region_and_the_shards_have_the_pixels_of_the_whole() {
    for count in 1..=SETTINGS.len() {
        let settings = &SETTINGS[..count];
        let loader = settings.iter().fold(Loader::new().size(112, 40), |loader, &setting| loader.set(setting));
        let whole = loader.load(project(SCENE)).unwrap().render();
        let options = RenderOptions::new().region(Region::new(70, 20, 9, 9));
        let crop = loader.load(project(SCENE)).unwrap().render_with(Pass::Color, &options).unwrap();
        assert_eq!(pixels(&crop), (0..81).map(|index| whole.pixel(70 + index % 9, 20 + index / 9)).collect::<Vec<_>>());

        let folder = Folder::new();
        let flags = format!("--size 112x40 --set {}", settings.join(" --set "));
        for (rest, simd) in [
            ("-o whole.pfm", ""),
            ("--shard 1/2 -o 1.part --threads 3", "baseline"),
            ("--shard 2/2 -o 2.part --threads 1", "avx2"),
        ] {
            finish(folder.command(&format!("{flags} {rest}")).arg(project(SCENE)).env("RAYTRACE_SIMD", simd))
                .is(0, &[]);
        }
        folder.ok("merge 1.part 2.part -o merged.pfm");
        assert_same_image(&folder.path("whole.pfm"), &folder.path("merged.pfm"));
    }
}

#[test]
fn passes_of_data_look_through_fog() {
    let [foggy, clear] = [Loader::new(), Loader::new().set("fog=None").set("objects.3.material.density=0")]
        .map(|loader| loader.load(project(SCENE)).unwrap());
    for pass in [Pass::Depth, Pass::Albedo] {
        let [foggy, clear] =
            [&foggy, &clear].map(|scene| pixels(&scene.render_with(pass, &RenderOptions::new()).unwrap()));
        assert_eq!(foggy, clear);
    }
    assert_ne!(pixels(&foggy.render()), pixels(&clear.render()));
}
