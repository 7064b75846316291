//! The count of rays that a light or a material takes for each camera sample.

use crate::description::{Fields, count, field_group};
use crate::limits;

field_group! {
    pub SAMPLED = "A light with a size, or a `Subsurface` material," {
        /// Stratified shadow rays, or entry points, for each camera sample.
        pub SAMPLES: Option<u32> =
            count("samples", 1, limits::INNER_SAMPLES).optional("64 for each pixel, and at most 16");
    }
}

/// The `samples` field of a light or a material: its rays for each camera sample.
#[derive(Clone, Copy)]
pub struct Samples(Option<u32>);

impl Samples {
    pub fn read(fields: &Fields) -> Self {
        Self(fields.get(&SAMPLES))
    }

    /// By default, enough to make 64 for each pixel, but at most 16.
    pub fn per_camera_sample(self, pixel_samples: u32) -> u32 {
        self.0.unwrap_or(64u32.div_ceil(pixel_samples).min(16))
    }
}
