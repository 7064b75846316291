//! `--frames`: the range, and the name of each frame's file.

use std::path::{Path, PathBuf};

use crate::cli::options;
use crate::limits;

#[derive(Clone, Copy)]
pub enum Frames {
    All,
    Range(u32, u32),
}

pub fn parse(text: &str) -> Result<Frames, String> {
    if text == "all" {
        return Ok(Frames::All);
    }
    let [first, last] = text.parse().map(|only| [only; 2]).or_else(|_| options::numbers(text, '-', "1-48"))?;
    let is_valid = first <= last && last <= limits::FRAMES;
    is_valid
        .then_some(Frames::Range(first, last))
        .ok_or_else(|| format!("FIRST cannot be after LAST, nor LAST after {}", limits::FRAMES))
}

/// `pattern` with its last run of `#` replaced by the frame's number.
pub fn numbered_path(pattern: &Path, frame: u32) -> PathBuf {
    let Some((before, after)) = pattern.to_str().and_then(|pattern| pattern.rsplit_once('#')) else {
        return pattern.to_owned();
    };
    let stem = before.trim_end_matches('#');
    format!("{stem}{frame:0width$}{after}", width = before.len() - stem.len() + 1).into()
}
