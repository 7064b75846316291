//! Parses the arguments of an MTL statement that takes a texture, such as `map_Kd -s 2 2 old oak.png`.

use std::sync::Arc;

use super::tokens::{parse_finite, split_word};
use crate::assets::text;
use crate::diagnostics::{Diagnostic, Source, Span};

/// A texture's file name and options.
#[derive(Clone)]
pub struct Map {
    pub file: String,
    /// Where the file name is written.
    pub span: Span,
    /// `-s`: multiplies the UVs.
    pub scale: [f64; 2],
    /// `-o`: added to the UVs.
    pub offset: [f64; 2],
    /// `-clamp`: whether the edge texels extend outward, instead of the image repeating.
    pub clamp: bool,
    /// `-bm`: the bump multiplier.
    pub strength: f64,
    /// `-mm`: each texel becomes `base + gain * texel`.
    pub base_and_gain: [f64; 2],
    /// `-imfchan`: the letter of the channel that a scalar map reads.
    pub channel: Option<char>,
}

impl Default for Map {
    fn default() -> Self {
        Self {
            file: String::new(),
            span: Span::default(),
            scale: [1.0; 2],
            offset: [0.0; 2],
            clamp: false,
            strength: 1.0,
            base_and_gain: [0.0, 1.0],
            channel: None,
        }
    }
}

struct MapOption {
    flag: &'static str,
    max_arguments: usize,
    is_numeric: bool,
}

/// Options that have no effect are listed too, so that their arguments are not taken for part of the file name.
const OPTIONS: &[MapOption] = &[
    MapOption::numbers("-s", 3),
    MapOption::numbers("-o", 3),
    MapOption::numbers("-t", 3),
    MapOption::numbers("-mm", 2),
    MapOption::numbers("-bm", 1),
    MapOption::numbers("-boost", 1),
    MapOption::numbers("-texres", 1),
    MapOption::word("-clamp"),
    MapOption::word("-blendu"),
    MapOption::word("-blendv"),
    MapOption::word("-cc"),
    MapOption::word("-imfchan"),
    MapOption::word("-type"),
    MapOption::word("-colorspace"),
];

impl MapOption {
    const fn numbers(flag: &'static str, max_arguments: usize) -> Self {
        Self { flag, max_arguments, is_numeric: true }
    }

    const fn word(flag: &'static str) -> Self {
        Self { flag, max_arguments: 1, is_numeric: false }
    }

    /// Takes this option's arguments off the front of `rest`.
    fn take_arguments<'a>(&self, rest: &mut &'a str) -> Vec<&'a str> {
        let mut arguments = Vec::new();
        while arguments.len() < self.max_arguments && !rest.is_empty() {
            let (word, after) = split_word(rest);
            if self.is_numeric && parse_finite(word).is_none() {
                break;
            }
            arguments.push(word);
            *rest = after;
        }
        arguments
    }
}

impl Map {
    /// `arguments` must not be empty. A number that is left out takes its default.
    fn set_option(&mut self, flag: &str, arguments: &[&str]) {
        let defaults = Self::default();
        let number = |index: usize| arguments.get(index).and_then(|word| parse_finite(word));
        let pair_or = |default: [f64; 2]| [0, 1].map(|index| number(index).unwrap_or(default[index]));
        match flag {
            "-s" => self.scale = pair_or(defaults.scale),
            "-o" => self.offset = pair_or(defaults.offset),
            "-mm" => self.base_and_gain = pair_or(defaults.base_and_gain),
            "-bm" => self.strength = number(0).unwrap_or(defaults.strength),
            "-clamp" => self.clamp = arguments[0].eq_ignore_ascii_case("on"),
            "-imfchan" => self.channel = arguments[0].to_ascii_lowercase().chars().next(),
            _ => {}
        }
    }
}

/// Parses a file name, which may contain spaces, with options before or after it. Returns `None` if there is no name.
pub fn parse(source: &Arc<Source>, arguments: &str) -> Result<Option<Map>, Diagnostic> {
    let mut map = Map::default();
    let mut file_name: Option<&str> = None;
    let mut rest = text::parse_name(arguments);
    while !rest.is_empty() {
        let (word, after) = split_word(rest);
        if word == "#" {
            break;
        }
        rest = after;
        let Some(option) = OPTIONS.iter().find(|option| option.flag.eq_ignore_ascii_case(word)) else {
            // The name runs from the first word that is not an option to the last, with its spacing intact.
            let start = text::offset_in(arguments, file_name.unwrap_or(word));
            let end = text::offset_in(arguments, word) + word.len();
            file_name = Some(&arguments[start..end]);
            continue;
        };
        let option_arguments = option.take_arguments(&mut rest);
        if option_arguments.is_empty() {
            let help = if option.is_numeric { "put a number after it" } else { "put its setting after it" };
            let error = Diagnostic::error(format!("`{}` has no value, so this map is skipped", option.flag));
            return Err(error.at(&source.span_of(word)).with_help(help));
        }
        map.set_option(option.flag, &option_arguments);
    }
    Ok(file_name.map(|name| Map { file: name.trim_matches('"').to_owned(), span: source.span_of(name), ..map }))
}
