//! The syntax tree read beside the schema: the type that is expected of each value, and the kind that it names.

use super::syntax::{SyntaxMember, SyntaxNode};
use super::token::{Token, TokenKind};
use crate::description::lexer::identifier;
use crate::description::reference::records;
use crate::description::{FamilyRef, FieldSpec, FieldType, NodeKind, RecordSpec, VALUES, VAR, literal};

/// A place for a value.
#[derive(Clone, Copy)]
pub struct ValueSlot {
    pub value_type: FieldType,
    /// The field that the value belongs to, perhaps as an item of its list.
    pub field: Option<&'static FieldSpec>,
}

impl ValueSlot {
    /// The map of the scene, such as `materials`, whose entries may be named here.
    pub fn named_map(self) -> Option<&'static str> {
        self.value_type.find_form(&|form| if let FieldType::Name(map) = form { Some(map) } else { None })
    }

    pub fn takes_file(self) -> bool {
        matches!(self.value_type, FieldType::File(_))
    }
}

#[derive(Clone, Copy)]
pub struct TypedNode<'a> {
    pub node: &'a SyntaxNode,
    pub slot: ValueSlot,
    /// `None` if it is no record, or names no kind that may stand here.
    pub record: Option<RecordSpec>,
    text: &'a str,
    schema: FamilyRef,
}

impl<'a> TypedNode<'a> {
    /// `node` is the whole of `text`, and a member of `schema`.
    pub fn root(node: &'a SyntaxNode, text: &'a str, schema: FamilyRef) -> Self {
        let slot = ValueSlot { value_type: FieldType::OneOf(schema), field: None };
        Self { node, slot, record: None, text, schema }.with_record()
    }

    fn with_record(self) -> Self {
        let word = self.word();
        if word.is_empty() && self.node.opener() != Some('(') {
            return self;
        }
        let record = match self.slot.value_type {
            FieldType::Any if !word.is_empty() => any_kind(self.schema).find(|record| record.kind.name == word),
            declared => declared.record(word),
        };
        Self { record: record.filter(|_| ![VAR, "Some", "None"].contains(&word)), ..self }
    }

    /// The word that it starts with. Empty if there is none.
    pub fn word(self) -> &'a str {
        self.node.head.as_ref().and_then(|head| identifier(&self.text[head.range.clone()])).unwrap_or_default()
    }

    /// The name within it, if it is a `Var`. Otherwise itself.
    pub fn inside_variable(self) -> Option<Self> {
        if self.word() == VAR { self.children().next() } else { Some(self) }
    }

    /// What it says, if it is a string.
    pub fn string(self) -> Option<String> {
        self.node.head.as_ref().filter(|head| head.is_text()).map(|head| self.spelling(head))
    }

    /// A word or a string, without its quotes and escapes.
    pub fn spelling(self, token: &Token) -> String {
        let written = &self.text[token.range.clone()];
        match token.kind {
            TokenKind::UnclosedText => written[1..].to_owned(),
            TokenKind::Text if let Some(NodeKind::Text(text)) = literal::read(written) => text,
            _ => identifier(written).unwrap_or(written).to_owned(),
        }
    }

    /// The slot of a member of this value. `key` is `None` for one that has no name.
    pub fn slot_of(self, key: Option<&Token>) -> Option<ValueSlot> {
        if let Some(record) = self.record {
            let field = record.field(&key.map(|key| self.spelling(key)).unwrap_or_default())?;
            return Some(ValueSlot { value_type: field.value_type, field: Some(field) });
        }
        let value_type = match (self.word(), self.slot.value_type) {
            (VAR, _) => FieldType::Name(VALUES.name()),
            ("Some", same) | ("", same @ FieldType::Any) => same,
            ("", FieldType::List(member)) if key.is_none() => *member,
            ("", FieldType::Map(member)) if key.is_some() => *member,
            ("", _) if !matches!(self.slot.value_type, FieldType::Map(_)) => FieldType::Number,
            _ => return None,
        };
        Some(ValueSlot { value_type, ..self.slot })
    }

    /// The value of one of its members. That of an unknown field may be of any type.
    pub fn child(self, member: &'a SyntaxMember) -> Option<Self> {
        let node = member.value.as_ref()?;
        let slot = self.slot_of(member.key.as_ref());
        let is_payload = slot.is_none() && member.key.is_none() && node.opener() == Some('(') && node.head.is_none();
        if is_payload {
            // `Sphere((radius: 1))` means `Sphere(radius: 1)`.
            return Some(Self { node, ..self });
        }
        let slot = slot.unwrap_or(ValueSlot { value_type: FieldType::Any, field: None });
        Some(Self { node, slot, record: None, ..self }.with_record())
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.members().iter().filter_map(move |member| self.child(member))
    }

    /// The members that have a key, with that key's spelling.
    pub fn entries(self) -> impl Iterator<Item = (String, &'a SyntaxMember)> {
        self.node.members().iter().filter_map(move |member| Some((self.spelling(member.key.as_ref()?), member)))
    }

    /// The value of the field called `name`, without any `Some` around it.
    pub fn field(self, name: &str) -> Option<Self> {
        let value = self.child(self.entries().find(|(key, _)| key == name)?.1)?;
        if value.word() == "Some" { value.children().next() } else { Some(value) }
    }

    /// Calls `visit` on this value and on all within it, in the order of the text.
    pub fn walk(self, visit: &mut impl FnMut(Self)) {
        visit(self);
        self.children().for_each(|child| child.walk(visit));
    }
}

/// Every kind that `schema` lets a file name. Where two share a name, as spheres do, the object comes before the light.
pub fn any_kind(schema: FamilyRef) -> impl Iterator<Item = RecordSpec> {
    let (objects, others): (Vec<_>, Vec<_>) = records(schema()).into_iter().partition(|(topic, _)| *topic == "object");
    let records = objects.into_iter().chain(others).map(|(_, record)| record);
    records.filter(|record| record.kind.name.starts_with(char::is_uppercase))
}
