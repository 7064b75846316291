//! The documents that the editor has open, and the files that they include.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::Uri;

use super::document::TextDocument;
use super::uri;
use crate::assets::{paths, text};
use crate::description::INCLUDE;
use crate::limits;

/// A clone is a snapshot, and shares the documents.
#[derive(Clone, Default)]
pub struct Workspace {
    /// By URI.
    open: BTreeMap<String, Arc<TextDocument>>,
}

/// An entry of a scene's `materials`, `parts` or `values`.
pub struct NameDefinition {
    pub name: String,
    pub document: Arc<TextDocument>,
    pub key: Range<usize>,
    /// The key and its value.
    pub entry: Range<usize>,
}

impl Workspace {
    pub fn insert(&mut self, document: TextDocument) {
        self.open.insert(document.uri.0.clone(), Arc::new(document));
    }

    pub fn remove(&mut self, uri: &Uri) {
        self.open.remove(&uri.0);
    }

    pub fn get(&self, uri: &Uri) -> Option<&Arc<TextDocument>> {
        self.open.get(&uri.0)
    }

    pub fn documents(&self) -> impl Iterator<Item = &Arc<TextDocument>> {
        self.open.values()
    }

    /// The open document for a file, by whichever path it is reached.
    pub fn open_at(&self, path: &Path) -> Option<&Arc<TextDocument>> {
        let path = paths::canonical(path);
        self.documents().find(|document| document.canonical_path == path)
    }

    /// The URI by which the editor knows a file.
    pub fn uri_of(&self, path: &Path) -> Uri {
        self.open_at(path).map_or_else(|| uri::from_path(&paths::canonical(path)), |document| document.uri.clone())
    }

    /// The file that `document` calls `name`. It may be open and not yet saved.
    pub fn locate(&self, document: &TextDocument, name: &str) -> Option<PathBuf> {
        let unsaved = || Some(self.open_at(&document.folder().join(name))?.path.clone());
        paths::locate(document.folder(), Path::new(name)).or_else(unsaved)
    }

    /// The editor's text of a scene file, or else the disk's.
    pub fn read(&self, path: &Path) -> Option<Arc<TextDocument>> {
        self.open_at(path).cloned().or_else(|| {
            let text = text::read_scene(&text::InputFile::new(path)).ok()?;
            Some(Arc::new(TextDocument::new(self.uri_of(path), None, text)))
        })
    }

    /// `document` and all that it includes, at any depth. Where two define a name, the earlier wins, as in a merge.
    pub fn with_includes(&self, document: &Arc<TextDocument>) -> Vec<Arc<TextDocument>> {
        self.include_tree(document.clone(), &mut HashSet::from([document.canonical_path.clone()]), 0)
    }

    fn include_tree(
        &self,
        file: Arc<TextDocument>,
        seen: &mut HashSet<PathBuf>,
        depth: usize,
    ) -> Vec<Arc<TextDocument>> {
        let list = file.root().and_then(|root| root.field(INCLUDE.name())).filter(|_| depth < limits::INCLUDE_DEPTH);
        let mut trees = Vec::new();
        for path in list.iter().flat_map(|list| list.children()).filter_map(|name| self.locate(&file, &name.string()?))
        {
            if seen.len() <= limits::INCLUDES && seen.insert(paths::canonical(&path)) {
                trees.extend(self.read(&path).map(|included| self.include_tree(included, seen, depth + 1)));
            }
        }
        std::iter::once(file).chain(trees.into_iter().rev().flatten()).collect()
    }

    /// The files of each scene, as `with_includes` gives them. An open file that another includes is no scene itself.
    pub fn scenes(&self) -> Vec<Vec<Arc<TextDocument>>> {
        let mut scenes: Vec<Vec<Arc<TextDocument>>> = Vec::new();
        for document in self.documents() {
            if !scenes.iter().any(|files| has_file(files, document)) {
                let files = self.with_includes(document);
                scenes.retain(|other| !has_file(&files, &other[0]));
                scenes.push(files);
            }
        }
        scenes
    }

    /// The entries of `map` in each scene that `document` is part of. Of those that share a name, the one that wins.
    pub fn definitions(&self, document: &TextDocument, map: &str) -> Vec<NameDefinition> {
        let mut definitions = Vec::new();
        let mut names = HashSet::new();
        for file in self.scenes().iter().filter(|files| has_file(files, document)).flatten() {
            let entries = file.root().and_then(|root| root.field(map)).into_iter().flat_map(|map| map.entries());
            for (name, member) in entries.filter(|(name, _)| names.insert(name.clone())) {
                let key = member.key.as_ref().map(|key| key.range.clone()).unwrap_or_default();
                definitions.push(NameDefinition { name, document: file.clone(), key, entry: member.range.clone() });
            }
        }
        definitions
    }
}

pub fn has_file(files: &[Arc<TextDocument>], document: &TextDocument) -> bool {
    files.iter().any(|file| file.canonical_path == document.canonical_path)
}
