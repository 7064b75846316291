//! Follows a path into the tree, and makes what the scene leaves out on the way. The schema says what that is.

use std::path::Path;

use super::component;
use super::name_index::NameIndex;
use super::node::{Field, Node, NodeKind};
use super::parse::parse;
use super::path::{component_index, item_name};
use super::schema::{FieldDefault, FieldType, RecordSpec};
use super::values::{Color, FromNode};
use crate::diagnostics::{Report, Source, Span, did_you_mean};

/// A node on a path.
pub struct Place<'a> {
    pub node: &'a mut Node,
    /// `Any` where the schema does not say, as under a misspelt field.
    pub value_type: FieldType,
    pub index: &'a mut NameIndex,
}

/// One segment of a path.
pub struct PathStep<'a> {
    pub name: &'a str,
    pub is_last: bool,
    /// Where the path was written.
    pub span: &'a Span,
    /// Where an error would go.
    pub report: &'a Report,
}

impl Place<'_> {
    /// The child that `step` names, which is created if it may be. The error is help for the user.
    pub fn child(mut self, step: &PathStep) -> Result<Self, String> {
        if self.node.is_none() {
            self.node.kind = Node::record("").kind;
        }
        if matches!(self.value_type, FieldType::List(_)) && is_blank(self.node) {
            self.node.kind = NodeKind::List(Vec::new());
        }
        let (position, value_type) = self.locate(step)?;
        let node = match &mut self.node.kind {
            NodeKind::List(items) => &mut items[position],
            NodeKind::Map(fields) | NodeKind::Record(_, fields) => &mut fields[position].value,
            _ => unreachable!("only these have children"),
        };
        Ok(Self { node, value_type, index: self.index.child(position) })
    }

    /// The position and the type of the child.
    fn locate(&mut self, step: &PathStep) -> Result<(usize, FieldType), String> {
        let name = self.node.name();
        match component::count(self.value_type) {
            Some(count) if name.is_empty() => {
                return component::reach(self.node, self.value_type, count, step.name, step.span);
            }
            _ if component_index(step.name).is_none() => {}
            Some(_) => return Err(format!("it is `{name}(...)`, which has no components: set a field of that")),
            // Such as the value of a key, which may be for any field.
            None if matches!(self.value_type, FieldType::Any) => component::expand(self.node, 3, step.span),
            None => {}
        }
        let member_type = match self.value_type {
            FieldType::List(member) | FieldType::Map(member) => *member,
            _ => FieldType::Any,
        };
        let record = self.value_type.record(self.node.name());
        match (&mut self.node.kind, record) {
            (NodeKind::List(items), _) => Ok((list_item(items, self.index, step)?, member_type)),
            // A new entry of a map must be given whole, so a path through an unknown name is a mistake.
            (NodeKind::Map(entries), _) if !step.is_last => {
                let position = self.index.position(entries, step.name);
                Ok((
                    position.ok_or_else(|| unknown_name_help(entries.iter().map(|entry| entry.name.as_str()), step))?,
                    member_type,
                ))
            }
            (NodeKind::Record(_, fields), Some(record)) => Ok(declared_field(fields, record, self.index, step)),
            (NodeKind::Map(fields) | NodeKind::Record(_, fields), _) => {
                Ok((field_or_insert(fields, self.index, step), member_type))
            }
            (NodeKind::Text(name), _) => {
                Err(format!("it is the text \"{name}\"; a named material is set through `materials.NAME`"))
            }
            _ => Err("it is a single value: set it whole".to_owned()),
        }
    }
}

/// Whether `node` is `()` or `None`.
fn is_blank(node: &Node) -> bool {
    matches!(&node.kind, NodeKind::Record(name, fields) if fields.is_empty() && (name.is_empty() || node.is_none()))
}

/// A path that ends one past the last item appends to the list.
fn list_item(items: &mut Vec<Node>, names: &mut NameIndex, step: &PathStep) -> Result<usize, String> {
    let count = items.len();
    if step.name.parse::<usize>().is_err() {
        match *names.item_positions(items, step.name) {
            [position] => return Ok(position),
            [first, second, ..] => {
                return Err(format!(
                    "the name is ambiguous, since items {first} and {second} both have it: rename one"
                ));
            }
            [] if items.iter().any(|item| item_name(item).is_some()) => {
                return Err(unknown_name_help(items.iter().filter_map(item_name), step));
            }
            [] => {}
        }
    }
    let index = step.name.parse().ok().or(component_index(step.name));
    if step.is_last && index == Some(count) {
        items.push(Node::record("").at(step.span));
    }
    index.filter(|&index| index < items.len()).ok_or_else(|| match count {
        0 => "the scene lists none: set item 0 whole".to_owned(),
        _ => format!("it is a list of {count}, numbered from 0"),
    })
}

fn unknown_name_help<'a>(names: impl Iterator<Item = &'a str>, step: &PathStep) -> String {
    if step.report.is_full() {
        return "check the name".to_owned();
    }
    let names: Vec<&str> = names.collect();
    match names.iter().find(|other| other.strip_prefix(step.name).is_some_and(|rest| rest.starts_with('.'))) {
        Some(dotted) => format!("put a name with a dot in quotes: `\"{dotted}\"`"),
        None => did_you_mean(step.name, &names),
    }
}

fn field_or_insert(fields: &mut Vec<Field>, index: &mut NameIndex, step: &PathStep) -> usize {
    index.position(fields, step.name).unwrap_or_else(|| {
        fields.push(Field::blank(step.name, step.span));
        fields.len() - 1
    })
}

/// The position and the type of a field of `record`.
fn declared_field(
    fields: &mut Vec<Field>,
    record: RecordSpec,
    index: &mut NameIndex,
    step: &PathStep,
) -> (usize, FieldType) {
    let Some(spec) = record.field(step.name) else { return (field_or_insert(fields, index, step), FieldType::Any) };
    // The value in `Color(0.5)` is its `color`.
    if spec.may_be_unnamed
        && index.position(fields, step.name).is_none()
        && let Some(position) = index.position(fields, "")
    {
        step.name.clone_into(&mut fields[position].name);
        *index = NameIndex::default();
    }
    let position = field_or_insert(fields, index, step);
    if !step.is_last
        && is_blank(&fields[position].value)
        && let Some(default) = written_default(spec.default, fields, record)
    {
        fields[position].value = default.at(step.span);
    }
    (position, spec.value_type)
}

/// A default that the field's reader would not use once a part of the field is given. `fields` are the record's.
fn written_default(default: FieldDefault, fields: &[Field], record: RecordSpec) -> Option<Node> {
    match default {
        FieldDefault::Record(text) => {
            let source = Source::file(Path::new("default"), text.to_owned());
            parse(&source, &source.text).ok()
        }
        FieldDefault::SameAs(other) => {
            let given = fields.iter().find(|field| field.name == other && !field.value.is_none());
            let FieldDefault::Color(fallback) = record.field(other)?.default else { return None };
            let Some(Field { value, .. }) = given else { return Some(fallback.as_dvec3().into()) };
            let color = Color::from_node(value, Some(&Color(fallback)));
            Some(color.map_or_else(|_| value.clone(), |Color(color)| color.as_dvec3().into()))
        }
        _ => None,
    }
}
