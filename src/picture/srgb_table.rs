//! Exact conversion from linear floats to sRGB bytes, by a table indexed with the float's top bits.

use std::sync::LazyLock;

use crate::math::color::decode_srgb;

/// 2^-13. It and all below it round to byte 0.
const MIN_LINEAR: f32 = 1.0 / 8192.0;
/// The index drops this many bits of the mantissa. That leaves 256 buckets to an octave, each too narrow to hold two
/// steps from one byte to the next.
const DROPPED_BITS: u32 = 15;
/// Enough for the 13 octaves up to 1. As a power of two, it lets a mask stand in for the bounds check.
const BUCKETS: usize = 4096;

pub struct SrgbTable(Vec<Bucket>);

#[derive(Clone, Copy)]
struct Bucket {
    /// The byte for the bucket's least value.
    byte: u8,
    /// The least value that rounds to the next byte.
    next_step: f32,
}

pub static SRGB_TABLE: LazyLock<SrgbTable> = LazyLock::new(|| {
    let step_after = |byte: u8| decode_srgb((f64::from(byte) + 0.5) / 255.0) as f32;
    let steps: Vec<f32> = (0..255).map(step_after).chain([f32::MAX]).collect();
    let bucket = |index: u32| {
        let least = f32::from_bits(MIN_LINEAR.to_bits() + (index << DROPPED_BITS));
        let byte = steps.partition_point(|&step| step <= least);
        Bucket { byte: byte as u8, next_step: steps[byte] }
    };
    SrgbTable((0..BUCKETS as u32).map(bucket).collect())
});

impl SrgbTable {
    #[inline(always)]
    pub fn encode(&self, linear: f32) -> u8 {
        // Unlike `clamp`, these comparisons take NaN to black.
        let linear = if linear > MIN_LINEAR { linear } else { MIN_LINEAR };
        let linear = if linear < 1.0 { linear } else { 1.0 };
        let index = (linear.to_bits() - MIN_LINEAR.to_bits()) >> DROPPED_BITS;
        let bucket = self.0[..BUCKETS][index as usize % BUCKETS];
        bucket.byte + u8::from(linear >= bucket.next_step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::color::encode_srgb;

    #[test]
    fn the_table_rounds_as_the_formula_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut is_seen = [false; 256];
        for _ in 0..200_000 {
            let linear = random.f32() * random.f32() * random.f32() * 1.5;
            let exact = 255.0 * encode_srgb(linear.min(1.0).into());
            let byte = SRGB_TABLE.encode(linear);
            assert!((f64::from(byte) - exact).abs() < 0.5001, "{linear}");
            is_seen[usize::from(byte)] = true;
        }
        assert_eq!(is_seen, [true; 256]);
        assert_eq!([-1.0, f32::NAN, f32::INFINITY].map(|linear| SRGB_TABLE.encode(linear)), [0, 0, 255]);
    }
}
