//! Parses RON into the tree. `ron` checks the syntax, and then a recursive-descent pass builds nodes with their spans.
//!
//! `ron`'s raw values would give the spans too, but they fail at 26 nested groups whatever the options.

use std::collections::HashSet;
use std::sync::Arc;

use serde::de::{Deserialize, IgnoredAny};

use super::lexer::{identifier, number_length, skip_space, starts_with_string, string_length};
use super::node::{Field, Node, NodeKind};
use super::syntax;
use crate::diagnostics::{Diagnostic, ErrorKind, Source, Span};
use crate::limits;

/// `ron` recurses several times for each bracket. This leaves it to `check_brackets` to refuse deep nesting.
pub(super) const RECURSION_LIMIT: usize = 8 * limits::NESTING;

/// Parses `text`, which is all or part of `source`.
pub fn parse(source: &Arc<Source>, text: &str) -> Result<Node, Diagnostic> {
    parse_document(source, text).map_err(|error| error.with_kind(ErrorKind::Syntax))
}

fn parse_document(source: &Arc<Source>, text: &str) -> Result<Node, Diagnostic> {
    syntax::check_brackets(source, text)?;
    let mut parser = Parser { source, rest: skip_space(text) };
    parser.deserialize::<IgnoredAny>(text)?;
    // Skip attributes such as `#![enable(..)]`.
    while let Some((_, rest)) = parser.rest.strip_prefix('#').and_then(|line| line.split_once(']')) {
        parser.rest = skip_space(rest);
    }
    parser.value()
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    /// The text that is not yet consumed.
    rest: &'a str,
}

/// The values between a pair of brackets.
#[derive(Default)]
struct Members {
    unnamed: Vec<Node>,
    named: Vec<Field>,
}

impl<'a> Parser<'a> {
    /// Has `ron` read `text`, which is a slice of the source.
    fn deserialize<T: Deserialize<'a>>(&self, text: &'a str) -> Result<T, Diagnostic> {
        let options = ron::Options::default().with_recursion_limit(RECURSION_LIMIT);
        options.from_str(text).map_err(|error| syntax::explain(self.source, text, &error))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// Consumes `symbol` if it comes next, and says whether it did.
    fn accept(&mut self, symbol: char) -> bool {
        let Some(rest) = skip_space(self.rest).strip_prefix(symbol) else { return false };
        self.rest = rest;
        true
    }

    /// The span of what has been consumed since `self.rest` was `start`.
    fn span_since(&self, start: &str) -> Span {
        self.source.span_of(&start[..start.len() - self.rest.len()])
    }

    fn value(&mut self) -> Result<Node, Diagnostic> {
        self.rest = skip_space(self.rest);
        let start = self.rest;
        let name = identifier(start);
        let kind = match name {
            _ if starts_with_string(start) => {
                let quoted = self.take(string_length(start).unwrap_or(1));
                NodeKind::Text(self.deserialize(quoted)?)
            }
            "true" | "false" => NodeKind::Bool(self.take(name.len()) == "true"),
            "" if self.accept('[') => NodeKind::List(self.members(']')?.unnamed),
            "" if self.accept('{') => NodeKind::Map(self.members('}')?.named),
            "" if !start.starts_with('(') => self.number()?,
            "NaN" | "inf" => self.number()?,
            _ => return self.tuple_or_record(name),
        };
        Ok(Node { kind, span: self.span_since(start) })
    }

    /// `name`, `name(...)` or `(...)`, where `name` comes next.
    fn tuple_or_record(&mut self, name: &str) -> Result<Node, Diagnostic> {
        let start = self.rest;
        self.take(name.len());
        let after_name = self.rest;
        let Members { mut unnamed, mut named } = if self.accept('(') { self.members(')')? } else { Members::default() };
        let kind = match (name, unnamed.len()) {
            // `(x)` and `Some(x)` both mean `x`.
            ("" | "Some", 1) => return Ok(unnamed.remove(0)),
            ("", 2..) => NodeKind::List(unnamed),
            (_, count) => {
                // `Color(1, 0, 0)` is short for `Color((1, 0, 0))`.
                let value =
                    if count > 1 { Some(Node::from(unnamed).at(&self.span_since(after_name))) } else { unnamed.pop() };
                named.extend(value.map(|value| Field { name: String::new(), span: value.span.clone(), value }));
                NodeKind::Record(name.to_owned(), named)
            }
        };
        Ok(Node { kind, span: self.span_since(start) })
    }

    fn number(&mut self) -> Result<NodeKind, Diagnostic> {
        let text = self.take(number_length(self.rest));
        // `ron` is slower, but also knows forms such as `1_000`.
        Ok(NodeKind::Number(text.parse().or_else(|_| self.deserialize(text))?))
    }

    /// Consumes the values up to `closer`, and that too.
    fn members(&mut self, closer: char) -> Result<Members, Diagnostic> {
        let mut members = Members::default();
        while !self.accept(closer) {
            let first = self.value()?;
            if self.accept(':') {
                let name = match first.kind {
                    NodeKind::Text(name) if closer == '}' => name,
                    NodeKind::Record(name, _) if closer == ')' => name,
                    _ => return Err(first.expected("a name in quotes", "`\"gold\": ...`")),
                };
                members.named.push(Field { name, span: first.span, value: self.value()? });
            } else {
                members.unnamed.push(first);
            }
            // `ron` has passed the text, so anything else here is RON that scenes lack, such as a byte string.
            if !self.accept(',') && !skip_space(self.rest).starts_with(closer) {
                let span = self.source.span_of(self.rest).head(1);
                let error = Diagnostic::error("a scene has no value of this kind").at(&span);
                return Err(error.with_help("use numbers, text in plain quotes, words and brackets"));
            }
        }
        check_unique_names(&members.named)?;
        members.named.shrink_to_fit();
        Ok(members)
    }
}

fn check_unique_names(fields: &[Field]) -> Result<(), Diagnostic> {
    let mut seen = HashSet::new();
    let Some(repeat) = fields.iter().find(|field| !seen.insert(&field.name)) else { return Ok(()) };
    let error = Diagnostic::error(format!("`{}` is given twice", repeat.name));
    Err(error.at(&repeat.span).with_help("remove one of the two"))
}
