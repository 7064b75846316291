//! The outline of a document: its sections, their entries, and the objects within objects.

use lsp_types::{DocumentSymbol, SymbolKind};

use super::document::TextDocument;
use super::syntax::SyntaxMember;
use super::typed::TypedNode;
use crate::description::{FieldType, NAME_FIELD};

pub fn symbols(document: &TextDocument) -> Vec<DocumentSymbol> {
    document.root().map_or_else(Vec::new, |root| symbols_of_members(document, root))
}

fn symbols_of_members(document: &TextDocument, parent: TypedNode) -> Vec<DocumentSymbol> {
    parent.node.members().iter().filter_map(|member| symbol(document, parent, member)).collect()
}

fn symbol(document: &TextDocument, parent: TypedNode, member: &SyntaxMember) -> Option<DocumentSymbol> {
    let value = parent.child(member)?;
    let key = member.key.as_ref();
    let word = value.word().to_owned();
    let own_name = || value.field(NAME_FIELD).and_then(TypedNode::string);
    let name = key.map(|key| parent.spelling(key)).or_else(own_name).or_else(|| value.string()).unwrap_or(word.clone());
    // Editors refuse a blank name.
    if name.trim().is_empty() {
        return None;
    }
    // A mesh is known by its file, and a `Use` by its part.
    let subject = value.children().filter(|child| child.slot.field.is_some_and(|field| field.may_be_unnamed));
    let detail = [word].into_iter().filter(|word| *word != name).chain(subject.filter_map(TypedNode::string));
    let detail = detail.collect::<Vec<_>>().join(" ");
    let (kind, children) = match value.slot.value_type {
        FieldType::List(_) => (SymbolKind::Array, symbols_of_members(document, value)),
        FieldType::Map(_) => (SymbolKind::Namespace, symbols_of_members(document, value)),
        _ if value.record.is_some() => {
            let lists = value.children().filter(|child| matches!(child.slot.value_type, FieldType::List(_)));
            (SymbolKind::Object, lists.flat_map(|list| symbols_of_members(document, list)).collect())
        }
        _ => (SymbolKind::Constant, Vec::new()),
    };
    let selection = key.map_or_else(|| value.node.head_range(), |key| key.range.clone());
    let [range, selection] = [&member.range, &selection].map(|bytes| document.range(bytes));
    let detail = Some(detail).filter(|detail| !detail.is_empty());
    Some(DocumentSymbol::new(name, detail, kind, None, None, range, selection, Some(children)))
}
