//! The tree of a scene's values. Each node knows where it was written, so that errors can show the line.

use std::hash::{Hash, Hasher};

use glam::DVec3;

use super::typing;
use crate::diagnostics::{Diagnostic, Span};

/// One value, with its position in the source.
#[derive(Clone, Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Span,
}

/// The forms that a value can have.
#[derive(Clone, Debug)]
pub enum NodeKind {
    Number(f64),
    /// A number interpolated between keyframes. A field that needs a whole number rounds it.
    Tween(f64),
    Bool(bool),
    Text(String),
    /// `[a, b]` or `(a, b)`.
    List(Vec<Node>),
    /// `{"name": value}`.
    Map(Vec<Field>),
    /// `Name(field: value)`. The name may be empty, and a bare word has no fields. The value in
    /// `Name(value)` is a field whose name is empty.
    Record(String, Vec<Field>),
}

/// One entry of a record or a map.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// The position of the name.
    pub span: Span,
    pub value: Node,
}

impl Field {
    /// A field whose value is `()`, for an edit to fill in.
    pub fn blank(name: &str, span: &Span) -> Self {
        Self { name: name.to_owned(), span: span.clone(), value: Node::record("").at(span) }
    }
}

impl Node {
    /// A record with no fields and no span.
    pub fn record(name: &str) -> Self {
        NodeKind::Record(name.to_owned(), Vec::new()).into()
    }

    pub fn at(mut self, span: &Span) -> Self {
        self.span = span.clone();
        self
    }

    /// Sets a field of a record or a map. A value with no span takes the record's.
    pub fn with(mut self, name: &str, value: impl Into<Node>) -> Self {
        let mut value = value.into();
        value.span = value.span.or(&self.span);
        if let Some(fields) = self.fields_mut() {
            fields.retain(|field| field.name != name);
            fields.push(Field { name: name.to_owned(), span: value.span.clone(), value });
        }
        self
    }

    /// Empty for anything but a record or a map.
    pub fn fields(&self) -> &[Field] {
        match &self.kind {
            NodeKind::Record(_, fields) | NodeKind::Map(fields) => fields,
            _ => &[],
        }
    }

    pub fn fields_mut(&mut self) -> Option<&mut Vec<Field>> {
        match &mut self.kind {
            NodeKind::Record(_, fields) | NodeKind::Map(fields) => Some(fields),
            _ => None,
        }
    }

    pub fn field(&self, name: &str) -> Option<&Node> {
        self.fields().iter().find(|field| field.name == name).map(|field| &field.value)
    }

    pub fn field_mut(&mut self, name: &str) -> Option<&mut Node> {
        self.fields_mut()?.iter_mut().find(|field| field.name == name).map(|field| &mut field.value)
    }

    /// The name of a record; empty for anything else.
    pub fn name(&self) -> &str {
        if let NodeKind::Record(name, _) = &self.kind { name } else { "" }
    }

    /// The items of a list. Empty for anything else.
    pub fn items(&self) -> &[Node] {
        if let NodeKind::List(items) = &self.kind { items } else { &[] }
    }

    /// Whether it is the word `None`, which stands for a value that is left out.
    pub fn is_none(&self) -> bool {
        self.name() == "None"
    }

    pub fn as_number(&self) -> Option<f64> {
        if let NodeKind::Number(number) | NodeKind::Tween(number) = self.kind { Some(number) } else { None }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let NodeKind::Text(text) = &self.kind { Some(text) } else { None }
    }

    /// As `as_text`, where anything else is an error.
    pub fn expect_text(&self) -> Result<&str, Diagnostic> {
        self.as_text().ok_or_else(|| self.expected("text", "`\"name\"`"))
    }

    /// The entries of a map, which is the field called `name`. A record with no name serves too.
    pub fn as_map(&self, name: &str) -> Result<&[Field], Diagnostic> {
        match &self.kind {
            NodeKind::Map(entries) | NodeKind::Record(_, entries) if self.name().is_empty() => Ok(entries),
            _ => Err(self.expected("a map", &format!("`{name}: {{\"name\": ...}}`"))),
        }
    }

    /// Its items, or the values of its fields.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.items().iter().chain(self.fields().iter().map(|field| &field.value))
    }

    /// The height of this subtree, which is 1 for a leaf.
    pub fn depth(&self) -> usize {
        1 + self.children().map(Self::depth).max().unwrap_or(0)
    }

    pub fn error(&self, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::error(message).at(&self.span)
    }

    /// The error for a value of the wrong type.
    pub fn expected(&self, wanted: &str, example: &str) -> Diagnostic {
        let found = match &self.kind {
            NodeKind::Number(_) | NodeKind::Tween(_) => "a number".to_owned(),
            NodeKind::Bool(value) => format!("`{value}`"),
            NodeKind::Text(_) => "text in quotes".to_owned(),
            NodeKind::List(items) => format!("a list of {}", items.len()),
            NodeKind::Map(_) => "a map".to_owned(),
            NodeKind::Record(name, _) if name.is_empty() => "named fields".to_owned(),
            NodeKind::Record(name, _) => format!("`{name}`"),
        };
        let mut help = format!("for example {example}");
        let has_only_numbers = self.items().iter().all(|item| item.as_number().is_some());
        if has_only_numbers && self.fields().is_empty() {
            help.extend(typing::help_for_value(self.span.text()).map(|slip| format!("; {slip}")));
        }
        if self.name().starts_with(char::is_lowercase) && self.fields().is_empty() {
            help += &format!("; an entry of `values` is written `Var(\"{}\")`", self.name());
        }
        self.error(format!("expected {wanted}, found {found}")).with_help(help)
    }
}

/// Hashes the meaning alone: spans and the order of fields do not count. The fingerprints in part files depend on this.
impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut fields: Vec<_> = self.fields().iter().map(|field| (&field.name, &field.value)).collect();
        fields.sort_by_key(|(name, _)| *name);
        match &self.kind {
            NodeKind::Number(number) | NodeKind::Tween(number) => (0u8, number.to_bits()).hash(state),
            NodeKind::Bool(value) => (1u8, value).hash(state),
            NodeKind::Text(text) => (2u8, text).hash(state),
            NodeKind::List(items) => (3u8, items).hash(state),
            NodeKind::Map(_) | NodeKind::Record(..) => (4u8, self.name(), fields).hash(state),
        }
    }
}

macro_rules! conversions {
    ($($source:ty: |$value:ident| $kind:expr;)*) => {$(
        impl From<$source> for Node {
            fn from($value: $source) -> Self {
                Self { kind: $kind, span: Span::default() }
            }
        }
    )*};
}

conversions! {
    NodeKind: |kind| kind;
    f64: |number| NodeKind::Number(number);
    bool: |value| NodeKind::Bool(value);
    &str: |text| NodeKind::Text(text.to_owned());
    Vec<Node>: |items| NodeKind::List(items);
    DVec3: |vector| NodeKind::List(vector.to_array().map(Node::from).into());
}
