//! From a field's node to its Rust type, with the checks that its declaration asks for.

use glam::{DVec3, Vec3};

use super::handle::PerAxis;
use super::node::{Node, NodeKind};
use super::schema::{FieldSpec, FieldType};
use super::values::{Choice, Color, FromNode, Range};
use crate::diagnostics::{Diagnostic, Report};

/// A value that a scene gives for a declared field.
pub struct Given<'a> {
    /// As it was written, so empty for an unnamed value.
    pub name: &'a str,
    pub node: &'a Node,
    pub spec: &'a FieldSpec,
    pub report: &'a Report,
}

impl Given<'_> {
    fn parse<T: FromNode>(&self, default: Option<&T>) -> Option<T> {
        self.report.check(T::from_node(self.node, default))
    }

    fn in_range(&self, value: f64) -> Option<f64> {
        self.report.check(self.spec.range.check(self.name, self.node, value))
    }

    /// No colour is negative, so only one channel can be the one that breaks a range.
    fn color_in_range(&self, color: Vec3) -> Option<Vec3> {
        let extreme =
            if matches!(self.spec.range, Range::Positive) { color.min_element() } else { color.max_element() };
        self.in_range(extreme.into()).map(|_| color)
    }
}

/// A type that `Fields::get` can return.
pub trait FieldValue: Copy {
    /// `None` once an error is reported. `default` completes a vector given in part.
    fn read(given: &Given, default: Option<&Self>) -> Option<Self>;
}

impl<T: FieldValue> FieldValue for Option<T> {
    fn read(given: &Given, _: Option<&Self>) -> Option<Self> {
        T::read(given, None).map(Some)
    }
}

impl FieldValue for f64 {
    fn read(given: &Given, _: Option<&Self>) -> Option<Self> {
        given.in_range(given.parse(None)?)
    }
}

impl FieldValue for f32 {
    fn read(given: &Given, _: Option<&Self>) -> Option<Self> {
        f64::read(given, None).map(|number| number as f32)
    }
}

impl FieldValue for u32 {
    fn read(given: &Given, _: Option<&Self>) -> Option<Self> {
        let count: u32 = given.parse(None)?;
        given.in_range(count.into()).map(|_| count)
    }
}

impl FieldValue for bool {
    fn read(given: &Given, _: Option<&Self>) -> Option<Self> {
        given.parse(None)
    }
}

impl<T: Choice> FieldValue for T {
    fn read(given: &Given, _: Option<&Self>) -> Option<Self> {
        given.parse(None)
    }
}

impl<T: FromNode + Copy + Default> FieldValue for [T; 2] {
    fn read(given: &Given, default: Option<&Self>) -> Option<Self> {
        given.parse(default)
    }
}

impl FieldValue for DVec3 {
    fn read(given: &Given, default: Option<&Self>) -> Option<Self> {
        let vector = given.parse(default)?;
        if !matches!(given.spec.value_type, FieldType::Direction) {
            return Some(vector);
        }
        let no_length = || {
            let error = given.node.error(format!("`{}` has no length", given.name));
            error.with_help("a direction needs a component that is not 0")
        };
        given.report.check(vector.try_normalize().ok_or_else(no_length))
    }
}

impl<const N: usize> FieldValue for PerAxis<N> {
    fn read(given: &Given, default: Option<&Self>) -> Option<Self> {
        let components = match given.node.as_number() {
            Some(_) => [given.parse(None)?; N],
            None => given.parse(default.map(|default| &default.0))?,
        };
        let checked = components.map(|component| given.in_range(component));
        checked.iter().all(Option::is_some).then_some(Self(components))
    }
}

impl FieldValue for Color {
    fn read(given: &Given, default: Option<&Self>) -> Option<Self> {
        given.color_in_range(given.parse(default)?.0).map(Self)
    }
}

impl FieldValue for Vec3 {
    fn read(given: &Given, default: Option<&Self>) -> Option<Self> {
        let Color(color) = given.parse(default.copied().map(Color).as_ref())?;
        let is_bytes = color == color.round() && (100.0..=255.0).contains(&color.max_element());
        if is_bytes && matches!(given.node.kind, NodeKind::List(_)) {
            given.report.add(byte_color_warning(given.name, given.node, color));
        }
        given.color_in_range(color)
    }
}

/// The warning for a colour that seems to be written from 0 to 255.
pub fn byte_color_warning(name: &str, node: &Node, color: Vec3) -> Diagnostic {
    let [r, g, b] = color.to_array().map(|channel| channel as u8);
    let help = format!("colours run from 0 to 1; if this is from 0 to 255, write `\"#{r:02x}{g:02x}{b:02x}\"`");
    node.error(format!("`{name}` is far brighter than white")).with_help(help).with_severity(false)
}
