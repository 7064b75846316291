//! Finds glass that is dark because its paths end at the default `max_depth`.

use super::thumbnail::{self, AMPLE_DEPTH, Cancellation, GLANCE_SIDE, levels, with_ample_depth};
use crate::diagnostics::Diagnostic;
use crate::picture::Pass;
use crate::scene::Scene;

/// A pixel is spoilt if it is this many levels of 255 darker than it should be.
const MIN_LOST_LEVELS: u8 = 32;
/// The share of spoilt pixels that draws a warning. Fewer pass for the dark rim that glass has anyway.
const MIN_SPOILT_SHARE: f32 = 0.005;
/// The side of a closer look, and its samples. With one, frosted glass would show a rare long path as a patch.
const CLOSE_SIDE: u32 = 64;
const CLOSE_SAMPLES: u32 = 8;

/// An author who gives `max_depth` has chosen, and gets no warning.
pub fn diagnose(scene: &mut Scene, should_cancel: Cancellation) -> Option<Diagnostic> {
    let has_glass = scene.world.materials.iter().any(|material| material.interior.is_some());
    if !(has_glass && scene.world.settings.has_default_depth)
        || spoilt_share(scene, GLANCE_SIDE, 1, should_cancel)? == 0.0
    {
        return None;
    }
    let share =
        spoilt_share(scene, CLOSE_SIDE, CLOSE_SAMPLES, should_cancel).filter(|&share| share >= MIN_SPOILT_SHARE)?;
    let depth = scene.world.settings.max_depth;
    let message = format!("glass has dark patches, {:.1}% of the image, where paths end at `max_depth`", 100.0 * share);
    let help = format!("set `image: (max_depth: {AMPLE_DEPTH})`, or `max_depth: {depth}` to keep them");
    Some(Diagnostic::warning(message).with_help(help))
}

fn spoilt_share(scene: &mut Scene, side: u32, samples: u32, should_cancel: Cancellation) -> Option<f32> {
    let look = |scene: &Scene| thumbnail::render(scene, Pass::Color, side, samples, should_cancel);
    let actual = levels(&look(scene)?);
    let ample = with_ample_depth(scene, look);
    let spoilt = levels(&ample?)
        .into_iter()
        .zip(&actual)
        .filter(|&(ample, &actual)| ample.saturating_sub(actual) >= MIN_LOST_LEVELS);
    Some(spoilt.count() as f32 / actual.len() as f32)
}
