//! Parses RON into the tree. `ron` checks the syntax, and then a recursive-descent pass builds nodes with their spans.
//!
//! `ron`'s raw values would give the spans too, but they fail at 26 nested groups whatever the options.

use std::collections::HashSet;
use std::sync::Arc;

use serde::de::IgnoredAny;

use super::lexer::{first_token, identifier, is_non_finite, skip_space};
use super::node::{Field, Node, NodeKind};
use super::path::component_index;
use super::{literal, syntax};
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
    let options = ron::Options::default().with_recursion_limit(RECURSION_LIMIT);
    options.from_str::<IgnoredAny>(text).map_err(|error| syntax::explain(source, text, &error))?;
    let mut parser = Parser { source, rest: text };
    // Skip attributes such as `#![enable(..)]`. What the extensions allow is always allowed.
    while parser.accept('#') {
        while !matches!(parser.token(), "]" | "") {}
    }
    let value = parser.value()?;
    if skip_space(parser.rest).is_empty() { Ok(value) } else { Err(parser.unusable(parser.rest)) }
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
    /// Consumes the next token.
    fn token(&mut self) -> &'a str {
        let rest = skip_space(self.rest);
        let token = first_token(rest);
        self.rest = &rest[token.len()..];
        token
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
        if start.starts_with('(') {
            return self.tuple_or_record("", start);
        }
        let token = self.token();
        let kind = match (token, identifier(token)) {
            ("true" | "false", _) => NodeKind::Bool(token == "true"),
            ("[", _) => NodeKind::List(self.members(']')?.unnamed),
            ("{", _) => NodeKind::Map(self.members('}')?.named),
            (_, Some(name)) if !is_non_finite(token) => return self.tuple_or_record(name, start),
            _ => literal::read(token).ok_or_else(|| self.unusable(start))?,
        };
        Ok(Node { kind, span: self.span_since(start) })
    }

    /// The error for valid RON, at the start of `text`, that no field takes.
    fn unusable(&self, text: &str) -> Diagnostic {
        let span = self.source.span_of(first_token(skip_space(text)));
        let error = Diagnostic::error("a scene has no value of this kind").at(&span);
        error.with_help("use numbers, text, words and brackets; for a range, give one number")
    }

    /// The rest of `name`, `name(...)` or `(...)`, which began at `start`.
    fn tuple_or_record(&mut self, name: &str, start: &str) -> Result<Node, Diagnostic> {
        let after_name = self.rest;
        let Members { mut unnamed, mut named } = if self.accept('(') { self.members(')')? } else { Members::default() };
        let kind = match (name, unnamed.len()) {
            // `(x)` and `Some(x)` both mean `x`.
            ("" | "Some", 1) => return Ok(unnamed.remove(0)),
            ("", 2..) => NodeKind::List(unnamed),
            (_, 1) if is_payload(name, &unnamed[0]) => {
                NodeKind::Record(name.to_owned(), unnamed[0].fields_mut().map(std::mem::take).unwrap_or_default())
            }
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
            // `ron` has passed the text, so anything else here is RON that scenes lack, such as a range.
            if !self.accept(',') && !skip_space(self.rest).starts_with(closer) {
                return Err(self.unusable(self.rest));
            }
        }
        check_unique_names(&members.named)?;
        members.named.shrink_to_fit();
        Ok(members)
    }
}

/// Whether `inner` holds the fields of the newtype variant `variant`, as in `Sphere((radius: 1))` or
/// `Sphere(SphereData(radius: 1))`. In `Color((r: 1, g: 0, b: 0))` it is one value, given by component.
fn is_payload(variant: &str, inner: &Node) -> bool {
    let NodeKind::Record(name, fields) = &inner.kind else { return false };
    let is_vector = !fields.is_empty() && fields.iter().all(|field| component_index(&field.name).is_some());
    name.starts_with(variant) || (name.is_empty() && !is_vector)
}

fn check_unique_names(fields: &[Field]) -> Result<(), Diagnostic> {
    let mut seen = HashSet::new();
    let Some(repeat) = fields.iter().find(|field| !seen.insert(&field.name)) else { return Ok(()) };
    let error = Diagnostic::error(format!("`{}` is given twice", repeat.name));
    Err(error.at(&repeat.span).with_help("remove one of the two"))
}
