//! The layers of a progressive render: light split by how the denoiser should treat it, and the guides for that.
//!
//! A pixel's colour is `SHARP` + `DIFFUSE` + `GLOSSY`. A scene with nothing to denoise has the first layer alone.

/// Light that no random choice went into, with 1 - alpha: points, suns, emission and the sky, seen directly or in
/// sharp mirrors and glass. It is never filtered.
pub const SHARP: usize = 0;
/// The shading normal and the distance from the camera, each times the luminance of the two albedos.
pub const GEOMETRY: usize = 1;
/// What diffuse lobes reflect of sampled lights and indirect light. The fourth channel is the background that their light uncovers
/// on a shadow catcher.
pub const DIFFUSE: usize = 2;
/// The reflectance of those lobes, times the throughput of the path to them. The fourth channel is the background
/// that would be uncovered with no shadows.
pub const DIFFUSE_ALBEDO: usize = 3;
/// What glossy lobes reflect of sampled lights, what fog scatters, and all that a path gathers after a rough surface, dispersion, a lens or motion.
pub const GLOSSY: usize = 4;
pub const GLOSSY_ALBEDO: usize = 5;
pub const COUNT: usize = 6;

/// Each layer that is filtered, with its albedo.
pub const NOISY: [[usize; 2]; 2] = [[DIFFUSE, DIFFUSE_ALBEDO], [GLOSSY, GLOSSY_ALBEDO]];
/// The layers whose sum is the colour.
pub const LIGHT: [usize; 3] = [SHARP, DIFFUSE, GLOSSY];
