//! The declarations as Markdown, for the manual's reference tables and an editor's hovers.

use std::fmt::Write;

use super::schema::{Family, FieldDefault, FieldGroup, FieldSpec, FieldType, FileKind, KindSpec, RecordSpec};
use super::values::Range;

/// The text for one kind, section or group of shared fields.
#[cfg_attr(not(test), expect(dead_code, reason = "only the test that keeps the manual up to date reads this"))]
pub struct Article {
    /// Such as `light/Point`, `light/Every light` or `section/transform`.
    pub id: String,
    pub markdown: String,
}

/// An article for all that can be reached from `root`, each once.
#[cfg_attr(not(test), expect(dead_code, reason = "only the test that keeps the manual up to date calls this"))]
pub fn articles(root: &'static Family) -> Vec<Article> {
    let mut articles = Vec::new();
    let mut seen_groups: Vec<&FieldGroup> = Vec::new();
    for (topic, record) in records(root) {
        for &group in record.common.iter().chain(record.kind.shared) {
            if !seen_groups.iter().any(|&seen| std::ptr::eq(seen, group)) {
                seen_groups.push(group);
                let markdown = format!("{} takes:\n{}", group.owners, table(group.fields));
                articles.push(Article { id: format!("{topic}/{}", group.owners), markdown });
            }
        }
        articles.push(Article { id: format!("{topic}/{}", record.kind.name), markdown: kind_text(record.kind) });
    }
    articles
}

fn kind_text(kind: &KindSpec) -> String {
    let mut text = format!("**`{}`**: {}", kind.name, kind.help);
    let shared = kind.shared.iter().flat_map(|group| group.fields);
    let shared: Vec<String> = shared.map(|field| format!("`{}`", field.name)).collect();
    if !shared.is_empty() {
        let also = if kind.fields.is_empty() { "" } else { " also" };
        _ = write!(text, " It{also} takes {}.", join(&shared, "and"));
    }
    format!("{text}\n{}", table(kind.fields))
}

/// Every kind and section that can be reached from `root`, with its topic, such as "light" or "section".
pub fn records(root: &'static Family) -> Vec<(&'static str, RecordSpec)> {
    let mut found = Vec::new();
    visit_family(root, &mut found);
    found
}

fn visit_family(family: &'static Family, found: &mut Vec<(&'static str, RecordSpec)>) {
    let members = family.members().chain(family.find(""));
    visit_records(bare_noun(family), members, found);
}

/// All of `records` are listed before any that they hold, which keeps a recursive family in its order.
fn visit_records(
    topic: &'static str,
    records: impl Iterator<Item = RecordSpec>,
    found: &mut Vec<(&'static str, RecordSpec)>,
) {
    let start = found.len();
    for record in records {
        if !found.iter().any(|(_, known)| std::ptr::eq(known.kind, record.kind)) {
            found.push((topic, record));
        }
    }
    for index in start..found.len() {
        for field in found[index].1.fields() {
            visit_type(&field.value_type, found);
        }
    }
}

fn visit_type(value_type: &FieldType, found: &mut Vec<(&'static str, RecordSpec)>) {
    match *value_type {
        FieldType::Section(kind) => visit_records("section", std::iter::once(RecordSpec::of(kind)), found),
        FieldType::OneOf(family) => visit_family(family(), found),
        FieldType::List(item) | FieldType::Map(item) => visit_type(item, found),
        FieldType::Either(forms) => forms.iter().for_each(|form| visit_type(form, found)),
        _ => {}
    }
}

/// "light", for "a light".
fn bare_noun(family: &Family) -> &'static str {
    family.noun.split_once(' ').map_or(family.noun, |(_, noun)| noun)
}

/// A table after a blank line, or no text if there are no fields.
fn table(fields: &[FieldSpec]) -> String {
    if fields.is_empty() {
        return String::new();
    }
    let mut table = "\n| Field | Type | Default | Meaning |\n|---|---|---|---|\n".to_owned();
    for field in fields {
        let (value_type, default) = (field_type_text(field), default_text(field.default));
        let unnamed = if field.may_be_unnamed { " Can be given without its name." } else { "" };
        _ = writeln!(table, "| `{}` | {value_type} | {default} | {}{unnamed} |", field.name, field.help);
    }
    table
}

/// The type of a field, with the limits of its numbers.
pub fn field_type_text(field: &FieldSpec) -> String {
    type_text(&field.value_type) + &range_text(field.range)
}

pub fn default_text(default: FieldDefault) -> String {
    match default {
        FieldDefault::Described(words) => words.to_owned(),
        FieldDefault::SameAs(other) => format!("same as `{other}`"),
        other => default_literal(other).map_or("required".to_owned(), |literal| format!("`{literal}`")),
    }
}

fn type_text(value_type: &FieldType) -> String {
    match *value_type {
        FieldType::Number => "number".to_owned(),
        FieldType::Count => "integer".to_owned(),
        FieldType::Bool => "boolean".to_owned(),
        FieldType::Pair => "two numbers".to_owned(),
        FieldType::Size => "two integers".to_owned(),
        FieldType::Vector => "vector".to_owned(),
        FieldType::Direction => "direction".to_owned(),
        FieldType::Color => "colour".to_owned(),
        FieldType::File(FileKind::Folder) => "folder path".to_owned(),
        FieldType::File(_) => "file path".to_owned(),
        FieldType::Text => "string".to_owned(),
        FieldType::Name(map) => format!("name in `{map}`"),
        FieldType::Any => "any value".to_owned(),
        FieldType::Section(kind) => format!("`{}` section", kind.name),
        FieldType::Choice(words) => join(&words.iter().map(|word| format!("`{word}`")).collect::<Vec<_>>(), "or"),
        FieldType::OneOf(family) => bare_noun(family()).to_owned(),
        FieldType::List(item) => format!("[{}, ...]", type_text(item)),
        FieldType::Map(value) => format!("{{\"name\": {}, ...}}", type_text(value)),
        FieldType::Either(forms) => join(&forms.iter().map(type_text).collect::<Vec<_>>(), "or"),
    }
}

fn range_text(range: Range) -> String {
    match range {
        Range::Any => String::new(),
        Range::Between(low, high) if low == high => format!(", only {low}"),
        _ => format!(", {range}"),
    }
}

/// The default as a scene would write it, if it is a value.
fn default_literal(default: FieldDefault) -> Option<String> {
    Some(match default {
        FieldDefault::Required | FieldDefault::Described(_) | FieldDefault::SameAs(_) => return None,
        FieldDefault::Number(number) => number.to_string(),
        FieldDefault::Bool(value) => value.to_string(),
        FieldDefault::Pair([x, y]) => format!("({x}, {y})"),
        FieldDefault::Vector([x, y, z]) => format!("({x}, {y}, {z})"),
        FieldDefault::Color(color) if color.min_element() == color.max_element() => color.x.to_string(),
        FieldDefault::Color(color) => format!("({}, {}, {})", color.x, color.y, color.z),
        FieldDefault::Word(text) | FieldDefault::Record(text) => text.to_owned(),
    })
}

/// "a, b or c", for the conjunction "or".
fn join(items: &[String], conjunction: &str) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
