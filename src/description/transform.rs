//! The `transform` section, which objects and solid textures share.

use glam::{DAffine3, DMat3, DVec3};

use super::fields::Fields;
use super::handle::{Handle, PerAxis, Section, per_axis, vector};
use super::macros::kind;
use crate::math::rotation;

kind! {
    /// A transform. It scales, then rotates, then translates.
    pub TRANSFORM = "transform" {
        /// The scale factor: one for all axes, or one for each. No factor may be 0.
        SCALE: PerAxis<3> = per_axis("scale", 1.0);
        /// The rotation, as Euler angles in degrees: about X, then Y, then Z.
        ROTATE: DVec3 = vector("rotate").default(DVec3::ZERO);
        /// The translation along X, Y and Z.
        TRANSLATE: DVec3 = vector("translate").default(DVec3::ZERO);
    }
}

/// The matrix T R S of the section `handle`, if `owner` has it.
pub fn read_transform(owner: &Fields, handle: &Handle<Section>) -> Option<DAffine3> {
    let fields = owner.section(handle)?;
    let mut scale = DVec3::from(fields.get(&SCALE).0);
    if scale.abs().min_element() == 0.0 {
        fields.refuse(
            &SCALE,
            "a scale of 0 flattens the object to nothing",
            "give a number that is not 0 for each axis",
        );
        scale = DVec3::ONE;
    }
    let linear = rotation(fields.get(&ROTATE)) * DMat3::from_diagonal(scale);
    Some(DAffine3::from_mat3_translation(linear, fields.get(&TRANSLATE)))
}
