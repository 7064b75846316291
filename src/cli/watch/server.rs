//! The preview's HTTP server, on loopback only.

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use hyper::StatusCode;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};

use super::preview::Preview;
use super::routes;
use crate::cli::console;
use crate::diagnostics::Diagnostic;

const DEFAULT_PORT: u16 = 7878;
/// Asks the system for any port that is free.
const ANY_PORT: u16 = 0;
/// The pause after a failed `accept`, such as for lack of file descriptors. Without it, the loop would spin.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(100);

/// Starts serving in the background, and prints the address.
pub fn start(preview: &Arc<Preview>, port: Option<u16>, opens_browser: bool) -> Result<(), Diagnostic> {
    let port = spawn_server(preview.clone(), port).map_err(|cause| {
        Diagnostic::error(format!("cannot serve the preview: {cause}"))
            .with_help("choose another `--port`, or 0 for any that is free")
    })?;
    let address = format!("http://127.0.0.1:{port}/");
    console::note(format!("preview at {address}"));
    if opens_browser && let Err(cause) = open::that_detached(&address) {
        let warning = Diagnostic::warning(format!("cannot open a browser: {cause}"));
        console::report(&[warning.with_help("open the address yourself")]);
    }
    Ok(())
}

/// Serves from a thread of its own. Returns the port that was bound.
fn spawn_server(preview: Arc<Preview>, port: Option<u16>) -> std::io::Result<u16> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = match port {
        Some(port) => bind(port)?,
        None => bind(DEFAULT_PORT).or_else(|_| bind(ANY_PORT))?,
    };
    let port = listener.local_addr()?.port();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    // The conversion must happen inside the runtime.
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    std::thread::Builder::new().spawn(move || runtime.block_on(accept_connections(listener, preview, port)))?;
    Ok(port)
}

async fn accept_connections(listener: tokio::net::TcpListener, preview: Arc<Preview>, port: u16) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(tokio::spawn(serve_connection(stream, preview.clone(), port))),
            Err(_) => tokio::time::sleep(ACCEPT_RETRY_DELAY).await,
        }
    }
}

async fn serve_connection(stream: tokio::net::TcpStream, preview: Arc<Preview>, port: u16) {
    // Nagle's algorithm would delay the small responses that a drag of the camera waits for.
    _ = stream.set_nodelay(true);
    let service = service_fn(|request: hyper::Request<_>| {
        let preview = preview.clone();
        let (head, _) = request.into_parts();
        async move {
            // A route may block, to wait for a change or to trace a pixel.
            let response = tokio::task::spawn_blocking(move || routes::respond(&head, &preview, port)).await;
            Ok::<_, Infallible>(response.unwrap_or_else(|_| routes::error_response(StatusCode::INTERNAL_SERVER_ERROR)))
        }
    });
    _ = http1::Builder::new().timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service).await;
}
