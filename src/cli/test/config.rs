//! The settings file of a folder of tests.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::listing::{SETTINGS_FILE, SceneFile, name_of, scene_files};
use crate::assets::text;
use crate::cli::tolerance::{TOLERANCE_SECTION, Tolerance};
use crate::description::{
    Branch, Family, FieldType, Fields, FromNode, ListOf, MapOf, Range, Section, choice, count, field_group, flag, kind,
    list_of, map_of, parse, pixel_size, section,
};
use crate::diagnostics::{Diagnostic, Error, Report, Source, did_you_mean};
use crate::limits;

choice! {
    /// The file format of the reference images.
    ReferenceFormat: Png, Png16, Exr
}

field_group! {
    OPTIONS = "A folder of tests, or one of its scenes," {
        /// Overrides `image.size`.
        SIZE: Option<[u32; 2]> = pixel_size("size").optional("the scene's");
        /// Overrides `image.samples`.
        SAMPLES: Option<u32> = count("samples", 1, limits::SAMPLES).optional("the scene's");
        /// The frames of the animation that are tested.
        FRAMES: ListOf = list_of("frames", &FieldType::Count).computed("`[1]`");
        /// How far a render may be from its reference.
        TOLERANCE: Section = section(&TOLERANCE_SECTION, "no difference");
        /// The format of the references.
        FORMAT: ReferenceFormat = ReferenceFormat::field("format", ReferenceFormat::Png);
        /// Whether the test is left out.
        SKIP: bool = flag("skip").default(false);
    }
}

kind! {
    /// The settings of a folder of tests.
    TESTS = "Tests" with OPTIONS {
        /// Settings for single scenes, which take the place of the folder's.
        SCENES: MapOf = map_of("scenes", &FieldType::OneOf(|| &SCENE_FAMILY));
    }

    /// The settings of one scene.
    SCENE = "scene" with OPTIONS {}
}

pub static TESTS_FAMILY: Family = Family {
    noun: "the settings of tests",
    branches: &[Branch { kinds: &[&TESTS], common: &[] }],
    unnamed: Some(&TESTS),
};
static SCENE_FAMILY: Family = Family { noun: "the settings of a scene", branches: &[], unnamed: Some(&SCENE) };

/// How one scene is rendered and compared.
#[derive(Clone)]
pub struct Options {
    pub size: Option<[u32; 2]>,
    pub samples: Option<u32>,
    /// In order. Empty if the settings give none.
    pub frames: Vec<u32>,
    pub tolerance: Tolerance,
    pub format: ReferenceFormat,
    pub skip: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            size: None,
            samples: None,
            frames: Vec::new(),
            tolerance: Tolerance::default(),
            format: FORMAT.fallback,
            skip: SKIP.fallback,
        }
    }
}

impl Options {
    fn overridden_by(&self, fields: &Fields) -> Self {
        let size = fields.get(&SIZE);
        if size.is_some_and(|[width, height]| !limits::fits_image(width, height)) {
            fields.refuse(&SIZE, "an image cannot be of this size", &limits::image_size_help());
        }
        Self {
            size: size.or(self.size),
            samples: fields.get(&SAMPLES).or(self.samples),
            frames: if fields.has(&FRAMES) { read_frames(fields) } else { self.frames.clone() },
            tolerance: fields.section(&TOLERANCE).map_or(self.tolerance, |section| Tolerance::read(&section)),
            format: fields.get_or(&FORMAT, self.format),
            skip: fields.get_or(&SKIP, self.skip),
        }
    }
}

fn read_frames(fields: &Fields) -> Vec<u32> {
    let errors_before = fields.report.errors();
    let items = fields.list(&FRAMES);
    if items.is_empty() && fields.report.errors() == errors_before {
        fields.refuse(&FRAMES, "there are no frames to test", "list some, as in `[1, 8]`, or write `skip: true`");
    }
    let range = Range::Between(0.0, limits::FRAMES.into());
    let mut frames = BTreeSet::new();
    for item in items {
        match u32::from_node(item, None).and_then(|frame| range.check("frame", item, frame.into()).map(|_| frame)) {
            Ok(frame) if frames.insert(frame) => {}
            Ok(frame) => {
                fields.report.add(item.error(format!("frame {frame} is listed twice")).with_help("remove one"))
            }
            Err(error) => fields.report.add(error),
        }
    }
    frames.into_iter().collect()
}

/// The contents of a settings file.
#[derive(Default)]
pub struct Config {
    /// For each scene that has no entry of its own.
    pub defaults: Options,
    /// By the scene's name.
    pub per_scene: BTreeMap<String, Options>,
}

impl Config {
    /// Reads the settings file of `folder`, if it has one. `files` are the scenes that it may mention.
    pub fn read(folder: &Path, files: &[SceneFile]) -> Result<Self, Error> {
        let path = folder.join(SETTINGS_FILE);
        if !path.exists() {
            return Ok(Self::default());
        }
        let text = text::read(&text::InputFile::new(&path), "RON settings", limits::SCENE_BYTES)?;
        Self::parse(&path, text, files)
    }

    fn parse(path: &Path, text: String, files: &[SceneFile]) -> Result<Self, Error> {
        let source = Source::file(path, text::with_plain_line_ends(text));
        let node = parse(&source, &source.text)?;
        let report = Report::default();
        let config = Fields::open(&node, &report, &TESTS_FAMILY).map(|fields| Self::from_fields(&fields, files));
        report.finish().map(|_| config.unwrap_or_default())
    }

    fn from_fields(fields: &Fields, files: &[SceneFile]) -> Self {
        let scene_names: Vec<&str> = files.iter().map(|file| file.name.as_str()).collect();
        let defaults = Options::default().overridden_by(fields);
        let mut per_scene = BTreeMap::new();
        for entry in fields.map(&SCENES) {
            let file = files.iter().find(|file| name_of(&file.path) == entry.name);
            let name = file.map_or(entry.name.trim_end_matches(".ron"), |file| &file.name);
            if !scene_names.contains(&name) {
                let error = Diagnostic::error(format!("there is no scene \"{name}\"")).at(&entry.span);
                fields.report.add(error.with_help(did_you_mean(name, &scene_names)));
            }
            if let Some(overrides) = Fields::open(&entry.value, fields.report, &SCENE_FAMILY) {
                per_scene.insert(name.to_owned(), defaults.overridden_by(&overrides));
            }
        }
        Self { defaults, per_scene }
    }
}

/// Checks `text`, as if the settings file at `path` held it.
pub fn check_settings(path: &Path, text: &str) -> Result<(), Error> {
    let files = scene_files(path.parent().unwrap_or(path))?;
    Config::parse(path, text.to_owned(), &files).map(drop)
}
