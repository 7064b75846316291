//! What the page asks to see, and the overrides that load it. None of it reaches a file.

use serde::Serialize;

use crate::loader::Loader;
use crate::picture::Pass;
use crate::scene::Scene;

/// A camera's position and target, as dragged in the page.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct CameraPose {
    pub position: [f64; 3],
    pub look_at: [f64; 3],
    /// The height of the view, for an orthographic camera.
    pub height: Option<f64>,
}

impl CameraPose {
    /// Overrides the scene's camera. The position already includes any orbit, a turntable's too, so those are reset.
    fn apply(self, loader: Loader, scene: &Scene) -> Loader {
        let point = [format!("camera.position={:?}", self.position), format!("camera.look_at={:?}", self.look_at)];
        let height = self.height.map(|height| format!("camera.height={height:?}"));
        let turntable = (scene.frames() > 1).then(|| "animation.turntable=false".to_owned());
        point.into_iter().chain(height).chain(turntable).fold(loader.set("camera.orbit=0"), Loader::set)
    }
}

/// Each `None` leaves that choice to the scene and the command's flags.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct View {
    pub pass: Pass,
    pub aim: Option<CameraPose>,
    pub frame: Option<u32>,
    pub denoise: Option<bool>,
}

impl View {
    /// `pass` of the scene as it is.
    pub fn plain(pass: Pass) -> Self {
        Self { pass, aim: None, frame: None, denoise: None }
    }

    /// `loader`, which gave `scene`, with the overrides of this view. `None` if there are none.
    pub fn overrides(self, loader: &Loader, scene: &Scene) -> Option<Loader> {
        let denoise = self.denoise.filter(|_| self.pass == Pass::Color);
        if (Self { denoise, ..self }) == Self::plain(self.pass) {
            return None;
        }
        // `--strict` is for the files. A camera that is dragged into the dark must not fail on that warning.
        let mut loader = loader.clone().strict(false);
        if let Some(aim) = self.aim {
            loader = aim.apply(loader, scene);
        }
        if let Some(frame) = self.frame {
            loader = loader.frame(frame);
        }
        if let Some(denoise) = denoise {
            loader = with_denoiser(loader, denoise);
        }
        Some(loader)
    }
}

pub fn with_denoiser(loader: Loader, is_on: bool) -> Loader {
    loader.set(format!("image.denoise={is_on}"))
}

/// What the scene and the command's flags choose, and so what a `View` may.
#[derive(Clone, Copy, Serialize)]
pub struct ViewDefaults {
    frame: u32,
    /// The first and the last frame on offer, which take in `frame`. `None` if there is no animation.
    frame_range: Option<[u32; 2]>,
    denoise: bool,
}

impl ViewDefaults {
    /// Before any scene has loaded. `frame` is that of the command.
    pub fn new(frame: u32) -> Self {
        Self { frame, frame_range: None, denoise: false }
    }

    pub fn with_scene(self, scene: &Scene) -> Self {
        let frame_range = (scene.frames() > 1).then(|| [self.frame.min(1), self.frame.max(scene.frames())]);
        Self { frame_range, denoise: scene.world.settings.denoises, ..self }
    }

    /// The frame on offer that is nearest to `frame`.
    pub fn nearest_frame(self, frame: u32) -> u32 {
        self.frame_range.map_or(self.frame, |[first, last]| frame.clamp(first, last))
    }

    /// `view` at a frame that is on offer. A choice that equals the default is dropped, and so follows later edits.
    pub fn normalize(self, view: View) -> View {
        let frame = view.frame.map(|frame| self.nearest_frame(frame)).filter(|&frame| frame != self.frame);
        View { frame, denoise: view.denoise.filter(|&denoise| denoise != self.denoise), ..view }
    }
}
