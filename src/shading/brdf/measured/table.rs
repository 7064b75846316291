//! A BRDF of two unit vectors above the XY plane, in any of its stored forms.

use glam::Vec3;

use super::factored::Factored;
use super::harmonic::Harmonic;
use super::merl::Merl;
use super::rgl::Rgl;
use crate::simd::{F32, Mask, Simd, V3, set_bits};

pub enum Table {
    Merl(Merl),
    Rgl(Box<Rgl>),
    Factored(Factored),
    Harmonic(Harmonic),
}

impl Table {
    /// Zero outside `mask`.
    #[inline(always)]
    pub fn at<S: Simd>(&self, light: V3<S>, view: V3<S>, mask: Mask<S>) -> V3<S> {
        match self {
            Self::Merl(table) => by_angles(light, view, mask, |angles| table.value(angles)),
            Self::Factored(table) => by_angles(light, view, mask, |angles| table.value(angles)),
            Self::Rgl(table) => by_lane(mask, |lane| table.value(light.lane(lane), view.lane(lane))),
            Self::Harmonic(table) => table.at(light, view).masked(mask),
        }
    }

    pub fn value(&self, light: Vec3, view: Vec3) -> Vec3 {
        self.at::<f32>(light.into(), view.into(), Mask::splat(true)).lane(0)
    }

    /// Of a table as it was measured.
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
fn by_angles<S: Simd>(light: V3<S>, view: V3<S>, mask: Mask<S>, value: impl Fn([f32; 4]) -> Vec3) -> V3<S> {
    let angles = half_and_difference(light, view);
    by_lane(mask, |lane| value(angles.each_ref().map(|angle| angle.lane(lane))))
}

/// Rusinkiewicz's angles: the polar angle and azimuth of the half vector, and of the light about it.
#[inline(always)]
fn half_and_difference<S: Simd>(light: V3<S>, view: V3<S>) -> [F32<S>; 4] {
    let half = (light + view).normalize();
    let side = V3::new(-half.y(), half.x(), 0.0);
    let (sine, side) = (side.length(), side.normalize().select(side.length().gt(1e-18), Vec3::Y.into()));
    let (x, y) = (light.dot(side.cross(half)), light.dot(side));
    [sine.atan2(half.z()), half.y().atan2(half.x()), (x * x + y * y).sqrt().atan2(light.dot(half)), y.atan2(x)]
}
