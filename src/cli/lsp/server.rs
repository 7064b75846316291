//! The protocol: keeps the documents in step with the editor, and hands each request to the module that answers it.

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{
    ColorPresentationParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DocumentSymbolParams, LspNotificationMethod, LspRequestMethod, TextDocumentContentChangeEvent,
    TextDocumentPositionParams,
};
use serde::Serialize;
use serde_json::{Value as Json, from_value, json};

use super::checker::CheckerHandle;
use super::document::TextDocument;
use super::workspace::Workspace;
use super::{colors, completion, definition, hover, outline};
use crate::cli::console;

/// The answer to `initialize`.
pub fn capabilities() -> Json {
    // Scenes are small, so each change sends the whole text.
    const FULL_SYNC: u8 = 1;
    json!({
        "serverInfo": {"name": "raytrace", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": FULL_SYNC},
            "completionProvider": {"triggerCharacters": ["(", "[", "\"", "/"]},
            "hoverProvider": true,
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "colorProvider": true,
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        },
    })
}

pub struct LanguageServer {
    workspace: Workspace,
    checker: CheckerHandle,
    has_snippets: bool,
    is_shut_down: bool,
}

impl LanguageServer {
    /// `client` is the parameters of `initialize`.
    pub fn new(client: &Json, checker: CheckerHandle) -> Self {
        let snippet_support = &client["capabilities"]["textDocument"]["completion"]["completionItem"]["snippetSupport"];
        Self { workspace: Workspace::default(), checker, has_snippets: *snippet_support == true, is_shut_down: false }
    }

    /// Serves until the editor says `exit`, or goes away. Returns whether it had asked for `shutdown`.
    pub fn serve(mut self, connection: &Connection) -> bool {
        for message in &connection.receiver {
            match message {
                Message::Request(request) => {
                    let id = request.id.clone();
                    let response = self.answer(request).unwrap_or_else(|cause| {
                        Some(Response::new_err(id, ErrorCode::InvalidParams as i32, cause.to_string()))
                    });
                    response.into_iter().for_each(|response| _ = connection.sender.send(response.into()));
                }
                Message::Notification(notification) => {
                    if let Err(cause) = self.follow(notification) {
                        console::note(format!("ignored a notification: {cause}"));
                    }
                }
                Message::Response(_) => {}
            }
        }
        self.is_shut_down
    }

    fn follow(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        match method.as_str().into() {
            LspNotificationMethod::TextDocumentDidOpen => {
                let opened = from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                self.workspace.insert(TextDocument::new(opened.uri, Some(opened.version), opened.text));
            }
            LspNotificationMethod::TextDocumentDidChange => self.change(from_value(params)?),
            LspNotificationMethod::TextDocumentDidClose => {
                self.workspace.remove(&from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri);
            }
            _ => return Ok(()),
        }
        self.checker.check(self.workspace.clone());
        Ok(())
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) {
        let uri = params.text_document.text_document_identifier.uri;
        for change in params.content_changes {
            let Some(document) = self.workspace.get(&uri) else { return };
            let text = match change {
                TextDocumentContentChangeEvent::TextDocumentContentChangeWholeDocument(whole) => whole.text,
                TextDocumentContentChangeEvent::TextDocumentContentChangePartial(part) => {
                    let [start, end] = [part.range.start, part.range.end].map(|position| document.offset(position));
                    [&document.text[..start], &part.text, &document.text[end.max(start)..]].concat()
                }
            };
            self.workspace.insert(TextDocument::new(uri.clone(), Some(params.text_document.version), text));
        }
    }

    /// `None` if the checker will answer.
    fn answer(&mut self, Request { id, method, params }: Request) -> serde_json::Result<Option<Response>> {
        let workspace = &self.workspace;
        let refusal = |id, code: ErrorCode, message: String| Response::new_err(id, code as i32, message);
        Ok(Some(match method.as_str().into() {
            _ if self.is_shut_down => refusal(id, ErrorCode::InvalidRequest, "the server has shut down".to_owned()),
            LspRequestMethod::Shutdown => {
                self.is_shut_down = true;
                Response::new_ok(id, ())
            }
            LspRequestMethod::TextDocumentCodeAction => {
                self.checker.answer_quick_fixes(id, from_value(params)?);
                return Ok(None);
            }
            LspRequestMethod::TextDocumentCompletion => self.at_cursor(id, params, |workspace, document, offset| {
                completion::at(workspace, document, offset, self.has_snippets)
            })?,
            LspRequestMethod::TextDocumentHover => self.at_cursor(id, params, hover::at)?,
            LspRequestMethod::TextDocumentDefinition => self.at_cursor(id, params, definition::location)?,
            LspRequestMethod::TextDocumentDocumentSymbol => self.of_document(id, params, outline::symbols)?,
            LspRequestMethod::TextDocumentDocumentColor => self.of_document(id, params, colors::swatches)?,
            LspRequestMethod::TextDocumentColorPresentation => {
                let ColorPresentationParams { text_document, color, range, .. } = from_value(params)?;
                let document = workspace.get(&text_document.uri);
                Response::new_ok(id, document.map(|document| colors::presentations(document, color, range)))
            }
            _ => refusal(id, ErrorCode::MethodNotFound, format!("`{method}` is not supported")),
        }))
    }

    fn at_cursor<T: Serialize>(
        &self,
        id: RequestId,
        params: Json,
        answer: impl Fn(&Workspace, &TextDocument, usize) -> T,
    ) -> serde_json::Result<Response> {
        let TextDocumentPositionParams { text_document, position } = from_value(params)?;
        let document = self.workspace.get(&text_document.uri);
        Ok(Response::new_ok(id, document.map(|document| answer(&self.workspace, document, document.offset(position)))))
    }

    fn of_document<T: Serialize>(
        &self,
        id: RequestId,
        params: Json,
        answer: fn(&TextDocument) -> Vec<T>,
    ) -> serde_json::Result<Response> {
        // The request for colours has these parameters too.
        let DocumentSymbolParams { text_document, .. } = from_value(params)?;
        let document = self.workspace.get(&text_document.uri);
        Ok(Response::new_ok(id, document.map(|document| answer(document)).unwrap_or_default()))
    }
}
