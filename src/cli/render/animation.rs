//! Renders a range of frames into one file for each pass.

use std::ops::RangeInclusive;
use std::time::Instant;

use super::command::RenderCommand;
use super::files;
use crate::cli::console;
use crate::diagnostics::Error;
use crate::loader::Loader;
use crate::picture::animation::{AnimationFormat, AnimationWriter, FrameRate};
use crate::picture::file::{self, Draft};

pub fn render(
    command: &mut RenderCommand,
    loader: &Loader,
    range: RangeInclusive<u32>,
    format: AnimationFormat,
    rate: FrameRate,
) -> Result<(), Error> {
    let started = Instant::now();
    let (output, passes) = (&command.arguments.out.output, command.arguments.passes());
    let outputs = files::for_passes(output, &passes, false);
    file::make_folder_for(output)?;
    let count = range.end() - range.start() + 1;
    let mut writers = Vec::new();
    for (done, number) in (1..).zip(range) {
        let frame = command.load(&loader.clone().frame(number), &outputs)?;
        let job = command.job(&frame, None)?;
        let (pictures, details) = command.trace(&job, &passes, output, |writer| writer.pictures())?;
        command.timing_writes(|| {
            pictures.into_iter().zip(&outputs).enumerate().try_for_each(|(index, (picture, output))| {
                let image = picture.image_of(job.region, format.frame_format())?;
                if index == writers.len() {
                    writers.push(AnimationWriter::start(&output.path, format, &image, count, rate)?);
                }
                writers[index].add(image, number)
            })
        })?;
        command.stats.count_frame();
        command.note(format!(
            "frame {number}, {done} of {count} ({details}) in {:.2} s",
            frame.started.elapsed().as_secs_f64()
        ));
    }
    // None replaces an old file until all are whole.
    command.timing_writes(|| {
        let drafts: Vec<Draft> = writers.into_iter().map(AnimationWriter::finish).collect::<Result<_, _>>()?;
        drafts.into_iter().try_for_each(Draft::commit)
    })?;
    let names: Vec<String> = outputs.iter().map(|output| output.path.display().to_string()).collect();
    let (frames, seconds) = (console::count(count, "frame"), started.elapsed().as_secs_f64());
    command.note(format!(
        "wrote {} ({frames} at {} a second) in {seconds:.2} s",
        names.join(", "),
        rate.per_second() as f32
    ));
    Ok(())
}
