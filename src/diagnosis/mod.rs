//! Renders a thumbnail of a scene that has just loaded, to warn of an image that will be black, and to say why.

mod black;
mod depth;
mod lights;
mod thumbnail;

pub use self::thumbnail::Cancellation;
use crate::diagnostics::{Report, Span};
use crate::scene::Scene;

/// `span` is that of the whole scene. The scene is changed only for the while.
pub fn warn_of_black(scene: &mut Scene, span: &Span, report: &Report, should_cancel: Cancellation) {
    // An animation may well start or end in the dark.
    let black = if scene.frames() == 1 { black::diagnose(scene, !report.is_empty(), should_cancel) } else { None };
    // A render that was cancelled may have misled the diagnosis.
    if let Some(warning) = black.or_else(|| depth::diagnose(scene, should_cancel)).filter(|_| !should_cancel()) {
        report.add(warning.at(span));
    }
}
