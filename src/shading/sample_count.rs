//! How many rays a light or a material takes for each camera sample.

use crate::description::{Fields, count, field_group};
use crate::limits;

field_group! {
    pub SAMPLED = "An area light, an `Environment` or `Emissive` light, or a `Subsurface` material" {
        /// The number of stratified shadow rays for each camera sample. For `Subsurface`, it is the number of points at
        /// which light enters the surface.
        pub SAMPLES: Option<u32> =
            count("samples", 1, limits::INNER_SAMPLES).optional("64 / `image.samples`, rounded up, at most 16");
    }
}

/// By default a pixel takes about this many rays in all, which gives a smooth penumbra.
const DEFAULT_PER_PIXEL: u32 = 64;
/// The cap on that default, which keeps a draft of few camera samples quick.
const MAX_DEFAULT: u32 = 16;

/// The `samples` field of a light or a material.
#[derive(Clone, Copy)]
pub struct SampleCount(Option<u32>);

impl SampleCount {
    pub const DEFAULT: Self = Self(None);

    pub fn read(fields: &Fields) -> Self {
        Self(fields.get(&SAMPLES))
    }

    pub fn per_camera_sample(self, pixel_samples: u32) -> u32 {
        self.0.unwrap_or(DEFAULT_PER_PIXEL.div_ceil(pixel_samples).min(MAX_DEFAULT))
    }
}
