//! Turns a diagnostic's "did you mean" into an edit.

use lsp_types::TextEdit;

use super::cursor::CursorTarget;
use super::document::TextDocument;
use crate::assets::text::offset_in;
use crate::description::FieldType;
use crate::diagnostics::{Diagnostic, closest, suggested_name};

#[derive(Clone, PartialEq)]
pub struct QuickFix {
    pub title: String,
    pub edit: TextEdit,
}

/// `offset` is where `diagnostic` starts in `document`.
pub fn for_diagnostic(document: &TextDocument, offset: usize, diagnostic: &Diagnostic) -> Option<QuickFix> {
    let meant = suggested_name(diagnostic.help()?)?;
    let (token, written, takes_word) = match document.target_at(offset)? {
        CursorTarget::Key { parent, key } => (key, parent.spelling(key), false),
        CursorTarget::Head { value, .. } => {
            let value = value.inside_variable()?;
            let head = value.node.head.as_ref()?;
            let choice = value.slot.value_type.find_form(&|form| matches!(form, FieldType::Choice(_)).then_some(()));
            (head, value.spelling(head), choice.is_some())
        }
        CursorTarget::Gap { .. } => return None,
    };
    let new_text = match token.is_text() && !takes_word {
        true => format!("{:?}", corrected(&written, meant, diagnostic.message())?),
        false => meant.to_owned(),
    };
    Some(QuickFix { title: format!("Change to `{meant}`"), edit: document.replacement(&token.range, new_text) })
}

/// `text` with `meant` in place of the misspelt name, which is all of it, or one step of a file's or a keyframe's path.
fn corrected(text: &str, meant: &str, message: &str) -> Option<String> {
    let steps = || text.split(['/', '\\']).chain(text.split('.')).chain([text]).filter(|step| *step != meant);
    // A synonym is not close to what was meant, but the message quotes it.
    let wrong = closest(meant, steps()).or_else(|| steps().find(|step| message.contains(&format!("`{step}`"))))?;
    let start = offset_in(text, wrong);
    Some(format!("{}{meant}{}", &text[..start], &text[start + wrong.len()..]))
}
