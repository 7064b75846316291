//! Writes MP4 and WebM by piping raw frames to `ffmpeg`. It is started without a shell.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use image::DynamicImage;

use super::encoder::{Clip, FrameEncoder};
use crate::diagnostics::{Diagnostic, ErrorKind};
use crate::picture::file::WriteError;

const PROGRAM: &str = "ffmpeg";
/// So much of what it prints is kept for an error.
const MAX_MESSAGE_BYTES: u64 = 4096;

/// A video encoder of `ffmpeg`, and its flags for a picture that looks lossless.
type VideoCodec = (&'static str, &'static str);
/// In order of preference. Browsers play these.
const MP4_CODECS: [VideoCodec; 2] = [("libx264", "-crf 17"), ("libopenh264", "-b:v 12M")];
const WEBM_CODECS: [VideoCodec; 2] =
    [("libvpx-vp9", "-crf 22 -b:v 0 -row-mt 1 -cpu-used 2"), ("libvpx", "-crf 6 -b:v 12M -auto-alt-ref 0")];
/// Players guess the matrix from the size unless it is named. The transfer function stays sRGB's.
const COLOR_FLAGS: &str = "-vf scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_inp \
    -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";

/// The processes that are writing, for an interrupt to stop.
static RUNNING: Mutex<Vec<Child>> = Mutex::new(Vec::new());

fn running() -> MutexGuard<'static, Vec<Child>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills every `ffmpeg`, so that none makes its file again, and calls `exit` before their end is taken for a failure.
pub fn stop_encoders(exit: impl FnOnce()) {
    let mut children = running();
    children.iter_mut().for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    exit();
}

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Mp4,
    WebM,
}

/// An `ffmpeg` that is known to run.
#[derive(Clone, Copy)]
pub struct Ffmpeg {
    pub container: Container,
    /// `None` leaves the choice to `ffmpeg`.
    codec: Option<VideoCodec>,
}

impl Ffmpeg {
    /// `output` is named in the error.
    pub fn find(container: Container, output: &Path) -> Result<Self, Diagnostic> {
        let listing = Command::new(PROGRAM).args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output().map_err(
            |cause| {
                let problem = if cause.kind() == io::ErrorKind::NotFound {
                    "is not installed".to_owned()
                } else {
                    format!("does not start: {cause}")
                };
                Diagnostic::io("write", output, format!("video needs `{PROGRAM}`, which {problem}")).with_help(
                    "install it and put it on the PATH; or write a .gif or a .png, which need no other program",
                )
            },
        )?;
        if !listing.status.success() {
            return Err(failure(listing.status, &String::from_utf8_lossy(&listing.stderr)));
        }
        let listing = String::from_utf8_lossy(&listing.stdout);
        let codecs = if container == Container::Mp4 { MP4_CODECS } else { WEBM_CODECS };
        Ok(Self {
            container,
            codec: codecs.into_iter().find(|(name, _)| listing.split_whitespace().any(|word| word == *name)),
        })
    }

    /// H.264 halves the resolution of colour, and so needs even sides.
    pub fn encoded_size(self, size: [u32; 2]) -> [u32; 2] {
        if self.container == Container::Mp4 { size.map(|side| side.next_multiple_of(2)) } else { size }
    }

    /// All but the output's path. None of them comes from the user as text.
    fn flags(self, clip: &Clip) -> String {
        let [width, height] = self.encoded_size(clip.size);
        let [input, output] = if clip.color.has_alpha() { ["rgba", "yuva420p"] } else { ["rgb24", "yuv420p"] };
        let codec = self.codec.map(|(name, flags)| format!("-c:v {name} {flags}")).unwrap_or_default();
        let container = if self.container == Container::Mp4 { "-movflags +faststart -f mp4" } else { "-f webm" };
        format!(
            "-hide_banner -loglevel error -f rawvideo -pixel_format {input} -video_size {width}x{height} -framerate {} \
            -i pipe:0 {COLOR_FLAGS} {codec} -pix_fmt {output} -threads {} -fflags +bitexact {container} -y",
            clip.rate,
            rayon::current_num_threads(),
        )
    }
}

