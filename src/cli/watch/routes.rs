//! The routes of the preview's server. None of them takes a path or writes a file.

use clap::ValueEnum;
use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};

use super::preview::Preview;
use super::view::{CameraPose, View};
use crate::cli::explain::explain;
use crate::cli::options;
use crate::limits;
use crate::picture::Pass;

type HttpResponse = Response<Full<Bytes>>;

/// The page loads nothing from elsewhere, and no other page may frame it.
const CONTENT_SECURITY_POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// Browsers leave this port out of `Host` and `Origin`.
const DEFAULT_HTTP_PORT: u16 = 80;

/// Answers one request to the server at `port`. `/state` blocks until there is a change.
pub fn respond(request: &Parts, preview: &Preview, port: u16) -> HttpResponse {
    if !is_same_origin(request, port) {
        return error_response(StatusCode::FORBIDDEN);
    }
    let response = match (request.method.as_str(), request.uri.path()) {
        ("GET", "/picture") => Some(response_with("image/png", preview.lock().png.clone())),
        ("GET", "/state") => get_state(request, preview),
        ("GET", "/explain") => get_explanation(request, preview),
        ("POST", "/view") => post_view(request, preview),
        ("GET", path) if let Some((content_type, text)) = page_file(path) => Some(response_with(content_type, text)),
        _ => return error_response(StatusCode::NOT_FOUND),
    };
    response.unwrap_or_else(|| error_response(StatusCode::BAD_REQUEST))
}

/// The content type and the text of one of the page's files, which are compiled in.
fn page_file(path: &str) -> Option<(&'static str, &'static str)> {
    const SCRIPT: &str = "text/javascript; charset=utf-8";
    Some(match path {
        "/" => ("text/html; charset=utf-8", include_str!("page/page.html")),
        "/page.css" => ("text/css; charset=utf-8", include_str!("page/page.css")),
        "/page.js" => (SCRIPT, include_str!("page/page.js")),
        "/camera.js" => (SCRIPT, include_str!("page/camera.js")),
        "/connection.js" => (SCRIPT, include_str!("page/connection.js")),
        "/controls.js" => (SCRIPT, include_str!("page/controls.js")),
        "/dom.js" => (SCRIPT, include_str!("page/dom.js")),
        "/explain.js" => (SCRIPT, include_str!("page/explain.js")),
        "/gestures.js" => (SCRIPT, include_str!("page/gestures.js")),
        "/ray-tree.js" => (SCRIPT, include_str!("page/ray-tree.js")),
        "/stage.js" => (SCRIPT, include_str!("page/stage.js")),
        "/vector.js" => (SCRIPT, include_str!("page/vector.js")),
        _ => return None,
    })
}

/// Checking `Host` defeats DNS rebinding. `Origin` and `Sec-Fetch-Site` keep out the pages of other sites, although
/// they may link to the page itself.
fn is_same_origin(request: &Parts, port: u16) -> bool {
    // A value that is not text becomes "?", which fails every check.
    let values =
        |name: &'static str| request.headers.get_all(name).into_iter().map(|value| value.to_str().unwrap_or("?"));
    let is_this_server = |host: &str| {
        let name = host.strip_suffix(&format!(":{port}")).or((port == DEFAULT_HTTP_PORT).then_some(host));
        matches!(name, Some("127.0.0.1" | "localhost"))
    };
    values("host").count() == 1
        && values("host").all(is_this_server)
        && values("origin").all(|origin| origin.strip_prefix("http://").is_some_and(is_this_server))
        && (request.uri.path() == "/" || values("sec-fetch-site").all(|site| matches!(site, "same-origin" | "none")))
}

/// `/state?after=VERSION`
fn get_state(request: &Parts, preview: &Preview) -> Option<HttpResponse> {
    let known_version = query_parameter(request, "after").and_then(|version| version.parse().ok()).unwrap_or(0);
    json_response(&*preview.wait_for_change(known_version))
}

/// `/explain?pixel=X,Y`
fn get_explanation(request: &Parts, preview: &Preview) -> Option<HttpResponse> {
    let scene = preview.lock().scene.clone()?;
    let pixel = options::numbers(query_parameter(request, "pixel")?, ',', "").ok()?;
    json_response(&explain(&scene, pixel).ok()?)
}

/// `/view?pass=NAME`, and optionally `&aim=NUMBERS`, `&frame=NUMBER` and `&denoise=BOOL`. The response is the version
/// that has the new view.
fn post_view(request: &Parts, preview: &Preview) -> Option<HttpResponse> {
    let view = View {
        pass: Pass::from_str(query_parameter(request, "pass")?, false).ok()?,
        aim: optional_parameter(request, "aim", parse_pose)?,
        frame: optional_parameter(request, "frame", |text| text.parse().ok())?,
        denoise: optional_parameter(request, "denoise", |text| text.parse().ok())?,
    };
    json_response(&preview.choose_view(view)?)
}

/// Parses a position, a target and an optional height, with commas between all the numbers.
fn parse_pose(text: &str) -> Option<CameraPose> {
    let parse_number = |word: &str| word.parse().ok().filter(|number: &f64| number.abs() <= limits::MAGNITUDE);
    let numbers: Vec<f64> = text.split(',').map(parse_number).collect::<Option<_>>()?;
    let (&position, rest) = numbers.split_first_chunk()?;
    let (&look_at, rest) = rest.split_first_chunk()?;
    Some(CameraPose { position, look_at, height: rest.first().copied() })
}

fn query_parameter<'a>(request: &'a Parts, name: &str) -> Option<&'a str> {
    request.uri.query()?.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}

/// `Some(None)` if it is left out, and `None` if it does not parse.
fn optional_parameter<T>(request: &Parts, name: &str, parse: fn(&str) -> Option<T>) -> Option<Option<T>> {
    query_parameter(request, name).map_or(Some(None), |text| parse(text).map(Some))
}

/// Every response is made here, so that all of them have the security headers.
fn response_with(content_type: &'static str, body: impl Into<Bytes>) -> HttpResponse {
    let mut response = Response::new(Full::new(body.into()));
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn json_response(value: &impl serde::Serialize) -> Option<HttpResponse> {
    Some(response_with("application/json", serde_json::to_vec(value).ok()?))
}

pub fn error_response(status: StatusCode) -> HttpResponse {
    let mut response = response_with("text/plain", status.to_string());
    *response.status_mut() = status;
    response
}
