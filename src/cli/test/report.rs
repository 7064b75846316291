//! The results as one HTML page. Its script builds it from JSON, and sets names as text alone.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use image::DynamicImage;
use serde::Serialize;

use super::case::Finding;
use crate::compare::{Comparison, for_display};
use crate::picture::Format;

/// PNGs in base 64. A result that equals its reference stands alone.
#[derive(Default, Serialize)]
pub struct Pictures {
    reference: Option<String>,
    result: Option<String>,
    heat: Option<String>,
}

impl Pictures {
    pub fn new(reference: Option<&DynamicImage>, result: &DynamicImage, comparison: Option<&Comparison>) -> Self {
        let encode =
            |image: &DynamicImage| Format::Png.encode(&for_display(image)).ok().map(|png| BASE64_STANDARD.encode(png));
        let differs = comparison.is_none_or(|comparison| comparison.difference.differing_pixels > 0);
        Self {
            reference: reference.filter(|_| differs).and_then(encode),
            result: encode(result),
            heat: comparison.filter(|_| differs).and_then(|comparison| encode(&comparison.heat_map())),
        }
    }
}

pub fn page(folder: &Path, findings: &[Finding], stale: &[String]) -> String {
    let data = serde_json::json!({ "folder": folder.to_string_lossy(), "tests": findings, "stale": stale });
    // Without a `<`, nothing can end the script element that holds the data.
    include_str!("report.html").replacen("{data}", &data.to_string().replace('<', "\\u003c"), 1)
}
