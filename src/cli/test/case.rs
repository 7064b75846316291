//! One test: renders a scene, and compares the result with its reference image.

use std::path::{Path, PathBuf};
use std::time::Instant;

use image::DynamicImage;

use super::config::{Config, Options, ReferenceFormat};
use super::listing::SceneFile;
use super::result::{ReportImages, TestResult, TestVerdict};
use crate::assets::image_file;
use crate::cli::console;
use crate::cli::tolerance::describe;
use crate::compare::Comparison;
use crate::diagnostics::{Diagnostic, Error, printable};
use crate::loader::Loader;
use crate::picture::{Format, file};

/// The subfolder that holds the reference images.
pub const REFERENCES: &str = "references";

pub struct Case {
    pub name: String,
    pub scene: PathBuf,
    pub reference: PathBuf,
    pub options: Options,
    format: Format,
}

/// What to do besides comparing.
#[derive(Clone, Copy)]
pub struct TestMode {
    /// Write the reference of a test that does not pass.
    pub updates_references: bool,
    /// Encode the images for the HTML report.
    pub keeps_images: bool,
}

impl Case {
    pub fn new(folder: &Path, file: &SceneFile, config: &Config) -> Self {
        let options = *config.per_scene.get(&file.name).unwrap_or(&config.defaults);
        let (format, extension) = match options.format {
            ReferenceFormat::Png => (Format::Png, "png"),
            ReferenceFormat::Png16 => (Format::Png16, "png"),
            ReferenceFormat::Exr => (Format::Exr, "exr"),
        };
        let reference = folder.join(REFERENCES).join(&file.stem).with_added_extension(extension);
        Self { scene: folder.join(&file.path), reference, name: file.name.clone(), options, format }
    }

    pub fn run(&self, loader: &Loader, mode: TestMode) -> TestResult {
        let started = Instant::now();
        let mut images = ReportImages::default();
        let (verdict, message) =
            self.try_run(loader, mode, &mut images).unwrap_or_else(|error| (TestVerdict::Broken, error.to_string()));
        TestResult { name: self.name.clone(), verdict, message, seconds: started.elapsed().as_secs_f64(), images }
    }

    /// Returns the verdict and its reason. `images` is filled in even if the reference then cannot be written.
    fn try_run(
        &self,
        loader: &Loader,
        mode: TestMode,
        images: &mut ReportImages,
    ) -> Result<(TestVerdict, String), Error> {
        let rendered = self.render(loader)?;
        let reference = image_file::read(&self.reference);
        let comparison = reference.as_ref().ok().and_then(|reference| Comparison::new(reference, &rendered));
        if mode.keeps_images {
            *images = ReportImages::new(reference.as_ref().ok(), &rendered, comparison.as_ref());
        }
        let (verdict, message) = match comparison.map(|comparison| comparison.difference) {
            Some(difference) if self.options.tolerance.allows(&difference) => {
                (TestVerdict::Passed, describe(&difference))
            }
            Some(difference) => (TestVerdict::Different, describe(&difference)),
            None => self.why_incomparable(&reference, &rendered),
        };
        if !mode.updates_references || verdict == TestVerdict::Passed {
            return Ok((verdict, message));
        }
        file::make_folder_for(&self.reference)?;
        self.format.save(&rendered, &self.reference)?;
        let message = if verdict == TestVerdict::Missing { "a new reference".to_owned() } else { message };
        Ok((TestVerdict::Updated, message))
    }

    fn why_incomparable(
        &self,
        reference: &Result<DynamicImage, Diagnostic>,
        rendered: &DynamicImage,
    ) -> (TestVerdict, String) {
        let size = |image: &DynamicImage| format!("{}x{}", image.width(), image.height());
        match reference {
            Ok(reference) => {
                (TestVerdict::Different, format!("the reference is {}, not {}", size(reference), size(rendered)))
            }
            Err(error) if self.reference.exists() => (TestVerdict::Broken, error.to_string()),
            Err(_) => {
                let reference = printable(&self.reference.to_string_lossy());
                let message = format!("there is no reference `{reference}`; `--update` writes it");
                (TestVerdict::Missing, message)
            }
        }
    }

    fn render(&self, loader: &Loader) -> Result<DynamicImage, Error> {
        let mut loader = loader.clone();
        if let Some([width, height]) = self.options.size {
            loader = loader.size(width, height);
        }
        if let Some(samples) = self.options.samples {
            loader = loader.samples(samples);
        }
        let scene = loader.load(&self.scene)?;
        console::report(scene.warnings());
        Ok(scene.render().image_for(self.format))
    }
}
