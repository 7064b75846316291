//! Named values: replaces each `Var("name")` in the tree by a copy of that entry of the scene's `values`.
//!
//! Values may hold other `Var`s, so a few lines can stand for a huge tree. Its size is found before any copy is made.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::handle::{MapOf, map_of};
use super::macros::field_group;
use super::node::{Field, Node, NodeKind};
use super::path::{item_position, segments};
use super::schema::FieldType;
use crate::diagnostics::{Diagnostic, Report, Span, did_you_mean};
use crate::limits;

field_group! {
    pub WITH_VALUES = "A scene that uses `Var`" {
        /// Named variables. Write `Var("name")` in place of any value to use one.
        pub VALUES: MapOf = map_of("values", &FieldType::Any);
    }
}

pub const VAR: &str = "Var";
/// This much text takes about as much memory as a node.
const BYTES_PER_NODE: usize = 64;

pub fn is_variable(node: &Node) -> bool {
    node.name() == VAR
}

/// The name in `Var("name")`, if `node` is that.
fn variable_name(node: &Node) -> Option<&str> {
    match node.fields() {
        [Field { name, value, .. }] if is_variable(node) && (name.is_empty() || name == "name") => value.as_text(),
        _ => None,
    }
}

/// Replaces every `Var` in `scene`. Returns false, and changes nothing, once an error is reported.
pub fn substitute(scene: &mut Node, report: &Report) -> bool {
    let values = scene.field(VALUES.name()).cloned();
    let errors_before = report.errors();
    let mut variables = Variables::new(values.as_ref(), report);
    variables.measure(scene, 0);
    if report.errors() > errors_before {
        return false;
    }
    variables.warn_of_idle_overrides();
    if variables.copied_nodes > 0 {
        variables.replace(scene, None);
    }
    true
}

/// One field of `scene`, with its `Var`s replaced. `None` if it is left out or has errors, which `substitute` reports.
pub fn resolved_field<'a>(scene: &'a Node, name: &str) -> Option<Cow<'a, Node>> {
    let mut field = Cow::Borrowed(scene.field(name).filter(|field| !field.is_none())?);
    let report = Report::unread();
    let mut variables = Variables::new(scene.field(VALUES.name()), &report);
    variables.measure(&field, 0);
    if report.errors() > 0 {
        return None;
    }
    if variables.copied_nodes > 0 {
        variables.replace(field.to_mut(), None);
    }
    Some(field)
}

/// Replaces each `Var` in which a segment of `path` is looked up, so that an edit there changes that use alone.
/// Returns whether there was any.
pub fn write_out(mut node: &mut Node, path: &[&str], values: Option<&Node>) -> bool {
    let mut has_changed = false;
    for segment in path.iter().take_while(|_| values.is_some()) {
        // A cycle stays a `Var`, and is reported later.
        for _ in 0..limits::NESTING {
            let Some(value) = variable_name(node).and_then(|name| values?.field(name)) else { break };
            *node = value.clone();
            has_changed = true;
        }
        let child = match (item_position(node.items(), segment), &mut node.kind) {
            (Some(position), NodeKind::List(items)) => items.get_mut(position),
            (_, NodeKind::Map(fields) | NodeKind::Record(_, fields)) => {
                fields.iter_mut().find(|field| field.name == *segment).map(|field| &mut field.value)
            }
            _ => None,
        };
        let Some(child) = child else { break };
        node = child;
    }
    has_changed
}

/// Of a tree, once its `Var`s are replaced. A `Var` counts as a level too, which bounds a chain of them.
#[derive(Clone, Copy, Default)]
struct ExpandedSize {
    nodes: usize,
    depth: usize,
}

#[derive(Clone, Copy)]
enum ValueState {
    Unused,
    /// To meet it again is a cycle.
    Started,
    Finished(ExpandedSize),
}

struct Variables<'a> {
    entries: &'a [Field],
    states: HashMap<&'a str, (&'a Node, ValueState)>,
    copied_nodes: usize,
    report: &'a Report,
}

impl<'a> Variables<'a> {
    fn new(values: Option<&'a Node>, report: &'a Report) -> Self {
        let values = values.filter(|values| !values.is_none());
        let entries = values.and_then(|values| report.check(values.as_map(VALUES.name()))).unwrap_or_default();
        let states = entries.iter().map(|entry| (entry.name.as_str(), (&entry.value, ValueState::Unused)));
        Self { entries, states: states.collect(), copied_nodes: 0, report }
    }

