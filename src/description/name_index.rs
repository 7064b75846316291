//! Finds fields and items by name in constant time, so that many edits to one large map or list cost in step with their number.

use std::collections::HashMap;

use super::node::{Field, Node};
use super::path::item_name;

/// Up to this many fields, a search in order is faster than a table.
const MAX_SEARCHED_FIELDS: usize = 32;

/// The positions of a node's fields, and likewise for those of its children that paths have led through.
///
/// It holds while fields are only added. Whoever replaces a node resets its index.
#[derive(Default)]
pub struct NameIndex {
    positions: HashMap<String, usize>,
    indexed_count: usize,
    /// For a list, the positions of the items that have each name.
    items: HashMap<String, Vec<usize>>,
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

    /// Where the items called `name` are among `items`, which are the node's.
    pub fn item_positions(&mut self, items: &[Node], name: &str) -> &[usize] {
        // An edit may have renamed an item since the table was made.
        let has_name = |&position: &usize| item_name(&items[position]) == Some(name);
        if !self.items.get(name).is_some_and(|known| known.iter().all(has_name)) {
            self.items.clear();
            for (position, name) in
                items.iter().enumerate().filter_map(|(position, item)| Some((position, item_name(item)?)))
            {
                self.items.entry(name.to_owned()).or_default().push(position);
            }
        }
        self.items.get(name).map_or(&[], Vec::as_slice)
    }

    /// The index of the field or item at `position`.
    pub fn child(&mut self, position: usize) -> &mut Self {
        self.children.entry(position).or_default()
    }
}
