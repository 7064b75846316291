//! The output depends neither on the threads nor on the instruction set.

use crate::support::{Folder, STILL_LIFE, assert_same_image, entries, finish, report_skip};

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
