//! The statements of an MTL library, each with its line.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::text;
use crate::diagnostics::{Diagnostic, Source, Span};
use crate::limits;

/// One `newmtl` block. Keys are in lower case, under their first spelling below.
#[derive(Clone, Default)]
pub struct Definition {
    pub span: Span,
    /// A single number fills all three components.
    pub values: HashMap<&'static str, DVec3>,
    pub maps: HashMap<&'static str, Map>,
}

#[derive(Clone)]
pub struct Map {
    pub file: String,
    pub span: Span,
    pub scale: [f64; 2],
    pub offset: [f64; 2],
    pub clamp: bool,
    /// `-bm`
    pub strength: f64,
    /// `-mm`: added to each value, and multiplying it.
    pub base_and_gain: [f64; 2],
    /// `-imfchan`
    pub channel: Option<char>,
}

#[derive(Default)]
pub struct Library {
    pub materials: Vec<(String, Definition)>,
    pub warnings: Vec<Diagnostic>,
}

const VALUES: &[&[&str]] = &[
    &["ka"],
    &["kd"],
    &["ks"],
    &["ke"],
    &["tf", "kt"],
    &["ns"],
    &["ni"],
    &["d"],
    &["tr"],
    &["illum"],
    &["pr"],
    &["pm"],
];
const MAPS: &[&[&str]] = &[
    &["map_ka"],
    &["map_kd"],
    &["map_ks"],
    &["map_ke"],
    &["map_tf", "map_kt"],
    &["map_ns"],
    &["map_d", "map_opacity"],
    &["map_tr"],
    &["map_pr"],
    &["map_pm"],
    &["bump", "map_bump"],
    &["norm", "map_norm", "map_normal", "map_kn"],
    &["disp", "map_disp"],
];

pub fn read(path: &Path) -> Result<Library, Diagnostic> {
    parse(text::read(path, "an MTL library", limits::SCENE_BYTES)?, path)
}

pub fn parse(text: String, path: &Path) -> Result<Library, Diagnostic> {
    let source = Source::file(path, text::with_plain_line_ends(text));
    let mut library = Library::default();
    let mut rest = source.text.as_str();
    while !rest.is_empty() {
        let continues = |&at: &usize| {
            let line = rest[..at].rsplit('\n').next().unwrap_or_default();
            line.trim_end().ends_with(" \\") && !line.contains('#')
        };
        let end = rest.match_indices('\n').map(|(at, _)| at).find(|at| !continues(at)).unwrap_or(rest.len());
        statement(&source, rest[..end].trim_start_matches('\u{feff}').trim(), &mut library)?;
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    Ok(library)
}

/// The first word and what follows, past any line continuation.
fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    let mut rest = rest.trim_start();
    while let Some(next) = rest.strip_prefix('\\').filter(|next| next.starts_with(char::is_whitespace)) {
        rest = next.trim_start();
    }
    (word, rest)
}

