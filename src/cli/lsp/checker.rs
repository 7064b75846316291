//! Loads each open scene as `check` does, on a thread of its own, so that a slow load delays no completion.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use lsp_server::{RequestId, Response};
use lsp_types::CodeActionParams;

use super::document::TextDocument;
use super::problems::{self, EditorProblem};
use super::publisher::Publisher;
use super::workspace::Workspace;
use crate::assets::Files;
use crate::cli::{check, test};
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;

/// How often the files on disk are polled for changes, while the editor is silent.
const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// An animation's later frames may hold back the result of its first for this long. Less would make their errors flicker.
const FRAMES_GRACE: Duration = Duration::from_millis(25);

pub enum CheckerJob {
    Check(Workspace),
    /// Answered here, since the fixes must be those of the latest text.
    QuickFixes(RequestId, Box<CodeActionParams>),
}

/// An open scene, and the result of its last load.
#[derive(Default)]
struct CheckedScene {
    /// Keeps its meshes and textures between edits.
    loader: Loader,
    /// The open documents that it is made of. The first is the scene's own.
    documents: Vec<Arc<TextDocument>>,
    files: Files,
    problems: Vec<EditorProblem>,
    unchecked_frames: Vec<u32>,
}

impl CheckedScene {
    fn is_current(&self, documents: &[Arc<TextDocument>]) -> bool {
        self.documents.iter().map(Arc::as_ptr).eq(documents.iter().map(Arc::as_ptr)) && !self.files.poll()
    }

    fn loader(&self) -> Loader {
        let unsaved = self.documents.iter().map(|document| (document.canonical_path.clone(), document.text.clone()));
        self.loader.clone().with_unsaved_text(unsaved)
    }

    fn check_first_frame(&mut self, workspace: &Workspace) {
        let document = self.documents[0].clone();
        self.unchecked_frames.clear();
        if document.is_test_settings() {
            let error = test::check_settings(&document.path, &document.text).err();
            return self.set_problems(workspace, error.as_ref().map_or(&[], Error::diagnostics));
        }
        let (scene, files) = self.loader().load_unsaved(&document.path);
        self.files = files;
        match scene {
            Ok(scene) => {
                self.unchecked_frames = check::later_frames(&scene).collect();
                self.set_problems(workspace, scene.warnings());
            }
            Err(error) => self.set_problems(workspace, error.diagnostics()),
        }
    }

    /// `unchecked_frames` must not be empty.
    fn check_next_frame(&mut self, workspace: &Workspace) {
        let frame = self.unchecked_frames.remove(0);
        if let (Err(error), _) = self.loader().frame(frame).load_unsaved(&self.documents[0].path) {
            self.unchecked_frames.clear();
            self.set_problems(workspace, error.diagnostics());
        }
    }

    fn set_problems(&mut self, workspace: &Workspace, diagnostics: &[Diagnostic]) {
        let place = |diagnostic| problems::place(workspace, &self.documents[0], diagnostic);
        self.problems = diagnostics.iter().flat_map(place).collect();
    }
}

pub struct Checker {
    publisher: Publisher,
    workspace: Workspace,
    /// By the path of each scene's own document.
    scenes: BTreeMap<PathBuf, CheckedScene>,
}

impl Checker {
    pub fn new(publisher: Publisher) -> Self {
        Self { publisher, workspace: Workspace::default(), scenes: BTreeMap::new() }
    }

    /// Runs until `jobs` is closed. Edits that arrive during a load are checked as one.
    pub fn run(mut self, jobs: &Receiver<CheckerJob>) {
        loop {
            let is_finished = self.scenes.values().all(|scene| scene.unchecked_frames.is_empty());
            let first = match jobs.recv_timeout(if is_finished { POLL_INTERVAL } else { Duration::ZERO }) {
                Err(RecvTimeoutError::Disconnected) => return,
                received => received.ok(),
            };
            let mut is_stale = self.scenes.values().any(|scene| scene.files.poll());
            let mut requests = Vec::new();
            for job in first.into_iter().chain(jobs.try_iter()) {
                match job {
                    CheckerJob::Check(workspace) => (self.workspace, is_stale) = (workspace, true),
                    CheckerJob::QuickFixes(id, params) => requests.push((id, params)),
                }
            }
            let deadline = Instant::now() + FRAMES_GRACE;
            if is_stale {
                self.check_first_frames();
            }
            self.check_later_frames(deadline);
            self.publisher.publish(&self.workspace, self.scenes.values().flat_map(|scene| &scene.problems));
            for (id, params) in requests {
                self.publisher.send(Response::new_ok(id, self.publisher.quick_fixes(&params)));
            }
        }
    }

    fn check_first_frames(&mut self) {
        let mut earlier = std::mem::take(&mut self.scenes);
        for mut documents in self.workspace.scenes() {
            documents.retain(|document| document.version.is_some());
            let path = documents[0].path.clone();
            let mut scene = earlier.remove(&path).unwrap_or_default();
            if !scene.is_current(&documents) {
                scene.documents = documents;
                scene.check_first_frame(&self.workspace);
            }
            self.scenes.insert(path, scene);
        }
    }

    fn check_later_frames(&mut self, deadline: Instant) {
        for scene in self.scenes.values_mut() {
            while !scene.unchecked_frames.is_empty() && Instant::now() < deadline {
                scene.check_next_frame(&self.workspace);
            }
        }
    }
}
