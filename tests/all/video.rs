//! MP4 and WebM through `ffmpeg`: a script in its place, and the real one where it is installed.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use crate::support::{BOUNCING_BALL, Folder, eventually, finish, inherits_ignored_signal, mean, report_skip};

/// A folder with the scene, and an `ffmpeg` that runs `script` with its output's path in `$out`.
fn with_ffmpeg(script: &str) -> Folder {
    let folder = Folder::new();
    let script =
        format!("#!/bin/sh\nPATH=/bin:/usr/bin\n[ \"$2\" = -encoders ] && exit\nfor out; do :; done\n{script}\n");
    // Another thread's fork could inherit a script that this process had open for writing, and so keep it from running.
    folder.write("s.ron", BOUNCING_BALL).write("bin/source", script);
    finish(Command::new("cp").args([folder.path("bin/source"), folder.path("bin/ffmpeg")])).is(0, &[]);
    std::fs::set_permissions(folder.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

fn command(folder: &Folder, line: &str) -> Command {
    let mut command = folder.command(line);
    command.env("PATH", folder.path("bin"));
    command
}

#[test]
fn a_missing_ffmpeg_is_reported_before_the_scene_is_read() {
    let folder = Folder::new();
    folder.write("s.ron", "not a scene");
    for line in ["s.ron --frames all -o a.mp4", "check s.ron --frames all -o a.webm"] {
        finish(&mut command(&folder, line)).is(2, &["`ffmpeg`", "not installed", ".gif"]);
    }
}

#[test]
fn raw_frames_are_piped_and_the_name_stays_text() {
    const NAME: &str = "-i $(touch x); `touch y` pipe:1 %d.webm";
    let folder = with_ffmpeg(r#"cat > "$out""#);
    finish(command(&folder, "s.ron --frames 2-3").arg(format!("--output={NAME}"))).is(0, &["2 frames"]);
    assert_eq!(folder.file_count(), 3);
    folder.ok("s.ron --frames 2-3 -o #.png");
    let stills = ["2.png", "3.png"].map(|name| image::open(folder.path(name)).unwrap().into_bytes());
    assert!(folder.read(NAME) == stills.concat());
}

#[test]
fn a_failure_of_ffmpeg_gives_its_message_and_leaves_the_old_file() {
    for reading in ["", "cat > /dev/null"] {
        let folder = with_ffmpeg(&format!("echo half > \"$out\"\n{reading}\necho no such codec >&2\nexit 3"));
        folder.write("a.mp4", "old");
        finish(&mut command(&folder, "s.ron --frames all --size 300x300 --samples 1 -o a.mp4"))
            .is(2, &["no such codec"]);
        assert_eq!((folder.read("a.mp4"), folder.file_count()), (b"old".to_vec(), 3));
    }
}

#[test]
fn an_interrupt_stops_ffmpeg_and_leaves_the_old_file() {
    if inherits_ignored_signal() {
        return report_skip("the clean exit on a signal", "the tests run with SIGHUP or SIGINT ignored");
    }
    // As the real one may, it opens its file late.
    let folder = with_ffmpeg("echo $$ > bin/pid\nwhile read -r line; do :; done\necho late > \"$out\"");
    // The second frame would take hours.
    let keys = r#"animation.keys={"image.samples":[(frame:1,value:1),(frame:2,value:65536)]}"#;
    let signal =
        |name: &str, process: &str| finish(Command::new("sh").args(["-c", &format!("kill -{name} {process}")])).status;
    for name in ["a.mp4", "a.gif", "a.png"] {
        let line = format!("s.ron --size 300x300 --frames 1-2 --set {keys} -o {name}");
        let mut child = command(folder.write(name, "old"), &line).stderr(Stdio::piped()).spawn().unwrap();
        assert!(BufReader::new(child.stderr.as_mut().unwrap()).lines().any(|line| line.unwrap().contains("1 of 2")));
        eventually(|| folder.path("bin/pid").exists());
        signal("TERM", &child.id().to_string());
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(folder.read(name), b"old");
    }
    assert_ne!(signal("0", &String::from_utf8(folder.read("bin/pid")).unwrap()), Some(0));
    assert_eq!(folder.file_count(), 5);
}

/// Each frame of a file as the real `ffmpeg` decodes it, in RGB, cut to the scene's size. `flags` come before its name.
fn decoded(folder: &Folder, flags: &str) -> Vec<u8> {
    let line = format!(
        "-v error {flags} -vsync 0 -sws_flags accurate_rnd+full_chroma_int -vf format=rgb24,crop=71:49:0:0 -f rawvideo -"
    );
    let output = Command::new("ffmpeg").current_dir(folder.path("")).args(line.split(' ')).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_each_kind_of_animation() {
    let folder = Folder::new();
    folder.write("s.ron", BOUNCING_BALL).ok("s.ron --frames all -o #.png");
    let stills = decoded(&folder, "-i %d.png");
    for (name, stream, max_error) in [
        ("a.png", "apng,71,49,25/1,6", 0.0),
        ("a.gif", "gif,71,49,25/1,6", 2.0),
        ("a.mp4", "h264,72,50,25/1,6", 3.0),
        ("a.webm", "vp9,71,49,25/1,6", 3.0),
    ] {
        folder.ok(&format!("s.ron --frames all --fps 25 -o {name}"));
        let probe = "-v error -count_frames -of csv=p=0 -show_entries stream=codec_name,width,height,r_frame_rate,nb_read_frames";
        finish(Command::new("ffprobe").args(probe.split(' ')).arg(folder.path(name))).is(0, &[stream]);
        let frames = decoded(&folder, &format!("-i {name}"));
        assert_eq!(frames.len(), stills.len());
        let error = mean(&frames.iter().zip(&stills).map(|(a, b)| f32::from(a.abs_diff(*b))).collect::<Vec<_>>());
        assert!(error <= max_error, "{name}: {error}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_finds_the_layers_of_an_exr() {
    let folder = Folder::new();
    folder.write("s.ron", BOUNCING_BALL).ok("s.ron --pass color,albedo,depth -o all.exr");
    folder.ok("s.ron --pass albedo -o albedo.exr");
    let albedo = decoded(&folder, "-i albedo.exr");
    assert!(decoded(&folder, "-layer albedo -i all.exr") == albedo && decoded(&folder, "-i all.exr") != albedo);
}
