//! The flags of `raytrace SCENE`.

use std::path::{Path, PathBuf};

use super::files;
use super::frames::{self, Frames};
use crate::cli::options::{self, OutputOptions, SceneOptions, WatchOptions, parse_region};
use crate::loader::Loader;
use crate::picture::animation::FrameRate;
use crate::picture::{Pass, Region};
use crate::render::Shard;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A RON scene, or an OBJ, glTF, PLY or STL model
    #[arg(required = true)]
    scene: Option<PathBuf>,
    #[command(flatten)]
    pub out: OutputOptions,
    #[command(flatten)]
    options: SceneOptions,
    /// Take fewer samples where the image is smooth
    #[arg(long)]
    adaptive: bool,
    /// The render passes (AOVs); several are the layers of an .exr, or else files called OUT.PASS.EXT
    #[arg(long, value_enum, value_delimiter = ',', default_value = "color")]
    pass: Vec<Pass>,
    /// Write only these pixels of the image
    #[arg(long, value_name = "X,Y,W,H", value_parser = parse_region, conflicts_with = "watch")]
    pub(super) region: Option<Region>,
    /// Render these frames, or `all`; the number replaces #### in OUT, or else OUT is a .gif, .png, .mp4 or .webm
    #[arg(long, value_name = "FIRST-LAST", value_parser = frames::parse, conflicts_with_all = ["watch", "frame"])]
    pub(super) frames: Option<Frames>,
    /// The frames in each second of an animation's file [default: 24]
    #[arg(long, value_name = "RATE", requires = "frames")]
    pub(super) fps: Option<FrameRate>,
    /// Render shard K of N: a part for `raytrace merge`, or some of the frames
    #[arg(long, value_name = "K/N", value_parser = parse_shard, conflicts_with = "watch")]
    pub(super) shard: Option<Shard>,
    /// Skip images and parts that are already complete and up to date
    #[arg(long, conflicts_with = "watch")]
    pub(super) resume: bool,
    /// Print counts and times on standard output
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, default_missing_value = "text", value_parser = ["text", "json"], conflicts_with = "watch")]
    pub(super) stats: Option<String>,
    /// Print no progress
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub watch: WatchOptions,
}

fn parse_shard(text: &str) -> Result<Shard, String> {
    let [number, count] = options::numbers(text, '/', "2/8")?;
    (1..=count).contains(&number).then_some(Shard { number, count }).ok_or_else(|| "K runs from 1 to N".to_owned())
}

impl Arguments {
    pub fn scene(&self) -> &Path {
        self.scene.as_deref().unwrap_or(Path::new(""))
    }

    pub fn frame(&self) -> u32 {
        self.options.frame
    }

    /// As `files::distinct_passes` orders them.
    pub fn passes(&self) -> Vec<Pass> {
        files::distinct_passes(&self.pass)
    }

    pub fn loader(&self) -> Loader {
        let mut loader = self.options.loader();
        // The next frame needs at most what the last one used.
        loader.retained_loads = 1;
        if self.adaptive { loader.set("image.adaptive=true") } else { loader }
    }
}
