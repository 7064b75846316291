//! The output depends neither on the threads, nor on the instruction set, nor on which fast paths a scene allows.

use crate::support::{Folder, STILL_LIFE, assert_same_image, entries, finish, is_blank, pixels, render, report_skip};

/// The values of `RAYTRACE_SIMD` that this processor can run, narrowest first.
///
/// The renderer is not asked, so that a fault in its own detection shows.
fn supported_instruction_sets() -> &'static [&'static str] {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! has_all {
            ($($feature:tt)*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        if has_all!("avx2" "bmi1" "bmi2" "lzcnt" "popcnt") {
            let has_avx512 = has_all!("avx512f" "avx512dq" "avx512vl" "avx512bw");
            return if has_avx512 { &["baseline", "avx2", "avx512"] } else { &["baseline", "avx2"] };
        }
    }
    if cfg!(target_arch = "aarch64") { &["baseline", "neon"] } else { &["baseline"] }
}

#[test]
fn floats_are_the_same_for_any_threads_and_instruction_set() {
    let supported = supported_instruction_sets();
    let widest = supported[supported.len() - 1];
    let runs = [("baseline", 5), ("avx2", 2), ("avx512", 1)];
    for (cap, _) in runs.iter().filter(|(cap, _)| !supported.contains(cap)) {
        report_skip(&format!("the determinism of {cap}"), "this processor does not have it");
    }
    for scene in entries("scenes", ".ron") {
        let folder = Folder::new();
        let name = scene.file_stem().unwrap().display();
        let [baseline, others @ ..] = runs.map(|(cap, threads)| {
            let output = format!("{name}-{cap}.pfm");
            let line = format!("--size 48x27 --samples 5 --threads {threads} --stats json -o {output}");
            let stats = finish(folder.command(&line).arg(&scene).env("RAYTRACE_SIMD", cap)).is(0, &[]).json();
            let expected = if supported.contains(&cap) { cap } else { widest };
            assert_eq!(stats["simd"], expected, "with RAYTRACE_SIMD={cap}");
            assert_eq!(stats["threads"], threads);
            folder.path(&output)
        });
        for other in others {
            assert_same_image(&baseline, &other);
        }
    }
}

#[test]
fn the_widest_instruction_set_is_the_default() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    let stats = finish(folder.command("s.ron --stats json").env_remove("RAYTRACE_SIMD")).is(0, &[]).json();
    assert_eq!(stats["simd"], *supported_instruction_sets().last().unwrap());
}

#[test]
fn a_cap_of_neon_allows_nothing_wider() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    let stats = finish(folder.command("s.ron --stats json").env("RAYTRACE_SIMD", "neon")).is(0, &[]).json();
    assert_eq!(stats["simd"], if cfg!(target_arch = "aarch64") { "neon" } else { "baseline" });
}

#[test]
fn every_file_format_is_the_same_for_any_threads() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    for extension in ["png", "exr", "jpg", "hdr"] {
        let [serial, parallel] = [1, 7].map(|threads| {
            let output = format!("{threads}.{extension}");
            let flags = format!("--size 90x200 --samples 16 --adaptive --threads {threads} --stats json");
            let stats = folder.ok(&format!("s.ron {flags} -o {output}")).json();
            assert_eq!(stats["threads"], threads);
            folder.path(&output)
        });
        assert_same_image(&serial, &parallel);
    }
}

/// A transparent material anywhere in a scene makes the renderer trace each vertex's probes and shadow rays apart.
#[test]
fn batching_probes_and_shadow_rays_changes_no_float() {
    let with = |unseen: &str| {
        pixels(&render(&format!(
            "image: (size: (48, 32), samples: 3), camera: Perspective(position: (0, 2, 5), look_at: (0, 0.6, 0)),
            lights: [Point(position: (3, 4, 2)), Spot(position: (-2, 3, -3), look_at: (0, 0, 0)), Point(position: (0, 5, 5))],
            objects: [
                Torus(material: Subsurface(distance: 0.1)),
                Sphere(center: (0, 1, 0), radius: 0.6, material: Subsurface(color: (0.9, 0.4, 0.2), distance: 0.2)),
                Plane(point: (0, -0.3, 0), material: Phong(reflectivity: 0.3)),
                Sphere(center: (0, -50, 0), material: {unseen}),
            ]"
        )))
    };
    let batched = with("Phong()");
    assert!(!is_blank(&batched));
    assert!(batched == with("Glass()"));
}

/// A mesh with one set of UVs takes that for its second too, but then each of a bump's lookups has its own filter.
#[test]
fn sharing_a_bump_maps_filter_changes_no_float() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(5);
    image::GrayImage::from_fn(37, 20, |_, _| [random.u8(..)].into()).save(folder.path("height.png")).unwrap();
    let with = |fields: &str| {
        let scene = folder.load(&format!(
            "image: (size: (64, 48), samples: 2), camera: Perspective(position: (0, 0.5, 3), look_at: (0, 0, 0)),
            lights: [Point(position: (2, 1, 0))],
            objects: [Plane(material: Phong(bump: (height: Image(file: \"height.png\", {fields}), scale: 0.02)))]"
        ));
        pixels(&scene.render())
    };
    let shared = with("");
    assert!(shared == with("uv_set: 1"));
    assert!(shared != with("filter: Bilinear"), "the filter does not show");
}
