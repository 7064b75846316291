//! One open scene, loaded as `check` loads it, in steps that are short enough to leave between edits.

use std::sync::Arc;

use super::document::TextDocument;
use super::problems::{self, EditorProblem};
use super::workspace::Workspace;
use crate::assets::Files;
use crate::cli::{check, test};
use crate::diagnosis::Cancellation;
use crate::diagnostics::{Diagnostic, Error};
use crate::loader::Loader;

const FIRST_FRAME: u32 = 1;

#[derive(Default)]
pub struct CheckedScene {
    /// Keeps its meshes and textures between edits.
    loader: Loader,
    /// The open documents that it is made of. The first is the scene's own.
    documents: Vec<Arc<TextDocument>>,
    files: Files,
    pub problems: Vec<EditorProblem>,
    unchecked_frames: Vec<u32>,
}

impl CheckedScene {
    pub fn has_changed_on_disk(&self) -> bool {
        self.files.poll()
    }

    pub fn is_finished(&self) -> bool {
        self.unchecked_frames.is_empty()
    }

    /// Starts the check again if anything has changed, and says whether it did.
    pub fn restart(&mut self, documents: Vec<Arc<TextDocument>>) -> bool {
        let is_same = self.documents.iter().map(Arc::as_ptr).eq(documents.iter().map(Arc::as_ptr));
        let is_stale = !is_same || self.has_changed_on_disk();
        if is_stale {
            (self.documents, self.unchecked_frames) = (documents, vec![FIRST_FRAME]);
        }
        is_stale
    }

    /// Checks the next frame. If `should_cancel` cuts its thumbnails short, all other problems are still found, and
    /// that frame stays unchecked.
    pub fn step(&mut self, workspace: &Workspace, should_cancel: Cancellation) {
        let (Some(&frame), Some(document)) = (self.unchecked_frames.first(), self.documents.first()) else { return };
        if document.is_test_settings() {
            let error = test::check_settings(&document.path, &document.text).err();
            return self.finish(workspace, error.as_ref().map_or(&[], Error::diagnostics));
        }
        let unsaved = self.documents.iter().map(|document| (document.canonical_path.clone(), document.text.clone()));
        let loader = self.loader.clone().with_unsaved_text(unsaved).frame(frame);
        // Only the first frame's warnings are shown, so the others need no thumbnails.
        let should_cancel = if frame == FIRST_FRAME { should_cancel } else { &|| true };
        let (loaded, files) = loader.load_unsaved(&document.path, should_cancel);
        if frame == FIRST_FRAME {
            self.files = files;
        }
        match loaded {
            Err(error) => self.finish(workspace, error.diagnostics()),
            Ok(scene) if frame == FIRST_FRAME => {
                self.finish(workspace, scene.warnings());
                self.unchecked_frames =
                    if should_cancel() { vec![frame] } else { check::later_frames(&scene).collect() };
            }
            Ok(_) => _ = self.unchecked_frames.remove(0),
        }
    }

    fn finish(&mut self, workspace: &Workspace, diagnostics: &[Diagnostic]) {
        self.problems = problems::place(workspace, &self.documents[0], diagnostics);
        self.unchecked_frames.clear();
    }
}
