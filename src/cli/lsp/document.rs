//! The text of one RON file, with its syntax tree and its positions as an editor counts them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use line_index::{LineCol, LineIndex, TextSize, WideEncoding, WideLineCol};
use lsp_types::{Location, Position, TextEdit, Uri};

use super::cursor::{CursorTarget, target_at};
use super::syntax::{self, SyntaxNode};
use super::typed::TypedNode;
use super::uri;
use crate::assets::{paths, text};
use crate::cli::test::{SETTINGS_FILE, TESTS_FAMILY};
use crate::description::FamilyRef;
use crate::world::SCENES;

pub struct TextDocument {
    pub uri: Uri,
    /// The editor's count of changes. `None` for a file that it has not opened.
    pub version: Option<i32>,
    pub path: PathBuf,
    pub canonical_path: PathBuf,
    /// Every line ends in LF, as in a loaded scene. That moves no line or column.
    pub text: Arc<str>,
    lines: LineIndex,
    /// Parsed when it is first needed, so that a burst of edits does not parse every version.
    syntax: OnceLock<Option<SyntaxNode>>,
}

impl TextDocument {
    pub fn new(uri: Uri, version: Option<i32>, text: String) -> Self {
        let mut text = text::with_plain_line_ends(text);
        if text.starts_with('\u{feff}') {
            // The byte-order mark is not RON, but the editor has counted it as a column.
            text.replace_range(..'\u{feff}'.len_utf8(), " ");
        }
        let path = uri::to_path(&uri);
        let (lines, syntax) = (LineIndex::new(&text), OnceLock::new());
        Self { uri, version, canonical_path: paths::canonical(&path), path, text: text.into(), lines, syntax }
    }

    /// The folder that its paths start from.
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// Whether it is the settings of `raytrace test`, and not a scene.
    pub fn is_test_settings(&self) -> bool {
        self.path.ends_with(SETTINGS_FILE)
    }

    pub fn schema(&self) -> FamilyRef {
        if self.is_test_settings() { || &TESTS_FAMILY } else { || &SCENES }
    }

    pub fn root(&self) -> Option<TypedNode<'_>> {
        let node = self.syntax.get_or_init(|| syntax::parse(&self.text)).as_ref()?;
        Some(TypedNode::root(node, &self.text, self.schema()))
    }

    pub fn target_at(&self, offset: usize) -> Option<CursorTarget<'_>> {
        target_at(self.root()?, offset)
    }

    /// The byte at `position`, whose columns are UTF-16 units. A position past the end of its line is at that end.
    pub fn offset(&self, position: Position) -> usize {
        let line_length = self.lines.line(position.line).map_or(0, |line| line.len().into());
        let wide = WideLineCol { line: position.line, col: position.character.min(line_length) };
        let column = self.lines.to_utf8(WideEncoding::Utf16, wide).map_or(0, |narrow| narrow.col);
        self.offset_in_line(position.line, column as usize)
    }

    /// The byte that is `column` bytes into a line, or else the nearest one before it that starts a character.
    pub fn offset_in_line(&self, line: u32, column: usize) -> usize {
        let Some(line) = self.lines.line(line) else { return self.text.len() };
        let contents = self.text[line].trim_end_matches('\n');
        usize::from(line.start()) + contents.floor_char_boundary(column)
    }

    pub fn range(&self, bytes: &Range<usize>) -> lsp_types::Range {
        let [start, end] = [bytes.start, bytes.end].map(|offset| {
            let narrow @ LineCol { line, col } = self.lines.line_col(TextSize::new(offset as u32));
            Position { line, character: self.lines.to_wide(WideEncoding::Utf16, narrow).map_or(col, |wide| wide.col) }
        });
        lsp_types::Range { start, end }
    }

    pub fn location(&self, bytes: &Range<usize>) -> Location {
        Location { uri: self.uri.clone(), range: self.range(bytes) }
    }

    pub fn replacement(&self, bytes: &Range<usize>, new_text: String) -> TextEdit {
        TextEdit { range: self.range(bytes), new_text }
    }
}
