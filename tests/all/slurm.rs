//! The example scripts for Slurm, with a stand-in for `sbatch` that runs each job at once.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::{Folder, PROGRAM, STILL_LIFE, assert_same_image, finish, project};

const SBATCH: &str = r#"#!/bin/bash
echo "$*" >>submitted
tasks=1
while [[ $1 == --* ]]; do
    [[ $1 != --array=* ]] || tasks=${1##*-}
    shift
done
for ((task = 1; task <= tasks; task++)); do
    SLURM_ARRAY_TASK_ID=$task bash "$@" >&2 || exit
done
echo "77;cluster"
"#;

fn cluster() -> Folder {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("bin/sbatch", SBATCH);
    std::fs::set_permissions(folder.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

fn submit(folder: &Folder, line: &str) -> Command {
    let mut command = Command::new("bash");
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    command.current_dir(folder.path("")).env("PATH", path).env("RAYTRACE", PROGRAM);
    command.arg(project("examples/slurm/submit.sh")).args(line.split_whitespace());
    command
}

fn jobs(folder: &Folder) -> Vec<String> {
    String::from_utf8(folder.read("submitted")).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn flags_reach_the_jobs_that_need_them() {
    let folder = cluster();
    let flags = "--bits 16 --threads 3 --samples=2 --pass normal --region 5,5,60,40 --adaptive --stats json";
    let line = format!("3 new/a.png s.ron {flags}");
    finish(&mut submit(&folder, &line)).is(0, &[r#""threads":3"#, "shards: job 77"]);
    folder.ok(&format!("s.ron {flags}"));
    assert_same_image(&folder.path("new/a.png"), &folder.path("out.png"));
    let jobs = jobs(&folder);
    assert!(jobs[0].contains("--array=1-3 --cpus-per-task=3 ") && jobs[1].contains("afterok:77 "), "{jobs:?}");
    finish(&mut submit(&folder, &line)).is(0, &["kept new/a.png.parts-of-3/3.part"]);
}

#[test]
fn a_bare_model_takes_its_quality_and_its_up_axis() {
    let folder = cluster();
    let render = "tent.obj --size 48x32 --quality draft --up z";
    folder.write("tent.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nv 0 0 3\nf 1 2 4\nf 2 3 4\nf 3 1 4").ok(render);
    finish(&mut submit(&folder, &format!("2 a.png {render}"))).is(0, &[]);
    assert_same_image(&folder.path("a.png"), &folder.path("out.png"));
}

#[test]
fn names_stay_text() {
    let folder = cluster();
    let [out, scene] = ["-a b;$(touch x)'\"*%j.png", "-`touch x` &.ron"];
    folder.write(scene, STILL_LIFE).ok("s.ron --set ambient=(1,0,0)");
    finish(submit(&folder, "2").args([out, "--set", "ambient=(1, 0, 0)", "--", scene])).is(0, &[]);
    assert_same_image(&folder.path(out), &folder.path("out.png"));
    let array = &jobs(&folder)[0];
    assert!(array.contains("--cpus-per-task=2 ") && array.contains("%%j.png.parts-of-2/%a.log"), "{array}");
    assert!(!folder.path("x").exists());
}

#[test]
fn nothing_is_submitted_after_a_mistake() {
    let folder = cluster();
    folder.write("bad.ron", "Scene(objects: [Spere()])").write("dir.png/keep", "").ok("s.ron -o sky.png");
    folder.write("sky.ron", r#"Scene(environment: Panorama(file: "sky.png"))"#);
    let count = || folder.path("").read_dir().unwrap().count();
    let files_before = count();
    for (line, words) in [
        ("2 a.png", "usage"),
        ("0 a.png s.ron", "SHARDS must"),
        ("2 a.png bad.ron", "Sphere"),
        ("2 new/a.png gone.ron", "gone.ron"),
        ("2 a.bmp s.ron", "names no format"),
        ("2 a.gif s.ron", "names an animation"),
        ("2 dir.png s.ron", "is a folder"),
        ("2 sky.png sky.ron", "one of the inputs"),
        (r"2 a\b.png s.ron", "backslash"),
        ("2 a.png s.ron s.ron", "one scene"),
        ("2 a.exr s.ron --bits 16", "only a PNG"),
        ("2 a.png s.ron --bits 12", "16"),
        ("2 a.png s.ron --threads 0", "1 to 1024"),
        ("2 a.png s.ron --threads", "needs a value"),
        ("2 a.png s.ron --set camera.fv=3", "fov"),
        ("2 a.png s.ron --pass deep", "depth"),
        ("2 a.png s.ron --pass color,depth", "once for each"),
        ("2 a.png s.ron --region 60,0,20,5", "outside"),
        ("2 a.png s.ron --sampels 4", "--sampels"),
        ("2 a.png s.ron --frames 1-2", "one image"),
        ("2 a.png s.ron -o b.png", "leave out -o"),
    ] {
        finish(&mut submit(&folder, line)).is(2, &[words]);
        assert_eq!(count(), files_before, "{line}");
    }
    finish(submit(&folder, "2 a.png s.ron").env("RAYTRACE", "./gone")).is(2, &["RAYTRACE"]);
}
