//! The state of the live preview, which the watcher and the server share. The page reads it as JSON.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
#[cfg(feature = "preview")]
use std::time::Duration;

use serde::Serialize;

use crate::diagnostics::Diagnostic;
use crate::loader::Loader;
#[cfg(feature = "preview")]
use crate::picture::Format;
use crate::picture::{Pass, Picture};
use crate::scene::Scene;
use crate::world::Projection;

/// How long a request waits for a change before it is answered anyway. It is under the time-outs of browsers.
#[cfg(feature = "preview")]
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(15);

/// A camera's position and target, as dragged in the page.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct CameraPose {
    pub position: [f64; 3],
    pub look_at: [f64; 3],
    /// The height of the view, for an orthographic camera.
    pub height: Option<f64>,
}

impl CameraPose {
    /// Overrides the scene's camera. The position already includes any orbit, so that is reset.
    pub fn apply(self, loader: Loader) -> Loader {
        let loader = loader
            .set(format!("camera.position={:?}", self.position))
            .set(format!("camera.look_at={:?}", self.look_at))
            .set("camera.orbit=0");
        match self.height {
            Some(height) => loader.set(format!("camera.height={height:?}")),
            None => loader,
        }
    }
}

/// What the page asks to see.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct View {
    pub pass: Pass,
    pub aim: Option<CameraPose>,
}

#[derive(Serialize)]
struct CameraState {
    /// The camera as a line of RON, to paste into the scene.
    text: String,
    aim: CameraPose,
    up: [f64; 3],
}

#[derive(Serialize)]
struct Problem {
    is_error: bool,
    text: String,
}

impl CameraState {
    /// `None` for a camera that cannot be written as text.
    fn of(scene: &Scene) -> Option<Self> {
        let camera = &scene.world.camera;
        let height = match camera.projection {
            Projection::Orthographic { half_extent } => Some(f64::from(2.0 * half_extent.y)),
            _ => None,
        };
        let [position, look_at] = [camera.position, camera.look_at].map(|point| (point + camera.origin).into());
        let aim = CameraPose { position, look_at, height };
        Some(Self { text: format!("camera: {},", camera.text()?), aim, up: camera.up.into() })
    }
}

#[derive(Serialize)]
pub struct PreviewState {
    /// Goes up with every change to this state.
    version: u64,
    /// Goes up with every new image, which tells the page to fetch it.
    #[serde(rename = "picture")]
    image_version: u64,
    /// The path of the scene.
    name: String,
    size: [u32; 2],
    /// The progress of the render. It reaches 100 only when the final image is shown.
    percent: usize,
    pub view: View,
    camera: Option<CameraState>,
    problems: Vec<Problem>,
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
    pub fn new(scene: &Path, pass: Pass) -> Self {
        let state = PreviewState {
            // The page first asks for whatever follows version 0, and must be answered at once.
            version: 1,
            image_version: 0,
            name: scene.display().to_string(),
            size: [0; 2],
            percent: 0,
            view: View { pass, aim: None },
            camera: None,
            problems: Vec::new(),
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
    pub fn update(&self, change: impl FnOnce(&mut PreviewState)) -> u64 {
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

    pub fn show_problems(&self, diagnostics: &[Diagnostic]) {
        let to_problem =
            |diagnostic: &Diagnostic| Problem { is_error: diagnostic.is_error(), text: diagnostic.to_string() };
        self.update(|state| state.problems = diagnostics.iter().map(to_problem).collect());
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
                state.scene = Some(scene.clone());
            }
        });
    }
}
