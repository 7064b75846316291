//! The help that hovers and completions show.

use lsp_types::{MarkupContent, MarkupKind};

use super::workspace::NameDefinition;
use crate::description::reference::{default_text, field_type_text};
use crate::description::{FieldDefault, FieldSpec, RecordSpec};

/// A definition is shown up to this many characters, since a part may be very long.
const MAX_SHOWN_CHARS: usize = 800;

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn for_field(field: &FieldSpec) -> MarkupContent {
    let default = match field.default {
        FieldDefault::Required => "Required.".to_owned(),
        _ => format!("Default: {}", default_text(field.default)),
    };
    markdown(format!("`{}`: {}\n\n{}\n\n{default}", field.name, field_type_text(field), field.help))
}

pub fn for_kind(record: RecordSpec) -> MarkupContent {
    let line = |field: &FieldSpec| {
        format!("\n- `{}`: {} ({})", field.name, field_type_text(field), default_text(field.default))
    };
    let fields: String = record.fields().map(line).collect();
    markdown(format!("`{}`: {}\n{fields}", record.kind.name, record.kind.help))
}

/// The entry as it is written, in a code block.
pub fn for_definition(definition: &NameDefinition) -> MarkupContent {
    let written = definition.document.text[definition.entry.clone()].trim_end();
    let mut shown: String = written.chars().take(MAX_SHOWN_CHARS).collect();
    if shown.len() < written.len() {
        shown.push('…');
    }
    // The fence is longer than any run of backticks in the user's text, which so cannot end the block.
    let longest_run = shown.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    markdown(format!("{fence}ron\n{shown}\n{fence}"))
}