fn failure(status: ExitStatus, messages: &str) -> Diagnostic {
    let said: Vec<&str> = messages.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    Diagnostic::error(format!("`{PROGRAM}` failed ({status}): {}", said.join("; ")))
        .with_kind(ErrorKind::Io)
        .with_help("any old file is as it was; a .gif or a .png needs no other program")
}

pub struct VideoEncoder {
    /// Its process is in `RUNNING`.
    process_id: u32,
    input: Option<ChildStdin>,
    /// Reads its standard error, so that it never waits for room in that pipe.
    messages: Option<JoinHandle<String>>,
    encoded_size: [u32; 2],
}

impl VideoEncoder {
    /// `target` must be absolute, so that `ffmpeg` takes it for neither a flag nor a URL.
    pub fn start(ffmpeg: Ffmpeg, clip: &Clip, target: &Path) -> Result<Self, WriteError> {
        let mut command = Command::new(PROGRAM);
        command.args(ffmpeg.flags(clip).split_whitespace()).arg(target);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        // A terminal's Ctrl-C then reaches this process alone, which does the cleaning up.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut children = running();
        let mut child = command.spawn()?;
        let read_messages = |mut pipe: ChildStderr| {
            let mut start = Vec::new();
            _ = pipe.by_ref().take(MAX_MESSAGE_BYTES).read_to_end(&mut start);
            _ = io::copy(&mut pipe, &mut io::sink());
            String::from_utf8_lossy(&start).into_owned()
        };
        let messages = child.stderr.take().map(|pipe| std::thread::spawn(move || read_messages(pipe)));
        let encoder = Self {
            process_id: child.id(),
            input: child.stdin.take(),
            messages,
            encoded_size: ffmpeg.encoded_size(clip.size),
        };
        children.push(child);
        Ok(encoder)
    }

    /// Ends its input, and waits for it to exit.
    fn close(&mut self) -> Result<(), WriteError> {
        self.input = None;
        // Its messages end when it does. Waiting for them leaves `RUNNING` free for an interrupt.
        let messages = self.messages.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        let Some(mut child) = self.take_process() else { return Ok(()) };
        let status = child.wait()?;
        if status.success() { Ok(()) } else { Err(failure(status, &messages).into()) }
    }

    fn take_process(&self) -> Option<Child> {
        running().extract_if(.., |child| child.id() == self.process_id).next()
    }
}

impl FrameEncoder for VideoEncoder {
    fn add(&mut self, frame: DynamicImage) -> Result<(), WriteError> {
        let bytes = padded(frame, self.encoded_size);
        match self.input.as_mut().map(|input| input.write_all(&bytes)) {
            // Its own message says more than a broken pipe does.
            Some(Err(cause)) => self.close().and(Err(cause.into())),
            _ => Ok(()),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        self.close()
    }
}

impl Drop for VideoEncoder {
    fn drop(&mut self) {
        if let Some(mut child) = self.take_process() {
            _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// The frame's bytes, with its last column and row repeated if `size` has one more.
fn padded(frame: DynamicImage, size: [u32; 2]) -> Vec<u8> {
    if size == [frame.width(), frame.height()] {
        return frame.into_bytes();
    }
    let pixel_bytes = usize::from(frame.color().bytes_per_pixel());
    let rows: Vec<&[u8]> = frame.as_bytes().chunks(frame.width() as usize * pixel_bytes).collect();
    let extra_bytes = (size[0] - frame.width()) as usize * pixel_bytes;
    let padded_row = |y: usize| {
        rows[y.min(rows.len() - 1)].iter().chain(&rows[y.min(rows.len() - 1)][rows[0].len() - extra_bytes..])
    };
    (0..size[1] as usize).flat_map(padded_row).copied().collect()
}
