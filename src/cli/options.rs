//! Flags that several commands share.

use std::path::{Path, PathBuf};

use super::console;
use crate::description::Choice;
use crate::diagnostics::{Diagnostic, Error};
use crate::limits;
use crate::loader::Loader;
use crate::picture::buffer::check_memory;
use crate::picture::{Format, Region, file};
use crate::scene::Scene;
use crate::world::{QualityPreset, UpAxis};

#[derive(clap::Args)]
pub struct SceneOptions {
    /// The image's width and height
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<[u32; 2]>,
    /// How clean the image must be: draft, good, best, or an RMS error in levels of 255
    #[arg(long, value_name = "Q", value_parser = parse_quality)]
    quality: Option<String>,
    /// Samples per pixel; with a quality, the maximum
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::SAMPLES)))]
    samples: Option<u32>,
    /// Override one of the scene's values, as in camera.fov=30
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
    /// The frame of the animation
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(0..=i64::from(limits::FRAMES)))]
    pub frame: u32,
    /// The up axis of a bare model [default: z for STL, or else y]
    #[arg(long, value_name = "AXIS", value_parser = ["y", "z"], ignore_case = true)]
    up: Option<String>,
    /// Make warnings errors
    #[arg(long)]
    strict: bool,
}

impl SceneOptions {
    /// A loader that applies these flags.
    pub fn loader(&self) -> Loader {
        let mut loader = self.set.iter().fold(Loader::new(), Loader::set).frame(self.frame).strict(self.strict);
        loader.up = self.up.as_ref().map(|axis| if axis.eq_ignore_ascii_case("z") { UpAxis::Z } else { UpAxis::Y });
        if let Some([width, height]) = self.size {
            loader = loader.size(width, height);
        }
        if let Some(quality) = &self.quality {
            loader = loader.set(format!("image.quality={quality}"));
        }
        if let Some(samples) = self.samples {
            loader = loader.samples(samples);
        }
        loader
    }

    /// Loads a scene, and prints its warnings.
    pub fn load(&self, path: &Path) -> Result<Scene, Error> {
        self.loader().load(path).inspect(|scene| console::report(scene.warnings()))
    }
}

#[derive(clap::Args)]
pub struct OutputOptions {
    /// The image to write: .png, .jpg, .exr, .hdr or .pfm
    #[arg(short, long, value_name = "OUT", default_value = "out.png")]
    pub output: PathBuf,
    /// Bits for each channel of a PNG
    #[arg(long, value_parser = ["8", "16"])]
    pub bits: Option<String>,
}

impl OutputOptions {
    /// The format that the extension and `--bits` ask for.
    pub fn format(&self) -> Result<Format, Diagnostic> {
        self.with_bits(Format::of(&self.output)?)
    }

    /// `format`, as `--bits` changes it.
    pub fn with_bits(&self, format: Format) -> Result<Format, Diagnostic> {
        match (format, self.bits.as_deref()) {
            (Format::Png, Some("16")) => Ok(Format::Png16),
            (format @ Format::Png, _) | (format, None) => Ok(format),
            _ => {
                Err(Diagnostic::error("only a PNG has a choice of `--bits`")
                    .with_help("remove `--bits`, or write a .png"))
            }
        }
    }
}

#[derive(clap::Args)]
pub struct WatchOptions {
    /// Render again on every save, and serve a live preview
    #[arg(long)]
    pub watch: bool,
    /// The preview's port on 127.0.0.1 [default: 7878, or else any that is free]
    #[cfg(feature = "preview")]
    #[arg(long, requires = "watch")]
    pub port: Option<u16>,
    /// Open the preview in a browser
    #[cfg(feature = "preview")]
    #[arg(long, requires = "watch")]
    pub open: bool,
}

/// Checks that `output` can be written, and is none of the `inputs`.
pub fn check_output<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Diagnostic> {
    if let Ok(target) = output.canonicalize()
        && inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target))
    {
        return Err(Diagnostic::io("write", output, "it is one of the inputs").with_help("choose another name for it"));
    }
    file::check_writable(output)
}

/// Passes `scene` on if `--watch`, which holds whole images, has the memory for it.
pub fn check_preview_memory(scene: Scene) -> Result<Scene, Error> {
    /// RGBA floats, the same in bytes, and PNG files of them.
    const BYTES_PER_PIXEL: usize = 36;
    check_memory(Region::whole(scene.size()).pixels(), BYTES_PER_PIXEL)?;
    Ok(scene)
}

/// Parses `N` whole numbers with `separator` between them. The error shows `example`.
pub fn numbers<const N: usize>(text: &str, separator: char, example: &str) -> Result<[u32; N], String> {
    let numbers: Option<Vec<u32>> = text.split(separator).map(|part| part.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("expected {N} whole numbers, such as {example}"))
}

pub fn parse_region(text: &str) -> Result<Region, String> {
    let [x, y, width, height] = numbers(text, ',', "100,50,320,180")?;
    Some(Region { x, y, width, height })
        .filter(|area| area.pixels() > 0)
        .ok_or_else(|| "W and H must be 1 or more".to_owned())
}

/// `--region`, or else the whole image. It is checked here, so that the error names the flag.
pub fn region_in(scene: &Scene, region: Option<Region>) -> Result<Region, Diagnostic> {
    let whole = Region::whole(scene.size());
    Some(region.unwrap_or(whole)).filter(|&region| whole.holds(region)).ok_or_else(|| {
        let help = format!("keep X + W within {} and Y + H within {}", whole.width, whole.height);
        Diagnostic::error("`--region` reaches outside the image").with_help(help)
    })
}

/// The value as a scene writes it.
fn parse_quality(text: &str) -> Result<String, String> {
    let preset = QualityPreset::WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
    let number = || text.parse::<f32>().ok().filter(|error| error.is_normal() && *error > 0.0);
    let value = preset.map(|(word, _)| word.to_string()).or_else(|| Some(format!("{:?}", number()?)));
    value.ok_or_else(|| "expected draft, good, best or a number above 0, such as 1.5".to_owned())
}

fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let [width, height] = numbers(&text.replace(['X', '×'], "x"), 'x', "1920x1080")?;
    if limits::fits_image(width, height) { Ok([width, height]) } else { Err(limits::image_size_help()) }
}
