//! The roughness of a microfacet model, which may be anisotropic.

use super::bsdf::ShadingContext;
use crate::description::{FieldType, Fields, Handle, Kind, Node, Range, field_group, kind};
use crate::shading::microfacet::SMOOTHEST;
use crate::shading::texture::{NUMBER, Parameter, ParameterReader, Textured, textured_number};
use crate::simd::{F32, Frame, Simd};

field_group! {
    pub ANISOTROPIC = "A material whose `roughness` may have two values" {
        /// Turns the grain of an anisotropic roughness.
        ROTATION: Textured = textured_number("rotation", Range::Any, 0.0);
    }
}

kind! {
    /// An anisotropic roughness. It may also be written without names, as `(0.05, 0.3)`.
    ROUGHNESS_PAIR = "roughness" {
        /// The roughness along dp/du.
        ALONG_U: Textured = textured_number("x", Range::UNIT, 0.0).computed("the material's default");
        /// The roughness across it.
        ALONG_V: Textured = textured_number("y", Range::UNIT, 0.0).computed("the material's default");
    }
}

const ONE_OR_TWO: FieldType = FieldType::Either(&[NUMBER, FieldType::Pair, FieldType::Section(&ROUGHNESS_PAIR)]);

/// Declares the `roughness` of a kind that takes the `ANISOTROPIC` fields.
pub const fn roughness(default: f64) -> Handle<Textured> {
    textured_number("roughness", Range::UNIT, default).typed(ONE_OR_TWO)
}

/// The `roughness` of a model that may be anisotropic, with the `rotation` of its tangent.
pub struct Roughness {
    along_u: Parameter,
    along_v: Option<Parameter>,
    rotation: Parameter,
}

impl Roughness {
    /// `handle` is made by `roughness`.
    pub fn read(fields: &Fields, reader: &ParameterReader, handle: &Handle<Textured>) -> Self {
        let record = fields.value(handle).and_then(as_pair_record);
        let Some(pair) = record.as_ref().and_then(|node| Fields::open_section(node, fields.report, &ROUGHNESS_PAIR))
        else {
            let along_u = reader.get(fields, handle);
            if fields.has(&ROTATION) {
                let message = "`rotation` turns nothing while `roughness` is one value";
                fields.refuse(&ROTATION, message, "give two, as in `(0.05, 0.3)`");
            }
            return Self { along_u, along_v: None, rotation: reader.get(fields, &ROTATION) };
        };
        // The grain follows the surface's tangent.
        reader.require_detail();
        Self {
            along_u: reader.number_or(&pair, &ALONG_U, handle.default_number()),
            along_v: Some(reader.number_or(&pair, &ALONG_V, handle.default_number())),
            rotation: reader.get(fields, &ROTATION),
        }
    }

    pub fn is_anisotropic(&self) -> bool {
        self.along_v.is_some()
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.along_u.is_zero() && self.along_v.as_ref().is_none_or(Parameter::is_zero)
    }

    /// The roughness along the X and Y of a frame, and that frame.
    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> ([F32<S>; 2], Frame<S>) {
        let along_u = widened(&self.along_u, shade);
        let Some(along_v) = &self.along_v else { return ([along_u; 2], Frame::from_z(shade.normal)) };
        let (frame, (sin, cos)) = (shade.frame(), (self.rotation.number(shade.texture) / 360.0).sin_cos_turns());
        let (tangent, bitangent) =
            (frame.tangent * cos + frame.bitangent * sin, frame.bitangent * cos - frame.tangent * sin);
        ([along_u, widened(along_v, shade)], Frame { tangent, bitangent, ..frame })
    }
}

/// A roughness of two values, in the form `(x: ..., y: ...)`.
fn as_pair_record(node: &Node) -> Option<Node> {
    match &node.kind {
        Kind::List(items) if items.len() == 2 => {
            let record = Node::record("").at(&node.span);
            Some(record.with(ALONG_U.name(), items[0].clone()).with(ALONG_V.name(), items[1].clone()))
        }
        Kind::Record(name, _) if name.is_empty() => Some(node.clone()),
        _ => None,
    }
}

#[inline(always)]
fn widened<S: Simd>(roughness: &Parameter, shade: &ShadingContext<S>) -> F32<S> {
    let alpha = roughness.number(shade.texture).max(SMOOTHEST);
    match shade.regularization {
        Some(blur) => (alpha * alpha + blur * blur).sqrt().min(1.0),
        None => alpha,
    }
}
