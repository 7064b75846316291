//! RON text to a tree. `ron` checks the syntax and reads strings and numbers, and one more pass notes where each value is.
//!
//! `ron`'s raw values would give the places too, but they fail at 26 nested groups whatever the options.

use std::collections::HashSet;
use std::sync::Arc;

use serde::de::{Deserialize, IgnoredAny};

use super::node::{Field, Kind, Node};
use super::syntax::{self, skip_space, string_length, word};
use crate::diagnostics::{Diagnostic, ErrorKind, Source};
use crate::limits;

/// `ron` recurses several times for each bracket. This leaves it to `check_brackets` to refuse deep nesting.
pub(super) const RECURSION_LIMIT: usize = 8 * limits::NESTING;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses `text`, which is all or part of `source`.
pub fn parse(source: &Arc<Source>, text: &str) -> Parsed<Node> {
    parse_value(source, text).map_err(|error| error.with_kind(ErrorKind::Syntax))
}

fn parse_value(source: &Arc<Source>, text: &str) -> Parsed<Node> {
    syntax::check_brackets(source, text)?;
    let mut parser = Parser { source, rest: skip_space(text) };
    parser.read::<IgnoredAny>(text)?;
    // Lines such as `#![enable(..)]`.
    while let Some((_, rest)) = parser.rest.strip_prefix('#').and_then(|line| line.split_once(']')) {
        parser.rest = skip_space(rest);
    }
    parser.value()
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn read<T: Deserialize<'a>>(&self, text: &'a str) -> Parsed<T> {
        let options = ron::Options::default().with_recursion_limit(RECURSION_LIMIT);
        options.from_str(text).map_err(|error| syntax::explain(self.source, text, &error))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    /// Steps past `symbol`, if it comes next.
    fn skips(&mut self, symbol: char) -> bool {
        skip_space(self.rest).strip_prefix(symbol).inspect(|rest| self.rest = rest).is_some()
    }

    fn value(&mut self) -> Parsed<Node> {
        self.rest = skip_space(self.rest);
        let (start, name) = (self.rest, word(self.rest));
        let kind = match name {
            _ if ["\"", "r\"", "r#"].iter().any(|quote| start.starts_with(quote)) => {
                let quoted = self.take(string_length(start).unwrap_or(1));
                Kind::Text(self.read(quoted)?)
            }
            "true" | "false" => Kind::Bool(self.take(name.len()) == "true"),
            "" if self.skips('[') => Kind::List(self.members(']')?.0),
            "" if self.skips('{') => Kind::Map(self.members('}')?.1),
            "" if !start.starts_with('(') => self.number()?,
            "NaN" | "inf" => self.number()?,
            _ => {
                self.take(name.len());
                let (mut items, mut fields) = if self.skips('(') { self.members(')')? } else { Default::default() };
                match (name, items.len()) {
                    ("" | "Some", 1) => return Ok(items.remove(0)),
                    ("", 2..) => Kind::List(items),
                    _ => {
                        let span = self.source.span_of(&start[name.len()..start.len() - self.rest.len()]);
                        let unnamed = if items.len() > 1 { Some(Node::from(items).at(&span)) } else { items.pop() };
                        fields.extend(unnamed.map(|value| Field {
                            name: String::new(),
                            span: value.span.clone(),
                            value,
                        }));
                        Kind::Record(name.to_owned(), fields)
                    }
                }
            }
        };
        Ok(Node { kind, span: self.source.span_of(&start[..start.len() - self.rest.len()]) })
    }

    fn number(&mut self) -> Parsed<Kind> {
        let text =
            self.take(self.rest.find(|c: char| !c.is_alphanumeric() && !"+-._".contains(c)).unwrap_or(self.rest.len()));
        Ok(Kind::Number(text.parse().or_else(|_| self.read(text))?))
    }

    /// The values without names and those with, up to `closer`.
    fn members(&mut self, closer: char) -> Parsed<(Vec<Node>, Vec<Field>)> {
        let (mut items, mut fields) = (Vec::new(), Vec::new());
        while !self.skips(closer) {
            let first = self.value()?;
            match first.kind {
                _ if !self.skips(':') => items.push(first),
                Kind::Text(name) if closer == '}' => {
                    fields.push(Field { name, span: first.span, value: self.value()? })
                }
                Kind::Record(name, _) if closer == ')' => {
                    fields.push(Field { name, span: first.span, value: self.value()? })
                }
                _ => return Err(first.expected("a name in quotes", "`\"gold\": ...`")),
            }
            if !self.skips(',') && !skip_space(self.rest).starts_with(closer) {
                let error =
                    Diagnostic::error("a scene has no value of this kind").at(&self.source.span_of(self.rest).head(1));
                return Err(error.with_help("use numbers, text in plain quotes, words and brackets"));
            }
        }
        let mut seen = HashSet::new();
        if let Some(again) = fields.iter().find(|field| !seen.insert(&field.name)) {
            return Err(Diagnostic::error(format!("`{}` is given twice", again.name))
                .at(&again.span)
                .with_help("remove one of the two"));
        }
        fields.shrink_to_fit();
        Ok((items, fields))
    }
}
