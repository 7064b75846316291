//! `raytrace SCENE`: one picture, one shard of it, or a sequence of frames.

mod progress;
mod resume;
mod sequence;
mod stats;

use std::path::{Path, PathBuf};
use std::time::Instant;

use self::progress::Progress;
use self::stats::Stats;
use super::options::{self, OutputOptions, SceneOptions, WatchOptions, check_output};
use super::{Outcome, Status, console};
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::part::{self, Header};
use crate::picture::{Format, Pass, Picture, Region, file};
use crate::render::{Rendered, Request};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A RON scene, or an OBJ model
    #[arg(required = true)]
    scene: Option<PathBuf>,
    #[command(flatten)]
    pub out: OutputOptions,
    #[command(flatten)]
    options: SceneOptions,
    /// Take fewer samples where the picture is smooth
    #[arg(long)]
    adaptive: bool,
    /// What the picture holds
    #[arg(long, value_enum, default_value_t)]
    pub pass: Pass,
    /// Write only these pixels of the picture
    #[arg(long, value_name = "X,Y,W,H", value_parser = region, conflicts_with = "watch")]
    region: Option<Region>,
    /// Render these frames, or `all`; the number replaces #### in OUT
    #[arg(long, value_name = "FIRST-LAST", value_parser = sequence::frames, conflicts_with_all = ["watch", "frame"])]
    frames: Option<sequence::Frames>,
    /// Render share K of N: a part for `raytrace merge`, or some of the frames
    #[arg(long, value_name = "K/N", value_parser = shard, conflicts_with = "watch")]
    shard: Option<(u32, u32)>,
    /// Skip frames and parts that are already whole
    #[arg(long, conflicts_with = "watch")]
    resume: bool,
    /// Print counts and times on standard output
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, default_missing_value = "text", value_parser = ["text", "json"], conflicts_with = "watch")]
    stats: Option<String>,
    /// Print no progress
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub watch: WatchOptions,
}

fn region(text: &str) -> Result<Region, String> {
    let [x, y, width, height] = options::numbers(text, ',', "100,50,320,180")?;
    Some(Region { x, y, width, height })
        .filter(|area| area.pixels() > 0)
        .ok_or_else(|| "W and H must be 1 or more".to_owned())
}

fn shard(text: &str) -> Result<(u32, u32), String> {
    let [number, parts] = options::numbers(text, '/', "2/8")?;
    (1..=parts).contains(&number).then_some((number, parts)).ok_or_else(|| "K runs from 1 to N".to_owned())
}

impl Arguments {
    pub fn scene(&self) -> &Path {
        self.scene.as_deref().unwrap_or(Path::new(""))
    }

    pub fn loader(&self) -> Loader {
        let mut loader = self.options.loader();
        loader.patience = 1;
        if self.adaptive { loader.set("image.adaptive=true") } else { loader }
    }
}

/// What kind of file one render makes.
#[derive(Clone, Copy)]
enum Product {
    Picture(Format),
    Part((u32, u32)),
}

/// A product that waits to be written.
enum Made {
    Bytes(image::DynamicImage),
    Floats(Picture, Format),
    Part(Rendered),
}

impl Made {
    /// With the rays traced.
    fn render(request: &Request, product: Product) -> Option<(Self, u64)> {
        if matches!(product, Product::Picture(Format::Png)) && !request.display().needs_range() {
            return request.render_bytes().map(|(image, rays)| (Self::Bytes(image), rays));
        }
        let rendered = request.render_tiles()?;
        let rays = rendered.rays;
        Some(match product {
            Product::Picture(format) => (Self::Floats(rendered.picture.finish(request.region), format), rays),
            Product::Part(_) => (Self::Part(rendered), rays),
        })
    }
}

/// Renders files one after another, and keeps their totals.
struct Run<'a> {
    arguments: &'a Arguments,
    stats: Stats,
    /// Each is printed once, however many frames have it.
    warnings: Vec<Diagnostic>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut run = Run { arguments, stats: Stats::default(), warnings: Vec::new() };
    match (arguments.frames, arguments.shard) {
        (Some(frames), _) => run.sequence(frames)?,
        (None, Some(_)) if arguments.out.bits.is_some() => {
            let error = Diagnostic::error("a part holds floats, so it has no choice of `--bits`");
            return Err(error.with_help("give `--bits` to `raytrace merge`").into());
        }
        (None, Some(shard)) => run.one(&arguments.loader(), &arguments.out.output, Product::Part(shard))?,
        (None, None) => {
            run.one(&arguments.loader(), &arguments.out.output, Product::Picture(arguments.out.format()?))?
        }
    }
    match arguments.stats.as_deref() {
        Some("json") => console::say_json(&run.stats),
        Some(_) => console::say(&run.stats),
        None => {}
    }
    Ok(Status::Done)
}

impl Run<'_> {
    fn one(&mut self, loader: &Loader, output: &Path, product: Product) -> Result<(), Error> {
        let (arguments, started) = (self.arguments, Instant::now());
        let (scene, files) = loader.load_noting_files(arguments.scene());
        let scene = scene?;
        let unseen: Vec<_> =
            scene.warnings().iter().filter(|warning| !self.warnings.contains(warning)).cloned().collect();
        console::report(&unseen);
        self.warnings.extend(unseen);
        check_output(output, files.paths())?;
        let whole = Request { pass: arguments.pass, ..scene.request() };
        let shard = if let Product::Part(shard) = product { shard } else { whole.shard };
        let request = Request { region: self.region(whole.region)?, shard, ..whole };
        self.stats.add_scene(&request, started.elapsed());
        let described = std::cell::LazyCell::new(|| resume::job(&request, &files, scene.fingerprint));
        let is_whole = || match product {
            Product::Picture(format) => resume::is_whole_picture(output, format, request.region),
            Product::Part((number, _)) => {
                part::read(output).is_ok_and(|(old, _)| old.job == *described && old.number == number)
            }
        };
        if arguments.resume && is_whole() {
            self.tell(format!("kept {}, which is whole", output.display()));
            return Ok(());
        }
        let (progress, loaded) = (Progress::new(output, arguments.quiet), Instant::now());
        let shown = Request { progress: &|done, total| progress.show(done, total), ..request };
        let (made, rays) = Made::render(&shown, product).expect("the progress bar never calls a render off");
        drop(progress);
        let traced = Instant::now();
        match made {
            Made::Bytes(image) => Format::Png.save(&image, output)?,
            Made::Floats(picture, format) => picture.save_as(output, format)?,
            Made::Part(Rendered { picture, tiles, .. }) => {
                file::replace(output, &Header { job: described.clone(), number: shard.0, tiles }.encode(&picture))?
            }
        }
        self.stats.add_render(rays, traced - loaded, traced.elapsed());
        let (Region { width, height, .. }, samples) = (request.region, console::count(request.samples(), "sample"));
        self.tell(format!(
            "wrote {} ({width}x{height}, {samples}) in {:.2} s",
            output.display(),
            started.elapsed().as_secs_f64()
        ));
        Ok(())
    }

    fn region(&self, whole: Region) -> Result<Region, Diagnostic> {
        Some(self.arguments.region.unwrap_or(whole)).filter(|&region| whole.holds(region)).ok_or_else(|| {
            let help = format!("keep X + W within {} and Y + H within {}", whole.width, whole.height);
            Diagnostic::error("`--region` reaches outside the picture").with_help(help)
        })
    }

    fn tell(&self, line: String) {
        if !self.arguments.quiet {
            console::note(line);
        }
    }
}
