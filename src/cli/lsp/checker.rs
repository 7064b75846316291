//! Schedules the checks of the open scenes, on a thread of their own, so that a slow load delays no completion.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use lsp_server::{RequestId, Response};
use lsp_types::CodeActionParams;

use super::checked_scene::CheckedScene;
use super::publisher::Publisher;
use super::workspace::Workspace;

/// How often the files on disk are polled for changes, while the editor is silent.
const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// After this long, an edit is answered with what is known. The cause of a black image, or an error in a later frame,
/// follows. Less would make those flicker more often.
const ANSWER_WITHIN: Duration = Duration::from_millis(25);
/// As much as a main thread has, so that the checker loads whatever `check` does.
const STACK_BYTES: usize = 8 << 20;

enum CheckerJob {
    Check(Workspace),
    QuickFixes(RequestId, Box<CodeActionParams>),
}

/// The thread ends when this is dropped.
pub struct CheckerHandle {
    jobs: Sender<CheckerJob>,
    /// The `Check` jobs that are waiting.
    waiting_edits: Arc<AtomicUsize>,
}

impl CheckerHandle {
    pub fn spawn(publisher: Publisher) -> std::io::Result<Self> {
        let (jobs, receiver) = channel();
        let waiting_edits = Arc::<AtomicUsize>::default();
        let (workspace, scenes) = Default::default();
        let checker = Checker { publisher, workspace, scenes, waiting_edits: waiting_edits.clone() };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || checker.run(&receiver))?;
        Ok(Self { jobs, waiting_edits })
    }

    pub fn check(&self, workspace: Workspace) {
        self.waiting_edits.fetch_add(1, Relaxed);
        _ = self.jobs.send(CheckerJob::Check(workspace));
    }

    /// The checker answers this request, since the fixes must be those of the latest text.
    pub fn answer_quick_fixes(&self, id: RequestId, params: Box<CodeActionParams>) {
        _ = self.jobs.send(CheckerJob::QuickFixes(id, params));
    }
}

struct Checker {
    publisher: Publisher,
    workspace: Workspace,
    /// By the path of each scene's own document.
    scenes: BTreeMap<PathBuf, CheckedScene>,
    waiting_edits: Arc<AtomicUsize>,
}

impl Checker {
    /// Edits that arrive during a load are checked as one.
    fn run(mut self, jobs: &Receiver<CheckerJob>) {
        loop {
            let is_finished = self.scenes.values().all(CheckedScene::is_finished);
            let first = match jobs.recv_timeout(if is_finished { POLL_INTERVAL } else { Duration::ZERO }) {
                Err(RecvTimeoutError::Disconnected) => return,
                received => received.ok(),
            };
            let deadline = Instant::now() + ANSWER_WITHIN;
            let mut is_stale = self.scenes.values().any(CheckedScene::has_changed_on_disk);
            let mut requests = Vec::new();
            for job in first.into_iter().chain(jobs.try_iter()) {
                match job {
                    CheckerJob::Check(workspace) => {
                        self.waiting_edits.fetch_sub(1, Relaxed);
                        (self.workspace, is_stale) = (workspace, true);
                    }
                    CheckerJob::QuickFixes(id, params) => requests.push((id, params)),
                }
            }
            if is_stale {
                self.restart_stale_scenes(deadline);
            }
            self.continue_checks(deadline);
            self.publisher.publish(&self.workspace, self.scenes.values().flat_map(|scene| &scene.problems));
            for (id, params) in requests {
                self.publisher.send(Response::new_ok(id, self.publisher.quick_fixes(&params)));
            }
        }
    }

    /// Gives each its first step. A scene that has just been opened is in no hurry.
    fn restart_stale_scenes(&mut self, deadline: Instant) {
        let mut earlier = std::mem::take(&mut self.scenes);
        for mut documents in self.workspace.scenes() {
            documents.retain(|document| document.version.is_some());
            let path = documents[0].path.clone();
            let is_edit = earlier.contains_key(&path);
            let mut scene = earlier.remove(&path).unwrap_or_default();
            if scene.restart(documents) {
                scene.step(&self.workspace, &|| is_edit && Instant::now() >= deadline);
            }
            self.scenes.insert(path, scene);
        }
    }

    /// A step that starts before `deadline` runs to its end, unless there is another edit.
    fn continue_checks(&mut self, deadline: Instant) {
        let is_edit_waiting = || self.waiting_edits.load(Relaxed) > 0;
        for scene in self.scenes.values_mut() {
            while !scene.is_finished() && Instant::now() < deadline && !is_edit_waiting() {
                scene.step(&self.workspace, &is_edit_waiting);
            }
        }
    }
}
