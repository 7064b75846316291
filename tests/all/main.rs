//! Tests through the public API and the command. They are one program, so that they link once.

mod animations;
mod black;
mod browser;
mod caustics;
mod coincident;
mod command;
mod comparing;
mod components;
mod composing;
mod compositing;
mod conformance;
mod control_characters;
mod denoising;
mod determinism;
mod docs;
#[cfg(unix)]
#[path = "../common/editor.rs"]
mod editor;
mod errors;
mod explain;
mod exporters;
#[cfg(unix)]
mod failed_writes;
mod faults;
mod film;
mod fog;
mod framing;
mod gltf_geometry;
mod gltf_materials;
mod gltf_scenes;
mod hints;
mod image_formats;
mod indirect;
mod inputs;
mod intervals;
#[cfg(target_os = "linux")]
mod large_pictures;
mod library;
mod light_sampling;
mod lighting;
mod limits;
#[cfg(unix)]
mod lsp;
mod model_errors;
#[path = "../common/model_files.rs"]
mod model_files;
mod model_formats;
mod motion_blur;
mod obj_files;
mod optics;
#[cfg(unix)]
mod output_links;
mod passes;
mod ply_files;
#[path = "../common/preview.rs"]
mod preview;
mod quality;
mod queries;
mod regression;
mod released;
mod resuming;
mod reuse;
mod ron_syntax;
mod self_intersection;
mod serialize;
#[cfg(unix)]
mod slurm;
mod solids;
mod splitting;
mod stl_files;
mod structure;
mod suites;
mod support;
mod textures;
mod transport;
mod usage_hints;
#[cfg(unix)]
mod video;
mod watch;
