//! What the preview's server answers. No route takes a path or writes a file.

use clap::ValueEnum;
use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};

use super::board::{Aim, Board, View};
use crate::cli::explain::explain;
use crate::limits;
use crate::picture::Pass;

type Answer = Response<Full<Bytes>>;

const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

fn content(kind: &'static str, body: impl Into<Bytes>) -> Answer {
    let mut answer = Response::new(Full::new(body.into()));
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ];
    answer.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    answer
}

fn json(value: &impl serde::Serialize) -> Option<Answer> {
    Some(content("application/json", serde_json::to_vec(value).ok()?))
}

pub fn refusal(status: StatusCode) -> Answer {
    let mut answer = content("text/plain", status.to_string());
    *answer.status_mut() = status;
    answer
}

/// `Host` defeats DNS rebinding. `Origin` and `Sec-Fetch-Site` keep other sites' pages out.
fn is_own(request: &Parts, port: u16) -> bool {
    let values =
        |name: &'static str| request.headers.get_all(name).into_iter().map(|value| value.to_str().unwrap_or("?"));
    let is_here = |host: &str| {
        let name = host.strip_suffix(&format!(":{port}")).or((port == 80).then_some(host));
        matches!(name, Some("127.0.0.1" | "localhost"))
    };
    values("host").count() == 1
        && values("host").all(is_here)
        && values("origin").all(|origin| origin.strip_prefix("http://").is_some_and(is_here))
        && (request.uri.path() == "/" || values("sec-fetch-site").all(|site| matches!(site, "same-origin" | "none")))
}

pub fn answer(request: &Parts, board: &Board, port: u16) -> Answer {
    if !is_own(request, port) {
        return refusal(StatusCode::FORBIDDEN);
    }
    let query =
        |name: &str| request.uri.query()?.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
    let answer = match (request.method.as_str(), request.uri.path()) {
        ("GET", "/") => Some(content("text/html; charset=utf-8", include_str!("page.html"))),
        ("GET", "/page.css") => Some(content("text/css; charset=utf-8", include_str!("page.css"))),
        ("GET", "/page.js") => Some(content("text/javascript; charset=utf-8", include_str!("page.js"))),
        ("GET", "/picture") => Some(content("image/png", board.lock().png.clone())),
        ("GET", "/state") => json(&*board.after(query("after").and_then(|version| version.parse().ok()).unwrap_or(0))),
        ("GET", "/explain") => explanation(board, query("pixel")),
        ("POST", "/view") => {
            view(query("pass"), query("aim")).and_then(|view| json(&board.update(|state| state.view = view)))
        }
        _ => return refusal(StatusCode::NOT_FOUND),
    };
    answer.unwrap_or_else(|| refusal(StatusCode::BAD_REQUEST))
}

fn explanation(board: &Board, pixel: Option<&str>) -> Option<Answer> {
    let scene = board.lock().scene.clone()?;
    json(&explain(&scene, crate::cli::options::numbers(pixel?, ',', "").ok()?).ok()?)
}

/// An `aim` is a position, a target and perhaps a height, with commas between the numbers.
fn view(pass: Option<&str>, aim: Option<&str>) -> Option<View> {
    let number = |text: &str| text.parse().ok().filter(|number: &f64| number.abs() <= limits::MAGNITUDE);
    let aim =
        match aim.map(|aim| aim.split(',').map(number).collect::<Option<Vec<f64>>>()).as_ref().map(Option::as_deref) {
            None => None,
            Some(Some(&[x, y, z, a, b, c, ref rest @ ..])) => {
                Some(Aim { position: [x, y, z], look_at: [a, b, c], height: rest.first().copied() })
            }
            Some(_) => return None,
        };
    Some(View { pass: Pass::from_str(pass?, false).ok()?, aim })
}
