//! A tabulated BRDF of two unit vectors above the XY plane, in any of its stored forms.

use glam::Vec3;

use super::factored::Factored;
use super::half_angles::HalfAngles;
use super::merl::Merl;
use super::rgl::Rgl;
use super::spherical_harmonics::ShBrdf;
use crate::simd::{Mask, Simd, V3, set_bits};

pub enum BrdfTable {
    Merl(Merl),
    Rgl(Box<Rgl>),
    Factored(Factored),
    Harmonics(ShBrdf),
}

impl BrdfTable {
    /// f(wi, wo) within `mask`, and zero outside it.
    #[inline(always)]
    pub fn eval<S: Simd>(&self, wi: V3<S>, wo: V3<S>, mask: Mask<S>) -> V3<S> {
        match self {
            Self::Merl(table) => by_half_angles(wi, wo, mask, |angles| table.value(angles)),
            Self::Factored(table) => by_half_angles(wi, wo, mask, |angles| table.value(angles)),
            Self::Rgl(table) => by_lane(mask, |lane| table.value(wi.lane(lane), wo.lane(lane))),
            Self::Harmonics(table) => table.eval(wi, wo).masked(mask),
        }
    }

    /// `eval` for one pair of directions.
    pub fn value(&self, wi: Vec3, wo: Vec3) -> Vec3 {
        self.eval::<f32>(wi.into(), wo.into(), Mask::splat(true)).lane(0)
    }

    /// For a table as it was measured, and not for a compact form.
    pub fn is_isotropic(&self) -> bool {
        if let Self::Rgl(table) = self { table.is_isotropic() } else { true }
    }
}

#[inline(always)]
fn by_lane<S: Simd>(mask: Mask<S>, value: impl Fn(usize) -> Vec3) -> V3<S> {
    let mut values = V3::zero();
    set_bits(mask.bits()).for_each(|lane| values.set_lane(lane, value(lane)));
    values
}

#[inline(always)]
fn by_half_angles<S: Simd>(wi: V3<S>, wo: V3<S>, mask: Mask<S>, value: impl Fn(HalfAngles<f32>) -> Vec3) -> V3<S> {
    let angles = HalfAngles::new(wi, wo);
    by_lane(mask, |lane| value(angles.lane(lane)))
}
