//! What the watcher and the preview's server tell each other.
#![cfg_attr(not(feature = "preview"), allow(dead_code))]

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::Serialize;

use crate::diagnostics::Diagnostic;
use crate::loader::Loader;
use crate::picture::{Format, Pass, Picture};
use crate::scene::Scene;
use crate::world::Projection;

/// A camera's place, as dragged in the page.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct Aim {
    pub position: [f64; 3],
    pub look_at: [f64; 3],
    /// Of an orthographic camera.
    pub height: Option<f64>,
}

impl Aim {
    pub fn apply(self, loader: Loader) -> Loader {
        let loader = loader
            .set(format!("camera.position={:?}", self.position))
            .set(format!("camera.look_at={:?}", self.look_at));
        self.height
            .iter()
            .fold(loader.set("camera.orbit=0"), |loader, height| loader.set(format!("camera.height={height:?}")))
    }
}

/// What the page asks to see.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct View {
    pub pass: Pass,
    pub aim: Option<Aim>,
}

#[derive(Serialize)]
struct CameraState {
    text: String,
    aim: Aim,
    up: [f64; 3],
}

#[derive(Serialize)]
struct Problem {
    is_error: bool,
    text: String,
}

#[derive(Serialize)]
pub struct State {
    /// Counts changes to this state, and to its picture.
    version: u64,
    picture: u64,
    name: String,
    size: [u32; 2],
    percent: usize,
    pub view: View,
    camera: Option<CameraState>,
    problems: Vec<Problem>,
    #[serde(skip)]
    pub png: Vec<u8>,
    /// The one in the picture.
    #[serde(skip)]
    pub scene: Option<Arc<Scene>>,
}

pub struct Board {
    state: Mutex<State>,
    changed: Condvar,
}

impl Board {
    pub fn new(scene: &Path, pass: Pass) -> Self {
        let (name, view) = (scene.display().to_string(), View { pass, aim: None });
        let (camera, problems, png) = Default::default();
        let state =
            State { version: 1, picture: 0, name, size: [0; 2], percent: 0, view, camera, problems, png, scene: None };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the version that has the change.
    pub fn update(&self, change: impl FnOnce(&mut State)) -> u64 {
        let mut state = self.lock();
        change(&mut state);
        state.version += 1;
        self.changed.notify_all();
        state.version
    }

    /// The state, once it is no longer at `version`, or after a while.
    pub fn after(&self, version: u64) -> MutexGuard<'_, State> {
        let waited =
            self.changed.wait_timeout_while(self.lock(), Duration::from_secs(15), |state| state.version == version);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    pub fn show_problems(&self, diagnostics: &[Diagnostic]) {
        let problems = diagnostics.iter().map(|found| Problem { is_error: found.is_error(), text: found.to_string() });
        self.update(|state| state.problems = problems.collect());
    }

    pub fn show_progress(&self, percent: usize) {
        if self.lock().percent != percent.min(99) {
            self.update(|state| state.percent = percent.min(99));
        }
    }

    pub fn show_picture(&self, scene: &Arc<Scene>, picture: &Picture, is_final: bool) {
        let (png, camera) =
            (Format::Png.encode(&picture.image_for(Format::Png)).unwrap_or_default(), &scene.world.camera);
        let height = if let Projection::Orthographic { reach } = camera.projection {
            Some(f64::from(2.0 * reach.y))
        } else {
            None
        };
        let aim = Aim { position: camera.position.into(), look_at: camera.look_at.into(), height };
        self.update(|state| {
            (state.png, state.picture, state.percent) = (png, state.picture + 1, if is_final { 100 } else { 0 });
            (state.scene, state.size) = (Some(scene.clone()), scene.world.settings.size);
            state.camera =
                camera.text().map(|text| CameraState { text: format!("camera: {text},"), aim, up: camera.up.into() });
        });
    }
}
