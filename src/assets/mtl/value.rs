//! Parses the arguments of an MTL statement that takes a number or a colour, such as `Ns` or `Kd`.

use std::sync::Arc;

use glam::DVec3;

use super::tokens::{parse_finite, split_word};
use crate::assets::text;
use crate::diagnostics::{Diagnostic, Source};

/// The rows of the matrix from CIE XYZ to linear sRGB (IEC 61966-2-1).
const XYZ_TO_SRGB: [[f64; 3]; 3] = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]];

/// Returns `None` for a value that is well formed but unusable: a spectrum, a NaN, or too few numbers.
pub fn parse(source: &Arc<Source>, keyword: &str, arguments: &str) -> Result<Option<DVec3>, Diagnostic> {
    let (first_word, after_first) = split_word(arguments);
    if first_word.eq_ignore_ascii_case("spectral") {
        return Ok(None);
    }
    let is_xyz = first_word.eq_ignore_ascii_case("xyz");
    let arguments = if is_xyz || first_word == "-halo" { after_first } else { arguments };
    let words: Vec<&str> = arguments.split_whitespace().filter(|&word| word != "\\").collect();
    if let Some(word) = words.iter().find(|word| text::parse_number(word).is_none()) {
        let error = Diagnostic::error(format!("`{word}` is not a number, so this `{keyword}` is skipped"))
            .at(&source.span_of(word));
        return Err(error.with_help(format!("`{keyword}` takes numbers, such as `{keyword} 0.5`")));
    }
    let numbers: Option<Vec<f64>> = words.iter().map(|word| parse_finite(word)).collect();
    let is_color = keyword.starts_with(['K', 'k']);
    let mut value = match numbers.as_deref() {
        Some(&[r, g, b, ..]) => DVec3::new(r, g, b),
        Some(&[_, _]) if is_color => return Ok(None),
        Some(&[grey, ..]) => DVec3::splat(grey),
        _ => return Ok(None),
    };
    if is_xyz {
        value = XYZ_TO_SRGB.map(|row| value.dot(row.into())).into();
    }
    Ok(Some(value.max(DVec3::ZERO)))
}
