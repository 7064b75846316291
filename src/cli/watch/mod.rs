//! `--watch`: loads and renders again whenever a file changes.
//!
//! Files are polled by name. That survives saving by rename, and works on network and container mounts.

mod board;
#[cfg(feature = "preview")]
mod routes;
#[cfg(feature = "preview")]
mod server;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use self::board::{Board, View};
use super::options::check_output;
use super::{Outcome, console, render};
use crate::assets::Files;
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;
use crate::picture::{Format, Picture, Region, file};
use crate::render::Request;
use crate::scene::Scene;

const POLL: Duration = Duration::from_millis(8);
const POLLS_PER_SEARCH: u64 = 50;
/// How long an editor may take over a save before its half-written file counts as an error.
const SETTLE: Duration = Duration::from_millis(60);
/// Pixels in the first picture.
const COARSE_PIXELS: u32 = 60_000;

struct Watcher<'a> {
    arguments: &'a render::Arguments,
    format: Format,
    loader: Loader,
    board: Arc<Board>,
    files: Files,
    /// The last that loaded, as the files have it.
    scene: Option<Arc<Scene>>,
    /// Whether the output file is older than that scene.
    owes_output: bool,
    /// What the preview has been given in full.
    shown: Option<View>,
}

pub fn run(arguments: &render::Arguments) -> Outcome {
    let (format, board) = (arguments.out.format()?, Arc::new(Board::new(arguments.scene(), arguments.pass)));
    file::check_writable(&arguments.out.output)?;
    arguments.scene().metadata().map_err(|_| crate::assets::paths::not_found("".as_ref(), arguments.scene()))?;
    #[cfg(feature = "preview")]
    server::start(&board, arguments.watch.port, arguments.watch.open)?;
    let loader = arguments.loader();
    let mut watcher = Watcher {
        arguments,
        format,
        loader,
        board,
        files: Files::default(),
        scene: None,
        owes_output: false,
        shown: None,
    };
    loop {
        watcher.reload();
        for poll in 1u64.. {
            if watcher.files.have_changed() || poll % POLLS_PER_SEARCH == 0 && watcher.files.have_turned_up() {
                break;
            }
            watcher.catch_up();
            std::thread::sleep(POLL);
        }
    }
}

impl Watcher<'_> {
    fn reload(&mut self) {
        let (loaded, files) = self.loader.load_noting_files(self.arguments.scene());
        self.files = files;
        let checked =
            |scene| check_output(&self.arguments.out.output, self.files.paths()).map(|()| scene).map_err(Error::from);
        match loaded.and_then(checked) {
            Ok(scene) => {
                // A camera that the author has just edited matters more than one dragged in the page.
                let has_moved =
                    self.scene.as_ref().is_some_and(|old| old.world.camera.text() != scene.world.camera.text());
                self.board.update(|state| state.view.aim = state.view.aim.filter(|_| !has_moved));
                self.announce(scene.warnings());
                (self.scene, self.owes_output, self.shown) = (Some(Arc::new(scene)), true, None);
                self.catch_up();
            }
            Err(error) => {
                std::thread::sleep(SETTLE);
                if !self.files.have_changed() {
                    self.announce(error.diagnostics());
                }
            }
        }
    }

    fn announce(&self, diagnostics: &[Diagnostic]) {
        console::report(diagnostics);
        self.board.show_problems(diagnostics);
    }

    /// Renders what the preview and the output file still lack, unless something changes first.
    fn catch_up(&mut self) -> Option<()> {
        let (scene, view, started) = (self.scene.clone()?, self.board.lock().view, Instant::now());
        let mut picture = None;
        if cfg!(feature = "preview") && self.shown != Some(view) {
            let aimed = view.aim.and_then(|aim| aim.apply(self.loader.clone()).load(self.arguments.scene()).ok());
            let shown = self.refine(&aimed.map_or(scene.clone(), Arc::new), view)?;
            (self.shown, picture) =
                (Some(view), Some(shown).filter(|_| view.aim.is_none() && view.pass == self.arguments.pass));
        }
        if self.owes_output {
            let picture = picture
                .or_else(|| self.render(Request { pass: self.arguments.pass, ..scene.request() }, view, false))?;
            self.owes_output = false;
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

    /// Shows a small picture, then one of one sample, then the finished one.
    fn refine(&self, scene: &Arc<Scene>, view: View) -> Option<Picture> {
        let whole = Request { pass: view.pass, ..scene.request() };
        let shrink = (whole.size[0] * whole.size[1] / COARSE_PIXELS).isqrt() + 1;
        if shrink > 1 {
            // A drag changes the view faster than any render, so this one always finishes.
            let size = whole.size.map(|side| side.div_ceil(shrink));
            self.board.show_picture(
                scene,
                &Request { size, region: Region::whole(size), samples: 1, ..whole }.render()?,
                false,
            );
        }
        if whole.samples() > 1 {
            self.board.show_picture(scene, &self.render(Request { samples: 1, ..whole }, view, false)?, false);
        }
        self.render(whole, view, true).inspect(|picture| self.board.show_picture(scene, picture, true))
    }

    fn render(&self, request: Request, view: View, shows_progress: bool) -> Option<Picture> {
        let last_look = Mutex::new((Instant::now(), true));
        let is_wanted = |done: usize, total: usize| {
            let Ok(mut last_look) = last_look.try_lock() else { return true };
            if last_look.1 && last_look.0.elapsed() > POLL {
                if shows_progress {
                    self.board.show_progress(100 * done / total);
                }
                let is_current = !self.files.have_changed() && self.board.lock().view == view;
                *last_look = (Instant::now(), is_current);
            }
            last_look.1
        };
        Request { progress: &is_wanted, ..request }.render()
    }
}
