//! Writes the frames of an animation into one file, as they are rendered: a GIF, an APNG, or a video through `ffmpeg`.

mod apng;
mod difference;
mod dither;
mod encoder;
mod gif;
mod palette;
mod rate;
mod video;

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use image::DynamicImage;

use self::apng::ApngEncoder;
use self::encoder::{Clip, FrameEncoder};
use self::gif::GifEncoder;
pub use self::rate::FrameRate;
pub use self::video::stop_encoders;
use self::video::{Container, Ffmpeg, VideoEncoder};
use super::Format;
use super::file::{Draft, WriteError, folder_of, follow_links};
use super::format::extension;
use crate::diagnostics::Diagnostic;

/// A GIF's delays are in hundredths of a second, and browsers slow a delay of 1 to 10.
const MAX_GIF_RATE: f64 = 50.0;

#[derive(Clone, Copy)]
pub enum AnimationFormat {
    Gif,
    /// `Png` or `Png16`.
    Apng(Format),
    Video(Ffmpeg),
}

impl AnimationFormat {
    /// Whether the extension of `path` is one that no still image has.
    pub fn is_named_by(path: &Path) -> bool {
        ["gif", "apng", "mp4", "webm"].contains(&&*extension(path))
    }

    /// The format that the extension of `path` names, if any. It fails if that cannot be written here, or at this rate.
    pub fn of(path: &Path, rate: FrameRate) -> Result<Option<Self>, Diagnostic> {
        Ok(Some(match &*extension(path) {
            "gif" if rate.per_second() > MAX_GIF_RATE => {
                let error = Diagnostic::error(format!("a GIF plays at most {MAX_GIF_RATE} frames a second"));
                return Err(error.with_help("lower `--fps`, or write a .png, an .mp4 or a .webm"));
            }
            "gif" => Self::Gif,
            "png" | "apng" => Self::Apng(Format::Png),
            "mp4" => Self::Video(Ffmpeg::find(Container::Mp4, path)?),
            "webm" => Self::Video(Ffmpeg::find(Container::WebM, path)?),
            _ => return Ok(None),
        }))
    }

    /// The format of still image whose pixels its frames have.
    pub fn frame_format(self) -> Format {
        match self {
            Self::Apng(format) => format,
            Self::Video(Ffmpeg { container: Container::Mp4, .. }) => Format::Jpeg,
            Self::Gif | Self::Video(_) => Format::Png,
        }
    }
}

/// Where an encoder writes.
enum EncoderTarget {
    /// A file with no name, which not even a killed process leaves behind.
    Scratch(File),
    /// `ffmpeg` needs a name.
    Named(Draft),
}

/// An animation that is being written. Dropping it leaves any old file as it was.
pub struct AnimationWriter {
    /// It comes before `target`, so that it stops before its file is removed.
    encoder: Box<dyn FrameEncoder>,
    target: EncoderTarget,
    clip: Clip,
    path: PathBuf,
}

impl AnimationWriter {
    /// For `frame_count` frames like `first`, which is still to be added.
    pub fn start(
        path: &Path,
        format: AnimationFormat,
        first: &DynamicImage,
        frame_count: u32,
        rate: FrameRate,
    ) -> Result<Self, Diagnostic> {
        let clip = Clip { size: [first.width(), first.height()], color: first.color(), frame_count, rate };
        let start = || {
            let destination = follow_links(path)?;
            let folder = folder_of(&destination);
            let (encoder, target): (Box<dyn FrameEncoder>, _) = match format {
                AnimationFormat::Gif => {
                    let scratch = tempfile::tempfile_in(folder)?;
                    (Box::new(GifEncoder::start(scratch.try_clone()?, &clip, folder)?), EncoderTarget::Scratch(scratch))
                }
                AnimationFormat::Apng(_) => {
                    let scratch = tempfile::tempfile_in(folder)?;
                    (Box::new(ApngEncoder::start(scratch.try_clone()?, &clip)?), EncoderTarget::Scratch(scratch))
                }
                AnimationFormat::Video(ffmpeg) => {
                    let draft = Draft::empty(path)?;
                    (Box::new(VideoEncoder::start(ffmpeg, &clip, draft.temporary_path())?), EncoderTarget::Named(draft))
                }
            };
            Ok(Self { encoder, target, clip, path: path.to_owned() })
        };
        start().map_err(|failure: WriteError| failure.for_file(path))
    }

    /// `number` is what an error calls the frame.
    pub fn add(&mut self, frame: DynamicImage, number: u32) -> Result<(), Diagnostic> {
        if [frame.width(), frame.height()] != self.clip.size || frame.color() != self.clip.color {
            let problem = format!("frame {number} differs from the first in `image.size` or `image.transparent`");
            return Err(Diagnostic::io("write", &self.path, problem)
                .with_help("remove that key, or write numbered frames: `-o 'out/####.png'`"));
        }
        self.encoder.add(frame).map_err(|failure| failure.for_file(&self.path))
    }

    pub fn finish(self) -> Result<Draft, Diagnostic> {
        self.encoder.finish().map_err(|failure| failure.for_file(&self.path))?;
        match self.target {
            EncoderTarget::Named(draft) => Ok(draft),
            EncoderTarget::Scratch(mut file) => Draft::write(&self.path, |out, _| {
                file.rewind()?;
                Ok(io::copy(&mut file, out).map(drop)?)
            }),
        }
    }
}
