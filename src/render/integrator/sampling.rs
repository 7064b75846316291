//! What the stages know of how many samples a pixel takes.

use crate::limits;
use crate::shading::SampleCount;

/// Sharper textures than for this many samples would not show in indirect light, and would miss the cache more.
const DIFFUSE_FOOTPRINT_SAMPLES: u32 = 1024;

#[derive(Clone, Copy)]
pub enum Sampling {
    /// The count is known, and the estimators are those whose floats every release keeps.
    Fixed { samples: u32 },
    /// Samples come in rounds. Each takes few shadow rays, from the light tree and the sky guide.
    Progressive {
        /// The most roughness that path regularisation gives a surface, which bounds its bias.
        max_regularization: f32,
    },
    /// The paths start at a light. Their cones never widen, so that a cone's width tells how far its path has gone.
    Photons,
}

impl Sampling {
    /// The samples among which a pixel's footprint, or a glossy lobe, is divided.
    pub fn samples_per_pixel(self) -> u32 {
        match self {
            Self::Fixed { samples } => samples,
            // Any round may be followed by more, so prefiltering must leave no blur.
            Self::Progressive { .. } | Self::Photons => limits::SAMPLES,
        }
    }

    /// The angle that a diffuse ray's cone gains. It stands for 1 / n of the hemisphere, so its textures may be that blurred.
    pub fn diffuse_spread(self) -> f32 {
        /// A wider cone would blur a cut-out's holes shut, or carry a texture's colour far from where it is.
        const MAX_SPREAD: f32 = 0.1;
        (1.0 / (self.samples_per_pixel().min(DIFFUSE_FOOTPRINT_SAMPLES) as f32).sqrt()).min(MAX_SPREAD)
    }

    /// Shadow rays for each camera sample, where the scene has no field for their number.
    pub fn shadow_ray_count(self) -> u32 {
        /// As for the sky: more would be wasted where it is edges that need the samples.
        const PROGRESSIVE_COUNT: u32 = 2;
        match self {
            Self::Fixed { samples } => SampleCount::DEFAULT.per_camera_sample(samples),
            Self::Progressive { .. } | Self::Photons => PROGRESSIVE_COUNT,
        }
    }

    pub fn is_progressive(self) -> bool {
        matches!(self, Self::Progressive { .. })
    }
}
