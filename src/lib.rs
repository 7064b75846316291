//! A fast Whitted-style ray tracer that gives the same pixels on every machine.
//!
//! # Render a file
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # std::fs::write("scene.ron", "Scene(image: (size: (64, 36)), objects: [Sphere()])")?;
//! let scene = raytrace::Scene::load("scene.ron")?;
//! scene.render().save("out.png")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Build a scene in code
//!
//! A [`Value`] has the names and fields of a scene file, which the manual describes, starting at `docs/scene.md`.
//!
//! ```
//! use raytrace::{Loader, Value};
//!
//! let ball = Value::new("Sphere").with("material", Value::new("Phong").with("diffuse", [0.8, 0.1, 0.1]));
//! let scene = Value::new("Scene")
//!     .with("camera", Value::new("Perspective").with("position", [0, 0, 4]).with("look_at", [0, 0, 0]))
//!     .with("lights", [Value::new("Directional").with("direction", [0, 0, -1])])
//!     .with("objects", [ball]);
//! let picture = Loader::new().size(65, 65).build(&scene)?.render();
//! let [red, green, _] = picture.pixel(32, 32);
//! assert!((red - 0.8).abs() < 0.01 && (green - 0.1).abs() < 0.01);
//! # Ok::<(), raytrace::Error>(())
//! ```
//!
//! # Assert a picture in a test
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # std::fs::write("scene.ron", "Scene(objects: [Sphere()])")?;
//! # raytrace::Loader::new().size(160, 90).samples(4).load("scene.ron")?.render().save("reference.png")?;
//! let scene = raytrace::Loader::new().size(160, 90).samples(4).strict(true).load("scene.ron")?;
//! let difference = scene.render().compare("reference.png")?;
//! assert_eq!(difference.differing_pixels, 0, "{difference:?}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Go further
//!
//! | To | See |
//! |---|---|
//! | Supply meshes and textures from memory | [`TriangleMesh`], [`Loader::texture`] |
//! | Load your own `Serialize` types, or text with a base folder | [`Loader::build_from`], [`Loader::parse_in`] |
//! | Choose a region, a thread pool, progress reports and cancellation | [`RenderOptions`] |
//! | Render several passes at once | [`Scene::render_passes`] |
//! | Trace your own rays | [`Scene::closest_hit`], [`Scene::is_occluded`] |
//! | Read and compare pixels | [`Picture::as_slice`], [`Picture::to_image`], [`Picture::difference`] |
//! | Tell errors apart | [`ErrorKind`] |
//!
//! # Features
//!
//! `cli` builds the `raytrace` command, and `preview` the page that `--watch` serves. Both are on by
//! default, and the library needs neither.

mod limits;
mod memory;
mod parallel;
mod simd;

mod diagnostics;
mod math;

mod assets;

mod accel;
mod denoise;
mod description;

mod geometry;
mod picture;

mod compare;
mod shading;

mod world;

mod render;

mod render_options;
mod scene;

mod query;

mod bare_model;
mod diagnosis;
mod value;

mod loader;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use assets::TriangleMesh;
pub use compare::Difference;
pub use diagnostics::{Diagnostic, Error, ErrorKind};
pub use loader::Loader;
pub use picture::{Pass, Picture, Region};
pub use query::{Ray, RayHit};
pub use render::Progress;
pub use render_options::RenderOptions;
pub use scene::Scene;
pub use value::Value;
// The versions of the crates whose types this one takes and gives.
pub use {glam, image, rayon, tobj};
