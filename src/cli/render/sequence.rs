//! `--frames`.

use std::path::{Path, PathBuf};

use super::{Product, Run, options};
use crate::diagnostics::{Diagnostic, Error};
use crate::limits;
use crate::picture::file;

#[derive(Clone, Copy)]
pub enum Frames {
    All,
    Range(u32, u32),
}

pub fn frames(text: &str) -> Result<Frames, String> {
    if text == "all" {
        return Ok(Frames::All);
    }
    let [first, last] = text.parse().map(|only| [only; 2]).or_else(|_| options::numbers(text, '-', "1-48"))?;
    let is_sound = first <= last && last <= limits::FRAMES;
    is_sound
        .then_some(Frames::Range(first, last))
        .ok_or_else(|| format!("FIRST cannot be after LAST, nor LAST after {}", limits::FRAMES))
}

/// `pattern` with its last run of `#` replaced by the frame's number.
fn numbered(pattern: &Path, frame: u32) -> Result<PathBuf, Diagnostic> {
    let (before, after) = pattern.to_str().and_then(|pattern| pattern.rsplit_once('#')).ok_or_else(|| {
        Diagnostic::error(format!("every frame would be written to `{}`", pattern.display()))
            .with_help("mark the number's place: `-o 'out/####.png'`")
    })?;
    let stem = before.trim_end_matches('#');
    Ok(format!("{stem}{frame:0width$}{after}", width = before.len() - stem.len() + 1).into())
}

impl Run<'_> {
    /// Shards take frames in turn, since neighbouring frames cost about the same.
    pub fn sequence(&mut self, frames: Frames) -> Result<(), Error> {
        let (arguments, loader) = (self.arguments, self.arguments.loader());
        let (product, (number, parts)) = (Product::Picture(arguments.out.format()?), arguments.shard.unwrap_or((1, 1)));
        numbered(&arguments.out.output, 0)?;
        let (first, last) = match frames {
            Frames::Range(first, last) => (first, last),
            Frames::All => (1, loader.load(arguments.scene())?.frames()),
        };
        for frame in (first..=last).skip(number as usize - 1).step_by(parts as usize) {
            let output = numbered(&arguments.out.output, frame)?;
            file::make_folder_for(&output)?;
            self.one(&loader.clone().frame(frame), &output, product)?;
        }
        Ok(())
    }
}
