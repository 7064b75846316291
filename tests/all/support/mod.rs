//! Helpers that the integration tests share.

mod folder;
mod images;
pub mod models;
mod process;
mod repository;
mod scenes;
mod skip;
pub mod solids;
mod suite;
mod wait;
pub mod webdriver;

pub use folder::Folder;
pub use images::{
    assert_near, assert_not_blank, assert_same_image, distance, is_blank, mean, pixels, reds, rms_levels,
};
#[cfg(unix)]
pub use process::inherits_ignored_signal;
pub use process::{PROGRAM, finish, without_quoted_source};
pub use repository::{entries, project};
pub use scenes::{BOUNCING_BALL, CUBE, STILL_LIFE, below, coverage, render, scene, scene_below};
pub use skip::report_skip;
pub use suite::{MARKUP_NAME, move_the_light, passing_suite};
pub use wait::eventually;
