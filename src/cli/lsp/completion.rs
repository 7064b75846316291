//! Completion of fields, kinds, choices, names and paths, from the type that the schema expects at the cursor.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use lsp_types::{CompletionItem, CompletionItemKind, Documentation, InsertTextFormat, MarkupContent};

use super::cursor::CursorTarget;
use super::document::TextDocument;
use super::markdown;
use super::syntax::SyntaxMember;
use super::token::{Token, TokenKind, is_in_comment};
use super::typed::{TypedNode, any_kind};
use super::workspace::Workspace;
use crate::assets::{ModelFormat, image_file, paths};
use crate::description::reference::field_type_text;
use crate::description::{AXES, FieldDefault, FieldType, FileKind, RecordSpec, VALUES, VAR, component};

/// `has_snippets` says whether the editor understands tab stops.
pub fn at(workspace: &Workspace, document: &TextDocument, offset: usize, has_snippets: bool) -> Vec<CompletionItem> {
    let mut list = CompletionBuilder { workspace, document, replaced: offset..offset, has_snippets, items: Vec::new() };
    let before = &document.text[..offset];
    match document.target_at(offset) {
        _ if is_in_comment(&document.text, offset) => {}
        // A slash asks for completion in a path. Elsewhere it starts a comment.
        Some(CursorTarget::Gap { .. }) if before.ends_with('/') && !before.ends_with("*/") => {}
        None if document.root().is_none() => list.add_values(FieldType::OneOf(document.schema())),
        None => {}
        Some(CursorTarget::Key { parent, key }) => {
            list.replaced.start = key.range.start;
            list.add_fields(parent, offset == key.range.end);
        }
        Some(CursorTarget::Head { value, head, .. }) if head.is_text() => list.add_strings(value, head, offset),
        Some(CursorTarget::Head { head: Token { kind: TokenKind::Number, .. }, .. }) => {}
        Some(CursorTarget::Head { value, head, parent }) => {
            list.replaced.start = head.range.start;
            // A kind that has its brackets needs only another name.
            list.has_snippets &= value.node.body.is_none() || offset < head.range.end;
            match parent {
                Some((parent, member)) => list.add_members(parent, member.key.as_ref()),
                None => list.add_values(value.slot.value_type),
            }
        }
        Some(CursorTarget::Gap { parent, key }) => list.add_members(parent, key),
    }
    list.items
}

struct CompletionBuilder<'a> {
    workspace: &'a Workspace,
    document: &'a TextDocument,
    /// The text that an item takes the place of. Of a word, that is the part before the cursor: the rest may be another.
    replaced: Range<usize>,
    has_snippets: bool,
    items: Vec<CompletionItem>,
}

