//! The files that a render makes: their kind, their names, and the passes that each holds.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::cli::options::OutputOptions;
use crate::diagnostics::Diagnostic;
use crate::picture::animation::{AnimationFormat, FrameRate};
use crate::picture::{Format, Pass};
use crate::render::Shard;

#[derive(Clone, Copy)]
pub enum OutputKind {
    Image(Format),
    Part(Shard),
}

pub struct OutputFile {
    pub path: PathBuf,
    /// Only an EXR has several.
    pub passes: Vec<Pass>,
}

/// Each of `given` once, in a fixed order with colour first, so that their order on the command line changes nothing.
pub fn distinct_passes(given: &[Pass]) -> Vec<Pass> {
    let mut passes = given.to_vec();
    passes.sort_by_key(|&pass| pass as u8);
    passes.dedup();
    passes
}

/// `output` itself for one pass or if it `has_layers`, and otherwise `OUT.PASS.EXT` for each pass.
pub fn for_passes(output: &Path, passes: &[Pass], has_layers: bool) -> Vec<OutputFile> {
    if passes.len() == 1 || has_layers {
        return vec![OutputFile { path: output.to_owned(), passes: passes.to_vec() }];
    }
    let file = |&pass: &Pass| {
        let mut suffix = OsString::from(pass.name());
        suffix.extend(output.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
        OutputFile { path: output.with_extension(suffix), passes: vec![pass] }
    };
    passes.iter().map(file).collect()
}

/// The format of one frame's image.
pub fn still_format(out: &OutputOptions) -> Result<Format, Diagnostic> {
    if AnimationFormat::is_named_by(&out.output) {
        let error = Diagnostic::io("write", &out.output, "its extension names an animation");
        return Err(error.with_help("add `--frames all`; for one image, end it in .png, .jpg, .exr, .hdr or .pfm"));
    }
    out.format()
}

/// With `--frames`, the format of the one file that holds them all. `None` if each frame has its own.
pub fn animation_format(out: &OutputOptions, rate: FrameRate) -> Result<Option<AnimationFormat>, Diagnostic> {
    let path = &out.output;
    let has_mark = |text: &Path| text.to_str().is_some_and(|text| text.contains('#'));
    if !AnimationFormat::is_named_by(path) && has_mark(path) {
        return Ok(None);
    }
    if path.file_name().is_some_and(|name| has_mark(name.as_ref())) {
        let error = Diagnostic::io("write", path, "an animation is one file, so it has no frame number");
        return Err(error.with_help("remove the `#`; or, for a file of each frame, end it in .png or .exr"));
    }
    match AnimationFormat::of(path, rate)? {
        Some(AnimationFormat::Apng(format)) => Ok(Some(AnimationFormat::Apng(out.with_bits(format)?))),
        // As any format but PNG does, this refuses `--bits`.
        Some(other) => out.with_bits(Format::Jpeg).map(|_| Some(other)),
        None => Err(Diagnostic::error(format!("every frame would be written to `{}`", path.display())).with_help(
            "mark the number's place: `-o 'out/####.png'`; or write an animation: .gif, .png, .mp4 or .webm",
        )),
    }
}
