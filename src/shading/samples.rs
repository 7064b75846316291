use crate::description::Fields;
use crate::limits;

/// The `samples` field of a light or a material: its rays for each camera sample.
#[derive(Clone, Copy)]
pub struct Samples(Option<u32>);

impl Samples {
    pub fn read(fields: &Fields) -> Self {
        Self(fields.get("samples").map(|_| fields.count("samples", 1, 1, limits::INNER_SAMPLES)))
    }

    /// By default, enough to make 64 for each pixel, but at most 16.
    pub fn per_camera_sample(self, pixel_samples: u32) -> u32 {
        self.0.unwrap_or(64u32.div_ceil(pixel_samples).min(16))
    }
}