impl CompletionBuilder<'_> {
    fn add(
        &mut self,
        label: &str,
        kind: CompletionItemKind,
        new_text: String,
        help: Option<MarkupContent>,
    ) -> &mut CompletionItem {
        self.items.push_mut(CompletionItem {
            label: label.to_owned(),
            kind: Some(kind),
            documentation: help.map(Documentation::MarkupContent),
            // This keeps the order of the declarations, in which a kind's own fields come first.
            sort_text: Some(format!("{:06}", self.items.len())),
            text_edit: Some(self.document.replacement(&self.replaced, new_text).into()),
            ..CompletionItem::default()
        })
    }

    /// What may follow `key` in the brackets of `parent`, or start a member there.
    fn add_members(&mut self, parent: TypedNode, key: Option<&Token>) {
        if key.is_none() && parent.record.is_some() {
            return self.add_fields(parent, false);
        }
        let Some(slot) = parent.slot_of(key) else { return };
        if key.is_none() {
            self.add_components(parent);
        }
        self.add_values(slot.value_type);
        if parent.word() != VAR && !slot.takes_file() {
            for definition in self.workspace.definitions(self.document, VALUES.name()) {
                // Editors match what is typed against the label.
                let variable = format!("{VAR}({:?})", definition.name);
                let help = Some(markdown::for_definition(&definition));
                self.add(&variable, CompletionItemKind::Variable, variable.clone(), help);
            }
        }
    }

    /// The components that a vector lacks, unless it gives them by position.
    fn add_components(&mut self, vector: TypedNode) {
        let names = vector.slot.value_type.find_form(&|form| match form {
            FieldType::Color => Some(&["r", "g", "b"][..]),
            _ => component::count(form).map(|count| &AXES[..count]),
        });
        let is_named = |member: &SyntaxMember| member.key.is_some() || member.range.start == self.replaced.start;
        if vector.word().is_empty() && vector.node.opener() == Some('(') && vector.node.members().iter().all(is_named) {
            for &name in names.into_iter().flatten().filter(|name| vector.entries().all(|(key, _)| key != **name)) {
                self.add(name, CompletionItemKind::Field, format!("{name}: "), None);
            }
        }
    }

    /// The fields that `parent` lacks. `has_colon` says that one follows the cursor.
    fn add_fields(&mut self, parent: TypedNode, has_colon: bool) {
        let keys = parent.node.members().iter().filter_map(|member| member.key.as_ref());
        let given: HashSet<String> =
            keys.filter(|other| other.range != self.replaced).map(|other| parent.spelling(other)).collect();
        let colon = if has_colon { "" } else { ": " };
        for field in parent.record.into_iter().flat_map(RecordSpec::fields).filter(|field| !given.contains(field.name))
        {
            let new_text = format!("{}{colon}", field.name);
            let item = self.add(field.name, CompletionItemKind::Field, new_text, Some(markdown::for_field(field)));
            item.detail = Some(field_type_text(field).replace('`', ""));
        }
    }

    /// Whole values, for a place outside quotes.
    fn add_values(&mut self, value_type: FieldType) {
        match value_type {
            FieldType::Either(forms) => forms.iter().for_each(|form| self.add_values(*form)),
            FieldType::OneOf(family) => family().members().for_each(|record| self.add_kind(record)),
            FieldType::Any => {
                let mut names = HashSet::new();
                let kinds = any_kind(self.document.schema()).filter(|record| names.insert(record.kind.name));
                kinds.for_each(|record| self.add_kind(record));
            }
            FieldType::Bool => self.add_values(FieldType::Choice(&["true", "false"])),
            FieldType::Choice(words) => {
                for &word in words {
                    self.add(word, CompletionItemKind::EnumMember, word.to_owned(), None);
                }
            }
            FieldType::Name(map) => self.add_names(map, |name| format!("{name:?}")),
            FieldType::File(kind) => self.add_files("", kind, |name| format!("{name:?}")),
            _ => {}
        }
    }

    fn add_kind(&mut self, record: RecordSpec) {
        let name = record.kind.name;
        let is_snippet = self.has_snippets && record.fields().next().is_some();
        let new_text = if is_snippet { snippet(record) } else { name.to_owned() };
        let item = self.add(name, CompletionItemKind::Struct, new_text, Some(markdown::for_kind(record)));
        item.insert_text_format = is_snippet.then_some(InsertTextFormat::Snippet);
    }

    /// What may stand between the quotes of `string`, which is the head of `value`.
    fn add_strings(&mut self, value: TypedNode, string: &Token, offset: usize) {
        let is_closed = string.kind == TokenKind::Text;
        let (start, end) = (string.range.start + 1, if is_closed { string.range.end - 1 } else { offset });
        if !self.document.text[string.range.clone()].starts_with('"') || !(start..=end).contains(&offset) {
            return;
        }
        let closer = if is_closed { "" } else { "\"" };
        self.replaced = start..end;
        if let Some(map) = value.slot.named_map() {
            self.add_names(map, |name| escaped(name) + closer);
        } else if let FieldType::File(kind) = value.slot.value_type {
            let typed = &self.document.text[start..offset];
            let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
            let next_slash = self.document.text[offset..end].find('/');
            self.replaced = start + folder.len()..next_slash.map_or(end, |slash| offset + slash + 1);
            self.add_files(folder, kind, |name| escaped(name) + if name.ends_with('/') { "" } else { closer });
        }
    }

    /// The entries of one of the scene's maps. `write` gives the text for a name.
    fn add_names(&mut self, map: &str, write: impl Fn(&str) -> String) {
        for definition in self.workspace.definitions(self.document, map) {
            let help = Some(markdown::for_definition(&definition));
            self.add(&definition.name, CompletionItemKind::Variable, write(&definition.name), help);
        }
    }

    /// The folders and the files of `kind` in `folder`, which is a path from the document's.
    fn add_files(&mut self, folder: &str, kind: FileKind, write: impl Fn(&str) -> String) {
        let folder = self.document.folder().join(folder);
        for name in paths::listing(&folder).into_iter().filter(|name| !name.starts_with('.')) {
            if folder.join(&name).is_dir() {
                let name = name + "/";
                self.add(&name, CompletionItemKind::Folder, write(&name), None);
            } else if is_named_like(&name, kind) {
                self.add(&name, CompletionItemKind::File, write(&name), None);
            }
        }
    }
}

fn is_named_like(name: &str, kind: FileKind) -> bool {
    let name = name.to_lowercase();
    match kind {
        FileKind::Scene => name.ends_with(".ron"),
        FileKind::Model => ModelFormat::of(Path::new(&name)).is_some(),
        FileKind::Image => image_file::has_image_extension(&name),
        FileKind::MeasuredBrdf => {
            [".bsdf", ".binary"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending))
        }
        FileKind::Folder => false,
    }
}

/// A kind with its brackets, and a tab stop for each field that it requires.
fn snippet(record: RecordSpec) -> String {
    let required = record.fields().filter(|field| field.default == FieldDefault::Required);
    let stops: Vec<String> = required.zip(1..).map(|(field, stop)| format!("{}: ${stop}", field.name)).collect();
    format!("{}({})", record.kind.name, if stops.is_empty() { "$1".to_owned() } else { stops.join(", ") })
}

/// `text` as it is written between quotes.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
