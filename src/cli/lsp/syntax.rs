//! An error-tolerant parser. It makes a tree of any text, so that help goes on while a scene is half typed.

use std::iter::Peekable;
use std::ops::Range;

use super::token::{Token, TokenKind, tokenize};
use crate::limits;

/// Each opener, with its closer.
const BRACKETS: [[char; 2]; 3] = [['(', ')'], ['[', ']'], ['{', '}']];

/// A value as it is written: a word or a literal, a pair of brackets, or a word and its brackets.
#[derive(Debug)]
pub struct SyntaxNode {
    pub range: Range<usize>,
    pub head: Option<Token>,
    pub body: Option<Bracketed>,
}

#[derive(Debug)]
pub struct Bracketed {
    pub opener: char,
    /// From the opener to the closer. If that is missing, to the first token that belongs outside.
    pub inside: Range<usize>,
    pub members: Vec<SyntaxMember>,
}

/// `key: value`, or just one of the two.
#[derive(Debug)]
pub struct SyntaxMember {
    /// If the value is missing, this runs on to the next token.
    pub range: Range<usize>,
    pub key: Option<Token>,
    pub value: Option<SyntaxNode>,
}

impl SyntaxNode {
    pub fn members(&self) -> &[SyntaxMember] {
        self.body.as_ref().map_or(&[], |body| &body.members)
    }

    pub fn opener(&self) -> Option<char> {
        self.body.as_ref().map(|body| body.opener)
    }

    /// Its word or literal, or else its opening bracket.
    pub fn head_range(&self) -> Range<usize> {
        self.head.as_ref().map_or(self.range.start..self.range.start + 1, |head| head.range.clone())
    }
}

/// The first value in `text`.
pub fn parse(text: &str) -> Option<SyntaxNode> {
    let tokens = tokenize(text);
    let count = |symbol| tokens.iter().filter(|token| token.is(symbol)).count();
    let missing_closers = BRACKETS.map(|[opener, closer]| count(opener).saturating_sub(count(closer)));
    let tokens = tokens.into_iter().peekable();
    let mut parser = TolerantParser { tokens, open: Vec::new(), missing_closers, text_length: text.len() };
    while let Some(token) = parser.tokens.next() {
        if token.is('#') {
            // An attribute, such as `#![enable(..)]`.
            parser.tokens.find(|token| token.is(']'));
        } else if let Some(value) = parser.value(token) {
            return Some(value);
        }
    }
    None
}

struct TolerantParser {
    tokens: Peekable<std::vec::IntoIter<Token>>,
    /// The brackets that are open, outermost first, as indices into `BRACKETS`.
    open: Vec<usize>,
    /// How many more of each bracket may end without a closer. It is 0 in balanced text, which is never second-guessed.
    missing_closers: [usize; 3],
    text_length: usize,
}

impl TolerantParser {
    /// The value that starts with `first`, if one can.
    fn value(&mut self, first: Token) -> Option<SyntaxNode> {
        let start = first.range.start;
        let (head, opener) = match first.kind {
            TokenKind::Symbol(_) => (None, Some(first)),
            TokenKind::Word => (Some(first), self.tokens.next_if(|next| next.is('('))),
            _ => (Some(first), None),
        };
        let (body, end) = opener.and_then(|opener| self.bracketed(&opener)).unzip();
        let end = end.or(head.as_ref().map(|head| head.range.end))?;
        Some(SyntaxNode { range: start..end, head, body })
    }

    /// What follows `opener`, and where that ends.
    fn bracketed(&mut self, opener: &Token) -> Option<(Bracketed, usize)> {
        let bracket = BRACKETS.iter().position(|[symbol, _]| opener.is(*symbol));
        let bracket = bracket.filter(|_| self.open.len() < limits::NESTING)?;
        self.open.push(bracket);
        let mut members: Vec<SyntaxMember> = Vec::new();
        let closer = loop {
            let Some(token) = self.next_within(bracket, opener) else {
                self.missing_closers[bracket] = self.missing_closers[bracket].saturating_sub(1);
                break None;
            };
            // A surplus closer does not end the scene.
            if token.is(BRACKETS[bracket][1]) && (self.open.len() > 1 || self.tokens.peek().is_none()) {
                break Some(token.range);
            }
            self.add_member(token, &mut members);
        };
        self.open.pop();
        let closer = closer.unwrap_or_else(|| self.next_offset()..self.next_offset());
        Some((Bracketed { opener: BRACKETS[bracket][0], inside: opener.range.end..closer.start, members }, closer.end))
    }

    /// Starts a member with `token`, or gives the last one its value. Stray symbols are skipped.
    fn add_member(&mut self, token: Token, members: &mut Vec<SyntaxMember>) {
        let start = token.range.start;
        if !matches!(token.kind, TokenKind::Symbol(_)) && self.tokens.next_if(|next| next.is(':')).is_some() {
            return members.push(SyntaxMember { range: start..self.next_offset(), key: Some(token), value: None });
        }
        let Some(value) = self.value(token) else { return };
        match members.last_mut().filter(|last| last.value.is_none() && last.range.end == start) {
            Some(last) => (last.range.end, last.value) = (value.range.end, Some(value)),
            None => members.push(SyntaxMember { range: value.range.clone(), key: None, value: Some(value) }),
        }
    }

    /// The next token, unless it shows that the closer of `opener` was left out: it closes an outer bracket, or starts a
    /// line that is indented no further than the opener's. Unindented text gives no such sign.
    fn next_within(&mut self, bracket: usize, opener: &Token) -> Option<Token> {
        let may_be_unclosed = self.missing_closers[bracket] > 0 && self.open.len() > 1;
        let is_outside = |token: &Token| match BRACKETS.iter().position(|[_, closer]| token.is(*closer)) {
            Some(closed) => closed != bracket && self.open.contains(&closed),
            None => token.starts_line && token.indent <= opener.indent && opener.indent > 0,
        };
        self.tokens.next_if(|token| !(may_be_unclosed && is_outside(token)))
    }

    fn next_offset(&mut self) -> usize {
        self.tokens.peek().map_or(self.text_length, |token| token.range.start)
    }
}
