//! Colour swatches, and the text for a colour from the editor's picker. Editors work in encoded sRGB.

use std::ops::Range;
use std::path::Path;

use glam::Vec3;
use lsp_types::{ColorInformation, ColorPresentation};

use super::document::TextDocument;
use super::typed::TypedNode;
use crate::cli::console;
use crate::description::{Color, FieldType, FromNode, parse};
use crate::diagnostics::Source;
use crate::math::color::{decode_srgb, encode_srgb};

pub fn swatches(document: &TextDocument) -> Vec<ColorInformation> {
    let mut swatches = Vec::new();
    // The channels of a colour are no colours themselves.
    let mut covered_to = 0;
    let mut visit = |value: TypedNode| {
        if let Some(range) = color_range(value).filter(|range| range.start >= covered_to)
            && let Some(color) = read(&document.text[range.clone()])
        {
            covered_to = range.end;
            let shown = color / brightness(color);
            let [red, green, blue] = shown.to_array().map(|channel| encode_srgb(channel.into()) as f32);
            let color = lsp_types::Color { red, green, blue, alpha: 1.0 };
            swatches.push(ColorInformation { range: document.range(&range), color });
        }
    };
    document.root().into_iter().for_each(|root| root.walk(&mut visit));
    swatches
}

/// The text of `value` that may be a colour.
fn color_range(value: TypedNode) -> Option<Range<usize>> {
    let is_color = |value_type: FieldType| value_type.find_form(&|form| matches!(form, FieldType::Color).then_some(()));
    // `Color(1, 0, 0)` is short for `Color((1, 0, 0))`.
    if let Some(body) = value.node.body.as_ref().filter(|body| body.members.len() == 3)
        && value.record.and_then(|record| is_color(record.field("")?.value_type)).is_some()
        && body.members.iter().all(|member| member.key.is_none())
    {
        return Some(body.inside.start - 1..value.node.range.end);
    }
    // An entry of `values` has no declared type, and only a hexadecimal colour is surely one.
    let is_untyped_text = matches!(value.slot.value_type, FieldType::Any) && value.string().is_some();
    (value.word().is_empty() && (is_untyped_text || is_color(value.slot.value_type).is_some()))
        .then(|| value.node.range.clone())
}

/// A picker has nothing above white, so a brighter colour is shown divided by this, and a picked one is multiplied by it.
fn brightness(color: Vec3) -> f32 {
    color.max_element().max(1.0)
}

fn read(text: &str) -> Option<Vec3> {
    let source = Source::file(Path::new(""), text.to_owned());
    let Color(color) = Color::from_node(&parse(&source, &source.text).ok()?, None).ok()?;
    Some(color)
}

/// The ways to write `color` in place of `range`. The first is the form that is there now.
pub fn presentations(
    document: &TextDocument,
    color: lsp_types::Color,
    range: lsp_types::Range,
) -> Vec<ColorPresentation> {
    let encoded = [color.red, color.green, color.blue].map(|channel| channel.clamp(0.0, 1.0));
    let [red, green, blue] = encoded.map(|channel| (channel * 255.0).round() as u8);
    let written = document.text.get(document.offset(range.start)..document.offset(range.end)).unwrap_or_default();
    let brightness = read(written).map_or(1.0, brightness);
    let mut labels = vec![console::tuple(&encoded.map(|channel| decode_srgb(channel.into()) as f32 * brightness))];
    if brightness == 1.0 {
        labels.insert(usize::from(!written.starts_with('"')), format!("\"#{red:02x}{green:02x}{blue:02x}\""));
    }
    labels.into_iter().map(|label| ColorPresentation { label, ..ColorPresentation::default() }).collect()
}
