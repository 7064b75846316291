//! The passes: the quantities that a render can put in its pixels.

use serde::{Deserialize, Serialize};

/// What an image's pixels hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pass {
    /// The shaded image.
    #[default]
    Color,
    /// The distance along the view axis.
    Depth,
    /// The shading normal, in the world.
    Normal,
    /// The shading normal, with +Z toward the camera.
    ViewNormal,
    /// The surface's own colour, unlit.
    Albedo,
    /// The object's number, from 1.
    Id,
}

impl Pass {
    /// As `--pass` spells it.
    #[cfg(feature = "cli")]
    pub(crate) fn name(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    /// Whether it takes one sample at each pixel's centre. A mean of depths or of ids would belong to no object.
    pub(crate) fn is_point_sampled(self) -> bool {
        matches!(self, Self::Depth | Self::Id)
    }
}
