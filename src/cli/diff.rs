//! `raytrace diff`.

use std::path::PathBuf;

use serde::Serialize;

use super::options::check_output;
use super::tolerance::{Tolerance, describe};
use super::{Outcome, Status, console};
use crate::assets::picture;
use crate::compare::{Comparison, Difference};
use crate::picture::Format;

#[derive(clap::Args)]
pub struct Arguments {
    /// The reference picture
    a: PathBuf,
    /// The picture to test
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

#[derive(Serialize)]
struct Verdict {
    alike: bool,
    sizes: [[u32; 2]; 2],
    #[serde(flatten)]
    difference: Option<Difference>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let format = arguments
        .output
        .as_ref()
        .map(|path| check_output(path, [&arguments.a, &arguments.b]).and(Format::of(path)))
        .transpose()?;
    let (a, b) = rayon::join(|| picture::read(&arguments.a), || picture::read(&arguments.b));
    let (a, b) = (a?, b?);
    let (comparison, sizes) = (Comparison::new(&a, &b), [&a, &b].map(|image| [image.width(), image.height()]));
    if let (Some(comparison), Some(format), Some(path)) = (&comparison, format, &arguments.output) {
        format.save(&comparison.heat_map(), path)?;
    }
    let difference = comparison.map(|comparison| comparison.difference);
    let alike = difference.is_some_and(|difference| arguments.tolerance.allows(&difference));
    match difference {
        _ if arguments.json => console::say_json(&Verdict { alike, sizes, difference }),
        Some(difference) => {
            console::say(format!("{}: {}", if alike { "alike" } else { "different" }, describe(&difference)))
        }
        None => console::say(format!(
            "different: the sizes are {}x{} and {}x{}",
            a.width(),
            a.height(),
            b.width(),
            b.height()
        )),
    }
    Ok(if alike { Status::Done } else { Status::Different })
}
