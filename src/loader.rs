//! Loads scenes from files, text and values, with overrides and a cache of assets.

use std::path::Path;
use std::sync::Arc;

use image::DynamicImage;
use serde::Serialize;

#[cfg(feature = "cli")]
use crate::assets::Files;
use crate::assets::{Assets, Cache, InMemoryAssets, ModelFormat, TriangleMesh, text};
use crate::bare_model;
use crate::description::{self, Node};
use crate::diagnosis::{self, Cancellation};
use crate::diagnostics::{Diagnostic, Error, ErrorKind, Report, Source};
use crate::scene::Scene;
use crate::simd::InstructionSet;
use crate::value::Value;
use crate::world::{SCENES, UpAxis, World};

/// An asset stays in the cache for this many loads without use. More spares a test suite reloads, and holds more memory.
const DEFAULT_RETAINED_LOADS: u32 = 8;

/// Loads scenes with overrides, and shares meshes, BVHs and textures between them.
///
/// Clones share that cache. What the last few loads did not use is dropped from it.
#[derive(Clone)]
pub struct Loader {
    cache: Arc<Cache>,
    in_memory: InMemoryAssets,
    assignments: Vec<String>,
    frame: u32,
    is_strict: bool,
    /// The up axis of a bare model.
    pub(crate) up: Option<UpAxis>,
    /// Loads for which an unused asset is kept.
    pub(crate) retained_loads: u32,
}

impl Default for Loader {
    fn default() -> Self {
        Self {
            cache: Arc::default(),
            in_memory: InMemoryAssets::default(),
            assignments: Vec::new(),
            frame: 1,
            is_strict: false,
            up: None,
            retained_loads: DEFAULT_RETAINED_LOADS,
        }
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

    /// Supplies a mesh from memory, for `Mesh(file: name)`. It takes the place of any file or earlier asset of that name.
    ///
    /// [`TriangleMesh`] has examples.
    #[must_use]
    pub fn mesh(mut self, name: impl Into<String>, mesh: impl Into<TriangleMesh>) -> Self {
        self.in_memory.add_mesh(name.into(), mesh.into());
        self
    }

    /// Supplies an image from memory, for any texture, environment or MTL map that gives `name` as its file.
    /// A cube map's `folder` is always on disk, so name its faces.
    ///
    /// It is read as a file would be: floats are linear, and whole numbers are sRGB where they give a colour.
    ///
    /// ```
    /// use raytrace::Loader;
    /// use raytrace::image::{Rgb, Rgb32FImage};
    ///
    /// let sky = Rgb32FImage::from_pixel(8, 4, Rgb([0.25, 0.5, 2.0]));
    /// let scene = Loader::new().size(8, 8).texture("sky", sky).parse(r#"Scene(environment: Panorama(file: "sky"))"#)?;
    /// let [_, _, blue] = scene.render().pixel(4, 4);
    /// assert!((blue - 2.0).abs() < 1e-3);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    #[must_use]
    pub fn texture(mut self, name: impl Into<String>, image: impl Into<DynamicImage>) -> Self {
        self.in_memory.add_image(name.into(), image.into());
        self
    }

    /// Reads a RON scene, or an OBJ, glTF, PLY or STL model, which gets a camera and lights if it has none.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Scene, Error> {
        self.load_with(path.as_ref(), &self.assets())
    }

    /// Reads a scene from RON text. Its paths start from the current folder.
    pub fn parse(&self, text: &str) -> Result<Scene, Error> {
        self.parse_in("", text)
    }

