//! Sets one value in the tree by its path, for `--set` and for animation.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::name_index::NameIndex;
use super::node::{Field, Node, NodeKind};
use super::parse::parse;
use super::path::{overlap, segments, with_positions};
use super::schema::{FamilyRef, FieldType};
use super::variables::VALUES;
use super::walk::{PathStep, Place};
use crate::diagnostics::{Diagnostic, Report, Source, Span};
use crate::limits;

type PathsByPosition = (Vec<String>, HashMap<String, Vec<String>>);

/// Makes a series of edits to one scene, and reports those that fail.
pub struct Editor<'a> {
    scene: &'a mut Node,
    /// The family of `scene`.
    root: FamilyRef,
    index: NameIndex,
    report: &'a Report,
}

impl<'a> Editor<'a> {
    pub fn new(scene: &'a mut Node, root: FamilyRef, report: &'a Report) -> Self {
        Self { scene, root, index: NameIndex::default(), report }
    }

    pub fn scene(&self) -> &Node {
        self.scene
    }

    /// Puts `value` at `path`, which was written at `span`. It creates any sections that the scene leaves out.
    pub fn set(&mut self, path: &str, span: &Span, value: Node) {
        self.report.check(self.set_in_scene(&segments(path), span, value));
    }

    /// Applies `PATH=VALUE`, as typed after `--set`.
    pub fn assign(&mut self, assignment: &str) {
        self.report.check(self.try_assign(assignment));
    }

    fn try_assign(&mut self, assignment: &str) -> Result<(), Diagnostic> {
        let source = Source::file(Path::new("--set"), assignment.to_owned());
        let Some((path, text)) = source.text.split_once('=') else {
            let error = Diagnostic::error("this has no `=`").at(&source.span_of(&source.text));
            return Err(error.with_help("write `PATH=VALUE`, such as `camera.fov=30`"));
        };
        let value = parse_assigned_value(&source, text)?;
        let span = source.span_of(path);
        let path = segments(path.trim());
        // The assignment may change the names by which tracks find their items.
        let by_position = self.paths_by_position(&path);
        let types = self.set_in_scene(&path, &span, value.clone())?;
        self.override_tracks(&path, &by_position, &types, &span, &value)
    }

    /// `path`, and the tracks that start as it does, by their names. An item's name and its position then compare alike.
    fn paths_by_position(&self, path: &[&str]) -> PathsByPosition {
        let keys = self.scene.field("animation").and_then(|animation| animation.field("keys"));
        let track = |track: &Field| {
            let track_path = segments(&track.name);
            (track_path.first() == path.first()).then(|| (track.name.clone(), with_positions(self.scene, &track_path)))
        };
        (with_positions(self.scene, path), keys.into_iter().flat_map(Node::fields).filter_map(track).collect())
    }

    fn set_in_scene(&mut self, path: &[&str], span: &Span, value: Node) -> Result<Vec<FieldType>, Diagnostic> {
        // The edit reads `values` while it changes the scene, so they are taken out for that time, or copied.
        let is_in_values = path.first() == Some(&VALUES.name());
        let take =
            |values: &mut Node| if is_in_values { values.clone() } else { std::mem::replace(values, false.into()) };
        let values = self.scene.field_mut(VALUES.name()).map(take);
        let root = Place { node: self.scene, value_type: FieldType::OneOf(self.root), index: &mut self.index };
        let result = set_at(root, path, span, value, values.as_ref(), self.report);
        if let (Some(field), Some(values), false) = (self.scene.field_mut(VALUES.name()), values, is_in_values) {
            *field = values;
        }
        result
    }

    /// Stops animation from undoing an assignment. A track for the value, or for a part of it, is removed. A track for
    /// something that holds the value has it set in every key. `types` are those that `set_at` gave.
    fn override_tracks(
        &mut self,
        path: &[&str],
        (assigned, track_paths): &PathsByPosition,
        types: &[FieldType],
        span: &Span,
        value: &Node,
    ) -> Result<(), Diagnostic> {
        let tracks = self.scene.field_mut("animation").and_then(|animation| animation.field_mut("keys")?.fields_mut());
        let Some(tracks) = tracks else { return Ok(()) };
        self.index = NameIndex::default();
        let length_if_overlapping = |track: &Field| {
            let track_path = track_paths.get(&track.name)?;
            overlap(track_path, assigned, |depth| matches!(types[depth], FieldType::Map(_))).then_some(track_path.len())
        };
        tracks.retain(|track| length_if_overlapping(track).is_none_or(|length| length < path.len()));
        for track in tracks {
            let Some(length) = length_if_overlapping(track) else { continue };
            let NodeKind::List(keys) = &mut track.value.kind else { continue };
            for node in keys.iter_mut().filter_map(|key| key.field_mut("value")) {
                let key_value = Place { node, value_type: types[length], index: &mut NameIndex::default() };
                set_at(key_value, &path[length..], span, value.clone(), None, self.report)?;
            }
        }
        Ok(())
    }
}

/// The value is RON, except that text such as `gold` or `#ff8000` needs no quotes, which a shell would remove.
fn parse_assigned_value(source: &Arc<Source>, text: &str) -> Result<Node, Diagnostic> {
    let parsed = parse(source, text);
    let has_ron_punctuation = text.contains(['(', '[', '{', '"']);
    let is_name = text.starts_with(char::is_lowercase) && !["true", "false", "inf"].contains(&text);
    if !has_ron_punctuation && (is_name || parsed.is_err()) {
        return Ok(Node::from(text).at(&source.span_of(text)));
    }
    parsed
}

/// Puts `value` at `path` from `place`. For each segment, it returns the type of the value that this is looked up in.
fn set_at(
    mut place: Place,
    path: &[&str],
    span: &Span,
    value: Node,
    values: Option<&Node>,
    report: &Report,
) -> Result<Vec<FieldType>, Diagnostic> {
    if path.is_empty() || path.len() + value.depth() > limits::NESTING {
        return Err(Diagnostic::error("this is not a path").at(span).with_help("write one such as `camera.fov`"));
    }
    let mut types = Vec::with_capacity(path.len());
    for (depth, name) in path.iter().enumerate() {
        types.push(place.value_type);
        place = place.child(&PathStep { name, is_last: depth + 1 == path.len(), span, report, values }).map_err(
            |help| Diagnostic::error(format!("`{}` has no `{name}`", path[..depth].join("."))).at(span).with_help(help),
        )?;
    }
    *place.node = value;
    *place.index = NameIndex::default();
    Ok(types)
}
