//! `raytrace check`.

use std::path::{Path, PathBuf};

use super::options::SceneOptions;
use super::{Outcome, Status, console};
use crate::diagnostics::Error;
use crate::loader::Loader;

/// Frames of an animation that are checked, evenly spread.
const MOST_FRAMES: u32 = 64;

#[derive(clap::Args)]
pub struct Arguments {
    /// RON scenes or OBJ models
    #[arg(required = true)]
    scenes: Vec<PathBuf>,
    #[command(flatten)]
    options: SceneOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (loader, mut status) = (arguments.options.loader(), Status::Done);
    for path in &arguments.scenes {
        let verdict = match check(&loader, path) {
            Ok(0) => "ok".to_owned(),
            Ok(warnings) => format!("ok, with {}", console::count(warnings, "warning")),
            Err(error) => {
                console::report(error.diagnostics());
                status = Status::BadInput;
                console::count(error.diagnostics().iter().filter(|found| found.is_error()).count(), "error")
            }
        };
        console::say(format!("{}: {verdict}", path.display()));
    }
    Ok(status)
}

/// Prints the warnings, and counts them.
fn check(loader: &Loader, path: &Path) -> Result<usize, Error> {
    let scene = loader.load(path)?;
    for frame in (2..=scene.frames()).rev().step_by(scene.frames().div_ceil(MOST_FRAMES) as usize) {
        loader.clone().frame(frame).load(path)?;
    }
    console::report(scene.warnings());
    Ok(scene.warnings().len())
}
