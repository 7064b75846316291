//! `--watch`: loads and renders again whenever a file changes.
//!
//! Files are polled by name. That survives saving by rename, and works on network and container mounts.

mod despeckle;
mod preview;
#[cfg(feature = "preview")]
mod routes;
#[cfg(feature = "preview")]
mod server;
mod view;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use self::despeckle::despeckle;
use self::preview::Preview;
use self::view::{View, with_denoiser};
use super::console;
use super::options::{check_output, check_preview_memory};
use super::render::Arguments;
use super::status::Outcome;
use crate::assets::Files;
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::{Format, Pass, Picture, file};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

/// Between checks of the files. Shorter answers a save sooner, and costs more system calls.
const POLL: Duration = Duration::from_millis(8);
/// An idle watch waits one `POLL` for each this many checks, which holds it under 1% of a core.
const CHECKS_PER_POLL: usize = 8;
/// How long an editor may take over a save before its half-written file counts as an error.
const SETTLE: Duration = Duration::from_millis(60);
/// The most pixels in the first, coarse image. Fewer follow a drag more smoothly, and look blockier.
const COARSE_PIXELS: u32 = 60_000;

struct Watcher<'a> {
    arguments: &'a Arguments,
    format: Format,
    /// That of the output file.
    pass: Pass,
    loader: Loader,
    preview: Arc<Preview>,
    files: Files,
    /// Those of a frame that the page has chosen, which may name others.
    frame_files: Files,
    /// The last that loaded, as the files have it.
    scene: Option<Arc<Scene>>,
    /// Whether the output file is older than that scene.
    is_output_stale: bool,
    /// What the preview has been given in full, or has been given the errors of.
    shown: Option<View>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let format = arguments.out.format()?;
    let [pass] = arguments.passes()[..] else {
        let error = Diagnostic::error("`--watch` writes one pass");
        return Err(error.with_help("give one, and choose among the others in the preview").into());
    };
    let preview = Arc::new(Preview::new(arguments.scene(), pass, arguments.frame()));
    file::check_writable(&arguments.out.output)?;
    arguments.scene().metadata().map_err(|_| crate::assets::paths::not_found("".as_ref(), arguments.scene()))?;
    #[cfg(feature = "preview")]
    server::start(&preview, arguments.watch.port, arguments.watch.open)?;
    let loader = arguments.loader();
    let mut watcher = Watcher {
        arguments,
        format,
        pass,
        loader,
        preview,
        files: Files::default(),
        frame_files: Files::default(),
        scene: None,
        is_output_stale: false,
        shown: None,
    };
    loop {
        watcher.reload();
        while !watcher.files.poll() {
            watcher.catch_up();
            let checks = watcher.files.checks_per_poll() + watcher.frame_files.checks_per_poll();
            std::thread::sleep(POLL * checks.div_ceil(CHECKS_PER_POLL).max(1) as u32);
        }
    }
}

