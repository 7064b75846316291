//! From a world to pixels.
//!
//! A [`RenderJob`] cuts the image into a fixed grid of tiles, and the `TileScheduler` shares them among threads.
//! Each thread's `TileRenderer` makes camera rays, has the `Integrator` follow them, and adds the result to a `Film`.
//! A tile is a function of the world alone, so no thread count, region or shard can change a pixel.
//! With `quality` or `denoise`, the scheduler hands the tiles to `progressive` instead.

mod batch;
mod batch_tracer;
mod camera_rays;
mod components;
#[cfg(feature = "cli")]
pub mod explain;
mod film;
mod filter;
mod framebuffer;
mod integrator;
mod job;
mod photons;
mod progress;
mod progressive;
mod scheduler;
mod shutter;
mod tile;
mod variance;
mod work_queue;

#[cfg(feature = "cli")]
pub use self::framebuffer::render_tiles;
pub use self::framebuffer::{render_floats, render_image};
pub use self::job::{RenderJob, Shard};
#[cfg(feature = "cli")]
pub use self::progress::RenderSummary;
pub use self::progress::{Monitor, Progress};
