//! One scene against its reference.

use std::path::{Path, PathBuf};
use std::time::Instant;

use image::DynamicImage;
use serde::Serialize;

use super::config::{Config, Options, Stored};
use super::discover::REFERENCES;
use super::report::Pictures;
use crate::assets::picture;
use crate::cli::tolerance::describe;
use crate::cli::{Status, console};
use crate::compare::Comparison;
use crate::diagnostics::Error;
use crate::loader::Loader;
use crate::picture::{Format, file};

pub struct Case {
    pub name: String,
    pub scene: PathBuf,
    pub reference: PathBuf,
    pub options: Options,
    format: Format,
}

/// Worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Different,
    Broken,
    Missing,
    Updated,
    Passed,
}

impl Verdict {
    pub fn status(self) -> Status {
        match self {
            Self::Different | Self::Missing => Status::Different,
            Self::Broken => Status::BadInput,
            Self::Updated | Self::Passed => Status::Done,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Passed => "ok",
            Self::Updated => "updated",
            _ => "FAILED",
        }
    }
}

#[derive(Serialize)]
pub struct Finding {
    pub name: String,
    pub verdict: Verdict,
    pub message: String,
    pub seconds: f64,
    #[serde(flatten)]
    pictures: Pictures,
}

impl Case {
    pub fn new(folder: &Path, name: String, config: &Config) -> Self {
        let options = *config.each.get(&name).unwrap_or(&config.all);
        let (format, extension) = match options.format {
            Stored::Png => (Format::Png, "png"),
            Stored::Png16 => (Format::Png16, "png"),
            Stored::Exr => (Format::Exr, "exr"),
        };
        let reference = folder.join(REFERENCES).join(format!("{name}.{extension}"));
        Self { scene: folder.join(format!("{name}.ron")), reference, name, options, format }
    }

    pub fn run(&self, loader: &Loader, updates: bool, keeps_pictures: bool) -> Finding {
        let (started, mut pictures) = (Instant::now(), Pictures::default());
        let judged = self.render(loader).and_then(|result| {
            let reference = picture::read(&self.reference);
            let comparison = reference.as_ref().ok().and_then(|reference| Comparison::new(reference, &result));
            if keeps_pictures {
                pictures = Pictures::new(reference.as_ref().ok(), &result, comparison.as_ref());
            }
            let (verdict, message) = match (&reference, comparison.map(|comparison| comparison.difference)) {
                (_, Some(found)) => (
                    if self.options.tolerance.allows(&found) { Verdict::Passed } else { Verdict::Different },
                    describe(&found),
                ),
                (Ok(old), _) => (
                    Verdict::Different,
                    format!(
                        "the reference is {}x{}, not {}x{}",
                        old.width(),
                        old.height(),
                        result.width(),
                        result.height()
                    ),
                ),
                (Err(error), _) if self.reference.exists() => (Verdict::Broken, error.to_string()),
                _ => (
                    Verdict::Missing,
                    format!("there is no reference `{}`; `--update` writes it", self.reference.display()),
                ),
            };
            if !updates || verdict == Verdict::Passed {
                return Ok((verdict, message));
            }
            file::make_folder_for(&self.reference)?;
            self.format.save(&result, &self.reference)?;
            Ok((Verdict::Updated, if verdict == Verdict::Missing { "a new reference".to_owned() } else { message }))
        });
        let (verdict, message) = judged.unwrap_or_else(|error| (Verdict::Broken, error.to_string()));
        Finding { name: self.name.clone(), verdict, message, seconds: started.elapsed().as_secs_f64(), pictures }
    }

    fn render(&self, loader: &Loader) -> Result<DynamicImage, Error> {
        let loader =
            self.options.size.iter().fold(loader.clone(), |loader, &[width, height]| loader.size(width, height));
        let scene = self.options.samples.into_iter().fold(loader, Loader::samples).load(&self.scene)?;
        console::report(scene.warnings());
        Ok(scene.render().image_for(self.format))
    }
}
