//! One test: renders one frame of a scene, and compares the result with its reference image.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use image::DynamicImage;

use super::config::{Config, Options, ReferenceFormat};
use super::listing::{SETTINGS_FILE, SceneFile};
use super::result::{ReportImages, TestDetails, TestResult, TestVerdict};
use super::stale::StaleReferences;
use crate::assets::image_file;
use crate::cli::console;
use crate::cli::tolerance::describe;
use crate::compare::Comparison;
use crate::diagnostics::{Diagnostic, Error, printable};
use crate::loader::Loader;
use crate::picture::buffer::check_memory;
use crate::picture::{Format, Pass, file};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

/// The subfolder that holds the reference images.
pub const REFERENCES: &str = "references";
/// The reference, and a copy in floats for the report.
const COPY_BYTES_PER_PIXEL: usize = 32;

pub struct Case<'a> {
    pub name: String,
    pub scene: PathBuf,
    frame: u32,
    pub reference: PathBuf,
    pub options: &'a Options,
    format: Format,
}

/// What the cases of one run share.
pub struct TestContext<'a> {
    pub stale: &'a StaleReferences<'a>,
    pub loader: Loader,
    /// Those printed for each scene, so that its frames do not repeat them.
    pub warnings: Mutex<HashSet<(PathBuf, Diagnostic)>>,
    /// Write the reference of a test that does not pass.
    pub updates_references: bool,
    /// Encode the images for the HTML report.
    pub keeps_images: bool,
}

impl<'a> Case<'a> {
    /// A case for each frame that the settings list, or else one for the first.
    pub fn for_scene(folder: &Path, file: &SceneFile, config: &'a Config) -> Vec<Self> {
        let options = config.per_scene.get(&file.name).unwrap_or(&config.defaults);
        let (format, extension) = match options.format {
            ReferenceFormat::Png => (Format::Png, "png"),
            ReferenceFormat::Png16 => (Format::Png16, "png"),
            ReferenceFormat::Exr => (Format::Exr, "exr"),
        };
        let case = |frame: u32, name: String| {
            // The first frame has the plain name, so that listing frames keeps the references that exist.
            let ending = if frame == 1 { extension.to_owned() } else { format!("frame-{frame}.{extension}") };
            let reference = folder.join(REFERENCES).join(&file.stem).with_added_extension(ending);
            Self { name, scene: folder.join(&file.path), frame, reference, options, format }
        };
        if options.frames.is_empty() {
            return vec![case(1, file.name.clone())];
        }
        options.frames.iter().map(|&frame| case(frame, format!("{} (frame {frame})", file.name))).collect()
    }

    pub fn run(&self, context: &TestContext) -> TestResult {
        let started = Instant::now();
        let mut details = TestDetails::default();
        let (verdict, message) =
            self.try_run(context, &mut details).unwrap_or_else(|error| (TestVerdict::Broken, error.to_string()));
        TestResult { name: self.name.clone(), verdict, message, seconds: started.elapsed().as_secs_f64(), details }
    }

    /// Returns the verdict and its reason. `details` is filled in even if the reference then cannot be written.
    fn try_run(&self, context: &TestContext, details: &mut TestDetails) -> Result<(TestVerdict, String), Error> {
        let scene = self.load(context)?;
        details.notes.extend(self.note_on_frames(&scene));
        let rendered = {
            let picture = scene.render_with(Pass::Color, &RenderOptions::new())?;
            picture.image_of(picture.area, self.format)?
        };
        drop(scene);
        check_memory(rendered.width() as usize * rendered.height() as usize, COPY_BYTES_PER_PIXEL)?;
        let reference = image_file::read(&self.reference);
        let comparison = reference.as_ref().map_or(Ok(None), |reference| Comparison::new(reference, &rendered))?;
        if context.keeps_images {
            details.images = ReportImages::new(reference.as_ref().ok(), &rendered, comparison.as_ref());
        }
        let (verdict, mut message) = match comparison.map(|comparison| comparison.difference) {
            Some(difference) if self.options.tolerance.allows(&difference) => {
                (TestVerdict::Passed, describe(&difference))
            }
            Some(difference) => (TestVerdict::Different, describe(&difference)),
            None => self.why_incomparable(&reference, &rendered),
        };
        let find_old = || context.stale.find_match(&rendered, &self.reference, &self.options.tolerance);
        let old = (verdict == TestVerdict::Missing).then(find_old).flatten();
        if !context.updates_references || verdict == TestVerdict::Passed {
            if let Some(old) = old {
                let [old, new] = [&old, &self.reference].map(|path| path.display());
                message += &format!("\nit matches the stale `{old}`: if the scene was renamed, rename that to `{new}`");
            }
            return Ok((verdict, message));
        }
        file::make_folder_for(&self.reference)?;
        self.format.save(&rendered, &self.reference)?;
        details.notes.extend(old.map(|old| format!("it matches the stale `{}`, which you can delete", old.display())));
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

    fn load(&self, context: &TestContext) -> Result<Scene, Error> {
        let mut loader = context.loader.clone().frame(self.frame);
        if let Some([width, height]) = self.options.size {
            loader = loader.size(width, height);
        }
        if let Some(samples) = self.options.samples {
            loader = loader.samples(samples);
        }
        let scene = loader.load(&self.scene)?;
        let mut printed = context.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = |&warning: &&Diagnostic| printed.insert((self.scene.clone(), warning.clone()));
        console::report(&scene.warnings().iter().filter(is_new).cloned().collect::<Vec<_>>());
        Ok(scene)
    }

    /// It is no warning, so that `--strict` lets it pass.
    fn note_on_frames(&self, scene: &Scene) -> Option<String> {
        // A key may lie past the end, where a loop has come back to frame 1.
        let last = if scene.frames() > 1 { scene.frames() } else { scene.last_key };
        (last > 1 && self.options.frames.is_empty()).then(|| {
            format!("it is animated, and only frame 1 is tested; give it `frames: [1, {last}]` in `{SETTINGS_FILE}`")
        })
    }
}
