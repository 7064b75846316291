//! What the denoiser reads: a plane for each of these channels.

/// Red, green, blue and alpha, premultiplied. It is added to the result as it is.
pub const SHARP: usize = 0;
pub const ALPHA: usize = 3;
/// The mean shading normal.
pub const NORMAL: usize = 4;
/// One over the mean distance from the camera. Like the normal, it is 0 where the image is out of focus.
pub const NEARNESS: usize = 7;
/// How many samples the pixel has.
pub const SAMPLES: usize = 8;

/// The channels of one kind of noisy light.
#[derive(Clone, Copy, PartialEq)]
pub struct NoisyChannels {
    /// The light over the albedo, which leaves the texture out of it.
    pub illumination: usize,
    pub albedo: usize,
    /// Of the illumination's mean, summed over red, green and blue. It may itself be very noisy.
    pub variance: usize,
}

/// Diffuse light, then glossy.
pub const NOISY: [NoisyChannels; 2] = [
    NoisyChannels { illumination: 9, albedo: 12, variance: 15 },
    NoisyChannels { illumination: 16, albedo: 19, variance: 22 },
];

/// The transparent background where sampled lights let it show on a shadow catcher. It is grey, and is taken from alpha.
pub const BACKGROUND: NoisyChannels = NoisyChannels { illumination: 23, albedo: 26, variance: 29 };

/// An image with no noisy light has the first four alone.
pub const SHARP_CHANNELS: usize = 4;
pub const CHANNELS: usize = 23;
pub const CHANNELS_WITH_BACKGROUND: usize = 30;
