//! Bump mapping (Blinn 1978): the normal is that of a displaced surface, but the surface does not move.

use super::texture::{Parameter, ParameterReader, TextureContext, Textured, textured_number};
use crate::description::{Fields, Range, field_group, float, kind};
use crate::simd::{F32, Simd, V3, kernel};

field_group! {
    pub HEIGHT_FIELD = "A `bump` or a `displace` section" {
        /// The height map: the offset of the surface along its normal, before `scale`.
        HEIGHT: Textured = textured_number("height", Range::Any, 0.0).required();
        /// The offset along the normal, in world units, where `height` is 1.
        SCALE: f32 = float("scale", Range::Any);
    }
}

kind! {
    /// A bump map. The surface is shaded as if it were displaced by `scale` × `height` along its normal, but its
    /// geometry does not move.
    pub BUMP = "bump" with HEIGHT_FIELD {}
}

/// The longest finite difference, in footprints. It keeps the step finite for a texture with no features.
const MAX_STEP: f32 = 1e6;

/// A height field over a surface.
pub struct Bump {
    pub height: Parameter,
    pub scale: f32,
}

impl Bump {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        Self { height: reader.get(fields, &HEIGHT), scale: fields.get(&SCALE) }
    }

    /// The normal of p + scale height n, which is n - scale grad(height).
    ///
    /// The gradient is taken by central differences along the footprint's two axes, which are at right angles.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, context: &TextureContext<S>, outward: V3<S>) -> V3<S> {
        let Some(texture) = &self.height.texture else { return outward };
        kernel!(S, {
            // The difference spans the footprint, or the texture's finest feature if that is larger.
            let mut half_steps = [F32::zero(); 2];
            for (half_step, axis) in half_steps.iter_mut().zip(&context.footprint) {
                *half_step = 0.5 * (1.0 / texture.features_along(context, axis)).max(1.0).min(MAX_STEP);
            }
            let differences = self.height.central_differences(context, &half_steps);
            let mut gradient = V3::zero();
            for (index, axis) in context.footprint.iter().enumerate() {
                let distance = 2.0 * half_steps[index] * axis.world.length();
                let slope = (differences[index] / distance).masked(distance.gt(0.0));
                gradient += axis.world.normalize() * slope;
            }
            (outward - gradient.reject_from(outward) * self.scale).normalize()
        })
    }
}
