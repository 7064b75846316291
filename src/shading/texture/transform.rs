//! Moves a solid texture: the point that is looked up goes through the inverse of its `transform`.

use glam::{Mat3, Vec3};

use super::context::{FootprintAxis, TextureContext};
use crate::description::{Fields, Section, TRANSFORM, field_group, read_transform, section};
use crate::simd::{Simd, V3};

field_group! {
    pub SOLID_TEXTURE = "A solid texture" {
        /// Scales, rotates and translates the texture, and any solid textures nested in it, like an object's
        /// `transform`.
        TRANSFORM_SECTION: Section = section(&TRANSFORM, "none");
    }
}

/// From texture space to the pattern's own.
pub struct PatternTransform {
    origin: Vec3,
    to_pattern: Mat3,
    normal_to_pattern: Mat3,
}

impl PatternTransform {
    pub fn read(fields: &Fields) -> Option<Self> {
        let transform = read_transform(fields, &TRANSFORM_SECTION)?;
        let to_pattern = transform.matrix3.inverse().as_mat3();
        if !to_pattern.is_finite() {
            fields.refuse(&TRANSFORM_SECTION, "this pattern is too small", "keep its scale over 1e-18");
        }
        let normal_to_pattern = transform.matrix3.transpose().as_mat3();
        Some(Self { origin: transform.translation.as_vec3(), to_pattern, normal_to_pattern })
    }

    #[inline(always)]
    pub fn context<S: Simd>(&self, context: &TextureContext<S>) -> TextureContext<S> {
        TextureContext {
            solid: (context.solid - V3::splat(self.origin)).transformed(&self.to_pattern),
            normal: context.normal.transformed(&self.normal_to_pattern).normalize_any_scale(),
            footprint: [self.axis(&context.footprint[0]), self.axis(&context.footprint[1])],
            ..*context
        }
    }

    #[inline(always)]
    pub fn axis<S: Simd>(&self, axis: &FootprintAxis<S>) -> FootprintAxis<S> {
        FootprintAxis { solid: axis.solid.transformed(&self.to_pattern), ..*axis }
    }
}
