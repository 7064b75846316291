//! `raytrace merge`: joins the parts that `--shard` wrote into one image.

use std::path::PathBuf;

use super::options::{OutputOptions, check_output};
use super::status::{Outcome, Status};
use crate::diagnostics::Diagnostic;
use crate::picture::Format;
use crate::picture::merge::merge;

#[derive(clap::Args)]
pub struct Arguments {
    /// Every part of one image, in any order
    #[arg(required = true)]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    out: OutputOptions,
}

pub fn run(Arguments { parts, out }: &Arguments) -> Outcome {
    let format = out.format()?;
    if let Some(last) = parts.last().filter(|last| !last.exists() && Format::of(last).is_ok()) {
        let error = Diagnostic::error(format!("there is no part `{}`", last.display()));
        return Err(error.with_help("if it is the image to write, put `-o` before it").into());
    }
    check_output(&out.output, parts)?;
    merge(parts, format, &out.output)?;
    Ok(Status::Done)
}
