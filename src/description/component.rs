//! Reaches one component of a pair, a vector or a colour, however the whole is written.

use super::node::{Field, Node, NodeKind};
use super::path::{AXES, component_index, pair_index};
use super::schema::{FieldType, RecordSpec};
use crate::diagnostics::Span;
use crate::math::color::from_hex;

/// The number of components in a value of this type, if it may have any.
pub fn count(value_type: FieldType) -> Option<usize> {
    value_type.find_form(&|form| match form {
        FieldType::Pair | FieldType::Size => Some(2),
        FieldType::Vector | FieldType::Direction | FieldType::Color => Some(3),
        _ => None,
    })
}

/// Rewrites `node`, which has `count` components, so that the one called `name` is a child of it. Returns that child's
/// position and type, or help for the user.
pub fn reach(
    node: &mut Node,
    value_type: FieldType,
    count: usize,
    name: &str,
    span: &Span,
) -> Result<(usize, FieldType), String> {
    let index = if count == 2 { pair_index(name) } else { component_index(name) };
    let index = index.filter(|&index| index < count).ok_or(match count {
        2 => "it is a pair, of `x` and `y`, or `0` and `1`",
        _ => "its components are `x`, `y` and `z`, or `r`, `g` and `b`, or `0`, `1` and `2`",
    })?;
    expand(node, count, span);
    let position = match &mut node.kind {
        NodeKind::List(items) if index < items.len() => index,
        // The reader completes a record such as `(y: 30)` from the field's default.
        NodeKind::Record(_, fields) => {
            fields.iter().position(|field| component_index(&field.name) == Some(index)).unwrap_or_else(|| {
                fields.push(Field::blank(AXES[index], span));
                fields.len() - 1
            })
        }
        _ => return Err(format!("it is not written as {count} numbers: set it whole")),
    };
    // The halves of a roughness may be textures, and are declared as a section.
    let declared = value_type.find_form(&|form| match form {
        FieldType::Section(kind) => RecordSpec::of(kind).field(AXES[index]),
        _ => None,
    });
    Ok((position, declared.map_or(FieldType::Number, |field| field.value_type)))
}

/// Rewrites a single number or a hex colour as a list of `count`.
pub fn expand(node: &mut Node, count: usize, span: &Span) {
    match &node.kind {
        NodeKind::Number(_) | NodeKind::Tween(_) => node.kind = NodeKind::List(vec![node.clone(); count]),
        NodeKind::Text(text) => {
            if let Some(color) = from_hex(text) {
                *node = Node::from(color.as_dvec3()).at(span);
            }
        }
        _ => {}
    }
}
