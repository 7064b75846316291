//! The preview's HTTP server, on loopback only.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};

use super::board::Board;
use super::routes;
use crate::cli::console;
use crate::diagnostics::Diagnostic;

const USUAL_PORT: u16 = 7878;

pub fn start(board: &Arc<Board>, port: Option<u16>, opens: bool) -> Result<(), Diagnostic> {
    let port = listen(board.clone(), port).map_err(|cause| {
        Diagnostic::error(format!("cannot serve the preview: {cause}"))
            .with_help("choose another `--port`, or 0 for any that is free")
    })?;
    let address = format!("http://127.0.0.1:{port}/");
    console::note(format!("preview at {address}"));
    if opens && let Err(cause) = open::that_detached(&address) {
        console::report(&[
            Diagnostic::warning(format!("cannot open a browser: {cause}")).with_help("open the address yourself")
        ]);
    }
    Ok(())
}

/// Serves from a thread of its own, and gives the port.
fn listen(board: Arc<Board>, port: Option<u16>) -> std::io::Result<u16> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind)?;
    let (port, runtime) =
        (listener.local_addr()?.port(), tokio::runtime::Builder::new_current_thread().enable_all().build()?);
    listener.set_nonblocking(true)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    std::thread::Builder::new().spawn(move || {
        runtime.block_on(async {
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => drop(tokio::spawn(converse(stream, board.clone(), port))),
                    Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
                }
            }
        })
    })?;
    Ok(port)
}

async fn converse(stream: tokio::net::TcpStream, board: Arc<Board>, port: u16) {
    _ = stream.set_nodelay(true);
    let service = service_fn(|request: hyper::Request<_>| {
        let (board, head) = (board.clone(), request.into_parts().0);
        async move {
            let answer = tokio::task::spawn_blocking(move || routes::answer(&head, &board, port)).await;
            Ok::<_, Infallible>(answer.unwrap_or_else(|_| routes::refusal(hyper::StatusCode::INTERNAL_SERVER_ERROR)))
        }
    });
    _ = http1::Builder::new().timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service).await;
}
