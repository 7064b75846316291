//! `--watch`: loads and renders again whenever a file changes.
//!
//! Files are polled by name. That survives saving by rename, and works on network and container mounts.

mod preview;
#[cfg(feature = "preview")]
mod routes;
#[cfg(feature = "preview")]
mod server;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use self::preview::{Preview, View};
use super::console;
use super::options::check_output;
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
    /// The last that loaded, as the files have it.
    scene: Option<Arc<Scene>>,
    /// Whether the output file is older than that scene.
    is_output_stale: bool,
    /// What the preview has been given in full.
    shown: Option<View>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let format = arguments.out.format()?;
    let [pass] = arguments.passes()[..] else {
        let error = Diagnostic::error("`--watch` writes one pass");
        return Err(error.with_help("give one, and choose among the others in the preview").into());
    };
    let preview = Arc::new(Preview::new(arguments.scene(), pass));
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
        scene: None,
        is_output_stale: false,
        shown: None,
    };
    loop {
        watcher.reload();
        while !watcher.files.poll() {
            watcher.catch_up();
            std::thread::sleep(POLL * watcher.files.checks_per_poll().div_ceil(CHECKS_PER_POLL).max(1) as u32);
        }
    }
}

impl Watcher<'_> {
    fn reload(&mut self) {
        let (loaded, files) = self.loader.load_noting_files(self.arguments.scene());
        self.files = files;
        let checked =
            |scene| check_output(&self.arguments.out.output, self.files.paths()).map(|()| scene).map_err(Error::from);
        match loaded.and_then(checked).and_then(super::options::check_preview_memory) {
            Ok(scene) => {
                // A camera that the author has just edited matters more than one dragged in the page.
                let has_moved =
                    self.scene.as_ref().is_some_and(|old| old.world.camera.text() != scene.world.camera.text());
                self.preview.update(|state| state.view.aim = state.view.aim.filter(|_| !has_moved));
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
        if cfg!(feature = "preview") && self.shown != Some(view) {
            let loader = view.aim.map_or(self.loader.clone(), |aim| aim.apply(self.loader.clone()));
            let load = |loader: Loader| loader.load(self.arguments.scene()).ok().map(Arc::new);
            let aimed = view.aim.and_then(|_| load(loader.clone())).unwrap_or(scene.clone());
            let needs_denoiser =
                view.pass == Pass::Color && !scene.world.settings.denoises && scene.world.finds_noise();
            let denoised = needs_denoiser.then(|| load(loader.set("image.denoise=true"))).flatten();
            let shown = self.refine(&aimed, denoised.as_ref().unwrap_or(&aimed), view)?;
            self.shown = Some(view);
            picture = Some(shown).filter(|_| view.aim.is_none() && view.pass == self.pass);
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

    /// Progressive refinement: shows a small image, then one of one sample, then the finished one.
    /// The first two are of `denoised`.
    fn refine(&self, scene: &Arc<Scene>, denoised: &Scene, view: View) -> Option<Picture> {
        let [width, height] = scene.size();
        let draft = RenderOptions::new().samples(1);
        let factor = (width * height / COARSE_PIXELS).isqrt() + 1;
        if factor > 1 {
            // A drag changes the view faster than any render, so this one is never cancelled.
            let coarse = denoised.render_with(view.pass, &draft.clone().downscale(factor)).ok()?;
            self.preview.show_image(scene, &coarse, false);
        }
        if scene.default_job().for_pass(view.pass).samples > 1 {
            self.preview.show_image(scene, &self.render(denoised, view.pass, draft, view)?, false);
        }
        let throttle = Throttle::new();
        let options = RenderOptions::new().on_progress(|progress| {
            if throttle.is_due() {
                self.preview.show_progress(100 * progress.done / progress.total);
            }
        });
        self.render(scene, view.pass, options, view).inspect(|picture| self.preview.show_image(scene, picture, true))
    }

    /// `None` if a file changes meanwhile, or the page leaves `view`.
    fn render(&self, scene: &Scene, pass: Pass, options: RenderOptions, view: View) -> Option<Picture> {
        let throttle = Throttle::new();
        let is_stale = || throttle.is_due() && (self.files.poll() || self.preview.lock().view != view);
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
