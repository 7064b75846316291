//! A full disk or a signal leaves the old file whole, and no temporary one.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Folder, PROGRAM, STILL_LIFE, finish, inherits_ignored_signal, report_skip};

const SIGTERM: i32 = 15;
/// The command's exit status once it has handled a signal.
const INTERRUPTED: i32 = 130;

/// A shell in `folder`, where `$0` is the program.
fn shell(folder: &Folder, script: &str) -> Command {
    let mut command = Command::new("sh");
    command.current_dir(folder.path("")).args(["-c", script, PROGRAM]);
    command
}

#[test]
fn a_failed_write_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("out.png", "old");
    // A limit on file size fails a write as a full disk does.
    finish(&mut shell(&folder, r#"trap '' XFSZ; ulimit -f 1; exec "$0" s.ron"#)).is(2, &["cannot write"]);
    assert_eq!(folder.read("out.png"), b"old");
    assert_eq!(folder.file_count(), 2);
}

#[test]
fn an_interrupt_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE).write("2.png", "old");
    // The second frame would take hours.
    let keys = r#"animation.keys={"image.samples":[(frame:1,value:1),(frame:2,value:65536)]}"#;
    let mut command = folder.command(&format!("s.ron --size 500x500 --frames 1-2 -o #.png --set {keys}"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let has_written_a_frame =
        BufReader::new(child.stderr.as_mut().unwrap()).lines().any(|line| line.unwrap().contains("wrote"));
    finish(&mut shell(&folder, &format!("kill -TERM {}", child.id()))).is(0, &[]);
    let status = child.wait().unwrap();
    assert!(has_written_a_frame);
    assert_eq!(folder.read("2.png"), b"old");

    if inherits_ignored_signal() {
        assert_eq!(status.signal(), Some(SIGTERM), "{status}");
        return report_skip("the clean exit on a signal", "the tests run with SIGHUP or SIGINT ignored");
    }
    assert_eq!(status.code(), Some(INTERRUPTED), "{status}");
    assert!(folder.path(".1.png.resume").exists());
    assert_eq!(folder.file_count(), 4);
}

#[test]
fn a_result_that_cannot_be_printed_is_an_error() {
    if !Path::new("/dev/full").exists() {
        return report_skip("a full standard output", "there is no /dev/full");
    }
    let folder = Folder::new();
    folder.write("s.ron", STILL_LIFE);
    finish(&mut shell(&folder, r#"exec "$0" info s.ron >/dev/full"#)).is(2, &["standard output"]);
}
