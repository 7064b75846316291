//! Hover: the type, default and help of a field, the fields of a kind, or the definition of a name.

use lsp_types::{Contents, Hover};

use super::cursor::CursorTarget;
use super::document::TextDocument;
use super::workspace::Workspace;
use super::{definition, markdown};

pub fn at(workspace: &Workspace, document: &TextDocument, offset: usize) -> Option<Hover> {
    let (token, help) = match document.target_at(offset)? {
        CursorTarget::Key { parent, key } => (key, markdown::for_field(parent.slot_of(Some(key))?.field?)),
        CursorTarget::Head { value, head, .. } => {
            let of_name = || definition::of_name(workspace, document, value).as_ref().map(markdown::for_definition);
            let of_field = || value.slot.field.map(markdown::for_field);
            (head, value.record.map(markdown::for_kind).or_else(of_name).or_else(of_field)?)
        }
        CursorTarget::Gap { .. } => return None,
    };
    Some(Hover { contents: Contents::MarkupContent(help), range: Some(document.range(&token.range)) })
}