    /// Reports each `Var` that cannot be replaced. `level` is how deep `node` lies.
    fn measure(&mut self, node: &Node, level: usize) -> ExpandedSize {
        if is_variable(node) {
            return self.report.check(self.measure_variable(node, level)).unwrap_or_default();
        }
        let names: usize = node.fields().iter().map(|field| field.name.len()).sum();
        let bytes = names + node.name().len() + node.as_text().map_or(0, str::len);
        let mut size = ExpandedSize { nodes: 1 + bytes / BYTES_PER_NODE, depth: 1 };
        for child in node.children() {
            let child = self.measure(child, level + 1);
            size =
                ExpandedSize { nodes: size.nodes.saturating_add(child.nodes), depth: size.depth.max(child.depth + 1) };
        }
        size
    }

    fn measure_variable(&mut self, node: &Node, level: usize) -> Result<ExpandedSize, Diagnostic> {
        let malformed = || node.error("`Var` takes one name, in quotes").with_help("write `Var(\"name\")`");
        let name = variable_name(node).ok_or_else(malformed)?;
        let (&name, &(value, state)) = self.states.get_key_value(name).ok_or_else(|| self.unknown(node, name))?;
        let too_deep = || {
            node.error(format!("this nests values more than {} deep", limits::NESTING))
                .with_help("write some of them out")
        };
        let size = match state {
            ValueState::Finished(size) => size,
            ValueState::Started => {
                let error = node.error(format!("the value \"{name}\" holds itself, directly or through other values"));
                return Err(error.with_help("replace this `Var` to break the cycle"));
            }
            ValueState::Unused if level >= limits::NESTING => return Err(too_deep()),
            ValueState::Unused => {
                self.states.insert(name, (value, ValueState::Started));
                let size = self.measure(value, level + 1);
                self.states.insert(name, (value, ValueState::Finished(size)));
                size
            }
        };
        if level + size.depth > limits::NESTING {
            return Err(too_deep());
        }
        let was_within_limit = self.copied_nodes <= limits::COPIED_VALUES;
        self.copied_nodes = self.copied_nodes.saturating_add(size.nodes);
        if was_within_limit && self.copied_nodes > limits::COPIED_VALUES {
            let message = format!("the scene's `Var`s stand for more than {} values in all", limits::COPIED_VALUES);
            return Err(node.error(message).with_help("to copy objects, use `parts` or `Repeat`, which share them"));
        }
        Ok(ExpandedSize { depth: size.depth + 1, ..size })
    }

    fn unknown(&self, node: &Node, name: &str) -> Diagnostic {
        let help = match self.entries {
            [_, ..] if !self.report.is_full() => {
                did_you_mean(name, &self.entries.iter().map(|entry| entry.name.as_str()).collect::<Vec<_>>())
            }
            _ => format!("define it: `values: {{\"{name}\": 1}}`"),
        };
        node.error(format!("there is no value \"{name}\"")).with_help(help)
    }

    /// `--set values.gpa=1` adds an entry that nothing uses. Such an entry is told from a written one by its span, which
    /// is the whole path.
    fn warn_of_idle_overrides(&self) {
        let is_used = |entry: &&Field| !matches!(self.states[entry.name.as_str()].1, ValueState::Unused);
        let is_from_path =
            |entry: &&Field| segments(entry.span.text().trim_matches('"')) == [VALUES.name(), &entry.name];
        let idle = self.entries.iter().filter(is_from_path).filter(|entry| !is_used(entry));
        for entry in idle.take(limits::DIAGNOSTICS) {
            let used: Vec<&str> = self.entries.iter().filter(is_used).map(|entry| entry.name.as_str()).collect();
            let warning = Diagnostic::warning(format!("nothing uses the value \"{}\"", entry.name));
            self.report.add(warning.at(&entry.span).with_help(did_you_mean(&entry.name, &used)));
        }
    }

    /// `node` must have been measured without an error. `used_at` is the outermost `Var` that it stands for.
    fn replace(&self, node: &mut Node, used_at: Option<&Arc<Span>>) {
        if let Some(name) = variable_name(node) {
            let used_at = used_at.cloned().unwrap_or_else(|| Arc::new(node.span.clone()));
            *node = self.states[name].0.clone();
            return self.replace(node, Some(&used_at));
        }
        let mark = |span: &mut Span| used_at.into_iter().for_each(|place| span.set_used_at(place));
        mark(&mut node.span);
        match &mut node.kind {
            NodeKind::List(items) => items.iter_mut().for_each(|item| self.replace(item, used_at)),
            NodeKind::Map(fields) | NodeKind::Record(_, fields) => {
                for field in fields {
                    mark(&mut field.span);
                    self.replace(&mut field.value, used_at);
                }
            }
            _ => {}
        }
    }
}
