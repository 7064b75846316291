//! The frame rate of an animation, as an exact fraction.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

const RATES: RangeInclusive<f64> = 0.01..=1000.0;
/// A decimal is kept to this many parts, or to the next coarser that fits.
const DENOMINATORS: [u16; 4] = [1000, 100, 10, 1];

/// So many frames in so many seconds. APNG has 16 bits for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameRate {
    pub frames: u16,
    pub seconds: u16,
}

impl FrameRate {
    pub const DEFAULT: Self = Self { frames: 24, seconds: 1 };

    pub fn per_second(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    /// How long frame `index`, from 0, lasts in hundredths of a second. Its ends are rounded, so the errors do not add up.
    pub fn centiseconds(self, index: u32) -> u16 {
        let [frames, seconds] = [self.frames, self.seconds].map(u64::from);
        let start = |index: u64| (100 * index * seconds + frames / 2) / frames;
        (start(u64::from(index) + 1) - start(index.into())) as u16
    }
}

impl FromStr for FrameRate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let of_decimal = |rate: f64| {
            let seconds = DENOMINATORS.into_iter().find(|&parts| rate * f64::from(parts) <= f64::from(u16::MAX))?;
            Some(Self { frames: (rate * f64::from(seconds)).round() as u16, seconds })
        };
        let rate = match text.split_once('/') {
            Some((frames, seconds)) => {
                frames.parse().ok().zip(seconds.parse().ok()).map(|(frames, seconds)| Self { frames, seconds })
            }
            None => text.parse().ok().and_then(of_decimal),
        };
        rate.filter(|rate| RATES.contains(&rate.per_second()))
            .ok_or_else(|| "expected a rate from 0.01 to 1000, such as 30, 29.97 or 30000/1001".to_owned())
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.frames, self.seconds)
    }
}
