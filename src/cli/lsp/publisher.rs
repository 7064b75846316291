//! Sends the editor each file's problems when they change, and answers its requests for their quick fixes.

use std::collections::HashMap;
use std::sync::Arc;

use lsp_server::{Connection, Message, Notification};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, Notification as _, PublishDiagnosticsNotification,
    PublishDiagnosticsParams, Uri, WorkspaceEdit,
};

use super::document::TextDocument;
use super::problems::EditorProblem;
use super::workspace::Workspace;

/// What the editor shows for one file.
#[derive(Default)]
struct FileProblems {
    /// `None` if the file is not open.
    document: Option<Arc<TextDocument>>,
    problems: Vec<EditorProblem>,
}

/// New text is answered even if its problems are the same. An editor that reloads a file has forgotten them.
impl PartialEq for FileProblems {
    fn eq(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|file| file.document.as_ref().map(Arc::as_ptr));
        own == others && self.problems == other.problems
    }
}

pub struct Publisher {
    connection: Connection,
    published: HashMap<Uri, FileProblems>,
}

impl Publisher {
    pub fn new(connection: &Connection) -> Self {
        let connection = Connection { sender: connection.sender.clone(), receiver: connection.receiver.clone() };
        Self { connection, published: HashMap::new() }
    }

    pub fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, its input ends too, and that stops the server.
        _ = self.connection.sender.send(message.into());
    }

    /// `problems` are all that there are. Scenes that include one file may each have found the same.
    pub fn publish<'a>(&mut self, workspace: &Workspace, problems: impl Iterator<Item = &'a EditorProblem>) {
        let mut files: HashMap<Uri, FileProblems> = HashMap::new();
        for document in workspace.documents() {
            files.entry(document.uri.clone()).or_default().document = Some(document.clone());
        }
        for problem in problems {
            let known = &mut files.entry(problem.uri.clone()).or_default().problems;
            if !known.contains(problem) {
                known.push(problem.clone());
            }
        }
        for uri in self.published.keys().filter(|uri| !files.contains_key(uri)) {
            self.send_file(uri, &FileProblems::default());
        }
        for (uri, file) in files.iter().filter(|(uri, file)| self.published.get(uri) != Some(file)) {
            self.send_file(uri, file);
        }
        self.published = files;
    }

    fn send_file(&self, uri: &Uri, file: &FileProblems) {
        let diagnostics = file.problems.iter().map(|problem| problem.diagnostic.clone()).collect();
        let version = file.document.as_ref().and_then(|document| document.version);
        let params = PublishDiagnosticsParams { uri: uri.clone(), version, diagnostics };
        self.send(Notification::new(PublishDiagnosticsNotification::METHOD.into(), params));
    }

    /// The fixes on the lines that are asked about, since in some editors the cursor need not be on the mistake.
    pub fn quick_fixes(&self, params: &CodeActionParams) -> Vec<CodeAction> {
        let lines = params.range.start.line..=params.range.end.line;
        let problems = self.published.get(&params.text_document.uri).into_iter().flat_map(|file| &file.problems);
        let action = |problem: &EditorProblem| {
            let fix = problem.fix.clone().filter(|fix| lines.contains(&fix.edit.range.start.line))?;
            let changes = HashMap::from([(problem.uri.clone(), vec![fix.edit])]);
            Some(CodeAction {
                title: fix.title,
                kind: Some(CodeActionKind::QuickFix),
                diagnostics: Some(vec![problem.diagnostic.clone()]),
                edit: Some(WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() }),
                is_preferred: Some(true),
                ..CodeAction::default()
            })
        };
        let mut actions: Vec<CodeAction> = problems.filter_map(action).collect();
        // The mistake under the cursor comes first.
        actions.sort_by_key(|action| {
            let is_touched =
                |range: lsp_types::Range| range.start <= params.range.end && params.range.start <= range.end;
            !action.diagnostics.iter().flatten().any(|diagnostic| is_touched(diagnostic.range))
        });
        actions
    }
}
