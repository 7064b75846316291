//! The settings file of a folder of tests.

use std::collections::BTreeMap;
use std::path::Path;

use crate::assets::text;
use crate::cli::tolerance::Tolerance;
use crate::description::{Fields, choice, parse};
use crate::diagnostics::{Diagnostic, Error, Report, Source, did_you_mean};
use crate::limits;

pub const FILE_NAME: &str = "raytrace-test.ron";

choice!(Stored: Png, Png16, Exr);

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
        let size = fields.optional("size");
        if size.is_some_and(|[width, height]: [u32; 2]| !limits::fits_picture(width, height)) {
            fields.refuse("size", "a picture cannot be of this size", &limits::picture_help());
        }
        Self {
            size: size.or(self.size),
            samples: fields.get("samples").map(|_| fields.count("samples", 1, 1, limits::SAMPLES)).or(self.samples),
            tolerance: fields.section("tolerance").map_or(self.tolerance, |section| Tolerance::read(&section)),
            format: fields.or("format", self.format),
            skip: fields.or("skip", self.skip),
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
        let all =
            Options { size: None, samples: None, tolerance: Tolerance::default(), format: Stored::Png, skip: false };
        let (mut config, path, report) =
            (Self { all, each: BTreeMap::new() }, folder.join(FILE_NAME), Report::default());
        if !path.exists() {
            return Ok(config);
        }
        let source =
            Source::file(&path, text::with_plain_line_ends(text::read(&path, "RON settings", limits::SCENE_BYTES)?));
        let node = parse(&source, &source.text)?;
        if let Some(fields) = Fields::open(&node, &report, "the settings of tests", &["Tests"], Some("Tests")) {
            config.all = all.with(&fields);
            for scene in fields.map("scenes") {
                let name = scene.name.trim_end_matches(".ron");
                if !names.iter().any(|known| known == name) {
                    let help = did_you_mean(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
                    report.add(
                        Diagnostic::error(format!("there is no scene \"{name}\"")).at(&scene.span).with_help(help),
                    );
                }
                let own = Fields::open(&scene.value, &report, "the settings of a scene", &[], Some("scene"));
                config.each.extend(own.map(|own| (name.to_owned(), config.all.with(&own))));
            }
        }
        report.finish().map(|_| config)
    }
}
