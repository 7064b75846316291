//! `raytrace SCENE`: one image, one shard of it, a sequence of frames, or an animation.

mod animation;
mod arguments;
mod command;
pub mod files;
pub mod frames;
mod output;
mod progress;
mod quality;
mod record;
mod resume;
mod stats;
mod still;

use std::ops::RangeInclusive;

pub use self::arguments::Arguments;
use self::command::RenderCommand;
use self::files::OutputKind;
use self::frames::Frames;
use super::console;
use super::status::{Outcome, Status};
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::animation::FrameRate;
use crate::picture::file;
use crate::render::Shard;

pub fn run(arguments: &Arguments) -> Outcome {
    let mut command = RenderCommand::new(arguments);
    let (loader, output) = (arguments.loader(), &arguments.out.output);
    match (arguments.frames, arguments.shard) {
        (Some(frames), _) => render_frames(&mut command, &loader, frames)?,
        (None, Some(_)) if arguments.out.bits.is_some() => {
            let error = Diagnostic::error("a part holds floats, so it has no choice of `--bits`");
            return Err(error.with_help("give `--bits` to `raytrace merge`").into());
        }
        (None, Some(shard)) => still::render(&mut command, &loader, output, OutputKind::Part(shard))?,
        (None, None) => {
            still::render(&mut command, &loader, output, OutputKind::Image(files::still_format(&arguments.out)?))?
        }
    }
    match arguments.stats.as_deref() {
        Some("json") => console::say_json(&command.stats),
        Some(_) => console::say(&command.stats),
        None => {}
    }
    Ok(Status::Done)
}

/// Flags that do not go together fail before the scene is loaded.
fn render_frames(command: &mut RenderCommand, loader: &Loader, frames: Frames) -> Result<(), Error> {
    let arguments = command.arguments;
    let rate = arguments.fps.unwrap_or(FrameRate::DEFAULT);
    if let Some(format) = files::animation_format(&arguments.out, rate)? {
        if arguments.shard.is_some() || arguments.resume {
            let error = Diagnostic::error("an animation is one file, so it cannot be sharded or resumed");
            return Err(error.with_help("write a file for each frame instead: `-o 'out/####.png'`").into());
        }
        let range = frame_range(command, loader, frames)?;
        return animation::render(command, loader, range, format, rate);
    }
    if arguments.fps.is_some() {
        let error = Diagnostic::error("numbered frames have no `--fps`");
        return Err(error.with_help("remove it, or write an animation: `-o out.gif`").into());
    }
    let kind = OutputKind::Image(arguments.out.format()?);
    for frame in arguments.shard.unwrap_or(Shard::ALL).select(frame_range(command, loader, frames)?) {
        let output = frames::numbered_path(&arguments.out.output, frame);
        file::make_folder_for(&output)?;
        still::render(command, &loader.clone().frame(frame), &output, kind)?;
    }
    Ok(())
}

fn frame_range(command: &mut RenderCommand, loader: &Loader, frames: Frames) -> Result<RangeInclusive<u32>, Error> {
    let range = match frames {
        Frames::Range(first, last) => first..=last,
        Frames::All => 1..=loader.load(command.arguments.scene())?.frames(),
    };
    command.last_frame = Some(*range.end());
    Ok(range)
}
