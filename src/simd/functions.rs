//! Elementary functions from adds and multiplies alone, good to about one part in a million.
//!
//! Each reduces its argument to a short range, and sums a Taylor series there. Unlike the platform's functions, they
//! give the same bits on every machine.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};

use super::backend::Simd;
use super::lanes::F32;
use super::macros::subroutine;

/// 1.5 * 2^23. Adding it leaves the nearest integer in the low bits of the mantissa.
const ROUND_TO_INTEGER: f32 = 12_582_912.0;

/// The layout of an `f32`.
const MANTISSA_BITS: u32 = 23;
const MANTISSA_MASK: u32 = (1 << MANTISSA_BITS) - 1;
const EXPONENT_BIAS: u32 = 127;

/// `exp2` is zero from here down, which leaves later products room before they turn denormal, and so slow.
const MIN_EXPONENT: f32 = -100.0;
/// `exp2` stops growing here, at the largest finite power of two.
const MAX_EXPONENT: f32 = 127.0;

/// Keeps `atan2(0, 0)` from dividing by zero. It is about the smallest normal `f32`.
const MIN_DIVISOR: f32 = 1e-37;

impl<S: Simd> F32<S> {
    /// `c[0] + c[1] x + c[2] x^2 + ...`, by Horner's rule.
    #[inline(always)]
    fn polynomial<const N: usize>(self, c: [f32; N]) -> Self {
        let mut sum = Self::splat(c[N - 1]);
        for power in (0..N - 1).rev() {
            sum = sum * self + c[power];
        }
        sum
    }

    #[inline(always)]
    pub fn floor(self) -> Self {
        Self(self.0.floor())
    }

    #[inline(always)]
    pub fn fract(self) -> Self {
        self - self.floor()
    }

    /// The cubic Hermite step from 0 to 1, constant outside that range.
    #[inline(always)]
    pub fn smoothstep(self) -> Self {
        let x = self.clamp(0.0, 1.0);
        x * x * (3.0 - 2.0 * x)
    }

    /// 2^x is 2^n e^r, where n is the integer nearest to x, and r is (x - n) ln 2.
    #[inline(always)]
    pub fn exp2(self) -> Self {
        subroutine!(S, {
            let x = self.clamp(MIN_EXPONENT, MAX_EXPONENT);
            let shifted = x + ROUND_TO_INTEGER;
            let remainder = (x - (shifted - ROUND_TO_INTEGER)) * LN_2;
            let series = remainder.polynomial([1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0]);
            let power_of_two = ((shifted.bits() + EXPONENT_BIAS) << MANTISSA_BITS).as_float();
            (series * power_of_two).masked(self.gt(MIN_EXPONENT))
        })
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        (self * LOG2_E).exp2()
    }

    /// For positive numbers; zero gives -127.
    #[inline(always)]
    pub fn log2(self) -> Self {
        subroutine!(S, {
            let mantissa = (self.bits() & MANTISSA_MASK | 1f32.to_bits()).as_float();
            // Halving the larger mantissas centres their range on 1, where the series converges fastest.
            let is_halved = mantissa.gt(SQRT_2);
            let bias = is_halved.select((EXPONENT_BIAS - 1) as f32, EXPONENT_BIAS as f32);
            let exponent = (self.bits() >> MANTISSA_BITS).to_float() - bias;
            let mantissa = is_halved.select(mantissa * 0.5, mantissa);
            // ln m = 2 artanh((m - 1) / (m + 1))
            let z = (mantissa - 1.0) / (mantissa + 1.0);
            exponent + z * (2.0 * LOG2_E) * (z * z).polynomial([1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0])
        })
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.log2() * LN_2
    }

    /// For a base of zero or more. 0^0 is 1.
    #[inline(always)]
    pub fn pow(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        (self.log2() * exponent).exp2().masked(self.gt(0.0) | exponent.le(0.0))
    }

    /// The sine and cosine of an angle given in whole turns.
    #[inline(always)]
    pub fn sin_cos_turns(self) -> (Self, Self) {
        subroutine!(S, {
            // `x` is the angle in radians from the nearest quarter turn.
            let shifted = self * 4.0 + ROUND_TO_INTEGER;
            let x = (self - (shifted - ROUND_TO_INTEGER) * 0.25) * TAU;
            let sin = x * (x * x).polynomial([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0]);
            let cos = (x * x).polynomial([1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0]);
            let quadrant = shifted.bits();
            let is_even = (quadrant & 1).eq(0);
            // The shift moves bit 1 to the sign: the sine is negated in quadrants 2 and 3, and the cosine in 1 and 2.
            (
                is_even.select(sin, cos).times_sign((quadrant << 30).as_float()),
                is_even.select(cos, sin).times_sign(((quadrant + 1) << 30).as_float()),
            )
        })
    }

    /// The angle of (`x`, `self`) in radians, from -pi to pi.
    #[inline(always)]
    pub fn atan2(self, x: Self) -> Self {
        subroutine!(S, {
            let ratio = self.abs().min(x.abs()) / self.abs().max(x.abs()).max(MIN_DIVISOR);
            // Above tan(pi / 8), use atan r = pi / 4 + atan((r - 1) / (r + 1)).
            let is_large = ratio.gt(SQRT_2 - 1.0);
            let z = is_large.select((ratio - 1.0) / (ratio + 1.0), ratio);
            let series = [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
            let angle = z * (z * z).polynomial(series) + is_large.select(FRAC_PI_4, 0.0);
            // Unfold the first octant into the whole circle.
            let angle = self.abs().gt(x.abs()).select(FRAC_PI_2 - angle, angle);
            x.lt(0.0).select(PI - angle, angle).times_sign(self)
        })
    }
}
