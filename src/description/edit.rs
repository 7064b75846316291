//! Sets one value in the tree by its path, for `--set` and for animation.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::name_index::NameIndex;
use super::node::{Field, Node, NodeKind};
use super::parse::parse;
use super::path::{overlap, segments, with_positions};
use super::schema::{FamilyRef, FieldType};
use super::variables::{VALUES, write_out};
use super::walk::{PathStep, Place};
use crate::diagnostics::{Diagnostic, Report, Source, Span};
use crate::limits;

/// The path to the animation's tracks.
const TRACKS: [&str; 2] = ["animation", "keys"];

/// An override that has been made.
struct Assignment<'a> {
    path: &'a [&'a str],
    /// Those that `set_at` gave.
    types: &'a [FieldType],
    span: &'a Span,
    value: &'a Node,
}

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
        let values = self.scene.field(VALUES.name()).cloned();
        self.write_out_variables(&path, values.as_ref());
        self.write_out_variables(&[&TRACKS[..], &[""]].concat(), values.as_ref());
        // An item's name and its position must compare alike, and the assignment may change the names.
        let by_position = |path: &[&str]| with_positions(self.scene, path);
        let tracks = self.scene.field(TRACKS[0]).and_then(|animation| animation.field(TRACKS[1]));
        let track_paths = tracks.into_iter().flat_map(Node::fields).filter_map(|track| {
            let track_path = segments(&track.name);
            (track_path.first() == path.first()).then(|| (track.name.clone(), by_position(&track_path)))
        });
        let (assigned, track_paths) = (by_position(&path), track_paths.collect::<HashMap<_, _>>());
        let types = self.set_in_scene(&path, &span, value.clone())?;
        let length_if_overlapping = |track: &Field| {
            let track_path = track_paths.get(&track.name)?;
            overlap(track_path, &assigned, |depth| matches!(types[depth], FieldType::Map(_)))
                .then_some(track_path.len())
        };
        self.override_tracks(
            &Assignment { path: &path, types: &types, span: &span, value: &value },
            values.as_ref(),
            &length_if_overlapping,
        )
    }

    /// Stops animation from undoing an assignment. A track for the value, or for a part of it, is removed. A track for
    /// something that holds the value has it set in every key.
    fn override_tracks(
        &mut self,
        &Assignment { path, types, span, value }: &Assignment,
        values: Option<&Node>,
        length_if_overlapping: &dyn Fn(&Field) -> Option<usize>,
    ) -> Result<(), Diagnostic> {
        let tracks = self.scene.field_mut(TRACKS[0]).and_then(|animation| animation.field_mut(TRACKS[1])?.fields_mut());
        let Some(tracks) = tracks else { return Ok(()) };
        self.index = NameIndex::default();
        tracks.retain(|track| length_if_overlapping(track).is_none_or(|length| length < path.len()));
        for track in tracks {
            let Some(length) = length_if_overlapping(track) else { continue };
            write_out(&mut track.value, &[""], values);
            let NodeKind::List(keys) = &mut track.value.kind else { continue };
            for key in keys {
                write_out(key, &[&["value"], &path[length..]].concat(), values);
                let Some(node) = key.field_mut("value") else { continue };
                let key_value = Place { node, value_type: types[length], index: &mut NameIndex::default() };
                set_at(key_value, &path[length..], span, value.clone(), self.report)?;
            }
        }
        Ok(())
    }

    /// Lets `path` lead through any `Var`s on its way. `values` is a copy of the scene's.
    pub fn write_out_variables(&mut self, path: &[&str], values: Option<&Node>) {
        if write_out(self.scene, path, values) {
            self.index = NameIndex::default();
        }
    }

    fn set_in_scene(&mut self, path: &[&str], span: &Span, value: Node) -> Result<Vec<FieldType>, Diagnostic> {
        let root = Place { node: self.scene, value_type: FieldType::OneOf(self.root), index: &mut self.index };
        set_at(root, path, span, value, self.report)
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
    report: &Report,
) -> Result<Vec<FieldType>, Diagnostic> {
    if path.is_empty() || path.len() + value.depth() > limits::NESTING {
        return Err(Diagnostic::error("this is not a path").at(span).with_help("write one such as `camera.fov`"));
    }
    let mut types = Vec::with_capacity(path.len());
    for (depth, name) in path.iter().enumerate() {
        types.push(place.value_type);
        place = place.child(&PathStep { name, is_last: depth + 1 == path.len(), span, report }).map_err(|help| {
            Diagnostic::error(format!("`{}` has no `{name}`", path[..depth].join("."))).at(span).with_help(help)
        })?;
    }
    *place.node = value;
    *place.index = NameIndex::default();
    Ok(types)
}