impl Watcher<'_> {
    fn reload(&mut self) {
        let (loaded, files) = self.loader.load_noting_files(self.arguments.scene());
        self.files = files;
        let checked =
            |scene| check_output(&self.arguments.out.output, self.files.paths()).map(|()| scene).map_err(Error::from);
        match loaded.and_then(checked).and_then(check_preview_memory) {
            Ok(scene) => {
                let has_moved =
                    self.scene.as_ref().is_some_and(|old| old.world.camera.text() != scene.world.camera.text());
                self.preview.adopt(&scene, has_moved);
                self.announce(scene.warnings());
                self.scene = Some(Arc::new(scene));
                self.is_output_stale = true;
                self.shown = None;
                self.catch_up();
            }
            Err(error) => {
                std::thread::sleep(SETTLE);
                if !self.files.poll() {
                    self.announce(error.diagnostics());
                }
            }
        }
    }

    fn announce(&self, diagnostics: &[Diagnostic]) {
        console::report(diagnostics);
        self.preview.show_problems(diagnostics);
    }

    /// Renders what the preview and the output file still lack. `None` if something changes first.
    fn catch_up(&mut self) -> Option<()> {
        let scene = self.scene.clone()?;
        let view = self.preview.lock().view;
        let started = Instant::now();
        let mut picture = None;
        if cfg!(feature = "preview") && (self.shown != Some(view) || self.frame_files.poll()) {
            // If this is cancelled, the preview is left with a draft, even if the page returns to the last view.
            self.shown = None;
            match self.load_view(&scene, view) {
                Ok((viewed, loader)) => {
                    self.preview.show_view_problems(&[]);
                    picture = Some(self.refine(&viewed, loader, view)?).filter(|_| view == View::plain(self.pass));
                }
                Err(_) if self.files.poll() => return None,
                Err(error) => self.preview.show_view_problems(error.diagnostics()),
            }
            self.shown = Some(view);
        }
        if self.is_output_stale {
            let picture = picture.or_else(|| self.render(&scene, self.pass, RenderOptions::new(), view))?;
            self.is_output_stale = false;
            let output = &self.arguments.out.output;
            match picture.save_as(output, self.format) {
                Ok(()) if self.arguments.quiet => {}
                Ok(()) => {
                    console::note(format!("wrote {} in {:.2} s", output.display(), started.elapsed().as_secs_f64()))
                }
                Err(error) => self.announce(&[error]),
            }
        }
        Some(())
    }

    /// `scene` as the page asks to see it, and the loader that gives that.
    fn load_view(&mut self, scene: &Arc<Scene>, view: View) -> Result<(Arc<Scene>, Loader), Error> {
        self.frame_files = Files::default();
        let Some(loader) = view.overrides(&self.loader, scene) else { return Ok((scene.clone(), self.loader.clone())) };
        let (loaded, files) = loader.load_noting_files(self.arguments.scene());
        if view.frame.is_some() {
            self.frame_files = files;
        }
        Ok((Arc::new(loaded.and_then(check_preview_memory)?), loader))
    }

    /// Progressive refinement: shows the drafts of `scene`, which `loader` gave, and then the finished image.
    fn refine(&self, scene: &Arc<Scene>, loader: Loader, view: View) -> Option<Picture> {
        self.preview.show_progress(0);
        let needs_denoiser = view.pass == Pass::Color && !scene.world.settings.denoises && scene.world.finds_noise();
        if !needs_denoiser {
            self.show_drafts(scene, scene, view)?;
        } else if let Ok(denoised) = with_denoiser(loader.strict(false), true).load(self.arguments.scene()) {
            // That fails while a file has an error. The drafts would then be noise, so they are skipped.
            self.show_drafts(scene, &denoised, view)?;
        }
        let throttle = Throttle::new();
        let options = RenderOptions::new().on_progress(|progress| {
            if throttle.is_due() {
                self.preview.show_progress(100 * progress.done / progress.total);
            }
        });
        self.render(scene, view.pass, options, view).inspect(|picture| self.preview.show_image(scene, picture, true))
    }

    /// Shows a small image of `denoised`, then one of one sample, as drafts of `scene`.
    fn show_drafts(&self, scene: &Arc<Scene>, denoised: &Scene, view: View) -> Option<()> {
        let show = |draft| self.preview.show_image(scene, &despeckle(draft), false);
        let [width, height] = scene.size();
        let one_sample = RenderOptions::new().samples(1);
        let factor = (width * height / COARSE_PIXELS).isqrt() + 1;
        if factor > 1 {
            // A drag changes the view faster than any render, so this one is never cancelled.
            show(denoised.render_with(view.pass, &one_sample.clone().downscale(factor)).ok()?);
        }
        if scene.default_job().for_pass(view.pass).samples > 1 {
            show(self.render(denoised, view.pass, one_sample, view)?);
        }
        Some(())
    }

    /// `None` if a file changes meanwhile, or the page leaves `view`.
    fn render(&self, scene: &Scene, pass: Pass, options: RenderOptions, view: View) -> Option<Picture> {
        let throttle = Throttle::new();
        let has_changed = || self.files.poll() || self.frame_files.poll() || self.preview.lock().view != view;
        let is_stale = || throttle.is_due() && has_changed();
        scene.render_with(pass, &options.cancel_when(is_stale)).ok()
    }
}

/// Lets one of the rendering threads act, once in each `POLL`.
struct Throttle(Mutex<Instant>);

impl Throttle {
    fn new() -> Self {
        Self(Mutex::new(Instant::now()))
    }

    fn is_due(&self) -> bool {
        let due = self.0.try_lock().ok().filter(|last| last.elapsed() > POLL);
        due.map(|mut last| *last = Instant::now()).is_some()
    }
}
