//! `raytrace brdf`: tests a material's BRDF for positivity, reciprocity and energy conservation, and plots it.

mod canvas;
mod findings;
mod plot;

use std::path::PathBuf;

use self::findings::{Albedo, Findings, INCIDENCE_ANGLES, LIGHT_AZIMUTH};
use super::console::{self, short, tuple};
use super::options::{SceneOptions, check_output};
use super::status::{Outcome, Status};
use crate::diagnostics::{Diagnostic, did_you_mean};
use crate::picture::Format;
use crate::shading::brdf::BrdfProbe;
use crate::shading::brdf::ReflectionModel;
use crate::shading::brdf::plausibility::{Plausibility, direction};
use crate::world::World;

#[derive(clap::Args)]
pub struct Arguments {
    /// A RON scene, or an OBJ, glTF, PLY or STL model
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

pub fn run(arguments: &Arguments) -> Outcome {
    let (scene, files) = arguments.options.loader().load_noting_files(&arguments.scene);
    let scene = scene?;
    console::report(scene.warnings());
    let model = find_model(&scene.world, arguments)?;
    let probe = BrdfProbe(model);
    let plausibility = probe.plausibility();
    let albedo_at = |angle| Albedo { angle, color: probe.albedo(direction(angle, LIGHT_AZIMUTH)).into() };
    let findings = Findings {
        non_negative: plausibility.is_non_negative(),
        reciprocal: plausibility.is_reciprocal(),
        energy_conserving: plausibility.conserves_energy(),
        albedo: INCIDENCE_ANGLES.map(albedo_at),
        error_against_table: match model {
            ReflectionModel::Measured(measured) => measured.error(),
            _ => None,
        },
    };
    if let Some(path) = &arguments.output {
        check_output(path, files.paths())?;
        Format::of(path)?.save(&plot::draw(&arguments.material, probe, &findings).into(), path)?;
    }
    if arguments.json {
        console::say_json(&findings);
    } else {
        print_findings(&findings, &plausibility);
    }
    Ok(Status::Done)
}

/// The reflection model of the material that `arguments` name.
fn find_model<'a>(world: &'a World, arguments: &Arguments) -> Result<&'a ReflectionModel, Diagnostic> {
    let name = &arguments.material;
    if let Some(material) = world.materials.iter().find(|material| material.is_named && material.name == *name) {
        return Ok(&material.model);
    }
    let names: Vec<&str> = world.material_names().collect();
    let help = if names.is_empty() { "name one under `materials`".to_owned() } else { did_you_mean(name, &names) };
    Err(Diagnostic::error(format!("`{}` has no material \"{name}\"", arguments.scene.display())).with_help(help))
}

fn print_findings(findings: &Findings, plausibility: &Plausibility) {
    let print_law = |law: &str, holds: bool, evidence: String| {
        let answer = if holds { "yes" } else { "no" };
        console::say(format!("{law:<17}  {answer:<3}  {evidence}"));
    };
    let least_value = format!("the least value is {}", short(plausibility.min_value));
    let asymmetry = format!("f(l, v) and f(v, l) differ by up to {:.2}%", 100.0 * plausibility.asymmetry);
    let angle = plausibility.max_albedo_angle;
    let largest_albedo = format!("the largest albedo is {}, at {angle}°", short(plausibility.max_albedo));
    print_law("non-negative", findings.non_negative, least_value);
    print_law("reciprocal", findings.reciprocal, asymmetry);
    print_law("energy-conserving", findings.energy_conserving, largest_albedo);
    for albedo in &findings.albedo {
        console::say(format!("albedo at {:>2}°      {}", albedo.angle, tuple(&albedo.color)));
    }
    if let Some(error) = findings.error_against_table {
        console::say(format!("error against the table  {:.1}%", 100.0 * error));
    }
}
