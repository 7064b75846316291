//! The state of the live preview, which the watcher and the server share. The page reads it as JSON.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
#[cfg(feature = "preview")]
use std::time::Duration;

use serde::Serialize;

use super::view::{CameraPose, View, ViewDefaults};
use crate::diagnostics::Diagnostic;
#[cfg(feature = "preview")]
use crate::picture::Format;
use crate::picture::{Pass, Picture};
use crate::scene::Scene;
use crate::world::Projection;

/// How long a request waits for a change before it is answered anyway. It is under the time-outs of browsers.
#[cfg(feature = "preview")]
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Serialize)]
struct CameraState {
    /// The camera as a line of RON, to paste into the scene.
    text: String,
    aim: CameraPose,
    up: [f64; 3],
    /// The direction to the right in the image, which `aim` and `up` do not give for a view along `up`.
    right: [f32; 3],
    /// The tangent of half the vertical field of view, for a perspective camera.
    tan_half_fov: Option<f32>,
}

impl CameraState {
    /// `None` for a camera that cannot be written as text.
    fn of(scene: &Scene) -> Option<Self> {
        let camera = &scene.world.camera;
        let (height, tan_half_fov) = match camera.projection {
            Projection::Orthographic { half_extent } => (Some(f64::from(2.0 * half_extent.y)), None),
            Projection::Perspective { half_extent, .. } => (None, Some(half_extent.y)),
            Projection::Panorama | Projection::Cube { .. } => return None,
        };
        let [position, look_at] = [camera.position, camera.look_at].map(|point| (point + camera.origin).into());
        Some(Self {
            text: format!("camera: {},", camera.text()?),
            aim: CameraPose { position, look_at, height },
            up: camera.up.into(),
            right: camera.axes[0].into(),
            tan_half_fov,
        })
    }
}

#[derive(Serialize)]
struct Problem {
    is_error: bool,
    text: String,
}

impl Problem {
    fn of(diagnostic: &Diagnostic) -> Self {
        Self { is_error: diagnostic.is_error(), text: diagnostic.to_string() }
    }
}

#[derive(Serialize)]
pub struct PreviewState {
    /// Goes up with every change to this state.
    version: u64,
    /// Goes up with every new image, which tells the page to fetch it.
    #[serde(rename = "picture")]
    image_version: u64,
    /// Goes up when an image is of another scene than the last, which tells the page to explain its pixel again.
    #[cfg(feature = "preview")]
    scene_version: u64,
    /// The path of the scene.
    name: String,
    size: [u32; 2],
    /// The progress of the render. It reaches 100 only when the final image is shown.
    percent: usize,
    /// Always as `defaults` normalises it.
    pub view: View,
    defaults: ViewDefaults,
    camera: Option<CameraState>,
    /// Those of the files, with the command's flags.
    problems: Vec<Problem>,
    /// Why `view` does not load, if it does not.
    view_problems: Vec<Problem>,
    /// The latest image.
    #[cfg(feature = "preview")]
    #[serde(skip)]
    pub png: Vec<u8>,
    /// The scene that `png` shows, for explaining its pixels.
    #[cfg(feature = "preview")]
    #[serde(skip)]
    pub scene: Option<Arc<Scene>>,
}

/// The state behind a lock, with a signal for the requests that wait for it to change.
pub struct Preview {
    state: Mutex<PreviewState>,
    changed: Condvar,
}

impl Preview {
    pub fn new(scene: &Path, pass: Pass, frame: u32) -> Self {
        let state = PreviewState {
            // The page first asks for whatever follows version 0, and must be answered at once.
            version: 1,
            image_version: 0,
            #[cfg(feature = "preview")]
            scene_version: 0,
            name: scene.display().to_string(),
            size: [0; 2],
            percent: 0,
            view: View::plain(pass),
            defaults: ViewDefaults::new(frame),
            camera: None,
            problems: Vec::new(),
            view_problems: Vec::new(),
            #[cfg(feature = "preview")]
            png: Vec::new(),
            #[cfg(feature = "preview")]
            scene: None,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, PreviewState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Applies `change`, and wakes the waiting requests. Returns the new version.
    fn update(&self, change: impl FnOnce(&mut PreviewState)) -> u64 {
        let mut state = self.lock();
        change(&mut state);
        state.version += 1;
        self.changed.notify_all();
        state.version
    }

    /// Long polling: blocks until the state is no longer at `version`, or until the time-out.
    #[cfg(feature = "preview")]
    pub fn wait_for_change(&self, version: u64) -> MutexGuard<'_, PreviewState> {
        let waited = self.changed.wait_timeout_while(self.lock(), LONG_POLL_TIMEOUT, |state| state.version == version);
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        state
    }

    /// Returns the version that has `view`, or `None` if its frame is not on offer.
    #[cfg(feature = "preview")]
    pub fn choose_view(&self, view: View) -> Option<u64> {
        let is_on_offer = view.frame.is_none_or(|frame| self.lock().defaults.nearest_frame(frame) == frame);
        is_on_offer.then(|| self.update(|state| state.view = state.defaults.normalize(view)))
    }

    /// Fits the view to a `scene` that has just loaded. A camera that its author has edited replaces a dragged one.
    pub fn adopt(&self, scene: &Scene, has_camera_changed: bool) {
        self.update(|state| {
            let aim = state.view.aim.filter(|_| !has_camera_changed);
            state.defaults = state.defaults.with_scene(scene);
            state.view = state.defaults.normalize(View { aim, ..state.view });
            state.view_problems.clear();
            state.percent = 0;
        });
    }

    pub fn show_problems(&self, diagnostics: &[Diagnostic]) {
        self.update(|state| state.problems = diagnostics.iter().map(Problem::of).collect());
    }

    pub fn show_view_problems(&self, diagnostics: &[Diagnostic]) {
        if !(diagnostics.is_empty() && self.lock().view_problems.is_empty()) {
            self.update(|state| state.view_problems = diagnostics.iter().map(Problem::of).collect());
        }
    }

    pub fn show_progress(&self, percent: usize) {
        let percent = percent.min(99);
        if self.lock().percent != percent {
            self.update(|state| state.percent = percent);
        }
    }

    /// Publishes a render of `scene`: a quick draft, or the final image.
    pub fn show_image(&self, scene: &Arc<Scene>, picture: &Picture, is_final: bool) {
        #[cfg(feature = "preview")]
        let png = Format::Png.encode(&picture.image_for(Format::Png)).unwrap_or_default();
        #[cfg(not(feature = "preview"))]
        let _ = picture;
        self.update(|state| {
            state.image_version += 1;
            state.percent = if is_final { 100 } else { 0 };
            state.size = scene.world.settings.size;
            state.camera = CameraState::of(scene);
            #[cfg(feature = "preview")]
            {
                state.png = png;
                state.scene_version += u64::from(!state.scene.as_ref().is_some_and(|old| Arc::ptr_eq(old, scene)));
                state.scene = Some(scene.clone());
            }
        });
    }
}
