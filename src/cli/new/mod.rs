//! `raytrace new`: a scene, a model and a texture to start from.

use std::fmt::Write;
use std::path::PathBuf;

use image::{Rgb, RgbImage};

use super::{Outcome, Status, console};
use crate::diagnostics::Diagnostic;
use crate::math::sin_cos_degrees;
use crate::picture::{Format, file};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to write it in; made if need be
    folder: PathBuf,
}

pub fn run(Arguments { folder }: &Arguments) -> Outcome {
    let [scene, model, texture] = ["scene.ron", "vase.obj", "glaze.png"].map(|name| folder.join(name));
    if let Some(taken) = [&scene, &model, &texture].into_iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Diagnostic::io("write", taken, "it exists already").with_help("choose a new folder").into());
    }
    file::make_folder_for(&scene)?;
    file::replace(&model, vase().as_bytes())?;
    Format::Png.save(&glaze().into(), &texture)?;
    file::replace(&scene, include_bytes!("scene.ron"))?;
    console::note(format!("wrote {}; see it with `raytrace SCENE --watch --open`", scene.display()));
    Ok(Status::Done)
}

/// A profile turned about the Y axis, as OBJ text.
fn vase() -> String {
    const ROUND: u32 = 48;
    const RINGS: u32 = 32;
    let mut text = String::from("# A vase, one unit high.\n");
    for (ring, step) in (0..=RINGS).flat_map(|ring| (0..=ROUND).map(move |step| (ring, step))) {
        let (u, v) = (f64::from(step) / f64::from(ROUND), f64::from(ring) / f64::from(RINGS));
        let (radius, (sin, cos)) =
            (0.235 - 0.04 * v + 0.105 * sin_cos_degrees(385.0 * v - 35.0).0, sin_cos_degrees(360.0 * u));
        _ = writeln!(text, "v {:.4} {v:.4} {:.4}\nvt {u:.4} {v:.4}", radius * sin, radius * cos);
        if ring > 0 && step > 0 {
            let last = ring * (ROUND + 1) + step + 1;
            let [a, b, c, d] = [last - ROUND - 2, last - ROUND - 1, last, last - 1];
            _ = writeln!(text, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}");
        }
    }
    text
}

/// Blue waves and bands on white.
fn glaze() -> RgbImage {
    RgbImage::from_fn(512, 256, |x, y| {
        let (across, up) = (f64::from(x) + 0.5, 255.5 - f64::from(y));
        let wave = up + 9.0 * sin_cos_degrees(across * 360.0 / 64.0).0;
        let lines = [
            (up, 12.0, 12.0),
            (up, 32.0, 2.0),
            (wave, 66.0, 2.5),
            (wave, 88.0, 9.0),
            (wave, 110.0, 2.5),
            (up, 146.0, 2.0),
            (up, 240.0, 16.0),
        ];
        let ink = lines
            .map(|(place, middle, half)| (half + 0.5 - (place - middle).abs()).clamp(0.0, 1.0))
            .into_iter()
            .fold(0.0, f64::max);
        Rgb([(240.0, 24.0), (236.0, 62.0), (226.0, 142.0)].map(|(white, blue)| (white + (blue - white) * ink) as u8))
    })
}
