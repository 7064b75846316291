use std::path::Path;
use std::sync::Arc;

use crate::assets::{Assets, Cache, Files, text};
use crate::description::{self, Node};
use crate::diagnostics::{Diagnostic, Error, Report, Source};
use crate::scene::Scene;
use crate::simd::InstructionSet;
use crate::value::Value;
use crate::world::World;

/// Loads scenes with overrides, and shares meshes, trees and textures between them.
///
/// Clones share that store. What the last few loads did not use is dropped from it.
#[derive(Clone)]
pub struct Loader {
    cache: Arc<Cache>,
    assignments: Vec<String>,
    frame: u32,
    is_strict: bool,
    /// Loads for which an unused asset is kept.
    pub(crate) retained_loads: u32,
}

impl Default for Loader {
    fn default() -> Self {
        Self { cache: Arc::default(), assignments: Vec::new(), frame: 1, is_strict: false, retained_loads: 8 }
    }
}

impl Loader {
    /// A loader that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides one value, as `--set` does: `"camera.fov=30"`. A mistake is reported on loading.
    #[must_use]
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.assignments.push(assignment.into());
        self
    }

    /// Overrides `image.size`.
    #[must_use]
    pub fn size(self, width: u32, height: u32) -> Self {
        self.set(format!("image.size=({width}, {height})"))
    }

    /// Overrides `image.samples`.
    #[must_use]
    pub fn samples(self, samples: u32) -> Self {
        self.set(format!("image.samples={samples}"))
    }

    /// Chooses a frame of the animation. The first, and the default, is 1.
    #[must_use]
    pub fn frame(self, frame: u32) -> Self {
        Self { frame, ..self }
    }

    /// Makes every warning an error.
    #[must_use]
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// Reads a RON scene, or an OBJ model with a default camera and lights.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Scene, Error> {
        self.load_noting_files(path.as_ref()).0
    }

    /// Reads a scene from RON text. Its paths start from the current folder.
    pub fn parse(&self, text: &str) -> Result<Scene, Error> {
        let source = Source::file(
            Path::new("scene"),
            text::with_plain_line_ends(text.trim_start_matches('\u{feff}').to_owned()),
        );
        self.build(&Value(description::parse(&source, &source.text)?))
    }

    /// Makes a scene from one put together in code.
    pub fn build(&self, scene: &Value) -> Result<Scene, Error> {
        let (assets, mut node) = (Assets::new(&self.cache), scene.0.clone());
        description::merge_includes(&mut node, &assets)?;
        self.finish(node, &assets)
    }

    pub(crate) fn load_noting_files(&self, path: &Path) -> (Result<Scene, Error>, Files) {
        let assets = Assets::new(&self.cache);
        (
            description::read_scene(path, &assets).map_err(Error::from).and_then(|node| self.finish(node, &assets)),
            assets.files(),
        )
    }

    fn finish(&self, mut node: Node, assets: &Assets) -> Result<Scene, Error> {
        let instruction_set = InstructionSet::from_environment().map_err(|value| {
            Diagnostic::error(format!("`RAYTRACE_SIMD` cannot be `{value}`"))
                .with_help("the choices are `baseline`, `avx2` and `avx512`")
        })?;
        let report = Report::default();
        for assignment in &self.assignments {
            report.check(description::assign(&mut node, assignment));
        }
        // An override may add includes.
        report.check(description::merge_includes(&mut node, assets));
        let poses = description::animation::Poses::of(&node);
        let frames = description::animation::apply(&mut node, self.frame, &report);
        let world = World::read(&node, &poses, &report, assets);
        self.cache.sweep(self.retained_loads, world.is_some());
        let warnings = report.finish()?;
        match world.filter(|_| warnings.is_empty() || !self.is_strict) {
            Some(world) => Ok(Scene {
                world,
                instruction_set,
                warnings,
                frames,
                #[cfg(feature = "cli")]
                fingerprint: Assets::key(&node),
            }),
            None => Err(Error::new(warnings.into_iter().map(|warning| warning.with_severity(true)).collect())),
        }
    }
}

impl Scene {
    /// Reads a RON scene, or an OBJ model with a default camera and lights. [`Loader`] has the options.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().load(path)
    }

    /// Reads a scene from RON text. Its paths start from the current folder.
    pub fn from_ron(text: &str) -> Result<Self, Error> {
        Loader::new().parse(text)
    }
}

impl std::fmt::Debug for Loader {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Loader").field("set", &self.assignments).field("frame", &self.frame).finish_non_exhaustive()
    }
}
