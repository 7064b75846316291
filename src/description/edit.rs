//! Changes one value of a scene, found by a path such as `lights.0.intensity`.

use std::path::Path;

use super::node::{Field, Kind, Node};
use super::parse::parse;
use super::values::component;
use crate::diagnostics::{Diagnostic, Source, Span, did_you_mean};
use crate::limits;
use crate::math::color::from_hex;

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
    let (path, span) = (steps(path.trim()), whole.span_of(path));
    set_at(scene, &path, &span, value.clone())?;
    override_tracks(scene, &path, &span, &value)
}

/// A value given outright is no longer animated, whether a track moves it, a part of it, or what holds it.
fn override_tracks(scene: &mut Node, path: &[&str], span: &Span, value: &Node) -> Edited {
    let tracks = scene.field_mut("animation").and_then(|animation| animation.field_mut("keys")?.fields_mut());
    let Some(tracks) = tracks else { return Ok(()) };
    let is_same = |(a, b): (&&str, &&str)| a == b || component(a).is_some() && component(a) == component(b);
    let overlap =
        |track: &Field| Some(steps(&track.name)).filter(|own| own.iter().zip(path).all(is_same)).map(|own| own.len());
    tracks.retain(|track| overlap(track).is_none_or(|length| length < path.len()));
    for track in tracks {
        if let (Some(length), Kind::List(keys)) = (overlap(track), &mut track.value.kind) {
            let mut held = keys.iter_mut().filter_map(|key| key.field_mut("value"));
            held.try_for_each(|held| set_at(held, &path[length..], span, value.clone()))?;
        }
    }
    Ok(())
}

/// Splits `a.b[0]."c.d"` into `a`, `b`, `0` and `c.d`.
pub(super) fn steps(path: &str) -> Vec<&str> {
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
    set_at(scene, &steps(path), span, value)
}

fn set_at(scene: &mut Node, steps: &[&str], span: &Span, value: Node) -> Edited {
    if steps.is_empty() || steps.len() + value.depth() > limits::NESTING {
        return Err(Diagnostic::error("this is not a path").at(span).with_help("write one such as `camera.fov`"));
    }
    let mut node = scene;
    for (index, step) in steps.iter().enumerate() {
        node = child(node, step, span, index + 1 == steps.len()).map_err(|help| {
            Diagnostic::error(format!("`{}` has no `{step}`", steps[..index].join("."))).at(span).with_help(help)
        })?;
        let is_blank =
            matches!(&node.kind, Kind::Record(name, fields) if fields.is_empty() && ["", "None"].contains(&&**name));
        if is_blank && index == 0 && ["lights", "objects", "include"].contains(step) {
            node.kind = Kind::List(Vec::new());
        }
    }
    *node = value;
    Ok(())
}

/// The part of `node` that `step` names, or help for the user.
fn child<'a>(node: &'a mut Node, step: &str, span: &Span, is_last: bool) -> Result<&'a mut Node, String> {
    if component(step).is_some() {
        match &node.kind {
            Kind::Number(_) | Kind::Tween(_) => node.kind = Kind::List(vec![node.clone(); 3]),
            Kind::Text(text) => {
                *node = from_hex(text).map_or(node.clone(), |color| Node::from(color.as_dvec3()).at(span))
            }
            _ => {}
        }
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
            index.and_then(|index| items.get_mut(index)).ok_or_else(|| match count {
                0 => "the scene lists none: set item 0 whole".to_owned(),
                _ => format!("it is a list of {count}, numbered from 0"),
            })
        }
        Kind::Map(fields) | Kind::Record(_, fields) => {
            let at = fields.iter().position(|field| field.name == step).unwrap_or(fields.len());
            if at == fields.len() {
                if is_map && !is_last {
                    let names: Vec<&str> = fields.iter().map(|field| &*field.name).collect();
                    return Err(match names.iter().find(|name| name.starts_with(&format!("{step}."))) {
                        Some(name) => format!("put a name with a dot in quotes: `\"{name}\"`"),
                        None => did_you_mean(step, &names),
                    });
                }
                fields.push(Field { name: step.to_owned(), span: span.clone(), value: blank });
            }
            Ok(&mut fields[at].value)
        }
        Kind::Text(name) => Err(format!("it is the text \"{name}\"; a named material is set through `materials.NAME`")),
        _ => Err("it is a single value: set it whole".to_owned()),
    }
}
