//! A point, a direction or a colour in each lane, as a structure of arrays, and orthonormal frames of them.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};
use glam::{Mat3, Vec3};

use super::backend::Simd;
use super::lanes::{F32, Mask, U32};
use super::macros::{inlined, subroutine};

/// Keeps the inverse length of a zero vector finite. Any length whose square has not underflowed is greater.
const MIN_LENGTH: f32 = 1e-30;

/// The same for the largest component. It is about the smallest normal `f32`.
const MIN_COMPONENT: f32 = 1e-37;

/// A direction within 1e-4 radians of the normal gives no tangent, since rounding would decide which way it points.
const MIN_SQUARED_SINE: f32 = 1e-8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct V3<S>(pub [F32<S>; 3]);

impl<S: Simd> V3<S> {
    inlined! {
        pub fn new(x: impl Into<F32<S>>, y: impl Into<F32<S>>, z: impl Into<F32<S>>) -> Self {
            Self([x.into(), y.into(), z.into()])
        }
        pub fn splat(v: Vec3) -> Self { Self::new(v.x, v.y, v.z) }
        pub fn from_bits([x, y, z]: [U32<S>; 3]) -> Self { Self([x.as_float(), y.as_float(), z.as_float()]) }
        pub fn zero() -> Self { Self::from(0.0) }
        pub fn x(self) -> F32<S> { self.0[0] }
        pub fn y(self) -> F32<S> { self.0[1] }
        pub fn z(self) -> F32<S> { self.0[2] }
        pub fn lane(&self, lane: usize) -> Vec3 {
            Vec3::new(self.0[0].lane(lane), self.0[1].lane(lane), self.0[2].lane(lane))
        }
        pub fn set_lane(&mut self, lane: usize, v: Vec3) {
            for axis in 0..3 {
                self.0[axis].lanes_mut()[lane % S::LANES] = v[axis];
            }
        }
        pub fn sum(self) -> F32<S> { self.x() + self.y() + self.z() }
        pub fn dot(self, other: impl Into<Self>) -> F32<S> { (self * other).sum() }
        pub fn cross(self, other: Self) -> Self {
            let [x, y, z] = self.0;
            let [a, b, c] = other.0;
            Self([y * c - z * b, z * a - x * c, x * b - y * a])
        }
        pub fn length(self) -> F32<S> { self.dot(self).sqrt() }
        /// Zero stays zero.
        pub fn normalize(self) -> Self { subroutine!(S, self * (1.0 / self.length().max(MIN_LENGTH))) }
        /// As `normalize`, for vectors whose squared length may overflow or underflow, such as cross products.
        pub fn normalize_any_scale(self) -> Self {
            (self * (1.0 / self.abs().max_element().max(MIN_COMPONENT))).normalize()
        }
        pub fn abs(self) -> Self { Self([self.x().abs(), self.y().abs(), self.z().abs()]) }
        pub fn sqrt(self) -> Self { Self([self.x().sqrt(), self.y().sqrt(), self.z().sqrt()]) }
        pub fn exp(self) -> Self { Self([self.x().exp(), self.y().exp(), self.z().exp()]) }
        pub fn max_element(self) -> F32<S> { self.x().max(self.y()).max(self.z()) }
        pub fn min_element(self) -> F32<S> { self.x().min(self.y()).min(self.z()) }
        pub fn min(self, other: impl Into<Self>) -> Self {
            let other = other.into();
            Self([self.x().min(other.x()), self.y().min(other.y()), self.z().min(other.z())])
        }
        pub fn max(self, other: impl Into<Self>) -> Self {
            let other = other.into();
            Self([self.x().max(other.x()), self.y().max(other.y()), self.z().max(other.z())])
        }
        pub fn lerp(self, other: Self, amount: F32<S>) -> Self { self + (other - self) * amount }
        pub fn times_sign(self, sign: F32<S>) -> Self {
            Self([self.x().times_sign(sign), self.y().times_sign(sign), self.z().times_sign(sign)])
        }
        /// `self` within `mask`, and `other` outside it.
        pub fn select(self, mask: Mask<S>, other: Self) -> Self {
            Self([mask.select(self.x(), other.x()), mask.select(self.y(), other.y()), mask.select(self.z(), other.z())])
        }
        pub fn masked(self, mask: Mask<S>) -> Self { self.select(mask, Self::zero()) }
        /// The mirror image of this direction about a unit `normal`. Both point away from the surface.
        pub fn reflect(self, normal: Self) -> Self { normal * (2.0 * self.dot(normal)) - self }
        /// The part at right angles to a unit `normal`.
        pub fn reject_from(self, normal: Self) -> Self { self - normal * self.dot(normal) }
        pub fn transformed(self, m: &Mat3) -> Self {
            subroutine!(S, {
                Self::splat(m.x_axis) * self.x() + Self::splat(m.y_axis) * self.y() + Self::splat(m.z_axis) * self.z()
            })
        }
        /// The direction at height `z` and `turn` whole turns about +Z.
        pub fn on_sphere(z: F32<S>, turn: F32<S>) -> Self {
            let radius = (1.0 - z * z).max(0.0).sqrt();
            let (sin, cos) = turn.sin_cos_turns();
            Self([radius * cos, radius * sin, z])
        }
    }
}

