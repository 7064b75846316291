//! Writes the results as one self-contained HTML page.
//!
//! The page's script builds it from embedded JSON, and inserts names only as text, never as markup.

use std::path::Path;

use super::result::TestResult;

pub fn page(folder: &Path, results: &[TestResult], stale_references: &[String]) -> String {
    let data = serde_json::json!({ "folder": folder.to_string_lossy(), "tests": results, "stale": stale_references });
    // With every `<` escaped, nothing in the data can close the script element that holds it.
    let escaped = data.to_string().replace('<', "\\u003c");
    include_str!("report.html").replacen("{data}", &escaped, 1)
}
