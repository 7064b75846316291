//! `raytrace check`: loads scenes and reports their problems, without rendering.

use std::path::{Path, PathBuf};

use super::console;
use super::options::{OutputOptions, SceneOptions, check_output, parse_region, region_in};
use super::render::files;
use super::render::frames::{self, Frames};
use super::status::{Outcome, Status};
use crate::diagnostics::{Error, printable};
use crate::loader::Loader;
use crate::picture::animation::FrameRate;
use crate::picture::{Format, Pass, Region, file};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

/// The most frames of an animation that are checked after the first. Each costs a load, and they are evenly spread.
const MAX_CHECKED_FRAMES: u32 = 64;

#[derive(clap::Args)]
pub struct Arguments {
    /// RON scenes, or OBJ, glTF, PLY or STL models
    #[arg(required = true)]
    scenes: Vec<PathBuf>,
    #[command(flatten)]
    options: SceneOptions,
    /// Check as for a render with --adaptive
    #[arg(long)]
    adaptive: bool,
    /// Check as for a render of these passes
    #[arg(long, value_enum, value_delimiter = ',', default_value = "color")]
    pass: Vec<Pass>,
    /// Also check that these pixels are in the image
    #[arg(long, value_name = "X,Y,W,H", value_parser = parse_region)]
    region: Option<Region>,
    /// Also check that a render could write this image or animation
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Check OUT as for a render of these frames
    #[arg(long, value_name = "FIRST-LAST", value_parser = frames::parse, requires = "output")]
    frames: Option<Frames>,
    /// The frames in each second of an animation's file
    #[arg(long, value_name = "RATE", requires = "frames")]
    fps: Option<FrameRate>,
    /// Bits for each channel of a PNG
    #[arg(long, value_parser = ["8", "16"], requires = "output")]
    bits: Option<String>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    if let Some(output) = &arguments.output {
        let out = OutputOptions { output: output.clone(), bits: arguments.bits.clone() };
        let rate = arguments.fps.unwrap_or(FrameRate::DEFAULT);
        if arguments.frames.is_none() || files::animation_format(&out, rate)?.is_none() {
            files::still_format(&out)?;
        }
    }
    let loader = arguments.options.loader();
    let loader = if arguments.adaptive { loader.set("image.adaptive=true") } else { loader };
    let mut status = Status::Done;
    for path in &arguments.scenes {
        let summary = match check(&loader, path, arguments) {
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
fn check(loader: &Loader, path: &Path, arguments: &Arguments) -> Result<usize, Error> {
    let (scene, inputs) = loader.load_noting_files(path);
    let scene = scene?;
    let options = RenderOptions::new().region(region_in(&scene, arguments.region)?);
    options.apply(scene.default_job())?;
    // A render of frames makes its folder, which a check may not.
    let is_checkable = |output: &&PathBuf| arguments.frames.is_none() || file::folder_of(output).exists();
    if let Some(output) = arguments.output.as_ref().filter(is_checkable) {
        let outputs =
            files::for_passes(output, &files::distinct_passes(&arguments.pass), Format::of(output) == Ok(Format::Exr));
        outputs.iter().try_for_each(|output| check_output(&output.path, inputs.paths()))?;
    }
    for frame in later_frames(&scene) {
        loader.clone().frame(frame).load(path)?;
    }
    console::report(scene.warnings());
    Ok(scene.warnings().len())
}

/// The frames that are checked after the first. Counting down includes the last, whatever the step.
pub fn later_frames(scene: &Scene) -> impl Iterator<Item = u32> {
    (2..=scene.frames()).rev().step_by(scene.frames().div_ceil(MAX_CHECKED_FRAMES) as usize)
}
