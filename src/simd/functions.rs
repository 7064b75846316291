//! Elementary functions from adds and multiplies alone, good to about one part in a million.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};

use super::{F32, Simd};

/// Adding this pushes a float's fraction out of its mantissa.
const ROUNDER: f32 = 12_582_912.0;

impl<S: Simd> F32<S> {
    /// `c[0] + c[1] x + c[2] x^2 + ...`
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
        let truncated = self.to_int().to_float();
        let floor = truncated - Self::one().masked(self.lt(truncated));
        self.abs().lt(8_388_608.0).select(floor, self)
    }

    #[inline(always)]
    pub fn fract(self) -> Self {
        self - self.floor()
    }

    /// 0 up to 0, 1 from 1, and a cubic between.
    #[inline(always)]
    pub fn smoothstep(self) -> Self {
        let x = self.clamp(0.0, 1.0);
        x * x * (3.0 - 2.0 * x)
    }

    /// Zero below 2^-100, so that later products do not turn denormal, which is slow.
    #[inline(always)]
    pub fn exp2(self) -> Self {
        let x = self.clamp(-100.0, 127.0);
        let shifted = x + ROUNDER;
        let rest = (x - (shifted - ROUNDER)) * LN_2;
        let series = rest.polynomial([1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0]);
        (series * ((shifted.bits() + 127) << 23).as_float()).masked(self.gt(-100.0))
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        (self * LOG2_E).exp2()
    }

    /// For positive numbers; zero gives -127.
    #[inline(always)]
    pub fn log2(self) -> Self {
        let mantissa = (self.bits() & 0x007f_ffff | 0x3f80_0000).as_float();
        let high = mantissa.gt(SQRT_2);
        let exponent = (self.bits() >> 23).to_float() - high.select(126.0, 127.0);
        let mantissa = high.select(mantissa * 0.5, mantissa);
        // ln m = 2 artanh((m - 1) / (m + 1))
        let z = (mantissa - 1.0) / (mantissa + 1.0);
        exponent + z * (2.0 * LOG2_E) * (z * z).polynomial([1.0, 1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0])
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
        let shifted = self * 4.0 + ROUNDER;
        let x = (self - (shifted - ROUNDER) * 0.25) * TAU;
        let sin = x * (x * x).polynomial([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0]);
        let cos = (x * x).polynomial([1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0]);
        let quadrant = shifted.bits();
        let even = (quadrant & 1).eq(0);
        (
            even.select(sin, cos).times_sign((quadrant << 30).as_float()),
            even.select(cos, sin).times_sign(((quadrant + 1) << 30).as_float()),
        )
    }

    /// The angle of (`x`, `self`) in radians, from -pi to pi.
    #[inline(always)]
    pub fn atan2(self, x: Self) -> Self {
        let ratio = self.abs().min(x.abs()) / self.abs().max(x.abs()).max(1e-37);
        let high = ratio.gt(SQRT_2 - 1.0);
        let z = high.select((ratio - 1.0) / (ratio + 1.0), ratio);
        let series = [1.0, -1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
        let angle = z * (z * z).polynomial(series) + high.select(FRAC_PI_4, 0.0);
        let angle = self.abs().gt(x.abs()).select(FRAC_PI_2 - angle, angle);
        x.lt(0.0).select(PI - angle, angle).times_sign(self)
    }
}
