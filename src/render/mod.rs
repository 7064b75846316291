//! From a world to pixels.
//!
//! A [`RenderJob`] cuts the image into a fixed grid of tiles, and the `TileScheduler` shares them among threads.
//! Each thread's `TileRenderer` makes camera rays, has the `Integrator` follow them, and adds the result to a `Film`.
//! A tile is a function of the world alone, so no thread count, region or shard can change a pixel.

mod batch;
mod camera_rays;
#[cfg(feature = "cli")]
pub mod explain;
mod film;
mod filter;
mod framebuffer;
mod integrator;
mod job;
mod progress;
mod scheduler;
mod tile;
mod variance;

pub use self::framebuffer::{render_bytes, render_floats};
pub use self::job::{RenderJob, Shard};
pub use self::progress::{Cancelled, Monitor, Progress};