macro_rules! conversions {
    ($($source:ty: |$value:ident| $result:expr;)*) => {$(
        impl<S: Simd> From<$source> for V3<S> {
            inlined! { fn from($value: $source) -> Self { $result } }
        }
    )*};
}

conversions! {
    f32: |value| Self([F32::splat(value); 3]);
    F32<S>: |value| Self([value; 3]);
    Vec3: |value| Self::splat(value);
}

/// Implements operators that work on each component, with anything that converts to a vector on the right.
macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, T: Into<Self>> $operator<T> for V3<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self([self.x().$method(other.x()), self.y().$method(other.y()), self.z().$method(other.z())])
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for V3<S> {
    type Output = Self;
    inlined! { fn neg(self) -> Self { Self([-self.x(), -self.y(), -self.z()]) } }
}

impl<S: Simd> AddAssign for V3<S> {
    inlined! { fn add_assign(&mut self, other: Self) { *self = *self + other } }
}

/// An orthonormal basis, with the normal as Z.
#[derive(Clone, Copy)]
pub struct Frame<S> {
    pub tangent: V3<S>,
    pub bitangent: V3<S>,
    pub normal: V3<S>,
}

impl<S: Simd> Frame<S> {
    /// Any frame about `normal`, by the branch-free construction of Duff et al. (2017).
    #[inline(always)]
    pub fn from_z(normal: V3<S>) -> Self {
        let [x, y, z] = normal.0;
        let sign = F32::one().times_sign(z);
        let a = -1.0 / (sign + z);
        let b = x * y * a;
        Self {
            tangent: V3([1.0 + sign * x * x * a, sign * b, -(sign * x)]),
            bitangent: V3([b, sign + y * y * a, -y]),
            normal,
        }
    }

    /// The frame whose tangent follows `along`, or any where `along` is parallel to the normal.
    #[inline(always)]
    pub fn from_zx(normal: V3<S>, along: V3<S>) -> Self {
        let projected = along.normalize_any_scale().reject_from(normal);
        let is_usable = projected.dot(projected).gt(MIN_SQUARED_SINE);
        let tangent = projected.normalize().select(is_usable, Self::from_z(normal).tangent);
        Self { tangent, bitangent: normal.cross(tangent), normal }
    }

    #[inline(always)]
    pub fn to_local(self, v: V3<S>) -> V3<S> {
        V3([v.dot(self.tangent), v.dot(self.bitangent), v.dot(self.normal)])
    }

    #[inline(always)]
    pub fn to_world(self, v: V3<S>) -> V3<S> {
        self.tangent * v.x() + self.bitangent * v.y() + self.normal * v.z()
    }
}