fn statement(source: &Arc<Source>, line: &str, library: &mut Library) -> Result<(), Diagnostic> {
    let (word, rest) = split_word(line);
    let key = word.to_ascii_lowercase();
    let find = |table: &[&[&'static str]]| table.iter().find(|names| names.contains(&&*key)).map(|names| names[0]);
    if key == "newmtl" {
        library
            .materials
            .push((text::name(rest).to_owned(), Definition { span: source.span_of(line), ..Definition::default() }));
    }
    let Some((_, material)) = library.materials.last_mut() else { return Ok(()) };
    if let Some(key) = find(VALUES) {
        match value(source, word, text::without_comment(rest))? {
            Some(value) => material.values.extend([(key, value)]),
            None => {
                let warning = Diagnostic::warning(format!("this `{word}` is skipped")).at(&source.span_of(line));
                library.warnings.push(warning.with_help("give it one finite number, or three for a colour"));
            }
        }
    } else if let Some(key) = find(MAPS) {
        material.maps.extend(map(source, rest)?.map(|map| (key, map)));
    } else if let Some(meant) = misspelt(&key) {
        let warning = Diagnostic::warning(format!("`{word}` is not an MTL statement")).at(&source.span_of(word));
        library.warnings.push(warning.with_help(format!("did you mean `{meant}`?")));
    }
    Ok(())
}

/// The statement that `key` misses by a slip. Exporters add keys of their own, so no other is faulted.
fn misspelt(key: &str) -> Option<&'static str> {
    // Short names differ by one letter on purpose, as `map_Ps` does from `map_Ks`.
    let letters = |word: &str| word.bytes().map(u32::from).sum::<u32>();
    let is_slip = |name: &str| name == "newmtl" || name.len() != key.len() || letters(name) == letters(key);
    let is_near = |name: &&str| name.len() > 4 && strsim::damerau_levenshtein(key, name) == 1 && is_slip(name);
    let mut names = MAPS.iter().copied().flatten().copied().chain(["newmtl", "illum"]);
    names.find(is_near).filter(|_| key != "map_pcr")
}

fn finite(word: &str) -> Option<f64> {
    text::number(word).map(f64::from).filter(|number| number.abs() <= limits::MAGNITUDE)
}

/// Nothing for a value that is well formed but of no use: a spectrum, a NaN or none at all.
fn value(source: &Arc<Source>, key: &str, rest: &str) -> Result<Option<DVec3>, Diagnostic> {
    let (first, after) = split_word(rest);
    let is_xyz = first.eq_ignore_ascii_case("xyz");
    if first.eq_ignore_ascii_case("spectral") {
        return Ok(None);
    }
    let words: Vec<&str> =
        if is_xyz || first == "-halo" { after } else { rest }.split_whitespace().filter(|&word| word != "\\").collect();
    if let Some(word) = words.iter().find(|word| text::number(word).is_none()) {
        let error = Diagnostic::error(format!("`{word}` is not a number")).at(&source.span_of(word));
        return Err(error.with_help(format!("`{key}` takes numbers, such as `{key} 0.5`")));
    }
    let value = match words.iter().map(|word| finite(word)).collect::<Option<Vec<f64>>>().as_deref() {
        Some(&[r, g, b, ..]) => DVec3::new(r, g, b),
        Some(&[_, _]) if key.starts_with(['K', 'k']) => return Ok(None),
        Some(&[grey, ..]) => DVec3::splat(grey),
        _ => return Ok(None),
    };
    let from_xyz = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]];
    Ok(Some(if is_xyz { from_xyz.map(|row| value.dot(row.into())).into() } else { value }.max(DVec3::ZERO)))
}

/// Each option, with the most arguments that it takes and whether they are numbers.
const OPTIONS: &[(&str, usize, bool)] = &[
    ("-s", 3, true),
    ("-o", 3, true),
    ("-t", 3, true),
    ("-mm", 2, true),
    ("-bm", 1, true),
    ("-boost", 1, true),
    ("-texres", 1, true),
    ("-clamp", 1, false),
    ("-blendu", 1, false),
    ("-blendv", 1, false),
    ("-cc", 1, false),
    ("-imfchan", 1, false),
    ("-type", 1, false),
    ("-colorspace", 1, false),
];

/// A file name, which may hold spaces, with options before or after it.
fn map(source: &Arc<Source>, line: &str) -> Result<Option<Map>, Diagnostic> {
    let (mut rest, mut name) = (text::name(line), None::<&str>);
    let mut map = Map {
        file: String::new(),
        span: Span::default(),
        scale: [1.0; 2],
        offset: [0.0; 2],
        clamp: false,
        strength: 1.0,
        base_and_gain: [0.0, 1.0],
        channel: None,
    };
    while !rest.is_empty() {
        let word;
        (word, rest) = split_word(rest);
        let Some(&(option, most, numeric)) = OPTIONS.iter().find(|(option, ..)| option.eq_ignore_ascii_case(word))
        else {
            let offset = |part: &str| part.as_ptr() as usize - line.as_ptr() as usize;
            name = Some(&line[offset(name.unwrap_or(word))..offset(word) + word.len()]);
            continue;
        };
        let mut arguments = Vec::new();
        while arguments.len() < most && !rest.is_empty() && (!numeric || finite(split_word(rest).0).is_some()) {
            let argument;
            (argument, rest) = split_word(rest);
            arguments.push(argument);
        }
        let Some(first) = arguments.first().map(|first| first.to_ascii_lowercase()) else {
            let error = Diagnostic::error(format!("`{option}` has no value")).at(&source.span_of(word));
            return Err(error.with_help(if numeric { "put a number after it" } else { "put its setting after it" }));
        };
        let pair =
            |default: [f64; 2]| [0, 1].map(|at| arguments.get(at).and_then(|word| finite(word)).unwrap_or(default[at]));
        match option {
            "-s" => map.scale = pair([1.0; 2]),
            "-o" => map.offset = pair([0.0; 2]),
            "-mm" => map.base_and_gain = pair([0.0, 1.0]),
            "-bm" => map.strength = pair([1.0; 2])[0],
            "-clamp" => map.clamp = first == "on",
            "-imfchan" => map.channel = first.chars().next(),
            _ => {}
        }
    }
    Ok(name.map(|name| Map { file: name.trim_matches('"').to_owned(), span: source.span_of(name), ..map }))
}