    /// Reads a scene from RON text, as if from a file in `folder`. Its paths start from there.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// std::fs::write(folder.path().join("sail.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")?;
    /// let scene = raytrace::Loader::new().parse_in(&folder, r#"Scene(objects: [Mesh(file: "sail.obj")])"#)?;
    /// assert_eq!(scene.triangles(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse_in(&self, folder: impl AsRef<Path>, text: &str) -> Result<Scene, Error> {
        let text = text::with_plain_line_ends(text.trim_start_matches('\u{feff}').to_owned());
        let source = Source::file(&folder.as_ref().join("scene"), text);
        self.build(&Value(description::parse(&source, &source.text)?))
    }

    /// Makes a scene from one put together in code.
    pub fn build(&self, scene: &Value) -> Result<Scene, Error> {
        let assets = self.assets();
        let mut node = scene.0.clone();
        description::merge_includes(&mut node, &assets)?;
        self.finish(node, &assets)
    }

    /// Makes a scene from a program's own types, which mirror a scene file. Its paths start from the current folder.
    ///
    /// An enum's variant names a kind. So does a struct, if there is a kind of its name; any other struct is just its
    /// fields. A newtype stands for its contents, and `None` leaves a field out.
    /// Serde's `flatten` and its tagged enums, which write maps, do not work.
    /// An error shows its line in the value's RON text.
    ///
    /// ```
    /// use serde::Serialize;
    ///
    /// #[derive(Serialize)]
    /// struct Level {
    ///     objects: Vec<Prop>,
    /// }
    ///
    /// #[derive(Serialize)]
    /// enum Prop {
    ///     Sphere { center: [f32; 3], radius: Option<f32> },
    ///     Plane,
    /// }
    ///
    /// let level = Level { objects: vec![Prop::Plane, Prop::Sphere { center: [0.0, 1.0, 0.0], radius: None }] };
    /// let scene = raytrace::Loader::new().build_from(&level)?;
    /// assert_eq!(scene.closest_hit(scene.camera_ray(640.0, 360.0).unwrap()).unwrap().object_name, "Sphere");
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn build_from(&self, scene: &(impl Serialize + ?Sized)) -> Result<Scene, Error> {
        self.build(&Value(description::from_serialize(scene, || &SCENES)?))
    }

    /// Also gives each file that the load read or missed, even if it failed.
    #[cfg(feature = "cli")]
    pub(crate) fn load_noting_files(&self, path: &Path) -> (Result<Scene, Error>, Files) {
        let assets = self.assets();
        (self.load_with(path, &assets), assets.files())
    }

    /// Has the scene files at these canonical paths read as this text, whatever is on disk.
    #[cfg(feature = "cli")]
    pub(crate) fn with_unsaved_text(mut self, files: impl Iterator<Item = (std::path::PathBuf, Arc<str>)>) -> Self {
        self.in_memory.unsaved = files.collect();
        self
    }

    /// As `load_noting_files`, for a RON scene that may exist only as unsaved text. If `should_cancel` comes true, the
    /// warnings that take a thumbnail to find may be missing.
    #[cfg(feature = "cli")]
    pub(crate) fn load_unsaved(&self, path: &Path, should_cancel: Cancellation) -> (Result<Scene, Error>, Files) {
        let assets = self.assets();
        let node = description::read_scene(path, &assets).map_err(Error::from);
        (node.and_then(|node| self.finish_cancellably(node, &assets, should_cancel)), assets.files())
    }

    fn assets(&self) -> Assets<'_> {
        Assets::new(&self.cache, &self.in_memory)
    }

    fn load_with(&self, path: &Path, assets: &Assets) -> Result<Scene, Error> {
        let path = &description::locate_input(path, assets)?;
        if ModelFormat::of(path).is_none() {
            if self.up.is_some() {
                let error = Diagnostic::error(format!("`--up` is for a model, and `{}` is a scene", path.display()));
                return Err(error.with_help("give its `Mesh` the field `up: Z` or `up: Y`").into());
            }
            return self.finish(description::read_scene(path, assets)?, assets);
        }
        // A count of samples that is given for a bare model is fixed, as it is for a scene with no `quality`.
        let is_count = |assignment: &String| {
            let path = assignment.split('=').next().unwrap_or_default().trim();
            ["image.samples", "image.adaptive"].contains(&path)
        };
        let mut image = Node::record("");
        if !self.assignments.iter().any(is_count) {
            image = image.with("quality", Node::record("Best"));
        }
        self.finish(bare_model::scene(path, self.up, image, assets)?, assets)
    }

    fn finish(&self, node: Node, assets: &Assets) -> Result<Scene, Error> {
        self.finish_cancellably(node, assets, &|| false)
    }

    fn finish_cancellably(&self, mut node: Node, assets: &Assets, should_cancel: Cancellation) -> Result<Scene, Error> {
        let instruction_set = InstructionSet::from_environment().map_err(|value| {
            Diagnostic::error(format!("`RAYTRACE_SIMD` cannot be `{value}`"))
                .with_help("the choices are `baseline`, `neon`, `avx2` and `avx512`")
                .with_kind(ErrorKind::InvalidArgument)
        })?;
        let report = Report::default();
        let mut editor = description::Editor::new(&mut node, || &SCENES, &report);
        self.assignments.iter().for_each(|assignment| editor.assign(assignment));
        // An override may add includes.
        report.check(description::merge_includes(&mut node, assets));
        let poses = description::animation::Poses::of(&node);
        let frames = description::animation::apply(&mut node, || &SCENES, self.frame.into(), &report);
        let world = frames.and_then(|_| World::read(&node, &poses, &report, assets));
        let world = world.and_then(|world| world.with_moments(&node, &poses, self.frame, &report, assets));
        self.cache.evict_unused(self.retained_loads, world.is_some());
        let mut scene = world.zip(frames).map(|(world, frames)| Scene {
            world,
            instruction_set,
            warnings: Vec::new(),
            frames,
            #[cfg(feature = "cli")]
            fingerprint: Assets::key(&node),
            #[cfg(feature = "cli")]
            last_key: description::animation::last_key(&node),
        });
        if let Some(scene) = &mut scene {
            diagnosis::warn_of_black(scene, &node.span, &report, should_cancel);
        }
        let warnings = report.finish()?;
        match scene.filter(|_| warnings.is_empty() || !self.is_strict) {
            Some(scene) => Ok(Scene { warnings, ..scene }),
            None => Err(Error::new(warnings.into_iter().map(|warning| warning.with_severity(true)).collect())),
        }
    }
}

impl Scene {
    /// Reads a RON scene, or a model, as [`Loader::load`] does. [`Loader`] has the options.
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

#[cfg(all(test, feature = "cli"))]
mod tests {
    use crate::loader::Loader;

    #[test]
    fn digests_are_of_the_bytes_that_were_loaded() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        let digests = |loader: &Loader| loader.load_noting_files(&folder.path().join("s.ron")).1.digests;
        write("s.ron", r#"Scene(objects: [Mesh(file: "m.obj")])"#);
        // So long a mesh is read in pieces.
        let padding = "# padding\n".repeat(120_000);
        let files = [
            ("m.obj", format!("mtllib m.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{padding}f -3 -2 -1\n# a\n")),
            ("m.mtl", "newmtl m\nmap_Kd t.pgm\n# a\n".to_owned()),
            ("t.pgm", "P5 3 1 255 # a".to_owned()),
        ];
        files.iter().for_each(|(name, text)| write(name, text));
        let loader = Loader::new();
        let original = digests(&loader);
        assert_eq!((original.len(), digests(&loader)), (4, original.clone()), "the second load is from the cache");
        for (name, text) in &files {
            let loaded = digests(&loader);
            write(name, &text.replace("# a", "# b"));
            assert_ne!(digests(&Loader::new()), loaded, "{name}");
            write(name, text);
            assert_eq!(digests(&Loader::new()), original, "{name}");
        }
    }
}
