//! Renders one frame into its images or parts.

use std::path::Path;

use super::command::RenderCommand;
use super::files::{self, OutputFile, OutputKind};
use super::output::OutputWriter;
use super::{record, resume};
use crate::cli::console;
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::file::Draft;
use crate::picture::part::Job;
use crate::picture::rows::STRIP_PIXELS;
use crate::picture::{Format, Pass};

/// The files of several passes share their rays up to this size, which needs all their floats at once. A larger image is
/// rendered pass by pass, in strips.
const MAX_SHARED_PIXELS: usize = 4 * STRIP_PIXELS;

/// A file that is still to be made, with what `--resume` would know it by.
type PendingFile = (OutputFile, Option<Job>);

pub fn render(command: &mut RenderCommand, loader: &Loader, output: &Path, kind: OutputKind) -> Result<(), Error> {
    let arguments = command.arguments;
    let outputs = files::for_passes(output, &arguments.passes(), matches!(kind, OutputKind::Image(Format::Exr)));
    let frame = command.load(loader, &outputs)?;
    let job = command.job(&frame, if let OutputKind::Part(shard) = kind { Some(shard) } else { None })?;

    // It hashes every input file, which a plain render has no need of. They may change while the render runs.
    let is_resumable = arguments.resume || arguments.frames.is_some() || arguments.shard.is_some();
    let mut pending: Vec<PendingFile> = Vec::new();
    for file in outputs {
        let description =
            is_resumable.then(|| resume::describe(&job, &file.passes, &frame.inputs, frame.scene.fingerprint));
        let is_current = |description: &Job| match kind {
            OutputKind::Image(format) => record::is_current(&file.path, description, format),
            OutputKind::Part(shard) => resume::is_whole_part(&file.path, description, shard),
        };
        if arguments.resume && description.as_ref().is_some_and(is_current) {
            command.note(format!("kept {}, which is whole and current", file.path.display()));
        } else {
            pending.push((file, description));
        }
    }
    if pending.is_empty() {
        return Ok(());
    }

    let shares_rays =
        matches!(kind, OutputKind::Image(_)) && job.size[0] as usize * job.size[1] as usize <= MAX_SHARED_PIXELS;
    let mut finished = Vec::new();
    for group in pending.chunks(if shares_rays { pending.len() } else { 1 }) {
        let passes: Vec<Pass> = group.iter().flat_map(|(file, _)| file.passes.iter().copied()).collect();
        let names: Vec<String> = group.iter().map(|(file, _)| file.path.display().to_string()).collect();
        let (drafts, details) =
            command.trace(&job, &passes, &group[0].0.path, |writer| draft_all(writer, group, kind))?;
        finished.push((drafts, format!("wrote {} ({details})", names.join(", "))));
    }
    // None replaces an old file until all are whole.
    for (drafts, line) in finished {
        command.timing_writes(|| drafts.into_iter().try_for_each(Draft::commit))?;
        command.note(format!("{line} in {:.2} s", frame.started.elapsed().as_secs_f64()));
    }
    command.stats.count_frame();
    Ok(())
}

/// `writer` has the passes of all of `group`.
fn draft_all(writer: &OutputWriter, group: &[PendingFile], kind: OutputKind) -> Result<Vec<Draft>, Diagnostic> {
    let (OutputFile { path, passes }, description) = &group[0];
    let OutputKind::Image(format) = kind else {
        return Ok(vec![writer.part(description.clone().expect("a shard is resumable"), path)?]);
    };
    let drafts = if group.len() > 1 {
        let pictures = writer.pictures()?.into_iter().zip(group);
        pictures.map(|(picture, (file, _))| picture.draft_as(&file.path, format)).collect::<Result<_, _>>()?
    } else if passes.len() > 1 {
        vec![writer.layers(path)?]
    } else {
        vec![writer.image(format, path)?]
    };
    for (draft, (file, description)) in drafts.iter().zip(group) {
        // The image is worth more than its record.
        if let Some(Err(error)) = description.clone().map(|job| record::write(&file.path, draft, job, format)) {
            console::report(&[error.with_severity(false).with_help("`--resume` will render this image again")]);
        }
    }
    Ok(drafts)
}
