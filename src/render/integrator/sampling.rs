//! What the stages know of how many samples a pixel takes.

use crate::limits;

#[derive(Clone, Copy)]
pub enum Sampling {
    /// The count is known, and the estimators are those whose floats every release keeps.
    Fixed { samples: u32 },
    /// Samples come in rounds. Each takes few shadow rays, from the light tree and the sky guide.
    Progressive {
        /// The most roughness that path regularisation gives a surface, which bounds its bias.
        max_regularization: f32,
    },
}

impl Sampling {
    /// The samples among which a pixel's footprint, or a glossy lobe, is divided.
    pub fn samples_per_pixel(self) -> u32 {
        match self {
            Self::Fixed { samples } => samples,
            // Any round may be followed by more, so prefiltering must leave no blur.
            Self::Progressive { .. } => limits::SAMPLES,
        }
    }

    pub fn is_progressive(self) -> bool {
        matches!(self, Self::Progressive { .. })
    }
}
