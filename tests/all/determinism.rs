use crate::support::{Folder, STILL_LIFE, entries, finish};

#[test]
fn floats_are_the_same_for_any_threads_and_instruction_set() {
    let folder = Folder::new();
    for scene in entries("scenes", ".ron") {
        let bytes = [("avx512", 1), ("avx2", 2), ("baseline", 5)].map(|(simd, threads)| {
            finish(
                folder
                    .command(&format!("--size 48x27 --samples 5 --threads {threads} -o out.pfm"))
                    .arg(&scene)
                    .env("RAYTRACE_SIMD", simd),
            )
            .is(0, &[]);
            folder.read("out.pfm")
        });
        assert!(bytes[0] == bytes[1] && bytes[0] == bytes[2], "{scene:?}");
    }
}

#[test]
fn every_file_format_is_the_same_for_any_threads() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    for name in ["a.png", "a.exr", "a.jpg", "a.hdr"] {
        let bytes = [1, 7].map(|threads| {
            folder.ok(&format!("s.ron --size 90x200 --samples 16 --adaptive --threads {threads} -o {name}"));
            folder.read(name)
        });
        assert!(bytes[0] == bytes[1], "{name}");
    }
}
