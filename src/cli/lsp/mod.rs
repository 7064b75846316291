//! `raytrace lsp`: a language server on standard input and output.
//!
//! Diagnostics come from the loader, as those of `check` do. All other help comes from an error-tolerant syntax tree,
//! read beside the schema.

mod checked_scene;
mod checker;
mod colors;
mod completion;
mod cursor;
mod definition;
mod document;
mod hover;
mod markdown;
mod outline;
mod problems;
mod publisher;
mod quick_fix;
mod server;
mod syntax;
mod token;
mod typed;
mod uri;
mod workspace;

use std::fmt::Display;
use std::io::IsTerminal;

use lsp_server::Connection;

use self::checker::CheckerHandle;
use self::publisher::Publisher;
use self::server::LanguageServer;
use super::console;
use super::status::{Outcome, Status};
use crate::diagnostics::Diagnostic;

#[derive(clap::Args)]
pub struct Arguments {
    /// Does nothing. Some editors pass it to every server.
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run() -> Outcome {
    if std::io::stdin().is_terminal() {
        console::note("this is a language server, for an editor to start; press Ctrl-C to stop it");
    }
    let (connection, io_threads) = Connection::stdio();
    let (id, client) = connection.initialize_start().map_err(protocol_error)?;
    connection.initialize_finish(id, server::capabilities()).map_err(protocol_error)?;

    let checker = CheckerHandle::spawn(Publisher::new(&connection)).map_err(protocol_error)?;
    let was_shut_down = LanguageServer::new(&client, checker).serve(&connection);

    drop(connection);
    io_threads.join().map_err(protocol_error)?;
    // The protocol asks for status 1 if the editor left without `shutdown`.
    Ok(if was_shut_down { Status::Done } else { Status::Different })
}

fn protocol_error(cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("cannot talk to the editor: {cause}"))
        .with_help("`raytrace lsp` speaks the Language Server Protocol; to check a scene, run `raytrace check SCENE`")
}
