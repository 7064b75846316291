//! The tokens of text that is being typed. Unlike a scene's, a string here may lack its closing quote.

use std::ops::Range;

use crate::description::lexer::{first_token, identifier, is_numeral, is_quoted, skip_space};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    Word,
    Number,
    Text,
    UnclosedText,
    Symbol(char),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub range: Range<usize>,
    /// The spaces and tabs that its line starts with.
    pub indent: usize,
    pub starts_line: bool,
}

impl Token {
    pub fn is(&self, symbol: char) -> bool {
        self.kind == TokenKind::Symbol(symbol)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, TokenKind::Text | TokenKind::UnclosedText)
    }

    /// Whether a cursor at `offset` is in it, or at one of its ends.
    pub fn touches(&self, offset: usize) -> bool {
        (self.range.start..=self.range.end).contains(&offset)
    }
}

pub fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let (mut end, mut indent) = (0, 0);
    loop {
        let rest = skip_space(&text[end..]);
        if rest.is_empty() {
            return tokens;
        }
        let start = text.len() - rest.len();
        let line_start = text[end..start].rfind('\n').map(|newline| end + newline + 1).or((end == 0).then_some(0));
        indent = line_start.map_or(indent, |line_start| text[line_start..].find(|c| !" \t".contains(c)).unwrap_or(0));
        let (kind, length) = classify(rest);
        end = start + length;
        tokens.push(Token { kind, range: start..end, indent, starts_line: line_start.is_some() });
    }
}

/// The kind and the length of the token that `text` starts with.
fn classify(text: &str) -> (TokenKind, usize) {
    let token = first_token(text);
    let kind = match token.chars().next().unwrap_or_default() {
        '"' if !is_quoted(token) || ends_at_another_string(token, &text[token.len()..]) => {
            return (TokenKind::UnclosedText, text.find([',', ')', ']', '}', '\n']).unwrap_or(text.len()));
        }
        _ if is_quoted(token) => TokenKind::Text,
        _ if is_numeral(token) => TokenKind::Number,
        _ if identifier(token).is_some() => TokenKind::Word,
        symbol => TokenKind::Symbol(symbol),
    };
    (kind, token.len())
}

/// Whether the last quote of `string` seems to open another one. `rest` is the text after it.
fn ends_at_another_string(string: &str, rest: &str) -> bool {
    let is_punctuation = |c| ",:)]}".contains(c);
    if string.contains('\n') {
        return !skip_space(rest).starts_with(is_punctuation);
    }
    string.contains(is_punctuation) && rest.starts_with(|c: char| !c.is_whitespace() && !is_punctuation(c))
}

/// Whether a cursor at `offset` is within a comment.
pub fn is_in_comment(text: &str, offset: usize) -> bool {
    let previous = tokenize(text).into_iter().rfind(|token| token.range.start < offset);
    let gap = text.get(previous.map_or(0, |token| token.range.end)..offset);
    // A letter that is typed in a comment is skipped with it.
    gap.is_some_and(|gap| skip_space(&format!("{gap}x")).is_empty())
}
