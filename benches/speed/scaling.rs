//! How time and memory grow with an input: each is run at a tenth of its size and in full, in 4 GiB of address space.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::large_inputs;
use crate::preview::{MIB, Server};

const ADDRESS_SPACE_KIB: u64 = 4 << 20;
/// Between readings of a running process's peak memory.
const SAMPLING_INTERVAL: Duration = Duration::from_millis(1);
/// The best of a few runs is taken, unless they have lasted this long already.
const MAX_REPEATED_SECONDS: f64 = 2.0;
const IDLE_TIME: Duration = Duration::from_secs(10);
const SMALL: &str = "--size 320x180";
const HUGE_IMAGE: usize = 16384 * 16384;

type WriteInput = fn(&Path, usize);

pub fn run() {
    if !cfg!(target_os = "linux") {
        return println!("large inputs are skipped: their memory is read from Linux's /proc");
    }
    let cases: [(&str, WriteInput, usize, &str); 12] = [
        ("4,000 textures", large_inputs::textures, 4000, SMALL),
        ("4,000 files in the wrong case", large_inputs::wrong_case_files, 4000, SMALL),
        ("4,000 missing files", large_inputs::missing_files, 4000, SMALL),
        ("60,000 material overrides", large_inputs::material_overrides, 60_000, SMALL),
        ("60,000 animated materials", large_inputs::animated_materials, 60_000, SMALL),
        ("20,000 unknown materials", large_inputs::unknown_materials, 20_000, SMALL),
        ("1,000 glowing spheres", large_inputs::glowing_spheres, 1000, SMALL),
        ("an 8192² texture", large_inputs::one_texture, 8192 * 8192, SMALL),
        ("1/64 of a 16384² image", large_inputs::one_image, HUGE_IMAGE, "--shard 1/64 -o out.part"),
        ("a 16384² JPEG", large_inputs::one_image, HUGE_IMAGE, "-o out.jpg"),
        ("a 16384² 16-bit PNG", large_inputs::one_image, HUGE_IMAGE, "--bits 16"),
        ("a 16384² EXR", large_inputs::one_image, HUGE_IMAGE, "-o out.exr"),
    ];
    for (name, write_input, count, flags) in cases {
        let [tenth, whole] = [count / 10, count].map(|count| {
            let folder = tempfile::tempdir().unwrap();
            write_input(folder.path(), count);
            best_run(folder.path(), flags)
        });
        let ratio = whole.seconds / tenth.seconds;
        println!("{name:34}{:9.1} ms {ratio:7.2} times a tenth's, {} MiB", whole.seconds * 1e3, whole.peak_bytes / MIB);
    }
    time_idle_watch("5 textures", large_inputs::textures, 5);
    time_idle_watch("4,000 textures", large_inputs::textures, 4000);
    time_idle_watch("4,000 missing files", large_inputs::missing_files, 4000);
}

struct Cost {
    seconds: f64,
    peak_bytes: u64,
}

fn best_run(folder: &Path, flags: &str) -> Cost {
    let started = Instant::now();
    let repeats = (1..crate::timing::RUNS).take_while(|_| started.elapsed().as_secs_f64() < MAX_REPEATED_SECONDS);
    let first = run_capped(folder, flags);
    repeats
        .map(|_| run_capped(folder, flags))
        .fold(first, |best, run| Cost { seconds: best.seconds.min(run.seconds), ..best })
}

fn run_capped(folder: &Path, flags: &str) -> Cost {
    let script = format!(r#"ulimit -v {ADDRESS_SPACE_KIB} && exec "$0" s.ron --samples 1 {flags}"#);
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_raytrace")]).current_dir(folder).stderr(Stdio::null());
    let started = Instant::now();
    let mut child = command.spawn().unwrap();
    let mut peak_bytes = 0;
    while child.try_wait().unwrap().is_none() {
        peak_bytes = crate::preview::memory_of(child.id(), "VmHWM").unwrap_or(0).max(peak_bytes);
        std::thread::sleep(SAMPLING_INTERVAL);
    }
    assert!(child.wait().unwrap().success(), "{script}");
    Cost { seconds: started.elapsed().as_secs_f64(), peak_bytes }
}

fn time_idle_watch(name: &str, write_input: WriteInput, count: usize) {
    let folder = tempfile::tempdir().unwrap();
    write_input(folder.path(), count);
    let server = Server::watch(&mut crate::command(folder.path(), &format!("s.ron {SMALL} --samples 1")));
    server.finished_after(&serde_json::Value::Null);
    // The first field is the main thread's time on a processor, in nanoseconds. That thread does the polling.
    let busy_seconds = || {
        let statistics = std::fs::read_to_string(format!("/proc/{}/schedstat", server.child.id())).unwrap();
        statistics.split(' ').next().unwrap().parse::<f64>().unwrap() * 1e-9
    };
    // Writing the output changes its folder, which prompts one search for the missing files.
    std::thread::sleep(IDLE_TIME / 2);
    let before = busy_seconds();
    std::thread::sleep(IDLE_TIME);
    println!("an idle watch of {name}: {:.2}% of a core", 100.0 * (busy_seconds() - before) / IDLE_TIME.as_secs_f64());
}
