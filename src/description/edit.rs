//! Changes one value of a scene, found by a path such as `lights.0.intensity`.

use std::path::Path;

use super::values::component;
use super::{Field, Kind, Node, parse};
use crate::diagnostics::{Diagnostic, Source, Span, did_you_mean};
use crate::limits;

type Edited = Result<(), Diagnostic>;

/// Applies `PATH=VALUE`, as typed after `--set`. The value is RON, or else plain text.
pub fn assign(scene: &mut Node, assignment: &str) -> Edited {
    let whole = Source::file(Path::new("--set"), assignment.to_owned());
    let Some((path, text)) = whole.text.split_once('=') else {
        let error = Diagnostic::error("this has no `=`").at(&whole.span_of(&whole.text));
        return Err(error.with_help("write `PATH=VALUE`, such as `camera.fov=30`"));
    };
    let plain = !text.contains(['(', '[', '{', '"']);
    let is_name = text.starts_with(char::is_lowercase) && !["true", "false", "inf"].contains(&text);
    let value = match parse(&whole, text) {
        parsed if plain && (is_name || parsed.is_err()) => Node::from(text).at(&whole.span_of(text)),
        parsed => parsed?,
    };
    set(scene, path.trim(), &whole.span_of(path), value)?;
    // A value given outright is no longer animated.
    if let Some(tracks) = scene.field_mut("animation").and_then(|animation| animation.field_mut("keys")?.fields_mut()) {
        tracks.retain(|track| steps(&track.name) != steps(path.trim()));
    }
    Ok(())
}

/// Splits `a.b[0]."c.d"` into `a`, `b`, `0` and `c.d`.
fn steps(path: &str) -> Vec<&str> {
    let mut steps = Vec::new();
    for (index, part) in path.split('"').enumerate() {
        if index % 2 == 1 {
            steps.push(part);
        } else {
            steps.extend(part.split(['.', '[', ']']).filter(|step| !step.is_empty()));
        }
    }
    steps
}

/// Puts `value` at `path`, which was written at `span`, making sections that the scene leaves out.
pub fn set(scene: &mut Node, path: &str, span: &Span, value: Node) -> Edited {
    let steps = steps(path);
    if steps.is_empty() || steps.len() + value.depth() > limits::NESTING {
        return Err(Diagnostic::error("this is not a path").at(span).with_help("write one such as `camera.fov`"));
    }
    let mut node = scene;
    for (index, step) in steps.iter().enumerate() {
        node = child(node, step, span, index + 1 == steps.len()).map_err(|help| {
            Diagnostic::error(format!("`{}` has no `{step}`", steps[..index].join("."))).at(span).with_help(help)
        })?;
    }
    *node = value;
    Ok(())
}

/// The part of `node` that `step` names, or help for the user.
fn child<'a>(node: &'a mut Node, step: &str, span: &Span, is_last: bool) -> Result<&'a mut Node, String> {
    if node.as_number().is_some() && component(step).is_some() {
        node.kind = Kind::List(vec![node.clone(); 3]);
    }
    if node.name() == "None" {
        node.kind = Node::record("").kind;
    }
    let is_map = matches!(node.kind, Kind::Map(_));
    let blank = Node::record("").at(span);
    match &mut node.kind {
        Kind::List(items) => {
            let count = items.len();
            let index = step.parse().ok().or(component(step));
            if is_last && index == Some(count) {
                items.push(blank);
            }
            index.and_then(|index| items.get_mut(index)).ok_or(format!("it is a list of {count}, numbered from 0"))
        }
        Kind::Map(fields) | Kind::Record(_, fields) => {
            let at = fields.iter().position(|field| field.name == step).unwrap_or(fields.len());
            if at == fields.len() {
                if is_map && !is_last {
                    return Err(did_you_mean(step, &fields.iter().map(|field| &*field.name).collect::<Vec<_>>()));
                }
                fields.push(Field { name: step.to_owned(), span: span.clone(), value: blank });
            }
            Ok(&mut fields[at].value)
        }
        Kind::Text(name) => Err(format!("it is the text \"{name}\"; a named material is set through `materials.NAME`")),
        _ => Err("it is a single value: set it whole".to_owned()),
    }
}
