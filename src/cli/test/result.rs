//! The result of one test. The HTML report reads it as JSON.

use base64::prelude::{BASE64_STANDARD, Engine};
use image::DynamicImage;
use serde::Serialize;

use crate::cli::status::Status;
use crate::compare::{Comparison, for_display};
use crate::picture::Format;

/// In the order that results are listed: failures first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TestVerdict {
    /// The render is outside the tolerance, or has another size.
    Different,
    /// The scene or its reference could not be read, or the reference could not be written.
    Broken,
    /// There is no reference.
    Missing,
    /// `--update` wrote the reference.
    Updated,
    Passed,
}

impl TestVerdict {
    pub fn status(self) -> Status {
        match self {
            Self::Different | Self::Missing => Status::Different,
            Self::Broken => Status::BadInput,
            Self::Updated | Self::Passed => Status::Done,
        }
    }

    /// The word that ends the test's line of output.
    pub fn label(self) -> &'static str {
        match self {
            Self::Different | Self::Broken | Self::Missing => "FAILED",
            Self::Updated => "updated",
            Self::Passed => "ok",
        }
    }
}

#[derive(Serialize)]
pub struct TestResult {
    pub name: String,
    pub verdict: TestVerdict,
    pub message: String,
    pub seconds: f64,
    #[serde(flatten)]
    pub details: TestDetails,
}

/// What a test finds on the way to its verdict.
#[derive(Default, Serialize)]
pub struct TestDetails {
    /// Advice that does not change the verdict.
    pub notes: Vec<String>,
    #[serde(flatten)]
    pub images: ReportImages,
}

/// PNG files in Base64. If the render equals its reference, only `result` is kept.
#[derive(Default, Serialize)]
pub struct ReportImages {
    reference: Option<String>,
    result: Option<String>,
    /// The heat map of the differences.
    heat: Option<String>,
}

impl ReportImages {
    pub fn new(reference: Option<&DynamicImage>, result: &DynamicImage, comparison: Option<&Comparison>) -> Self {
        if comparison.is_some_and(|comparison| comparison.difference.differing_pixels == 0) {
            return Self { result: base64_png(result), ..Self::default() };
        }
        Self {
            reference: reference.and_then(base64_png),
            result: base64_png(result),
            heat: comparison.and_then(|comparison| base64_png(&comparison.heat_map())),
        }
    }
}

fn base64_png(image: &DynamicImage) -> Option<String> {
    let png = Format::Png.encode(&for_display(image)).ok()?;
    Some(BASE64_STANDARD.encode(png))
}
