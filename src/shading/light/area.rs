//! What the area lights have in common. They cast soft shadows, and their colour is a radiance.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::DVec3;

use crate::description::{Fields, Node, field_group, flag, vector};
use crate::simd::{F32, Simd, V3};

field_group! {
    pub AREA = "A `Rect`, `Disk` or `Sphere` light" {
        /// The position of the centre of the light.
        pub CENTER: DVec3 = vector("center");
        /// Whether the light itself appears in the image, as a glowing shape.
        VISIBLE: bool = flag("visible").default(false);
    }
}

/// Shadow rays go this much of the way, so that a light may lie flush with a ceiling, as in pbrt.
pub const SHADOW_RAY_FRACTION: f32 = 0.9999;

/// Defensive sampling (Hesterberg 1995) of a flat light. Sampled by area, its 1 / r^2 makes fireflies on a surface that
/// nearly touches it, and noise on one whose sky it fills. There this share of the samples is cosine-weighted instead,
/// which bounds every weight.
#[derive(Clone, Copy)]
pub struct CosineShare<S>(pub F32<S>);

impl<S: Simd> CosineShare<S> {
    /// At `offset` from the centre of a light that has this `normal` and `area`, and lies within `radius` of its centre.
    #[inline(always)]
    pub fn near(offset: V3<S>, normal: V3<S>, area: F32<S>, radius: F32<S>) -> Self {
        /// In radii. Farther off, sampling by area has the lower variance.
        const REACH: f32 = 0.4;
        /// The share rises with the form factor, from 0 at this one to `MAX_SHARE`.
        const MIN_FORM_FACTOR: f32 = 0.5;
        const MAX_SHARE: f32 = 0.875;
        let height = offset.dot(normal).abs();
        let distance = offset.length();
        let for_contact = 0.5 - height.max(distance - radius) / (radius * (2.0 * REACH));
        // That of a disk, for a surface that faces it.
        let form_factor = area * (height / distance) / (PI * distance.square() + area);
        let for_size = ((form_factor - MIN_FORM_FACTOR) * (1.5 / MIN_FORM_FACTOR)).clamp(0.0, MAX_SHARE);
        Self(for_contact.max(for_size))
    }

    /// The pdf of the mixture, for a direction at `cos_theta` to the lit surface's normal.
    #[inline(always)]
    pub fn pdf(self, pdf_by_area: F32<S>, cos_theta: F32<S>) -> F32<S> {
        pdf_by_area * (1.0 - self.0) + self.0 * cos_theta.max(0.0) * FRAC_1_PI
    }
}

/// The object that shows a light, if its `visible` field asks for one.
pub fn shape_if_visible(fields: &Fields, shape: Node) -> Option<Node> {
    fields.get(&VISIBLE).then(|| shape.at(&fields.node.span))
}
