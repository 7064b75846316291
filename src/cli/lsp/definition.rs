//! Go to definition: from the name of a material, a part or a value to its entry, and from a path to its file.

use lsp_types::Location;

use super::cursor::CursorTarget;
use super::document::TextDocument;
use super::typed::TypedNode;
use super::workspace::{NameDefinition, Workspace};

pub fn location(workspace: &Workspace, document: &TextDocument, offset: usize) -> Option<Location> {
    let CursorTarget::Head { value, .. } = document.target_at(offset)? else { return None };
    if value.slot.takes_file() {
        let path = workspace.locate(document, &value.string()?).filter(|path| !path.is_dir())?;
        return Some(Location { uri: workspace.uri_of(&path), range: lsp_types::Range::default() });
    }
    of_name(workspace, document, value).map(|definition| definition.document.location(&definition.key))
}

/// The entry that `value` names, if it is a name or a `Var`.
pub fn of_name(workspace: &Workspace, document: &TextDocument, value: TypedNode) -> Option<NameDefinition> {
    let value = value.inside_variable()?;
    let name = value.string()?;
    workspace.definitions(document, value.slot.named_map()?).into_iter().find(|definition| definition.name == name)
}
