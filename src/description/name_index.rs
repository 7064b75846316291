//! Finds fields by name in constant time, so that many edits to one large map cost in step with their number.

use std::collections::HashMap;

use super::node::Field;

/// Up to this many fields, a search in order is faster than a table.
const MAX_SEARCHED_FIELDS: usize = 32;

/// The positions of a node's fields, and likewise for those of its children that paths have led through.
///
/// It holds while fields are only added. Whoever replaces a node resets its index.
#[derive(Default)]
pub struct NameIndex {
    positions: HashMap<String, usize>,
    indexed_count: usize,
    children: HashMap<usize, Self>,
}

impl NameIndex {
    /// Where `name` is among `fields`, which are the node's.
    pub fn position(&mut self, fields: &[Field], name: &str) -> Option<usize> {
        if fields.len() <= MAX_SEARCHED_FIELDS {
            return fields.iter().position(|field| field.name == name);
        }
        let added = fields.iter().enumerate().skip(self.indexed_count);
        self.positions.extend(added.map(|(position, field)| (field.name.clone(), position)));
        self.indexed_count = fields.len();
        self.positions.get(name).copied()
    }

    /// The index of the field or item at `position`.
    pub fn child(&mut self, position: usize) -> &mut Self {
        self.children.entry(position).or_default()
    }
}
