//! `raytrace check`: loads scenes and reports their problems, without rendering.

use std::path::{Path, PathBuf};

use super::console;
use super::options::SceneOptions;
use super::status::{Outcome, Status};
use crate::diagnostics::{Error, printable};
use crate::loader::Loader;

/// The most frames of an animation that are checked after the first. Each costs a load, and they are evenly spread.
const MAX_CHECKED_FRAMES: u32 = 64;

#[derive(clap::Args)]
pub struct Arguments {
    /// RON scenes or OBJ models
    #[arg(required = true)]
    scenes: Vec<PathBuf>,
    #[command(flatten)]
    options: SceneOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let loader = arguments.options.loader();
    let mut status = Status::Done;
    for path in &arguments.scenes {
        let summary = match check(&loader, path) {
            Ok(0) => "ok".to_owned(),
            Ok(warnings) => format!("ok, with {}", console::count(warnings, "warning")),
            Err(error) => {
                console::report(error.diagnostics());
                status = Status::BadInput;
                let error_count = error.diagnostics().iter().filter(|diagnostic| diagnostic.is_error()).count();
                console::count(error_count, "error")
            }
        };
        console::say(format!("{}: {summary}", printable(&path.to_string_lossy())));
    }
    Ok(status)
}

/// Loads a scene and some of its frames. Prints its warnings, and returns how many there are.
fn check(loader: &Loader, path: &Path) -> Result<usize, Error> {
    let scene = loader.load(path)?;
    let step = scene.frames().div_ceil(MAX_CHECKED_FRAMES) as usize;
    // Counting down includes the last frame, whatever the step.
    for frame in (2..=scene.frames()).rev().step_by(step) {
        loader.clone().frame(frame).load(path)?;
    }
    console::report(scene.warnings());
    Ok(scene.warnings().len())
}
