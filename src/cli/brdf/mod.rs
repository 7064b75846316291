//! `raytrace brdf`.

mod canvas;
mod plot;

use std::path::PathBuf;

use serde::Serialize;

use super::console::{self, short, tuple};
use super::options::{SceneOptions, check_output};
use super::{Outcome, Status};
use crate::diagnostics::{Diagnostic, did_you_mean};
use crate::picture::Format;
use crate::shading::brdf::ReflectionModel;
use crate::shading::brdf::laws::{Specimen, direction};

/// Degrees from the normal.
const INCIDENCES: [f64; 5] = [0.0, 20.0, 40.0, 60.0, 80.0];

#[derive(clap::Args)]
pub struct Arguments {
    /// A RON scene, or an OBJ model
    scene: PathBuf,
    /// A name from the scene's `materials`, or from an MTL library
    material: String,
    /// Draw the polar plot to this file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
struct Findings {
    non_negative: bool,
    reciprocal: bool,
    energy_conserving: bool,
    albedo: [Albedo; INCIDENCES.len()],
    /// Of a compact form of a measured BRDF.
    error_against_table: Option<f32>,
}

#[derive(Serialize)]
struct Albedo {
    angle: f64,
    color: [f32; 3],
}

pub fn run(arguments: &Arguments) -> Outcome {
    let ((scene, files), name) = (arguments.options.loader().load_noting_files(&arguments.scene), &arguments.material);
    let world = scene.inspect(|scene| console::report(scene.warnings()))?.world;
    let material =
        world.materials.iter().find(|material| material.is_named && material.name == *name).ok_or_else(|| {
            let names: Vec<&str> = world.material_names().collect();
            let help =
                if names.is_empty() { "name one under `materials`".to_owned() } else { did_you_mean(name, &names) };
            Diagnostic::error(format!("`{}` has no material \"{name}\"", arguments.scene.display())).with_help(help)
        })?;
    let (specimen, verdict) = (Specimen(&material.model), Specimen(&material.model).verdict());
    let findings = Findings {
        non_negative: verdict.is_non_negative(),
        reciprocal: verdict.is_reciprocal(),
        energy_conserving: verdict.conserves_energy(),
        albedo: INCIDENCES.map(|angle| Albedo { angle, color: specimen.albedo(direction(angle, 180.0)).into() }),
        error_against_table: if let ReflectionModel::Measured(measured) = &material.model {
            measured.error()
        } else {
            None
        },
    };
    if let Some(path) = &arguments.output {
        check_output(path, files.paths())?;
        Format::of(path)?.save(&plot::draw(name, specimen, &findings).into(), path)?;
    }
    if arguments.json {
        console::say_json(&findings);
        return Ok(Status::Done);
    }
    let ((most, angle), answer) = (verdict.most_reflected, |holds: bool| if holds { "yes" } else { "no " });
    console::say(format!(
        "non-negative       {}  the least value is {}",
        answer(findings.non_negative),
        short(verdict.least)
    ));
    console::say(format!(
        "reciprocal         {}  f(l, v) and f(v, l) differ by up to {:.2}%",
        answer(findings.reciprocal),
        100.0 * verdict.asymmetry
    ));
    console::say(format!(
        "energy-conserving  {}  the largest albedo is {}, at {angle}°",
        answer(findings.energy_conserving),
        short(most)
    ));
    findings
        .albedo
        .iter()
        .for_each(|albedo| console::say(format!("albedo at {:>2}°      {}", albedo.angle, tuple(&albedo.color))));
    findings
        .error_against_table
        .iter()
        .for_each(|error| console::say(format!("error against the table  {:.1}%", 100.0 * error)));
    Ok(Status::Done)
}
