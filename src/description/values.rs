//! Numbers, vectors, colours and words, read from the tree and checked.

use std::fmt;

use glam::{DVec3, Vec3};

use super::node::{Node, NodeKind};
use super::path::{AXES, component_index};
use crate::diagnostics::{Diagnostic, did_you_mean};
use crate::limits;
use crate::math::color;

/// A type that a node can be read as.
pub trait FromNode: Sized {
    /// `default` fills the gaps in a vector given as `(y: 30)`.
    fn from_node(node: &Node, default: Option<&Self>) -> Result<Self, Diagnostic>;
}

/// The least value that a texture gives a positive field. Its square is still a normal `f32`.
const MIN_POSITIVE: f32 = 1e-18;

/// The numbers that a field allows.
#[derive(Clone, Copy)]
pub enum Range {
    Any,
    Positive,
    NotNegative,
    Between(f64, f64),
}

impl Range {
    pub const UNIT: Self = Self::Between(0.0, 1.0);

    /// `value` if it is in range, and otherwise an error at `node`, for the field called `name`.
    pub fn check(self, name: &str, node: &Node, value: f64) -> Result<f64, Diagnostic> {
        let is_outside = match self {
            Self::Any => false,
            Self::Positive => value < 1.0 / limits::MAGNITUDE,
            Self::NotNegative => value < 0.0,
            Self::Between(low, high) => value < low || value > high,
        };
        if is_outside {
            return Err(node
                .error(format!("`{name}` cannot be {}", value as f32))
                .with_help(format!("make it {self}")));
        }
        Ok(value)
    }

    /// The least and greatest allowed numbers, to which values from a texture are clamped.
    pub fn ends(self) -> (f32, f32) {
        match self {
            Self::Any => (f32::MIN, f32::MAX),
            Self::Positive => (MIN_POSITIVE, f32::MAX),
            Self::NotNegative => (0.0, f32::MAX),
            Self::Between(low, high) => (low as f32, high as f32),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Any => write!(out, "any number"),
            Self::Positive => write!(out, "above 0"),
            Self::NotNegative => write!(out, "0 or more"),
            Self::Between(low, high) => write!(out, "from {low} to {high}"),
        }
    }
}

impl FromNode for f64 {
    fn from_node(node: &Node, _: Option<&Self>) -> Result<Self, Diagnostic> {
        let number = node.as_number().ok_or_else(|| node.expected("a number", "`0.5`"))?;
        if number.abs() <= limits::MAGNITUDE {
            return Ok(number);
        }
        let problem = if number.is_nan() { "NaN is not a number" } else { "this number is too large" };
        Err(node.error(problem).with_help(format!("give a finite number, at most {:e} in size", limits::MAGNITUDE)))
    }
}

impl FromNode for u32 {
    fn from_node(node: &Node, _: Option<&Self>) -> Result<Self, Diagnostic> {
        let number = f64::from_node(node, None)?;
        let number = if matches!(node.kind, NodeKind::Tween(_)) { number.round() } else { number };
        if number == f64::from(number as u32) {
            return Ok(number as u32);
        }
        Err(node
            .error(format!("expected a count, found {number}"))
            .with_help("give a whole number, not negative or huge"))
    }
}

impl FromNode for bool {
    fn from_node(node: &Node, _: Option<&Self>) -> Result<Self, Diagnostic> {
        if let NodeKind::Bool(value) = node.kind {
            Ok(value)
        } else {
            Err(node.expected("`true` or `false`", "`true`"))
        }
    }
}

impl FromNode for String {
    fn from_node(node: &Node, _: Option<&Self>) -> Result<Self, Diagnostic> {
        node.expect_text().map(str::to_owned)
    }
}

/// Written as a list, or by component as in `(x: 1, y: 2)`.
impl<T: FromNode + Copy + Default, const N: usize> FromNode for [T; N] {
    fn from_node(node: &Node, default: Option<&Self>) -> Result<Self, Diagnostic> {
        let wrong_form = || node.expected(&format!("{N} numbers"), if N == 2 { "`(4, 3)`" } else { "`(0, 1, 0)`" });
        let mut given: Vec<(usize, &Node)> = Vec::new();
        match &node.kind {
            NodeKind::List(items) if items.len() == N => given.extend(items.iter().enumerate()),
            NodeKind::Record(name, fields) if name.is_empty() => {
                for field in fields {
                    let index = component_index(&field.name).filter(|&index| index < N).ok_or_else(wrong_form)?;
                    given.push((index, &field.value));
                }
            }
            _ => return Err(wrong_form()),
        }
        let is_given = |index: &usize| given.iter().any(|(other, _)| other == index);
        if let Some(missing) = (0..N).find(|index| default.is_none() && !is_given(index)) {
            let error = node.error(format!("`{}` is missing, and has no default here", AXES[missing]));
            return Err(error.with_help(format!("give all {N} components")));
        }
        let mut values = default.copied().unwrap_or([T::default(); N]);
        for (index, item) in given {
            values[index] = T::from_node(item, None)?;
        }
        Ok(values)
    }
}

impl FromNode for DVec3 {
    fn from_node(node: &Node, default: Option<&Self>) -> Result<Self, Diagnostic> {
        <[f64; 3]>::from_node(node, default.map(Self::to_array).as_ref()).map(Self::from)
    }
}

/// Linear sRGB, never negative.
#[derive(Clone, Copy, Default)]
pub struct Color(pub Vec3);

impl FromNode for Color {
    fn from_node(node: &Node, default: Option<&Self>) -> Result<Self, Diagnostic> {
        let wrong_form = || node.expected("a colour", "`0.5`, `(1, 0.5, 0)` or `\"#ff8000\"`");
        let rgb = match &node.kind {
            NodeKind::Number(_) | NodeKind::Tween(_) => Vec3::splat(f64::from_node(node, None)? as f32),
            NodeKind::Text(text) => color::from_hex(text).ok_or_else(|| {
                node.error(format!("\"{text}\" is not a colour"))
                    .with_help("write `\"#rrggbb\"`, or `Image(file: ...)`")
            })?,
            NodeKind::List(items) if items.len() != 3 => return Err(wrong_form()),
            NodeKind::Bool(_) | NodeKind::Map(_) => return Err(wrong_form()),
            _ if !node.name().is_empty() => return Err(wrong_form()),
            _ => DVec3::from_node(node, default.map(|color| color.0.as_dvec3()).as_ref())?.as_vec3(),
        };
        if rgb.min_element() < 0.0 {
            return Err(node.error("a colour cannot be negative").with_help("make each channel 0 or more"));
        }
        Ok(Self(rgb))
    }
}

/// One of a few bare words. `choice!` implements it.
pub trait Choice: Copy + 'static {
    const WORDS: &[(&str, Self)];
}

impl<T: Choice> FromNode for T {
    fn from_node(node: &Node, _: Option<&Self>) -> Result<Self, Diagnostic> {
        let words: Vec<&str> = T::WORDS.iter().map(|&(word, _)| word).collect();
        let (written, problem) = match &node.kind {
            NodeKind::Record(name, fields) if fields.is_empty() => (name, format!("`{name}` is not a choice here")),
            NodeKind::Text(text) => (text, "a choice is written without quotes".to_owned()),
            _ => return Err(node.expected("a bare word", &format!("`{}`", words[0]))),
        };
        let found = T::WORDS.iter().find(|(word, _)| *word == node.name()).map(|&(_, choice)| choice);
        found.ok_or_else(|| node.error(problem).with_help(did_you_mean(written, &words)))
    }
}
