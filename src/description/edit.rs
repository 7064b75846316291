//! Sets one value in the tree by its path, for `--set` and for animation.

use std::path::Path;
use std::sync::Arc;

use super::node::{Field, Node, NodeKind};
use super::parse::parse;
use super::path::{component_index, overlap, segments};
use crate::diagnostics::{Diagnostic, Source, Span, did_you_mean};
use crate::limits;
use crate::math::color::from_hex;

/// The fields of a scene that are created as lists, and not as records, when a path needs them.
const LIST_FIELDS: [&str; 3] = ["lights", "objects", "include"];

/// Applies `PATH=VALUE`, as typed after `--set`.
pub fn assign(scene: &mut Node, assignment: &str) -> Result<(), Diagnostic> {
    let source = Source::file(Path::new("--set"), assignment.to_owned());
    let Some((path, text)) = source.text.split_once('=') else {
        let error = Diagnostic::error("this has no `=`").at(&source.span_of(&source.text));
        return Err(error.with_help("write `PATH=VALUE`, such as `camera.fov=30`"));
    };
    let value = parse_assigned_value(&source, text)?;
    let span = source.span_of(path);
    let path = segments(path.trim());
    set_at(scene, &path, &span, value.clone())?;
    override_tracks(scene, &path, &span, &value)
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

/// Stops animation from undoing an assignment. A track for the value, or for a part of it, is removed. A track for
/// something that holds the value has it set in every key.
fn override_tracks(scene: &mut Node, path: &[&str], span: &Span, value: &Node) -> Result<(), Diagnostic> {
    let tracks = scene.field_mut("animation").and_then(|animation| animation.field_mut("keys")?.fields_mut());
    let Some(tracks) = tracks else { return Ok(()) };
    let length_if_overlapping = |track: &Field| {
        let track_path = segments(&track.name);
        overlap(&track_path, path).then_some(track_path.len())
    };
    tracks.retain(|track| length_if_overlapping(track).is_none_or(|length| length < path.len()));
    for track in tracks {
        let Some(length) = length_if_overlapping(track) else { continue };
        let NodeKind::List(keys) = &mut track.value.kind else { continue };
        for key_value in keys.iter_mut().filter_map(|key| key.field_mut("value")) {
            set_at(key_value, &path[length..], span, value.clone())?;
        }
    }
    Ok(())
}

/// Puts `value` at `path`, which was written at `span`. It creates any sections that the scene leaves out.
pub fn set(scene: &mut Node, path: &str, span: &Span, value: Node) -> Result<(), Diagnostic> {
    set_at(scene, &segments(path), span, value)
}

fn set_at(root: &mut Node, path: &[&str], span: &Span, value: Node) -> Result<(), Diagnostic> {
    if path.is_empty() || path.len() + value.depth() > limits::NESTING {
        return Err(Diagnostic::error("this is not a path").at(span).with_help("write one such as `camera.fov`"));
    }
    let mut node = root;
    for (index, segment) in path.iter().enumerate() {
        let is_last = index + 1 == path.len();
        node = child(node, segment, span, is_last).map_err(|help| {
            Diagnostic::error(format!("`{}` has no `{segment}`", path[..index].join("."))).at(span).with_help(help)
        })?;
        if index == 0 && LIST_FIELDS.contains(segment) && is_blank(node) {
            node.kind = NodeKind::List(Vec::new());
        }
    }
    *node = value;
    Ok(())
}

/// Whether `node` is `()` or `None`.
fn is_blank(node: &Node) -> bool {
    matches!(&node.kind, NodeKind::Record(name, fields) if fields.is_empty() && (name.is_empty() || node.is_none()))
}

/// The child of `node` that `segment` names, which is created if it may be. The error is help for the user.
fn child<'a>(node: &'a mut Node, segment: &str, span: &Span, is_last: bool) -> Result<&'a mut Node, String> {
    if component_index(segment).is_some() {
        expand_to_components(node, span);
    }
    if node.is_none() {
        node.kind = Node::record("").kind;
    }
    // A new entry of a map must be given whole, so a path through an unknown name is a mistake.
    let must_exist = matches!(node.kind, NodeKind::Map(_)) && !is_last;
    match &mut node.kind {
        NodeKind::List(items) => list_item(items, segment, span, is_last),
        NodeKind::Map(fields) | NodeKind::Record(_, fields) => {
            if must_exist {
                map_entry(fields, segment)
            } else {
                Ok(field_or_insert(fields, segment, span))
            }
        }
        NodeKind::Text(name) => {
            Err(format!("it is the text \"{name}\"; a named material is set through `materials.NAME`"))
        }
        _ => Err("it is a single value: set it whole".to_owned()),
    }
}

/// Rewrites a single number or a hex colour as a list of three, so that one component can be set.
fn expand_to_components(node: &mut Node, span: &Span) {
    match &node.kind {
        NodeKind::Number(_) | NodeKind::Tween(_) => node.kind = NodeKind::List(vec![node.clone(); 3]),
        NodeKind::Text(text) => {
            if let Some(color) = from_hex(text) {
                *node = Node::from(color.as_dvec3()).at(span);
            }
        }
        _ => {}
    }
}

/// A path that ends one past the last item appends to the list.
fn list_item<'a>(items: &'a mut Vec<Node>, segment: &str, span: &Span, is_last: bool) -> Result<&'a mut Node, String> {
    let count = items.len();
    let index = segment.parse().ok().or(component_index(segment));
    if is_last && index == Some(count) {
        items.push(Node::record("").at(span));
    }
    index.and_then(|index| items.get_mut(index)).ok_or_else(|| match count {
        0 => "the scene lists none: set item 0 whole".to_owned(),
        _ => format!("it is a list of {count}, numbered from 0"),
    })
}

fn map_entry<'a>(entries: &'a mut [Field], name: &str) -> Result<&'a mut Node, String> {
    if let Some(index) = entries.iter().position(|entry| entry.name == name) {
        return Ok(&mut entries[index].value);
    }
    let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
    Err(match names.iter().find(|other| other.starts_with(&format!("{name}."))) {
        Some(dotted) => format!("put a name with a dot in quotes: `\"{dotted}\"`"),
        None => did_you_mean(name, &names),
    })
}

fn field_or_insert<'a>(fields: &'a mut Vec<Field>, name: &str, span: &Span) -> &'a mut Node {
    let index = fields.iter().position(|field| field.name == name).unwrap_or_else(|| {
        fields.push(Field { name: name.to_owned(), span: span.clone(), value: Node::record("").at(span) });
        fields.len() - 1
    });
    &mut fields[index].value
}
