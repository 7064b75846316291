//! The largest inputs accepted. `docs/inputs.md` lists them for users.
//!
//! Each is far above what a real scene needs, and turns a runaway input into an error before it exhausts the machine.

/// An image's width or height, in pixels. It is the most that a JPEG can hold.
pub const IMAGE_SIDE: u32 = 65_535;
/// Pixels in an image, which take 4 GiB as RGBA floats.
pub const IMAGE_PIXELS: u64 = 1 << 28;
/// Camera samples in a pixel. Times `INNER_SAMPLES`, it must fit the 32 bits of a sample index.
pub const SAMPLES: u32 = 65_536;
/// Samples of a light or a material, for each camera sample.
pub const INNER_SAMPLES: u32 = 4096;
/// Bounces in a path.
pub const DEPTH: u32 = 256;
/// Photons for caustics, which take 40 bytes each.
pub const PHOTONS: u32 = 50_000_000;
/// Depth of brackets in a scene, which bounds the recursion of its readers. A group takes two.
pub const NESTING: usize = 160;
/// Values that all of a scene's `Var`s stand for: numbers, words, lists and records.
pub const COPIED_VALUES: usize = 10_000_000;
/// Files that one scene includes.
pub const INCLUDES: usize = 4096;
/// Depth of includes within includes.
pub const INCLUDE_DEPTH: usize = 64;
/// Objects in a scene, with every copy counted. A solid is one.
pub const INSTANCES: usize = 4_000_000;
/// Shapes and meshes in all of a scene's solids. Copies of a solid share theirs.
pub const OPERANDS: usize = 1_000_000;
/// Depth of objects within objects, through parts too. It bounds the recursion of building and tracing them.
pub const OBJECT_NESTING: usize = 100;
/// Points in the profile of a `Lathe`, or in all the outlines of an `Extrude`. Checking them may take quadratic time.
pub const OUTLINE_POINTS: usize = 32_768;
/// Arcs that a smooth profile may become.
pub const LATHE_ARCS: usize = 4 * OUTLINE_POINTS;
/// Triangles in one mesh. A triangle's address in its BLAS must fit 32 bits.
pub const TRIANGLES: usize = 50_000_000;
/// Segments along one side of a displaced surface.
pub const SEGMENTS: u32 = 4096;
/// Triangles that all of a scene's displaced surfaces may become.
pub const DISPLACED_TRIANGLES: usize = 40_000_000;
/// Emissive triangles in the `Emissive` light.
pub const EMISSIVE_TRIANGLES: usize = 8_000_000;
/// The size of a scene file or an MTL library.
pub const SCENE_BYTES: u64 = 1 << 29;
/// The size of any other file, after decompression.
pub const FILE_BYTES: u64 = 1 << 32;
/// The last frame of an animation.
pub const FRAMES: u32 = 1_000_000;
/// Any number in a scene. Areas, which are squares of lengths, must fit single precision.
pub const MAGNITUDE: f64 = 1e18;
/// Transparent or cut-out surfaces that one ray passes straight through.
pub const LAYERS: u32 = 256;
/// Errors reported at once, and likewise warnings.
pub const DIAGNOSTICS: usize = 100;

/// Whether an image of this size has any pixels, and is within the limits.
pub fn fits_image(width: u32, height: u32) -> bool {
    (1..=IMAGE_PIXELS).contains(&(u64::from(width) * u64::from(height))) && width.max(height) <= IMAGE_SIDE
}

/// The help for a size that `fits_image` refuses.
pub fn image_size_help() -> String {
    format!("a side may be 1 to {IMAGE_SIDE} pixels, and the whole {IMAGE_PIXELS}")
}
