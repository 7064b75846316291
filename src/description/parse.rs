//! RON text to a tree. `ron` splits each value into raw parts, whose addresses give their places.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use ron::value::RawValue;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::syntax::{self, skip_space, word};
use super::{Field, Kind, Node};
use crate::diagnostics::{Diagnostic, Source};
use crate::limits;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses `text`, which is all or part of `source`.
pub fn parse(source: &Arc<Source>, text: &str) -> Parsed<Node> {
    syntax::check_brackets(source, text)?;
    let parser = Parser { source, options: ron::Options::default().with_recursion_limit(8 * limits::NESTING) };
    let whole: &RawValue = parser.read(text)?;
    parser.node(whole.get_ron())
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    options: ron::Options,
}

impl<'a> Parser<'a> {
    fn read<T: Deserialize<'a>>(&self, text: &'a str) -> Parsed<T> {
        self.options.from_str(text).map_err(|error| syntax::explain(self.source, text, &error))
    }

    fn node(&self, raw: &'a str) -> Parsed<Node> {
        let text = skip_space(raw).trim_end();
        let span = self.source.span_of(text);
        let name = word(text);
        let kind = match (name, text.chars().next()) {
            _ if text.starts_with(['"']) || text.starts_with("r\"") || text.starts_with("r#") => {
                Kind::Text(self.read(text)?)
            }
            ("true" | "false", _) => Kind::Bool(self.read(text)?),
            ("", Some('[')) => Kind::List(self.items(self.read(text)?)?),
            ("", Some('{')) => Kind::Map(self.fields(self.parts(text, true)?.named)?),
            ("", Some('(')) => match self.parts(text, false)? {
                parts if parts.listed.is_empty() => Kind::Record(String::new(), self.fields(parts.named)?),
                parts if parts.listed.len() == 1 => return self.node(parts.listed[0].get_ron()),
                parts => Kind::List(self.items(parts.listed)?),
            },
            ("" | "NaN" | "inf", _) => Kind::Number(text.parse().or_else(|_| self.read(text))?),
            _ => return self.named(name, text),
        };
        Ok(Node { kind, span })
    }

    /// `Name`, `Name(value)` or `Name(field: value)`.
    fn named(&self, name: &str, text: &'a str) -> Parsed<Node> {
        let body = skip_space(&text[name.len()..]);
        let parts = if body.is_empty() { Parts::default() } else { self.parts(body, false)? };
        let mut fields = self.fields(parts.named)?;
        let mut items = self.items(parts.listed)?;
        if !items.is_empty() {
            let value =
                if items.len() == 1 { items.remove(0) } else { Node::from(items).at(&self.source.span_of(body)) };
            if name == "Some" {
                return Ok(value);
            }
            fields.push(Field { name: String::new(), span: value.span.clone(), value });
        }
        Ok(Node { kind: Kind::Record(name.to_owned(), fields), span: self.source.span_of(text) })
    }

    fn parts(&self, text: &'a str, is_map: bool) -> Parsed<Parts<'a>> {
        self.options.from_str_seed(text, Split { is_map }).map_err(|error| syntax::explain(self.source, text, &error))
    }

    fn items(&self, raw: Vec<&'a RawValue>) -> Parsed<Vec<Node>> {
        raw.into_iter().map(|item| self.node(item.get_ron())).collect()
    }

    fn fields(&self, raw: Vec<(Key<'a>, &'a RawValue)>) -> Parsed<Vec<Field>> {
        let mut fields = Vec::with_capacity(raw.len());
        for (key, value) in raw {
            let (name, span) = match key {
                Key::Word(name) => {
                    let before =
                        &self.source.text[..value.get_ron().as_ptr() as usize - self.source.text.as_ptr() as usize];
                    let start = before.rfind(&name).unwrap_or(before.len());
                    let span = self.source.span(start..start + name.len());
                    (name, span)
                }
                Key::Raw(raw) => match self.node(raw.get_ron())? {
                    Node { kind: Kind::Text(name), span } => (name, span),
                    other => return Err(other.expected("a name in quotes", "`\"gold\": ...`")),
                },
            };
            fields.push(Field { name, span, value: self.node(value.get_ron())? });
        }
        let mut seen = HashSet::new();
        match fields.iter().find(|field| !seen.insert(&field.name)) {
            Some(again) => Err(Diagnostic::error(format!("`{}` is given twice", again.name))
                .at(&again.span)
                .with_help("remove one of the two")),
            None => Ok(fields),
        }
    }
}

enum Key<'a> {
    Word(String),
    Raw(&'a RawValue),
}

/// What lies between one pair of brackets, unparsed.
#[derive(Default)]
struct Parts<'a> {
    listed: Vec<&'a RawValue>,
    named: Vec<(Key<'a>, &'a RawValue)>,
}

struct Split {
    is_map: bool,
}

impl<'a> DeserializeSeed<'a> for Split {
    type Value = Parts<'a>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Parts<'a>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for Split {
    type Value = Parts<'a>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("values in brackets")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Parts<'a>, E> {
        Ok(Parts::default())
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<Parts<'a>, A::Error> {
        let listed = std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>()?;
        Ok(Parts { listed, named: Vec::new() })
    }

    fn visit_map<A: MapAccess<'a>>(self, mut entries: A) -> Result<Parts<'a>, A::Error> {
        let mut parts = Parts::default();
        while let Some(key) =
            if self.is_map { entries.next_key()?.map(Key::Raw) } else { entries.next_key()?.map(Key::Word) }
        {
            parts.named.push((key, entries.next_value()?));
        }
        Ok(parts)
    }
}
