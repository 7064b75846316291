//! `raytrace new`: writes a scene, a model and a texture to start from.

mod vase;

use std::path::PathBuf;

use super::console;
use super::status::{Outcome, Status};
use crate::diagnostics::Diagnostic;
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
    file::replace(&model, vase::obj_text().as_bytes())?;
    Format::Png.save(&vase::glaze_texture().into(), &texture)?;
    file::replace(&scene, include_bytes!("scene.ron"))?;
    console::note(format!("wrote {}; see it with `raytrace SCENE --watch --open`", scene.display()));
    Ok(Status::Done)
}
