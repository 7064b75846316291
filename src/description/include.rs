//! Reads a scene file, with the files that it includes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::handle::{ListOf, count, list_of};
use super::macros::field_group;
use super::node::{Field, Node, NodeKind};
use super::parse::parse;
use super::schema::{FieldType, FileKind};
use super::values::FromNode;
use super::variables::is_variable;
use crate::assets::{Assets, paths, text};
use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

field_group! {
    pub SCENE_FILE = "Every scene file" {
        /// The version of the scene format. Later releases will read version 1 files unchanged.
        VERSION: u32 = count("version", 1, 1).default(1);
        /// Scene files to merge into this one.
        pub INCLUDE: ListOf = list_of("include", &FieldType::File(FileKind::Scene)).computed("`[]`");
    }
}

/// An included file's items are appended to these lists.
const JOINED_LISTS: [&str; 2] = ["lights", "objects"];
/// These are merged entry by entry. Any other field is taken whole from one file.
const MERGED_SECTIONS: [&str; 4] = ["materials", "image", "values", "parts"];

/// Finds the scene or the model that a user has named.
pub fn locate_input(path: &Path, assets: &Assets) -> Result<PathBuf, Diagnostic> {
    // For an absolute path that is missing, `locate` would look for its last parts. That suits a path in a file from
    // another computer, but not one that the user has just typed.
    if path.is_absolute() && !path.exists() {
        assets.stamp(path);
        return Err(paths::not_found(Path::new(""), path));
    }
    assets.locate(Path::new(""), path)
}

/// The scene in a RON file.
pub fn read_scene(path: &Path, assets: &Assets) -> Result<Node, Diagnostic> {
    Includer::new(assets).read_file(path)
}

/// Replaces the `include` field of `scene` by what its files hold.
pub fn merge_includes(scene: &mut Node, assets: &Assets) -> Result<(), Diagnostic> {
    Includer::new(assets).expand(scene)
}

/// A depth-first walk over the included files, which knows each by its canonical path.
struct Includer<'a> {
    assets: &'a Assets<'a>,
    /// The files being read, outermost first. Including one of them again is a cycle.
    stack: Vec<PathBuf>,
    /// Including one of these again does nothing.
    finished: HashSet<PathBuf>,
}

impl<'a> Includer<'a> {
    fn new(assets: &'a Assets<'a>) -> Self {
        Self { assets, stack: Vec::new(), finished: HashSet::new() }
    }

    fn read_file(&mut self, path: &Path) -> Result<Node, Diagnostic> {
        let text = self.assets.read_scene_text(path)?;
        let source = Source::file(path, text::with_plain_line_ends(text));
        let mut scene = parse(&source, &source.text)?;
        if !matches!(&scene.kind, NodeKind::Record(name, _) if name.is_empty() || name == "Scene") {
            return Err(scene.expected("a scene", "`Scene(objects: [Sphere()])`"));
        }
        self.stack.push(paths::canonical(path));
        self.expand(&mut scene)?;
        self.finished.extend(self.stack.pop());
        Ok(scene)
    }

    /// Checks the version of `scene`, and merges its includes into it.
    fn expand(&mut self, scene: &mut Node) -> Result<(), Diagnostic> {
        let Some(fields) = scene.fields_mut() else { return Ok(()) };
        let is_file_field = |field: &Field| field.name == VERSION.name() || field.name == INCLUDE.name();
        fields.retain(|field| !(is_file_field(field) && field.value.is_none()));
        check_version(fields)?;

        let Some(index) = fields.iter().position(|field| field.name == INCLUDE.name()) else { return Ok(()) };
        let list = fields.remove(index).value;
        let NodeKind::List(names) = &list.kind else {
            return Err(list.expected("a list of files", "`[\"common.ron\"]`"));
        };
        let mut deferred = Vec::new();
        for name in names {
            let Some(mut included) = self.include(name).map_err(|error| error.at(&name.span))? else { continue };
            let included = included.fields_mut().map(std::mem::take).unwrap_or_default();
            let (lists, others): (Vec<_>, Vec<_>) =
                included.into_iter().partition(|field| JOINED_LISTS.contains(&field.name.as_str()));
            fields.extend(lists);
            deferred.push(others);
        }
        // Lists are joined in order. For the other fields the last file wins, so it is merged first.
        fields.extend(deferred.into_iter().rev().flatten());
        refuse_merged_variables(fields)?;
        merge_repeats(fields);
        Ok(())
    }

