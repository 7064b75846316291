//! The largest inputs accepted. `docs/inputs.md` lists them for users.

pub const PICTURE_SIDE: u32 = 65_535;
pub const PICTURE_PIXELS: u64 = 1 << 28;
pub const SAMPLES: u32 = 65_536;
/// Of a light or a material, for each camera sample.
pub const INNER_SAMPLES: u32 = 4096;
pub const DEPTH: u32 = 256;
/// Brackets within brackets. A group takes two.
pub const NESTING: usize = 160;
pub const INCLUDES: usize = 4096;
pub const INCLUDE_DEPTH: usize = 64;
pub const INSTANCES: usize = 4_000_000;
/// In one mesh. A triangle's address in its tree must fit 32 bits.
pub const TRIANGLES: usize = 50_000_000;
/// Along one side of a displaced surface, and the triangles that all of them may become.
pub const SEGMENTS: u32 = 4096;
pub const DISPLACED_TRIANGLES: usize = 40_000_000;
/// In the `Emissive` light.
pub const GLOWING_TRIANGLES: usize = 8_000_000;
pub const SCENE_BYTES: u64 = 1 << 29;
/// Any other file, after decompression.
pub const FILE_BYTES: u64 = 1 << 32;
pub const FRAMES: u32 = 1_000_000;
/// Any number in a scene. Areas, which are squares of lengths, must fit single precision.
pub const MAGNITUDE: f64 = 1e18;
/// Clear or cut-out surfaces that one ray passes straight through.
pub const LAYERS: u32 = 256;
/// Problems reported at once.
pub const DIAGNOSTICS: usize = 100;

pub fn fits_picture(width: u32, height: u32) -> bool {
    (1..=PICTURE_PIXELS).contains(&(u64::from(width) * u64::from(height))) && width.max(height) <= PICTURE_SIDE
}

pub fn picture_help() -> String {
    format!("a side may be 1 to {PICTURE_SIDE} pixels, and the whole {PICTURE_PIXELS}")
}
