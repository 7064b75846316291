//! Reads a Wavefront MTL library into plain values, with the line of each material and map.

mod keywords;
mod map;
mod tokens;
mod value;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

pub use self::map::Map;
use self::tokens::{split_word, statement_length};
use super::text::{self, InputFile};
use crate::diagnostics::{Diagnostic, Source, Span, suggest};
use crate::limits;

#[derive(Default)]
pub struct Library {
    /// Each material with its name, in file order.
    pub materials: Vec<(String, Definition)>,
    pub warnings: Vec<Diagnostic>,
}

/// One `newmtl` block. The keys are the canonical, lower-case keywords that `keywords` lists.
#[derive(Clone, Default)]
pub struct Definition {
    pub span: Span,
    pub exporter: Exporter,
    /// A single number fills all three components.
    pub values: HashMap<&'static str, DVec3>,
    pub maps: HashMap<&'static str, Map>,
}

/// The programs that give statements a meaning of their own. The comments at the top of a library name them.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Exporter {
    Blender,
    /// 3ds Max.
    Max,
    #[default]
    Other,
}

impl Exporter {
    fn of(text: &str) -> Self {
        let lines = text.lines().map(|line| line.trim_start_matches('\u{feff}').trim()).filter(|line| !line.is_empty());
        let recognize = |comment: &str| match comment.trim_start_matches(['#', ' ']).to_ascii_lowercase() {
            comment if comment.starts_with("blender") => Some(Self::Blender),
            comment if comment.starts_with("3ds max") => Some(Self::Max),
            _ => None,
        };
        lines.map_while(|line| line.strip_prefix('#')).find_map(recognize).unwrap_or_default()
    }
}

pub fn read(file: &InputFile) -> Result<Library, Diagnostic> {
    Ok(parse(text::read(file, "an MTL library", limits::SCENE_BYTES)?, file.path))
}

/// A line that cannot be read is skipped, with a warning.
pub fn parse(text: String, path: &Path) -> Library {
    let source = Source::file(path, text::with_plain_line_ends(text));
    let exporter = Exporter::of(&source.text);
    let mut library = Library::default();
    let mut rest = source.text.as_str();
    while !rest.is_empty() {
        let length = statement_length(rest);
        let statement = rest[..length].trim_start_matches('\u{feff}').trim();
        if let Err(problem) = parse_statement(&source, statement, &mut library) {
            library.warnings.push(problem.with_severity(false));
        }
        rest = rest.get(length + 1..).unwrap_or_default();
    }
    library.materials.iter_mut().for_each(|(_, definition)| definition.exporter = exporter);
    library
}

fn parse_statement(source: &Arc<Source>, statement: &str, library: &mut Library) -> Result<(), Diagnostic> {
    if let Some(start) = statement.find("\0\0") {
        let warning = Diagnostic::warning("the file has a run of zero bytes here, as an interrupted copy leaves");
        return Err(warning.at(&source.span_of(&statement[start..=start])).with_help("fetch or export it again"));
    }
    let (keyword, arguments) = split_word(statement);
    let lower_case = keyword.to_ascii_lowercase();
    if lower_case == "newmtl" {
        let definition = Definition { span: source.span_of(statement), ..Definition::default() };
        library.materials.push((text::parse_name(arguments).to_owned(), definition));
    }
    let Some((_, material)) = library.materials.last_mut() else { return Ok(()) };
    if let Some(key) = keywords::value_key(&lower_case) {
        if let Some(value) = value::parse(source, keyword, text::without_comment(arguments))? {
            material.values.insert(key, value);
        } else {
            let warning = Diagnostic::warning(format!("this `{keyword}` is skipped")).at(&source.span_of(statement));
            library.warnings.push(warning.with_help("give it one finite number, or three for a colour"));
        }
    } else if let Some(key) = keywords::map_key(&lower_case) {
        if let Some(map) = map::parse(source, arguments)? {
            material.maps.insert(key, map);
        }
    } else if let Some(intended) = keywords::correct_typo(&lower_case) {
        let warning = Diagnostic::warning(format!("`{keyword}` is not an MTL statement")).at(&source.span_of(keyword));
        library.warnings.push(warning.with_help(suggest(intended)));
    }
    Ok(())
}
