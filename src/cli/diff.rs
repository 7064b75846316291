//! `raytrace diff`: compares two image files.

use std::path::PathBuf;

use serde::Serialize;

use super::console;
use super::options::check_output;
use super::status::{Outcome, Status};
use super::tolerance::{Tolerance, describe};
use crate::assets::image_file;
use crate::compare::{Comparison, Difference};
use crate::picture::Format;

#[derive(clap::Args)]
pub struct Arguments {
    /// The reference image
    a: PathBuf,
    /// The image to test
    b: PathBuf,
    /// Write a heat map of the differences
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tolerance: Tolerance,
}

/// What `--json` prints.
#[derive(Serialize)]
struct DiffSummary {
    alike: bool,
    sizes: [[u32; 2]; 2],
    /// `None` if the sizes differ.
    #[serde(flatten)]
    difference: Option<Difference>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    // A bad output path is reported before the slow work.
    let mut heat_map_file = None;
    if let Some(path) = &arguments.output {
        check_output(path, [&arguments.a, &arguments.b])?;
        heat_map_file = Some((path, Format::of(path)?));
    }
    let (reference, tested) = rayon::join(|| image_file::read(&arguments.a), || image_file::read(&arguments.b));
    let reference = reference?;
    let tested = tested?;
    let comparison = Comparison::new(&reference, &tested)?;
    if let Some(comparison) = &comparison
        && let Some((path, format)) = heat_map_file
    {
        format.save(&comparison.heat_map(), path)?;
    }
    let difference = comparison.map(|comparison| comparison.difference);
    let summary = DiffSummary {
        alike: difference.is_some_and(|difference| arguments.tolerance.allows(&difference)),
        sizes: [&reference, &tested].map(|image| [image.width(), image.height()]),
        difference,
    };
    if arguments.json {
        console::say_json(&summary);
    } else {
        print_summary(&summary);
    }
    Ok(if summary.alike { Status::Done } else { Status::Different })
}

fn print_summary(summary: &DiffSummary) {
    let verdict = if summary.alike { "alike" } else { "different" };
    let detail = match &summary.difference {
        Some(difference) => describe(difference),
        None => {
            let [reference, tested] = summary.sizes.map(|[width, height]| format!("{width}x{height}"));
            format!("the sizes are {reference} and {tested}")
        }
    };
    console::say(format!("{verdict}: {detail}"));
}
