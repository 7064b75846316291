//! `raytrace explain`: prints the rays and the terms behind one pixel.

use std::path::PathBuf;

use serde::Serialize;

use super::console::{self, short, tuple};
use super::options::{self, SceneOptions};
use super::status::{Outcome, Status};
use crate::Scene;
use crate::diagnostics::{Diagnostic, printable};
use crate::render::explain::{HitNote, LightNote, PixelTrace, RayNote, SourceName, trace_pixel};

#[derive(clap::Args)]
pub struct Arguments {
    /// A RON scene, or an OBJ, glTF, PLY or STL model
    scene: PathBuf,
    /// The pixel; 0,0 is the top left
    #[arg(value_name = "X,Y", value_parser = |text: &str| options::numbers::<2>(text, ',', "640,360"))]
    pixel: [u32; 2],
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
pub struct Explanation {
    pixel: [u32; 2],
    /// The sum of the terms, times `gain`.
    color: [f32; 3],
    /// `None` unless the image is `transparent`.
    alpha: Option<f32>,
    gain: f32,
    ray: Option<RayNote>,
}

pub fn explain(scene: &Scene, pixel @ [x, y]: [u32; 2]) -> Result<Explanation, Diagnostic> {
    let [width, height] = scene.size();
    if x >= width || y >= height {
        let help = format!("pixels run from 0,0 to {},{}", width - 1, height - 1);
        return Err(Diagnostic::error(format!("pixel {x},{y} is outside the image")).with_help(help));
    }
    let PixelTrace { color, alpha, ray } = trace_pixel(&scene.default_job(), pixel);
    Ok(Explanation {
        pixel,
        color,
        alpha: scene.world.settings.is_transparent.then_some(alpha),
        gain: scene.world.settings.gain,
        ray,
    })
}

pub fn run(arguments: &Arguments) -> Outcome {
    let explanation = explain(&arguments.options.load(&arguments.scene)?, arguments.pixel)?;
    if arguments.json {
        console::say_json(&explanation);
        return Ok(Status::Done);
    }
    let Explanation { pixel: [x, y], color, alpha, gain, ray } = explanation;
    let scaled = if gain == 1.0 { String::new() } else { format!(", times {} for exposure", short(gain)) };
    let alpha = alpha.map_or(String::new(), |alpha| format!(". Its alpha is {}", short(alpha)));
    console::say(format!(
        "pixel {x},{y} is {} in linear light: the sum of the terms marked +{scaled}{alpha}\n",
        tuple(&color)
    ));
    ray.iter().for_each(|ray| print_ray(ray, "", ""));
    Ok(Status::Done)
}

fn named(SourceName { name, place }: &SourceName) -> String {
    printable(&place.as_ref().map_or(name.clone(), |place| format!("{name} ({place})")))
}

/// `first` is the part of the tree that precedes its first line, and `rest` that of the others.
fn print_ray(ray: &RayNote, first: &str, rest: &str) {
    let mut head = format!("{first}{} ray", ray.kind);
    head.extend(ray.angles.map(|[from, to]| format!(", {from:.1}° in, {to:.1}° out")));
    head.extend(ray.fresnel.as_ref().map(|split| {
        let [from, to] = split.ior.map(short);
        format!(
            ", index {from} to {to}, Fresnel {:.1}% reflected and {:.1}% refracted",
            100.0 * split.reflected,
            100.0 * split.refracted
        )
    }));
    console::say(format!("{head}, weight {}", tuple(&ray.weight)));
    let mut lines = vec![match ray.stopped {
        Some(reason) => format!("not traced: {reason}"),
        None => format!("from {} along {}", tuple(&ray.origin), tuple(&ray.direction)),
    }];
    lines.extend(ray.transmittance.map(|fraction| format!("the medium lets {} through", tuple(&fraction))));
    lines.extend(ray.fog.map(|light| format!("+ {} scattered by fog on the way", tuple(&light))));
    lines.extend(ray.environment.map(|light| format!("+ {} environment, since it hits nothing", tuple(&light))));
    lines.extend(ray.hit.iter().flat_map(hit_lines));
    lines
        .iter()
        .for_each(|line| console::say(format!("{rest}{}{line}", if ray.rays.is_empty() { "  " } else { "│ " })));
    for (index, child) in ray.rays.iter().enumerate() {
        let (first, later) = if index + 1 == ray.rays.len() { ("└─", "  ") } else { ("├─", "│ ") };
        print_ray(child, &format!("{rest}{first}"), &format!("{rest}{later}"));
    }
}

fn hit_lines(hit: &HitNote) -> Vec<String> {
    let side = if hit.outside { "outside" } else { "inside" };
    let uv = hit.uv.map_or("none".to_owned(), |uv| tuple(&uv));
    let mut lines = vec![
        format!(
            "hits {} from {side}, {} away; material {}",
            named(&hit.object),
            short(hit.distance),
            named(&hit.material)
        ),
        format!(
            "point {}, normal {}, geometric normal {}, uv {uv}",
            tuple(&hit.point),
            tuple(&hit.normal),
            tuple(&hit.geometric_normal)
        ),
    ];
    lines.extend(term(hit.emission, "emission").into_iter().chain(term(hit.ambient, "ambient")));
    lines.extend(hit.caustic.and_then(|light| term(light, "caustic")));
    lines.extend(hit.lights.iter().flat_map(light_lines));
    lines
}

fn term(value: [f32; 3], name: &str) -> Option<String> {
    (value != [0.0; 3]).then(|| format!("+ {} {name}", tuple(&value)))
}

fn light_lines(note: &LightNote) -> Vec<String> {
    let light = named(&note.light);
    let mut lines: Vec<String> = term(note.ambient, &format!("ambient of {light}")).into_iter().collect();
    if !(note.faces && note.shines) {
        let reason = if note.faces { "faces away from this point" } else { "is behind the surface" };
        lines.extend(note.is_sampled.then(|| format!("  {light} {reason}")));
        return lines;
    }
    let blockers: Vec<String> = note.blocked_by.iter().map(named).collect();
    let shadow = if blockers.is_empty() {
        "nothing in the way".to_owned()
    } else {
        format!("blocked by {}", blockers.join(" and "))
    };
    let mut terms = format!("    diffuse {}, specular {}", tuple(&note.diffuse), tuple(&note.specular));
    terms.extend(note.attenuation.map(|factor| format!(", attenuation {}", short(factor))));
    terms.extend(
        note.factors
            .iter()
            .map(|(name, value)| format!(", {name} {}", if *name == "F" { tuple(value) } else { short(value[0]) })),
    );
    lines.extend([format!("+ {} {light}: {shadow}", tuple(&note.direct)), terms]);
    lines
}