    /// The scene in the file that `name` gives, or `None` if that is already included.
    fn include(&mut self, name: &Node) -> Result<Option<Node>, Diagnostic> {
        let path = self.assets.locate(name.span.folder(), Path::new(&String::from_node(name, None)?))?;
        let canonical_path = paths::canonical(&path);
        if self.stack.contains(&canonical_path) {
            let message = format!("`{}` includes itself, directly or through other files", path.display());
            return Err(Diagnostic::error(message).with_help("remove this include to break the cycle"));
        }
        if self.stack.len() > limits::INCLUDE_DEPTH || self.finished.len() >= limits::INCLUDES {
            let message =
                format!("a scene includes at most {} files, {} deep", limits::INCLUDES, limits::INCLUDE_DEPTH);
            return Err(Diagnostic::error(message).with_help("join some of the files"));
        }
        if self.finished.contains(&canonical_path) { Ok(None) } else { self.read_file(&path).map(Some) }
    }
}

fn check_version(scene: &[Field]) -> Result<(), Diagnostic> {
    match scene.iter().find(|field| field.name == VERSION.name()) {
        Some(Field { value, .. }) if value.as_number() != Some(VERSION.fallback.into()) => {
            Err(value.error("this program reads version 1 scenes").with_help("write `version: 1`, or upgrade"))
        }
        _ => Ok(()),
    }
}

/// Files are merged before any `Var` has its value, so one that stood for a whole list would hide the other files'.
fn refuse_merged_variables(scene: &[Field]) -> Result<(), Diagnostic> {
    for name in JOINED_LISTS.into_iter().chain(MERGED_SECTIONS) {
        let mut given = scene.iter().filter(|field| field.name == name && !field.value.is_none());
        if given.clone().count() > 1
            && let Some(field) = given.find(|field| is_variable(&field.value))
        {
            let error = field.value.error(format!("`{name}` is merged from several files, so it cannot be one `Var`"));
            return Err(error.with_help("write it out; its entries may be `Var`s"));
        }
    }
    Ok(())
}

/// Merges the top-level fields of several files, of which the earlier win.
fn merge_repeats(scene: &mut Vec<Field>) {
    keep_first(scene, |first, later| match (&mut first.value.kind, later.value.kind) {
        (NodeKind::List(own), NodeKind::List(more)) if JOINED_LISTS.contains(&first.name.as_str()) => own.extend(more),
        (NodeKind::Map(own) | NodeKind::Record(_, own), NodeKind::Map(more) | NodeKind::Record(_, more))
            if MERGED_SECTIONS.contains(&first.name.as_str()) =>
        {
            own.extend(more);
        }
        _ => {}
    });
    let sections = scene.iter_mut().filter(|field| MERGED_SECTIONS.contains(&field.name.as_str()));
    sections.filter_map(|section| section.value.fields_mut()).for_each(|entries| keep_first(entries, |_, _| {}));
}

/// Keeps the first field of each name that is not `None`, and has it `absorb` the later ones.
fn keep_first(fields: &mut Vec<Field>, absorb: impl Fn(&mut Field, Field)) {
    let mut kept: Vec<Option<Field>> = Vec::with_capacity(fields.len());
    let mut positions: HashMap<String, usize> = HashMap::with_capacity(fields.len());
    for field in fields.drain(..) {
        if let Some(&position) = positions.get(&field.name) {
            kept[position].take_if(|first| first.value.is_none());
            if let Some(first) = &mut kept[position] {
                absorb(first, field);
                continue;
            }
        }
        positions.insert(field.name.clone(), kept.len());
        kept.push(Some(field));
    }
    fields.extend(kept.into_iter().flatten());
}
