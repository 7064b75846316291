//! `raytrace merge`: joins the parts that `--shard` wrote into one image.

use std::path::PathBuf;

use super::options::{OutputOptions, check_output};
use super::status::{Outcome, Status};
use crate::picture::part;

#[derive(clap::Args)]
pub struct Arguments {
    /// Every part of one picture, in any order
    #[arg(required = true)]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    out: OutputOptions,
}

pub fn run(Arguments { parts, out }: &Arguments) -> Outcome {
    let format = out.format()?;
    check_output(&out.output, parts)?;
    part::merge(parts)?.save_as(&out.output, format)?;
    Ok(Status::Done)
}
