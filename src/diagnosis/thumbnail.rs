//! A small render of a scene.

use crate::picture::{Pass, Picture};
use crate::render_options::RenderOptions;
use crate::scene::Scene;

/// The side of a first look, which every load pays for. It clears nearly every scene.
pub const GLANCE_SIDE: u32 = 24;

/// A `max_depth` that few paths reach, to compare with and to suggest.
pub const AMPLE_DEPTH: u32 = 32;

/// Says when the renders are no longer wanted. Once true, it stays so.
pub type Cancellation<'a> = &'a (dyn Fn() -> bool + Sync);

/// No side is longer than `max_side`.
pub fn render(scene: &Scene, pass: Pass, max_side: u32, samples: u32, should_cancel: Cancellation) -> Option<Picture> {
    let [width, height] = scene.size();
    let mut options = RenderOptions::new().samples(samples).downscale(width.max(height).div_ceil(max_side));
    options.is_sketch = true;
    scene.render_with(pass, &options.cancel_when(should_cancel)).ok()
}

/// What `look` finds if paths may go on to `AMPLE_DEPTH`.
pub fn with_ample_depth<T>(scene: &mut Scene, look: impl FnOnce(&Scene) -> T) -> T {
    let depth = scene.world.settings.max_depth;
    scene.world.settings.max_depth = depth.max(AMPLE_DEPTH);
    let found = look(scene);
    scene.world.settings.max_depth = depth;
    found
}

/// The brightest channel of each pixel as it is displayed, from 0 to 255.
pub fn levels(picture: &Picture) -> Vec<u8> {
    picture.to_rgba8().as_chunks().0.iter().map(|&[red, green, blue, _]| red.max(green).max(blue)).collect()
}
