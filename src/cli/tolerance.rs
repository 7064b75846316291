//! How far apart two images may be, for `diff` and `test`.

use super::console::short;
use crate::compare::Difference;
use crate::description::{Fields, Range, count, kind, number};

kind! {
    /// Limits on the difference between two images.
    pub TOLERANCE_SECTION = "tolerance" {
        /// The most pixels that may differ.
        MAX_PIXELS: Option<u32> = count("max_pixels", 0, u32::MAX).optional("no limit");
        /// The largest error in any channel, with white as 1.
        MAX_ERROR: Option<f64> = number("max_error", Range::NotNegative).optional("no limit");
        /// The largest root mean squared error.
        MAX_RMSE: Option<f64> = number("max_rmse", Range::NotNegative).optional("no limit");
        /// The least peak signal-to-noise ratio.
        MIN_PSNR: Option<f64> = number("min_psnr", Range::NotNegative).optional("no limit");
        /// The largest mean FLIP.
        MAX_FLIP: Option<f64> = number("max_flip", Range::NotNegative).optional("no limit");
    }
}

/// With no limit, any difference fails. With some, each must hold.
#[derive(clap::Args, Clone, Copy, Default, PartialEq)]
#[command(next_help_heading = "Tolerance (without any, one differing pixel fails)")]
pub struct Tolerance {
    /// The most pixels that may differ
    #[arg(long, value_name = "N")]
    max_pixels: Option<u32>,
    /// The largest error in any channel, with white as 1; 0.004 allows one level of 255
    #[arg(long, value_name = "E", value_parser = limit)]
    max_error: Option<f64>,
    /// The largest root mean squared error
    #[arg(long, value_name = "E", value_parser = limit)]
    max_rmse: Option<f64>,
    /// The least peak signal-to-noise ratio
    #[arg(long, value_name = "DB", value_parser = limit)]
    min_psnr: Option<f64>,
    /// The largest mean FLIP
    #[arg(long, value_name = "E", value_parser = limit)]
    max_flip: Option<f64>,
}

fn limit(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0).ok_or("expected a number, 0 or more")
}

impl Tolerance {
    pub fn read(fields: &Fields) -> Self {
        Self {
            max_error: fields.get(&MAX_ERROR),
            max_rmse: fields.get(&MAX_RMSE),
            min_psnr: fields.get(&MIN_PSNR),
            max_flip: fields.get(&MAX_FLIP),
            max_pixels: fields.get(&MAX_PIXELS),
        }
    }

    /// Whether `difference` is within every limit. An image with a NaN in it never is.
    pub fn allows(&self, difference: &Difference) -> bool {
        let has_no_limits = *self == Self::default();
        let max_pixels = if has_no_limits { Some(0) } else { self.max_pixels };
        !difference.rmse.is_nan()
            && max_pixels.is_none_or(|max| difference.differing_pixels <= u64::from(max))
            && self.max_error.is_none_or(|max| difference.max_error <= max)
            && self.max_rmse.is_none_or(|max| difference.rmse <= max)
            && self.min_psnr.is_none_or(|min| difference.psnr >= min)
            && self.max_flip.is_none_or(|max| difference.flip <= max)
    }
}

/// All the figures, on one line.
pub fn describe(difference: &Difference) -> String {
    let Difference { pixels, differing_pixels, max_error, rmse, psnr, flip } = *difference;
    let [levels, max_error, rmse, psnr, flip] = [255.0 * max_error, max_error, rmse, psnr, flip].map(short);
    format!(
        "{differing_pixels} of {pixels} pixels differ; largest error {max_error} ({levels} of 255), RMSE {rmse}, PSNR {psnr} dB, mean FLIP {flip}"
    )
}
