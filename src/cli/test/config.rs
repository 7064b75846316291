//! The settings file of a folder of tests.

use std::collections::BTreeMap;
use std::path::Path;

use crate::assets::text;
use crate::cli::tolerance::{TOLERANCE_SECTION, Tolerance};
use crate::description::{
    Branch, Family, FieldType, Fields, MapOf, Section, choice, count, field_group, flag, kind, map_of, parse,
    pixel_size, section,
};
use crate::diagnostics::{Diagnostic, Error, Report, Source, did_you_mean};
use crate::limits;

pub const FILE_NAME: &str = "raytrace-test.ron";

choice!(Stored: Png, Png16, Exr);

field_group! {
    OPTIONS = "A folder of tests, or one of its scenes," {
        /// Overrides `image.size`.
        SIZE: Option<[u32; 2]> = pixel_size("size").optional("the scene's");
        /// Overrides `image.samples`.
        SAMPLES: Option<u32> = count("samples", 1, limits::SAMPLES).optional("the scene's");
        /// How far a render may be from its reference.
        TOLERANCE: Section = section(&TOLERANCE_SECTION, "no difference");
        /// The format of the references.
        FORMAT: Stored = Stored::field("format", Stored::Png);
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

static TESTS_FAMILY: Family = Family {
    noun: "the settings of tests",
    branches: &[Branch { kinds: &[&TESTS], common: &[] }],
    unnamed: Some(&TESTS),
};
static SCENE_FAMILY: Family = Family { noun: "the settings of a scene", branches: &[], unnamed: Some(&SCENE) };

#[derive(Clone, Copy)]
pub struct Options {
    pub size: Option<[u32; 2]>,
    pub samples: Option<u32>,
    pub tolerance: Tolerance,
    pub format: Stored,
    pub skip: bool,
}

impl Options {
    /// These options, with those in `fields` in their place.
    fn with(self, fields: &Fields) -> Self {
        let size = fields.get(&SIZE);
        if size.is_some_and(|[width, height]| !limits::fits_picture(width, height)) {
            fields.refuse(&SIZE, "a picture cannot be of this size", &limits::picture_help());
        }
        Self {
            size: size.or(self.size),
            samples: fields.get(&SAMPLES).or(self.samples),
            tolerance: fields.section(&TOLERANCE).map_or(self.tolerance, |section| Tolerance::read(&section)),
            format: fields.get_or(&FORMAT, self.format),
            skip: fields.get_or(&SKIP, self.skip),
        }
    }
}

pub struct Config {
    pub all: Options,
    pub each: BTreeMap<String, Options>,
}

impl Config {
    /// `names` are those of the folder's scene files.
    pub fn read(folder: &Path, names: &[String]) -> Result<Self, Error> {
        let all = Options {
            size: None,
            samples: None,
            tolerance: Tolerance::default(),
            format: FORMAT.fallback,
            skip: SKIP.fallback,
        };
        let mut config = Self { all, each: BTreeMap::new() };
        let path = folder.join(FILE_NAME);
        let report = Report::default();
        if !path.exists() {
            return Ok(config);
        }
        let source =
            Source::file(&path, text::with_plain_line_ends(text::read(&path, "RON settings", limits::SCENE_BYTES)?));
        let node = parse(&source, &source.text)?;
        if let Some(fields) = Fields::open(&node, &report, &TESTS_FAMILY) {
            config.all = all.with(&fields);
            for scene in fields.map(&SCENES) {
                let name = scene.name.trim_end_matches(".ron");
                if !names.iter().any(|known| known == name) {
                    let help = did_you_mean(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
                    report.add(
                        Diagnostic::error(format!("there is no scene \"{name}\"")).at(&scene.span).with_help(help),
                    );
                }
                let own = Fields::open(&scene.value, &report, &SCENE_FAMILY);
                config.each.extend(own.map(|own| (name.to_owned(), config.all.with(&own))));
            }
        }
        report.finish().map(|_| config)
    }
}
