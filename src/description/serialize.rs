//! A tree from a program's own `Serialize` types. It goes by way of RON text, so that errors can show the line.

use std::path::Path;

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;
use serde::Serialize;

use super::node::{Node, NodeKind};
use super::parse::{RECURSION_LIMIT, parse};
use super::reference::records;
use super::schema::{FamilyRef, FieldType, RecordSpec};
use super::variables::is_variable;
use crate::diagnostics::{Diagnostic, Source};

/// The tree of `value`, which stands for a member of `family`.
pub fn from_serialize(value: &(impl Serialize + ?Sized), family: FamilyRef) -> Result<Node, Diagnostic> {
    // RON writes the names of all structs or of none, and a scene wants only those that are kinds.
    let mut tree = to_tree(value, false)?;
    name_kinds(family, &mut tree, &to_tree(value, true)?, &FieldType::OneOf(family));
    Ok(tree)
}

fn to_tree(value: &(impl Serialize + ?Sized), struct_names: bool) -> Result<Node, Diagnostic> {
    let extensions = Extensions::IMPLICIT_SOME | Extensions::UNWRAP_NEWTYPES | Extensions::UNWRAP_VARIANT_NEWTYPES;
    let options = ron::Options::default().with_default_extension(extensions);
    let layout = PrettyConfig::new().struct_names(struct_names).new_line("\n");
    let text = options.with_recursion_limit(RECURSION_LIMIT).to_string_pretty(value, layout).map_err(|cause| {
        Diagnostic::error(format!("cannot serialise the scene: {cause}"))
            .with_help("build it of structs, enums, lists, maps, numbers and text")
    })?;
    let source = Source::file(Path::new("scene"), text);
    parse(&source, &source.text)
}

/// Gives each unnamed record in `tree` its struct's name from `named`, where `expected` has a kind of that name.
fn name_kinds(root: FamilyRef, tree: &mut Node, named: &Node, expected: &FieldType) {
    let is_given = tree.name() != "None" && !is_variable(tree);
    match (expected, &mut tree.kind, &named.kind) {
        (FieldType::Either(choices), ..) => choices.iter().for_each(|choice| name_kinds(root, tree, named, choice)),
        (FieldType::List(item_type), NodeKind::List(items), NodeKind::List(named_items)) => {
            items.iter_mut().zip(named_items).for_each(|(item, named)| name_kinds(root, item, named, item_type));
        }
        // A tuple struct.
        (FieldType::List(_), NodeKind::List(_), _) => {}
        // Serde takes an array for a tuple, and a tuple of one value is read as that value.
        (FieldType::List(item_type), ..) if is_given => {
            let is_empty =
                matches!(&named.kind, NodeKind::Record(name, fields) if name.is_empty() && fields.is_empty());
            name_kinds(root, tree, named, item_type);
            *tree = Node::from(if is_empty { Vec::new() } else { vec![tree.clone()] }).at(&tree.span);
        }
        (FieldType::OneOf(family), NodeKind::Record(name, _), _) => {
            if name.is_empty() && family().find(named.name()).is_some() {
                named.name().clone_into(name);
            }
            if let Some(spec) = family().find(name) {
                name_fields(root, tree, named, |field| Some(spec.field(field)?.value_type));
            }
        }
        (FieldType::Section(kind), ..) => {
            name_fields(root, tree, named, |field| Some(RecordSpec::of(kind).field(field)?.value_type));
        }
        (FieldType::Map(value_type), ..) => name_fields(root, tree, named, |_| Some(**value_type)),
        // An animation key may stand anywhere, so any kind counts.
        (FieldType::Any, NodeKind::List(_), NodeKind::List(_)) => {
            name_kinds(root, tree, named, &FieldType::List(&FieldType::Any))
        }
        (FieldType::Any, kind, _) => {
            if let NodeKind::Record(name, _) = kind
                && records(root()).iter().any(|(_, record)| record.kind.name == named.name())
            {
                named.name().clone_into(name);
            }
            name_fields(root, tree, named, |_| Some(FieldType::Any));
        }
        _ => {}
    }
}

fn name_fields(root: FamilyRef, tree: &mut Node, named: &Node, type_of: impl Fn(&str) -> Option<FieldType>) {
    for (field, named) in tree.fields_mut().into_iter().flatten().zip(named.fields()) {
        if let Some(expected) = type_of(&field.name).filter(|_| field.name == named.name) {
            name_kinds(root, &mut field.value, &named.value, &expected);
        }
    }
}
