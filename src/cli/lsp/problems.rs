//! Places a scene's diagnostics in the editor's files.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Position, Uri};

use super::document::TextDocument;
use super::quick_fix::{self, QuickFix};
use super::workspace::Workspace;
use crate::assets::paths;
use crate::description::{FieldType, FileKind};
use crate::diagnostics::{Diagnostic, Line};

/// A diagnostic as the editor shows it.
#[derive(Clone, PartialEq)]
pub struct EditorProblem {
    pub uri: Uri,
    pub diagnostic: lsp_types::Diagnostic,
    pub fix: Option<QuickFix>,
}

/// A problem in a file that is not open shows twice: there, and where `scene` leads to that file.
pub fn place(workspace: &Workspace, scene: &TextDocument, diagnostics: &[Diagnostic]) -> Vec<EditorProblem> {
    let mut references = HashMap::new();
    diagnostics.iter().flat_map(|diagnostic| place_one(workspace, scene, diagnostic, &mut references)).collect()
}

/// `references` keeps where `scene` leads to each closed file, since finding that may read all its includes.
fn place_one<'a>(
    workspace: &Workspace,
    scene: &TextDocument,
    diagnostic: &'a Diagnostic,
    references: &mut HashMap<&'a Path, Range<usize>>,
) -> Vec<EditorProblem> {
    let related = |line: &Line, message: &str| DiagnosticRelatedInformation {
        location: location(workspace, line),
        message: message.to_owned(),
    };
    let problem = |Location { uri, range }, prefix: &str, related: Vec<_>| {
        let help = diagnostic.help().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
        let diagnostic = lsp_types::Diagnostic {
            range,
            severity: Some(if diagnostic.is_error() { DiagnosticSeverity::Error } else { DiagnosticSeverity::Warning }),
            source: Some("raytrace".to_owned()),
            message: format!("{prefix}{}{help}", diagnostic.message()).into(),
            related_information: Some(related).filter(|related| !related.is_empty()),
            ..lsp_types::Diagnostic::default()
        };
        EditorProblem { uri, diagnostic, fix: None }
    };
    let Some(line) = diagnostic.line() else { return vec![problem(scene.location(&start_of(scene)), "", Vec::new())] };
    let uses = diagnostic.uses().iter().map(|line| related(line, "used here")).collect();
    let own = problem(location(workspace, line), "", uses);
    let file = Path::new(&line.file);
    if let Some(document) = workspace.open_at(file) {
        let fix = quick_fix::for_diagnostic(document, bytes_of(line, document).start, diagnostic);
        return vec![EditorProblem { fix, ..own }];
    }
    let prefix = format!("in {}:{}: ", file.file_name().unwrap_or_default().display(), line.number);
    let reference = references
        .entry(file)
        .or_insert_with(|| reference_to(workspace, scene, file).unwrap_or_else(|| start_of(scene)));
    vec![own, problem(scene.location(reference), &prefix, vec![related(line, "the problem is here")])]
}

fn location(workspace: &Workspace, line: &Line) -> Location {
    let file = Path::new(&line.file);
    if let Some(document) = workspace.open_at(file) {
        return document.location(&bytes_of(line, document));
    }
    // The file may be a huge mesh, so it is not read again. The part that is cut off a very long line counts as ASCII.
    let [start, end] = [line.marked.start, line.marked.end].map(|end| Position {
        line: line.number as u32 - 1,
        character: (line.skipped_bytes + line.text[..end].encode_utf16().count()) as u32,
    });
    Location { uri: workspace.uri_of(file), range: lsp_types::Range { start, end } }
}

fn bytes_of(line: &Line, document: &TextDocument) -> Range<usize> {
    let offset = |column| document.offset_in_line(line.number as u32 - 1, line.skipped_bytes + column);
    offset(line.marked.start)..offset(line.marked.end)
}

fn start_of(scene: &TextDocument) -> Range<usize> {
    scene.root().map_or(0..0, |root| root.node.head_range())
}

/// The path in `scene` that names `file`, or an include that leads to it, or the mesh that an MTL file is named after.
fn reference_to(workspace: &Workspace, scene: &TextDocument, file: &Path) -> Option<Range<usize>> {
    let mut references = Vec::new();
    scene.root()?.walk(&mut |value| {
        let name = value.string().filter(|_| value.slot.takes_file());
        let path = name.and_then(|name| workspace.locate(scene, &name));
        references.extend(path.map(|path| (paths::canonical(&path), value)));
    });
    let file = paths::canonical(file);
    let leads_to_file = |path: &Path| {
        let included = workspace.read(path).map(|included| workspace.with_includes(&included));
        included.into_iter().flatten().any(|included| included.canonical_path == file)
    };
    let mut includes =
        references.iter().filter(|(_, value)| matches!(value.slot.value_type, FieldType::File(FileKind::Scene)));
    let found = (references.iter().find(|(path, _)| *path == file))
        .or_else(|| includes.find(|(path, _)| leads_to_file(path)))
        .or_else(|| references.iter().find(|(path, _)| path.file_prefix() == file.file_prefix()));
    found.map(|(_, value)| value.node.range.clone())
}
